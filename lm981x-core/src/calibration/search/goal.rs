//! What one colour's search works with and towards. Levels throughout.

use crate::calibration::line::{FULL, LineLayout};
use crate::calibration::terms::{AnalogChain, Exposure, Options, Strips};
use crate::calibration::wait::Steady;
use crate::math::mul_div;
use crate::{Channel, Ratio, Rgb};

/// A white that is read this far under the target still averages under it.
const READING_NOISE: u32 = FULL / 160;

/// What the search may set, and what the chip needs of it.
pub struct Controls<'c> {
    pub chain: &'c dyn AnalogChain,
    pub exposure: Option<&'c Rgb<Exposure>>,
    /// A black floor that holds even if the options ask for less.
    pub least_floor: Ratio,
}

/// What stays the same throughout a search.
pub struct Context<'a> {
    pub controls: &'a Controls<'a>,
    pub layout: &'a LineLayout,
    pub options: &'a Options,
    /// As the last wait has described it.
    pub light: &'a Steady,
}

/// The same for one colour, and what its next move has to go by.
pub struct Goal<'a> {
    pub channel: Channel,
    pub top_step: u8,
    pub offset_limit: i8,
    /// Whether the lamp may be lit again to check a gain.
    pub may_light_again: bool,
    /// The readings left after this one.
    pub readings_left: u8,
    pub exposure: Option<Exposure>,
    /// The rms flicker, as a share of the light.
    pub flicker: Ratio,
    /// What the darkest black must stay over.
    pub floor: u32,
    /// What a reading of the brightest white must stay under.
    pub ceiling: u32,
    pub top: u32,
    pub strips: Strips,
    pub chain: &'a dyn AnalogChain,
    pub layout: &'a LineLayout,
}

impl<'a> Goal<'a> {
    pub fn new(context: &Context<'a>, channel: Channel, readings: u8) -> Self {
        let Context { controls: &Controls { chain, exposure, least_floor }, layout, options, light } =
            *context;
        Self {
            channel,
            top_step: chain.top_gain_step(channel),
            offset_limit: i8::try_from(chain.offset_limit()).unwrap_or(i8::MAX),
            may_light_again: light.is_quick(),
            readings_left: options.max_search_lines.saturating_sub(readings),
            exposure: exposure.map(|all| all[channel]),
            flicker: light.flicker[channel],
            floor: options.black_floor.max(least_floor).scale(FULL),
            ceiling: options.target.scale(layout.top()) - READING_NOISE,
            top: layout.top(),
            strips: options.strips(channel),
            chain,
            layout,
        }
    }

    /// What `level` at gain step `from` typically becomes at step `to`.
    pub fn amplified(&self, level: u32, from: u8, to: u8) -> u32 {
        let gain = |step| self.chain.gain(self.channel, step).to_milli();
        mul_div(level, gain(to), gain(from)).min(u32::from(u8::MAX) * FULL)
    }

    /// The typical step of the offset DAC at `gain_step`.
    pub fn dac_step(&self, gain_step: u8) -> u32 {
        let step = self.chain.offset_step(self.channel, gain_step);
        step.scale(self.layout.one_code()).clamp(1, FULL)
    }

    /// What to multiply `signal` by, for it to fill the range above `black`.
    pub fn light_factor(&self, black: u16, signal: u32) -> Ratio {
        Ratio::of(self.ceiling.saturating_sub(black.into()), signal)
    }

    pub fn code(&self, level: impl Into<u32>) -> u16 {
        self.layout.code(level.into())
    }
}
