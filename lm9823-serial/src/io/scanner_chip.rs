//! The driver as a scanner sees it. Compiled once blocking and once async.

use lm981x_core::ConfigError;
use lm981x_core::scan::{Inputs, LineSensor, ReadBack};

use super::hal::delay::DelayNs;
use super::{Lm9823, ScannerChip, Transport, flavor};
use crate::{Decoder, Framing, INPUTS};

#[flavor(AFIT)]
impl<T: Transport, D: DelayNs> ScannerChip for Lm9823<T, D> {
    const INPUTS: Inputs = INPUTS;
    type Decoder = Decoder;

    lm981x_core::chip_with_own_methods!();

    fn fit(&mut self, sensor: &LineSensor) -> Result<Framing, ConfigError> {
        let config = self.config().reading(sensor);
        let lead_in = sensor.lead_in(config.polarity)?;
        let mut framing = Framing::new(&config, sensor.shape(INPUTS));
        framing.dummy_pixels = lead_in.dummy;
        framing.clamped_pixels = lead_in.clamped;
        self.want(&config).map(|()| framing)
    }

    async fn verify(&mut self) -> Result<ReadBack, Self::Error> {
        if !self.transport.can_read() {
            return Ok(ReadBack::Impossible);
        }
        self.verify().await.map(|()| ReadBack::Matches)
    }
}
