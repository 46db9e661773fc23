//! The per-sample loops, for decoders to build on.
//!
//! On every Cortex-M, assembly does whole blocks and portable code does the rest. Both give the
//! same bits, for any length and alignment.

pub mod portable;
mod shading;
#[cfg(any(kernel = "thumb", kernel = "dsp"))]
mod tuned;
#[cfg(not(any(kernel = "thumb", kernel = "dsp")))]
#[path = "unrolled.rs"]
mod tuned;

pub use shading::ShadingRow;
pub(crate) use shading::{AfterChip, Drifts, LONGEST_CYCLE, Survey};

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

/// The same from whole periods of `period` words, whose second word is the high one and whose fourth
/// is the low one. A period that is shorter than that gives nothing.
#[doc(hidden)]
#[must_use]
pub fn join_spaced_six_bits(words: &[u8], period: usize, samples: &mut [u16], padding: Padding) -> bool {
    tuned::join_spaced_six_bits(words, period, samples, padding)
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
