//! What one colour's search works with and towards. Levels throughout.

use crate::calibration::line::{FULL, Frame};
use crate::calibration::terms::{AnalogChain, Exposure, Options, Strips};
use crate::math::mul_div;
use crate::{Channel, Ratio, Rgb};

/// A white that is read this far under the target still averages under it.
const READING_NOISE: u32 = FULL / 160;

/// What stays the same throughout a search.
pub struct Context<'a> {
    pub chain: &'a dyn AnalogChain,
    pub frame: &'a Frame,
    pub options: &'a Options,
    pub exposure: Option<&'a Rgb<Exposure>>,
}

/// The same, for one colour.
pub struct Goal<'a> {
    pub context: &'a Context<'a>,
    pub channel: Channel,
}

impl Goal<'_> {
    pub fn top_step(&self) -> u8 {
        self.context.chain.top_gain_step(self.channel)
    }

    /// What `level` at gain step `from` typically becomes at step `to`.
    pub fn amplified(&self, level: u32, from: u8, to: u8) -> u32 {
        let gain = |step| self.context.chain.gain(self.channel, step).to_milli();
        mul_div(level, gain(to), gain(from)).min(u32::from(u8::MAX) * FULL)
    }

    /// The typical step of the offset DAC at `gain_step`.
    pub fn dac_step(&self, gain_step: u8) -> u32 {
        let step = self.context.chain.offset_step(self.channel, gain_step);
        step.scale(self.context.frame.one_code()).clamp(1, FULL)
    }

    pub fn offset_limit(&self) -> i8 {
        i8::try_from(self.context.chain.offset_limit()).unwrap_or(i8::MAX)
    }

    pub fn exposure(&self) -> Option<Exposure> {
        self.context.exposure.map(|all| all[self.channel])
    }

    pub fn strips(&self) -> Strips {
        self.context.options.strips(self.channel)
    }

    /// What the darkest black must stay over.
    pub fn floor(&self) -> u32 {
        self.context.options.black_floor.scale(FULL)
    }

    /// What a reading of the brightest white must stay under.
    pub fn ceiling(&self) -> u32 {
        self.context.options.target.scale(self.top()) - READING_NOISE
    }

    /// What to multiply `signal` by, for it to fill the range above `black`.
    pub fn light_factor(&self, black: u16, signal: u32) -> Ratio {
        Ratio::of(self.ceiling().saturating_sub(black.into()), signal)
    }

    pub fn top(&self) -> u32 {
        self.context.frame.top()
    }

    pub fn code(&self, level: impl Into<u32>) -> u16 {
        self.context.frame.code(level.into())
    }
}
