//! The few numbers that the search needs of a line, without its defects.

use core::num::NonZeroU16;

use super::black_shift::black_median;
use super::gauge::typical_level;
use super::neighbours::{BlackRule, Expected, WhiteRule};
use crate::Ratio;
use crate::calibration::line::{Lane, Samples, at};
use crate::calibration::terms::{Combined, Row};

/// One colour's sound samples, in levels.
#[derive(Debug, Clone, Copy)]
#[repr(align(4))]
pub struct Extent {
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
            (low, high) = (low.min(level), high.max(level));
        }
    }
    (low, high)
}

impl Extent {
    pub const NEW: Self = Self { low: 0, typical: 0, high: 0, optical_black: None };

    /// Of a lane of [`Combined`] dark cells.
    pub fn of_dark(row: &Row<'_>, lane: Lane) -> Self {
        let samples = row.image(lane);
        let (typical, rule) = (typical_level(&samples), BlackRule::of(&samples));
        let is_sound = |pixel| !rule.rejects(&Expected::at(&samples, pixel), samples.level(pixel));
        let (low, high) = sound_range(&samples, (typical, typical), &is_sound);
        let level = |index| Some(Combined::read(at(row.cells, index)).0.into());
        Self {
            low,
            typical,
            high,
            optical_black: black_median(row.frame, lane, &level)
                .and_then(|level| NonZeroU16::new(level.max(1) as u16)),
        }
    }

    /// Of a lane of [`Combined`] lit cells.
    pub fn of_white(row: &Row<'_>, lane: Lane, tolerance: Ratio) -> Self {
        let samples = row.image(lane);
        let (typical, rule) = (typical_level(&samples), WhiteRule::of(&samples, tolerance));
        let is_sound = |pixel| {
            rule.plainly_accepts(&samples, pixel)
                || !rule.rejects(&Expected::at(&samples, pixel), samples.level(pixel))
        };
        let (_, high) = sound_range(&samples, (0, typical), &is_sound);
        Self { low: typical, typical, high, optical_black: None }
    }

    /// Of two lanes of one colour together.
    pub fn joined(self, other: Self) -> Self {
        Self {
            low: self.low.min(other.low),
            typical: self.typical.max(other.typical),
            high: self.high.max(other.high),
            optical_black: self.optical_black.min(other.optical_black),
        }
    }
}
