//! The same loops in plain Rust: the reference for the tuned ones.

use super::{AfterChip, Drifts, Padding, ShadingRow};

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

/// See [`super::join_spaced_six_bits`].
#[doc(hidden)]
#[must_use]
pub fn join_spaced_six_bits(mut words: &[u8], period: usize, samples: &mut [u16], padding: Padding) -> bool {
    let mut is_clean = true;
    for sample in samples {
        let Some((&[_, high, _, low, ..], later)) = words.split_at_checked(period) else { break };
        is_clean &= join_six_bits(&[high, low], core::slice::from_mut(sample), padding);
        words = later;
    }
    is_clean
}

/// See [`ShadingRow::apply`].
pub fn shade(row: ShadingRow<'_>, line: &mut [u16]) {
    each_sample(row, Drifts::NONE.cycle(), line, |sample, Terms { dark, gain, .. }| {
        shaded(sample - dark, gain, row.shift)
    });
}

pub(super) fn shade_drifting(row: ShadingRow<'_>, drifts: &Drifts, line: &mut [u16]) {
    each_sample(row, drifts.cycle(), line, |sample, Terms { dark, gain, place }| {
        shaded(sample - dark - drifts.codes.get(place).unwrap_or(&0), gain, row.shift)
    });
}

pub(super) fn shade_after_chip(row: ShadingRow<'_>, rest: &AfterChip, line: &mut [u16]) {
    each_sample(row, rest.drifts.cycle(), line, |sample, Terms { dark, gain, place }| {
        let scale = rest.scales.get(place).unwrap_or(&0);
        let scaled = |codes: i32| ((codes as u32 * scale) >> AfterChip::SCALE_BITS) as i32;
        let (pedestal, dark) = rest.pedestal.map_or((0, 0), |pedestal| (pedestal.into(), dark));
        let black = (rest.drifts.codes.get(place).unwrap_or(&0) + dark - pedestal).wrapping_mul(gain);
        (scaled(sample) - scaled(pedestal)).wrapping_sub(black >> row.shift).clamp(0, 0xFFFF) as u16
    });
}

/// A product may overflow, so the signal's own sign tells at which end it has left the range.
#[inline(always)]
pub(super) fn shaded(signal: i32, gain: i32, shift: u8) -> u16 {
    u16::try_from(signal.wrapping_mul(gain) >> shift).unwrap_or_else(|_| {
        core::hint::cold_path();
        if signal < 0 { 0 } else { u16::MAX }
    })
}

/// A sample's references, and its place in the cycle.
struct Terms {
    dark: i32,
    gain: i32,
    place: usize,
}

#[inline(always)]
fn each_sample(row: ShadingRow<'_>, cycle: usize, line: &mut [u16], correct: impl Fn(i32, Terms) -> u16) {
    let mut samples = line.iter_mut();
    let mut place = 0;
    for &[mut darks, mut gains] in row.words.as_chunks().0 {
        for _ in 0..2 {
            let Some(sample) = samples.next() else { return };
            let entry = Terms { dark: (darks & 0xFFFF) as i32, gain: (gains & 0xFFFF) as i32, place };
            *sample = correct((*sample).into(), entry);
            darks >>= 16;
            gains >>= 16;
            place += 1;
        }
        if place == cycle {
            place = 0;
        }
    }
}
