//! Turning the judged references into the table and the defect list, in place.

use super::calibration::{Calibration, ChipData};
use crate::calibration::line::{Frame, at};
use crate::calibration::terms::{
    Defect, Entry, Judged, MAX_GAIN, Options, Report, Row, UNFIT_BLACK, Workspace,
};
use crate::math::divide;
use crate::{Channel, Phase};

/// The most fraction bits that the kernels take.
pub const MAX_SHIFT: u8 = 15;
/// Rounding a gain of at least this much costs under 0.025%.
const LEAST_GAIN: u32 = 2048;

/// The gain that takes `span` to 65535.
fn gain(frame: &Frame, span: u32, shift: u8) -> u32 {
    if span == 0 { 0 } else { divide((0xFFFF << (frame.spare_bits() + shift)) + u64::from(span / 2), span) }
}

/// The most fraction bits at which the dimmest pixel's gain fits, but never so few that the
/// brightest pixel's gain loses its precision.
fn choose_shift(frame: &Frame, options: &Options, report: &Report) -> u8 {
    let (mut dimmest, mut brightest) = (u32::MAX, 1);
    for &channel in &Channel::ALL {
        let (levels, strips) = (&report.levels[channel], options.strips(channel));
        if levels.brightest > 0 {
            dimmest = dimmest.min(strips.whole(levels.dimmest.into()).max(1));
            brightest = brightest.max(strips.whole(levels.brightest.into()));
        }
    }
    let can_grow = |&shift: &u8| {
        gain(frame, brightest, shift) < LEAST_GAIN || gain(frame, dimmest, shift + 1) <= MAX_GAIN.into()
    };
    (0..MAX_SHIFT).take_while(can_grow).count() as u8
}

/// Uses up a `workspace` whose cells are [`Judged`].
#[inline(never)]
pub fn build<'a>(workspace: &mut Workspace<'a>, options: &Options, report: &Report) -> Calibration<'a> {
    let frame = workspace.frame;
    let shift = choose_shift(&frame, options, report);
    for phase in frame.pattern().phases() {
        write_row(&mut workspace.row(phase), phase, options, shift);
    }
    let (table, spare) = workspace.release();
    let count = list_defects(&frame, table, spare);
    Calibration {
        frame,
        report: Report { defects: count as u16, ..*report },
        shift,
        narrow: is_narrow(table, shift),
        chip_data: ChipData::default(),
        table,
        defects: spare.get(..count).unwrap_or_default(),
    }
}

/// See `ShadingRow::narrow`. Only the Cortex-M4's kernel asks.
pub fn is_narrow(table: &[u32], shift: u8) -> bool {
    let suits = |gain: u32| gain == 0 || gain >> shift >= 2;
    cfg!(kernel = "armv7em")
        && shift > 0
        && table.as_chunks().0.iter().all(|&[_, gains]| suits(gains >> 16) && suits(gains & 0xFFFF))
}

#[inline(never)]
fn write_row(row: &mut Row<'_>, phase: Phase, options: &Options, shift: u8) {
    let frame = row.frame;
    let [first_black, last_black] = frame.shape().optical_black();
    let (mut lanes, image) = (frame.lanes(phase).cycle(), frame.shape().image());
    let mut entry = |index: usize, cell: u32| {
        let (Judged { span, defect }, dark) = (Judged::read(cell), at(row.darks, index));
        let strips = options.strips(lanes.next().map_or(Channel::Green, |lane| lane.channel));
        let gain = gain(frame, strips.whole(span.into()), shift).min(MAX_GAIN.into()) as u16;
        let black = u32::from(dark).saturating_sub(strips.under_dark(span.into()));
        let code = ((black + frame.one_code() / 2) >> frame.spare_bits()) as u16;
        match defect {
            Some(kind) => Entry::Defective { kind, gain },
            None if image.contains(&index) => Entry::Sound { dark: code, gain },
            None if !first_black.contains(&index) && !last_black.contains(&index) => {
                Entry::Sound { dark: 0, gain: 0 }
            }
            None => Entry::Sound { dark: if dark == UNFIT_BLACK { dark } else { code }, gain: 0 },
        }
    };
    for (pair, cells) in row.cells.as_chunks_mut().0.iter_mut().enumerate() {
        let [first, second] = *cells;
        *cells = Entry::cells([entry(2 * pair, first), entry(2 * pair + 1, second)]);
    }
}

/// Moves the defects from `table` to `list`, and returns how many there were.
#[inline(never)]
fn list_defects(frame: &Frame, table: &mut [u32], list: &mut [u32]) -> usize {
    let mut count = 0;
    for phase in frame.pattern().phases() {
        let row = table.get_mut(frame.row(phase)).unwrap_or_default();
        for (pair, cells) in row.as_chunks_mut().0.iter_mut().enumerate() {
            let mut entries = Entry::read(*cells);
            for (index, entry) in (2 * pair..).zip(&mut entries) {
                let Entry::Defective { kind, gain } = *entry else { continue };
                *entry = Entry::Sound { dark: 0, gain };
                if let Some(word) = list.get_mut(count) {
                    *word = Defect { phase, index, kind }.to_word();
                    count += 1;
                }
            }
            *cells = Entry::cells(entries);
        }
    }
    count
}
