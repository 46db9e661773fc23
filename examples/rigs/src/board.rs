//! The scanner around a chip: its lamp, its exposure and its DMA.

use anyhow::Result;
use lm981x_core::blocking::{FrontEnd, LedScanner, Scanner};
use lm981x_core::calibration::{Exposure, Lamp};
use lm981x_core::{Channel, Phase, Rgb};
use lm981x_model::{Bench, Color, Link, LinkFault, RamWiring};

use crate::{Cues, LineStart};

/// The exposure at which the sensor gives its `white_volts`.
pub const NOMINAL_EXPOSURE: u16 = 1_000;

/// One chip's way of capturing a line through driver `F`.
pub trait LineSource<F> {
    /// Clocks one line, from `start` on.
    fn capture(&mut self, start: LineStart<'_>, front_end: &mut F, line: &mut [u16]) -> Result<Phase>;

    /// The same without the pixel bus.
    fn convert(&mut self, start: LineStart<'_>, front_end: &mut F, line: &mut [u16]) -> Result<Phase> {
        self.capture(start, front_end, line)
    }

    /// Waits until no timer samples any more.
    fn stop_sampling(&mut self) {}
}

/// A [`Scanner`] on a model bench. It clocks one line for each capture, at an even pace.
#[derive(Debug)]
pub struct Board<S> {
    pub bench: Bench,
    pub source: S,
    /// Each colour's exposure, if it can be set: from a twentieth of the nominal to the longest.
    pub exposure: Option<Rgb<u16>>,
    pub longest_exposure: u16,
    pub link: Link<Phase>,
    /// Whether lines skip the pixel bus.
    pub is_instant: bool,
    /// How the coefficient RAM is clocked, if there is one.
    pub ram: Option<RamWiring>,
    /// Whether it gives zeros, whatever it is loaded with.
    pub is_ram_stuck: bool,
    pub(crate) next_line_ns: u64,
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
        self.link.faults.iter().filter(|&&fault| fault == LinkFault::OneLineOld).count() as u8
    }

    /// Clocks a line, at whose start `cues` take effect. They show in the line after it.
    pub fn clock_line<F>(&mut self, mut cues: Cues, front_end: &mut F, line: &mut [u16]) -> Result<Phase>
    where
        S: LineSource<F>,
    {
        let bench = &self.bench;
        // An ideal sensor would show them at once, so it gets them when its line is out.
        let is_clocked = bench.sensor().circuit().is_some();
        let at_start = if is_clocked { std::mem::take(&mut cues) } else { Cues::default() };
        let start = LineStart { bench, cues: at_start, due_ns: &mut self.next_line_ns };
        let take = if self.is_instant { S::convert } else { S::capture };
        let phase = take(&mut self.source, start, front_end, line)?;
        cues.step(bench, 0);
        cues.switch_light(bench);
        Ok(phase)
    }

    /// Fills the coefficient RAM, if there is one.
    pub fn load_ram(&self, words: impl IntoIterator<Item = u16>) {
        if let Some(wiring) = self.ram {
            self.bench.load_coefficients(
                wiring,
                words.into_iter().map(|word| if self.is_ram_stuck { 0 } else { word }),
            );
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
        let phase = self.clock_line(Cues::default(), front_end, line)?;
        Ok(self.link.carry(phase, line, front_end.mode().bits))
    }

    fn exposure(&self) -> Option<Rgb<Exposure>> {
        Some(self.exposure?.map(|now| Exposure::new(now, NOMINAL_EXPOSURE / 20, self.longest_exposure)))
    }

    fn set_exposure(&mut self, exposure: Rgb<u16>) -> Result<()> {
        Cues { exposure: Some(exposure), ..Cues::default() }.switch_light(&self.bench);
        self.exposure = Some(exposure);
        Ok(())
    }
}
