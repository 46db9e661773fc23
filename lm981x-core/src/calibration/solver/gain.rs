//! The gain's half of the solver: what to do with a white line.

use super::{CUSHION, Goal, Need, Solver};
use crate::Ratio;
use crate::calibration::CalibrationError;
use crate::calibration::frame::FULL;
use crate::calibration::probe::Probe;
use crate::math::mul_div;

impl Solver {
    pub fn saw_white(&mut self, goal: &Goal<'_>, probe: &Probe) -> Result<(), CalibrationError> {
        self.check_signal(goal, probe)?;
        let (now, top, white) = (self.setting.gain_step, goal.top_step(), u32::from(probe.max));
        let span = self.estimate_span(goal, probe);
        let fits = !self.rough && white < goal.ceiling;
        let best = self.best_step(goal, span);
        if fits {
            self.fallback = Some((now, self.setting.offset, self.last_need()));
        } else if !self.rough {
            return self.back_off(goal, white, span, best);
        }
        if best == top && self.out_of_gain(goal, span, fits && now == top)? {
            return Ok(());
        }
        if fits && (best <= now || self.is_near_target(goal, white, span, now)) {
            self.needs = self.last_need();
        } else if best == now {
            self.rough = false;
            return self.steer_black(goal);
        } else {
            self.change_gain(goal, best);
        }
        Ok(())
    }

    /// What is left to do once white is right.
    fn last_need(&self) -> Need {
        if self.black_is_stale { Need::LastDark } else { Need::Nothing }
    }

    /// The brightest white above black, which has to be guessed if it clips.
    fn estimate_span(&mut self, goal: &Goal<'_>, probe: &Probe) -> u32 {
        let (now, white) = (self.setting.gain_step, u32::from(probe.max));
        let mut span = white.saturating_sub(self.black_min.into());
        if white >= goal.frame.top() {
            // An earlier white tells how far over this one is; without one, it could be anything.
            let predicted =
                self.base_span.take().map(|base| mul_div(base.into(), goal.gain(now), goal.gain(0)));
            span = predicted.map_or(span + span / 2, |predicted| predicted.max(span + span / 32));
        } else {
            self.base_span = Some(mul_div(span, goal.gain(0), goal.gain(now)) as u16);
        }
        if now == 0 {
            self.base_dimmest = probe.min.saturating_sub(self.black_mean);
        }
        span
    }

    /// The highest gain step at which white is predicted to fit.
    fn best_step(&self, goal: &Goal<'_>, span: u32) -> u8 {
        for step in (1..self.highest_step.saturating_add(1)).rev() {
            // Overshooting costs lines, above all across a boost, whose gain is the least certain.
            let first_boosted = goal.typical_dac_step(step) < goal.typical_dac_step(step - 1);
            let doubt = match (self.rough, self.is_small_change(goal, step)) {
                (true, _) if !first_boosted => FULL / 320,
                (true, _) => FULL / 40,
                (false, true) => 0,
                (false, false) => FULL / 26,
            };
            if self.predict(goal, span, step) < goal.ceiling - doubt {
                return step;
            }
        }
        0
    }

    /// Deals with a `white` that is over the target although black is in place.
    fn back_off(&mut self, goal: &Goal<'_>, white: u32, span: u32, best: u8) -> Result<(), CalibrationError> {
        let Some(below) = self.setting.gain_step.checked_sub(1) else {
            let room = goal.ceiling.saturating_sub(self.black_min.into());
            let error = CalibrationError::TooBright {
                channel: goal.channel,
                white: goal.frame.code(white),
                light_factor: Ratio::of(room - room / 32, white.saturating_sub(self.black_min.into())),
                clipped: white >= goal.frame.top(),
            };
            return if self.change_exposure(goal, Ratio::of(room - room / 4, span)) {
                Ok(())
            } else {
                Err(error)
            };
        };
        self.highest_step = below;
        if let Some(fallback) = self.fallback.take().filter(|fallback| fallback.0 == below) {
            (self.setting.gain_step, self.setting.offset, self.needs) = fallback;
            (self.anchor, self.lowest_offset) = (None, -goal.offset_limit() as i8);
            return Ok(());
        }
        let surely_over = !self.black_is_stale && goal.floor + span > goal.target;
        if best >= below && surely_over && !self.is_small_change(goal, below) {
            // The step just under a boost may be no weaker than the one just over it.
            self.highest_step = below.saturating_sub(1);
        }
        self.change_gain(goal, best.min(self.highest_step));
        Ok(())
    }

    fn check_signal(&self, goal: &Goal<'_>, probe: &Probe) -> Result<(), CalibrationError> {
        let (black, white) = (u32::from(self.black_mean), probe.mean.get());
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

    pub(super) fn is_small_change(&self, goal: &Goal<'_>, step: u8) -> bool {
        let near = |before: u32, after: u32| before.abs_diff(after) <= before / 4;
        let now = self.setting.gain_step;
        near(goal.gain(now), goal.gain(step)) && near(self.dac_step(goal, now), self.dac_step(goal, step))
    }

    /// The brightest white at gain `step`, if it is now `span` above black.
    fn predict(&self, goal: &Goal<'_>, span: u32, step: u8) -> u32 {
        let scaled = |level| mul_div(level, goal.gain(step), goal.gain(self.setting.gain_step));
        let stays = self.is_at_lowest_offset(goal) || (!self.rough && self.is_small_change(goal, step));
        let black = if stays {
            scaled(self.black_min.into())
        } else {
            goal.floor + CUSHION + self.dac_step(goal, step) / 2
        };
        black.saturating_add(scaled(span))
    }

    /// Whether `white`, of which `span` is signal, is safely within two gain steps of the target.
    fn is_near_target(&self, goal: &Goal<'_>, white: u32, span: u32, step: u8) -> bool {
        // The finer side counts, since the steps grow where a boost comes in.
        let rise = |from: u8| goal.gain(from.saturating_add(2)).saturating_sub(goal.gain(from));
        let finer = rise(step.min(goal.top_step().saturating_sub(2))).min(rise(step.saturating_sub(2)));
        let two_steps = mul_div(span, finer, goal.gain(step));
        white.saturating_add(two_steps - two_steps / 8) >= goal.target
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
        let signal = mul_div(span, goal.gain(top), goal.gain(self.setting.gain_step));
        let light_factor = Ratio::of(goal.target.saturating_sub(white.saturating_sub(signal)), signal);
        Err(CalibrationError::TooDim { channel: goal.channel, white: goal.frame.code(white), light_factor })
    }

    /// Multiplies the exposure by `factor` as far as it goes, and starts over if it moved that way.
    fn change_exposure(&mut self, goal: &Goal<'_>, factor: Ratio) -> bool {
        let Some(range) = goal.exposure else { return false };
        let (before, after) =
            (self.setting.exposure, range.limit(factor.scale(self.setting.exposure.into())));
        if after != before {
            self.restart(goal);
            self.setting.exposure = after;
        }
        after != before
    }
}
