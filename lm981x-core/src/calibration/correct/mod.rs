//! Correcting the lines of a scan.

mod follow;

use crate::calibration::line::PerColour;
use follow::Follower;

use super::line::{Lane, at, format_by_name};
use super::measure::BlackShift;
use super::table::{Calibration, repair};
use super::terms::UNFIT_BLACK;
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
    chip: Option<ChipOutput>,
    followers: PerColour<Follower>,
    /// What was last taken off each colour.
    shifts: PerColour<BlackShift>,
}

format_by_name!("Corrector", impl defmt::Format for Corrector<'_, '_>);

impl<'c, 'a> Corrector<'c, 'a> {
    /// A corrector for raw lines.
    pub const fn new(calibration: &'c Calibration<'a>) -> Self {
        let shifts = PerColour([BlackShift { even: 0, odd: 0 }; 3]);
        Self { calibration, chip: None, followers: PerColour([Follower::NEW; 3]), shifts }
    }

    /// A corrector for lines that the chip has shaded, as it does for a white at the report's target.
    pub const fn after_chip(calibration: &'c Calibration<'a>, output: ChipOutput) -> Self {
        Self { chip: Some(output), ..Self::new(calibration) }
    }

    /// How far `channel`'s black has moved since the calibration, in ADC codes.
    pub fn drift(&self, channel: Channel) -> i32 {
        let BlackShift { even, odd } = self.shifts[channel];
        self.in_codes(even.midpoint(odd))
    }

    fn in_codes(&self, levels: i32) -> i32 {
        let frame = &self.calibration.frame;
        (levels + frame.one_code() as i32 / 2) >> frame.spare_bits()
    }

    /// Corrects `line` in place.
    ///
    /// # Errors
    /// The line has the wrong shape; it is left as it was.
    #[inline(never)]
    pub fn correct(&mut self, phase: Phase, line: &mut [u16]) -> Result<(), LineError> {
        let calibration = self.calibration;
        let frame = &calibration.frame;
        frame.check(phase, line)?;
        let is_shaded = self.chip.is_some();
        let has_black = frame.shape().optical_black().iter().any(|black| !black.is_empty());
        // A raw line without optical black needs only the kernel.
        for lane in frame.lanes(phase).take_while(|_| has_black || is_shaded) {
            if frame.lane_of(phase, lane.channel) == Some(lane) {
                self.follow_black(lane, line);
            }
            let BlackShift { even, odd } = self.shifts[lane.channel];
            self.correct_pixels(lane, lane.column(), self.in_codes(even), line);
            self.correct_pixels(lane, lane.column() + frame.period(), self.in_codes(odd), line);
        }
        if !is_shaded {
            calibration.row(phase).apply(line);
        }
        repair(frame, calibration.defects, phase, line);
        Ok(())
    }

    fn follow_black(&mut self, lane: Lane, line: &[u16]) {
        let (frame, row) = (&self.calibration.frame, self.calibration.row(lane.phase));
        let moved = |index| {
            let (dark, _) = row.entry(index);
            (dark != UNFIT_BLACK).then(|| frame.level(at(line, index)) as i32 - frame.level(dark) as i32)
        };
        if let Some(seen) = BlackShift::measure(frame, lane, &moved) {
            self.shifts[lane.channel] = self.followers[lane.channel].follow(seen);
        }
    }

    /// The work that depends on colour and parity, for every other sample of `lane` from `first`.
    fn correct_pixels(&self, lane: Lane, first: usize, drift: i32, line: &mut [u16]) {
        let (report, row) = (&self.calibration.report, self.calibration.row(lane.phase));
        let (mut index, step) = (first, 2 * self.calibration.frame.period());
        let Some(chip) = self.chip else {
            while let Some(sample) = line.get_mut(index).filter(|_| drift != 0) {
                *sample = (i32::from(*sample) - drift).clamp(0, 0xFFFF) as u16;
                index += step;
            }
            return;
        };
        let white_span = (u32::from(chip.white_span) + u32::from(report.chip_white(lane.channel)))
            .saturating_sub(report.target().into());
        // Eight fraction bits, and a span of at least 256, keep the product within 32 bits.
        let scale = mul_div(0xFFFF, 256, white_span.max(256));
        let pedestal = i32::from(chip.pedestal);
        while let Some(sample) = line.get_mut(index) {
            let (dark, gain) = row.entry(index);
            let black = if chip.subtracts_dark { drift } else { drift + i32::from(dark) - pedestal };
            // The chip has multiplied what was left of black by this pixel's gain.
            let black = (black.clamp(-0xFFFF, 0xFFFF) * i32::from(gain)) >> row.shift();
            let scaled =
                ((u32::from(*sample) * scale) >> 8) as i32 - ((u32::from(chip.pedestal) * scale) >> 8) as i32;
            *sample = if gain == 0 { 0 } else { scaled.saturating_sub(black).clamp(0, 0xFFFF) as u16 };
            index += step;
        }
    }
}
