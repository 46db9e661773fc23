//! Accepting a lane, with or without warnings, or refusing it.

use core::ops::Range;

use super::profile::{Edges, Profile};
use super::tally::{Clipped, Clipping, Tally};
use super::{Scrutiny, defects, optical_black, spans};
use crate::calibration::line::{FULL, Frame, Lane};
use crate::calibration::measure::{FEWEST_FOR_FINE_JUDGING, WhiteRule, typical_level};
use crate::calibration::terms::{CalibrationError, ChipShading, Concerns, Levels, Options, Row, Strips};
use crate::math::{mul_div, saturate};
use crate::{Ratio, SampleRange};

/// A span under this leaves five bits of a 10-bit chip.
const LEAST_SIGNAL: u32 = FULL / 32;
/// Up to this part of the samples may clip, and be bridged. More shows a wrong offset or gain.
const CLIPPED_PART: u32 = 128;
/// With this part of the samples defective, or held at one level, the reference is at fault.
const MOST_DEFECTS_PART: u32 = 4;
/// Pixels within 15% and a 10% ripple together come to 11% rms. More is detail in a picture.
const MOST_UNEVEN: Ratio = Ratio::percent(16);
/// An end with under this part of the lit pixels' span gets only stray light.
const UNLIT_PART: u32 = 4;
/// A white under this share of the target is worth a warning.
const DIM: Ratio = Ratio::percent(75);
/// So is noise of this share of white, which an 8-bit picture shows.
const NOISY: Ratio = Ratio::percent(1);

/// One lane before the judge.
pub struct Case<'a> {
    pub options: &'a Options,
    pub lane: Lane,
    pub strips: Strips,
    /// The level that white was to stay under.
    pub target: u32,
    /// What the colour's lanes have come to so far.
    pub levels: &'a mut Levels,
    pub concerns: &'a mut Concerns,
}

impl Case<'_> {
    /// Judges the lane and adds it to the report. Gives the number of its defects.
    pub fn hear(
        &mut self,
        row: &mut Row<'_>,
        scrutiny: Scrutiny,
        white_noise: u16,
    ) -> Result<u32, CalibrationError> {
        let (lane, options) = (self.lane, self.options);
        let noise = self.levels.noise.into();
        let (black, white) = (typical_level(&row.image_darks(lane)), typical_level(&row.image(lane)));
        if let Scrutiny::Full(_) = scrutiny {
            let left_out = optical_black::sift(row, lane, noise)?;
            self.concerns.black_left_out = self.concerns.black_left_out.saturating_add(left_out);
        }
        let drift = optical_black::drift(row, lane);
        spans::take(row, lane, &drift);
        spans::bridge_mark(row, lane);
        let Scrutiny::Full(shading) = scrutiny else {
            self.note_levels(&Tally::take(row, lane, &drift));
            return Ok(0);
        };

        let rule = WhiteRule::of(&row.image(lane), options.defect_tolerance);
        defects::mark_outliers(row, lane, &rule);
        defects::mark_specks(row, lane, &rule);
        let clipping = Clipping::mark(row, lane, &drift, self.strips, noise);
        let tally = Tally::take(row, lane, &drift);
        self.note_levels(&tally);

        self.check_signal(row.frame, black, white, &tally)?;
        self.check_clipping(&clipping, row.image(lane).len() as u32, &tally)?;
        self.check_profile(row, &rule, &tally, shading)?;
        if let Some(shading) = shading {
            self.aim_chip(row.frame, shading, &tally)?;
        }
        self.note_concerns(white_noise, white.saturating_sub(black));
        Ok(tally.defects + defects::mark_known(row, lane, options.known_defects))
    }

    fn note_levels(&mut self, tally: &Tally) {
        let levels = &mut self.levels;
        if levels.brightest == 0 {
            (levels.black, levels.dimmest) = (tally.mean_black, tally.dimmest);
        }
        levels.white = levels.white.max(tally.white);
        levels.dimmest = levels.dimmest.min(tally.dimmest);
        levels.brightest = levels.brightest.max(tally.brightest);
    }

    fn check_signal(
        &self,
        frame: &Frame,
        black: u16,
        white: u16,
        tally: &Tally,
    ) -> Result<(), CalibrationError> {
        let is_inverted = u32::from(black.saturating_sub(white)) >= LEAST_SIGNAL;
        let (channel, black, white) = (self.lane.channel, frame.code(black.into()), frame.code(white.into()));
        if is_inverted {
            Err(CalibrationError::Inverted { channel, black, white })
        } else if u32::from(tally.brightest) < LEAST_SIGNAL {
            Err(CalibrationError::NoSignal { channel, black, white })
        } else {
            Ok(())
        }
    }

    fn check_clipping(
        &self,
        clipping: &Clipping,
        pixels: u32,
        tally: &Tally,
    ) -> Result<(), CalibrationError> {
        let channel = self.lane.channel;
        let saturated = |Clipped { count, first }| CalibrationError::WhiteSaturated {
            channel,
            samples: count,
            at: first,
        };
        let Clipping { dark, white, half_white } = *clipping;
        if dark.count > pixels / CLIPPED_PART {
            Err(CalibrationError::DarkClipped { channel, samples: dark.count, at: dark.first })
        } else if white.count > pixels / CLIPPED_PART {
            Err(saturated(white))
        } else if half_white.count > pixels / MOST_DEFECTS_PART && u32::from(tally.white) < FULL / 2 {
            Err(saturated(half_white))
        } else {
            Ok(())
        }
    }

    /// The brightest white that the table is for, black included.
    fn whole_white(&self) -> u32 {
        let Self { levels, strips, .. } = self;
        let span = u32::from(levels.brightest);
        (u32::from(levels.white) + strips.whole(span)).saturating_sub(span + strips.under_dark(span))
    }

    fn check_profile(
        &mut self,
        row: &Row<'_>,
        rule: &WhiteRule,
        tally: &Tally,
        shading: Option<ChipShading>,
    ) -> Result<(), CalibrationError> {
        let (frame, lane, channel) = (row.frame, self.lane, self.lane.channel);
        let (spans, levels) = (row.image(lane), &self.levels);
        let (dimmest, brightest) = (u32::from(levels.dimmest), u32::from(levels.brightest));
        let profile = Profile::new(spans, brightest, self.options.defect_tolerance, rule.unevenness);
        let edges = profile.edges();
        let step = edges.largest.unwrap_or_default();
        let at = frame.index(lane, step.pixel) as u32;

        let limit =
            shading.map_or(self.options.max_spread, |shading| shading.range.min(self.options.max_spread));
        let Edges { cliffs, shadows, .. } = edges;
        let is_picture = cliffs + shadows > 0
            || tally.defects > spans.len() as u32 / MOST_DEFECTS_PART
            || (rule.unevenness > MOST_UNEVEN && spans.len() >= FEWEST_FOR_FINE_JUDGING);
        if !is_picture && limit.scale(dimmest) >= brightest {
            let concerns = &mut self.concerns;
            if step.size.to_milli() > concerns.step.into() {
                (concerns.step, concerns.step_at) = (saturate(step.size.to_milli()), at);
            }
            return Ok(());
        }

        let pixels = profile.usable(mul_div(brightest, Ratio::ONE.to_milli(), limit.to_milli()), &edges);
        let (lit, usable) = (spans.mean(pixels.clone()), samples_of(frame, &pixels));
        let unlit = spans.mean(0..pixels.start).max(spans.mean(pixels.end..spans.len()));
        Err(if pixels.len() < spans.len() && cliffs <= 2 && UNLIT_PART * unlit < lit {
            CalibrationError::UnlitEnds { channel, usable, lit: frame.code(lit), unlit: frame.code(unlit) }
        } else if is_picture {
            let (before, after) = (frame.code(step.before), frame.code(step.after));
            CalibrationError::NotAStrip {
                channel,
                samples: cliffs + shadows + tally.defects,
                at,
                before,
                after,
                usable,
            }
        } else {
            let (dimmest, brightest) = (frame.code(dimmest), frame.code(brightest));
            CalibrationError::TooUneven { channel, dimmest, brightest, limit, usable }
        })
    }

    /// Chooses the white for a chip that shades. It can only raise a pixel, and only so far.
    fn aim_chip(
        &mut self,
        frame: &Frame,
        shading: ChipShading,
        tally: &Tally,
    ) -> Result<(), CalibrationError> {
        let (channel, black) = (self.lane.channel, frame.code(tally.highest_black.into()));
        if black >= shading.black_limit {
            return Err(CalibrationError::OffsetOutOfRange { channel, black });
        }
        let (white, target) = (self.whole_white(), self.target);
        let levels = &mut self.levels;
        let reach = shading.range.scale(self.strips.whole(levels.dimmest.into()));
        levels.chip_white = saturate(target.min(reach).max(white).min(frame.top()));
        Ok(())
    }

    fn note_concerns(&mut self, white_noise: u16, light: u16) {
        let (white, target) = (self.whole_white(), self.target);
        let black = u32::from(self.levels.black);
        let concerns = &mut self.concerns;
        let light_factor = Ratio::of(target.saturating_sub(black), white.saturating_sub(black));
        concerns.light_factor = if white < DIM.scale(target) { saturate(light_factor.to_milli()) } else { 0 };
        let noise = Ratio::of(white_noise.into(), light.max(1).into());
        if noise >= NOISY {
            concerns.noise = saturate(noise.to_milli());
        }
    }
}

/// The samples of all colours in `pixels`.
fn samples_of(frame: &Frame, pixels: &Range<usize>) -> SampleRange {
    let image = frame.image();
    let sample = |pixel: usize| (image.start + pixel * frame.period()).min(image.end) as u32;
    SampleRange { start: sample(pixels.start), end: sample(pixels.end) }
}
