//! The order of the stages, line by line.

use super::session::{Session, Taken};
use super::waits::Waits;
use crate::calibration::average::{Average, relight};
use crate::calibration::judge::Scrutiny;
use crate::calibration::line::{Line, PerColour};
use crate::calibration::search::{Context, Means, Progress, Search};
use crate::calibration::terms::{CalibrationError, Lamp};
use crate::calibration::wait::STEADY_FLICKER;
use crate::math::saturate;
use crate::{Channel, Ratio};

/// Lines in a row, for each row of the pattern, that may come in phases that have enough. A few
/// lost lines then do no harm, but a lost phase ends the calibration.
const MOST_SURPLUS: u32 = 256;
/// The same in the search, whose rows want three lines each.
const MOST_HELD: u32 = 16;
/// No part's tolerances, and no flicker, leave white under this share of what was foretold.
const LEAST_OF_FORETOLD: Ratio = Ratio::percent(66);

/// How far a calibration has come. It is large, and of no use once the references are judged.
#[derive(Debug)]
#[repr(C)]
pub struct Procedure {
    // Small fields first, where a Cortex-M0 reaches them best.
    /// Lines since one last brought the search or a reference further.
    idle_lines: u32,
    /// Whether the white reference has been refused once, and is being taken again to be sure.
    is_retake: bool,
    /// What the search expects of the white reference.
    foretold_spans: PerColour<u16>,
    waits: Waits,
    stage: Stage,
}

#[derive(Debug)]
#[repr(u8)]
enum Stage {
    Search(Search),
    Average(Average),
    Judged(Result<(), CalibrationError>),
}

impl Procedure {
    /// To be [`start`](Self::start)ed in place, which keeps a second copy off the stack.
    pub const NEW: Self = Self {
        idle_lines: 0,
        is_retake: false,
        foretold_spans: PerColour([0; 3]),
        waits: Waits::NEW,
        stage: Stage::Search(Search::NEW),
    };

    pub fn start(&mut self, session: &mut Session<'_, '_>, means: &Means<'_>) {
        if let Stage::Search(search) = &mut self.stage {
            search.start(&Context {
                means,
                frame: session.frame(),
                options: session.options,
                light: &self.waits.light,
            });
            search.note(&mut session.report);
        }
        self.waits.discard(session.options);
        self.waits.for_power_up(session.options);
    }

    /// The light for the next line; `None` at the end.
    pub fn lamp(&self) -> Option<Lamp> {
        match &self.stage {
            Stage::Search(search) => search.lamp(),
            Stage::Average(average) => Some(average.lamp),
            Stage::Judged(_) => None,
        }
    }

    /// Takes a line of the right shape, and tells whether the next one needs other settings.
    pub fn feed(
        &mut self,
        session: &mut Session<'_, '_>,
        means: &Means<'_>,
        line: &Line<'_>,
    ) -> Result<bool, CalibrationError> {
        let (lamp, mut has_new_settings) = (self.lamp(), false);
        let waiting = &mut session.report.lines.waiting;
        *waiting = waiting.saturating_add(1);
        if self.waits.take(session.frame(), line)? {
            return Ok(false);
        }
        self.idle_lines += 1;
        let mut most_idle = MOST_SURPLUS;
        if let Stage::Search(_) = self.stage {
            (has_new_settings, most_idle) = (self.search(session, means, line)?, MOST_HELD);
            if self.lamp().is_none() {
                self.begin_references();
            }
        } else if self.average(session, line) == Taken::WhiteIsWhole {
            self.judge(session, means);
        }
        if has_new_settings || self.lamp() != lamp {
            self.waits.discard(session.options);
        }
        let is_lost = self.idle_lines > most_idle * session.frame().pattern().rows() as u32;
        if is_lost { Err(CalibrationError::MissingLines) } else { Ok(has_new_settings) }
    }

    #[inline(never)]
    fn search(
        &mut self,
        session: &mut Session<'_, '_>,
        means: &Means<'_>,
        line: &Line<'_>,
    ) -> Result<bool, CalibrationError> {
        let Stage::Search(search) = &mut self.stage else { return Ok(false) };
        let Session { workspace, options, report } = session;
        let (mut row, lamp) = (workspace.row(line.phase), search.lamp());
        let context = Context { means, frame: row.frame, options, light: &self.waits.light };
        let progress = search.feed(&context, &mut row, line)?;
        if progress == Progress::Held {
            return Ok(false);
        }
        let rows = context.frame.pattern().rows() as u32;
        (report.lines.search, report.lines.waiting) =
            (report.lines.search + rows, report.lines.waiting - rows);
        let has_new_settings = search.note(report);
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
        Ok(has_new_settings)
    }

    #[inline(never)]
    fn begin_references(&mut self) {
        let Stage::Search(search) = &self.stage else { return };
        for &channel in &Channel::ALL {
            self.foretold_spans[channel] = search.foretold_span(channel);
        }
        self.stage = Stage::Average(Average::LIVE);
    }

    #[inline(never)]
    fn average(&mut self, session: &mut Session<'_, '_>, line: &Line<'_>) -> Taken {
        let Stage::Average(average) = &mut self.stage else { return Taken::Surplus };
        let taken = session.average(average, line);
        if taken != Taken::Surplus {
            session.report.lines.waiting -= 1;
            self.idle_lines = 0;
        }
        if taken == Taken::DarkIsWhole {
            self.waits.for_reference(session.options, &|channel| average.black(channel));
        }
        taken
    }

    fn judge(&mut self, session: &mut Session<'_, '_>, means: &Means<'_>) {
        let Stage::Average(white) = &mut self.stage else { return };
        bring_to_mean_light(session, &self.waits);
        let mut verdict = session.judge(white, Scrutiny::Full(means.chain.shading()));
        if verdict.is_ok() {
            verdict = check_gain(session, &self.foretold_spans);
        }
        if verdict.is_err() && !core::mem::replace(&mut self.is_retake, true) {
            white.restart(Lamp::On);
        } else {
            self.stage = Stage::Judged(verdict);
        }
    }

    /// Whether the references are fit for a table.
    pub fn verdict(&self) -> Result<(), CalibrationError> {
        if let Stage::Judged(verdict) = self.stage { verdict } else { Err(CalibrationError::MissingLines) }
    }

    /// Asks for no more lines, and has nothing to build from.
    pub fn end(&mut self) {
        self.stage = Stage::Judged(Err(CalibrationError::MissingLines));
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
