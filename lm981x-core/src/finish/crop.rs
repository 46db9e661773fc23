//! Keeping a rectangle of the page.

use super::RowFormat;
use crate::{ConfigError, LineError};

/// A rectangle of a page, in its pixels and rows.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Window {
    /// The first pixel.
    pub x: u16,
    /// The first row.
    pub y: u32,
    /// The pixels across.
    pub width: u16,
    /// The rows.
    pub height: u32,
}

/// Keeps a [`Window`] of one page.
///
/// ```
/// use lm981x_core::finish::{Crop, RowFormat, Window};
///
/// let mut crop = Crop::new(RowFormat::grey(4), Window { x: 1, y: 1, width: 2, height: 1 })?;
/// assert_eq!(crop.push(&mut [10, 11, 12, 13])?, None);
/// assert_eq!(crop.push(&mut [20, 21, 22, 23])?, Some(&mut [21, 22][..]));
/// assert!(crop.is_done());
/// # Ok::<(), Box<dyn core::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Crop {
    input: RowFormat,
    /// What is still to come of it.
    window: Window,
}

impl Crop {
    /// A crop at the top of a page of `input` rows.
    ///
    /// # Errors
    /// The window is empty, or wider than the rows reach.
    pub fn new(input: RowFormat, window: Window) -> Result<Self, ConfigError> {
        ConfigError::check_range("crop x", window.x.into(), 0, input.pixels().saturating_sub(1).into())?;
        ConfigError::check_range("crop width", window.width.into(), 1, (input.pixels() - window.x).into())?;
        ConfigError::check_range("crop height", window.height, 1, u32::MAX)?;
        Ok(Self { input, window })
    }

    /// What its rows are like.
    pub const fn output(&self) -> RowFormat {
        self.input.with_pixels(self.window.width)
    }

    /// Whether the window's last row has passed.
    pub const fn is_done(&self) -> bool {
        self.window.height == 0
    }

    /// The part of the page's next row that is in the window, if any is.
    ///
    /// # Errors
    /// The row has the wrong length, and does not count.
    pub fn push<'r>(&mut self, row: &'r mut [u16]) -> Result<Option<&'r mut [u16]>, LineError> {
        self.input.check(row)?;
        if self.window.y > 0 {
            self.window.y -= 1;
            return Ok(None);
        }
        let Some(left) = self.window.height.checked_sub(1) else { return Ok(None) };
        self.window.height = left;
        let start = usize::from(self.window.x) * self.input.channels();
        Ok(row.get_mut(start..start + self.output().samples()))
    }
}
