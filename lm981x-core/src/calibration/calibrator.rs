//! The whole procedure as a state machine without I/O.

use super::references::Parts;
use super::search::{Context, Search};
use super::steady::Wait;
use super::{AnalogChain, Calibration, CalibrationError, Exposure, Mode, Options, References, Setting};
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
pub struct Calibrator<'a, 'o, C> {
    stage: Stage,
    waiting: bool,
    /// Whether the lamp has been on, and whether it then took more than the shortest wait.
    slow_lamp: Option<bool>,
    /// Lines until the search or the references must be done.
    lines_left: u32,
    references: References<'a, 'o>,
    chain: C,
    pub(crate) exposure: Option<Rgb<Exposure>>,
    wait: Wait,
    search: Search,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
enum Stage {
    Search,
    References,
    Failed,
}

impl<'a, 'o, C: AnalogChain> Calibrator<'a, 'o, C> {
    /// Starts a calibration in `workspace`. Give `exposure` if the scanner can set it.
    ///
    /// # Errors
    /// As [`Options::check`].
    pub fn new(
        chain: C,
        mode: &Mode,
        exposure: Option<Rgb<Exposure>>,
        options: &'o Options,
        workspace: &'a mut [u32],
    ) -> Result<Self, CalibrationError> {
        options.check(mode, workspace)?;
        let mut calibrator = Self::unstarted(chain, mode, exposure, options, workspace);
        calibrator.start();
        Ok(calibrator)
    }

    /// Building in two steps keeps a second copy of this large value off the stack.
    #[inline(always)]
    pub(crate) fn unstarted(
        chain: C,
        mode: &Mode,
        exposure: Option<Rgb<Exposure>>,
        options: &'o Options,
        workspace: &'a mut [u32],
    ) -> Self {
        Self {
            stage: Stage::Search,
            waiting: true,
            slow_lamp: None,
            lines_left: u32::from(options.max_search_lines) * mode.pattern.rows() as u32,
            references: References::checked(mode, options, workspace),
            chain,
            exposure,
            wait: Wait::default(),
            search: Search::default(),
        }
    }

    pub(crate) fn start(&mut self) {
        let References { frame, options, report, workspace, .. } = &mut self.references;
        workspace.fill(0);
        self.search.start(
            &Context { chain: &self.chain, frame, options, exposure: &self.exposure },
            &mut report.settings,
        );
    }

    #[inline(never)]
    pub(crate) fn lamp(&self) -> Option<Lamp> {
        match self.stage {
            Stage::Search => self.search.lamp(),
            Stage::References => self.references.lamp,
            Stage::Failed => None,
        }
    }

    pub(crate) const fn settings(&self) -> &Rgb<Setting> {
        &self.references.report.settings
    }

    /// The line to capture next; `None` when it is time to [`finish`](Self::finish), or after a failure.
    pub fn request(&self) -> Option<Request> {
        self.lamp().map(|lamp| Request { settings: *self.settings(), lamp })
    }

    /// Takes a line that was exposed and captured wholly as last requested.
    ///
    /// # Errors
    /// The line has the wrong shape, and is ignored; or the calibration has failed for good.
    pub fn feed(&mut self, phase: Phase, line: &[u16]) -> Result<(), CalibrationError> {
        self.references.frame.check(phase, line)?;
        let Some(lamp) = self.lamp() else { return Ok(()) };
        // It stays so unless this line goes well.
        let stage = core::mem::replace(&mut self.stage, Stage::Failed);
        let References { frame, options, workspace, report, .. } = &mut self.references;
        let rule = if lamp == Lamp::On { &options.warm_up } else { &options.settling };
        if let (true, Some(rule)) = (self.waiting, rule) {
            report.lines.waiting = report.lines.waiting.saturating_add(1);
            self.waiting = !self.wait.feed(frame, rule, (phase, line));
            if self.waiting {
                self.wait.check_time(rule, lamp)?;
            } else if lamp == Lamp::On {
                self.slow_lamp = Some(self.slow_lamp == Some(true) || self.wait.blocks > 2);
            }
            self.stage = stage;
            return Ok(());
        }
        self.lines_left = self.lines_left.saturating_sub(1);
        let mut next = stage;
        if stage == Stage::Search {
            report.lines.search += 1;
            let context = Context { chain: &self.chain, frame, options, exposure: &self.exposure };
            let shunned = Parts::cells(frame, workspace, phase);
            self.search.feed(&context, (phase, line), shunned, &mut report.settings)?;
            if self.search.lamp().is_none() {
                workspace.fill(0);
                // Twice the lines needed, so that a lost line does no harm but a lost phase ends.
                let lines = u32::from(options.dark_lines) + u32::from(options.white_lines);
                (next, self.lines_left) = (Stage::References, 2 * lines * frame.pattern.rows() as u32);
            } else if self.lines_left == 0 {
                return Err(CalibrationError::NoConvergence { lines: report.lines.search });
            }
        } else {
            self.references.take(phase, line);
            if self.lines_left == 0 && self.references.lamp.is_some() {
                return Err(CalibrationError::MissingLines);
            }
        }
        self.stage = next;
        // References always wait. The search waits only for a lamp that has not shown itself quick.
        let switched = next != stage || self.lamp() != Some(lamp);
        self.waiting =
            switched && (next == Stage::References || (lamp == Lamp::Off && self.slow_lamp != Some(false)));
        self.wait = Wait::default();
        Ok(())
    }

    /// Judges the references and builds the table. It succeeds only once.
    ///
    /// # Errors
    /// A reference is unfit for a table; or it is incomplete, also after an earlier failure.
    pub fn finish(&mut self) -> Result<Calibration<'a>, CalibrationError> {
        self.judge()?;
        Ok(self.build())
    }

    pub(crate) fn judge(&mut self) -> Result<(), CalibrationError> {
        self.references.survey(Some(self.chain.shading()))
    }

    /// Only after [`judge`](Self::judge).
    pub(crate) fn build(&mut self) -> Calibration<'a> {
        super::table::build(&mut self.references)
    }
}
