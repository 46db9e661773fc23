//! The analog path, for calibration.

use lm981x_core::calibration::{AnalogChain, ChipShading, ShadedBy};
use lm981x_core::{Channel, Pga, Ratio};

/// The PGA, with blue's boost, and then the offset DAC (Equation 19).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Chain(pub(crate) ShadedBy);

impl AnalogChain for Chain {
    fn top_gain_step(&self, channel: Channel) -> u8 {
        if channel == Channel::Blue { Pga::TOP_STEP } else { Pga::TOP_UNBOOSTED_STEP }
    }

    fn gain(&self, _: Channel, step: u8) -> Ratio {
        Pga::from_step(step).gain()
    }

    fn offset_limit(&self) -> u8 {
        31
    }

    fn offset_step(&self, _: Channel, _: u8) -> Ratio {
        Ratio::milli(4_200)
    }

    fn shading(&self) -> Option<ChipShading> {
        // The multiplier reaches 1 + 255/128 on either bus width, and the subtractor has 8 bits.
        (self.0 == ShadedBy::Chip).then_some(ChipShading::new(Ratio::milli(2_992), 255))
    }
}
