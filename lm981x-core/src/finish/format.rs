//! What a row is like.

use crate::LineError;

/// A row's width, and whether its pixels are grey or red, green and blue in turn.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct RowFormat {
    pixels: u16,
    is_color: bool,
}

impl RowFormat {
    /// One sample a pixel.
    pub const fn grey(pixels: u16) -> Self {
        Self { pixels, is_color: false }
    }

    /// Three samples a pixel.
    pub const fn rgb(pixels: u16) -> Self {
        Self { pixels, is_color: true }
    }

    /// The width.
    pub const fn pixels(self) -> u16 {
        self.pixels
    }

    /// The samples in a pixel: 1 or 3.
    pub const fn channels(self) -> usize {
        if self.is_color { 3 } else { 1 }
    }

    /// The samples in a row.
    pub const fn samples(self) -> usize {
        self.pixels as usize * self.channels()
    }

    pub(super) const fn with_pixels(self, pixels: u16) -> Self {
        Self { pixels, ..self }
    }

    pub(super) const fn check(self, row: &[u16]) -> Result<(), LineError> {
        LineError::check_length(self.samples(), row.len())
    }
}
