//! Solving one colour's offset and gain.
//!
//! The output is linear in the offset, and white above black is proportional to the gain. Each
//! measurement therefore predicts the final setting, and the next one confirms or corrects it.
//!
//! The first stage is rough: at the lowest gain it measures the DAC's real step and the signal's
//! size. The second pins black just over the floor, at the gain that the first predicts.

use super::frame::{FULL, Frame};
use super::probe::Probe;
use super::{AnalogChain, CalibrationError, Exposure, Lamp, Setting};
use crate::math::mul_div;
use crate::{Channel, Ratio};

/// A colour's fixed circumstances. Levels throughout.
pub(super) struct Goal<'a> {
    pub chain: &'a dyn AnalogChain,
    pub frame: &'a Frame,
    pub channel: Channel,
    pub exposure: Option<Exposure>,
    pub floor: u32,
    pub target: u32,
    /// What a measured white must stay under, so that its average stays under the target.
    pub ceiling: u32,
}

impl Goal<'_> {
    fn top_step(&self) -> u8 {
        self.chain.top_gain_step(self.channel)
    }

    fn gain(&self, step: u8) -> u32 {
        self.chain.gain(self.channel, step.min(self.top_step())).to_milli()
    }

    fn offset_limit(&self) -> i32 {
        self.chain.offset_limit().min(127).into()
    }
}

#[derive(Debug, Clone, Copy)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(super) struct Solver {
    pub setting: Setting,
    /// The line to capture next; `None` when done.
    pub needs: Option<Lamp>,
    rough: bool,
    /// The offset at which `black_min` and `black_mean` were measured, if at this gain.
    anchor: Option<i8>,
    black_min: u16,
    black_mean: u16,
    /// The DAC's measured step over its typical one, in thousandths.
    dac_scale: Option<u16>,
    /// Offsets below this one clip or are out of range.
    lowest_offset: i8,
    /// Gain steps above this one overshoot or are out of range.
    highest_step: u8,
    clipped_before: bool,
}

impl Solver {
    /// Starts where nothing is likely to clip: the lowest gain and the highest offset.
    pub fn new(goal: &Goal<'_>) -> Self {
        let limit = goal.offset_limit() as i8;
        let exposure = goal.exposure.map_or(0, |exposure| exposure.limit(exposure.now.into()));
        Self {
            setting: Setting { gain_step: 0, offset: limit, exposure },
            needs: goal.frame.pattern.contains(goal.channel).then_some(Lamp::Off),
            rough: true,
            anchor: None,
            black_min: 0,
            black_mean: 0,
            dac_scale: None,
            lowest_offset: -limit,
            highest_step: goal.top_step(),
            clipped_before: false,
        }
    }

    fn dac_step(&self, goal: &Goal<'_>, gain_step: u8) -> u32 {
        let typical = goal.chain.offset_step(goal.channel, gain_step).scale(1 << goal.frame.spare_bits);
        mul_div(typical, self.dac_scale.unwrap_or(1_000).into(), 1_000).clamp(1, FULL)
    }

    fn move_offset(&mut self, goal: &Goal<'_>, offset: i32) {
        self.setting.offset = offset.max(self.lowest_offset.into()).min(goal.offset_limit()) as i8;
    }

    pub fn saw_dark(&mut self, goal: &Goal<'_>, probe: &Probe) -> Result<(), CalibrationError> {
        let mean = probe.mean.get().unwrap_or(0);
        if probe.min == 0 {
            return self.lift_clipped_black(goal, mean);
        }
        let offset = self.setting.offset;
        if let Some(anchor) = self.anchor.filter(|&anchor| anchor.abs_diff(offset) >= 4) {
            self.dac_scale = None;
            let expected = self.dac_step(goal, self.setting.gain_step) * u32::from(anchor.abs_diff(offset));
            let scale = mul_div(mean.abs_diff(self.black_mean.into()), 1_000, expected);
            self.dac_scale = Some(scale.clamp(125, 8_000) as u16);
        }
        self.anchor = (u32::from(probe.max) < goal.frame.top()).then_some(offset);
        (self.black_min, self.black_mean) = (probe.min, mean as u16);
        self.steer_black(goal)
    }

    fn lift_clipped_black(&mut self, goal: &Goal<'_>, mean: u32) -> Result<(), CalibrationError> {
        let offset = i32::from(self.setting.offset);
        if offset >= goal.offset_limit() {
            return Err(CalibrationError::OffsetOutOfRange { channel: goal.channel, black: 0 });
        }
        self.lowest_offset = self.setting.offset + 1;
        let step = self.dac_step(goal, self.setting.gain_step);
        let depth = u32::from(self.black_mean.saturating_sub(self.black_min));
        let next = match self.anchor {
            // Enough pixels are above zero for the mean to place the rest.
            _ if mean > depth / 8 => offset + (goal.floor + depth).saturating_sub(mean).div_ceil(step) as i32,
            Some(anchor) => offset + 1 + (i32::from(anchor) - offset) / 4,
            None => goal.offset_limit(),
        };
        self.move_offset(goal, next);
        Ok(())
    }

    /// Moves the offset towards the floor, or asks for white if it is near enough.
    fn steer_black(&mut self, goal: &Goal<'_>) -> Result<(), CalibrationError> {
        let (offset, black) = (self.setting.offset, u32::from(self.black_min));
        let step = self.dac_step(goal, self.setting.gain_step);
        let steps = match black.checked_sub(goal.floor) {
            None if self.rough => 0,
            None => (goal.floor - black).div_ceil(step) as i32,
            Some(excess) if excess < 2 * step => 0,
            Some(excess) if self.rough && self.dac_scale.is_some() && excess < FULL / 4 => 0,
            Some(excess) => {
                // Until the DAC's step is measured, it may be nearly twice the typical one.
                let caution = if self.dac_scale.is_some() { excess / 64 } else { excess / 2 };
                -((excess - caution).checked_div(step).unwrap_or(0).max(1) as i32)
            }
        };
        self.move_offset(goal, i32::from(offset) + steps);
        let settled = self.setting.offset == offset;
        if settled && black > FULL / 4 && i32::from(offset) == -goal.offset_limit() {
            return Err(CalibrationError::OffsetOutOfRange {
                channel: goal.channel,
                black: goal.frame.code(black),
            });
        }
        self.needs = Some(if settled { Lamp::On } else { Lamp::Off });
        Ok(())
    }

    pub fn saw_white(&mut self, goal: &Goal<'_>, probe: &Probe) -> Result<(), CalibrationError> {
        let (now, top, white) = (self.setting.gain_step, goal.top_step(), u32::from(probe.max));
        let clipped = white >= goal.frame.top();
        self.check_signal(goal, probe)?;

        // A clipped white is a little over full scale after a prediction, and anything otherwise.
        let mut span = white.saturating_sub(self.black_min.into());
        if clipped {
            span += if self.clipped_before || now == 0 { span / 2 } else { span / 32 };
            self.clipped_before = !self.rough;
        }
        let fits = !self.rough && white < goal.ceiling;
        if !self.rough && !fits {
            self.highest_step = now.saturating_sub(1);
        }
        let best = (1..=self.highest_step).rev().find(|&step| self.predict(goal, span, step) < goal.ceiling);
        let best = best.unwrap_or(0);

        if !self.rough && !fits && now == 0 {
            let room = goal.ceiling.saturating_sub(self.black_min.into());
            let light_factor = Ratio::of(room - room / 32, white.saturating_sub(self.black_min.into()));
            let wanted = Ratio::of(room - room / 4, span);
            let error = CalibrationError::TooBright {
                channel: goal.channel,
                white: goal.frame.code(white),
                light_factor,
                clipped,
            };
            return if self.change_exposure(goal, wanted) { Ok(()) } else { Err(error) };
        }
        if best == top && self.out_of_gain(goal, span, fits && now == top)? {
            return Ok(());
        }
        if fits && (best <= now || self.is_near_target(goal, white, span, now)) {
            self.needs = None;
        } else {
            self.change_gain(goal, best)?;
        }
        Ok(())
    }

    fn check_signal(&self, goal: &Goal<'_>, probe: &Probe) -> Result<(), CalibrationError> {
        let (black, white) = (u32::from(self.black_mean), probe.mean.get().unwrap_or(0));
        let mut most = mul_div(
            white.saturating_sub(black),
            goal.gain(goal.top_step()),
            goal.gain(self.setting.gain_step),
        );
        if let Some(exposure) = goal.exposure {
            most = mul_div(most, exposure.limit(u32::MAX).into(), self.setting.exposure.into());
        }
        if most < FULL / 32 {
            let (black, white) = (goal.frame.code(black), goal.frame.code(white));
            return Err(CalibrationError::NoSignal { channel: goal.channel, black, white });
        }
        Ok(())
    }

    fn is_small_change(&self, goal: &Goal<'_>, step: u8) -> bool {
        let near = |before: u32, after: u32| before.abs_diff(after) <= before / 4;
        let now = self.setting.gain_step;
        near(goal.gain(now), goal.gain(step)) && near(self.dac_step(goal, now), self.dac_step(goal, step))
    }

    /// The brightest white at gain `step`, if it is now `span` above black.
    fn predict(&self, goal: &Goal<'_>, span: u32, step: u8) -> u32 {
        let scaled = |level| mul_div(level, goal.gain(step), goal.gain(self.setting.gain_step));
        let stays =
            !self.rough && (self.is_small_change(goal, step) || self.setting.offset == self.lowest_offset);
        let black =
            if stays { scaled(self.black_min.into()) } else { goal.floor + self.dac_step(goal, step) };
        black.saturating_add(scaled(span))
    }

    /// Whether `white`, of which `span` is signal, is safely within two gain steps of the target.
    fn is_near_target(&self, goal: &Goal<'_>, white: u32, span: u32, step: u8) -> bool {
        let from = step.min(goal.top_step().saturating_sub(2));
        let two_steps =
            mul_div(span, goal.gain(from.saturating_add(2)).saturating_sub(goal.gain(from)), goal.gain(step));
        white.saturating_add(two_steps - two_steps / 4) >= goal.target
    }

    /// Deals with a signal that the highest gain leaves short. Tells whether it changed the exposure.
    fn out_of_gain(&mut self, goal: &Goal<'_>, span: u32, measured: bool) -> Result<bool, CalibrationError> {
        let top = goal.top_step();
        let white = self.predict(goal, span, top);
        // A prediction from another gain can be off by the part's tolerances.
        let hoped = if measured { white } else { white.saturating_add(white / 4) };
        if self.is_near_target(goal, hoped, hoped, top) {
            return Ok(false);
        }
        // More light is less noise, so aim low on the gain ladder.
        let span_there = mul_div(span, goal.gain(top / 4), goal.gain(self.setting.gain_step));
        if self.change_exposure(goal, Ratio::of(goal.target, span_there)) {
            return Ok(true);
        }
        if goal.chain.shading().is_some_and(|shading| shading.range.scale(hoped) >= goal.target) {
            return Ok(false);
        }
        let light_factor = Ratio::of(goal.target, white);
        Err(CalibrationError::TooDim { channel: goal.channel, white: goal.frame.code(white), light_factor })
    }

    fn change_gain(&mut self, goal: &Goal<'_>, step: u8) -> Result<(), CalibrationError> {
        let small = self.is_small_change(goal, step);
        self.rough = false;
        if step == self.setting.gain_step {
            return self.steer_black(goal);
        }
        if !small {
            self.setting.offset = goal.offset_limit() as i8;
        }
        self.setting.gain_step = step;
        self.lowest_offset = -goal.offset_limit() as i8;
        self.anchor = None;
        self.needs = Some(Lamp::Off);
        Ok(())
    }

    /// Multiplies the exposure by `factor` as far as it goes, and starts over if it moved that way.
    fn change_exposure(&mut self, goal: &Goal<'_>, factor: Ratio) -> bool {
        let Some(range) = goal.exposure else { return false };
        let (before, after) =
            (self.setting.exposure, range.limit(factor.scale(self.setting.exposure.into())));
        if after != before {
            *self = Self::new(goal);
            self.setting.exposure = after;
        }
        after != before
    }
}
