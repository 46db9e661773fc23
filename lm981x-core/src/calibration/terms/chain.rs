//! What calibration knows of a chip's analog path, and what it sets there.

use crate::{Channel, Ratio};

/// A chip's gain and offset stages, by their typical values. Calibration measures the rest.
pub trait AnalogChain {
    /// The highest gain step. Steps count from zero and rise in gain.
    fn top_gain_step(&self, channel: Channel) -> u8;

    /// The whole chain's gain at `step`.
    fn gain(&self, channel: Channel, step: u8) -> Ratio;

    /// The offset DAC's steps either side of zero, at most 127.
    fn offset_limit(&self) -> u8;

    /// The ADC codes that one offset step adds at gain `step`.
    fn offset_step(&self, channel: Channel, step: u8) -> Ratio;

    /// The limits of the chip's own shading, if it has any.
    fn shading(&self) -> Option<ChipShading> {
        None
    }
}

/// What a chip's own shading can correct.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct ChipShading {
    pub(crate) range: Ratio,
    pub(crate) black_limit: u16,
}

impl ChipShading {
    /// Shading with gains from one to `range`, for black levels of up to `black_limit` ADC codes.
    pub const fn new(range: Ratio, black_limit: u16) -> Self {
        Self { range, black_limit }
    }
}

/// Who corrects the shading, on a chip that can do it itself.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum ShadedBy {
    /// The chip, from coefficients that the board feeds it.
    Chip,
    /// The [`Corrector`](crate::calibration::Corrector), so the board needs no coefficient bus.
    Software,
}

/// The light for a calibration line.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Lamp {
    /// Dark: the lamp is off, or the sensor looks at a black strip.
    Off,
    /// The lamp is on, and the sensor looks at the white strip.
    On,
}

/// One colour's gain, offset and exposure.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Setting {
    /// The step of [`AnalogChain::gain`].
    pub gain_step: u8,
    /// The offset DAC's signed steps.
    pub offset: i8,
    /// The exposure in the scanner's own unit, or zero where it cannot be set.
    pub exposure: u16,
}

impl Setting {
    /// A setting without an exposure.
    pub const fn new(gain_step: u8, offset: i8) -> Self {
        Self { gain_step, offset, exposure: 0 }
    }
}

/// A colour's exposure or LED time, in any unit that the signal is proportional to.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Exposure {
    pub(crate) now: u16,
    pub(crate) min: u16,
    pub(crate) max: u16,
}

impl Exposure {
    /// An exposure that is `now` and may be set from `min` to `max`. It is never set to zero.
    pub const fn new(now: u16, min: u16, max: u16) -> Self {
        Self { now, min, max }
    }

    /// The exposure now.
    pub const fn now(self) -> u16 {
        self.now
    }

    pub(crate) fn longest(self) -> u16 {
        self.limit(u32::MAX)
    }

    pub(crate) fn allows(self, exposure: u16) -> bool {
        self.limit(exposure.into()) == exposure
    }

    pub(crate) fn limit(self, exposure: u32) -> u16 {
        exposure.min(self.max.into()).max(self.min.into()).max(1) as u16
    }
}
