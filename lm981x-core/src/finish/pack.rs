//! Samples to bytes.

use super::tone::{Curve, Tone};
use super::{RowFormat, srgb};
use crate::LineError;

/// The bits of a stored sample.
///
/// ```
/// use lm981x_core::finish::{Depth, Tone};
///
/// let mut bytes = [0; 3];
/// assert_eq!(Depth::Eight.pack(&Tone::SRGB, &mut [0, 32_768, 65_535], &mut bytes)?, [0, 188, 255]);
/// # Ok::<(), lm981x_core::LineError>(())
/// ```
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Depth {
    /// Two bytes, the high one first, as in PNG and PNM.
    #[default]
    Sixteen,
    /// A byte.
    Eight,
    /// A bit, which is 1 for white from 50% up. The first sample is a byte's highest bit, and zeros
    /// fill a row's last byte.
    One,
}

impl Depth {
    /// The bytes of a packed row.
    pub const fn row_bytes(self, format: RowFormat) -> usize {
        self.bytes(format.samples())
    }

    const fn bytes(self, samples: usize) -> usize {
        match self {
            Self::Sixteen => 2 * samples,
            Self::Eight => samples,
            Self::One => crate::math::groups_of::<8>(samples),
        }
    }

    /// Puts `row` through `tone` and packs it into the start of `bytes`, which it gives. What is left
    /// in `row` is of no use.
    ///
    /// # Errors
    /// `bytes` is too short; nothing has changed then.
    pub fn pack<'b>(
        self,
        tone: &Tone<'_>,
        row: &mut [u16],
        bytes: &'b mut [u8],
    ) -> Result<&'b [u8], LineError> {
        let (expected, found) = (self.bytes(row.len()), bytes.len());
        let bytes = bytes.get_mut(..expected).ok_or(LineError::Length { expected, found })?;
        if (self, tone.0) == (Self::Eight, Curve::Srgb) {
            each_byte(row, bytes, |sample| {
                srgb::BYTES.get(usize::from(sample >> (16 - srgb::INDEX_BITS))).copied().unwrap_or(0)
            });
            return Ok(bytes);
        }
        tone.apply(row);
        match self {
            Self::Sixteen => bytes
                .as_chunks_mut()
                .0
                .iter_mut()
                .zip(row)
                .for_each(|(pair, sample)| *pair = sample.to_be_bytes()),
            // The nearest 257th, without a division.
            Self::Eight => each_byte(row, bytes, |sample| ((u32::from(sample) * 0xFF + 0x807F) >> 16) as u8),
            Self::One => {
                let mut whites = row.iter().map(|&sample| sample >= 0x8000);
                bytes
                    .fill_with(|| (0..8).fold(0, |bits, _| 2 * bits + u8::from(whites.next() == Some(true))));
            }
        }
        Ok(bytes)
    }
}

/// By blocks, which the compiler unrolls even for a Cortex-M0.
#[inline(always)]
fn each_byte(row: &[u16], bytes: &mut [u8], convert: impl Fn(u16) -> u8) {
    const BLOCK: usize = 16;
    let ((blocks, rest), (byte_blocks, byte_rest)) =
        (row.as_chunks::<BLOCK>(), bytes.as_chunks_mut::<BLOCK>());
    let convert_all = |samples: &[u16], bytes: &mut [u8]| {
        bytes.iter_mut().zip(samples).for_each(|(byte, &sample)| *byte = convert(sample))
    };
    blocks.iter().zip(byte_blocks).for_each(|(samples, bytes)| convert_all(samples, bytes));
    convert_all(rest, byte_rest);
}
