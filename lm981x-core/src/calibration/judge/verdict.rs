//! Accepting a plane, with or without warnings, or refusing it.

use core::ops::Range;

use super::optics::{self, Cleared, Terms};
use super::profile::{Edges, Profile};
use super::statistics::{Clipped, Clipping, Statistics};
use super::{Scrutiny, defects, optical_black, spans};
use crate::calibration::line::{FULL, LineLayout, Plane};
use crate::calibration::measure::{FEWEST_FOR_FINE_JUDGING, PrnuLimit, typical_level};
use crate::calibration::terms::{
    Buffers, CalibrationError, ChipShading, Concerns, Levels, Options, ShadedBy, Strips,
};
use crate::math::{mul_div, saturate};
use crate::{Ratio, SampleRange};

/// A span under this leaves five bits of a 10-bit chip.
const LEAST_SIGNAL: u32 = FULL / 32;
/// Up to this part of the samples may clip, and be bridged. More shows a wrong offset or gain.
const CLIPPED_PART: u32 = 128;
/// With this part of the samples defective, or held at one level, the reference is at fault.
const MOST_DEFECTS_PART: u32 = 4;
/// Pixels within 15% and a 10% ripple together come to 11% rms. More is detail in a picture.
const MOST_PRNU: Ratio = Ratio::percent(16);
/// An end with under this part of the lit pixels' span gets only stray light.
const UNLIT_PART: u32 = 4;
/// Without an edge, an end counts as unlit only under this part of the brightest span.
const FADED_PART: u32 = 16;
/// A white under this share of the target is worth a warning.
const DIM: Ratio = Ratio::percent(75);
/// So is noise of this share of white, which an 8-bit picture shows.
const NOISY: Ratio = Ratio::percent(1);

/// One plane before the judge.
pub struct PlaneJudge<'a> {
    pub options: &'a Options,
    pub plane: Plane,
    pub strips: Strips,
    /// The level that white was to stay under.
    pub target: u32,
    /// What the colour's planes have come to so far.
    pub levels: &'a mut Levels,
    pub concerns: &'a mut Concerns,
    pub shaded_by: &'a mut Option<ShadedBy>,
}

/// What is known of a plane before its profile is judged.
struct Findings {
    rule: PrnuLimit,
    /// The samples that stand out, whether they are bridged or not.
    outliers: u32,
    /// The least span, outliers apart.
    dimmest: u32,
}

impl PlaneJudge<'_> {
    /// Judges the plane and adds it to the report. Gives the number of its defects.
    pub fn judge(
        &mut self,
        buffers: &mut Buffers<'_>,
        scrutiny: Scrutiny,
        white_noise: u16,
    ) -> Result<u32, CalibrationError> {
        let plane = self.plane;
        let options = self.options;
        let noise = self.levels.noise.into();
        let black = typical_level(&buffers.image_darks(plane));
        let white = typical_level(&buffers.image(plane));
        if let Scrutiny::Full(_) = scrutiny {
            let left_out = optical_black::mark_unfit(buffers, plane, noise)?;
            self.concerns.black_left_out = self.concerns.black_left_out.saturating_add(left_out);
        }
        let drift = optical_black::drift(buffers, plane);
        spans::take(buffers, plane, &drift);
        spans::bridge_mark(buffers, plane);
        let Scrutiny::Full(shading) = scrutiny else {
            self.note_levels(&Statistics::take(buffers, plane, &drift));
            return Ok(0);
        };

        let rule = PrnuLimit::of(&buffers.image(plane), options.defect_tolerance);
        defects::mark_outliers(buffers, plane, &rule);
        defects::mark_specks(buffers, plane, &rule);
        let clipping = Clipping::mark(buffers, plane, &drift, self.strips, noise);
        let mut cleared = Cleared::default();
        let mut dimmest_sound = None;
        if options.has_moved() {
            dimmest_sound = Some(optics::dimmest_sound(buffers, plane));
            cleared = optics::clear_usable(
                buffers,
                plane,
                &Terms { strips: self.strips, noise, shading, target: self.target },
            );
        }
        let statistics = Statistics::take(buffers, plane, &drift);
        self.note_levels(&statistics);

        self.check_signal(buffers.layout, black, white, &statistics)?;
        self.check_clipping(&clipping, buffers.image(plane).len() as u32, &statistics)?;
        let dimmest = dimmest_sound.unwrap_or(self.levels.dimmest).into();
        self.check_profile(
            buffers,
            &Findings { rule, outliers: statistics.defects + cleared.samples, dimmest },
            shading,
        )?;
        if cleared.is_past_chip {
            *self.shaded_by = Some(ShadedBy::Software);
        } else if let Some(shading) = shading {
            self.aim_chip(buffers.layout, shading, &statistics)?;
        }
        let pixels = 0..buffers.image(plane).len();
        self.concerns.dead_at_start = defects::dead_run(buffers, plane, &mut pixels.clone());
        self.concerns.dead_at_end = defects::dead_run(buffers, plane, &mut pixels.rev());
        self.note_concerns(white_noise, white.saturating_sub(black));
        Ok(statistics.defects + defects::mark_known(buffers, plane, options))
    }

    fn note_levels(&mut self, statistics: &Statistics) {
        let levels = &mut self.levels;
        if levels.brightest == 0 {
            levels.black = statistics.mean_black;
            levels.dimmest = statistics.dimmest;
        }
        levels.white = levels.white.max(statistics.white);
        levels.dimmest = levels.dimmest.min(statistics.dimmest);
        levels.brightest = levels.brightest.max(statistics.brightest);
    }

    fn check_signal(
        &self,
        layout: &LineLayout,
        black: u16,
        white: u16,
        statistics: &Statistics,
    ) -> Result<(), CalibrationError> {
        let is_inverted = u32::from(black.saturating_sub(white)) >= LEAST_SIGNAL;
        let channel = self.plane.channel;
        let black = layout.code(black.into());
        let white = layout.code(white.into());
        if is_inverted {
            Err(CalibrationError::Inverted { channel, black, white })
        } else if u32::from(statistics.brightest) < LEAST_SIGNAL {
            Err(CalibrationError::NoSignal { channel, black, white })
        } else {
            Ok(())
        }
    }

    fn check_clipping(
        &self,
        clipping: &Clipping,
        pixels: u32,
        statistics: &Statistics,
    ) -> Result<(), CalibrationError> {
        let channel = self.plane.channel;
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
        } else if half_white.count > pixels / MOST_DEFECTS_PART && u32::from(statistics.white) < FULL / 2 {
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
        buffers: &Buffers<'_>,
        &Findings { ref rule, outliers, dimmest }: &Findings,
        shading: Option<ChipShading>,
    ) -> Result<(), CalibrationError> {
        let layout = buffers.layout;
        let plane = self.plane;
        let channel = self.plane.channel;
        let spans = buffers.image(plane);
        let brightest = u32::from(self.levels.brightest);
        let profile = Profile::new(spans, brightest, self.options.defect_tolerance, rule.prnu);
        let edges = if self.options.has_moved() { profile.edges_but_motes() } else { profile.edges() };
        let step = edges.largest.unwrap_or_default();
        let at = layout.index(plane, step.pixel) as u32;

        let limit =
            shading.map_or(self.options.max_spread, |shading| shading.range.min(self.options.max_spread));
        let Edges { cliffs, shadows, .. } = edges;
        let is_picture = cliffs + shadows > 0
            || outliers > spans.len() as u32 / MOST_DEFECTS_PART
            || (rule.prnu > MOST_PRNU && spans.len() >= FEWEST_FOR_FINE_JUDGING);
        if !is_picture && limit.scale(dimmest) >= brightest {
            let concerns = &mut self.concerns;
            if step.size.to_milli() > concerns.step.into() {
                concerns.step = saturate(step.size.to_milli());
                concerns.step_at = at;
            }
            return Ok(());
        }

        let pixels = profile.usable(mul_div(brightest, Ratio::ONE.to_milli(), limit.to_milli()), &edges);
        let lit = spans.mean(pixels.clone());
        let usable = samples_of(layout, &pixels);
        let unlit = spans.mean(0..pixels.start).max(spans.mean(pixels.end..spans.len()));
        let ends_sharply = (1..=2).contains(&cliffs) || (cliffs == 0 && FADED_PART * dimmest < brightest);
        Err(if pixels.len() < spans.len() && ends_sharply && UNLIT_PART * unlit < lit {
            CalibrationError::UnlitEnds { channel, usable, lit: layout.code(lit), unlit: layout.code(unlit) }
        } else if is_picture {
            let before = layout.code(step.before);
            let after = layout.code(step.after);
            CalibrationError::NotAStrip {
                channel,
                samples: cliffs + shadows + outliers,
                at,
                before,
                after,
                usable,
            }
        } else {
            let dimmest = layout.code(dimmest);
            let brightest = layout.code(brightest);
            CalibrationError::TooUneven { channel, dimmest, brightest, limit, usable }
        })
    }

    /// Chooses the white for a chip that shades. It can only raise a pixel, and only so far.
    fn aim_chip(
        &mut self,
        layout: &LineLayout,
        shading: ChipShading,
        statistics: &Statistics,
    ) -> Result<(), CalibrationError> {
        let channel = self.plane.channel;
        let black = layout.code(statistics.highest_black.into());
        if black >= shading.black_limit {
            return Err(CalibrationError::OffsetOutOfRange { channel, black });
        }
        let white = self.whole_white();
        let target = self.target;
        let levels = &mut self.levels;
        let reach = shading.range.scale(self.strips.whole(levels.dimmest.into()));
        levels.chip_white = saturate(target.min(reach).max(white).min(layout.top()));
        Ok(())
    }

    fn note_concerns(&mut self, white_noise: u16, light: u16) {
        let white = self.whole_white();
        let target = self.target;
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
fn samples_of(layout: &LineLayout, pixels: &Range<usize>) -> SampleRange {
    let image = layout.image();
    let sample = |pixel: usize| (image.start + pixel * layout.period()).min(image.end) as u32;
    SampleRange { start: sample(pixels.start), end: sample(pixels.end) }
}
