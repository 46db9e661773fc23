//! Solving one colour's offset and gain.
//!
//! The output is linear in the offset, and white above black is proportional to the gain. Each
//! measurement therefore predicts the final setting, and the next one confirms or corrects it.
//!
//! The first stage is rough: at the lowest gain it measures the signal's size. The second goes to
//! the gain that this predicts, measures the DAC's real step, and pins black just over the floor.

mod gain;
mod goal;
mod offset;

pub(super) use goal::Goal;

use super::frame::FULL;
use super::{Lamp, Setting};
use crate::math::mul_div;

/// How far above the floor a move of the offset aims, so that it need not be made twice.
const CUSHION: u32 = FULL / 256;

/// The line that a solver wants next, the most urgent first.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(super) enum Need {
    #[default]
    Dark,
    White,
    /// White is right, and black has only to be confirmed.
    LastDark,
    Nothing,
}

impl Need {
    pub fn lamp(self) -> Option<Lamp> {
        match self {
            Self::Dark | Self::LastDark => Some(Lamp::Off),
            Self::White => Some(Lamp::On),
            Self::Nothing => None,
        }
    }
}

#[derive(Debug, Clone, Copy, Default)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(super) struct Solver {
    pub setting: Setting,
    pub needs: Need,
    pub rough: bool,
    /// Whether black is a prediction, from before a small change of gain or a sure one of offset.
    pub black_is_stale: bool,
    /// The offset at which `black_min` and `black_mean` were measured, if at this gain.
    anchor: Option<i8>,
    black_min: u16,
    black_mean: u16,
    /// The DAC's measured step over its typical one, in thousandths.
    dac_scale: Option<u16>,
    /// Whether that was measured at this gain.
    dac_scale_is_fresh: bool,
    /// Offsets below this one clip or are out of range.
    lowest_offset: i8,
    /// Gain steps above this one overshoot or are out of range.
    highest_step: u8,
    /// White above black at the lowest gain, where that was seen unclipped.
    base_span: Option<u16>,
    /// The same for the dimmest pixel.
    base_dimmest: u16,
    /// The last gain step and offset that were under the target, and what they still needed.
    fallback: Option<(u8, i8, Need)>,
    /// How black moves for each unit of gain, on a chip whose DAC comes after the gain.
    black_per_gain: Option<i32>,
}

impl Solver {
    /// Starts where nothing is likely to clip: the lowest gain and the highest offset.
    #[inline(never)]
    pub fn restart(&mut self, goal: &Goal<'_>) {
        let limit = goal.offset_limit() as i8;
        let exposure = goal.exposure.map_or(0, |exposure| exposure.limit(exposure.now.into()));
        *self = Self {
            setting: Setting { gain_step: 0, offset: limit, exposure },
            needs: if goal.frame.pattern.contains(goal.channel) { Need::Dark } else { Need::Nothing },
            rough: true,
            lowest_offset: -limit,
            highest_step: goal.top_step(),
            ..Self::default()
        };
    }

    fn dac_step(&self, goal: &Goal<'_>, gain_step: u8) -> u32 {
        mul_div(goal.typical_dac_step(gain_step), self.dac_scale.unwrap_or(1_000).into(), 1_000)
            .clamp(1, FULL)
    }

    fn move_offset(&mut self, goal: &Goal<'_>, offset: i32) {
        self.setting.offset = offset.max(self.lowest_offset.into()).min(goal.offset_limit()) as i8;
    }

    fn is_at_lowest_offset(&self, goal: &Goal<'_>) -> bool {
        i32::from(self.setting.offset) == -goal.offset_limit()
    }
}

/// `value * numerator / denominator`, kept within a few full scales.
fn scale_signed(value: i32, numerator: u32, denominator: u32) -> i32 {
    value.signum() * mul_div(value.unsigned_abs(), numerator, denominator).min(4 * FULL) as i32
}
