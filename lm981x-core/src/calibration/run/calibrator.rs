//! The whole procedure as a state machine without I/O.

use super::session::{Session, Taken};
use super::waits::Waits;
use crate::calibration::average::{Average, Supply, relight};
use crate::calibration::judge::Scrutiny;
use crate::calibration::line::PerColour;
use crate::calibration::line::{Mode, format_by_name};
use crate::calibration::search::{Context, Progress, Search};
use crate::calibration::table::Calibration;
use crate::calibration::terms::{AnalogChain, CalibrationError, Exposure, Lamp, Options, Setting};
use crate::calibration::wait::STEADY_FLICKER;
use crate::math::saturate;
use crate::{Channel, Phase, Ratio, Rgb};

/// Lines in a row, for each row of the pattern, that may come in phases that have enough. A few
/// lost lines then do no harm, but a lost phase ends the calibration.
const MOST_SURPLUS: u32 = 256;
/// The same in the search, whose rows want three lines each.
const MOST_HELD: u32 = 16;
/// No part's tolerances, and no flicker, leave white under this share of what was foretold.
const LEAST_OF_FORETOLD: Ratio = Ratio::percent(66);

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
pub struct Calibrator<'a, 'o, C> {
    session: Session<'a, 'o>,
    chain: C,
    exposure: Option<Rgb<Exposure>>,
    /// The options' floor, or a higher one that the chip needs.
    black_floor: Ratio,
    stage: Stage,
    waits: Waits,
    /// What the search expects of the white reference.
    foretold_spans: PerColour<u16>,
    /// Lines since one last brought the search or a reference further.
    idle_lines: u32,
    /// Whether the white reference has been refused once, and is being taken again to be sure.
    is_retake: bool,
}

format_by_name!("Calibrator", impl<C> defmt::Format for Calibrator<'_, '_, C>);

#[derive(Debug)]
#[repr(u8)]
enum Stage {
    Search(Search),
    Average(Average),
    Judged(Result<(), CalibrationError>),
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
        let mut calibrator = Self::unstarted(chain, mode, options, workspace);
        calibrator.start(exposure, options.black_floor);
        Ok(calibrator)
    }

    /// For what has passed [`Options::check`]. Building in two steps keeps a second copy of this large value off the stack.
    #[inline(always)]
    pub(crate) fn unstarted(chain: C, mode: &Mode, options: &'o Options, workspace: &'a mut [u32]) -> Self {
        Self {
            session: Session::new(mode, options, workspace),
            chain,
            exposure: None,
            black_floor: options.black_floor,
            stage: const { Stage::Search(Search::NEW) },
            waits: Waits::NEW,
            foretold_spans: PerColour::default(),
            idle_lines: 0,
            is_retake: false,
        }
    }

    #[inline(never)]
    pub(crate) fn start(&mut self, exposure: Option<Rgb<Exposure>>, least_floor: Ratio) {
        (self.exposure, self.black_floor) = (exposure, self.black_floor.max(least_floor));
        let Session { workspace, options, report } = &mut self.session;
        let context = Context {
            chain: &self.chain,
            frame: &workspace.frame,
            options,
            black_floor: self.black_floor,
            exposure: self.exposure.as_ref(),
            light: &self.waits.light,
        };
        if let Stage::Search(search) = &mut self.stage {
            search.start(&context);
            search.note(report);
        }
        self.waits.discard(options);
        self.waits.for_power_up(options);
    }

    /// The line to capture next; `None` when it is time to [`finish`](Self::finish), or after a failure.
    pub fn request(&self) -> Option<Request> {
        let lamp = match &self.stage {
            Stage::Search(search) => search.lamp()?,
            Stage::Average(average) => average.lamp,
            Stage::Judged(_) => return None,
        };
        Some(Request { settings: self.session.report.settings, lamp })
    }

    /// Takes a line that was captured as last requested. After each change, the first
    /// [`Options::discard_lines`] need not have been.
    ///
    /// # Errors
    /// The line has the wrong shape, and is ignored; or the calibration has failed for good.
    #[inline(never)]
    pub fn feed(&mut self, phase: Phase, line: &[u16]) -> Result<(), CalibrationError> {
        self.session.frame().check(phase, line)?;
        let Some(request) = self.request() else { return Ok(()) };
        let outcome = self.take(phase, line);
        if outcome.is_err() {
            self.stage = Stage::Judged(Err(CalibrationError::MissingLines));
        } else if self.request() != Some(request) {
            self.waits.discard(self.session.options);
        }
        outcome
    }

    fn take(&mut self, phase: Phase, line: &[u16]) -> Result<(), CalibrationError> {
        let waiting = &mut self.session.report.lines.waiting;
        *waiting = waiting.saturating_add(1);
        if self.waits.take(self.session.frame(), phase, line)? {
            return Ok(());
        }
        self.idle_lines += 1;
        let rows = self.session.frame().pattern().rows() as u32;
        let most_idle = if let Stage::Search(_) = self.stage {
            self.search(phase, line)?;
            MOST_HELD
        } else {
            self.average(phase, line);
            MOST_SURPLUS
        };
        if self.idle_lines > most_idle * rows { Err(CalibrationError::MissingLines) } else { Ok(()) }
    }

    #[inline(never)]
    fn search(&mut self, phase: Phase, line: &[u16]) -> Result<(), CalibrationError> {
        let Stage::Search(search) = &mut self.stage else { return Ok(()) };
        let Session { workspace, options, report } = &mut self.session;
        let (mut row, lamp) = (workspace.row(phase), search.lamp());
        let context = Context {
            chain: &self.chain,
            frame: row.frame,
            options,
            black_floor: self.black_floor,
            exposure: self.exposure.as_ref(),
            light: &self.waits.light,
        };
        let progress = search.feed(&context, &mut row, phase, line)?;
        if progress == Progress::Held {
            return Ok(());
        }
        let rows = context.frame.pattern().rows() as u32;
        (report.lines.search, report.lines.waiting) =
            (report.lines.search + rows, report.lines.waiting - rows);
        search.note(report);
        self.idle_lines = 0;
        let next = search.lamp();
        if next.is_some() && report.lines.search >= u32::from(options.max_search_lines) * rows {
            return Err(CalibrationError::NoConvergence { lines: report.lines.search });
        }
        if search.is_sizing_light() && (lamp == Some(Lamp::Off) || progress == Progress::ReadBlind) {
            self.waits.for_search(options, &|channel| search.black(channel));
        } else if next != Some(Lamp::On) && lamp == Some(Lamp::On) {
            self.waits.for_afterglow(options);
        }
        if next.is_none() {
            for &channel in &Channel::ALL {
                self.foretold_spans[channel] = search.foretold_span(channel);
            }
            self.begin_references();
        }
        Ok(())
    }

    /// Apart from the search, so that the new stage's copy is not on the stack beside it.
    #[inline(never)]
    fn begin_references(&mut self) {
        self.stage = Stage::Average(Average::new(Supply::Live));
    }

    #[inline(never)]
    fn average(&mut self, phase: Phase, line: &[u16]) {
        let Stage::Average(average) = &mut self.stage else { return };
        let taken = self.session.average(average, phase, line);
        if taken != Taken::Surplus {
            self.session.report.lines.waiting -= 1;
            self.idle_lines = 0;
        }
        match taken {
            Taken::Surplus | Taken::Averaged => {}
            Taken::DarkIsWhole => {
                self.waits.for_reference(self.session.options, &|channel| average.black(channel))
            }
            Taken::WhiteIsWhole => {
                bring_to_mean_light(&mut self.session, &self.waits);
                let verdict = self.session.judge(average, Scrutiny::Full(self.chain.shading()));
                let verdict = verdict.and_then(|()| check_gain(&self.session, &self.foretold_spans));
                if verdict.is_err() && !core::mem::replace(&mut self.is_retake, true) {
                    average.restart(Lamp::On);
                } else {
                    self.stage = Stage::Judged(verdict);
                }
            }
        }
    }

    /// Builds the table. It succeeds only once.
    ///
    /// # Errors
    /// A reference is unfit for a table; or it is incomplete, also after an earlier failure.
    pub fn finish(&mut self) -> Result<Calibration<'a>, CalibrationError> {
        self.verdict()?;
        Ok(self.build())
    }

    pub(crate) fn verdict(&self) -> Result<(), CalibrationError> {
        if let Stage::Judged(verdict) = self.stage { verdict } else { Err(CalibrationError::MissingLines) }
    }

    /// Only after a good [`verdict`](Self::verdict).
    pub(crate) fn build(&mut self) -> Calibration<'a> {
        self.stage = Stage::Judged(Err(CalibrationError::MissingLines));
        self.session.build()
    }
}

/// The wait has seen many more lines than the reference, and so knows a flickering light's mean.
#[inline(never)]
fn bring_to_mean_light(session: &mut Session<'_, '_>, waits: &Waits) {
    let Some(watch) = waits.last_watch() else { return };
    for &channel in &Channel::ALL {
        let Some(first) = session.frame().first_lane(channel) else { continue };
        let change = watch.mean_light_over(channel, &session.workspace.row(first.phase).image(first));
        for lane in session.frame().all_lanes().filter(|lane| lane.channel == channel) {
            relight(&mut session.workspace.row(lane.phase), lane, change);
        }
        let flicker = waits.light.flicker[channel];
        if flicker >= STEADY_FLICKER {
            session.report.concerns[channel].flicker = saturate(flicker.to_milli());
        }
    }
}

/// A stuck top data line makes a white that looks merely dim.
fn check_gain(session: &Session<'_, '_>, foretold_spans: &PerColour<u16>) -> Result<(), CalibrationError> {
    for &channel in &Channel::ALL {
        let (levels, foretold) = (&session.report.levels[channel], u32::from(foretold_spans[channel]));
        let span = u32::from(levels.white.saturating_sub(levels.black));
        if span < LEAST_OF_FORETOLD.scale(foretold) {
            let (expected, found) = (session.frame().code(foretold), session.frame().code(span));
            return Err(CalibrationError::GainIneffective { channel, expected, found });
        }
    }
    Ok(())
}
