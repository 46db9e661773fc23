//! Tone curves.

use super::srgb;
use crate::ConfigError;
use crate::math::saturate_count;

/// A curve from linear light to what is stored.
///
/// ```
/// use lm981x_core::finish::Tone;
///
/// let (negative, mut row) = (Tone::table(&[65_535, 0])?, [0, 65_535]);
/// negative.apply(&mut row);
/// assert_eq!(row, [65_535, 0]);
/// # Ok::<(), lm981x_core::ConfigError>(())
/// ```
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Tone<'t>(pub(super) Curve<'t>);

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(super) enum Curve<'t> {
    #[default]
    Linear,
    Srgb,
    Table(&'t [u16]),
}

impl<'t> Tone<'t> {
    /// No change.
    pub const LINEAR: Self = Self(Curve::Linear);
    /// What screens and most files expect.
    pub const SRGB: Self = Self(Curve::Srgb);

    /// Straight lines between `points` at even steps of light, the first at black and the last at white.
    ///
    /// # Errors
    /// There are fewer than 2 points, or more than 65,536.
    pub const fn table(points: &'t [u16]) -> Result<Self, ConfigError> {
        match ConfigError::check_range("tone points", saturate_count(points.len()), 2, 1 << 16) {
            Ok(()) => Ok(Self(Curve::Table(points))),
            Err(error) => Err(error),
        }
    }

    /// Converts samples in place.
    pub fn apply(&self, samples: &mut [u16]) {
        if let Some(points) = self.points() {
            apply(points, samples);
        }
    }

    /// `None` for no change.
    #[inline(always)]
    pub(super) const fn points(&self) -> Option<&'t [u16]> {
        match self.0 {
            Curve::Linear => None,
            Curve::Srgb => Some(&srgb::POINTS),
            Curve::Table(points) => Some(points),
        }
    }
}

pub(super) fn apply(points: &[u16], samples: &mut [u16]) {
    samples.iter_mut().for_each(|sample| *sample = along(points, *sample));
}

fn along(points: &[u16], sample: u16) -> u16 {
    // White is 65535 and not 65536, so the product grows by that part of itself, rounded up.
    let product = u32::from(sample) * (points.len() as u32 - 1);
    let place = product + product.div_ceil(1 << 16);
    let step = (place >> 16) as usize;
    let fraction = place & 0xFFFF;
    let from = points.get(step).copied().unwrap_or(u16::MAX);
    let to = points.get(step + 1).copied().unwrap_or(from);
    let change = ((u32::from(from.abs_diff(to)) * fraction + (1 << 15)) >> 16) as u16;
    if to < from { from - change } else { from + change }
}
