//! §4.7: the two internal offsets.

use lm981x_core::Millicodes;

/// One channel's offset errors (Figure 13).
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct InternalOffsets {
    /// V_OS1, the sensor's dark level included.
    pub before_pga: Millicodes,
    /// V_OS2.
    pub after_pga: Millicodes,
}

impl InternalOffsets {
    /// Solves Equation 19 from the mean black at gains of 1 and 3, with the DAC adding `dac`.
    /// The datasheet's own solution forgets to take the DAC off.
    pub const fn solve(at_gain_1: Millicodes, at_gain_3: Millicodes, dac: Millicodes) -> Self {
        let before = at_gain_3.0.saturating_sub(at_gain_1.0) / 2;
        Self {
            before_pga: Millicodes(before),
            after_pga: Millicodes(at_gain_1.0.saturating_sub(before).saturating_sub(dac.0)),
        }
    }
}
