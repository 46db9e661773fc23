//! The few numbers that the search needs of a line, without its defects.

use core::num::NonZeroU16;

use super::black_shift::black_median;
use super::neighbours::{DsnuLimit, Expected, PrnuLimit};
use super::zones::typical_level;
use crate::Ratio;
use crate::calibration::line::{Plane, Samples, at};
use crate::calibration::terms::{Averaged, Buffers};

/// One colour's sound samples, in levels.
#[derive(Debug, Clone, Copy)]
pub struct LevelRange {
    /// The lowest, which is looked for only in the dark.
    pub low: u16,
    pub typical: u16,
    pub high: u16,
    /// The optical black, if the line has any and is dark.
    pub optical_black: Option<NonZeroU16>,
}

/// The lowest and the highest sound level. Only a sample outside those so far is examined.
fn sound_range(
    samples: &Samples<'_>,
    (mut low, mut high): (u16, u16),
    is_sound: &dyn Fn(usize) -> bool,
) -> (u16, u16) {
    for pixel in 0..samples.len() {
        let level = samples.level(pixel) as u16;
        if !(low..=high).contains(&level) && is_sound(pixel) {
            low = low.min(level);
            high = high.max(level);
        }
    }
    (low, high)
}

impl LevelRange {
    pub const NEW: Self = Self { low: 0, typical: 0, high: 0, optical_black: None };

    /// Of a plane of [`Averaged`] dark cells.
    pub fn of_dark(buffers: &Buffers<'_>, plane: Plane) -> Self {
        let samples = buffers.image(plane);
        let typical = typical_level(&samples);
        let rule = DsnuLimit::of(&samples);
        let is_sound = |pixel| !rule.rejects(&Expected::at(&samples, pixel), samples.level(pixel));
        let (low, high) = sound_range(&samples, (typical, typical), &is_sound);
        let level = |index| Some(Averaged::read(at(buffers.cells, index)).0.into());
        Self {
            low,
            typical,
            high,
            optical_black: black_median(buffers.layout, plane, &level)
                .and_then(|level| NonZeroU16::new(level.max(1) as u16)),
        }
    }

    /// Of a plane of [`Averaged`] lit cells.
    pub fn of_white(buffers: &Buffers<'_>, plane: Plane, tolerance: Ratio) -> Self {
        let samples = buffers.image(plane);
        let typical = typical_level(&samples);
        let rule = PrnuLimit::of(&samples, tolerance);
        let is_sound = |pixel| {
            rule.plainly_accepts(&samples, pixel)
                || !rule.rejects(&Expected::at(&samples, pixel), samples.level(pixel))
        };
        let (_, high) = sound_range(&samples, (0, typical), &is_sound);
        Self { low: typical, typical, high, optical_black: None }
    }

    /// Of two planes of one colour together.
    pub fn joined(self, other: Self) -> Self {
        Self {
            low: self.low.min(other.low),
            typical: self.typical.max(other.typical),
            high: self.high.max(other.high),
            optical_black: self.optical_black.min(other.optical_black),
        }
    }
}
