//! The driver's errors.

use core::fmt;

/// The driver's error, over a bus whose own error is `E`.
pub type Error<E> = lm981x_core::Error<E, Fault>;

/// The faults of an LM9823.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Fault {
    /// Register 9 did not read 10h at either alignment.
    #[non_exhaustive]
    NoAnswer {
        /// What SDO gave, first bit highest.
        bits: u16,
    },
    /// A read was asked of a transport without SDO.
    WriteOnly,
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NoAnswer { bits } => write!(
                f,
                "no LM9823 answers (SDO gave {bits:04X}h): the chip is absent or unpowered, SDO or SDI is stuck, or \
                 MCLK is stopped or slower than SCLK; a PinClock stops during SPI frames"
            ),
            Self::WriteOnly => f.write_str("this transport has no SDO, so nothing can be read"),
        }
    }
}

impl core::error::Error for Fault {}

/// The error of `find_framing`. `F` is the driver's error and `C` the capture's.
#[derive(Debug, Clone, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum FramingError<F, C> {
    /// The bytes show no framing.
    BringUp(crate::BringUpError),
    /// The driver failed.
    FrontEnd(F),
    /// The capture failed.
    Capture(C),
}

impl<F: fmt::Display, C: fmt::Debug> fmt::Display for FramingError<F, C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::BringUp(error) => error.fmt(f),
            Self::FrontEnd(error) => error.fmt(f),
            Self::Capture(cause) => write!(f, "the capture failed: {cause:?}"),
        }
    }
}

impl<F: fmt::Debug + fmt::Display, C: fmt::Debug> core::error::Error for FramingError<F, C> {}
