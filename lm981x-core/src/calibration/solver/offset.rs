//! The offset's half of the solver: what to do with a dark line, and with black when the gain moves.

use super::{CUSHION, Goal, Need, Solver, scale_signed};
use crate::calibration::CalibrationError;
use crate::calibration::frame::FULL;
use crate::calibration::probe::Probe;
use crate::math::mul_div;

/// A mean black above this takes too much of the range, and overflows an 8-bit subtractor.
const HIGHEST_BLACK: u32 = FULL / 4 - FULL / 64;

impl Solver {
    pub fn saw_dark(&mut self, goal: &Goal<'_>, probe: &Probe) -> Result<(), CalibrationError> {
        let mean = probe.mean.get();
        self.black_is_stale = false;
        // A small change of gain may leave black a little under the floor, which does no harm.
        if self.needs == Need::LastDark
            && u32::from(probe.min) >= goal.floor - goal.floor / 4
            && mean < HIGHEST_BLACK
        {
            self.needs = Need::Nothing;
            return Ok(());
        }
        self.needs = Need::Dark;
        if probe.min == 0 {
            self.black_per_gain = self.black_per_gain.or((!self.rough).then_some(0));
            return self.lift_clipped_black(goal, mean);
        }
        let (offset, now) = (self.setting.offset, self.setting.gain_step);
        if !self.rough && self.black_per_gain.is_none() {
            // This is the first dark at a new gain, and the offset has not moved since the last.
            let gained = goal.gain(now).saturating_sub(goal.gain(0));
            let comparable = gained > 0 && self.dac_step(goal, now) == self.dac_step(goal, 0);
            let moved = mean as i32 - i32::from(self.black_mean);
            self.black_per_gain = Some(if comparable { scale_signed(moved, 1_000, gained) } else { 0 });
        }
        // Single steps are uneven, so a short move is trusted only for want of a better one.
        let shortest = if self.dac_scale.is_some() { 4 } else { 2 };
        if let Some(anchor) = self.anchor.filter(|&anchor| anchor.abs_diff(offset) >= shortest) {
            self.dac_scale = None;
            let expected = self.dac_step(goal, self.setting.gain_step) * u32::from(anchor.abs_diff(offset));
            let scale = mul_div(mean.abs_diff(self.black_mean.into()), 1_000, expected);
            (self.dac_scale, self.dac_scale_is_fresh) = (Some(scale.clamp(125, 8_000) as u16), true);
        }
        self.anchor = (u32::from(probe.max) < goal.frame.top()).then_some(offset);
        (self.black_min, self.black_mean) = (probe.min, mean as u16);
        self.steer_black(goal)
    }

    fn lift_clipped_black(&mut self, goal: &Goal<'_>, mean: u32) -> Result<(), CalibrationError> {
        let offset = i32::from(self.setting.offset);
        if offset >= goal.offset_limit() {
            return self.out_of_offset(goal, 0);
        }
        self.lowest_offset = self.setting.offset + 1;
        let step = self.dac_step(goal, self.setting.gain_step);
        let depth = u32::from(self.black_mean.saturating_sub(self.black_min));
        let next = match self.anchor {
            // Enough pixels are above zero for the mean to place the rest.
            _ if mean > depth / 8 => {
                offset + (goal.floor + CUSHION + depth).saturating_sub(mean).div_ceil(step) as i32
            }
            Some(anchor) => offset + 1 + (i32::from(anchor) - offset) / 4,
            None => goal.offset_limit(),
        };
        self.move_offset(goal, next);
        Ok(())
    }

    /// Moves the offset towards the floor, or asks for white if it is near enough.
    pub(super) fn steer_black(&mut self, goal: &Goal<'_>) -> Result<(), CalibrationError> {
        let (offset, black) = (self.setting.offset, u32::from(self.black_min));
        let step = self.dac_step(goal, self.setting.gain_step);
        // Real DAC steps are uneven, and chasing the last few costs lines for 2% of the range.
        let window = (2 * step).max((7 * goal.typical_dac_step(self.setting.gain_step)).min(FULL / 40));
        let steps = match black.checked_sub(goal.floor) {
            _ if self.rough && black < FULL / 4 => 0,
            None => {
                self.lowest_offset = offset.saturating_add(1);
                (goal.floor + CUSHION - black).div_ceil(step) as i32
            }
            Some(excess) if excess < window => 0,
            Some(excess) => {
                // Until the DAC's step is measured, it may be nearly twice the typical one.
                let caution = match self.dac_scale {
                    None => excess / 2,
                    Some(_) if self.dac_scale_is_fresh => excess / 64,
                    Some(_) => excess / 24,
                };
                let least = if self.dac_scale.is_some() { 1 } else { 2 };
                -((excess - caution).saturating_sub(CUSHION).checked_div(step).unwrap_or(0).max(least) as i32)
            }
        };
        self.move_offset(goal, i32::from(offset) + steps);
        let settled = self.setting.offset == offset;
        let too_high = self.is_at_lowest_offset(goal) && u32::from(self.black_mean) > HIGHEST_BLACK;
        let too_low = !self.rough && black < goal.floor.min(FULL / 256) / 2 + 1;
        if settled && (too_high || too_low) {
            return self.out_of_offset(goal, black);
        }
        // A DAC that has just measured as typical lands where it is sent, so confirming can wait.
        let typical =
            self.dac_scale_is_fresh && self.dac_scale.is_some_and(|scale| scale.abs_diff(1_000) <= 50);
        if typical && self.setting.offset < offset && !self.rough && !self.is_at_lowest_offset(goal) {
            let lowered = u32::from(offset.abs_diff(self.setting.offset)) * step;
            let depth = self.black_mean.saturating_sub(self.black_min);
            self.black_min = black.saturating_sub(lowered) as u16;
            (self.black_mean, self.anchor, self.black_is_stale) =
                (self.black_min.saturating_add(depth), None, true);
        }
        self.needs = if settled || self.black_is_stale { Need::White } else { Need::Dark };
        Ok(())
    }

    /// Less gain means less offset to cancel, and a chip that shades can make the gain up again.
    fn out_of_offset(&mut self, goal: &Goal<'_>, black: u32) -> Result<(), CalibrationError> {
        let now = self.setting.gain_step;
        let reach = goal.chain.shading().map_or(0, |shading| shading.range.scale(self.base_dimmest.into()));
        let suffices =
            |&step: &u8| mul_div(reach, goal.gain(step), goal.gain(0)) >= goal.target + goal.target / 24;
        let error =
            CalibrationError::OffsetOutOfRange { channel: goal.channel, black: goal.frame.code(black) };
        self.highest_step = (0..now).find(suffices).ok_or(error)?;
        self.change_gain(goal, self.highest_step);
        self.needs = Need::Dark;
        Ok(())
    }

    /// A small change hardly moves black, so that waits until white is right. After a large one the
    /// offset goes to where it is unlikely to clip.
    pub(super) fn change_gain(&mut self, goal: &Goal<'_>, step: u8) {
        self.lowest_offset = -goal.offset_limit() as i8;
        self.black_is_stale = !self.rough && self.is_small_change(goal, step);
        let offset = i32::from(self.setting.offset);
        if self.black_is_stale {
            let (from, to) = (goal.gain(self.setting.gain_step), goal.gain(step));
            let moved = scale_signed(self.black_per_gain.unwrap_or(0), from.abs_diff(to), 1_000);
            let black = i32::from(self.black_min) + if to > from { moved } else { -moved };
            let dac_step = self.dac_step(goal, step);
            let sunk =
                (goal.floor as i32 + if moved == 0 { 0 } else { CUSHION as i32 } - black).max(0) as u32;
            self.move_offset(goal, offset + sunk.div_ceil(dac_step) as i32);
            self.black_min =
                (black + (i32::from(self.setting.offset) - offset) * dac_step as i32).clamp(0, 0xFFFF) as u16;
        } else if !self.rough && !self.is_at_lowest_offset(goal) {
            self.move_offset(goal, offset + goal.offset_limit() / 2);
        }
        self.setting.gain_step = step;
        (self.rough, self.anchor, self.dac_scale_is_fresh) = (false, None, false);
        self.needs = if self.black_is_stale { Need::White } else { Need::Dark };
    }
}
