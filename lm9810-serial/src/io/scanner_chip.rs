//! The driver as a scanner sees it. Compiled once blocking and once async.

use lm981x_core::scan::{Inputs, LineSensor};
use lm981x_core::{Channel, ConfigError, Phase};

use super::hal::delay::DelayNs;
use super::{Driver, ScannerChip, Transport, flavor};
use crate::{Chip, ColorMode, Decoder, Framing, INPUTS, WordRate};

#[flavor(AFIT)]
impl<C: Chip, T: Transport, D: DelayNs> ScannerChip for Driver<C, T, D> {
    const INPUTS: Inputs = INPUTS;
    type Decoder = Decoder<C>;

    lm981x_core::chip_with_own_methods!();

    /// The framing has a word for each MCLK: see [`Framing::with_rate`].
    fn fit(&mut self, sensor: &LineSensor) -> Result<Framing, ConfigError> {
        let config = self.config().reading(sensor);
        let lead_in = sensor.lead_in(config.polarity)?;
        let mut framing = Framing::new(&config, sensor.shape(INPUTS), WordRate::PerMclk);
        // The chip clamps on whatever is clocked while NewLine is high (§2.0).
        if lead_in.clamped == 0 {
            framing.skipped_pixels = lead_in.dummy;
        } else {
            framing.clamped_pixels = lead_in.dummy.saturating_add(lead_in.clamped);
        }
        self.want(&config).map(|()| framing)
    }

    async fn stay_on_input(&mut self, input: Option<Channel>) -> Result<(), Self::Error> {
        self.set_color_mode(input.map_or(ColorMode::LineRate, ColorMode::Mono)).await
    }

    fn take_phase(&mut self) -> Option<Phase> {
        self.opened_phase.take()
    }
}
