//! The mean, slope and bend of a level over one interval.
//!
//! Lines are weighted by (1 - x²)³, where x runs from -1 to 1 over the interval. Under so smooth a
//! weight, what a flicker adds to the slope falls with the fourth power of its cycles in the interval.

use crate::calibration::measure::Millionths;
use crate::math::{divide_signed, mul_div, square, square_root};

/// One, for x and for the weights. With 2^15 lines, their sums then fit in a word.
const UNIT: i32 = 1 << 15;
/// The weighted mean of x² is a ninth, so a slope is nine times the weighted mean of x times the
/// level. For the same factor a parabola counts a sixth, which makes flicker weigh alike in both.
const SLOPE_PER_MOMENT: i32 = 9;
/// Under these weights a slope's standard error is three times that of a plain mean.
pub const SLOPE_ERRORS: u32 = 3;
/// Sigma over the mean size of a step between two normal values, in thousandths.
const SIGMA_PER_STEP: u32 = 886;
/// Levels are squared in units of this many millionths, to stay within a word.
const COARSE: i32 = 32;

/// One colour's levels so far. The sums are under the weights times 1, x and x².
#[derive(Debug, Clone, Copy)]
pub struct Trend {
    levels: [i64; 3],
    weights: [i32; 3],
    coarse_squares: i64,
    steps: u32,
    last: Millionths,
    lines: u32,
}

/// What an interval has shown. Movements are over half of it.
#[derive(Debug, Clone, Copy)]
pub struct Fit {
    pub mean: Millionths,
    pub slope: Millionths,
    /// The slope or the bend, whichever is larger.
    pub movement: u32,
    /// The rms change from line to line, taken for noise.
    pub noise: u32,
    /// The standard error that this gives the slope.
    pub doubt: u32,
    /// The rms distance from the mean.
    pub swing: u32,
}

impl Trend {
    pub const NEW: Self =
        Self { levels: [0; 3], weights: [0; 3], coarse_squares: 0, steps: 0, last: Millionths(0), lines: 0 };

    pub const fn is_empty(&self) -> bool {
        self.lines == 0
    }

    /// Adds the level of line number `place` in an interval of `length`.
    pub fn add(&mut self, level: Millionths, place: u32, length: u32) {
        let x = divide_signed(i64::from((2 * place as i32 + 1 - length as i32) * UNIT), length);
        let taper = UNIT - x * x / UNIT;
        let mut weight = taper * taper / UNIT * taper / UNIT;
        self.coarse_squares += i64::from(weight) * i64::from(square(level.0 / COARSE));
        for (levels, weights) in self.levels.iter_mut().zip(&mut self.weights) {
            *levels += i64::from(weight) * i64::from(level.0);
            *weights += weight;
            weight = weight * x / UNIT;
        }
        self.steps = self.steps.saturating_add(level.0.abs_diff(self.last.0));
        self.last = level;
        self.lines += 1;
    }

    pub fn fit(&self) -> Fit {
        let [plain, by_x, by_x_squared] = self.levels;
        let [weights, x_weights, x_squared_weights] = self.weights;
        let per_weight = |sum: i64| divide_signed(sum, weights.max(1) as u32);
        let mean = per_weight(plain);
        let moment = |sum: i64, weights: i32| {
            SLOPE_PER_MOMENT * per_weight(sum - i64::from(mean) * i64::from(weights))
        };
        let slope = moment(by_x, x_weights);
        let bend = moment(by_x_squared, x_squared_weights);
        let noise = mul_div(self.steps, SIGMA_PER_STEP, 1_000 * (self.lines.max(2) - 1));
        let variance = (per_weight(self.coarse_squares) - square(mean / COARSE)).max(0);
        Fit {
            mean: Millionths(mean),
            slope: Millionths(slope),
            movement: slope.unsigned_abs().max(bend.unsigned_abs()),
            noise,
            doubt: mul_div(noise, SLOPE_ERRORS, square_root(self.lines).max(1)),
            swing: square_root(variance as u32) * COARSE as u32,
        }
    }
}
