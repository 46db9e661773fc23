//! A line's light or black level, as against another line's.

use core::ops::Range;

use super::order::middle_mean;
use crate::calibration::line::{FULL, FULL_ZONE, Samples};
use crate::math::mul_div;

/// Dust or a hair may spoil a third of these without moving the answer.
pub const ZONES: usize = 12;
/// Less light than this is taken for this much, so that noise on next to nothing stays small.
const FAINTEST_LIGHT: u32 = FULL / 8;

pub const MILLION: i32 = 1_000_000;

/// A change in parts per million, of at most the whole either way.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Millionths(pub i32);

impl Millionths {
    /// The change that a `factor` in millionths makes.
    pub fn of_factor(factor: u32) -> Self {
        Self(factor.min(2 * MILLION as u32) as i32 - MILLION)
    }

    /// One plus this change, in millionths.
    pub fn factor(self) -> u32 {
        (MILLION + self.0) as u32
    }

    /// This share of `whole`.
    pub fn of(self, whole: u32) -> i32 {
        self.0.signum() * mul_div(self.0.unsigned_abs(), whole, MILLION as u32) as i32
    }
}

/// What a change is a share of.
#[derive(Debug, Clone, Copy)]
pub enum Basis {
    FullScale,
    /// The light, which is what lies above this black level.
    LightAbove(u16),
}

/// The typical level of a plane.
pub fn typical_level(samples: &Samples<'_>) -> u16 {
    Zones::of(samples).level()
}

/// The mean levels of some stretches along a plane.
#[derive(Debug, Clone, Copy, Default)]
pub struct Zones([u16; ZONES]);

impl Zones {
    pub const NONE: Self = Self([0; ZONES]);

    pub fn of(samples: &Samples<'_>) -> Self {
        let mut zones = Self::NONE;
        for (level, pixels) in zones.0.iter_mut().zip(Self::places(samples.len())) {
            *level = samples.mean(pixels) as u16;
        }
        zones
    }

    /// Where they lie in a plane of `pixels`.
    pub fn places(pixels: usize) -> impl Iterator<Item = Range<usize>> {
        // In sixteenths, so that a line of fewer samples than zones is still spread over them.
        let spacing = 16 * pixels / ZONES;
        let width = (spacing / 16).clamp(1, FULL_ZONE);
        (0..ZONES).map(move |zone| zone * spacing / 16).map(move |start| start..start + width)
    }

    /// How many are under `level`.
    pub fn count_under(&self, level: u32) -> usize {
        self.0.iter().filter(|&&zone| u32::from(zone) < level).count()
    }

    /// The plane's typical level.
    pub fn level(&self) -> u16 {
        let mut levels = [0; ZONES];
        levels.iter_mut().zip(&self.0).for_each(|(level, &zone)| *level = zone.into());
        middle_mean(&mut levels) as u16
    }

    pub fn change_since(&self, earlier: &Self, basis: Basis) -> Millionths {
        let mut changes = [0; ZONES];
        for ((change, &now), &then) in changes.iter_mut().zip(&self.0).zip(&earlier.0) {
            let whole = match basis {
                Basis::FullScale => FULL,
                Basis::LightAbove(black) => u32::from(then.saturating_sub(black)).max(FAINTEST_LIGHT),
            };
            let size = mul_div(now.abs_diff(then).into(), MILLION as u32, whole).min(MILLION as u32) as i32;
            *change = if now < then { -size } else { size };
        }
        Millionths(middle_mean(&mut changes))
    }
}
