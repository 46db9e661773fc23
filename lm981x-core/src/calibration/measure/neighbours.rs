//! What a sample should read, judging by the samples around it, and how far off it may be.

use super::order::{first_of, median};
use super::scatter::scatter;
use super::zones::typical_level;
use crate::Ratio;
use crate::calibration::line::{FULL, Samples};
use crate::math::mul_div;

/// Samples of its parity on each side of the one in question. A flaw must cover fewer.
const REACH: usize = 5;
const WINDOW: usize = 2 * REACH + 1;
/// On a line of fewer pixels the light's fall-off cannot be told from a flaw.
pub const FEWEST_FOR_FINE_JUDGING: usize = 2 * 3 * WINDOW;
/// Normal scatter goes past 5.5 sigma in one sample of 25 million.
const SOUND_SIGMAS: Ratio = Ratio::milli(5_500);
/// However uneven the sensor, gain is not trusted with a pixel that is further off than this.
const MOST_ALLOWED: Ratio = Ratio::percent(60);
/// What a line too short for fine judging is allowed.
const COARSELY_ALLOWED: Ratio = Ratio::percent(50);
/// A dark level nearer than this to its neighbours' is simply subtracted.
const LEAST_HOT: u32 = FULL / 24;
/// A sample at zero is stuck there if its neighbours are this far clear of zero, beyond their scatter.
const CLEAR_OF_ZERO: u32 = FULL / 128;

/// The levels that the light's profile explains at a pixel.
#[derive(Debug, Clone, Copy)]
pub struct Expected {
    pub median: u32,
    /// Where the slope leads, near a line's end. Elsewhere it is the median.
    sloped: u32,
}

impl Expected {
    pub fn at(samples: &Samples<'_>, pixel: usize) -> Self {
        let parity = pixel % 2;
        let place = pixel / 2;
        let places = (samples.len() + 1 - parity) / 2;
        let median_from = |first: usize| {
            let mut window = (first..places).map(|place| samples.level(2 * place + parity) as i32);
            median(first_of(&mut window, &mut [0; WINDOW])).unwrap_or(0)
        };
        let first = place.saturating_sub(REACH).min(places.saturating_sub(WINDOW));
        let median = median_from(first);
        let off_centre = place.abs_diff(first + REACH);
        let mut sloped = median;
        if off_centre > 0 && samples.len() >= FEWEST_FOR_FINE_JUDGING {
            let inner = median_from(if first == 0 { WINDOW } else { first - WINDOW });
            // Twice the slope further in, because the light falls off ever faster towards an end.
            sloped += (median - inner) * 2 * off_centre as i32 / WINDOW as i32;
        }
        Self { median: median as u32, sloped: sloped.max(0) as u32 }
    }

    pub fn shortfall(&self, level: u32) -> u32 {
        self.median.min(self.sloped).saturating_sub(level)
    }

    pub fn distance(&self, level: u32) -> u32 {
        self.shortfall(level).max(level.saturating_sub(self.median.max(self.sloped)))
    }
}

/// How far a lit sample may be from its neighbours, on the sensor that was measured.
#[derive(Debug, Clone, Copy)]
pub struct PrnuLimit {
    /// The rms difference between pixels, as a share of their level.
    pub prnu: Ratio,
    /// A share of the neighbours' level.
    pub allowed: Ratio,
}

impl PrnuLimit {
    pub fn of(samples: &Samples<'_>, tolerance: Ratio) -> Self {
        let prnu = Ratio::of(scatter(samples), u32::from(typical_level(samples)).max(1)).min(Ratio::ONE);
        let allowed = if samples.len() < FEWEST_FOR_FINE_JUDGING {
            COARSELY_ALLOWED
        } else {
            Ratio::milli(SOUND_SIGMAS.scale(prnu.to_milli())).max(tolerance).min(MOST_ALLOWED)
        };
        Self { prnu, allowed }
    }

    /// A quick test that most pixels pass. If half of the window is near a pixel, so is its median.
    pub fn plainly_accepts(&self, samples: &Samples<'_>, pixel: usize) -> bool {
        // Shares are of the median, which may be lower than the pixel by the most that is allowed.
        const WHOLE: u32 = Ratio::ONE.to_milli() + MOST_ALLOWED.to_milli();
        let level = samples.level(pixel);
        let is_near = |place| {
            samples.level(pixel + 2 * place).abs_diff(level) * WHOLE < level * self.allowed.to_milli()
        };
        (1..REACH + 1).all(is_near)
    }

    pub fn rejects(&self, expected: &Expected, level: u32) -> bool {
        // Thousandths on both sides spare a division for each sample.
        expected.distance(level) * 1_000 > expected.median * self.allowed.to_milli()
    }
}

/// How far a dark sample may be from its neighbours, on the sensor that was measured.
#[derive(Debug, Clone, Copy)]
pub struct DsnuLimit {
    by_scatter: u32,
}

impl DsnuLimit {
    pub fn of(samples: &Samples<'_>) -> Self {
        Self { by_scatter: mul_div(scatter(samples), SOUND_SIGMAS.to_milli(), 1_000) }
    }

    pub fn allowed(&self) -> u32 {
        self.by_scatter.max(LEAST_HOT)
    }

    pub fn rejects(&self, expected: &Expected, level: u32) -> bool {
        expected.distance(level) > self.allowed()
            || (level == 0 && expected.median > self.by_scatter + CLEAR_OF_ZERO)
    }
}
