//! The per-sample loops, for decoders to build on.
//!
//! On thumbv6m and thumbv7em, assembly does whole blocks and portable code does the rest. Both
//! give the same bits, for any length and alignment.

pub mod portable;
#[cfg(any(kernel = "armv6m", kernel = "armv7em"))]
mod tuned;

#[cfg(not(any(kernel = "armv6m", kernel = "armv7em")))]
use portable as tuned;

/// Fills `samples` from pairs of `bytes`, high byte first, as far as both reach.
pub fn join_bytes(bytes: &[u8], samples: &mut [u16]) {
    tuned::join_bytes(bytes, samples);
}

/// Fills `samples` from pairs of 6-bit `words`, high word first, as far as both reach. Bits 6 and 7
/// of a word are ignored.
///
/// Returns whether every padding bit was zero. If not, the samples mean nothing.
#[must_use]
pub fn join_six_bits(words: &[u8], samples: &mut [u16], padding: Padding) -> bool {
    tuned::join_six_bits(words, samples, padding)
}

/// The zero bits below a sample that comes as two 6-bit words.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Padding {
    /// A 12-bit sample.
    None = 0,
    /// A 10-bit sample.
    TwoBits = 2,
}

/// One row of a shading table, ready to apply.
///
/// Each pair of samples has two words, their two dark levels and then their two gains, so that
/// instructions for packed halfwords take them as they are.
#[derive(Debug, Clone, Copy)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct ShadingRow<'a> {
    pub(crate) words: &'a [u32],
    /// The gains' fraction bits, at most 15. Gains are below 2^15.
    pub(crate) shift: u8,
    /// Whether the shift is at least 1 and every gain is zero or at least 2. Signed 16-bit
    /// multiplies then give the right bits, since all that they misread saturates either way.
    #[cfg_attr(not(kernel = "armv7em"), allow(dead_code))]
    pub(crate) narrow: bool,
}

impl ShadingRow<'_> {
    /// Replaces each sample with `min(65535, max(0, sample - dark) * gain >> shift)`, as far as
    /// both the line and the row reach.
    pub fn apply(self, line: &mut [u16]) {
        tuned::shade(self, line);
    }

    /// The dark level and gain of sample `index`; zeros past the row's end.
    pub fn entry(self, index: usize) -> (u16, u16) {
        let half = |word: usize| self.words.get(word).map_or(0, |word| (word >> (index % 2 * 16)) as u16);
        (half(index & !1), half(index | 1))
    }

    /// The number of fraction bits in a gain.
    pub const fn shift(self) -> u8 {
        self.shift
    }
}
