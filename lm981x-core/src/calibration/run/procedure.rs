//! The order of the stages, line by line.

use super::session::{Session, Taken};
use super::waits::Waits;
use crate::calibration::average::{Average, change_light};
use crate::calibration::judge::Scrutiny;
use crate::calibration::line::Line;
use crate::calibration::search::{Context, Controls, Fed, Search};
use crate::calibration::terms::{CalibrationError, Lamp, ShadedBy, Stage};
use crate::calibration::wait::STEADY_FLICKER;
use crate::math::saturate;
use crate::{Channel, Ratio, Rgb};

/// Successive lines, for each phase, that may come in phases that have enough. A few
/// lost lines then do no harm, but a lost phase ends the calibration.
const MOST_SURPLUS: u32 = 256;
/// The same in the search, whose phases want three lines each.
const MOST_PENDING: u32 = 16;
/// No part's tolerances, and no flicker, leave white under this share of what was predicted.
const LEAST_OF_PREDICTED: Ratio = Ratio::percent(66);

/// How far a calibration has come. It is large, and of no use once the references are judged.
#[derive(Debug)]
pub struct Procedure {
    /// Lines since one last brought the search or a reference further.
    idle_lines: u32,
    /// Whether the white reference has been refused once, and is being taken again to be sure.
    is_retake: bool,
    /// The readings of a search that was given up.
    earlier_readings: u32,
    /// What the search expects of the white reference.
    predicted_spans: Rgb<u16>,
    waits: Waits,
    work: Work,
}

#[derive(Debug)]
enum Work {
    Search(Search),
    Average(Average),
    Judged(Result<(), CalibrationError>),
}

impl Procedure {
    /// To be [`start`](Self::start)ed in place, which keeps a second copy off the stack.
    pub const NEW: Self = Self {
        idle_lines: 0,
        is_retake: false,
        earlier_readings: 0,
        predicted_spans: Rgb::splat(0),
        waits: Waits::NEW,
        work: Work::Search(Search::NEW),
    };

    pub fn start(&mut self, session: &mut Session<'_, '_>, controls: &Controls<'_>) {
        if let Work::Search(search) = &mut self.work {
            search.start(&Context {
                controls,
                layout: session.layout(),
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
        match &self.work {
            Work::Search(search) => search.lamp(),
            Work::Average(average) => Some(average.lamp),
            Work::Judged(_) => None,
        }
    }

    /// What the next line is for.
    pub fn stage(&self) -> Stage {
        match (&self.work, self.lamp()) {
            (Work::Judged(_), _) => Stage::Finishing,
            (_, Some(Lamp::On)) if self.waits.is_watching() => Stage::WarmUp,
            _ if self.waits.is_watching() => Stage::Settling,
            (Work::Search(_), _) => Stage::Search,
            (_, Some(Lamp::On)) => Stage::WhiteReference,
            _ => Stage::DarkReference,
        }
    }

    /// Takes a line of the right shape, and tells whether the next one needs other settings.
    pub fn feed(
        &mut self,
        session: &mut Session<'_, '_>,
        controls: &Controls<'_>,
        line: &Line<'_>,
    ) -> Result<bool, CalibrationError> {
        let lamp = self.lamp();
        let mut has_new_settings = false;
        let waiting = &mut session.report.lines.waiting;
        *waiting = waiting.saturating_add(1);
        if self.waits.take(session.layout(), line)? {
            return Ok(false);
        }
        self.idle_lines += 1;
        let mut most_idle = MOST_SURPLUS;
        if let Work::Search(_) = self.work {
            has_new_settings = self.search(session, controls, line)?;
            most_idle = MOST_PENDING;
            if self.lamp().is_none() {
                self.begin_references();
            }
        } else if self.average(session, line) == Taken::WhiteIsWhole {
            self.judge(session, controls);
            has_new_settings = self.has_outgrown_gain();
            if has_new_settings {
                self.search_again(session, controls);
            }
        }
        if has_new_settings || self.lamp() != lamp {
            self.waits.discard(session.options);
        }
        let is_lost = self.idle_lines > most_idle * session.layout().pattern().phase_count() as u32;
        if is_lost { Err(CalibrationError::MissingLines) } else { Ok(has_new_settings) }
    }

    fn search(
        &mut self,
        session: &mut Session<'_, '_>,
        controls: &Controls<'_>,
        line: &Line<'_>,
    ) -> Result<bool, CalibrationError> {
        let Work::Search(search) = &mut self.work else { return Ok(false) };
        let Session { workspace, options, report } = session;
        let mut buffers = workspace.of_phase(line.phase);
        let lamp = search.lamp();
        let context = Context { controls, layout: buffers.layout, options, light: &self.waits.light };
        let progress = search.feed(&context, &mut buffers, line)?;
        if progress == Fed::Pending {
            return Ok(false);
        }
        let phases = context.layout.pattern().phase_count() as u32;
        report.lines.search += phases;
        report.lines.waiting -= phases;
        let has_new_settings = search.note(report);
        self.idle_lines = 0;
        let next = search.lamp();
        if next.is_some()
            && report.lines.search - self.earlier_readings >= u32::from(options.max_search_lines) * phases
        {
            return Err(CalibrationError::NoConvergence { lines: report.lines.search });
        }
        if search.is_sizing_light() && (lamp == Some(Lamp::Off) || progress == Fed::ReadSaturated) {
            self.waits.for_search(options, &|channel| search.black(channel));
        } else if next != Some(Lamp::On) && lamp == Some(Lamp::On) {
            self.waits.for_afterglow(options);
        }
        Ok(has_new_settings)
    }

    fn begin_references(&mut self) {
        let Work::Search(search) = &self.work else { return };
        for &channel in &Channel::ALL {
            self.predicted_spans[channel] = search.predicted_span(channel);
        }
        self.work = Work::Average(Average::LIVE);
    }

    fn average(&mut self, session: &mut Session<'_, '_>, line: &Line<'_>) -> Taken {
        let Work::Average(average) = &mut self.work else { return Taken::Surplus };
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

    fn judge(&mut self, session: &mut Session<'_, '_>, controls: &Controls<'_>) {
        let Work::Average(white) = &mut self.work else { return };
        bring_to_mean_light(session, &self.waits);
        let shading = controls.chain.shading();
        let origin = &mut session.report.origin;
        origin.lamp_is_slow = self.waits.light.has_moved;
        origin.shaded_by = Some(if shading.is_some() { ShadedBy::Chip } else { ShadedBy::Software });
        let mut verdict = session.judge(white, Scrutiny::Full(shading));
        if verdict.is_ok() {
            verdict = check_gain(session, &self.predicted_spans);
        }
        if verdict.is_err() && !core::mem::replace(&mut self.is_retake, true) {
            white.restart(Lamp::On);
        } else {
            self.work = Work::Judged(verdict);
        }
    }

    /// A slow tube that is nearly warm can pass the search's short interval, and then rise past the top.
    fn has_outgrown_gain(&self) -> bool {
        let is_saturated = matches!(self.verdict(), Err(CalibrationError::WhiteSaturated { .. }));
        is_saturated && self.waits.light.has_moved && !self.waits.lamp_was_misjudged
    }

    fn search_again(&mut self, session: &mut Session<'_, '_>, controls: &Controls<'_>) {
        self.waits.lamp_was_misjudged = true;
        self.is_retake = false;
        self.earlier_readings = session.report.lines.search;
        self.work = Work::Search(Search::NEW);
        self.start(session, controls);
    }

    /// Whether the references are fit for a table.
    pub fn verdict(&self) -> Result<(), CalibrationError> {
        if let Work::Judged(verdict) = self.work { verdict } else { Err(CalibrationError::MissingLines) }
    }

    /// Asks for no more lines, and has nothing to build from.
    pub fn end(&mut self) {
        self.work = Work::Judged(Err(CalibrationError::MissingLines));
    }
}

/// The wait has seen many more lines than the reference, and so knows a flickering light's mean.
fn bring_to_mean_light(session: &mut Session<'_, '_>, waits: &Waits) {
    let Some(watch) = waits.last_watch() else { return };
    for &channel in &Channel::ALL {
        let Some(first) = session.layout().first_plane(channel) else { continue };
        let change = watch.mean_light_over(channel, &session.workspace.of_phase(first.phase).image(first));
        for plane in session.layout().all_planes().filter(|plane| plane.channel == channel) {
            change_light(&mut session.workspace.of_phase(plane.phase), plane, change);
        }
        let flicker = waits.light.flicker[channel];
        if flicker >= STEADY_FLICKER {
            session.report.concerns[channel].flicker = saturate(flicker.to_milli());
        }
    }
}

/// A stuck top data line makes a white that looks merely dim.
fn check_gain(session: &Session<'_, '_>, predicted_spans: &Rgb<u16>) -> Result<(), CalibrationError> {
    for &channel in &Channel::ALL {
        let levels = &session.report.levels[channel];
        let predicted = u32::from(predicted_spans[channel]);
        let span = u32::from(levels.white.saturating_sub(levels.black));
        if span < LEAST_OF_PREDICTED.scale(predicted) {
            let expected = session.layout().code(predicted);
            let found = session.layout().code(span);
            return Err(CalibrationError::GainIneffective { channel, expected, found });
        }
    }
    Ok(())
}
