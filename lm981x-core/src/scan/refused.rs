//! The parts of a scanner that could not be made.

use core::fmt;

use super::ScanError;
use crate::ConfigError;

/// Why [`PageScanner::new`](crate::blocking::PageScanner::new) made no scanner, with the driver `F`,
/// the head `H` and the memory `M` that it was given. `?` turns it into a [`ScanError`].
pub struct Refused<F, H, M> {
    pub(crate) error: ConfigError,
    pub(crate) parts: (F, H, M),
}

impl<F, H, M> Refused<F, H, M> {
    /// What does not fit.
    pub const fn error(&self) -> ConfigError {
        self.error
    }

    /// Gives back the driver, the head and the memory.
    pub fn release(self) -> (F, H, M) {
        self.parts
    }
}

impl<F, H, M, ChipError, HeadError> From<Refused<F, H, M>> for ScanError<ChipError, HeadError> {
    fn from(refused: Refused<F, H, M>) -> Self {
        Self::Config(refused.error)
    }
}

// A HAL's types often lack `Debug`, which `expect` needs of this one.
impl<F, H, M> fmt::Debug for Refused<F, H, M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Refused").field("error", &self.error).finish_non_exhaustive()
    }
}

#[cfg(feature = "defmt")]
impl<F, H, M> defmt::Format for Refused<F, H, M> {
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(f, "Refused {{ error: {}, .. }}", self.error);
    }
}

impl<F, H, M> fmt::Display for Refused<F, H, M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.error.fmt(f)
    }
}

impl<F, H, M> core::error::Error for Refused<F, H, M> {}
