//! Choosing one colour's gain.
//!
//! White rises with the gain. The search keeps a bracket: the highest step that is known to fit,
//! and the highest that may. Each trial lies above the one and not above the other, and then moves
//! one of them, so the bracket closes. White above black is also proportional to the gain, so each
//! trial is a prediction that only the part's tolerances can spoil, and the second or third stands.

use super::goal::Goal;
use crate::Ratio;
use crate::calibration::measure::LevelRange;
use crate::calibration::terms::Setting;

/// The levels at one gain step, with black in place.
#[derive(Debug, Clone, Copy)]
pub struct Outcome {
    pub setting: Setting,
    pub black: LevelRange,
    /// How far the typical black is kept above the floor.
    pub depth: u32,
    /// From the typical black to the brightest white.
    pub span: u32,
}

impl Outcome {
    /// The brightest white that must fit.
    pub fn white(&self, goal: &Goal<'_>) -> u32 {
        u32::from(self.black.typical) + goal.strips.over_dark(self.span)
    }

    /// The same at gain `step`, if the gain there is `excess` times the typical one.
    fn white_at(&self, goal: &Goal<'_>, step: u8, excess: Ratio) -> u32 {
        let amplified = |level| goal.amplified(level, self.setting.gain_step, step);
        let unmoved = amplified(self.black.typical.into());
        // Part of the depth is fixed room, and part is the sensor's and grows with the gain.
        let placed = goal.floor + self.depth.max(amplified(self.depth) / 2) + goal.dac_step(step) / 2;
        let black = if self.setting.offset == -goal.offset_limit { unmoved } else { placed.min(unmoved) };
        black + excess.scale(amplified(goal.strips.over_dark(self.span)))
    }
}

#[derive(Debug, Clone, Copy)]
pub struct GainSearch {
    pub fit: Outcome,
    highest: u8,
    /// The black at the gain that the offset DAC could not follow, if that is what limits it.
    pub unreachable_black: Option<u16>,
}

impl GainSearch {
    pub const NEW: Self = Self {
        fit: Outcome { setting: Setting::new(0, 0), black: LevelRange::NEW, depth: 0, span: 0 },
        highest: 0,
        unreachable_black: None,
    };

    /// Begins from the lowest gain, which fits.
    pub fn new(goal: &Goal<'_>, fit: Outcome) -> Self {
        Self { fit, highest: goal.top_step, unreachable_black: None }
    }

    /// Notes that white does not fit at `step`.
    pub fn too_bright_at(&mut self, step: u8) {
        self.highest = step.saturating_sub(1);
    }

    /// Notes that black is out of the DAC's reach at `step`.
    pub fn out_of_offset_at(&mut self, step: u8, black: u16) {
        self.too_bright_at(step);
        self.unreachable_black = Some(black);
    }

    /// The step to try next, judging by `last`; `None` if the one that fits is the best.
    pub fn next_trial(&self, goal: &Goal<'_>, last: &Outcome, excess: Ratio) -> Option<u8> {
        let fit = self.fit.setting.gain_step;
        // Nothing predicts where the DAC gives out, so that is found by halving.
        let highest = match self.unreachable_black {
            Some(_) => self.highest - self.highest.saturating_sub(fit) / 2,
            None => self.highest,
        };
        (fit.checked_add(1)?..=highest).rfind(|&step| last.white_at(goal, step, excess) < goal.ceiling)
    }
}
