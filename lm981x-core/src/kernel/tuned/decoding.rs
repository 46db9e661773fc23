//! Bus words to samples.

use core::arch::naked_asm;

use crate::kernel::{Padding, portable};
use crate::slices::{part, part_mut};

const BLOCK: usize = 16;
/// Where both sides are word-aligned, many words move with one instruction.
const BURST: usize = 96;
/// The words at the start of a period that show its sample: the high one twice, then the low one twice.
const SPACED_WORDS: usize = 4;

pub fn join_bytes(bytes: &[u8], samples: &mut [u16]) {
    let is_aligned = bytes.as_ptr().cast::<u32>().is_aligned() && samples.as_ptr().cast::<u32>().is_aligned();
    let done = if is_aligned { samples.len().min(bytes.len() / 2) / BURST * BURST } else { 0 };
    if done > 0 {
        // SAFETY: both slices are word-aligned and hold `done` samples, which are whole bursts.
        unsafe { swap_bursts(bytes.as_ptr(), samples.as_mut_ptr(), samples.as_ptr().add(done)) };
    }
    let bytes = part(bytes, 2 * done..);
    let samples = part_mut(samples, done..);
    by_blocks(bytes, samples, portable::join_bytes, |from, to, count| {
        // SAFETY: `by_blocks` gives pointers to `count >= 1` blocks, aligned as the routine needs.
        unsafe { swap_bytes(from, to, count) }
    });
}

pub fn join_spaced_six_bits(words: &[u8], period: usize, samples: &mut [u16], padding: Padding) -> bool {
    let periods = if period < SPACED_WORDS { 0 } else { words.len() / period };
    let done = samples.len().min(periods) / BLOCK * BLOCK;
    let mut seen = 0;
    if done > 0 {
        let spacing = Spacing { period, padding: padding as u32, end: samples.as_ptr().wrapping_add(done) };
        // SAFETY: the slices hold `done` periods and samples, which are whole blocks, and the routine
        // reads only the first `SPACED_WORDS` of a period.
        seen = unsafe { merge_spaced(words.as_ptr(), samples.as_mut_ptr(), &spacing) };
    }
    let words = part(words, done * period..);
    let samples = part_mut(samples, done..);
    portable::join_spaced_six_bits(words, period, samples, padding) && seen.trailing_zeros() >= padding as u32
}

#[repr(C)]
struct Spacing {
    period: usize,
    padding: u32,
    end: *const u16,
}

pub fn join_six_bits(words: &[u8], samples: &mut [u16], padding: Padding) -> bool {
    let mut edges_clean = true;
    let mut seen = 0;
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

#[unsafe(naked)]
unsafe extern "C" fn swap_bursts(from: *const u8, to: *mut u16, end: *const u16) {
    naked_asm!(
        "push {{r4-r7, lr}}",
        "mov r12, r2",
        "2:",
        ".rept 8",
        "ldm r0!, {{r2-r7}}",
        ".irp word, r2, r3, r4, r5, r6, r7",
        "rev16 \\word, \\word",
        ".endr",
        "stm r1!, {{r2-r7}}",
        ".endr",
        "cmp r1, r12",
        "blo 2b",
        "pop {{r4-r7, pc}}",
    )
}

// Cortex-M4 and M7, whose `ldr` and `str` take any address.

#[cfg(kernel = "dsp")]
#[unsafe(naked)]
unsafe extern "C" fn swap_bytes(from: *const u8, to: *mut u16, count: usize) {
    naked_asm!(
        allow_dsp!(),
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
        allow_dsp!(),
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

/// Returns the OR of all low words.
#[cfg(kernel = "dsp")]
#[unsafe(naked)]
unsafe extern "C" fn merge_spaced(from: *const u8, to: *mut u16, spacing: &Spacing) -> u32 {
    naked_asm!(
        allow_dsp!(),
        "push {{r4-r8, lr}}",
        "ldm r2, {{r2, r3, lr}}",
        "movs r7, #0",
        "mov r12, #0x003F003F",
        "2:",
        ".rept 8",
        "ldr r4, [r0]",
        "ldr r5, [r0, r2]",
        "add r0, r0, r2, lsl #1",
        "pkhbt r6, r4, r5, lsl #16",
        "pkhtb r5, r5, r4, asr #16",
        "and r6, r12, r6, lsr #8",
        "and r5, r12, r5, lsr #8",
        "orrs r7, r5",
        "orr r5, r5, r6, lsl #6",
        "lsrs r5, r3",
        "str r5, [r1], #4",
        ".endr",
        "cmp r1, lr",
        "blo 2b",
        "orr r0, r7, r7, lsr #16",
        "pop {{r4-r8, pc}}",
    )
}

// Every other Cortex-M. The source of the first two must be word-aligned.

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

/// Returns the OR of all low words.
#[cfg(kernel = "thumb")]
#[unsafe(naked)]
unsafe extern "C" fn merge_spaced(from: *const u8, to: *mut u16, spacing: &Spacing) -> u32 {
    naked_asm!(
        // Shifting up drops each word's two spare bits, and `r3` brings the sample back down.
        ".macro sample_from high, low, at",
        "ldrb r4, [r0, \\high]",
        "ldrb r5, [r0, \\low]",
        "orrs r7, r5",
        "lsls r4, r4, #26",
        "lsls r5, r5, #26",
        "lsrs r5, r5, #6",
        "orrs r4, r5",
        "lsrs r4, r3",
        "strh r4, [r1, #\\at]",
        ".endm",
        "push {{r4-r7, lr}}",
        "ldm r2, {{r2-r4}}",
        "mov lr, r4",
        "adds r4, r2, r2",
        "mov r12, r4",
        "adds r6, r2, #3",
        "adds r2, #1",
        "adds r3, #20",
        "movs r7, #0",
        "2:",
        ".irp pair, 0, 4, 8, 12, 16, 20, 24, 28",
        "sample_from #1, #3, \\pair",
        "sample_from r2, r6, (\\pair+2)",
        "add r0, r12",
        ".endr",
        "adds r1, #32",
        "cmp r1, lr",
        "bhs 4f",
        "b 2b",
        "4:",
        "movs r0, r7",
        "pop {{r4-r7, pc}}",
        ".purgem sample_from",
    )
}
