//! Mixing a pixel's colours.

use crate::slices::{part, part_mut};
use crate::{ConfigError, LineError};

const FRACTION_BITS: u32 = 16;
/// Rec. 709's 0.2126, 0.7152 and 0.0722, which add up to exactly one.
const LUMINANCE: [u32; 3] = [13_933, 46_871, 4_732];
/// Far beyond any sensor's correction, and small enough for the sums to fit a word.
const MOST_THOUSANDTHS: u32 = 8_000;

fn pixels(row: &mut [u16]) -> Result<&mut [[u16; 3]], LineError> {
    LineError::check_length(row.len().next_multiple_of(3), row.len())?;
    Ok(row.as_chunks_mut().0)
}

/// Replaces an RGB row by its Rec. 709 luminance, which is the first third of it.
///
/// ```
/// let mut green_and_white = [0, 10_000, 0, 65_535, 65_535, 65_535];
/// assert_eq!(lm981x_core::finish::make_grey(&mut green_and_white)?, [7_152, 65_535]);
/// # Ok::<(), lm981x_core::LineError>(())
/// ```
///
/// # Errors
/// The row is not whole pixels; it is left as it was.
pub fn make_grey(row: &mut [u16]) -> Result<&mut [u16], LineError> {
    let count = pixels(row)?.len();
    for pixel in 0..count {
        let colors = part(row, 3 * pixel..3 * pixel + 3);
        let sum: u32 = colors.iter().zip(LUMINANCE).map(|(&sample, weight)| u32::from(sample) * weight).sum();
        if let Some(grey) = row.get_mut(pixel) {
            *grey = ((sum + (1 << (FRACTION_BITS - 1))) >> FRACTION_BITS) as u16;
        }
    }
    Ok(part_mut(row, ..count))
}

/// Takes a sensor's red, green and blue to another set, such as sRGB's.
///
/// ```
/// use lm981x_core::finish::ColorMatrix;
///
/// // This sensor's red also sees a fifth of green.
/// let matrix = ColorMatrix::milli([[1_250, -250, 0], [0, 1_000, 0], [0, 0, 1_000]])?;
/// let mut green = [8_000, 40_000, 0];
/// matrix.apply(&mut green)?;
/// assert_eq!(green, [0, 40_000, 0]);
/// # Ok::<(), Box<dyn core::error::Error>>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct ColorMatrix([[i32; 3]; 3]);

impl ColorMatrix {
    /// From its `rows` in thousandths. The first gives the new red from the old red, green and blue.
    ///
    /// # Errors
    /// An entry is beyond 8 either way.
    #[allow(clippy::indexing_slicing, reason = "bounded by the loop; const code has no iterators")]
    pub const fn milli(rows: [[i16; 3]; 3]) -> Result<Self, ConfigError> {
        let mut entries = [[0; 3]; 3];
        let mut index = 0;
        while index < 9 {
            let thousandths = rows[index / 3][index % 3];
            let size = thousandths.unsigned_abs() as u32;
            if let Err(error) = ConfigError::check_range("matrix entry", size, 0, MOST_THOUSANDTHS) {
                return Err(error);
            }
            entries[index / 3][index % 3] =
                thousandths.signum() as i32 * crate::math::mul_div(size, 1 << FRACTION_BITS, 1_000) as i32;
            index += 1;
        }
        Ok(Self(entries))
    }

    /// Converts an RGB row in place. What falls outside black and white is limited to them.
    ///
    /// # Errors
    /// The row is not whole pixels; it is left as it was.
    pub fn apply(&self, row: &mut [u16]) -> Result<(), LineError> {
        for pixel in pixels(row)? {
            let old = pixel.map(u16::to_be_bytes);
            for (new, entries) in pixel.iter_mut().zip(&self.0) {
                // Byte by byte, the products fit a word, and a Cortex-M0 has no longer multiply.
                let mut high = 0;
                let mut low = 0;
                for (&[high_byte, low_byte], entry) in old.iter().zip(entries) {
                    high += i32::from(high_byte) * entry;
                    low += i32::from(low_byte) * entry;
                }
                *new = ((high + (low >> 8) + (1 << 7)) >> 8).clamp(0, 0xFFFF) as u16;
            }
        }
        Ok(())
    }
}
