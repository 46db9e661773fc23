//! The whole procedure as a state machine without I/O.

use super::references::Parts;
use super::search::{Context, Search};
use super::{
    AnalogChain, Calibration, CalibrationError, Exposure, Mode, Options, References, Setting, SteadyWatch,
};
use crate::{Phase, Rgb};

/// The light for a calibration line.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Lamp {
    /// Dark: the lamp is off, or the sensor looks at a black strip.
    Off,
    /// The lamp is on, and the sensor looks at the white strip.
    On,
}

/// How the next line must be captured.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Request {
    /// The gain, offset and exposure of each colour, with any shading in the chip switched off.
    pub settings: Rgb<Setting>,
    /// The light.
    pub lamp: Lamp,
}

/// Asks for lines one at a time until it has a [`Calibration`].
///
/// The order is: wait for the clamp, search (waiting for the lamp when it first comes on), dark
/// reference, white reference. It ends with the lamp on and steady.
#[derive(Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Calibrator<'a, C> {
    chain: C,
    exposure: Option<Rgb<Exposure>>,
    references: References<'a>,
    stage: Stage,
    watch: Option<SteadyWatch>,
    /// Whether the lamp has been on, and whether it then took more than the shortest wait.
    slow_lamp: Option<bool>,
}

#[derive(Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
enum Stage {
    Search(Search),
    References { lines_left: u32 },
    Failed(CalibrationError),
}

impl<'a, C: AnalogChain> Calibrator<'a, C> {
    /// Starts a calibration in `workspace`. Give `exposure` if the scanner can set it.
    ///
    /// # Errors
    /// An option is out of range, or the workspace is shorter than
    /// [`workspace_words`](super::workspace_words).
    pub fn new(
        chain: C,
        mode: Mode,
        exposure: Option<Rgb<Exposure>>,
        options: &Options,
        workspace: &'a mut [u32],
    ) -> Result<Self, CalibrationError> {
        let mut references = References::new(mode, options, workspace)?;
        let search =
            Search::new(&Context { chain: &chain, frame: &references.frame, options, exposure: &exposure });
        references.report.settings = search.settings();
        let watch = options.settling.map(|rule| SteadyWatch::on(references.frame, rule, Lamp::Off));
        Ok(Self { chain, exposure, references, stage: Stage::Search(search), watch, slow_lamp: None })
    }

    fn lamp(&self) -> Option<Lamp> {
        match &self.stage {
            Stage::Search(search) => search.lamp(),
            Stage::References { .. } => self.references.lamp,
            Stage::Failed(_) => None,
        }
    }

    /// The line to capture next; `None` when it is time to [`finish`](Self::finish).
    pub fn request(&self) -> Option<Request> {
        self.lamp().map(|lamp| Request { settings: self.references.report.settings, lamp })
    }

    /// Takes a line that was exposed and captured wholly as last requested.
    ///
    /// # Errors
    /// The line has the wrong shape, and is ignored; or the calibration has failed for good.
    pub fn feed(&mut self, phase: Phase, line: &[u16]) -> Result<(), CalibrationError> {
        self.references.frame.check(phase, line)?;
        if let Some(lamp) = self.lamp()
            && let Err(error) = self.advance(lamp, phase, line)
        {
            self.stage = Stage::Failed(error);
        }
        match self.stage {
            Stage::Failed(error) => Err(error),
            _ => Ok(()),
        }
    }

    fn advance(&mut self, lamp: Lamp, phase: Phase, line: &[u16]) -> Result<(), CalibrationError> {
        let References { frame, options, workspace, report, .. } = &mut self.references;
        if let Some(watch) = &mut self.watch {
            report.lines.waiting = report.lines.waiting.saturating_add(1);
            if watch.feed(phase, line)? {
                if lamp == Lamp::On {
                    self.slow_lamp = Some(self.slow_lamp == Some(true) || watch.blocks > 2);
                }
                self.watch = None;
            }
            return Ok(());
        }
        let rows = frame.pattern.rows() as u32;
        match &mut self.stage {
            Stage::Search(search) => {
                report.lines.search += 1;
                let context = Context { chain: &self.chain, frame, options, exposure: &self.exposure };
                search.feed(&context, (phase, line), Parts::of(frame, workspace, phase).cells)?;
                report.settings = search.settings();
                if search.lamp().is_none() {
                    workspace.fill(0);
                    // Twice the lines needed, so that a lost line does no harm but a lost phase ends.
                    let lines = u32::from(options.dark_lines) + u32::from(options.white_lines);
                    self.stage = Stage::References { lines_left: 2 * lines * rows };
                    self.wait_after_switching(Lamp::Off);
                } else if report.lines.search >= u32::from(options.max_search_lines) * rows {
                    return Err(CalibrationError::NoConvergence { lines: report.lines.search });
                }
            }
            Stage::References { lines_left } => {
                *lines_left = lines_left.checked_sub(1).ok_or(CalibrationError::MissingLines)?;
                self.references.feed(phase, line)?;
            }
            Stage::Failed(_) => {}
        }
        if let Some(next) = self.lamp().filter(|&next| next != lamp) {
            self.wait_after_switching(next);
        }
        Ok(())
    }

    /// References always wait. The search waits only for a lamp that has not shown itself quick.
    fn wait_after_switching(&mut self, lamp: Lamp) {
        let References { frame, options, .. } = &self.references;
        let searching = matches!(self.stage, Stage::Search(_));
        let rule = match lamp {
            Lamp::Off => options.settling.filter(|_| !searching),
            Lamp::On => options.warm_up.filter(|_| !searching || self.slow_lamp != Some(false)),
        };
        self.watch = rule.map(|rule| SteadyWatch::on(*frame, rule, lamp));
    }

    /// Judges the references and builds the table. It succeeds only once.
    ///
    /// # Errors
    /// The calibration failed or is incomplete, or a reference is unfit for a table.
    pub fn finish(&mut self) -> Result<Calibration<'a>, CalibrationError> {
        if let Stage::Failed(error) = self.stage {
            return Err(error);
        }
        let outcome = self.references.build(Some(self.chain.shading()));
        if let (Err(error), None) = (&outcome, self.lamp()) {
            self.stage = Stage::Failed(*error);
        }
        outcome
    }
}
