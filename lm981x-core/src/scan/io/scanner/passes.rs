//! Switching the light and the chip from one colour to the next. Compiled once blocking and once async.

use super::super::chip::ScannerChip;
use super::super::flavor;
use super::super::head::{ScanErrorOf, ScanHead};
use super::super::leds::LedScanner;
use super::super::routine::set_exposure;
use super::PageScanner;
use crate::calibration::{CalibrationError, Correction, Setting, ShadedBy};
use crate::scan::{Cue, Decode, Pace, Pass, Plan, ScanError, ScannerMemory, Selection};
use crate::{Phase, Rgb};

/// What goes with a switch to the next colour.
#[derive(Debug, Clone, Copy)]
pub(super) enum Setup {
    /// The gains, offsets and exposures stay.
    AsItIs,
    Calibrated(ShadedBy),
}

#[flavor]
impl<F: ScannerChip, H: ScanHead<F>, M: ScannerMemory> PageScanner<F, H, M> {
    /// Switches the multiplexer, if `pass` has one.
    pub(super) async fn select_input(&mut self, pass: Pass) -> Result<(), ScanErrorOf<F, H>> {
        let Pass::Multiplexer(color) = pass else { return Ok(()) };
        self.chip.set_channel(color);
        LedScanner::<F>::select_led(&mut self.lines, color).await
    }

    /// Lights `pass`'s LED, if it has one, and sets the exposure that any `settings` have.
    pub(super) async fn select_light(
        &mut self,
        pass: Pass,
        settings: Option<&Rgb<Setting>>,
    ) -> Result<(), ScanErrorOf<F, H>> {
        if let Some(settings) = settings {
            let settings = self.exposures_for(pass, settings);
            set_exposure::<F, _>(&mut self.lines, &settings).await?;
        }
        let Pass::Led(led) = pass else { return Ok(()) };
        LedScanner::<F>::select_led(&mut self.lines, led).await
    }

    /// Where the colours take turns, a pass sets its own colour's exposure and leaves the others.
    fn exposures_for(&self, pass: Pass, settings: &Rgb<Setting>) -> Rgb<Setting> {
        let (Some(color), Some(present)) = (pass.color(), self.lines.head.exposure()) else {
            return *settings;
        };
        let own = settings[self.key(pass).mode().pattern.channel(Phase::First, 0)];
        if own.exposure == 0 {
            return *settings;
        }
        Rgb::from_fn(
            |other| if other == color { own } else { Setting { exposure: present[other].now(), ..own } },
        )
    }

    /// Sets the chip and the light up for each pass of `plan` in turn, and gives what the driver then
    /// leaves to be corrected.
    pub(super) async fn engage(
        &mut self,
        plan: &Plan,
        shaded_by: ShadedBy,
    ) -> Result<Rgb<Correction>, ScanErrorOf<F, H>> {
        self.chip.set_shaded_by(shaded_by);
        let mut corrections = Rgb::from_fn(|_| Correction::RAW);
        for &pass in plan.passes {
            if shaded_by == ShadedBy::Chip {
                self.load_coefficients(pass).await?;
            }
            self.engage_chip(pass, shaded_by).await?;
            self.engage_light(pass).await?;
            let Some(calibration) = &self.tables.get(pass, self.memory.table_memory(&self.map)) else {
                return Err(ScanError::NotCalibrated);
            };
            corrections[pass.slot()] =
                self.chip.corrector(calibration).map_err(CalibrationError::WrongMode)?.correction;
        }
        Ok(corrections)
    }

    /// Takes the chip and the light on to the passes that are due.
    pub(super) async fn switch(&mut self, cue: Cue, setup: Setup) -> Result<(), ScanErrorOf<F, H>> {
        match (cue.chip, setup) {
            (Some(pass), Setup::AsItIs) => self.select_input(pass).await?,
            (Some(pass), Setup::Calibrated(shaded_by)) => self.engage_chip(pass, shaded_by).await?,
            (None, _) => {}
        }
        match (cue.light, setup) {
            (Some(pass), Setup::AsItIs) => self.select_light(pass, None).await,
            (Some(pass), Setup::Calibrated(_)) => self.engage_light(pass).await,
            (None, _) => Ok(()),
        }
    }

    /// Sets the light as `pass` was calibrated.
    async fn engage_light(&mut self, pass: Pass) -> Result<(), ScanErrorOf<F, H>> {
        let settings = self.tables.report(pass).ok_or(ScanError::NotCalibrated)?.settings;
        self.select_light(pass, Some(&settings)).await
    }

    /// Sets the chip, its input and its coefficients as `pass` was calibrated.
    async fn engage_chip(&mut self, pass: Pass, shaded_by: ShadedBy) -> Result<(), ScanErrorOf<F, H>> {
        self.select_input(pass).await?;
        let head = &mut self.lines.head;
        if let (Pass::Led(color), Pace::Free, ShadedBy::Chip) = (pass, head.pace(), shaded_by) {
            let selection = head.select_coefficients(color).await.map_err(ScanError::Head)?;
            if selection == Selection::Impossible {
                return Err(ScanError::CannotSelectCoefficients);
            }
        }
        let Some(calibration) = &self.tables.get(pass, self.memory.table_memory(&self.map)) else {
            return Err(ScanError::NotCalibrated);
        };
        calibration.key().check_mode(self.chip.mode()).map_err(CalibrationError::WrongMode)?;
        self.chip.engage(calibration).await.map_err(ScanError::Chip)
    }

    async fn load_coefficients(&mut self, pass: Pass) -> Result<(), ScanErrorOf<F, H>> {
        let Some(calibration) = &self.tables.get(pass, self.memory.table_memory(&self.map)) else {
            return Err(ScanError::NotCalibrated);
        };
        let mut words = F::coefficients(calibration, self.lines.decoder.framing());
        self.lines.head.load_coefficients(pass.color(), &mut words).await.map_err(ScanError::Head)?;
        if words.next().is_some() { Err(ScanError::CoefficientsNotLoaded) } else { Ok(()) }
    }
}
