//! Between a config and the register values of Table 1.

use lm981x_core::driver::pick;
use lm981x_core::{Channel, ConfigError, Hertz, Pga, Polarity, Power, Rgb, Sampling};

use crate::{ColorMode, Config, Offset, SamplePeriod};

pub(crate) const COUNT: usize = 8;
pub(crate) const SAMPLER_MODE: u8 = 0;
pub(crate) const COLOR_MODE: u8 = 7;
pub(crate) const FIRST_OFFSET: u8 = 1;
pub(crate) const FIRST_GAIN: u8 = 4;
pub(crate) const POWER: u8 = 7;
pub(crate) const POWER_DOWN: u8 = 1;

/// Registers have six bits.
pub(crate) const fn check_value(value: u8) -> Result<(), ConfigError> {
    ConfigError::check_range("register value", value as u32, 0, 0x3F)
}

impl ColorMode {
    /// The mode in register 0's `value`; `None` for the reserved one.
    pub(crate) const fn from_bits(value: u8) -> Option<Self> {
        Some(match value & COLOR_MODE {
            0 => Self::LineRate,
            1 => Self::SingleInput,
            2 => return None,
            3 => Self::Mono(Channel::Red),
            4 => Self::Mono(Channel::Green),
            5 => Self::Mono(Channel::Blue),
            6 => Self::Bayer,
            _ => Self::GreenStripe,
        })
    }
}

impl Config {
    /// Registers 0 to 7.
    pub fn to_registers(&self) -> [u8; 8] {
        let color = match self.color {
            ColorMode::LineRate => 0,
            ColorMode::SingleInput => 1,
            ColorMode::Mono(channel) => 3 + channel as u8,
            ColorMode::Bayer => 6,
            ColorMode::GreenStripe => 7,
        };
        let mode = 0x20 * u8::from(self.sampling == Sampling::SingleEnded)
            + 0x10 * u8::from(self.polarity == Polarity::Positive)
            + color;
        let offsets = self.offsets.map(Offset::to_bits);
        let gains = self.gains.map(Pga::to_bits);
        let power = u8::from(self.power == Power::Down);
        [mode, offsets.red, offsets.green, offsets.blue, gains.red, gains.green, gains.blue, power]
    }

    /// The config that registers 0 to 7 hold, on a board with these clocks. The N/A bit is ignored.
    ///
    /// # Errors
    /// A value has over six bits, the colour mode is reserved, a test bit is set, or MCLK is too fast.
    pub fn from_registers(
        registers: [u8; 8],
        mclk: Hertz,
        sample_period: SamplePeriod,
    ) -> Result<Self, ConfigError> {
        registers.into_iter().try_for_each(check_value)?;
        let [mode, offset_r, offset_g, offset_b, gain_r, gain_g, gain_b, power] = registers;
        ConfigError::check_range("production test bits", (power >> 1).into(), 0, 0)?;
        let config = Self {
            sample_period,
            color: ColorMode::from_bits(mode).ok_or(ConfigError::needs(
                "color",
                2,
                "a mode that is not reserved",
            ))?,
            sampling: pick(mode, 5, Sampling::Correlated, Sampling::SingleEnded),
            polarity: pick(mode, 4, Polarity::Negative, Polarity::Positive),
            power: pick(power, 0, Power::Up, Power::Down),
            gains: Rgb::new(gain_r, gain_g, gain_b).map(Pga::from_bits),
            offsets: Rgb::new(offset_r, offset_g, offset_b).map(Offset::from_bits),
            ..Self::ccd(mclk)
        };
        config.validate().map(|()| config)
    }
}
