//! The amplifiers and the ADC, with the electrical tables' spreads.

use std::f64::consts::PI;

use crate::Part;
use crate::part::{Dice, Draw};

/// A figure's minimum, typical value and maximum.
pub(super) type Spread = [f64; 3];

/// An ADC with input noise. The datasheets give no noise figure, so each chip assumes one.
#[derive(Debug)]
pub(super) struct Adc {
    highest: f64,
    dice: Dice,
}

impl Adc {
    pub fn new(bits: u8, part: Part) -> Self {
        Self { highest: f64::from((1u32 << bits) - 1), dice: Dice::new(part.seed() ^ 0xADC) }
    }

    pub fn convert(&mut self, codes: f64, noise: f64) -> u16 {
        (codes + noise * self.dice.normal()).round().clamp(0.0, self.highest) as u16
    }
}

/// A gain error that is zero at both ends of the range, where the datasheets measure, and `error`
/// in the middle.
pub(super) fn bow(place: f64, error: f64) -> f64 {
    error * (PI * place).sin()
}

/// The table of a chip with a boost, a 5-bit PGA and a sign-and-magnitude DAC. Offsets are in codes.
pub(super) struct Table {
    pub lowest_gain: Spread,
    pub highest_gain: Spread,
    pub boost: Spread,
    pub gain_error: f64,
    pub dac_step: Spread,
    /// The least that 31 steps come to.
    pub dac_range: f64,
    pub codes_per_volt: Spread,
    pub input_offset_ccd: Spread,
    pub input_offset_cis: Spread,
    pub output_offset: Spread,
    pub middle_offset: Spread,
}

/// One colour of one part.
#[derive(Debug, Clone, Copy)]
pub(super) struct Amplifier {
    /// By the PGA's code.
    gains: [f64; 32],
    boost: f64,
    dac_step: f64,
    dac_range: f64,
    codes_per_volt: f64,
    /// With CDS off, then on.
    input_offset: [f64; 2],
    output_offset: f64,
    middle_offset: f64,
}

/// The register fields that set one colour.
#[derive(Debug, Clone, Copy)]
pub(super) struct Controls {
    pub pga: u8,
    pub boost: bool,
    pub dac: u8,
    pub correlated: bool,
}

impl Table {
    pub fn draw(&self, part: Part) -> [Amplifier; 3] {
        [0, 1, 2].map(|channel| {
            let mut draw = Draw::new(part, channel);
            let (lowest, highest) = (draw.figure(self.lowest_gain), draw.figure(self.highest_gain));
            let (boost, gain_error) = (draw.figure(self.boost), draw.error(self.gain_error));
            Amplifier {
                gains: std::array::from_fn(|code| {
                    let place = code as f64 / 31.0;
                    (lowest + (highest - lowest) * place) * (1.0 + bow(place, gain_error))
                }),
                boost,
                dac_step: draw.figure(self.dac_step),
                dac_range: self.dac_range,
                codes_per_volt: draw.figure(self.codes_per_volt),
                input_offset: {
                    // One figure of the part, at the same place in either mode's range.
                    let place = draw.error(1.0);
                    [self.input_offset_cis, self.input_offset_ccd].map(|[min, typical, max]| {
                        typical + place * if place < 0.0 { typical - min } else { max - typical }
                    })
                },
                output_offset: draw.figure(self.output_offset),
                middle_offset: draw.figure(self.middle_offset),
            }
        })
    }
}

impl Amplifier {
    /// The boosted input, the PGA's gain and the DAC's output.
    fn stages(&self, volts: f64, controls: Controls) -> (f64, f64, f64) {
        let input = volts * self.codes_per_volt + self.input_offset[usize::from(controls.correlated)];
        let pga = self.gains[usize::from(controls.pga & 31)];
        // The tables allow steps too small to add up to the guaranteed range. Such a part has them
        // around zero, where calibration ends up, and larger ones further out.
        let steps = f64::from(controls.dac & 31);
        let shortfall = (self.dac_range - 31.0 * self.dac_step).max(0.0);
        let magnitude = steps * self.dac_step + shortfall * (steps - 8.0).max(0.0) / 23.0;
        let dac = if controls.dac & 32 == 0 { magnitude } else { -magnitude };
        (if controls.boost { input * self.boost } else { input }, pga, dac)
    }

    /// LM9823 Equation 4 and LM9810 Equation 5, in codes.
    pub fn with_dac_before_pga(&self, volts: f64, controls: Controls) -> f64 {
        let (input, pga, dac) = self.stages(volts, controls);
        (input + dac + self.middle_offset) * pga + self.output_offset
    }

    /// LM9812 Equation 19, in codes.
    pub fn with_dac_after_pga(&self, volts: f64, controls: Controls) -> f64 {
        let (input, pga, dac) = self.stages(volts, controls);
        input * pga + self.output_offset + dac
    }
}
