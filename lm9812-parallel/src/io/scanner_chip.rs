//! The driver as a scanner sees it. Compiled once blocking and once async.

use lm981x_core::ConfigError;
use lm981x_core::calibration::{Calibration, ChipOutput, Corrector, KeyMismatch, ShadedBy};
use lm981x_core::scan::{Inputs, LineSensor, ReadBack};

use super::hal::delay::DelayNs;
use super::{FrontEnd, Lm9812, ScannerChip, Transport, flavor};
use crate::coefficients::words;
use crate::config::Source;
use crate::line_period::LinePeriod;
use crate::{Decoder, Framing, INPUTS, LineControl};

#[flavor(AFIT)]
impl<T: Transport, L: LineControl<Error = T::Error>, D: DelayNs> ScannerChip for Lm9812<T, L, D> {
    const INPUTS: Inputs = INPUTS;
    type Decoder = Decoder;

    lm981x_core::chip_with_own_methods!(set_shaded_by(ShadedBy));

    /// Who starts a line follows from the line control.
    fn fit(&mut self, sensor: &LineSensor) -> Result<Framing, ConfigError> {
        let mut config = self.config;
        config.line.sync = L::MODE;
        let config = config.reading(sensor)?;
        Self::check_config(&config)?;
        self.want(&config);
        Ok(Framing::new(&config, sensor.shape(INPUTS)))
    }

    /// It stops any line first.
    async fn verify(&mut self) -> Result<ReadBack, Self::Error> {
        self.stop_if_running().await?;
        self.verify().await.map(|()| ReadBack::Matches)
    }

    async fn verify_after_pause(&mut self) -> Result<ReadBack, Self::Error> {
        self.reset_bus().await?;
        ScannerChip::verify(self).await
    }

    async fn stop_shading(&mut self) -> Result<(), Self::Error> {
        let (analog, mut coefficients) = self.save();
        coefficients.gain_source = Source::Register;
        coefficients.offset_source = Source::Register;
        self.restore((analog, coefficients)).await
    }

    fn corrector<'c, 'a>(&self, calibration: &'c Calibration<'a>) -> Result<Corrector<'c, 'a>, KeyMismatch> {
        calibration.key().check_mode(self.mode())?;
        if let Some(period) = LinePeriod::wanted(calibration, &self.config) {
            period.check(&self.config, calibration.key())?;
        }
        Ok(match self.config.coefficients.gain_source {
            Source::Bus => {
                Corrector::after_chip(calibration, ChipOutput::digital(calibration.report().target()))
            }
            Source::Register => Corrector::new(calibration),
        })
    }

    fn coefficients(calibration: &Calibration<'_>, framing: &Framing) -> impl Iterator<Item = u16> {
        words(calibration, framing)
    }
}
