//! The scanner around a chip: its lamp, its exposure and its DMA.

use anyhow::Result;
use lm981x_core::blocking::{FrontEnd, LedScanner, Scanner};
use lm981x_core::calibration::{Exposure, Lamp};
use lm981x_core::{Channel, Phase, Rgb};
use lm981x_model::{Bench, Color, Link, LinkFault, RamWiring};

/// The exposure at which the sensor gives its `white_volts`.
pub const NOMINAL_EXPOSURE: u16 = 1_000;

/// One chip's way of capturing a line through driver `F`.
pub trait LineSource<F> {
    fn capture(&mut self, bench: &Bench, front_end: &mut F, line: &mut [u16]) -> Result<Phase>;

    /// The same without the pixel bus.
    fn convert(&mut self, bench: &Bench, front_end: &mut F, line: &mut [u16]) -> Result<Phase> {
        self.capture(bench, front_end, line)
    }
}

/// A [`Scanner`] on a model bench.
#[derive(Debug)]
pub struct Board<S> {
    pub bench: Bench,
    pub source: S,
    /// Each colour's exposure, if it can be set: from a twentieth to twenty times the nominal.
    pub exposure: Option<Rgb<u16>>,
    pub link: Link<Phase>,
    /// Whether lines skip the pixel bus.
    pub is_instant: bool,
    /// How the coefficient RAM is clocked, if there is one.
    pub ram: Option<RamWiring>,
}

/// A driver on its board.
#[derive(Debug)]
pub struct Station<F, S> {
    pub afe: F,
    pub board: Board<S>,
}

impl<S> Board<S> {
    /// How many captures late a line arrives.
    pub fn lines_late(&self) -> u8 {
        self.link.faults.contains(&LinkFault::OneLineOld).into()
    }

    /// Fills the coefficient RAM, if there is one.
    pub fn load_ram(&self, words: impl IntoIterator<Item = u16>) {
        if let Some(wiring) = self.ram {
            self.bench.load_coefficients(wiring, words);
        }
    }
}

impl<F: FrontEnd, S: LineSource<F>> LedScanner<F> for Board<S> {
    fn select_led(&mut self, led: Channel) -> Result<()> {
        self.bench.sensor().select_led(Color::ALL[led as usize]);
        Ok(())
    }
}

impl<F: FrontEnd, S: LineSource<F>> Scanner<F> for Board<S> {
    type Error = anyhow::Error;

    fn set_lamp(&mut self, lamp: Lamp) -> Result<()> {
        self.bench.sensor().set_lamp(lamp == Lamp::On);
        Ok(())
    }

    fn capture(&mut self, front_end: &mut F, line: &mut [u16]) -> Result<Phase> {
        let take = if self.is_instant { S::convert } else { S::capture };
        let phase = take(&mut self.source, &self.bench, front_end, line)?;
        Ok(self.link.carry(phase, line, front_end.mode().bits))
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
