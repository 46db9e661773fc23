//! From an unknown board to a calibration that holds: the framing, the exposure, and the refresh.

use lm981x_pico::framing::{self, BusLines, NoFraming};
use lm981x_pico::settings::{Latency, Settings};
use lm9823_serial::calibration::{CalibrationError, Setting, Warning};
use lm9823_serial::{Channel, Lamp, Ratio, Rgb, ScanError};

use crate::failure::Failure;
use crate::features::{HAS_MOTOR, SENSOR};
use crate::machine::Machine;

/// Twice what the clamp takes to charge the coupling capacitors that the README names.
const CHARGING_LINES: u32 = 128;
/// What an exposure is multiplied by where the lines give no measure of the light that is missing.
const MUCH_LONGER: Ratio = Ratio::percent(400);
/// The calibrations that may be spent on a shared exposure.
const MOST_TRIES: usize = 6;

impl Machine {
    /// Calibrates over the strip and keeps the result. The framing must be known.
    pub fn calibrate(&mut self) -> Result<(), Failure> {
        let mut exposure_us = self.settings.exposure_us;
        let mut outcome = self.calibrate_at(exposure_us);
        for _ in 1..MOST_TRIES {
            let factor = self.missing_light(&outcome).filter(|_| SENSOR.has_three_rows());
            let Some(better) = factor.and_then(|factor| self.scaled(exposure_us, factor)) else { break };
            exposure_us = better;
            outcome = self.calibrate_at(exposure_us);
        }
        if let Err(failure) = outcome {
            // A try at another exposure may have replaced the one in use.
            self.renew_scanner(self.settings);
            self.load_calibration();
            return Err(failure);
        }
        let settings = Settings { exposure_us, ..self.settings };
        if settings != self.settings {
            self.storage.replace_settings(&self.settings, &settings)?;
            self.settings = settings;
        }
        self.save_calibration()
    }

    /// Brings the calibration up to date over the strip, or makes a new one. Without a motor there is no
    /// strip to go to.
    pub fn get_ready_for_page(&mut self) -> Result<(), Failure> {
        let exposure_us = self.settings.exposure_us;
        self.head().expose_for(exposure_us);
        if !HAS_MOTOR {
            return Ok(());
        }
        self.head().go_home()?;
        let Err(cause) = self.scanner().refresh() else { return Ok(()) };
        if !matches!(cause, ScanError::NotCalibrated) {
            self.note(format_args!("it had to calibrate again: {}", Failure::Scan(cause)));
        }
        self.find_framing()?;
        self.calibrate()
    }

    /// A line camera's scene is never steady, so it waits only for the clamp.
    pub fn start_page(&mut self) -> Result<(), Failure> {
        if HAS_MOTOR {
            return Ok(self.scanner().start_page()?);
        }
        self.start_raw_lines(Lamp::On, Channel::Green, &Rgb::splat(Setting::new(0, 0)))?;
        let usual = *self.scanner().options();
        let mut without_waits = usual;
        without_waits.settling = None;
        without_waits.warm_up = None;
        self.scanner().set_options(without_waits)?;
        let started = self.scanner().start_page();
        Ok(self.scanner().set_options(usual).and(started)?)
    }

    /// Finds and keeps the framing, unless it is known, and tells whether it had to. If there is no light
    /// to find it by, the scanner is left with the right bytes, which may be whole pixels off.
    pub fn find_framing(&mut self) -> Result<bool, Failure> {
        if self.settings.latency != Latency::Auto {
            return Ok(false);
        }
        let mut exposure_us = self.settings.exposure_us;
        self.head().expose_for(exposure_us);
        let (config, guess) = (*self.scanner().chip().config(), *self.scanner().framing());
        let rough = framing::find_bytes(self, &config, &guess)?;
        self.renew_scanner(self.settings.with_framing(&rough));
        let found = loop {
            match (framing::find_pixels(self, &SENSOR, &rough), self.scaled(exposure_us, MUCH_LONGER)) {
                (Err(Failure::Framing(NoFraming::NoLight(_) | NoFraming::NoEdge(_))), Some(longer)) => {
                    exposure_us = longer
                }
                (outcome, _) => break outcome?,
            }
            self.head().expose_for(exposure_us);
        };
        self.adopt(self.settings.with_framing(&found)).map(|()| true)
    }

    /// Starts raw lines once the clamp has charged.
    pub fn start_raw_lines(
        &mut self,
        lamp: Lamp,
        led: Channel,
        settings: &Rgb<Setting>,
    ) -> Result<(), Failure> {
        self.scanner().start_raw_lines(lamp, led, settings)?;
        while self.head().lines_sampled < CHARGING_LINES {
            self.scanner().next_raw_line()?;
        }
        Ok(())
    }

    fn calibrate_at(&mut self, exposure_us: u32) -> Result<(), Failure> {
        self.head().expose_for(exposure_us);
        Ok(self.scanner().calibrate()?)
    }

    /// What a calibration wants the light multiplied by, as far as all its colours can take that.
    fn missing_light(&mut self, outcome: &Result<(), Failure>) -> Option<Ratio> {
        use CalibrationError::{NoSignal, TooBright, TooDim};
        match outcome {
            Err(Failure::Scan(ScanError::Calibration(error))) => match *error {
                TooBright { light_factor, .. } | TooDim { light_factor, .. } => Some(light_factor),
                NoSignal { .. } => Some(MUCH_LONGER),
                _ => None,
            },
            Err(_) => None,
            Ok(()) => {
                let calibration = self.scanner().calibrations().next()?;
                let factor_of = |warning| {
                    if let Warning::Dim { light_factor, .. } = warning { Some(light_factor) } else { None }
                };
                let factors = || calibration.report().warnings().filter_map(factor_of);
                factors().min().filter(|_| factors().count() == Channel::ALL.len())
            }
        }
    }

    /// `None` if the exposure can go no further that way.
    fn scaled(&mut self, exposure_us: u32, factor: Ratio) -> Option<u32> {
        let range = &self.head().exposures_us;
        Some(factor.scale(exposure_us).clamp(*range.start(), *range.end())).filter(|&new| new != exposure_us)
    }
}

impl BusLines for Machine {
    type Error = Failure;

    fn bus_line(&mut self, lamp: Lamp, settings: &Rgb<Setting>) -> Result<&[u8], Failure> {
        self.start_raw_lines(lamp, Channel::Green, settings)?;
        self.scanner().next_raw_line()?;
        Ok(self.head().last_line())
    }
}
