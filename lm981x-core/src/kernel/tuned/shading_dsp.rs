//! Shading with the packed-halfword instructions of the Cortex-M4 and M7, a pair at a time.
//!
//! Each function gives the number of samples that it has done. Samples move by `ldr` and `str`,
//! which take any address, unless the line is known to be word-aligned as the table is.
//!
//! `smulwb` and `smulwt` multiply a word by a gain and drop 16 bits, so a factor is first moved up
//! by 16 less the shift. With a shift of zero it would not fit.

use core::arch::naked_asm;

use super::{AnalogTerms, DigitalTerms, whole_blocks};
use crate::kernel::{Drifts, LONGEST_CYCLE, ShadingRow};

/// Whole cycles of either length.
const BLOCK: usize = AnalogTerms::BLOCK;

#[repr(C)]
struct Limits {
    end: *const u16,
    /// 16 less the shift.
    lift: u32,
}

type Routine<T> = unsafe extern "C" fn(line: *mut u16, table: *const u32, limits: &Limits, terms: &T);

fn run<T>(routine: Routine<T>, row: ShadingRow<'_>, terms: &T, line: &mut [u16]) -> usize {
    let done = if row.shift == 0 { 0 } else { whole_blocks(row, line, BLOCK) };
    if done > 0 {
        let limits = Limits { end: line.as_ptr().wrapping_add(done), lift: 16 - u32::from(row.shift) };
        // SAFETY: both slices hold `done` samples, which are whole blocks, and their types give
        // the alignment needed.
        unsafe { routine(line.as_mut_ptr(), row.words.as_ptr(), &limits, terms) };
    }
    done
}

pub fn plain(row: ShadingRow<'_>, line: &mut [u16]) -> usize {
    if row.survey.is_narrow { run(narrow_blocks, row, &(), line) } else { drifting(row, &Drifts::NONE, line) }
}

pub fn drifting(row: ShadingRow<'_>, drifts: &Drifts, line: &mut [u16]) -> usize {
    let [lowest, highest] = row.survey.darks.map(i32::from);
    if drifts.codes.iter().any(|drift| lowest + drift < 0 || highest + drift > 0xFFFF) {
        return 0;
    }
    let mut pairs = [0; LONGEST_CYCLE / 2];
    for (pair, &[first, second]) in pairs.iter_mut().zip(drifts.codes.as_chunks().0) {
        *pair = u32::from(first as u16) + (u32::from(second as u16) << 16);
    }
    let routine = match (drifts.is_long, line.as_ptr().cast::<u32>().is_aligned()) {
        (true, _) => drifting_blocks::<4, false>,
        (false, false) => drifting_blocks::<3, false>,
        (false, true) => drifting_blocks::<3, true>,
    };
    run(routine, row, &pairs, line)
}

pub fn after_digital(row: ShadingRow<'_>, terms: &DigitalTerms, cycle: usize, line: &mut [u16]) -> usize {
    run(if cycle == LONGEST_CYCLE { digital_blocks::<4> } else { digital_blocks::<3> }, row, terms, line)
}

pub fn after_analog(row: ShadingRow<'_>, terms: &AnalogTerms, line: &mut [u16]) -> usize {
    run(analog_blocks, row, terms, line)
}

/// The loop over blocks, with the line in `r0`, the table in `r1`, the lift in `r12` and the terms
/// in `r3`.
///
/// Two pairs go at a time. `pair` gets its `\darks` and `\gains`, the offset of its samples (`\at`),
/// a `\free` register, and the symbol `place`, which counts the pairs of a cycle. It leaves its two
/// results in the first two.
macro_rules! blocks {
    (pairs: $pairs:expr, aligned: $aligned:expr, before: [$($before:expr),*], pair: [$($pair:expr),+]) => {
        naked_asm!(
            allow_dsp!(),
            ".macro pair_in darks, gains, at, free",
            $($pair,)+
            "usat \\darks, #16, \\darks",
            "usat \\gains, #16, \\gains",
            "pkhbt \\darks, \\darks, \\gains, lsl #16",
            ".set place, (place + 1) % {pairs}",
            ".endm",
            ".set place, 0",
            "ldm r2, {{r2, r12}}",
            "push {{r2, r4-r11, lr}}",
            $($before,)*
            "2:",
            ".rept 6",
            "ldmia r1!, {{r4-r7}}",
            "pair_in r4, r5, 0, r2",
            "pair_in r6, r7, 4, r3",
            ".if {aligned}", "stmia r0!, {{r4, r6}}", ".else", "str r4, [r0], #4", "str r6, [r0], #4", ".endif",
            ".endr",
            "ldr r2, [sp]",
            "cmp r0, r2",
            "blo 2b",
            "pop {{r2, r4-r11, pc}}",
            ".purgem pair_in",
            pairs = const $pairs,
            aligned = const $aligned as u8,
        )
    };
}

#[unsafe(naked)]
unsafe extern "C" fn narrow_blocks(line: *mut u16, table: *const u32, limits: &Limits, terms: &()) {
    blocks!(
        pairs: 1,
        aligned: false,
        before: ["rsb r12, r12, #16"],
        pair: [
            "ldr \\free, [r0, #\\at]", "uqsub16 \\free, \\free, \\darks",
            "smulbb \\darks, \\free, \\gains", "smultt \\gains, \\free, \\gains",
            "lsr \\darks, \\darks, r12", "lsr \\gains, \\gains, r12"
        ]
    )
}

#[unsafe(naked)]
unsafe extern "C" fn drifting_blocks<const PAIRS: usize, const ALIGNED: bool>(
    line: *mut u16,
    table: *const u32,
    limits: &Limits,
    drifts: &[u32; LONGEST_CYCLE / 2],
) {
    blocks!(
        pairs: PAIRS,
        aligned: ALIGNED,
        // One rotation lifts both signals, and the mask in `lr` parts them.
        before: ["ldm r3, {{r8-r11}}", "movw lr, #0xFFFF", "lsl lr, lr, r12", "rsb r12, r12, #32"],
        pair: [
            ".if !{aligned}", "ldr \\free, [r0, #\\at]", ".elseif \\at == 0", "ldm r0, {{r2, r3}}", ".endif",
            ".irp own, 8, 9, 10, 11", ".if place == \\own - 8", "uadd16 \\darks, \\darks, r\\own", ".endif", ".endr",
            "uqsub16 \\free, \\free, \\darks", "ror \\free, \\free, r12",
            "and \\darks, lr, \\free", "and \\free, lr, \\free, ror #16",
            "smulwb \\darks, \\darks, \\gains", "smulwt \\gains, \\free, \\gains"
        ]
    )
}

#[unsafe(naked)]
unsafe extern "C" fn digital_blocks<const PAIRS: usize>(
    line: *mut u16,
    table: *const u32,
    limits: &Limits,
    terms: &DigitalTerms,
) {
    blocks!(
        pairs: PAIRS,
        aligned: false,
        before: ["mov r10, r3"],
        pair: [
            "ldrd r8, r9, [r10, #(16 * place)]", "lsl r8, r8, r12", "smulwb r8, r8, \\gains",
            "ldrh \\free, [r0, #\\at]", "mul r9, r9, \\free", "rsb \\darks, r8, r9, lsr #8",
            "ldrd r8, r9, [r10, #(16 * place + 8)]", "lsl r8, r8, r12", "smulwt r8, r8, \\gains",
            "ldrh \\free, [r0, #(\\at + 2)]", "mul r9, r9, \\free", "rsb \\gains, r8, r9, lsr #8"
        ]
    )
}

#[unsafe(naked)]
unsafe extern "C" fn analog_blocks(line: *mut u16, table: *const u32, limits: &Limits, terms: &AnalogTerms) {
    blocks!(
        pairs: 1,
        aligned: false,
        // `smlawb` and `smlawt` add the pedestal to the black.
        before: ["ldm r3, {{r8-r11}}", "rsb r11, r11, #0"],
        pair: [
            "uxtah \\free, r9, \\darks, ror #16", "uxtah \\darks, r8, \\darks",
            "lsl \\darks, \\darks, r12", "smlawb \\darks, \\darks, \\gains, r11",
            "lsl \\free, \\free, r12", "smlawt \\gains, \\free, \\gains, r11",
            "ldrh \\free, [r0, #\\at]", "mul \\free, \\free, r10", "rsb \\darks, \\darks, \\free, lsr #8",
            "ldrh \\free, [r0, #(\\at + 2)]", "mul \\free, \\free, r10", "rsb \\gains, \\gains, \\free, lsr #8"
        ]
    )
}
