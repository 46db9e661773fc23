//! Working out an ADC's depth from the codes that it gave.

use std::collections::HashSet;
use std::fmt;

use anyhow::{Result, ensure};

use super::Capture;

const FEWEST_BITS: u32 = 8;
const WORD_BITS: u32 = 16;
/// Fractions that stay under this are volts or shares, and not means of codes.
const LEAST_CODES: f64 = 128.0;
/// Room over the highest of such values, so that it does not pass for saturation.
const HEADROOM: f64 = 1.125;
/// With this part of a file's samples on one top code, an ADC has clipped there.
const PILED_UP_PART: usize = 128;
/// Low bits that are zero in this many different codes are no accident.
const ENOUGH_CODES: usize = 16;

/// The most that the samples of some captures can be.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum FullScale {
    /// An ADC's codes, with `spare_bits` of zeros under them.
    Codes { bits: u32, spare_bits: u32 },
    /// Shares or volts, with no depth to tell.
    Other(f64),
}

impl FullScale {
    /// The least usual depth that holds the `captures`.
    pub fn of(captures: &[&Capture]) -> Self {
        let highest = highest(captures);
        let are_whole = samples(captures).all(|sample| sample.fract() == 0.0);
        if highest == 1.0 || (!are_whole && highest < LEAST_CODES) {
            return Self::Other(if highest == 1.0 { 1.0 } else { HEADROOM * highest.max(f64::EPSILON) });
        }
        let needed = ((highest + 1.0).log2().ceil() as u32).max(FEWEST_BITS);
        // An odd depth is rare, so it is believed only where codes pile up at its top.
        let is_piled_up = |capture: &&Capture| {
            let on_top =
                capture.samples.iter().filter(|&&sample| f64::from(sample) == top_of(needed)).count();
            on_top > 1.max(capture.samples.len() / PILED_UP_PART)
        };
        let bits = if captures.iter().any(is_piled_up) { needed } else { needed.next_multiple_of(2) };
        let spare_bits =
            if bits == WORD_BITS && are_whole && vary(captures) { zero_bits(captures) } else { 0 };
        Self::Codes { bits: bits - spare_bits, spare_bits }
    }

    /// A depth of `bits`, at the bottom of the `captures`' words or at the top.
    pub fn with_bits(bits: u32, captures: &[&Capture]) -> Result<Self> {
        let highest = highest(captures);
        let spare_bits = if highest > top_of(bits) { WORD_BITS.saturating_sub(bits) } else { 0 };
        let full_scale = Self::Codes { bits, spare_bits };
        ensure!(
            highest <= full_scale.top() && spare_bits <= zero_bits(captures),
            "a sample is {highest}, and {bits} bits reach only {}",
            top_of(bits)
        );
        Ok(full_scale)
    }

    pub fn top(self) -> f64 {
        match self {
            Self::Codes { bits, spare_bits } => top_of(bits) * f64::from(1 << spare_bits),
            Self::Other(top) => top,
        }
    }
}

impl fmt::Display for FullScale {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Codes { bits, spare_bits: 0 } => write!(f, "{bits} bits"),
            Self::Codes { bits, .. } => write!(f, "{bits} bits, at the top of {WORD_BITS}"),
            Self::Other(top) => {
                write!(f, "none, as these are no ADC's codes; full scale is taken as {top:.4}")
            }
        }
    }
}

fn top_of(bits: u32) -> f64 {
    f64::from(bits).exp2() - 1.0
}

fn samples<'c>(captures: &'c [&Capture]) -> impl Iterator<Item = f32> + 'c {
    captures.iter().flat_map(|capture| &capture.samples).copied()
}

fn highest(captures: &[&Capture]) -> f64 {
    samples(captures).fold(0.0, f32::max).into()
}

fn zero_bits(captures: &[&Capture]) -> u32 {
    samples(captures)
        .fold(0, |seen, sample| seen | sample as i32)
        .trailing_zeros()
        .min(WORD_BITS - FEWEST_BITS)
}

fn vary(captures: &[&Capture]) -> bool {
    let mut seen = HashSet::new();
    samples(captures).any(|sample| seen.insert(sample.to_bits()) && seen.len() >= ENOUGH_CODES)
}
