//! The assembly kernels, and the only `unsafe` code in the family.
//!
//! Why assembly: stable Rust has no intrinsics for the Cortex-M4's packed-halfword instructions,
//! and on the Cortex-M0 the compiler's code is too slow when it optimises for size.
//!
//! Each routine takes `count >= 1` blocks of [`BLOCK`] samples, touches nothing outside them, and
//! keeps the registers that the C calling convention asks it to.
#![allow(unsafe_code)]

use core::arch::naked_asm;

use super::{Padding, ShadingRow, portable};

const BLOCK: usize = 16;

pub(super) fn shade(row: ShadingRow<'_>, line: &mut [u16]) {
    let count = line.len().min(row.words.len()) / BLOCK;
    if count > 0 {
        #[cfg(kernel = "armv7em")]
        let routine = if row.narrow { shade_narrow } else { shade_wide };
        #[cfg(kernel = "armv6m")]
        let routine = shade_wide;
        // SAFETY: both slices hold `count` blocks, and their types give the alignment needed.
        unsafe { routine(line.as_mut_ptr(), row.words.as_ptr(), count, row.shift.into()) };
    }
    if let (Some(words), Some(rest)) = (row.words.get(count * BLOCK..), line.get_mut(count * BLOCK..)) {
        portable::shade(ShadingRow { words, ..row }, rest);
    }
}

pub(super) fn join_bytes(bytes: &[u8], samples: &mut [u16]) {
    by_blocks(bytes, samples, portable::join_bytes, |from, to, count| {
        // SAFETY: `by_blocks` gives pointers to `count >= 1` blocks, aligned as the routine needs.
        unsafe { swap_bytes(from, to, count) }
    });
}

pub(super) fn join_six_bits(words: &[u8], samples: &mut [u16], padding: Padding) -> bool {
    let (mut edges_clean, mut seen) = (true, 0);
    let edge =
        |words: &[u8], samples: &mut [u16]| edges_clean &= portable::join_six_bits(words, samples, padding);
    by_blocks(words, samples, edge, |from, to, count| {
        // SAFETY: `by_blocks` gives pointers to `count >= 1` blocks, aligned as the routine needs.
        seen = unsafe { merge_six_bits(from, to, count, padding as u32) };
    });
    edges_clean && (seen | seen >> 16).trailing_zeros() >= padding as u32
}

/// Gives `blocks` the whole blocks in the middle and `edge` what lies before and after them.
#[inline(always)]
fn by_blocks(
    source: &[u8],
    samples: &mut [u16],
    mut edge: impl FnMut(&[u8], &mut [u16]),
    blocks: impl FnOnce(*const u8, *mut u16, usize),
) {
    // The Cortex-M0 loads only aligned words; from an odd address it never reaches one.
    let head = match source.as_ptr().addr() % 4 {
        misalignment if misalignment == 0 || cfg!(kernel = "armv7em") => 0,
        2 => 1,
        _ => samples.len(),
    };
    let (Some((source_head, source)), Some((samples_head, samples))) =
        (source.split_at_checked(2 * head), samples.split_at_mut_checked(head))
    else {
        return edge(source, samples);
    };
    edge(source_head, samples_head);
    let count = samples.len().min(source.len() / 2) / BLOCK;
    if count > 0 {
        blocks(source.as_ptr(), samples.as_mut_ptr(), count);
    }
    if let (Some(source), Some(samples)) = (source.get(2 * count * BLOCK..), samples.get_mut(count * BLOCK..))
    {
        edge(source, samples);
    }
}

// Cortex-M4 and M7. Samples move by `ldr` and `str`, which take any address; only the table,
// which is word-aligned, moves by `ldm`.

/// The loop around one pair's multiplies. They get the differences in `r12` and the gains in
/// `\gains`, and leave the two products in `\darks` and `\gains`.
#[cfg(kernel = "armv7em")]
macro_rules! shade_with {
    ($($multiply:literal),+) => {
        naked_asm!(
            ".macro shade_pair darks, gains",
            "ldr r12, [r0]",
            "uqsub16 r12, r12, \\darks",
            $($multiply,)+
            "lsr \\darks, \\darks, r3",
            "lsr \\gains, \\gains, r3",
            "usat \\darks, #16, \\darks",
            "usat \\gains, #16, \\gains",
            "pkhbt \\darks, \\darks, \\gains, lsl #16",
            "str \\darks, [r0], #4",
            ".endm",
            "push {{r4-r7, lr}}",
            "2:",
            ".rept 4",
            "ldmia r1!, {{r4-r7}}",
            "shade_pair r4, r5",
            "shade_pair r6, r7",
            ".endr",
            "subs r2, #1",
            "bne 2b",
            "pop {{r4-r7, pc}}",
            ".purgem shade_pair",
        )
    };
}

#[cfg(kernel = "armv7em")]
#[unsafe(naked)]
unsafe extern "C" fn shade_wide(line: *mut u16, table: *const u32, count: usize, shift: u32) {
    shade_with!(
        "uxth \\darks, r12",
        "uxth lr, \\gains",
        "mul \\darks, \\darks, lr",
        "lsr r12, r12, #16",
        "lsr \\gains, \\gains, #16",
        "mul \\gains, \\gains, r12"
    )
}

#[cfg(kernel = "armv7em")]
#[unsafe(naked)]
unsafe extern "C" fn shade_narrow(line: *mut u16, table: *const u32, count: usize, shift: u32) {
    shade_with!("smulbb \\darks, r12, \\gains", "smultt \\gains, r12, \\gains")
}

#[cfg(kernel = "armv7em")]
#[unsafe(naked)]
unsafe extern "C" fn swap_bytes(from: *const u8, to: *mut u16, count: usize) {
    naked_asm!(
        "2:",
        ".rept 8",
        "ldr r3, [r0], #4",
        "rev16 r3, r3",
        "str r3, [r1], #4",
        ".endr",
        "subs r2, #1",
        "bne 2b",
        "bx lr",
    )
}

/// Returns the OR of all pairs before the padding is shifted out.
#[cfg(kernel = "armv7em")]
#[unsafe(naked)]
unsafe extern "C" fn merge_six_bits(from: *const u8, to: *mut u16, count: usize, padding: u32) -> u32 {
    naked_asm!(
        "push {{r4-r6, lr}}",
        "movs r6, #0",
        "mov r12, #0x003F003F",
        "2:",
        ".rept 8",
        "ldr r4, [r0], #4",
        "and r5, r12, r4, lsr #8",
        "and r4, r4, r12",
        "orr r4, r5, r4, lsl #6",
        "orrs r6, r4",
        "lsrs r4, r3",
        "str r4, [r1], #4",
        ".endr",
        "subs r2, #1",
        "bne 2b",
        "mov r0, r6",
        "pop {{r4-r6, pc}}",
    )
}

// Cortex-M0 and M0+. The source of the two decoders must be word-aligned.

#[cfg(kernel = "armv6m")]
#[unsafe(naked)]
unsafe extern "C" fn shade_wide(line: *mut u16, table: *const u32, count: usize, shift: u32) {
    naked_asm!(
        "push {{r4-r6, lr}}",
        "movs r6, #0",
        "mvns r6, r6",
        "uxth r6, r6",
        "2:",
        ".irp n, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15",
        "ldrh r4, [r0, #(2 * \\n)]",
        "ldrh r5, [r1, #(4 * \\n - 2 * (\\n & 1))]",
        "subs r4, r4, r5",
        "ldrh r5, [r1, #(4 * \\n - 2 * (\\n & 1) + 4)]",
        "muls r4, r5, r4",
        "asrs r4, r3",
        // One unsigned test catches both below black and above white; the sign then tells which.
        "cmp r4, r6",
        "bls 3f",
        "asrs r4, r4, #31",
        "mvns r4, r4",
        "3:",
        "strh r4, [r0, #(2 * \\n)]",
        ".endr",
        "adds r0, #32",
        "adds r1, #64",
        "subs r2, #1",
        "beq 4f",
        "b 2b",
        "4:",
        "pop {{r4-r6, pc}}",
    )
}

#[cfg(kernel = "armv6m")]
#[unsafe(naked)]
unsafe extern "C" fn swap_bytes(from: *const u8, to: *mut u16, count: usize) {
    naked_asm!(
        "2:",
        ".irp at, 0, 4, 8, 12, 16, 20, 24, 28",
        "ldr r3, [r0, #\\at]",
        "rev16 r3, r3",
        "strh r3, [r1, #\\at]",
        "lsrs r3, r3, #16",
        "strh r3, [r1, #(\\at + 2)]",
        ".endr",
        "adds r0, #32",
        "adds r1, #32",
        "subs r2, #1",
        "bne 2b",
        "bx lr",
    )
}

/// Returns the OR of all pairs before the padding is shifted out.
#[cfg(kernel = "armv6m")]
#[unsafe(naked)]
unsafe extern "C" fn merge_six_bits(from: *const u8, to: *mut u16, count: usize, padding: u32) -> u32 {
    naked_asm!(
        "push {{r4-r7, lr}}",
        "movs r6, #0",
        "movs r7, #0x3F",
        "lsls r7, r7, #16",
        "adds r7, #0x3F",
        "2:",
        ".irp at, 0, 4, 8, 12, 16, 20, 24, 28",
        "ldr r4, [r0, #\\at]",
        "lsrs r5, r4, #8",
        "ands r5, r7",
        "ands r4, r7",
        "lsls r4, r4, #6",
        "orrs r4, r5",
        "orrs r6, r4",
        "lsrs r4, r3",
        "strh r4, [r1, #\\at]",
        "lsrs r4, r4, #16",
        "strh r4, [r1, #(\\at + 2)]",
        ".endr",
        "adds r0, #32",
        "adds r1, #32",
        "subs r2, #1",
        "bne 2b",
        "mov r0, r6",
        "pop {{r4-r7, pc}}",
    )
}
