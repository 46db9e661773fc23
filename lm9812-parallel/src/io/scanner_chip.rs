//! The driver as a scanner sees it. Compiled once blocking and once async.

use lm981x_core::calibration::{Calibration, ChipOutput, Corrector, KeyMismatch, ShadedBy};
use lm981x_core::scan::{Inputs, LineSensor, ReadBack};
use lm981x_core::{Bounded, ConfigError};

use super::hal::delay::DelayNs;
use super::{FrontEnd, Lm9812, ScannerChip, Transport, flavor};
use crate::coefficients::words;
use crate::config::{Outputs, Preview, Source, SyncMode};
use crate::line_period::LinePeriod;
use crate::{Decoder, Framing, INPUTS, LineControl};

#[flavor(AFIT)]
impl<T: Transport, L: LineControl<Error = T::Error>, D: DelayNs> ScannerChip for Lm9812<T, L, D> {
    const INPUTS: Inputs = INPUTS;
    type Decoder = Decoder;

    lm981x_core::chip_with_own_methods!(set_shaded_by(ShadedBy));

    /// Who starts a line follows from the line control.
    fn fit(&mut self, sensor: &LineSensor) -> Result<Framing, ConfigError> {
        let (mut config, shape) = (self.config, sensor.shape(INPUTS));
        let lead_in = sensor.lead_in(config.sensor.polarity)?;
        // Each of these has a timing of its own, which cannot be told from the sensor's pixels.
        if config.sensor.outputs != Outputs::Triple {
            return Err(ConfigError::needs("outputs", 2, "to be three for this sensor"));
        }
        if config.sensor.preview != Preview::Off {
            return Err(ConfigError::needs(
                "preview",
                config.sensor.preview as u32,
                "to be off; scale the page instead",
            ));
        }
        ConfigError::check_range("dummy pixels", lead_in.dummy.into(), 0, u8::MAX.into())?;
        let (line, active) = (&mut config.line, (shape.samples() / Outputs::Triple.conversions()) as u32);
        (line.sync, line.dummy) = (L::MODE, lead_in.dummy as u8);
        line.black = Bounded::named("clamped pixels", lead_in.clamped.into())?;
        line.active = match L::MODE {
            SyncMode::Out => Bounded::named("pixels after the clamp", active)?,
            SyncMode::In => Bounded::nearest(active),
        };
        Self::check_config(&config)?;
        self.want(&config);
        Ok(Framing::new(&config, shape))
    }

    /// It stops any line first.
    async fn verify(&mut self) -> Result<ReadBack, Self::Error> {
        self.stop_if_running().await?;
        self.verify().await.map(|()| ReadBack::Matches)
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
