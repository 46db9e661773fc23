//! The same loops in plain Rust: the reference for the tuned ones.

use super::{Padding, ShadingRow};

/// See [`super::join_bytes`].
pub fn join_bytes(bytes: &[u8], samples: &mut [u16]) {
    for (sample, pair) in samples.iter_mut().zip(bytes.as_chunks().0) {
        *sample = u16::from_be_bytes(*pair);
    }
}

/// See [`super::join_six_bits`].
#[must_use]
pub fn join_six_bits(words: &[u8], samples: &mut [u16], padding: Padding) -> bool {
    let mut seen = 0;
    for (sample, &[high, low]) in samples.iter_mut().zip(words.as_chunks().0) {
        seen |= low;
        *sample = (u16::from(high & 0x3F) * 64 + u16::from(low & 0x3F)) >> padding as u32;
    }
    seen.trailing_zeros() >= padding as u32
}

/// See [`ShadingRow::apply`].
pub fn shade(row: ShadingRow<'_>, line: &mut [u16]) {
    let correct = |sample: &mut u16, dark: u32, gain: u32| {
        let product = u32::from(sample.saturating_sub(dark as u16)) * (gain & 0xFFFF);
        *sample = crate::math::saturate(product >> row.shift);
    };
    let (pairs, odd) = line.as_chunks_mut();
    let entries = row.words.as_chunks().0;
    for ([first, second], &[darks, gains]) in pairs.iter_mut().zip(entries) {
        correct(first, darks, gains);
        correct(second, darks >> 16, gains >> 16);
    }
    if let ([last], Some(&[darks, gains])) = (odd, entries.get(pairs.len())) {
        correct(last, darks, gains);
    }
}
