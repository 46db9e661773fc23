//! What is usable, but poor.

use core::fmt;

use crate::{Channel, Ratio};

/// A single dead pixel may lie anywhere.
const FEWEST_FOR_DEAD_END: u16 = 2;

/// Something that a calibration has put up with. The table is right, but the scanner could be better.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Warning {
    /// White falls well short of the target, so the picture has fewer levels.
    #[non_exhaustive]
    Dim {
        /// The colour.
        channel: Channel,
        /// What to multiply the light by.
        light_factor: Ratio,
    },
    /// A white sample varies much from line to line.
    #[non_exhaustive]
    Noisy {
        /// The colour.
        channel: Channel,
        /// The rms noise, as a share of white.
        noise: Ratio,
    },
    /// The light varies from line to line. The table is for its mean.
    #[non_exhaustive]
    Flicker {
        /// The colour.
        channel: Channel,
        /// The rms variation, as a share of the light.
        swing: Ratio,
    },
    /// White has a step, which is taken for the joint between two chips of a sensor.
    #[non_exhaustive]
    Step {
        /// The colour.
        channel: Channel,
        /// The sample after the largest step.
        at: u32,
        /// Its size, as a share of the brighter side.
        size: Ratio,
    },
    /// Some optical-black samples are lit, clipped, hot or unstable, and are not followed.
    #[non_exhaustive]
    BlackLeftOut {
        /// The colour.
        channel: Channel,
        /// How many are.
        samples: u16,
    },
    /// The sensor fills before the ADC does, so the exposure was kept short.
    #[non_exhaustive]
    SensorFills {
        /// The colour.
        channel: Channel,
    },
    /// The image begins or ends with dead pixels, as when the sensor has fewer than its description.
    #[non_exhaustive]
    DeadEnds {
        /// The colour.
        channel: Channel,
        /// How many there are at the start.
        at_start: u16,
        /// How many there are at the end.
        at_end: u16,
    },
    /// Colours that take turns all gave the same signal, as when nothing switches them.
    #[non_exhaustive]
    ColorsAlike,
    /// The chip's own shading did not even out the strip, so it is done in software.
    #[non_exhaustive]
    ChipDoesNotShade,
}

/// One colour's warnings, as they are stored. Shares are in thousandths, and zero is no warning.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Concerns {
    pub light_factor: u16,
    pub noise: u16,
    pub flicker: u16,
    pub step: u16,
    pub step_at: u32,
    pub black_left_out: u16,
    pub sensor_fills: bool,
    pub dead_at_start: u16,
    pub dead_at_end: u16,
    pub colors_are_alike: bool,
    pub chip_does_not_shade: bool,
}

impl Concerns {
    pub fn warnings(self, channel: Channel) -> impl Iterator<Item = Warning> {
        let share = |thousandths: u16| (thousandths > 0).then_some(Ratio::milli(thousandths.into()));
        [
            share(self.light_factor).map(|light_factor| Warning::Dim { channel, light_factor }),
            share(self.noise).map(|noise| Warning::Noisy { channel, noise }),
            share(self.flicker).map(|swing| Warning::Flicker { channel, swing }),
            share(self.step).map(|size| Warning::Step { channel, at: self.step_at, size }),
            (self.black_left_out > 0)
                .then_some(Warning::BlackLeftOut { channel, samples: self.black_left_out }),
            self.sensor_fills.then_some(Warning::SensorFills { channel }),
            (self.dead_at_start.max(self.dead_at_end) >= FEWEST_FOR_DEAD_END).then_some(Warning::DeadEnds {
                channel,
                at_start: self.dead_at_start,
                at_end: self.dead_at_end,
            }),
            self.colors_are_alike.then_some(Warning::ColorsAlike),
            self.chip_does_not_shade.then_some(Warning::ChipDoesNotShade),
        ]
        .into_iter()
        .flatten()
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Dim { channel, light_factor } => {
                write!(f, "{channel} is dim; multiply the light by {light_factor} to use the whole range")
            }
            Self::Noisy { channel, noise } => write!(f, "{channel} is noisy: {noise} of white, rms"),
            Self::Flicker { channel, swing } => {
                write!(f, "{channel}'s light flickers by {swing} rms, which will show as bands")
            }
            Self::Step { channel, at, size } => write!(
                f,
                "{channel}'s white steps by {size} at sample {at}; unless two chips meet there, check the strip"
            ),
            Self::BlackLeftOut { channel, samples } => write!(
                f,
                "{samples} of {channel}'s optical-black samples are lit, clipped, hot or unstable, and are left out"
            ),
            Self::SensorFills { channel } => {
                write!(f, "the sensor fills before the ADC in {channel}, so its exposure was kept short")
            }
            Self::DeadEnds { channel, at_start, at_end } => write!(
                f,
                "{channel} gets no light in {at_start} pixels at the image's start and {at_end} pixels at its end; check the pixel count and the margins"
            ),
            Self::ColorsAlike => f.write_str(
                "red, green and blue give the same signal; check that select_color switches the LEDs or the multiplexer",
            ),
            Self::ChipDoesNotShade => f.write_str(
                "the chip does not even out the strip, so shading is done in software; check the coefficient bus",
            ),
        }
    }
}
