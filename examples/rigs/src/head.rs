//! A board as the head of a `PageScanner`.

use anyhow::{Result, anyhow, ensure};
use lm981x_core::blocking::{FramingOf, PageScanner, ScanHead, Scanner, ScannerChip};
use lm981x_core::calibration::{Exposure, Lamp, ShadedBy, Stage};
use lm981x_core::scan::{LineSensor, Pace, Readout, Selection};
use lm981x_core::{Channel, Rgb};
use lm981x_model::{Color, Outputs, Scene};

use crate::setup::rows_apart;
use crate::{Board, Cues, LineSource, Setup, Station, line_time_ns};

pub type ModelScanner<F, S> = PageScanner<F, Head<S>, Vec<u32>>;

/// What a step of the motor takes, unless a test says otherwise.
pub const STEP_LINES: f64 = 0.05;

/// A head that runs freely. It adds a motor, and a bank of coefficients for each colour.
#[derive(Debug)]
pub struct Head<S> {
    pub board: Board<S>,
    /// The time that a step of the motor takes, in lines.
    pub step_lines: f64,
    /// The rows of the strip that it can move along.
    strip_rows: u16,
    /// Those that it has heard of, in order.
    pub stages: Vec<Stage>,
    strip_row: u16,
    cues: Cues,
    /// The rows that the head drives past a place, for the sensor's first row in use to be over it.
    lead: usize,
    banks: Rgb<Vec<u16>>,
}

impl<F: ScannerChip<Error: std::fmt::Display>, S: LineSource<F> + AsMut<FramingOf<F>>> Station<F, S> {
    /// The scanner for the `setup` that this station was made from.
    pub fn into_scanner(self, setup: &Setup) -> Result<ModelScanner<F, S>> {
        let sensor = setup.line_sensor(&self.board.bench)?;
        self.into_moving_scanner(&sensor, setup.strip_rows)
    }

    /// The same for firmware that describes the sensor as `sensor`, with a head that stays on one row of the strip.
    pub fn into_scanner_of(self, sensor: &LineSensor) -> Result<ModelScanner<F, S>> {
        self.into_moving_scanner(sensor, 1)
    }

    /// The same with a head that can move along `strip_rows`.
    pub fn into_moving_scanner(self, sensor: &LineSensor, strip_rows: u16) -> Result<ModelScanner<F, S>> {
        // A grey scan takes the green row, which lies behind the red one.
        let lead =
            if sensor.only_input().is_some() { rows_apart(self.board.bench.sensor().spec()) } else { 0 };
        let head = Head {
            board: self.board,
            lead,
            step_lines: STEP_LINES,
            strip_rows,
            stages: Vec::new(),
            strip_row: 0,
            cues: Cues::default(),
            banks: Rgb::default(),
        };
        PageScanner::new(self.afe, head, sensor, vec![0; sensor.memory_words(F::INPUTS)])
            .map_err(|error| anyhow!("{error}"))
    }
}

impl<S> Head<S> {
    /// Drives to the strip, or to a row of the document.
    pub fn go_to(&mut self, scene: Scene) {
        self.cues.step_ns = None;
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
        let samples = line.samples_mut();
        let phase = self.board.clock_line(std::mem::take(&mut self.cues), chip, samples)?;
        self.board.link.carry(phase, samples, chip.mode().bits);
        Ok(())
    }

    fn advance(&mut self) -> Result<()> {
        self.cues.step_ns = Some((self.step_lines * line_time_ns(&self.board.bench) as f64) as u64);
        Ok(())
    }

    fn strip_rows(&self) -> u16 {
        self.strip_rows
    }

    fn move_on_strip(&mut self, row: u16) -> Result<()> {
        ensure!(row < self.strip_rows, "the head has run off the strip");
        ensure!(self.stages.last() == Some(&Stage::WhiteReference), "the head has moved in another stage");
        let distance = std::mem::replace(&mut self.strip_row, row).abs_diff(row);
        ensure!(distance == 1 || row == 0, "the motor cannot make {distance} rows in a line");
        // It makes a row a line, and only the last is left for the next capture.
        self.board.bench.sensor().pass_lines(distance.saturating_sub(1).into());
        self.cues.strip_row = Some(row);
        Ok(())
    }

    fn begin_stage(&mut self, stage: Stage) -> Result<()> {
        ensure!(self.strip_row == 0, "the head was left at row {} of the strip", self.strip_row);
        self.stages.push(stage);
        Ok(())
    }

    fn stop_sampling(&mut self) -> Result<()> {
        self.board.source.stop_sampling();
        Ok(())
    }

    fn pace(&self) -> Pace {
        Pace::Free
    }

    fn select_color(&mut self, color: Channel) -> Result<Selection> {
        if self.board.bench.sensor().spec().outputs == Outputs::Leds {
            self.cues.led = Some(color);
            return Ok(Selection::Made);
        }
        self.board.bench.sensor().select_output(Color::ALL[color as usize]);
        self.select_coefficients(color)
    }

    fn select_coefficients(&mut self, color: Channel) -> Result<Selection> {
        self.board.load_ram(self.banks[color].iter().copied());
        Ok(Selection::Made)
    }

    fn exposure(&self) -> Option<Rgb<Exposure>> {
        self.board.exposure()
    }

    fn set_exposure(&mut self, exposure: Rgb<u16>) -> Result<()> {
        self.board.exposure = Some(exposure);
        self.cues.exposure = Some(exposure);
        Ok(())
    }

    fn shaded_by(&self) -> ShadedBy {
        if self.board.ram.is_some() { ShadedBy::Chip } else { ShadedBy::Software }
    }

    fn load_coefficients(&mut self, color: Option<Channel>, words: impl Iterator<Item = u16>) -> Result<()> {
        match color {
            Some(color) => self.banks[color] = words.collect(),
            None => self.board.load_ram(words),
        }
        Ok(())
    }

    fn lines_late(&self) -> u8 {
        self.board.lines_late()
    }
}
