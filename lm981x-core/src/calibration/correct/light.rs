//! Taking a change of the light out of one colour's corrected lines.

use core::ops::Range;

use super::edge::WhiteEdge;
use crate::Ratio;
use crate::calibration::line::{LineLayout, Plane, Samples};
use crate::calibration::measure::{MILLION, Millionths};
use crate::math::{mul_div, saturate};
use crate::slices::{part, part_mut};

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

    /// Takes the light from the white edge in a corrected `line`.
    pub fn follow_edge(&mut self, layout: &LineLayout, line: &[u16]) {
        let samples = Samples::new(part(line, self.image(layout)), layout.period().max(1), 0);
        let scale = self.scale();
        if let Some(edge) = &mut self.edge {
            self.light = edge.follow(&samples, scale);
        }
    }

    pub fn apply(&self, layout: &LineLayout, line: &mut [u16]) {
        let image = part_mut(line, self.image(layout));
        let step = layout.period().max(1);
        let factor =
            mul_div(self.scale() << FACTOR_BITS, MILLION as u32, self.light.factor()).min(MOST_FACTOR);
        let mut index = 0;
        while let Some(sample) = image.get_mut(index) {
            *sample = saturate((u32::from(*sample) * factor) >> FACTOR_BITS);
            index += step;
        }
    }

    /// From the plane's first image sample on.
    fn image(&self, layout: &LineLayout) -> Range<usize> {
        layout.index(self.plane, 0)..layout.image().end
    }

    fn scale(&self) -> u32 {
        if self.is_halved { 2 } else { 1 }
    }
}
