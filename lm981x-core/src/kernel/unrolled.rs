//! The kernels for processors that have no assembly here: plain Rust, in blocks that the compiler
//! unrolls. What is left over goes to the reference loops.

use super::portable::{self, shaded};
pub(super) use super::portable::{join_six_bits, join_spaced_six_bits, shade_after_chip};
use super::{Drifts, LONGEST_CYCLE, ShadingRow};
use crate::slices::{part, part_mut};

pub(super) fn join_bytes(bytes: &[u8], samples: &mut [u16]) {
    const BLOCK: usize = 16;
    let blocks = samples.as_chunks_mut::<BLOCK>().0.iter_mut().zip(bytes.as_chunks::<{ 2 * BLOCK }>().0);
    let done = blocks.len() * BLOCK;
    blocks.for_each(|(samples, bytes)| portable::join_bytes(bytes, samples));
    portable::join_bytes(part(bytes, 2 * done..), part_mut(samples, done..));
}

pub(super) fn shade(row: ShadingRow<'_>, line: &mut [u16]) {
    shade_drifting(row, &Drifts::NONE, line);
}

pub(super) fn shade_drifting(row: ShadingRow<'_>, drifts: &Drifts, line: &mut [u16]) {
    let done = match drifts.cycle() {
        LONGEST_CYCLE => whole_cycles::<LONGEST_CYCLE>(row, drifts.codes, line),
        _ => whole_cycles::<{ Drifts::SHORT_CYCLE }>(row, drifts.codes, line),
    };
    let (row, rest) = row.after(done, line);
    portable::shade_drifting(row, drifts, rest);
}

/// Gives the number of samples that it has done.
fn whole_cycles<const CYCLE: usize>(
    row: ShadingRow<'_>,
    drifts: [i32; LONGEST_CYCLE],
    line: &mut [u16],
) -> usize {
    let cycles = line.as_chunks_mut::<CYCLE>().0.iter_mut().zip(row.words.as_chunks::<CYCLE>().0);
    let done = cycles.len() * CYCLE;
    for (samples, words) in cycles {
        let pairs = samples.as_chunks_mut().0.iter_mut().zip(words.as_chunks().0).zip(drifts.as_chunks().0);
        for (([first, second], &[darks, gains]), &[first_drift, second_drift]) in pairs {
            let signal = i32::from(*first) - (darks & 0xFFFF) as i32 - first_drift;
            *first = shaded(signal, (gains & 0xFFFF) as i32, row.shift);
            let signal = i32::from(*second) - (darks >> 16) as i32 - second_drift;
            *second = shaded(signal, (gains >> 16) as i32, row.shift);
        }
    }
    done
}
