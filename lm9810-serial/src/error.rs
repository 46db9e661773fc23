//! The driver's errors.

use core::fmt;

/// The driver's error, over a bus whose own error is `E`.
pub type Error<E> = lm981x_core::Error<E, Fault>;

/// The faults of an LM9810 or LM9820. The chip cannot be read, so few can be seen.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Fault {
    /// A line was asked for in standby.
    PoweredDown,
    /// A line was opened twice.
    LineUsed,
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::PoweredDown => "the chip is in standby; call power_up first",
            Self::LineUsed => "this line was opened before; drop it and call prepare_line for the next",
        })
    }
}

impl core::error::Error for Fault {}
