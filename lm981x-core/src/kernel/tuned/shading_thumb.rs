//! Shading in the instructions that every Cortex-M has, a sample at a time.
//!
//! Each function gives the number of samples that it has done.

use core::arch::naked_asm;

use super::{AnalogTerms, DigitalTerms, whole_blocks};
use crate::kernel::{Drifts, LONGEST_CYCLE, ShadingRow};

/// Without a cycle to keep to, a longer block spreads the cost of the loop.
const PLAIN_BLOCK: usize = 16;

#[repr(C)]
struct Limits {
    shift: u32,
    /// `end` if a cycle has 6 samples, and otherwise null.
    short_end: *const u16,
    end: *const u16,
}

type Routine<T> = unsafe extern "C" fn(line: *mut u16, table: *const u32, limits: &Limits, terms: &T);

fn run<T>(routine: Routine<T>, row: ShadingRow<'_>, terms: &T, block: usize, line: &mut [u16]) -> usize {
    let done = whole_blocks(row, line, block);
    if done > 0 {
        let end = line.as_ptr().wrapping_add(done);
        let short_end = if block < LONGEST_CYCLE { end } else { core::ptr::null() };
        // SAFETY: both slices hold `done` samples, which are whole blocks, and their types give
        // the alignment needed.
        unsafe {
            routine(
                line.as_mut_ptr(),
                row.words.as_ptr(),
                &Limits { shift: row.shift.into(), short_end, end },
                terms,
            )
        };
    }
    done
}

pub fn plain(row: ShadingRow<'_>, line: &mut [u16]) -> usize {
    run(plain_blocks, row, &(), PLAIN_BLOCK, line)
}

pub fn drifting(row: ShadingRow<'_>, drifts: &Drifts, line: &mut [u16]) -> usize {
    run(drifting_cycles, row, &drifts.codes, drifts.cycle(), line)
}

pub fn after_digital(row: ShadingRow<'_>, terms: &DigitalTerms, cycle: usize, line: &mut [u16]) -> usize {
    run(digital_cycles, row, terms, cycle, line)
}

pub fn after_analog(row: ShadingRow<'_>, terms: &AnalogTerms, line: &mut [u16]) -> usize {
    run(analog_cycles, row, terms, AnalogTerms::BLOCK, line)
}

/// The loop over cycles of 6 or 8 samples, with the line in `r0`, the table in `r1`, the shift in
/// `r2` and the terms in `r3`.
///
/// `sample` leaves its result in `r5`. It gets the offsets of the sample (`\at`), of its dark level
/// (`\dark`) and of its gain (`\gain`), and its `\place` in the cycle.
macro_rules! cycles {
    (before: [$($before:expr),*], sample: [$($sample:expr),+], after: [$($after:expr),*]) => {
        naked_asm!(
            ".macro sample_at at, dark, gain, place",
            $($sample,)+
            "3:",
            "strh r5, [r0, #\\at]",
            ".endm",
            "push {{r4-r7, lr}}",
            "ldm r2, {{r2, r4, r5}}",
            "mov r12, r4",
            "mov lr, r5",
            $($before,)*
            "2:",
            "sample_at 0, 0, 4, 0",
            "sample_at 2, 2, 6, 1",
            "sample_at 4, 8, 12, 2",
            "sample_at 6, 10, 14, 3",
            "sample_at 8, 16, 20, 4",
            "sample_at 10, 18, 22, 5",
            "adds r0, #12",
            "adds r1, #24",
            "cmp r0, r12",
            "blo 2b",
            "beq 4f",
            "sample_at 0, 0, 4, 6",
            "sample_at 2, 2, 6, 7",
            "adds r0, #4",
            "adds r1, #8",
            "cmp r0, lr",
            "bhs 4f",
            "b 2b",
            "4:",
            $($after,)*
            "pop {{r4-r7, pc}}",
            ".purgem sample_at",
        )
    };
}

/// Shades the signal in `r4`, with 65535 in `r3`. One unsigned test catches both below black and
/// above white, and the signal's sign then tells which.
macro_rules! shade_signal {
    () => {
        "ldrh r5, [r1, #\\gain]
        muls r5, r4, r5
        asrs r5, r2
        cmp r5, r3
        bls 3f
        asrs r5, r4, #31
        mvns r5, r5"
    };
}

macro_rules! load_signal {
    () => {
        "ldrh r4, [r0, #\\at]
        ldrh r5, [r1, #\\dark]
        subs r4, r4, r5"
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
    naked_asm!(
        ".macro sample_at at, dark, gain",
        load_signal!(),
        shade_signal!(),
        "3:",
        "strh r5, [r0, #\\at]",
        ".endm",
        "push {{r4-r6, lr}}",
        "ldm r2, {{r2, r4, r6}}",
        "movs r3, #0",
        "mvns r3, r3",
        "uxth r3, r3",
        "2:",
        ".irp pair, 0, 1, 2, 3, 4, 5, 6, 7",
        "sample_at (4*\\pair), (8*\\pair), (8*\\pair+4)",
        "sample_at (4*\\pair+2), (8*\\pair+2), (8*\\pair+6)",
        ".endr",
        "adds r0, #32",
        "adds r1, #64",
        "cmp r0, r6",
        "bhs 4f",
        "b 2b",
        "4:",
        "pop {{r4-r6, pc}}",
        ".purgem sample_at",
    )
}

#[unsafe(naked)]
unsafe extern "C" fn drifting_cycles(
    line: *mut u16,
    table: *const u32,
    limits: &Limits,
    drifts: &[i32; LONGEST_CYCLE],
) {
    cycles!(
        // The drifts are negated, since a high register can only be added. Six go into `r6` to
        // `r11`, and the last two onto the stack.
        before: [
            "mov r4, r8", "mov r5, r9", "mov r6, r10", "mov r7, r11", "push {{r4-r7}}",
            "ldr r4, [r3, #24]", "ldr r5, [r3, #28]", "push {{r4, r5}}",
            ".irp own, 6, 7, 8, 9, 10, 11",
            "ldm r3!, {{r4}}", "rsbs r4, r4, #0", "mov r\\own, r4",
            ".endr",
            "movs r3, #0", "mvns r3, r3", "uxth r3, r3"
        ],
        sample: [
            load_signal!(),
            ".irp own, 6, 7, 8, 9, 10, 11", ".if \\place == \\own - 6", "add r4, r\\own", ".endif", ".endr",
            ".if \\place >= 6", "ldr r5, [sp, #(4 * (\\place - 6))]", "subs r4, r4, r5", ".endif",
            shade_signal!()
        ],
        after: ["pop {{r2-r7}}", "mov r8, r4", "mov r9, r5", "mov r10, r6", "mov r11, r7"]
    )
}

#[unsafe(naked)]
unsafe extern "C" fn digital_cycles(
    line: *mut u16,
    table: *const u32,
    limits: &Limits,
    terms: &DigitalTerms,
) {
    cycles!(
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
unsafe extern "C" fn analog_cycles(line: *mut u16, table: *const u32, limits: &Limits, terms: &AnalogTerms) {
    cycles!(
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
