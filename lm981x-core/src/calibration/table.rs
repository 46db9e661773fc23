//! Turning the judged references into the table and the defect list, in place.

use super::frame::{Frame, at};
use super::judge::KIND_MASK;
use super::references::Parts;
use super::{Calibration, ChipData, Defect, DefectKind, Key, References, Report};
use crate::Channel;
use crate::math::mul_div;

/// Gains are signed halfwords to the fast kernels.
pub(super) const MAX_GAIN: u32 = 0x7FFF;
pub(super) const MAX_SHIFT: u8 = 15;
/// Rounding a gain of at least this much costs under 0.025%.
const LEAST_GAIN: u32 = 2048;
/// Marks a defect in a gain while the list has no room yet; its dark level then holds the kind.
const DEFECT_MARK: u32 = 0x8000;

/// The gain that takes `span` to 65535.
fn gain(frame: &Frame, span: u32, shift: u8) -> u32 {
    if span == 0 { 0 } else { mul_div(0xFFFF << frame.spare_bits, 1 << shift, span) }
}

/// The most fraction bits at which the dimmest pixel's gain fits, but never so few that the
/// brightest pixel's gain loses its precision.
fn choose_shift(frame: &Frame, report: &Report) -> u8 {
    let (mut dimmest, mut brightest) = (u16::MAX, 1);
    for &channel in &Channel::ALL {
        let levels = &report.levels[channel];
        if levels.brightest > 0 {
            (dimmest, brightest) = (dimmest.min(levels.dimmest.max(1)), brightest.max(levels.brightest));
        }
    }
    let mut shift = 0;
    while shift < MAX_SHIFT
        && (gain(frame, brightest.into(), shift) < LEAST_GAIN
            || gain(frame, dimmest.into(), shift + 1) <= MAX_GAIN)
    {
        shift += 1;
    }
    shift
}

#[inline(never)]
pub(super) fn build<'a>(references: &mut References<'a, '_>) -> Calibration<'a> {
    let References { frame, report, mode, options, workspace, .. } = references;
    let (shift, workspace) = (choose_shift(frame, report), core::mem::take(workspace));
    write_table(frame, workspace, shift);
    let (table, spare) = workspace.split_at_mut_checked(frame.cells()).unwrap_or_default();
    let count = list_defects(frame, table, spare);
    report.defects = count as u16;
    let defects = spare.get(..count).unwrap_or_default();
    let (key, narrow) = (Key::new(*mode, options.shape), is_narrow(table, shift));
    Calibration {
        key,
        frame: *frame,
        report: *report,
        shift,
        narrow,
        chip_data: ChipData::default(),
        table,
        defects,
    }
}

/// See `ShadingRow::narrow`. Only the Cortex-M4's kernel asks.
pub(super) fn is_narrow(table: &[u32], shift: u8) -> bool {
    let suits = |gain: u32| gain == 0 || gain >> shift >= 2;
    cfg!(kernel = "armv7em")
        && shift > 0
        && table.as_chunks().0.iter().all(|&[_, gains]| suits(gains >> 16) && suits(gains & 0xFFFF))
}

#[inline(never)]
fn write_table(frame: &Frame, workspace: &mut [u32], shift: u8) {
    for phase in frame.pattern.phases() {
        let Parts { cells, darks, .. } = Parts::of(frame, workspace, phase);
        for (pair, darks) in cells.as_chunks_mut::<2>().0.iter_mut().zip(darks.as_chunks::<2>().0) {
            let mut words = [0, 0];
            for (&cell, &dark) in pair.iter().zip(darks) {
                let gain = gain(frame, cell >> 16, shift).min(MAX_GAIN);
                let (dark, gain) = match cell & KIND_MASK {
                    0 => (mul_div(dark.into(), 1, 1 << frame.spare_bits), gain),
                    kind => (kind, gain + DEFECT_MARK),
                };
                words = [(words[0] >> 16) + (dark << 16), (words[1] >> 16) + (gain << 16)];
            }
            *pair = words;
        }
    }
}

/// Moves the marks from `table` to `list`, and returns how many there were.
#[inline(never)]
fn list_defects(frame: &Frame, table: &mut [u32], list: &mut [u32]) -> usize {
    let mut count = 0;
    for phase in frame.pattern.phases() {
        let row = table.get_mut(frame.row(phase)).unwrap_or_default();
        let mut last_weak: Option<(usize, usize)> = None;
        for index in frame.active() {
            let half = index % 2 * 16;
            let Some([darks, gains]) = row.get_mut(index & !1..=index | 1) else { continue };
            if (*gains >> half) & DEFECT_MARK == 0 {
                continue;
            }
            let mut kind = DefectKind::from_bits(*darks >> half);
            *darks &= !(0xFFFF << half);
            *gains -= DEFECT_MARK << half;
            if kind == DefectKind::Weak {
                // Weak pixels come alone; a run of them is dirt.
                if let Some((entry, _)) =
                    last_weak.filter(|&(_, before)| index - before <= frame.pattern.period())
                {
                    kind = DefectKind::Speck;
                    let earlier = Defect { kind, ..Defect::from_word(at(list, entry)) };
                    list.get_mut(entry).into_iter().for_each(|word| *word = earlier.to_word());
                }
                last_weak = Some((count, index));
            }
            if let Some(word) = list.get_mut(count) {
                *word = Defect { phase, index, kind }.to_word();
                count += 1;
            }
        }
    }
    count
}
