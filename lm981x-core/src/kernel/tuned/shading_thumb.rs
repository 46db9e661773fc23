//! Shading in the instructions that every Cortex-M has, a sample at a time.
//!
//! Each function gives the number of samples that it has done.

use core::arch::naked_asm;

use super::{AnalogTerms, DigitalTerms, whole_blocks};
use crate::kernel::{Drifts, LONGEST_CYCLE, ShadingRow};

/// Two cycles spread the cost of the loop, and are as far as a load's offset reaches.
const SHORT_BLOCK: usize = 12;
const LONG_BLOCK: usize = 16;

#[repr(C)]
struct Limits {
    shift: u32,
    end: *const u16,
}

type Routine<T> = unsafe extern "C" fn(line: *mut u16, table: *const u32, limits: &Limits, terms: &T);

fn run<T>(routine: Routine<T>, row: ShadingRow<'_>, terms: &T, block: usize, line: &mut [u16]) -> usize {
    let done = whole_blocks(row, line, block);
    if done > 0 {
        let end = line.as_ptr().wrapping_add(done);
        // SAFETY: both slices hold `done` samples, which are whole blocks, and their types give
        // the alignment needed.
        unsafe {
            routine(line.as_mut_ptr(), row.words.as_ptr(), &Limits { shift: row.shift.into(), end }, terms)
        };
    }
    done
}

pub fn plain(row: ShadingRow<'_>, line: &mut [u16]) -> usize {
    run(plain_blocks, row, &(), LONG_BLOCK, line)
}

pub fn drifting(row: ShadingRow<'_>, drifts: &Drifts, line: &mut [u16]) -> usize {
    let (routine, block): (Routine<Codes>, _) = match drifts.cycle() {
        LONGEST_CYCLE => (long_drifting_blocks, LONGEST_CYCLE),
        _ => (short_drifting_blocks, SHORT_BLOCK),
    };
    run(routine, row, &drifts.codes, block, line)
}

pub fn after_digital(row: ShadingRow<'_>, terms: &DigitalTerms, cycle: usize, line: &mut [u16]) -> usize {
    match cycle {
        LONGEST_CYCLE => run(digital_blocks::<LONGEST_CYCLE, LONGEST_CYCLE>, row, terms, LONGEST_CYCLE, line),
        _ => run(digital_blocks::<6, SHORT_BLOCK>, row, terms, SHORT_BLOCK, line),
    }
}

pub fn after_analog(row: ShadingRow<'_>, terms: &AnalogTerms, line: &mut [u16]) -> usize {
    run(analog_blocks, row, terms, AnalogTerms::BLOCK, line)
}

/// The loop over blocks of whole cycles, with the line in `r0`, the table in `r1`, the shift in `r2`
/// and the terms in `r3`.
///
/// `sample` leaves its result in `r5`. It gets the offsets of the sample (`\at`), of its dark level
/// (`\dark`) and of its gain (`\gain`), and its `\place` in the cycle.
macro_rules! blocks {
    (
        cycle: $cycle:expr, block: $block:expr,
        before: [$($before:expr),*], sample: [$($sample:expr),+], after: [$($after:expr),*]
    ) => {
        naked_asm!(
            ".macro sample_at at, dark, gain, place",
            $($sample,)+
            "3:",
            "strh r5, [r0, #\\at]",
            ".endm",
            "push {{r4-r7, lr}}",
            "ldm r2, {{r2, r4}}",
            "mov lr, r4",
            $($before,)*
            "2:",
            ".irp n, 0, 2, 4, 6, 8, 10, 12, 14",
            ".if \\n < {block}",
            "sample_at (2*\\n), (4*\\n), (4*\\n+4), (\\n%{cycle})",
            "sample_at (2*\\n+2), (4*\\n+2), (4*\\n+6), (\\n%{cycle}+1)",
            ".endif",
            ".endr",
            "adds r0, #(2 * {block})",
            "adds r1, #(4 * {block})",
            "cmp r0, lr",
            "bhs 4f",
            "b 2b",
            "4:",
            $($after,)*
            "pop {{r4-r7, pc}}",
            ".purgem sample_at",
            cycle = const $cycle,
            block = const $block,
        )
    };
}

/// Shades a sample whose dark level is in `r5`, with 65535 in `r3`. One unsigned test catches both below
/// black and above white, and the signal's sign then tells which.
macro_rules! shade_from_dark {
    () => {
        "ldrh r4, [r0, #\\at]
        subs r4, r4, r5
        ldrh r5, [r1, #\\gain]
        muls r5, r4, r5
        asrs r5, r2
        cmp r5, r3
        bls 3f
        asrs r5, r4, #31
        mvns r5, r5"
    };
}

macro_rules! load_top {
    () => {
        "movs r3, #0
        mvns r3, r3
        uxth r3, r3"
    };
}

/// Limits `r5` to a halfword.
macro_rules! saturate {
    () => {
        "lsrs r4, r5, #16
        beq 3f
        asrs r5, r5, #31
        mvns r5, r5"
    };
}

#[unsafe(naked)]
unsafe extern "C" fn plain_blocks(line: *mut u16, table: *const u32, limits: &Limits, terms: &()) {
    blocks!(
        cycle: 2, block: LONG_BLOCK,
        before: [load_top!()],
        sample: ["ldrh r5, [r1, #\\dark]", shade_from_dark!()],
        after: []
    )
}

type Codes = [i32; LONGEST_CYCLE];

/// The six drifts stay in `r6` to `r11`.
#[unsafe(naked)]
unsafe extern "C" fn short_drifting_blocks(
    line: *mut u16,
    table: *const u32,
    limits: &Limits,
    drifts: &Codes,
) {
    blocks!(
        cycle: 6, block: SHORT_BLOCK,
        before: [
            "mov r4, r8", "mov r5, r9", "mov r6, r10", "mov r7, r11", "push {{r4-r7}}",
            "ldm r3!, {{r6, r7}}",
            "ldm r3!, {{r4, r5}}", "mov r8, r4", "mov r9, r5",
            "ldm r3!, {{r4, r5}}", "mov r10, r4", "mov r11, r5",
            load_top!()
        ],
        sample: [
            "ldrh r5, [r1, #\\dark]",
            ".irp own, 6, 7, 8, 9, 10, 11", ".if \\place == \\own - 6", "add r5, r\\own", ".endif", ".endr",
            shade_from_dark!()
        ],
        after: ["pop {{r4-r7}}", "mov r8, r4", "mov r9, r5", "mov r10, r6", "mov r11, r7"]
    )
}

/// Eight do not fit the registers, so each is loaded in its turn.
#[unsafe(naked)]
unsafe extern "C" fn long_drifting_blocks(
    line: *mut u16,
    table: *const u32,
    limits: &Limits,
    drifts: &Codes,
) {
    blocks!(
        cycle: LONGEST_CYCLE, block: LONGEST_CYCLE,
        before: ["movs r6, r3", load_top!()],
        sample: ["ldrh r5, [r1, #\\dark]", "ldr r4, [r6, #(4 * \\place)]", "adds r5, r5, r4", shade_from_dark!()],
        after: []
    )
}

#[unsafe(naked)]
unsafe extern "C" fn digital_blocks<const CYCLE: usize, const BLOCK: usize>(
    line: *mut u16,
    table: *const u32,
    limits: &Limits,
    terms: &DigitalTerms,
) {
    blocks!(
        cycle: CYCLE, block: BLOCK,
        before: [],
        sample: [
            "ldrh r5, [r0, #\\at]", "ldr r4, [r3, #(8 * \\place + 4)]", "muls r5, r4, r5", "lsrs r5, r5, #8",
            "ldrh r4, [r1, #\\gain]", "ldr r6, [r3, #(8 * \\place)]", "muls r4, r6, r4", "asrs r4, r2",
            "subs r5, r5, r4", saturate!()
        ],
        after: []
    )
}

#[unsafe(naked)]
unsafe extern "C" fn analog_blocks(line: *mut u16, table: *const u32, limits: &Limits, terms: &AnalogTerms) {
    blocks!(
        cycle: 2, block: SHORT_BLOCK,
        before: [
            "mov r4, r8", "mov r5, r9", "push {{r4, r5}}",
            "ldm r3, {{r3-r6}}", "mov r8, r3", "mov r9, r4", "movs r3, r5", "movs r7, r6"
        ],
        sample: [
            "ldrh r5, [r0, #\\at]", "muls r5, r3, r5", "lsrs r5, r5, #8", "adds r5, r5, r7",
            "ldrh r4, [r1, #\\dark]",
            ".if \\place % 2", "add r4, r9", ".else", "add r4, r8", ".endif",
            "ldrh r6, [r1, #\\gain]", "muls r4, r6, r4", "asrs r4, r2",
            "subs r5, r5, r4", saturate!()
        ],
        after: ["pop {{r4, r5}}", "mov r8, r4", "mov r9, r5"]
    )
}
