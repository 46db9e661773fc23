//! A board as the head of a `PageScanner`.

use anyhow::{Result, anyhow};
use lm981x_core::blocking::{FramingOf, LedScanner, PageScanner, ScanHead, Scanner, ScannerChip};
use lm981x_core::calibration::{Exposure, Lamp, ShadedBy};
use lm981x_core::scan::{LineSensor, Readout, Selection};
use lm981x_core::{Channel, Rgb};
use lm981x_model::{Color, Fault, Outputs, Scene};

use crate::{Board, LineSource, Setup, Station};

pub type ModelScanner<F, S> = PageScanner<F, Head<S>, Vec<u32>>;

/// Adds a motor, and a bank of coefficients for each colour.
#[derive(Debug)]
pub struct Head<S> {
    pub board: Board<S>,
    scene: Scene,
    /// The rows that the head drives past a place, for the sensor's first row in use to be over it.
    lead: usize,
    banks: Rgb<Vec<u16>>,
}

impl<F: ScannerChip<Error: std::fmt::Display>, S: LineSource<F> + AsMut<FramingOf<F>>> Station<F, S> {
    /// The scanner for the `setup` that this station was made from.
    pub fn into_scanner(self, setup: &Setup) -> Result<ModelScanner<F, S>> {
        let sensor = setup.line_sensor(&self.board.bench)?;
        self.into_scanner_of(&sensor)
    }

    /// The same for firmware that describes the sensor as `sensor`.
    pub fn into_scanner_of(self, sensor: &LineSensor) -> Result<ModelScanner<F, S>> {
        let spec = self.board.bench.sensor().spec().clone();
        // A grey scan takes the green row, which lies behind the red one.
        let is_behind = spec.faults.contains(&Fault::LineDistance)
            && spec.outputs != Outputs::Leds
            && sensor.only_input().is_some();
        let lead = if is_behind { Fault::LINE_DISTANCE.into() } else { 0 };
        let head = Head { board: self.board, lead, scene: Scene::Strip, banks: Rgb::default() };
        PageScanner::new(self.afe, head, sensor, vec![0; sensor.memory_words(F::INPUTS)])
            .map_err(|error| anyhow!("{error}"))
    }
}

impl<S> Head<S> {
    /// Drives to the strip, or to a row of the document.
    pub fn go_to(&mut self, scene: Scene) {
        self.scene = scene;
        self.board.bench.sensor().look_at(if let Scene::Row(row) = scene {
            Scene::Row(row + self.lead)
        } else {
            scene
        });
    }
}

impl<F: ScannerChip, S: LineSource<F> + AsMut<FramingOf<F>>> ScanHead<F> for Head<S> {
    type Error = anyhow::Error;

    fn set_lamp(&mut self, lamp: Lamp) -> Result<()> {
        self.board.set_lamp(lamp)
    }

    fn capture(&mut self, chip: &mut F, line: &mut Readout<'_, F::Decoder>) -> Result<()> {
        *self.board.source.as_mut() = *line.framing();
        // The link's faults strike decoded samples, so the board decodes.
        self.board.capture(chip, line.samples_mut()).map(drop)
    }

    fn advance(&mut self) -> Result<()> {
        if let Scene::Row(row) = self.scene {
            self.go_to(Scene::Row(row + 1));
        }
        Ok(())
    }

    fn select_color(&mut self, colour: Channel) -> Result<Selection> {
        if self.board.bench.sensor().spec().outputs == Outputs::Leds {
            self.board.select_led(colour)?;
        } else {
            self.board.bench.sensor().select_output(Color::ALL[colour as usize]);
        }
        self.board.load_ram(self.banks[colour].iter().copied());
        Ok(Selection::Made)
    }

    fn exposure(&self) -> Option<Rgb<Exposure>> {
        self.board.exposure()
    }

    fn set_exposure(&mut self, exposure: Rgb<u16>) -> Result<()> {
        self.board.set_exposure(exposure)
    }

    fn shaded_by(&self) -> ShadedBy {
        if self.board.ram.is_some() { ShadedBy::Chip } else { ShadedBy::Software }
    }

    fn load_coefficients(&mut self, colour: Option<Channel>, words: impl Iterator<Item = u16>) -> Result<()> {
        match colour {
            Some(colour) => self.banks[colour] = words.collect(),
            None => self.board.load_ram(words),
        }
        Ok(())
    }

    fn lines_late(&self) -> u8 {
        self.board.lines_late()
    }
}
