//! What one part's PGA really does, as kept with its calibration.
//!
//! The PGA's range is only guaranteed to be 2.8, not the 2.95 of §5.3's formula, and any code may
//! be 1.4% off. Either would leave bands in the picture, so calibration measures a few codes.

use lm981x_core::calibration::{Calibration, ChipData};
use lm981x_core::driver::mul_div;
use lm981x_core::{Phase, Ratio};

use crate::gain::PGA_RISE;

pub(crate) const KNOTS: usize = 4;
/// A gain of one.
const UNITY: u32 = 10_000;

/// The PGA's gain at evenly spaced codes, and the offsets around it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Curve {
    /// V_OFFSET, in ADC codes.
    pub pedestal: u16,
    pub offset_add: bool,
    /// The codes from one knot to the next.
    spacing: u8,
    gains: [u16; KNOTS],
    /// White above black, after the PGA.
    pub white_span: u16,
}

impl Curve {
    /// The typical curve, with its knots over the codes that `calibration` needs.
    pub fn typical(calibration: &Calibration<'_>, pedestal: u16, offset_add: bool) -> Self {
        let report = calibration.report();
        let white_span = report.target().saturating_sub(pedestal);
        let dimmest = report.levels[calibration.key().mode().pattern.channel(Phase::First, 0)].dimmest_span();
        let spacing = crate::coefficient(dimmest, white_span, 0).0.div_ceil(KNOTS as u8).clamp(2, 63);
        let gain =
            |knot| (UNITY + mul_div((knot as u32 + 1) * u32::from(spacing), 10 * PGA_RISE, 255)) as u16;
        Self { pedestal, offset_add, spacing, gains: core::array::from_fn(gain), white_span }
    }

    /// The curve kept with `calibration`; the typical one if it was made by core alone.
    pub fn of(calibration: &Calibration<'_>) -> Self {
        let [pedestal, offset_add, spacing, gains @ .., _] = calibration.chip_data();
        let typical = Self::typical(calibration, pedestal, offset_add != 0);
        if (1..64).contains(&spacing) { Self { spacing: spacing as u8, gains, ..typical } } else { typical }
    }

    pub fn to_chip_data(self) -> ChipData {
        let [a, b, c, d] = self.gains;
        [self.pedestal, self.offset_add.into(), self.spacing.into(), a, b, c, d, 0]
    }

    pub fn code_at(&self, knot: usize) -> u8 {
        self.spacing * (knot as u8 + 1)
    }

    /// `level` times the gain expected at `knot`.
    pub fn amplify(&self, knot: usize, level: u32) -> u32 {
        mul_div(level, self.gains.get(knot).copied().unwrap_or(0).into(), UNITY)
    }

    /// Corrects `knot` by `measured / expected`, and the knots after it, which are yet to be measured.
    pub fn correct(&mut self, knot: usize, measured: u32, expected: u32) {
        for gain in self.gains.iter_mut().skip(knot) {
            *gain = mul_div((*gain).into(), measured, expected).min(4 * UNITY) as u16;
        }
    }

    /// The code that takes `span` to white. Past the last knot, the last slope goes on.
    pub fn code_for(&self, span: Ratio) -> u8 {
        if span.to_milli() == 0 {
            return 0;
        }
        let wanted = mul_div(self.white_span.into(), UNITY * 1_000, span.to_milli());
        let (mut code, mut below) = (0u32, UNITY);
        for (knot, &above) in self.gains.iter().enumerate() {
            let above = u32::from(above);
            if wanted <= above || knot + 1 == KNOTS {
                let further =
                    mul_div(wanted.saturating_sub(below), self.spacing.into(), above.saturating_sub(below));
                code = code.saturating_add(further);
                break;
            }
            (code, below) = (code + u32::from(self.spacing), above);
        }
        code.min(255) as u8
    }
}
