//! Placing one colour's black just over the floor, at one gain.
//!
//! Black rises with the offset. The search starts at the highest one, where least clips, or
//! after a small change of gain where it was. It keeps
//! a bracket: the highest offset that was too low, and the lowest that was not. Each reading either
//! ends the search or leads strictly inside the bracket, so it ends. Black is also nearly linear in
//! the offset, so once two readings have given the DAC's step, the next one lands.

use super::goal::Goal;
use crate::Ratio;
use crate::calibration::line::FULL;
use crate::calibration::measure::LevelRange;
use crate::calibration::terms::Setting;

/// A move aims this far above the lowest black allowed, so that it need not be made twice.
const CUSHION: u32 = FULL / 384;
/// Chasing less than this, or than a DAC step, is not worth a reading.
const SLACK: u32 = FULL / 192;
/// Room under the optical black, for drift and the clamp's noise to show in.
const DRIFT_ROOM: u32 = FULL / 48;
/// Optical black further under the image than this is not worth the range that it would take.
const DEEPEST_OPTICAL_BLACK: u32 = FULL / 8;
/// A typical black above this takes too much of the range.
const HIGHEST_BLACK: u32 = FULL / 4 - FULL / 64;
/// A darkest black under this, or under half the floor, is within its noise of clipping.
const NEARLY_CLIPPED: u32 = FULL / 512;
/// Until it is measured, the DAC's step is taken for the most it can be: an LM9812's is up to 1.7
/// times the typical one.
const UNMEASURED_STEP: Ratio = Ratio::percent(200);
/// A gain and a DAC step within this part of the last ones hardly move black.
const SMALL_CHANGE_PART: u32 = 8;
/// Single steps are uneven, so only a move of this many measures them.
const SHORTEST_MEASURE: u8 = 3;

/// Where black has ended up.
#[derive(Debug, Clone, Copy)]
pub enum Placement {
    /// It is in place, as well as the DAC allows.
    Placed(LevelRange),
    /// It clips at the highest offset.
    TooLow(LevelRange),
    /// It is too high at the lowest offset.
    TooHigh(LevelRange),
}

#[derive(Debug, Clone, Copy)]
struct Reading {
    offset: i8,
    black: LevelRange,
}

#[derive(Debug, Clone, Copy)]
pub struct BlackSearch {
    /// The first reading at this gain.
    first: Option<Reading>,
    too_low: Option<i8>,
    high_enough: Option<Reading>,
    /// What the typical black must be at least. It is known from the first reading that does not
    /// clip, since later ones may hide their lowest samples.
    lowest_black: Option<u32>,
    /// The DAC's measured step over its typical one, which holds for every gain.
    dac_scale: Option<Ratio>,
}

impl BlackSearch {
    pub const NEW: Self =
        Self { first: None, too_low: None, high_enough: None, lowest_black: None, dac_scale: None };

    /// Begins at `setting`'s gain.
    pub fn restart(&mut self, goal: &Goal<'_>, setting: &mut Setting) {
        *self = Self { dac_scale: self.dac_scale, ..Self::NEW };
        setting.offset = goal.offset_limit;
    }

    /// Moves `setting`, whose black may be in place, to gain `step`.
    pub fn change_gain(&mut self, goal: &Goal<'_>, setting: &mut Setting, step: u8, is_placed: bool) {
        let from = setting.gain_step;
        let offset = setting.offset;
        let depth = self.depth(goal);
        let is_near = |before: u32, after: u32| before.abs_diff(after) <= before / SMALL_CHANGE_PART;
        setting.gain_step = step;
        self.restart(goal, setting);
        if is_placed
            && is_near(FULL, goal.amplified(FULL, from, step))
            && is_near(goal.dac_step(from), goal.dac_step(step))
        {
            setting.offset = offset;
            self.lowest_black = Some(goal.floor + goal.amplified(depth, from, step));
        }
    }

    /// How far above the floor the typical black is kept.
    pub fn depth(&self, goal: &Goal<'_>) -> u32 {
        self.lowest_black.unwrap_or(0).saturating_sub(goal.floor)
    }

    /// Takes a reading at `setting`, and moves its offset unless black has ended up somewhere.
    /// `under_dark` is how far a black strip lies above true black. The `last_chance` takes the
    /// best offset so far.
    pub fn saw(
        &mut self,
        goal: &Goal<'_>,
        black: LevelRange,
        under_dark: u32,
        last_chance: bool,
        setting: &mut Setting,
    ) -> Option<Placement> {
        let level = u32::from(black.typical);
        let limit = goal.offset_limit;
        if self.lowest_black.is_none() && u32::from(black.high) < goal.top {
            self.lowest_black = Some(goal.floor + wanted_depth(&black, under_dark));
        }
        // An offset that is kept may leave black a little off, since a DAC step can be worth a gain step.
        let is_kept = self.first.is_none() && setting.offset < limit;
        let leeway = if is_kept { goal.floor / 2 } else { 0 };
        let lowest_black = self.lowest_black.unwrap_or(goal.floor) - leeway;
        let here = Reading { offset: setting.offset, black };
        let first = *self.first.get_or_insert(here);
        if let Some(above) = self.high_enough {
            self.measure_step(goal, &above, &here, setting.gain_step);
        }
        let step =
            self.dac_scale.unwrap_or(UNMEASURED_STEP).scale(goal.dac_step(setting.gain_step)).clamp(1, FULL);

        let wanted = if level >= lowest_black {
            self.high_enough = Some(here);
            let excess = level - lowest_black;
            let steps = if excess < SLACK + leeway + u32::from(is_kept) * 2 * step {
                0
            } else {
                (excess - CUSHION) / step
            };
            let lowest = self.too_low.map_or(-limit, |too_low| too_low.saturating_add(1));
            (i32::from(here.offset) - steps as i32).max(lowest.into())
        } else {
            self.too_low = Some(here.offset);
            if here.offset == limit {
                let clips = u32::from(black.low) <= under_dark + NEARLY_CLIPPED.min(goal.floor / 2);
                return Some(if clips { Placement::TooLow(black) } else { Placement::Placed(black) });
            }
            let highest = self.high_enough.map_or(limit, |above| above.offset);
            let by_slope = i32::from(here.offset) + (lowest_black + CUSHION - level).div_ceil(step) as i32;
            // A black at zero does not say how far under it is.
            let halfway = i32::from(here.offset).midpoint(highest.into());
            (if level == 0 { by_slope.max(halfway) } else { by_slope }).min(highest.into())
        };
        setting.offset = wanted as i8;
        let best = self.high_enough.filter(|point| last_chance || point.offset == setting.offset)?;
        // The next gain's first move is this whole way again, so it takes the mean step.
        self.measure_step(goal, &first, &best, setting.gain_step);
        let placed = best.black;
        setting.offset = best.offset;
        Some(if is_too_high(goal, &placed) { Placement::TooHigh(placed) } else { Placement::Placed(placed) })
    }

    fn measure_step(&mut self, goal: &Goal<'_>, above: &Reading, here: &Reading, gain_step: u8) {
        let steps = above.offset.abs_diff(here.offset);
        let is_unclipped = here.black.low > 0 && u32::from(above.black.high) < goal.top;
        if is_unclipped && (steps >= SHORTEST_MEASURE || (steps > 0 && self.dac_scale.is_none())) {
            let fall = above.black.typical.saturating_sub(here.black.typical);
            self.dac_scale = Some(Ratio::of(fall.into(), u32::from(steps) * goal.dac_step(gain_step)));
        }
    }
}

/// How far the lowest level that must not clip lies under the typical black.
fn wanted_depth(black: &LevelRange, under_dark: u32) -> u32 {
    let spread = u32::from(black.typical - black.low);
    let optical = black.optical_black.map(|level| u32::from(black.typical.saturating_sub(level.get())));
    let optical = optical.filter(|&depth| depth < DEEPEST_OPTICAL_BLACK);
    (spread + under_dark).max(optical.map_or(0, |depth| depth + spread.max(DRIFT_ROOM)))
}

fn is_too_high(goal: &Goal<'_>, black: &LevelRange) -> bool {
    let shading = goal.chain.shading();
    u32::from(black.typical) > HIGHEST_BLACK + goal.floor
        || shading.is_some_and(|shading| goal.code(black.high) >= shading.black_limit)
}
