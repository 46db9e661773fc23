//! The chip's settings, as plain values.

use lm981x_core::calibration::Mode;
use lm981x_core::scan::LineSensor;
use lm981x_core::{
    Bounded, Channel, ConfigError, Hertz, Microvolts, Nanoseconds, Pattern, Pga, Polarity, Power, Rgb,
    Sampling,
};

use crate::Chip;

pub(crate) const FASTEST_MCLK: Hertz = Hertz::mhz(24);

/// An offset DAC setting (§1.7).
pub type Offset = lm981x_core::Offset<31>;
/// One step of an [`Offset`], before the PGA (Equation 2).
pub const OFFSET_STEP: Microvolts = Microvolts(9_750);
/// The MCLKs in a period of SampCLK.
pub type SamplePeriod = Bounded<4, 255>;

/// Which input, gain and offset each sample gets (§1.4, Table 2).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum ColorMode {
    /// A line from each input in turn: red, green, blue.
    LineRate,
    /// The blue input, as red, green, blue along every line.
    SingleInput,
    /// One input throughout.
    Mono(Channel),
    /// The blue input, as lines of green, red and of blue, green.
    Bayer,
    /// The blue input, as lines of red, green, blue, green and of blue, green, red, green.
    GreenStripe,
}

impl ColorMode {
    /// The colours of the samples.
    pub const fn pattern(self) -> Pattern {
        use Channel::{Blue, Green, Red};
        match self {
            Self::LineRate => const { Pattern::new([[Red], [Green], [Blue]]) },
            Self::SingleInput => Pattern::RGB,
            Self::Mono(channel) => Pattern::mono(channel),
            Self::Bayer => const { Pattern::new([[Green, Red], [Blue, Green]]) },
            Self::GreenStripe => {
                const { Pattern::new([[Red, Green, Blue, Green], [Blue, Green, Red, Green]]) }
            }
        }
    }
}

/// Every setting of the chip, and the clocks that the board gives it. Start from a preset.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Config {
    /// The master clock, at most 24 MHz.
    pub mclk: Hertz,
    /// The period of SampCLK. It is no register, but the waits and the framing follow from it.
    pub sample_period: SamplePeriod,
    /// The MCLKs that D0-D2 get to turn off after NewLine rises. The datasheet gives no time, so 2
    /// is **assumed**.
    pub turnaround_mclks: u8,
    /// The time that software needs to open or close a line, for which a `SensorSetup`'s waveform
    /// waits. It is no register, and 20 µs is **assumed**.
    pub opening_time: Nanoseconds,
    /// The colour mode.
    pub color: ColorMode,
    /// CDS on or off (§1.2, §1.3).
    pub sampling: Sampling,
    /// The signal's polarity (§1.3).
    pub polarity: Polarity,
    /// Operating or standby (§1.8).
    pub power: Power,
    /// Each colour's gain (§1.6).
    pub gains: Rgb<Pga>,
    /// Each colour's offset (§1.7).
    pub offsets: Rgb<Offset>,
}

impl Config {
    /// A three-output CCD, a colour a line: 4 MCLKs a sample, a turnaround of 2, CDS on, negative
    /// polarity, gains of 1 and offsets of 0.
    pub const fn ccd(mclk: Hertz) -> Self {
        Self {
            mclk,
            sample_period: SamplePeriod::MIN,
            turnaround_mclks: 2,
            opening_time: Nanoseconds::micros(20),
            color: ColorMode::LineRate,
            sampling: Sampling::Correlated,
            polarity: Polarity::Negative,
            power: Power::Up,
            gains: Rgb::splat(Pga::UNITY),
            offsets: Rgb::splat(Offset::ZERO),
        }
    }

    /// A contact image sensor on the green input: CDS off and positive polarity. The rest is as in
    /// [`ccd`](Self::ccd).
    pub const fn cis(mclk: Hertz) -> Self {
        Self {
            color: ColorMode::Mono(Channel::Green),
            sampling: Sampling::SingleEnded,
            polarity: Polarity::Positive,
            ..Self::ccd(mclk)
        }
    }

    /// With `sensor`'s colour mode, and CDS on or off if its description says which.
    pub(crate) fn reading(self, sensor: &LineSensor) -> Self {
        let color = sensor.only_input().map_or(ColorMode::LineRate, ColorMode::Mono);
        Self { color, sampling: sensor.sampling().unwrap_or(self.sampling), ..self }
    }

    /// Checks the MCLK limit.
    ///
    /// # Errors
    /// It is broken.
    pub const fn validate(&self) -> Result<(), ConfigError> {
        ConfigError::check_range("mclk", self.mclk.0, 1, FASTEST_MCLK.0)
    }

    /// Samples a second.
    pub fn pixel_rate(&self) -> Hertz {
        Hertz(self.mclk.0.checked_div(self.sample_period.get().into()).unwrap_or(0))
    }

    /// What a calibration of chip `C` depends on.
    pub fn mode<C: Chip>(&self) -> Mode {
        let mut mode = Mode::new(C::PART, C::BITS, self.color.pattern());
        mode.polarity = self.polarity;
        mode.sampling = self.sampling;
        mode.mclk = self.mclk;
        mode.timing = self.sample_period.get().into();
        mode
    }
}
