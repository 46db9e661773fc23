//! The driver as a scanner sees it. Compiled once blocking and once async.

use lm981x_core::calibration::{Calibration, ChipOutput, Corrector, KeyMismatch, ShadedBy};
use lm981x_core::scan::{Inputs, LineSensor, ReadBack};
use lm981x_core::{Channel, ConfigError};

use super::hal::delay::DelayNs;
use super::{FrontEnd, Lm9811, ScannerChip, Transport, flavor};
use crate::coefficients::codes;
use crate::curve::Curve;
use crate::registers::PGA_SOURCE;
use crate::{Decoder, Framing, INPUTS, PgaSource};

#[flavor(AFIT)]
impl<T: Transport, D: DelayNs> ScannerChip for Lm9811<T, D> {
    const INPUTS: Inputs = INPUTS;
    type Decoder = Decoder;

    lm981x_core::chip_with_own_methods!(set_shaded_by(ShadedBy), set_channel(Channel));

    fn fit(&mut self, sensor: &LineSensor) -> Result<Framing, ConfigError> {
        let config = self.config.reading(sensor)?;
        self.want(&config).map(|()| Framing::new(&config, sensor.shape(INPUTS)))
    }

    async fn verify(&mut self) -> Result<ReadBack, Self::Error> {
        self.verify().await.map(|()| ReadBack::Matches)
    }

    async fn stop_shading(&mut self) -> Result<(), Self::Error> {
        self.config.pga_source = PgaSource::Register;
        self.write_fields(&[PGA_SOURCE]).await
    }

    fn corrector<'c, 'a>(&self, calibration: &'c Calibration<'a>) -> Result<Corrector<'c, 'a>, KeyMismatch> {
        calibration.key().check_mode(self.mode())?;
        let curve = Curve::of(calibration);
        Ok(match self.config.pga_source {
            PgaSource::Bus => {
                Corrector::after_chip(calibration, ChipOutput::analog(curve.white_span, curve.pedestal))
            }
            PgaSource::Register => Corrector::new(calibration),
        })
    }

    fn coefficients(calibration: &Calibration<'_>, framing: &Framing) -> impl Iterator<Item = u16> {
        codes(calibration, framing).map(u16::from)
    }
}
