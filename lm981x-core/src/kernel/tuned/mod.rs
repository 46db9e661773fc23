//! The assembly kernels, and the only `unsafe` code in the family.
//!
//! Why assembly: stable Rust has no intrinsics for the Cortex-M4's packed-halfword instructions,
//! and on the Cortex-M0 the compiler's code is too slow when it optimises for size.
//!
//! Each routine takes one or more whole blocks, touches nothing outside them, and keeps the
//! registers that the C calling convention asks it to. What is left over goes to portable code.
#![allow(unsafe_code)]

/// Tells the assembler of the DSP, which a Cortex-M33's target leaves out.
#[cfg(all(kernel = "dsp", cortex_m33))]
macro_rules! allow_dsp {
    () => {
        ".cpu cortex-m33"
    };
}

#[cfg(all(kernel = "dsp", not(cortex_m33)))]
macro_rules! allow_dsp {
    () => {
        ""
    };
}

mod decoding;
#[cfg_attr(kernel = "dsp", path = "shading_dsp.rs")]
#[cfg_attr(kernel = "thumb", path = "shading_thumb.rs")]
mod shading;

pub(super) use decoding::{join_bytes, join_six_bits, join_spaced_six_bits};

use super::{AfterChip, Drifts, ShadingRow, portable};

pub(super) fn shade(row: ShadingRow<'_>, line: &mut [u16]) {
    let done = shading::plain(row, line);
    let (row, rest) = row.after(done, line);
    portable::shade(row, rest);
}

pub(super) fn shade_drifting(row: ShadingRow<'_>, drifts: &Drifts, line: &mut [u16]) {
    let done = shading::drifting(row, drifts, line);
    let (row, rest) = row.after(done, line);
    portable::shade_drifting(row, drifts, rest);
}

pub(super) fn shade_after_chip(row: ShadingRow<'_>, left: &AfterChip, line: &mut [u16]) {
    let done = match left.pedestal {
        None => shading::after_digital(row, &DigitalTerms::of(left), left.drifts.cycle(), line),
        Some(pedestal) => {
            AnalogTerms::of(left, pedestal).map_or(0, |terms| shading::after_analog(row, &terms, line))
        }
    };
    let (row, rest) = row.after(done, line);
    portable::shade_after_chip(row, left, rest);
}

/// The samples in as many whole blocks as both `row` and `line` hold.
fn whole_blocks(row: ShadingRow<'_>, line: &[u16], block: usize) -> usize {
    let samples = line.len().min(row.words.len());
    samples - samples.checked_rem(block).unwrap_or(samples)
}

/// A drift and then a scale, for each sample of the cycle.
#[repr(C)]
struct DigitalTerms([[i32; 2]; super::LONGEST_CYCLE]);

impl DigitalTerms {
    fn of(left: &AfterChip) -> Self {
        let mut terms = Self(Default::default());
        for ((term, &drift), &scale) in terms.0.iter_mut().zip(&left.drifts.codes).zip(&left.scales) {
            *term = [drift, scale as i32];
        }
        terms
    }
}

/// For one colour, which is all that the family's one such chip has.
#[repr(C)]
struct AnalogTerms {
    /// What to add to the dark level of even and of odd samples.
    blacks: [i32; 2],
    scale: u32,
    /// The pedestal, scaled and negated.
    offset: i32,
}

impl AnalogTerms {
    /// The samples in a block, which are whole cycles of either length.
    const BLOCK: usize = 24;

    fn of(left: &AfterChip, pedestal: u16) -> Option<Self> {
        let [even, odd, ..] = left.drifts.codes;
        let [scale, ..] = left.scales;
        let cycle = left.drifts.cycle();
        let is_one_color = left.scales.iter().take(cycle).all(|&other| other == scale)
            && left.drifts.codes.as_chunks().0.iter().take(cycle / 2).all(|pair| *pair == [even, odd]);
        let offset = -(((u32::from(pedestal) * scale) >> AfterChip::SCALE_BITS) as i32);
        is_one_color.then(|| Self {
            blacks: [even, odd].map(|drift| drift - i32::from(pedestal)),
            scale,
            offset,
        })
    }
}
