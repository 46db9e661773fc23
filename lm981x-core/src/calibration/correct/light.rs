//! Taking a change of the light out of one colour's corrected lines.

use super::edge::WhiteEdge;
use crate::Ratio;
use crate::calibration::line::{LineLayout, Plane, Samples};
use crate::calibration::measure::{MILLION, Millionths};
use crate::math::{mul_div, saturate};
use crate::slices::part_mut;

/// The fraction bits of the factor. It is at most 4, so its product with a sample fits a word.
const FACTOR_BITS: u32 = 14;
const MOST_FACTOR: u32 = 4 << FACTOR_BITS;

#[derive(Debug, Clone)]
pub struct LightCorrection {
    pub plane: Plane,
    /// Against the calibration's.
    pub light: Millionths,
    /// Whether the lines come at half scale.
    pub is_halved: bool,
    pub edge: Option<WhiteEdge>,
}

impl LightCorrection {
    pub fn light(&self) -> Ratio {
        Ratio::of(self.light.factor(), MILLION as u32)
    }

    pub fn apply(&mut self, layout: &LineLayout, line: &mut [u16]) {
        let image = part_mut(line, layout.index(self.plane, 0)..layout.image().end);
        let step = layout.period().max(1);
        let scale = if self.is_halved { 2 } else { 1 };
        if let Some(edge) = &mut self.edge {
            self.light = edge.follow(&Samples::new(image, step, 0), scale);
        }
        let factor = mul_div(scale << FACTOR_BITS, MILLION as u32, self.light.factor()).min(MOST_FACTOR);
        let mut index = 0;
        while let Some(sample) = image.get_mut(index) {
            *sample = saturate((u32::from(*sample) * factor) >> FACTOR_BITS);
            index += step;
        }
    }
}
