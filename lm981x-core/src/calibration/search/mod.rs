//! The search for each colour's offset, exposure and gain.
//!
//! It places black at the lowest gain, sizes the light there, and then tries gains: black in the
//! dark, white in the light. The colours keep in step, so that they share their lines.

mod black;
mod colour;
mod exposure;
mod gain;
mod goal;
#[cfg(test)]
mod tests;

use crate::calibration::line::{Line, PerColour};
use colour::{ColourSearch, Need};
pub(super) use goal::Context;
use goal::Goal;
pub(crate) use goal::Means;

use super::measure::{Extent, Turn, hold};
use super::terms::{CalibrationError, Lamp, Report, Row};
use crate::{Channel, Phase};

#[derive(Debug, Clone)]
pub struct Search {
    colours: PerColour<ColourSearch>,
    /// Each row's next line of this reading.
    turns: [Turn; 3],
    extents: PerColour<Option<Extent>>,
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

impl Search {
    pub const NEW: Self = Self {
        colours: PerColour([ColourSearch::NEW; 3]),
        turns: [Turn::First; 3],
        extents: PerColour([None; 3]),
        readings: 0,
    };

    pub fn start(&mut self, context: &Context<'_>) {
        for &channel in &Channel::ALL {
            self.colours[channel].start(&Goal::new(context, channel, 0));
        }
    }

    fn need(&self) -> Need {
        self.colours.0.iter().fold(Need::Nothing, |earliest, colour| earliest.min(colour.need))
    }

    /// The lamp for the next line; `None` when done.
    pub fn lamp(&self) -> Option<Lamp> {
        match self.need() {
            Need::FirstBlack | Need::Black => Some(Lamp::Off),
            Need::FirstWhite | Need::White => Some(Lamp::On),
            Need::Nothing => None,
        }
    }

    /// Puts the present settings in `report`, and whether the sensor fills. Tells whether they are new.
    pub fn note(&self, report: &mut Report) -> bool {
        let mut are_new = false;
        for &channel in &Channel::ALL {
            let setting = self.colours[channel].setting;
            are_new |= core::mem::replace(&mut report.settings[channel], setting) != setting;
            report.concerns[channel].sensor_fills = self.colours[channel].exposures.sensor_fills;
        }
        are_new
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

    /// Takes a line of `row`.
    pub fn feed(
        &mut self,
        context: &Context<'_>,
        row: &mut Row<'_>,
        line: &Line<'_>,
    ) -> Result<Progress, CalibrationError> {
        let Some(turn) = self.turns.get_mut(line.phase as usize).filter(|turn| **turn != Turn::Done) else {
            return Ok(Progress::Held);
        };
        *turn = hold(row, line.codes, *turn);
        if *turn == Turn::Done {
            self.measure(context, row, line.phase);
        }
        if self.turns.iter().take(context.frame.pattern().rows()).any(|&turn| turn != Turn::Done) {
            return Ok(Progress::Held);
        }
        self.readings = self.readings.saturating_add(1);
        let progress = self.act(context);
        self.turns = [Turn::First; 3];
        self.extents.0.fill(None);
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

    fn act(&mut self, context: &Context<'_>) -> Result<Progress, CalibrationError> {
        let need = self.need();
        // The colours may share one exposure, so none is final while any moves.
        let (mut exposure_moved, mut was_blind) = (false, false);
        for &channel in &Channel::ALL {
            if let (Need::FirstWhite, Some(white)) = (need, &self.extents[channel]) {
                let (goal, colour) = (Goal::new(context, channel, self.readings), &mut self.colours[channel]);
                let had_filled = colour.exposures.sensor_fills;
                exposure_moved |= colour.try_exposure(&goal, white);
                was_blind |= u32::from(white.high) >= goal.top || colour.exposures.sensor_fills != had_filled;
            }
        }
        if exposure_moved {
            return Ok(if was_blind { Progress::ReadBlind } else { Progress::Read });
        }
        for &channel in &Channel::ALL {
            let (goal, colour) = (Goal::new(context, channel, self.readings), &mut self.colours[channel]);
            let Some(extent) = self.extents[channel].filter(|_| colour.need == need) else { continue };
            match need {
                Need::FirstBlack => colour.saw_first_black(&goal, extent)?,
                Need::FirstWhite => colour.saw_first_white(&goal, &extent)?,
                Need::Black => colour.saw_black(&goal, extent)?,
                Need::White => colour.saw_white(&goal, &extent)?,
                Need::Nothing => {}
            }
        }
        Ok(Progress::Read)
    }
}
