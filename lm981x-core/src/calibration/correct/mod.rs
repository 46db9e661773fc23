//! Correcting the lines of a scan.

mod black;
mod edge;
mod light;

pub(super) use black::BlackTracker;
pub(crate) use edge::WhiteEdge;
pub(crate) use light::LightCorrection;

use super::line::{LineLayout, format_by_name};
use super::measure::BlackShift;
use super::table::{Calibration, Neighbors, repair};
use crate::kernel::{AfterChip, Drifts, LONGEST_CYCLE};
use crate::math::mul_div;
use crate::slices::part_mut;
use crate::{Channel, LineError, Phase, Rgb};

/// How a chip has already shaded its output, so that a [`Corrector`] does only what is left.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct ChipOutput {
    white_span: u16,
    pedestal: u16,
    subtracts_dark: bool,
}

impl ChipOutput {
    /// The chip subtracts each pixel's dark level and then scales white to `white` codes.
    pub const fn digital(white: u16) -> Self {
        Self { white_span: white, pedestal: 0, subtracts_dark: true }
    }

    /// The chip scales each pixel, dark level and all, so that white is `white_span` codes above
    /// black, and then adds `pedestal` codes.
    pub const fn analog(white_span: u16, pedestal: u16) -> Self {
        Self { white_span, pedestal, subtracts_dark: false }
    }
}

/// Turns each captured line into a finished one: black at 0, white at 65535, defects repaired.
///
/// If the lines have optical-black samples, it follows the black level on them, for odd and even
/// pixels apart. All samples outside the image come out as zero.
#[derive(Debug, Clone)]
pub struct Corrector<'c, 'a> {
    calibration: &'c Calibration<'a>,
    pub(crate) correction: Correction,
}

format_by_name!("Corrector", impl defmt::Format for Corrector<'_, '_>);

impl<'c, 'a> Corrector<'c, 'a> {
    /// A corrector for raw lines.
    pub const fn new(calibration: &'c Calibration<'a>) -> Self {
        Self { calibration, correction: Correction::RAW }
    }

    /// A corrector for lines that the chip has shaded, as it does for a white at the report's target.
    pub const fn after_chip(calibration: &'c Calibration<'a>, output: ChipOutput) -> Self {
        Self {
            calibration,
            correction: Correction { chip: Some(ChipStage { output, finish }), ..Correction::RAW },
        }
    }

    /// How far `channel`'s black has moved since the calibration, in ADC codes.
    pub fn drift(&self, channel: Channel) -> i32 {
        self.correction.drift(self.calibration, channel)
    }

    /// Corrects `line` in place.
    ///
    /// # Errors
    /// The line has the wrong shape; it is left as it was.
    pub fn correct(&mut self, phase: Phase, line: &mut [u16]) -> Result<(), LineError> {
        self.correction.correct(self.calibration, phase, line)
    }
}

/// A [`Corrector`] without its borrow, for an owner of the calibration to keep.
#[derive(Debug, Clone)]
pub(crate) struct Correction {
    chip: Option<ChipStage>,
    trackers: Rgb<BlackTracker>,
    /// How far each colour's black has moved beyond its optical black, in levels.
    pub blacks: Rgb<i32>,
    pub neighbors: Neighbors,
    /// Whether white comes out at half scale, which leaves room for a brighter lamp.
    pub is_halved: bool,
}

#[derive(Debug, Clone, Copy)]
struct ChipStage {
    output: ChipOutput,
    /// Reached through a pointer, so that firmware without such a chip does not link it.
    finish: fn(ChipOutput, &Calibration<'_>, Phase, &Drifts, &mut [u16]),
}

impl Correction {
    pub const RAW: Self = Self {
        chip: None,
        trackers: Rgb::splat(BlackTracker::NEW),
        blacks: Rgb::splat(0),
        neighbors: Neighbors::Adjacent,
        is_halved: false,
    };

    pub const fn is_after_chip(&self) -> bool {
        self.chip.is_some()
    }

    pub fn drift(&self, calibration: &Calibration<'_>, channel: Channel) -> i32 {
        let BlackShift { even, odd } = self.trackers[channel].shift;
        in_codes(&calibration.layout, even.midpoint(odd) + self.blacks[channel])
    }

    pub fn correct(
        &mut self,
        calibration: &Calibration<'_>,
        phase: Phase,
        line: &mut [u16],
    ) -> Result<(), LineError> {
        let layout = &calibration.layout;
        let table = calibration.row(phase);
        layout.check(phase, line)?;
        let mut drifts = Drifts { is_long: layout.period().is_multiple_of(2), ..Drifts::NONE };
        for plane in layout.planes(phase) {
            let tracker = &mut self.trackers[plane.channel];
            let is_first = layout.color_step() == layout.period()
                || layout.plane_of(phase, plane.channel) == Some(plane);
            if is_first {
                tracker.watch(layout, table, plane, line);
            }
            let mut place = plane.column();
            let BlackShift { mut even, mut odd } = tracker.shift;
            while let Some(drift) = drifts.codes.get_mut(place) {
                *drift = in_codes(layout, even + self.blacks[plane.channel]);
                place += layout.period();
                core::mem::swap(&mut even, &mut odd);
            }
        }
        match self.chip {
            None => table.halved().filter(|_| self.is_halved).unwrap_or(table).apply_drifting(&drifts, line),
            Some(ChipStage { output, finish }) => finish(output, calibration, phase, &drifts, line),
        }
        repair(layout, calibration.defects, self.neighbors, phase, line);
        Ok(())
    }
}

fn in_codes(layout: &LineLayout, levels: i32) -> i32 {
    (levels + (layout.one_code() / 2) as i32) >> layout.spare_bits()
}

/// Does what a chip has left of the shading.
fn finish(chip: ChipOutput, calibration: &Calibration<'_>, phase: Phase, drifts: &Drifts, line: &mut [u16]) {
    /// A span of at least this keeps the product of a scale and a sample within 32 bits.
    const LEAST_SPAN: u32 = 1 << AfterChip::SCALE_BITS;
    let layout = &calibration.layout;
    let report = &calibration.report;
    let pedestal = (!chip.subtracts_dark).then_some(chip.pedestal);
    let mut left = AfterChip { drifts: *drifts, scales: [0; LONGEST_CYCLE], pedestal };
    for plane in layout.planes(phase) {
        let white_span = (u32::from(chip.white_span) + u32::from(report.chip_white(plane.channel)))
            .saturating_sub(report.target().into());
        let scale = mul_div(0xFFFF, 1 << AfterChip::SCALE_BITS, white_span.max(LEAST_SPAN));
        left.scales
            .iter_mut()
            .skip(plane.column())
            .step_by(layout.period().max(1))
            .for_each(|slot| *slot = scale);
    }
    calibration.row(phase).apply_after_chip(&left, line);
    for margin in [0..layout.image().start, layout.image().end..line.len()] {
        part_mut(line, margin).fill(0);
    }
}
