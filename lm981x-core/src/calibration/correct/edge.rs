//! Following one colour's light through a page, on a white edge beside it.
//!
//! A shadow only ever darkens, and comes at once. A lamp sinks slowly, or swings both ways. So the
//! brightest pixels count, and a sudden fall that no rise has matched is not followed.
//! Shares of the light are in millionths.

use core::ops::Range;

use crate::Ratio;
use crate::calibration::line::Samples;
use crate::calibration::measure::{MILLION, Millionths, first_of, sorted};
use crate::math::mul_div;

/// More pixels would cost time on every line, and add little.
const MOST_PIXELS: usize = 32;
/// A pixel this near to the upper quartile is in no shadow.
const UNSHADED: Ratio = Ratio::milli(15);
/// Nor is one within this many times the way from there to the ninth decile, which is 2.4 sigma.
const UNSHADED_SPREADS: i32 = 4;
/// The lines over which the light is smoothed, and over which a swing is forgotten.
const MEAN_LINES: i32 = 8;
const SWING_LINES: i32 = 256;
/// With less swing than this, a line's reading is more noise than ripple, and the mean is used.
const LEAST_RIPPLE: i32 = 5_000;
/// No lamp falls by this much at once, beyond its swing and a quarter.
const SUDDEN_FALL: i32 = 10_000;
/// Behind a shadow the lamp may go on sinking: by this much a line, up to this much.
const SINKING: i32 = 100;
const MOST_SUNK: i32 = 120_000;
/// What it may have sunk between a refresh and the page.
const SUNK_SINCE_CHECK: i32 = 30_000;

#[derive(Debug, Clone)]
pub struct WhiteEdge {
    pixels: Range<usize>,
    /// What it reads in the calibration's light.
    white: u32,
    mean: i32,
    /// Those that the mean is of, up to [`MEAN_LINES`].
    lines: i32,
    /// How far above the mean the light has lately been, and the least that is expected.
    swing: i32,
    least_swing: i32,
    /// How far the lamp may have sunk since it was last seen.
    unseen: i32,
    pub lines_in_shadow: u32,
}

impl WhiteEdge {
    /// An edge that reflects as the `strip` does, in a `light` with that rms `flicker`.
    pub fn new(
        pixels: Range<usize>,
        strip: Ratio,
        light: Millionths,
        flicker: Ratio,
        is_checked: bool,
    ) -> Self {
        // Twice the rms covers a sine's peaks, and with the allowance a square wave's steps.
        let swing = 2 * flicker.min(Ratio::ONE).scale(MILLION as u32) as i32;
        Self {
            pixels,
            white: strip.scale(u16::MAX.into()),
            mean: light.0,
            lines: 0,
            swing,
            least_swing: swing,
            unseen: if is_checked { SUNK_SINCE_CHECK } else { MOST_SUNK },
            lines_in_shadow: 0,
        }
    }

    /// The light in a corrected line, whose `samples` are to be multiplied by `scale`.
    pub fn follow(&mut self, samples: &Samples<'_>, scale: u32) -> Millionths {
        let seen = Millionths::of_factor(mul_div(self.reading(samples) * scale, MILLION as u32, self.white));
        let rise = seen.0 - self.mean;
        let sudden_fall = SUDDEN_FALL + self.swing + self.swing / 4;
        if -rise > sudden_fall + self.unseen {
            self.unseen = (self.unseen + SINKING).min(MOST_SUNK);
            self.lines_in_shadow = self.lines_in_shadow.saturating_add(1);
            return Millionths(self.mean);
        }
        if self.lines > 0 {
            self.swing = (self.swing - self.swing / SWING_LINES).max(rise).max(self.least_swing);
        }
        self.lines = (self.lines + 1).clamp(1, MEAN_LINES);
        self.mean += rise / self.lines;
        // It shrinks as the mean catches up.
        self.unseen -= self.unseen / MEAN_LINES;
        if self.swing < LEAST_RIPPLE { Millionths(self.mean) } else { seen }
    }

    /// The mean of the pixels that are about as bright as the upper quartile.
    fn reading(&self, samples: &Samples<'_>) -> u32 {
        let step = (self.pixels.len() / MOST_PIXELS).max(1);
        let mut levels = self.pixels.clone().step_by(step).map(|pixel| samples.level(pixel) as i32);
        let mut buffer = [0; MOST_PIXELS];
        let levels = sorted(first_of(&mut levels, &mut buffer));
        let [quartile, decile] =
            [75, 90].map(|percent| levels.get(levels.len() * percent / 100).copied().unwrap_or(0));
        let near = UNSHADED.scale(quartile as u32).max((UNSHADED_SPREADS * (decile - quartile)) as u32);
        let unshaded = levels.iter().filter(|level| level.abs_diff(quartile) <= near);
        let (sum, count) = unshaded.fold((0, 0), |(sum, count), &level| (sum + level as u32, count + 1));
        mul_div(sum, 1, u32::max(count, 1))
    }
}
