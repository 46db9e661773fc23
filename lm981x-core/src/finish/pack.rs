//! Samples to bytes.

use core::fmt;

use super::tone::{self, Curve, Tone};
use super::{RowFormat, srgb};
use crate::LineError;
use crate::slices::{part, part_mut};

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
        Packing::new(tone, self).pack(row, bytes)
    }
}

/// A tone and a depth, with the one table that they need. Made in a `const`, it links no other.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Packing<'t> {
    Linear(Depth),
    Curve(&'t [u16], Depth),
    SrgbBytes(&'static [u8; srgb::STEPS]),
}

impl<'t> Packing<'t> {
    #[inline(always)]
    pub const fn new(tone: &Tone<'t>, depth: Depth) -> Self {
        if matches!((tone.0, depth), (Curve::Srgb, Depth::Eight)) {
            return Self::SrgbBytes(&srgb::BYTES);
        }
        match tone.points() {
            Some(points) => Self::Curve(points, depth),
            None => Self::Linear(depth),
        }
    }

    pub const fn depth(self) -> Depth {
        match self {
            Self::Linear(depth) | Self::Curve(_, depth) => depth,
            Self::SrgbBytes(_) => Depth::Eight,
        }
    }

    /// As [`Depth::pack`].
    pub fn pack<'b>(self, row: &mut [u16], bytes: &'b mut [u8]) -> Result<&'b [u8], LineError> {
        let expected = self.depth().bytes(row.len());
        let too_short = LineError::Length { expected, found: bytes.len() };
        let bytes = bytes.get_mut(..expected).ok_or(too_short)?;
        match self {
            Self::Linear(depth) => depth.pack_linear(row, bytes),
            Self::Curve(points, depth) => {
                tone::apply(points, row);
                depth.pack_linear(row, bytes);
            }
            Self::SrgbBytes(table) => each_byte(row, bytes, |sample| srgb::byte(table, sample)),
        }
        Ok(bytes)
    }

    /// The same into the start of `row` itself, a block at a time.
    pub fn pack_in_place(self, row: &mut [u16]) -> Result<&[u8], LineError> {
        /// Whole bytes at any depth, and little stack.
        const BLOCK: usize = 64;
        let mut buffer = [0; 2 * BLOCK];
        for start in (0..row.len()).step_by(BLOCK) {
            let end = row.len().min(start + BLOCK);
            let block = self.pack(part_mut(row, start..end), &mut buffer)?;
            let packed: &mut [u8] = bytemuck::must_cast_slice_mut(row);
            part_mut(packed, self.depth().bytes(start)..)
                .iter_mut()
                .zip(block)
                .for_each(|(to, from)| *to = *from);
        }
        Ok(part(bytemuck::must_cast_slice(row), ..self.depth().bytes(row.len())))
    }
}

/// Without the table, which would fill pages.
impl fmt::Debug for Packing<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.depth().fmt(f)
    }
}

#[cfg(feature = "defmt")]
impl defmt::Format for Packing<'_> {
    fn format(&self, f: defmt::Formatter<'_>) {
        self.depth().format(f);
    }
}

impl Depth {
    fn pack_linear(self, row: &[u16], bytes: &mut [u8]) {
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
    }
}

/// By blocks, which the compiler unrolls even for a Cortex-M0.
#[inline(always)]
fn each_byte(row: &[u16], bytes: &mut [u8], convert: impl Fn(u16) -> u8) {
    const BLOCK: usize = 16;
    let (blocks, rest) = row.as_chunks::<BLOCK>();
    let (byte_blocks, byte_rest) = bytes.as_chunks_mut::<BLOCK>();
    let convert_all = |samples: &[u16], bytes: &mut [u8]| {
        bytes.iter_mut().zip(samples).for_each(|(byte, &sample)| *byte = convert(sample))
    };
    blocks.iter().zip(byte_blocks).for_each(|(samples, bytes)| convert_all(samples, bytes));
    convert_all(rest, byte_rest);
}
