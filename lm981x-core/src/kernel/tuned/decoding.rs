//! Bus words to samples.

use core::arch::naked_asm;

use crate::kernel::{Padding, portable};

const BLOCK: usize = 16;

pub fn join_bytes(bytes: &[u8], samples: &mut [u16]) {
    by_blocks(bytes, samples, portable::join_bytes, |from, to, count| {
        // SAFETY: `by_blocks` gives pointers to `count >= 1` blocks, aligned as the routine needs.
        unsafe { swap_bytes(from, to, count) }
    });
}

pub fn join_six_bits(words: &[u8], samples: &mut [u16], padding: Padding) -> bool {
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
        misalignment if misalignment == 0 || cfg!(kernel = "dsp") => 0,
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

// Cortex-M4 and M7, whose `ldr` and `str` take any address.

#[cfg(kernel = "dsp")]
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
#[cfg(kernel = "dsp")]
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

#[cfg(kernel = "thumb")]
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
#[cfg(kernel = "thumb")]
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
