//! Turning the judged references into the table and the defect list, in place.

use super::calibration::{Calibration, ChipData};
use crate::calibration::line::{Frame, at};
use crate::calibration::terms::{
    Defect, Entry, Judged, MAX_GAIN, Options, Report, Row, UNFIT_BLACK, Workspace,
};
use crate::kernel::Survey;
use crate::math::divide;
use crate::{Channel, Phase};

/// The most fraction bits that the kernels take.
pub const MAX_SHIFT: u8 = 15;
/// Rounding a gain of at least this much costs under 0.025%.
const LEAST_GAIN: u32 = 2048;

/// The gain that takes `span` to 65535.
fn gain(frame: &Frame, span: u32, shift: u8) -> u32 {
    if span == 0 {
        0
    } else {
        divide((0xFFFF << (frame.spare_bits() + u32::from(shift))) + u64::from(span / 2), span)
    }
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
pub fn build<'a>(workspace: &mut Workspace<'a>, options: &Options, report: &mut Report) -> Calibration<'a> {
    let shift = choose_shift(&workspace.frame, options, report);
    for phase in workspace.frame.pattern().phases() {
        write_row(&mut workspace.row(phase), phase, options, shift);
    }
    let (table, spare) = workspace.release();
    let defects = list_defects(&workspace.frame, table, spare);
    report.defects = defects.len() as u16;
    let (survey, chip_data) = (Survey::of(table, shift, defects.len()), ChipData::default());
    Calibration { frame: workspace.frame, report: *report, shift, survey, chip_data, table, defects }
}

fn write_row(row: &mut Row<'_>, phase: Phase, options: &Options, shift: u8) {
    let frame = row.frame;
    let [first_black, last_black] = frame.shape().optical_black();
    let (mut column, image) = (0, frame.image());
    let mut entry = |index: usize, cell: u32| {
        let (Judged { span, defect }, dark) = (Judged::read(cell), at(row.darks, index));
        let strips = options.strips(frame.pattern().channel(phase, column));
        // Counting spares a division for each sample.
        column = if column + 1 < frame.period() { column + 1 } else { 0 };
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
    let mut index = 0;
    for pair in row.cells.as_chunks_mut().0 {
        let cells = *pair;
        for &cell in &cells {
            entry(index, cell).write(pair, index);
            index += 1;
        }
    }
}

/// Moves the defects from `table` to the start of `list`.
fn list_defects<'a>(frame: &Frame, table: &mut [u32], list: &'a mut [u32]) -> &'a [u32] {
    let (pairs, mut count) = (table.as_chunks_mut().0, 0);
    for phase in frame.pattern().phases() {
        for (index, cell) in frame.row(phase).enumerate() {
            if let (Some(pair), Some(word)) = (pairs.get_mut(cell / 2), list.get_mut(count))
                && let Entry::Defective { kind, gain } = Entry::read(pair, index)
            {
                Entry::Sound { dark: 0, gain }.write(pair, index);
                (*word, count) = (Defect { phase, index, kind }.to_word(), count + 1);
            }
        }
    }
    list.get(..count).unwrap_or_default()
}
