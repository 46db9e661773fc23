//! What one part's PGA really does, as kept with its calibration.
//!
//! The PGA's range is only guaranteed to be 2.8, not the 2.95 of §5.3's formula, and any code may
//! be 1.4% off. Either would leave bands in the picture, so calibration measures a few codes.

use lm981x_core::calibration::{Calibration, ChipData, Options};
use lm981x_core::driver::mul_div;
use lm981x_core::{Phase, Ratio};

use crate::gain::PGA_RISE;

pub(crate) const KNOTS: usize = 4;
/// A gain of one.
pub(crate) const UNITY: u32 = 10_000;
/// A white of this code is clear of the top, with its noise and the PGA's steps.
const HIGHEST_WHITE: u16 = 1_005;
/// The bit of the last stored word that marks a curve as unknown.
const UNKNOWN: u16 = 0x8000;
/// The last knot is at this share of the highest code needed, where enough pixels are still in range.
const LAST_KNOT: Ratio = Ratio::percent(92);
/// A pixel expected above this many thousandths of a code may clip on a part whose gain is high.
const HIGHEST_USABLE: u32 = 975_000;
/// A pixel that is off by more than this part, which no PGA is, shows dust or a defect.
const WIDEST_ERROR_PART: u32 = 18;
/// With fewer pixels in range, the knot before is the better guide.
const FEWEST_PIXELS: usize = 8;
/// Enough optical-black samples to show a line's black.
const MOST_BLACK: usize = 64;
/// Levels are summed in eighths of a code, to stay in range.
const EIGHTH: u32 = 125;

/// Where the PGA is while the pixels that are in range at a knot are read.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Probe {
    AtKnot(usize),
    /// At code zero, which shows how those pixels' row of the strip differs from the table's white.
    Before(usize),
}

/// The PGA's gain at evenly spaced codes, and the offsets around it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Curve {
    /// V_OFFSET, in ADC codes.
    pub pedestal: u16,
    pub offset_add: bool,
    /// The codes from one knot to the next.
    spacing: u8,
    gains: [u16; KNOTS],
    /// White above black after the PGA, for a white at the report's target.
    pub white_span: u16,
    /// The same for the white that the PGA can really give every pixel.
    reached_span: u16,
    /// What both have been lowered by, to leave room for the dark levels that the PGA raises too.
    room: u16,
    /// Whether it could not be measured, so that the PGA must stay off the bus.
    pub is_unknown: bool,
}

impl Curve {
    /// The typical curve, for a white that leaves every pixel's raised dark level in range.
    pub fn planned(calibration: &Calibration<'_>, pedestal: u16, offset_add: bool) -> Self {
        let reached = Self::typical(calibration, pedestal, offset_add, 0).reached_span;
        let mut most = u32::from(reached);
        let mut least = 0;
        for index in calibration.key().shape().image() {
            let shading = calibration.shading(Phase::First, index);
            let span = shading.span.scale(1);
            let black = u32::from(shading.dark.saturating_sub(pedestal));
            most = most.min(mul_div(HIGHEST_WHITE.saturating_sub(pedestal).into(), span, span + black));
            // The PGA cannot lower a pixel.
            least = least.max(span);
        }
        Self::typical(
            calibration,
            pedestal,
            offset_add,
            u32::from(reached).saturating_sub(most.max(least)) as u16,
        )
    }

    /// The typical curve, with its knots over the codes that `calibration` needs.
    fn typical(calibration: &Calibration<'_>, pedestal: u16, offset_add: bool, room: u16) -> Self {
        let report = calibration.report();
        let white_span = report.target().saturating_sub(pedestal).saturating_sub(room);
        let channel = calibration.key().mode().pattern.channel(Phase::First, 0);
        let reached_span = report.chip_white(channel).saturating_sub(pedestal).saturating_sub(room);
        let highest = crate::coefficient(report.levels[channel].dimmest_span(), reached_span, 0).0;
        let spacing = (LAST_KNOT.scale(highest.into()) as u8 / KNOTS as u8).max(2);
        let gain =
            |knot| (UNITY + mul_div((knot as u32 + 1) * u32::from(spacing), 10 * PGA_RISE, 255)) as u16;
        Self {
            pedestal,
            offset_add,
            spacing,
            gains: core::array::from_fn(gain),
            white_span,
            reached_span,
            room,
            is_unknown: false,
        }
    }

    /// The curve kept with `calibration`; the typical one if it was made by core alone.
    pub fn of(calibration: &Calibration<'_>) -> Self {
        let [pedestal, offset_add, spacing, gains @ .., last] = calibration.chip_data();
        let typical = Self::typical(calibration, pedestal, offset_add != 0, last & !UNKNOWN);
        let typical = Self { is_unknown: last & UNKNOWN != 0, ..typical };
        if (1..64).contains(&spacing) { Self { spacing: spacing as u8, gains, ..typical } } else { typical }
    }

    pub fn to_chip_data(self) -> ChipData {
        let [a, b, c, d] = self.gains;
        [
            self.pedestal,
            self.offset_add.into(),
            self.spacing.into(),
            a,
            b,
            c,
            d,
            self.room + UNKNOWN * u16::from(self.is_unknown),
        ]
    }

    pub fn code_at(&self, probe: Probe) -> u8 {
        if let Probe::AtKnot(knot) = probe { self.spacing * (knot as u8 + 1) } else { 0 }
    }

    fn gain(&self, knot: usize) -> u32 {
        self.gains.get(knot).copied().unwrap_or(0).into()
    }

    /// How far the clamp's noise has moved a `line` at `gain`, in thousandths of a code.
    fn black_shift(&self, gain: u32, calibration: &Calibration<'_>, line: &[u16]) -> i32 {
        let pedestal = i32::from(self.pedestal);
        let mut sum = 0i32;
        let mut count = 0;
        for index in calibration.key().shape().optical_black().into_iter().flatten().take(MOST_BLACK) {
            let dark = i32::from(calibration.shading(Phase::First, index).dark);
            if let Some(&code) = line.get(index).filter(|_| dark > 0) {
                let expected = (dark - pedestal) * (gain / (UNITY / 1_000)) as i32;
                sum = sum + (i32::from(code.min(1_023)) - pedestal) * 1_000 - expected;
                count += 1;
            }
        }
        sum.checked_div(count).unwrap_or(0)
    }

    /// The gain that a `line` of the white strip shows, on the pixels that stay in range at the knot.
    pub fn gain_in(
        &self,
        probe: Probe,
        calibration: &Calibration<'_>,
        options: &Options,
        line: &[u16],
    ) -> Option<u32> {
        let channel = calibration.key().mode().pattern.channel(Phase::First, 0);
        let pedestal = u32::from(self.pedestal) * 1_000;
        let strip = options.white_reflectance[channel];
        let (knot, gain) = match probe {
            Probe::AtKnot(knot) => (knot, self.gain(knot)),
            Probe::Before(knot) => (knot, UNITY),
        };
        let shift = self.black_shift(gain, calibration, line);
        let mut measured = 0u32;
        let mut expected = 0u32;
        let mut pixels = 0;
        for (index, &code) in line.iter().enumerate() {
            let shading = calibration.shading(Phase::First, index);
            let white =
                (u32::from(shading.dark) * 1_000).saturating_add(strip.scale(shading.span.to_milli()));
            let at = |gain| mul_div(white.saturating_sub(pedestal), gain, UNITY);
            let predicted = at(gain);
            let seen = (u32::from(code) * 1_000).saturating_add_signed(-shift).saturating_sub(pedestal);
            // A defect has no dark level, and a sample outside the image no span.
            if shading.dark > 0
                && shading.span.to_milli() > 0
                && at(self.gain(knot)) < HIGHEST_USABLE - pedestal
                && seen.abs_diff(predicted) <= predicted / WIDEST_ERROR_PART
                && expected < 1 << 31
            {
                measured += seen / EIGHTH;
                expected += (predicted + EIGHTH / 2) / EIGHTH;
                pixels += 1;
            }
        }
        (pixels >= FEWEST_PIXELS.min(line.len().div_ceil(4))).then(|| mul_div(gain, measured, expected))
    }

    /// Sets `knot` to its `measured` gain. The knots after it, which are yet to be measured, go on at
    /// the slope that this gives.
    pub fn correct(&mut self, knot: usize, measured: u32) {
        let slope = measured.saturating_sub(knot.checked_sub(1).map_or(UNITY, |before| self.gain(before)));
        for (further, gain) in (0..).zip(self.gains.iter_mut().skip(knot)) {
            *gain = (measured + further * slope).min(4 * UNITY) as u16;
        }
    }

    /// The code that takes `span` to white. Past the last knot, the last slope goes on.
    pub fn code_for(&self, span: Ratio) -> u8 {
        if span.to_milli() == 0 {
            return 0;
        }
        let wanted = mul_div(self.reached_span.into(), UNITY * 1_000, span.to_milli());
        let mut code = 0u32;
        let mut below = UNITY;
        for (knot, &above) in self.gains.iter().enumerate() {
            let above = u32::from(above);
            if wanted <= above || knot + 1 == KNOTS {
                let further =
                    mul_div(wanted.saturating_sub(below), self.spacing.into(), above.saturating_sub(below));
                code = code.saturating_add(further);
                break;
            }
            code += u32::from(self.spacing);
            below = above;
        }
        code.min(255) as u8
    }
}
