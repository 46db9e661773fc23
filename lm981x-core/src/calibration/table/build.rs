//! Turning the judged references into the table and the defect list, in place.

use super::calibration::{Calibration, ChipData};
use crate::calibration::line::{LineLayout, at};
use crate::calibration::terms::{
    Buffers, Defect, Entry, Judged, MAX_GAIN, Options, Report, UNFIT_BLACK, Workspace,
};
use crate::kernel::Survey;
use crate::math::divide;
use crate::slices::part;
use crate::{Channel, Phase};

/// The most fraction bits that the kernels take.
pub const MAX_SHIFT: u8 = 15;
/// Rounding a gain of at least this much costs under 0.025%.
const LEAST_GAIN: u32 = 2048;

/// The gain that takes `span` to 65535.
fn gain(layout: &LineLayout, span: u32, shift: u8) -> u32 {
    if span == 0 {
        0
    } else {
        divide((0xFFFF << (layout.spare_bits() + u32::from(shift))) + u64::from(span / 2), span)
    }
}

/// The most fraction bits at which the dimmest pixel's gain fits, but never so few that the
/// brightest pixel's gain loses its precision.
fn choose_shift(layout: &LineLayout, options: &Options, report: &Report) -> u8 {
    let mut dimmest = u32::MAX;
    let mut brightest = 1;
    for &channel in &Channel::ALL {
        let levels = &report.levels[channel];
        let strips = options.strips(channel);
        if levels.brightest > 0 {
            dimmest = dimmest.min(strips.whole(levels.dimmest.into()).max(1));
            brightest = brightest.max(strips.whole(levels.brightest.into()));
        }
    }
    let can_grow = |&shift: &u8| {
        gain(layout, brightest, shift) < LEAST_GAIN || gain(layout, dimmest, shift + 1) <= MAX_GAIN.into()
    };
    (0..MAX_SHIFT).take_while(can_grow).count() as u8
}

/// Uses up a `workspace` whose cells are [`Judged`].
pub fn build<'a>(workspace: &mut Workspace<'a>, options: &Options, report: &mut Report) -> Calibration<'a> {
    let shift = choose_shift(&workspace.layout, options, report);
    for phase in workspace.layout.pattern().phases() {
        write_phase(&mut workspace.of_phase(phase), phase, options, shift);
    }
    let (table, spare) = workspace.release();
    let defects = list_defects(&workspace.layout, table, spare);
    report.defects = defects.len() as u16;
    let survey = Survey::of(table, shift, defects.len());
    let chip_data = ChipData::default();
    Calibration { layout: workspace.layout, report: *report, shift, survey, chip_data, table, defects }
}

fn write_phase(buffers: &mut Buffers<'_>, phase: Phase, options: &Options, shift: u8) {
    let layout = buffers.layout;
    let [first_black, last_black] = layout.shape().optical_black();
    let mut column = 0;
    let image = layout.image();
    let mut entry = |index: usize, cell: u32| {
        let Judged { span, defect } = Judged::read(cell);
        let dark = at(buffers.darks, index);
        let strips = options.strips(layout.pattern().channel(phase, column));
        // Counting spares a division for each sample.
        column = if column + 1 < layout.period() { column + 1 } else { 0 };
        let gain = gain(layout, strips.whole(span.into()), shift).min(MAX_GAIN.into()) as u16;
        let black = u32::from(dark).saturating_sub(strips.under_dark(span.into()));
        let code = ((black + layout.one_code() / 2) >> layout.spare_bits()) as u16;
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
    for pair in buffers.cells.as_chunks_mut().0 {
        let cells = *pair;
        for &cell in &cells {
            entry(index, cell).write(pair, index);
            index += 1;
        }
    }
}

/// Moves the defects from `table` to the start of `list`.
fn list_defects<'a>(layout: &LineLayout, table: &mut [u32], list: &'a mut [u32]) -> &'a [u32] {
    let pairs = table.as_chunks_mut().0;
    let mut count = 0;
    for phase in layout.pattern().phases() {
        for (index, cell) in layout.cells_of(phase).enumerate() {
            if let (Some(pair), Some(word)) = (pairs.get_mut(cell / 2), list.get_mut(count))
                && let Entry::Defective { kind, gain } = Entry::read(pair, index)
            {
                Entry::Sound { dark: 0, gain }.write(pair, index);
                *word = Defect { phase, index, kind }.to_word();
                count += 1;
            }
        }
    }
    part(list, ..count)
}
