//! The drivers' building blocks behind one object, so that a test can loop over the chips.

use std::fmt::Display;

use anyhow::{Result, anyhow};
use lm981x_core::blocking::{self, FramingOf, Scanner, ScannerChip};
use lm981x_core::calibration::{Calibration, Corrector, Mode, Options, RunError, Setting};
use lm981x_core::scan::Decode;
use lm981x_core::{LineShape, Phase, Rgb};
use lm981x_model::{Bench, Link, Outputs};
use lm981x_rigs::{ChipName, LineSource, Setup, Station};

/// Several time constants of the clamp, and whole turns of every colour pattern.
const SETTLING_LINES: usize = 24;

/// Gives `$body`, with `$station` as `$chip` in its usual mode for `$setup`.
#[macro_export]
macro_rules! with_station {
    ($chip:expr, $setup:expr, |$station:ident| $body:expr) => {
        $crate::with_station!(@ $chip, $setup, $station, $body, Lm9810: lm9810::usual, Lm9811: lm9811::usual,
            Lm9812: lm9812::usual, Lm9820: lm9810::usual_lm9820, Lm9823: lm9823::usual)
    };
    (@ $chip:expr, $setup:expr, $station:ident, $body:expr, $($name:ident: $module:ident::$make:ident),*) => {
        match $chip {
            $(lm981x_rigs::ChipName::$name => {
                let $station = lm981x_rigs::$module::$make($setup).unwrap();
                $body
            })*
        }
    };
}

/// `chip` in its usual mode for `setup`, not yet initialised.
pub fn rig(chip: ChipName, setup: &Setup) -> Box<dyn Rig> {
    with_station!(chip, setup, |station| Box::new(station))
}

/// A [`Station`] of any chip. A method with a driver's name is that driver's.
pub trait Rig {
    fn bench(&self) -> &Bench;
    fn link(&mut self) -> &mut Link<Phase>;
    fn shape(&self) -> LineShape;
    fn mode(&self) -> Mode;
    fn init(&mut self) -> Result<()>;
    fn power_down(&mut self) -> Result<()>;
    fn power_up(&mut self) -> Result<()>;
    /// Sets gains and offsets, with no shading.
    fn apply(&mut self, settings: &Rgb<Setting>) -> Result<()>;
    /// Also loads any coefficient RAM. A `CalibrationError` can be had by downcasting.
    fn calibrate<'a>(
        &mut self,
        options: &Options,
        line: &mut [u16],
        workspace: &'a mut [u32],
    ) -> Result<Calibration<'a>>;
    /// Also loads any coefficient RAM.
    fn apply_calibration(&mut self, calibration: &Calibration<'_>) -> Result<()>;
    fn corrector<'c, 'a>(&self, calibration: &'c Calibration<'a>) -> Result<Corrector<'c, 'a>>;
    /// A line that is exposed from now on: those under way in the sensor and the link are dropped.
    fn capture(&mut self, line: &mut [u16]) -> Result<Phase>;
    /// The samples that each of the sensor's columns gives in a line.
    fn samples_per_pixel(&self) -> usize;

    /// Runs lines until the clamp has brought the sensor's output into the chip's range, as it must
    /// after power-up. Calibration does that itself.
    fn settle(&mut self) -> Result<()> {
        let mut line = vec![0; self.shape().samples()];
        (0..SETTLING_LINES).try_for_each(|_| self.capture(&mut line).map(drop))
    }
}

impl<F, S> Rig for Station<F, S>
where
    F: ScannerChip<Error: std::error::Error + Send + Sync + 'static>,
    S: LineSource<F> + AsRef<FramingOf<F>>,
{
    fn bench(&self) -> &Bench {
        &self.board.bench
    }

    fn link(&mut self) -> &mut Link<Phase> {
        &mut self.board.link
    }

    fn shape(&self) -> LineShape {
        F::Decoder::new(self.board.source.as_ref()).unwrap().shape()
    }

    fn mode(&self) -> Mode {
        self.afe.mode()
    }

    fn init(&mut self) -> Result<()> {
        Ok(self.afe.init()?)
    }

    fn power_down(&mut self) -> Result<()> {
        Ok(self.afe.power_down()?)
    }

    fn power_up(&mut self) -> Result<()> {
        Ok(self.afe.power_up()?)
    }

    fn apply(&mut self, settings: &Rgb<Setting>) -> Result<()> {
        Ok(self.afe.apply(settings)?)
    }

    fn calibrate<'a>(
        &mut self,
        options: &Options,
        line: &mut [u16],
        workspace: &'a mut [u32],
    ) -> Result<Calibration<'a>> {
        let calibration = self.afe.calibrate(&mut self.board, options, line, workspace).map_err(flatten)?;
        self.board.load_ram(F::coefficients(&calibration, self.board.source.as_ref()));
        Ok(calibration)
    }

    fn apply_calibration(&mut self, calibration: &Calibration<'_>) -> Result<()> {
        let shape = self.shape();
        blocking::apply_calibration(&mut self.afe, &mut self.board, calibration, shape).map_err(flatten)?;
        self.board.load_ram(F::coefficients(calibration, self.board.source.as_ref()));
        Ok(())
    }

    fn corrector<'c, 'a>(&self, calibration: &'c Calibration<'a>) -> Result<Corrector<'c, 'a>> {
        Ok(self.afe.corrector(calibration)?)
    }

    fn capture(&mut self, line: &mut [u16]) -> Result<Phase> {
        let in_sensor = usize::from(self.bench().sensor().circuit().is_some());
        // Whole turns of the pattern keep the phases in their order.
        let stale = in_sensor * self.mode().pattern.rows() + usize::from(self.board.lines_late());
        for _ in 0..stale {
            self.board.capture(&mut self.afe, line)?;
        }
        self.board.capture(&mut self.afe, line)
    }

    fn samples_per_pixel(&self) -> usize {
        match self.bench().sensor().spec().outputs {
            Outputs::Mosaic(_) => 1,
            Outputs::Dual(_) => 2,
            _ => self.mode().pattern.period(),
        }
    }
}

/// Keeps a calibration error as itself, so that callers can match on it.
fn flatten<F: Display>(error: RunError<F, anyhow::Error>) -> anyhow::Error {
    match error {
        RunError::Calibration(error) => error.into(),
        RunError::Scanner(error) => error,
        other => anyhow!("{other}"),
    }
}
