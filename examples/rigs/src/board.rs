//! The scanner around a chip: its lamp, its exposure and its DMA.

use anyhow::Result;
use lm981x_core::blocking::Scanner;
use lm981x_core::calibration::{Exposure, Lamp};
use lm981x_core::{Channel, Phase, Rgb};
use lm981x_model::{Bench, Color};

/// The exposure at which the sensor gives its `white_volts`.
pub const NOMINAL_EXPOSURE: u16 = 1_000;

/// One chip's way of capturing a line through driver `F`.
pub trait LineSource<F> {
    fn capture(&mut self, bench: &Bench, front_end: &mut F, line: &mut [u16]) -> Result<Phase>;
}

/// A [`Scanner`] on a model bench.
#[derive(Debug)]
pub struct Board<S> {
    pub bench: Bench,
    pub source: S,
    /// Each colour's exposure, if it can be set: from a twentieth to twenty times the nominal.
    pub exposure: Option<Rgb<u16>>,
}

impl<F, S: LineSource<F>> Scanner<F> for Board<S> {
    type Error = anyhow::Error;

    fn set_lamp(&mut self, lamp: Lamp) -> Result<()> {
        self.bench.sensor().set_lamp(lamp == Lamp::On);
        Ok(())
    }

    fn capture(&mut self, front_end: &mut F, line: &mut [u16]) -> Result<Phase> {
        self.source.capture(&self.bench, front_end, line)
    }

    fn exposure(&self) -> Option<Rgb<Exposure>> {
        Some(self.exposure?.map(|now| Exposure::new(now, NOMINAL_EXPOSURE / 20, NOMINAL_EXPOSURE * 20)))
    }

    fn set_exposure(&mut self, exposure: Rgb<u16>) -> Result<()> {
        for (channel, color) in Channel::ALL.into_iter().zip(Color::ALL) {
            self.bench
                .sensor()
                .set_exposure(color, f64::from(exposure[channel]) / f64::from(NOMINAL_EXPOSURE));
        }
        self.exposure = Some(exposure);
        Ok(())
    }
}
