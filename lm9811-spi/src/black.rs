//! §5.1: telling the offset before the PGA from the one after it.

use lm981x_core::Millicodes;
use lm981x_core::driver::mul_div;

use crate::Offset;
use crate::gain::{DAC_STEP, PGA_RISE};

/// The chip's two offset errors (Figure 25).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct InternalOffsets {
    /// V_OS1, the sensor's dark level included. The PGA multiplies it.
    pub before_pga: Millicodes,
    /// V_OS2, with the Offset Add if that was on: the datasheet's V_OFFSET.
    pub after_pga: Millicodes,
}

impl InternalOffsets {
    /// Solves §5.1's two equations, from the mean black at PGA codes 0 and 255 with the DAC at `offset`.
    pub fn solve(at_lowest_gain: Millicodes, at_highest_gain: Millicodes, offset: Offset) -> Self {
        let rise = at_highest_gain.0.saturating_sub(at_lowest_gain.0);
        let with_dac = rise.signum() * mul_div(rise.unsigned_abs(), 1_000, PGA_RISE) as i32;
        Self {
            before_pga: Millicodes(with_dac - i32::from(offset.steps()) * DAC_STEP.to_milli() as i32),
            after_pga: Millicodes(at_lowest_gain.0.saturating_sub(with_dac)),
        }
    }

    /// The DAC setting that comes nearest to cancelling V_OS1 (step 11).
    pub fn cancelling_offset(&self) -> Offset {
        let steps = mul_div(self.before_pga.0.unsigned_abs(), 1, DAC_STEP.to_milli()).min(15);
        Offset::from_sign_magnitude(self.before_pga.0 > 0, steps as u8)
    }
}
