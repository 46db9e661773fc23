//! The driver's errors.

use core::fmt;

/// The driver's error, over a bus whose own error is `E`.
pub type Error<E> = lm981x_core::Error<E, Fault>;

/// The faults of an LM9812.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Fault {
    /// A test value did not read back.
    #[non_exhaustive]
    NoAnswer {
        /// The data lines that read wrong, D0 in bit 0.
        lines: u8,
    },
    /// A register was to be touched while a line runs.
    Running,
    /// SYNC stayed high for longer than the longest line.
    SyncStuckHigh,
    /// A line was asked for in standby.
    PoweredDown,
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NoAnswer { lines } => write!(
                f,
                "no LM9812 answers (data lines {lines:08b} read wrong): the chip is absent or unpowered, or a data \
                 line, CS, RD or WR is stuck"
            ),
            Self::Running => f.write_str("a line is running; call stop first"),
            Self::SyncStuckHigh => {
                f.write_str("SYNC does not fall; check MCLK, RUN/STOP and SYNC's pull-down")
            }
            Self::PoweredDown => f.write_str("the chip is in standby; call power_up first"),
        }
    }
}

impl core::error::Error for Fault {}
