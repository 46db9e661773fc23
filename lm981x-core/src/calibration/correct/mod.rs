//! Correcting the lines of a scan.

mod follow;

use follow::Follower;

use super::line::{Frame, PerColour, at, format_by_name};
use super::measure::BlackShift;
use super::table::{Calibration, repair};
use super::terms::UNFIT_BLACK;
use crate::kernel::{AfterChip, Drifts, LONGEST_CYCLE};
use crate::math::mul_div;
use crate::{Channel, LineError, Phase};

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
    followers: PerColour<Follower>,
}

#[derive(Debug, Clone, Copy)]
struct ChipStage {
    output: ChipOutput,
    /// Reached through a pointer, so that firmware without such a chip does not link it.
    finish: fn(ChipOutput, &Calibration<'_>, Phase, &Drifts, &mut [u16]),
}

impl Correction {
    pub const RAW: Self = Self { chip: None, followers: PerColour([Follower::NEW; 3]) };

    pub fn drift(&self, calibration: &Calibration<'_>, channel: Channel) -> i32 {
        let BlackShift { even, odd } = self.followers[channel].shift;
        in_codes(&calibration.frame, even.midpoint(odd))
    }

    pub fn correct(
        &mut self,
        calibration: &Calibration<'_>,
        phase: Phase,
        line: &mut [u16],
    ) -> Result<(), LineError> {
        let (frame, row) = (&calibration.frame, calibration.row(phase));
        frame.check(phase, line)?;
        let moved = |index| {
            let (dark, _) = row.entry(index);
            (dark != UNFIT_BLACK)
                .then(|| (i32::from(at(line, index)) - i32::from(dark)) << frame.spare_bits())
        };
        let mut drifts = Drifts { is_long: frame.period().is_multiple_of(2), ..Drifts::NONE };
        for lane in frame.lanes(phase) {
            let follower = &mut self.followers[lane.channel];
            let is_first =
                frame.colour_step() == frame.period() || frame.lane_of(phase, lane.channel) == Some(lane);
            if is_first && let Some(seen) = BlackShift::measure(frame, lane, &moved) {
                follower.follow(seen);
            }
            let (mut place, BlackShift { mut even, mut odd }) = (lane.column(), follower.shift);
            while let Some(drift) = drifts.codes.get_mut(place) {
                *drift = in_codes(frame, even);
                (place, even, odd) = (place + frame.period(), odd, even);
            }
        }
        match self.chip {
            None => row.apply_drifting(&drifts, line),
            Some(ChipStage { output, finish }) => finish(output, calibration, phase, &drifts, line),
        }
        repair(frame, calibration.defects, phase, line);
        Ok(())
    }
}

fn in_codes(frame: &Frame, levels: i32) -> i32 {
    (levels + (frame.one_code() / 2) as i32) >> frame.spare_bits()
}

/// Does what a chip has left of the shading.
fn finish(chip: ChipOutput, calibration: &Calibration<'_>, phase: Phase, drifts: &Drifts, line: &mut [u16]) {
    /// A span of at least this keeps the product of a scale and a sample within 32 bits.
    const LEAST_SPAN: u32 = 1 << AfterChip::SCALE_BITS;
    let (frame, report) = (&calibration.frame, &calibration.report);
    let pedestal = (!chip.subtracts_dark).then_some(chip.pedestal);
    let mut left = AfterChip { drifts: *drifts, scales: [0; LONGEST_CYCLE], pedestal };
    for lane in frame.lanes(phase) {
        let white_span = (u32::from(chip.white_span) + u32::from(report.chip_white(lane.channel)))
            .saturating_sub(report.target().into());
        let scale = mul_div(0xFFFF, 1 << AfterChip::SCALE_BITS, white_span.max(LEAST_SPAN));
        left.scales
            .iter_mut()
            .skip(lane.column())
            .step_by(frame.period().max(1))
            .for_each(|slot| *slot = scale);
    }
    calibration.row(phase).apply_after_chip(&left, line);
    for margin in [0..frame.image().start, frame.image().end..line.len()] {
        line.get_mut(margin).unwrap_or_default().fill(0);
    }
}
