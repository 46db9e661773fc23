//! The search for each colour's offset, exposure and gain.
//!
//! It places black at the lowest gain, measures the light there, and then tries gains: black in the
//! dark, white in the light. The colours keep in step, so that they share their lines.

mod black;
mod color;
mod exposure;
mod gain;
mod goal;

use crate::calibration::line::Line;
use color::{ColorSearch, Need};
pub(super) use goal::Context;
pub(crate) use goal::Controls;
use goal::Goal;

use super::measure::{LevelRange, NextLine, add_to_median};
use super::terms::{Buffers, CalibrationError, Lamp, Report};
use crate::{Channel, Phase, Rgb};

#[derive(Debug, Clone)]
pub struct Search {
    colors: Rgb<ColorSearch>,
    /// Each phase's next line of this reading.
    next_lines: [NextLine; 3],
    ranges: Rgb<Option<LevelRange>>,
    readings: u8,
}

/// What a line has done.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Fed {
    /// It waits for the others of its reading.
    Pending,
    /// It ended a reading.
    Read,
    /// It ended one that clipped or filled the sensor, so the light may have moved without that showing.
    ReadSaturated,
}

impl Search {
    pub const NEW: Self = Self {
        colors: Rgb::splat(ColorSearch::NEW),
        next_lines: [NextLine::First; 3],
        ranges: Rgb::splat(None),
        readings: 0,
    };

    pub fn start(&mut self, context: &Context<'_>) {
        for &channel in &Channel::ALL {
            self.colors[channel].start(&Goal::new(context, channel, 0));
        }
    }

    fn need(&self) -> Need {
        self.colors.values().fold(Need::Nothing, |earliest, color| earliest.min(color.need))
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
            let setting = self.colors[channel].setting;
            are_new |= core::mem::replace(&mut report.settings[channel], setting) != setting;
            report.concerns[channel].sensor_fills = self.colors[channel].exposures.sensor_fills;
        }
        are_new
    }

    /// The typical black at the present settings.
    pub fn black(&self, channel: Channel) -> u16 {
        self.colors[channel].black.typical
    }

    /// Whether the next reading is a lit one at the lowest gain.
    pub fn is_sizing_light(&self) -> bool {
        self.need() == Need::FirstWhite
    }

    /// From black to the brightest white at the final gain, going by the lowest gain.
    pub fn predicted_span(&self, channel: Channel) -> u16 {
        self.colors[channel].predicted_span
    }

    /// Takes a line of `buffers`.
    pub fn feed(
        &mut self,
        context: &Context<'_>,
        buffers: &mut Buffers<'_>,
        line: &Line<'_>,
    ) -> Result<Fed, CalibrationError> {
        let Some(next) = self.next_lines.get_mut(line.phase as usize).filter(|next| **next != NextLine::Done)
        else {
            return Ok(Fed::Pending);
        };
        *next = add_to_median(buffers, line.codes, *next);
        if *next == NextLine::Done {
            self.measure(context, buffers, line.phase);
        }
        if self
            .next_lines
            .iter()
            .take(context.layout.pattern().phase_count())
            .any(|&next| next != NextLine::Done)
        {
            return Ok(Fed::Pending);
        }
        self.readings = self.readings.saturating_add(1);
        let progress = self.act(context);
        self.next_lines = [NextLine::First; 3];
        self.ranges = Rgb::splat(None);
        progress
    }

    fn measure(&mut self, context: &Context<'_>, buffers: &Buffers<'_>, phase: Phase) {
        for plane in context.layout.planes(phase) {
            let range = match self.lamp() {
                Some(Lamp::On) => LevelRange::of_white(buffers, plane, context.options.defect_tolerance),
                _ => LevelRange::of_dark(buffers, plane),
            };
            let so_far = &mut self.ranges[plane.channel];
            *so_far = Some(so_far.map_or(range, |other| other.joined(range)));
        }
    }

    fn act(&mut self, context: &Context<'_>) -> Result<Fed, CalibrationError> {
        let need = self.need();
        // The colours may share one exposure, so none is final while any moves.
        let mut exposure_moved = false;
        let mut was_saturated = false;
        for &channel in &Channel::ALL {
            if let (Need::FirstWhite, Some(white)) = (need, &self.ranges[channel]) {
                let goal = Goal::new(context, channel, self.readings);
                let color = &mut self.colors[channel];
                let had_filled = color.exposures.sensor_fills;
                exposure_moved |= color.try_exposure(&goal, white);
                was_saturated |=
                    u32::from(white.high) >= goal.top || color.exposures.sensor_fills != had_filled;
            }
        }
        if exposure_moved {
            return Ok(if was_saturated { Fed::ReadSaturated } else { Fed::Read });
        }
        for &channel in &Channel::ALL {
            let goal = Goal::new(context, channel, self.readings);
            let color = &mut self.colors[channel];
            let Some(range) = self.ranges[channel].filter(|_| color.need == need) else { continue };
            match need {
                Need::FirstBlack => color.saw_first_black(&goal, range)?,
                Need::FirstWhite => color.saw_first_white(&goal, &range)?,
                Need::Black => color.saw_black(&goal, range)?,
                Need::White => color.saw_white(&goal, &range)?,
                Need::Nothing => {}
            }
        }
        Ok(Fed::Read)
    }
}
