//! Correcting the lines of a scan.

use super::frame::{FULL, Frame, Mean, at};
use super::{Calibration, defect};
use crate::math::mul_div;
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
/// If the lines have optical-black samples, it follows the black level on them. Those samples come
/// out as zero.
#[derive(Debug, Clone)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Corrector<'c, 'a> {
    calibration: &'c Calibration<'a>,
    chip: Option<ChipOutput>,
    /// Each colour's smoothed drift, in levels.
    drift: Rgb<Option<i32>>,
}

/// The mean of `difference` over a colour's optical-black samples, if it has any.
#[inline(never)]
pub(super) fn black_drift(
    frame: &Frame,
    (phase, channel): (Phase, Channel),
    difference: &dyn Fn(usize) -> i32,
) -> Option<i32> {
    let mut mean = Mean::default();
    for index in 0..frame.black {
        if frame.channel(phase, index) == channel {
            mean.add(FULL.wrapping_add_signed(difference(index)));
        }
    }
    (!mean.is_empty()).then(|| mean.get() as i32 - FULL as i32)
}

impl<'c, 'a> Corrector<'c, 'a> {
    /// A corrector for raw lines.
    pub const fn new(calibration: &'c Calibration<'a>) -> Self {
        Self { calibration, chip: None, drift: Rgb::splat(None) }
    }

    /// A corrector for lines that the chip has shaded.
    pub const fn after_chip(calibration: &'c Calibration<'a>, output: ChipOutput) -> Self {
        Self { calibration, chip: Some(output), drift: Rgb::splat(None) }
    }

    /// How far `channel`'s black has moved since the calibration, in ADC codes.
    pub fn drift(&self, channel: Channel) -> i32 {
        let spare_bits = self.calibration.frame.spare_bits;
        (self.drift[channel].unwrap_or(0) + (1 << spare_bits) / 2) >> spare_bits
    }

    /// Corrects `line` in place.
    ///
    /// # Errors
    /// The line has the wrong shape; it is left as it was.
    pub fn correct(&mut self, phase: Phase, line: &mut [u16]) -> Result<(), LineError> {
        let calibration = self.calibration;
        let (frame, row) = (&calibration.frame, calibration.row(phase));
        frame.check(phase, line)?;
        let moved = |index| frame.level(at(line, index)) as i32 - frame.level(row.entry(index).0) as i32;

        for &channel in &Channel::ALL {
            if let Some(now) = black_drift(frame, (phase, channel), &moved) {
                // A few samples are noisy, and that noise would show as bands across the page.
                let smoothed = self.drift[channel].get_or_insert(now);
                *smoothed += (now - *smoothed) / 4;
            }
        }
        for column in 0..frame.pattern.period() {
            self.correct_column(phase, column, line);
        }
        if self.chip.is_none() {
            row.apply(line);
        }
        defect::repair(frame, calibration.defects, phase, line);
        Ok(())
    }

    /// The work that depends on the colour, for every sample at `column` of the pattern.
    fn correct_column(&self, phase: Phase, column: usize, line: &mut [u16]) {
        let (frame, row) = (&self.calibration.frame, self.calibration.row(phase));
        let drift = self.drift(frame.channel(phase, column));
        let (mut index, period) = (column, frame.pattern.period());
        let Some(chip) = self.chip else {
            while let Some(sample) = line.get_mut(index).filter(|_| drift != 0) {
                *sample = (i32::from(*sample) - drift).clamp(0, 0xFFFF) as u16;
                index += period;
            }
            return;
        };
        // Eight fraction bits, and a span of at least 256, keep the product within 32 bits.
        let scale = mul_div(0xFFFF, 256, chip.white_span.max(256).into());
        let pedestal = i32::from(chip.pedestal);
        while let Some(sample) = line.get_mut(index) {
            let (dark, gain) = row.entry(index);
            let black = if chip.subtracts_dark { drift } else { drift + i32::from(dark) - pedestal };
            // The chip has multiplied what was left of black by this pixel's gain.
            let black = (black.clamp(-0xFFFF, 0xFFFF) * i32::from(gain)) >> row.shift();
            let scaled =
                ((u32::from(*sample) * scale) >> 8) as i32 - ((u32::from(chip.pedestal) * scale) >> 8) as i32;
            *sample = if gain == 0 { 0 } else { scaled.saturating_sub(black).clamp(0, 0xFFFF) as u16 };
            index += period;
        }
    }
}
