//! Calibrating every pass, as one. Compiled once blocking and once async.

use super::super::chip::ScannerChip;
use super::super::flavor;
use super::super::head::{ScanErrorOf, ScanHead};
use super::super::leds::calibrate_one;
use super::super::rhythm::Rhythm;
use super::{PageScanner, Readiness};
use crate::calibration::{AnalogChain, CRC, Calibration, Options, ShadedBy};
use crate::math::mul_div;
use crate::scan::{Decode, Pass, ScanError, Schedule, Source, Tables, Trims};
use crate::{Channel, Ratio, Rgb};

/// An LED is cooler when it takes turns, and gets some of the last one's line. Its exposure leaves
/// room for that, by aiming at this share of the target.
const ROOM_FOR_TURNS: Ratio = Ratio::percent(85);
/// The lowest that the options allow.
const LEAST_TARGET: Ratio = Ratio::percent(50);
/// One signal, read at two gains, comes out within this.
const SAME_SIGNAL: Ratio = Ratio::milli(15);

#[flavor]
impl<F: ScannerChip, H: ScanHead<F>, M: AsRef<[u32]> + AsMut<[u32]>> PageScanner<F, H, M> {
    /// Calibrates, with the sensor over the white strip, and leaves the lamp on and the head where it
    /// was. Call it again to recalibrate.
    ///
    /// # Errors
    /// The signal cannot be calibrated, or the driver or the head failed. The scanner then has one
    /// whole calibration or none: as a rule the earlier one, but where colours take turns, only if its
    /// memory has room for two. Twice `memory_words` always has.
    #[inline(never)]
    pub async fn calibrate(&mut self) -> Result<(), ScanErrorOf<F, H>> {
        self.power_up().await?;
        // Each pass switches the lamp, and a failed one leaves it cold.
        self.readiness = Readiness::Awake;
        self.trims.doubt();
        let outcome = self.calibrate_passes().await;
        self.leave_strip(outcome).await
    }

    async fn calibrate_passes(&mut self) -> Result<(), ScanErrorOf<F, H>> {
        self.chip.set_shaded_by(self.lines.head.shaded_by());
        // A tube that is warm already does not show how slow it is.
        let lamp_was_slow = self.calibrations().any(|earlier| earlier.report.origin.lamp_is_slow);
        let sensor_fills = self.find_led_exposures().await?;
        let mut draft = self.draft();
        for &pass in self.plan.passes {
            let leds = self.plan.has_leds().then(|| self.schedule(&self.plan));
            let (mut calibration, memory, earlier) =
                self.calibrate_pass(pass, leds, self.options.target).await?;
            calibration.report.concerns[Channel::Green].sensor_fills |= sensor_fills[pass.slot()];
            draft.put(pass, &calibration, memory, earlier)?;
        }
        self.adopt(draft);
        self.join_passes(lamp_was_slow);
        if !self.chip_evens_strip(self.plan).await? {
            for (number, report) in self.tables.reports_mut().enumerate() {
                report.origin.shaded_by = Some(ShadedBy::Software);
                report.concerns[Channel::Red].chip_does_not_shade = number == 0;
            }
        }
        self.trims = Trims::new(true);
        Ok(())
    }

    /// Sets each LED's exposure while it stays lit, since in turns the last one's lag would look like a
    /// sensor that fills. Tells for which the sensor really does.
    async fn find_led_exposures(&mut self) -> Result<Rgb<bool>, ScanErrorOf<F, H>> {
        let mut sensor_fills = Rgb::splat(false);
        if self.plan.has_leds() && self.lines.head.exposure().is_some() {
            let target = Ratio::milli(ROOM_FOR_TURNS.scale(self.options.target.to_milli())).max(LEAST_TARGET);
            for &pass in self.plan.passes {
                let (Calibration { report, .. }, ..) = self.calibrate_pass(pass, None, target).await?;
                sensor_fills[pass.slot()] = report.concerns.values().any(|concerns| concerns.sensor_fills);
            }
        }
        Ok(sensor_fills)
    }

    /// Gives its calibration, and beside that the tables' memory and what is kept there.
    async fn calibrate_pass(
        &mut self,
        pass: Pass,
        leds: Option<Schedule>,
        target: Ratio,
    ) -> Result<(Calibration<'_>, &mut [u32], &mut Tables), ScanErrorOf<F, H>> {
        self.select_input(pass).await?;
        let strip_rows = self.options.strip_rows.max(self.lines.head.strip_rows());
        let options = Options { target, discard_lines: self.stale_lines(), strip_rows, ..self.options };
        let chip = &mut self.chip;
        let parts = self.map.split(self.memory.as_mut());
        let rhythm = &mut Rhythm::new(&mut self.lines, pass, leds);
        let outcome = match pass {
            Pass::Led(led) => calibrate_one(chip, rhythm, led, &options, parts.line, parts.scratch).await,
            _ => chip.calibrate(rhythm, &options, parts.line, parts.scratch).await,
        };
        let mut calibration = outcome.map_err(ScanError::from_run)?;
        rhythm.come_back(chip, parts.line).await?;
        calibration.set_framing(self.lines.decoder.signature());
        calibration.report.origin.light = pass.light();
        Ok((calibration, parts.table_memory, &mut self.tables))
    }

    /// Notes in each table what holds for them all.
    fn join_passes(&mut self, lamp_was_slow: bool) {
        let stamp = self
            .calibrations()
            .next()
            .map_or(0, |first| CRC.checksum(bytemuck::must_cast_slice(first.table)));
        let lamp_is_slow = lamp_was_slow || self.calibrations().any(|new| new.report.origin.lamp_is_slow);
        let are_alike = self.colors_are_alike();
        for (number, report) in self.tables.reports_mut().enumerate() {
            report.origin.stamp = stamp;
            report.origin.lamp_is_slow = lamp_is_slow;
            report.concerns[Channel::Red].colors_are_alike = are_alike && number == 0;
        }
    }

    /// Whether colours that take turns have the same signal, apart from gain and exposure.
    fn colors_are_alike(&self) -> bool {
        let signal = |Source { pass, input, .. }| {
            let calibration = self.calibration(pass).ok()?;
            let input = calibration.plane(input).channel;
            let setting = calibration.report.settings[input];
            let levels = calibration.report.levels[input];
            let gain = self.chip.chain().gain(input, setting.gain_step).to_milli();
            Some(mul_div(levels.brightest.into(), 1_000_000, gain) / u32::from(setting.exposure.max(1)))
        };
        let signals = || self.plan.sources().filter_map(signal);
        let least = signals().min().unwrap_or(0);
        let most = signals().max().unwrap_or(0);
        self.plan.passes.len() > 1 && most - least <= SAME_SIGNAL.scale(least)
    }
}
