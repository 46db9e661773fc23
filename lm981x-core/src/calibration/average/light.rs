//! Each line's own level, which is taken out before its samples are compared and put back as a mean.

use crate::calibration::line::{FULL, Plane, Samples};
use crate::calibration::measure::{Basis, MILLION, Millionths, Zones};
use crate::calibration::terms::{Averaged, Buffers};
use crate::math::mul_div;

/// A line whose light is further than this from the first ones' is no flicker, but a bad line.
const MOST_FLICKER: u32 = MILLION as u32 / 4;
/// The same for a dark line's level, as a share of full scale.
const MOST_SHIFT: u32 = MILLION as u32 / 16;
/// A line this near is well within any tolerance, and adjusting it would double the work.
const NEGLIGIBLE: u32 = 1_000;
/// The fraction bits of an adjustment. Within those limits, its product with a level fits a word.
const FACTOR_BITS: u32 = 14;

/// What takes a sample from one line's level to another's.
#[derive(Debug, Clone, Copy)]
pub struct Adjustment {
    /// What is added, with a half for rounding.
    shift: i32,
    /// The share by which what lies above the sample's dark level grows.
    growth: i32,
}

impl Adjustment {
    const NONE: Self = Self { shift: 1 << (FACTOR_BITS - 1), growth: 0 };

    pub fn between(from: Millionths, to: Millionths, basis: Basis) -> Self {
        match basis {
            Basis::FullScale => Self {
                shift: Self::NONE.shift + Millionths(to.0 - from.0).of(FULL << FACTOR_BITS),
                ..Self::NONE
            },
            Basis::LightAbove(_) => {
                let factor = mul_div(to.factor(), 1 << FACTOR_BITS, from.factor());
                Self { growth: factor as i32 - (1 << FACTOR_BITS), ..Self::NONE }
            }
        }
    }

    /// A `level` of `saturated` or more counts as that, so that saturation still shows.
    pub fn apply(self, level: u32, dark: u16, saturated: u32) -> u32 {
        if level >= saturated {
            return saturated;
        }
        let change = ((level as i32 - i32::from(dark)) * self.growth + self.shift) >> FACTOR_BITS;
        ((level as i32 + change).max(0) as u32).min(saturated)
    }
}

/// The levels of one colour's lines, against the middle of the first three.
#[derive(Debug, Clone, Copy)]
pub struct LineLevels {
    anchor: Zones,
    sum: i32,
    lowest: Millionths,
    highest: Millionths,
    lines: u16,
}

impl LineLevels {
    pub const NONE: Self =
        Self { anchor: Zones::NONE, sum: 0, lowest: Millionths(0), highest: Millionths(0), lines: 0 };

    pub fn new(anchor: &Samples<'_>) -> Self {
        Self { anchor: Zones::of(anchor), lines: 1, ..Self::NONE }
    }

    /// Notes a line's level, and gives what takes it to the anchor's, if anything is needed.
    pub fn measure(&mut self, samples: &Samples<'_>, basis: Basis) -> Option<Adjustment> {
        let level = Zones::of(samples).change_since(&self.anchor, basis);
        let most = if matches!(basis, Basis::FullScale) { MOST_SHIFT } else { MOST_FLICKER };
        if level.0.unsigned_abs() > most {
            // Left as it is, it loses every vote.
            return None;
        }
        // A line that is left as it is brings its own level into the mean.
        let level = if level.0.unsigned_abs() < NEGLIGIBLE { Millionths(0) } else { level };
        self.sum += level.0;
        self.lines += 1;
        self.lowest = self.lowest.min(level);
        self.highest = self.highest.max(level);
        (level.0 != 0).then(|| Adjustment::between(level, Millionths(0), basis))
    }

    /// What takes the anchor's level to the mean of all lines but the highest and the lowest.
    pub fn to_mean(self, basis: Basis) -> Adjustment {
        let mean = (self.sum - self.lowest.0 - self.highest.0).checked_div(i32::from(self.lines) - 2);
        Adjustment::between(Millionths(0), Millionths(mean.unwrap_or(0)), basis)
    }
}

/// Changes the light in a plane of [`Averaged`] cells, by as much as flicker can explain.
pub fn change_light(buffers: &mut Buffers<'_>, plane: Plane, change: Millionths) {
    if change.0.unsigned_abs() > MOST_FLICKER {
        return;
    }
    let adjustment = Adjustment::between(Millionths(0), change, Basis::LightAbove(0));
    let mut index = plane.column();
    while let (Some(cell), Some(&dark)) = (buffers.cells.get_mut(index), buffers.darks.get(index)) {
        *cell = Averaged(adjustment.apply(Averaged::read(*cell).0.into(), dark, buffers.layout.top()) as u16)
            .cell();
        index += buffers.layout.period();
    }
}
