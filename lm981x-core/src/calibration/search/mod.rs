//! The search for each colour's offset, exposure and gain.
//!
//! It places black at the lowest gain, sizes the light there, and then tries gains: black in the
//! dark, white in the light. The colours keep in step, so that they share their lines.

mod black;
mod colour;
mod exposure;
mod gain;
mod goal;

use colour::{Circumstances, ColourSearch, Need};
pub(super) use goal::Context;
use goal::Goal;

use super::measure::{Extent, Turn, hold};
use super::terms::{CalibrationError, Lamp, Report, Row};
use super::wait::Steady;
use crate::{Channel, Phase, Ratio, Rgb};

/// A light that flickers by more than this, rms, is not to be judged by three lines.
pub const STEADY_FLICKER: Ratio = Ratio::milli(5);

#[derive(Debug, Clone, Default)]
pub struct Search {
    colours: Rgb<ColourSearch>,
    /// Each row's next line of this reading.
    turns: [Turn; 3],
    extents: Rgb<Option<Extent>>,
    readings: u8,
}

/// What a line has done.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Progress {
    /// It waits for the others of its reading.
    Held,
    /// It ended a reading.
    Read,
    /// It ended one that clipped or filled the sensor, so the light may have been moving unseen.
    ReadBlind,
}

/// Whether a lamp can be switched on and read at once.
pub fn is_quick(light: &Steady) -> bool {
    !light.has_moved && Channel::ALL.iter().all(|&channel| light.flicker[channel] < STEADY_FLICKER)
}

impl Search {
    pub fn start(&mut self, context: &Context<'_>) {
        for &channel in &Channel::ALL {
            self.colours[channel].start(&Goal { context, channel });
        }
    }

    fn need(&self) -> Need {
        self.colours.red.need.min(self.colours.green.need).min(self.colours.blue.need)
    }

    /// The lamp for the next line; `None` when done.
    pub fn lamp(&self) -> Option<Lamp> {
        match self.need() {
            Need::FirstBlack | Need::Black => Some(Lamp::Off),
            Need::FirstWhite | Need::White => Some(Lamp::On),
            Need::Nothing => None,
        }
    }

    /// Puts the present settings in `report`, and whether the sensor fills.
    pub fn note(&self, report: &mut Report) {
        for &channel in &Channel::ALL {
            report.settings[channel] = self.colours[channel].setting;
            report.concerns[channel].sensor_fills = self.colours[channel].exposures.sensor_fills;
        }
    }

    /// The typical black at the present settings.
    pub fn black(&self, channel: Channel) -> u16 {
        self.colours[channel].black.typical
    }

    /// Whether the next reading is one of the first lighting.
    pub fn is_sizing_light(&self) -> bool {
        self.need() == Need::FirstWhite
    }

    /// From black to the brightest white at the final gain, going by the lowest gain.
    pub fn foretold_span(&self, channel: Channel) -> u16 {
        self.colours[channel].foretold_span
    }

    /// Takes a line of `row`'s `phase`, in a `light` that the last wait has described.
    pub fn feed(
        &mut self,
        context: &Context<'_>,
        row: &mut Row<'_>,
        phase: Phase,
        line: &[u16],
        light: &Steady,
    ) -> Result<Progress, CalibrationError> {
        let Some(turn) = self.turns.get_mut(phase as usize).filter(|turn| **turn != Turn::Done) else {
            return Ok(Progress::Held);
        };
        *turn = hold(row, line, *turn);
        if *turn == Turn::Done {
            self.measure(context, row, phase);
        }
        if self.turns.iter().take(context.frame.pattern().rows()).any(|&turn| turn != Turn::Done) {
            return Ok(Progress::Held);
        }
        self.readings = self.readings.saturating_add(1);
        let progress = self.act(context, light);
        (self.turns, self.extents) = Default::default();
        progress
    }

    #[inline(never)]
    fn measure(&mut self, context: &Context<'_>, row: &Row<'_>, phase: Phase) {
        for lane in context.frame.lanes(phase) {
            let extent = match self.lamp() {
                Some(Lamp::On) => Extent::of_white(row, lane, context.options.defect_tolerance),
                _ => Extent::of_dark(row, lane),
            };
            let so_far = &mut self.extents[lane.channel];
            *so_far = Some(so_far.map_or(extent, |other| other.joined(extent)));
        }
    }

    #[inline(never)]
    fn act(&mut self, context: &Context<'_>, light: &Steady) -> Result<Progress, CalibrationError> {
        let (need, left) = (self.need(), context.options.max_search_lines.saturating_sub(self.readings));
        let circumstances = |channel| Circumstances {
            flicker: light.flicker[channel],
            may_relight: is_quick(light),
            readings_left: left,
        };
        // The colours may share one exposure, so none is final while any moves.
        let (mut exposure_moved, mut was_blind) = (false, false);
        for &channel in &Channel::ALL {
            if let (Need::FirstWhite, Some(white)) = (need, &self.extents[channel]) {
                let (goal, colour) = (Goal { context, channel }, &mut self.colours[channel]);
                let had_filled = colour.exposures.sensor_fills;
                exposure_moved |= colour.try_exposure(&goal, white, &circumstances(channel));
                was_blind |=
                    u32::from(white.high) >= goal.top() || colour.exposures.sensor_fills != had_filled;
            }
        }
        if exposure_moved {
            return Ok(if was_blind { Progress::ReadBlind } else { Progress::Read });
        }
        for &channel in &Channel::ALL {
            let (goal, colour) = (Goal { context, channel }, &mut self.colours[channel]);
            let Some(extent) = self.extents[channel].filter(|_| colour.need == need) else { continue };
            match need {
                Need::FirstBlack => colour.saw_first_black(&goal, extent)?,
                Need::FirstWhite => colour.saw_first_white(&goal, &extent, &circumstances(channel))?,
                Need::Black => colour.saw_black(&goal, extent, &circumstances(channel))?,
                Need::White => colour.saw_white(&goal, &extent, &circumstances(channel))?,
                Need::Nothing => {}
            }
        }
        Ok(Progress::Read)
    }
}
