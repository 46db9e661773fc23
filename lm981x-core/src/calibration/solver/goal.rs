//! What a solver works with and towards.

use crate::Channel;
use crate::calibration::frame::{FULL, Frame};
use crate::calibration::{AnalogChain, Exposure};

/// A colour's fixed circumstances. Levels throughout.
pub(in crate::calibration) struct Goal<'a> {
    pub chain: &'a dyn AnalogChain,
    pub frame: &'a Frame,
    pub channel: Channel,
    pub exposure: Option<&'a Exposure>,
    pub floor: u32,
    pub target: u32,
    /// What a measured white must stay under, so that its average stays under the target.
    pub ceiling: u32,
}

impl Goal<'_> {
    pub fn top_step(&self) -> u8 {
        self.chain.top_gain_step(self.channel)
    }

    pub fn gain(&self, step: u8) -> u32 {
        self.chain.gain(self.channel, step.min(self.top_step())).to_milli()
    }

    pub fn typical_dac_step(&self, gain_step: u8) -> u32 {
        self.chain.offset_step(self.channel, gain_step).scale(1 << self.frame.spare_bits).min(FULL)
    }

    pub fn offset_limit(&self) -> i32 {
        self.chain.offset_limit().min(127).into()
    }
}
