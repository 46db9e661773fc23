//! Between a config and the register bytes of Table 1.

use lm981x_core::driver::{pack, pick};
use lm981x_core::{Channel, ConfigError, Hertz, Pga, Polarity, Power, Rgb, Sampling};

use crate::{ClampWindow, ColorMode, Config, Divider, Offset, OutputEdge, ReferenceDelay, SlewRate};

pub(crate) const COUNT: usize = 11;
pub(crate) const SAMPLE_MODE: u8 = 0;
pub(crate) const POWER_DOWN: u8 = 1;
pub(crate) const FIRST_OFFSET: u8 = 1;
pub(crate) const FIRST_GAIN: u8 = 4;
/// Test register 1 always holds [`SIGNATURE`], which shows that a chip is there.
pub(crate) const SIGNATURE_REGISTER: u8 = 9;
pub(crate) const SIGNATURE: u8 = 0x10;
/// The bits that Table 1 does not mark N/A.
pub(crate) const MASKS: [u8; COUNT] = [0xFF, 0x3F, 0x3F, 0x3F, 0x3F, 0x3F, 0x3F, 0x03, 0xFF, 0xFF, 0xFF];

impl Config {
    /// Registers 0 to 10.
    pub fn to_registers(&self) -> [u8; 11] {
        let cdsref = self.reference_delay.get() - 1;
        let sample_mode = pack([
            self.slew_rate == SlewRate::Reduced,
            self.output_edge == OutputEdge::Rising,
            self.sampling == Sampling::Correlated,
            self.polarity == Polarity::Positive,
            self.clamp_window == ClampWindow::ReferenceToSignal,
            cdsref & 2 != 0,
            cdsref & 1 != 0,
            self.power == Power::Down,
        ]);
        let color_mode = match self.color {
            ColorMode::Color => 0,
            ColorMode::Mono(channel) => 1 + channel as u8,
        };
        let offsets = self.offsets.map(Offset::to_bits);
        let gains = self.gains.map(Pga::to_bits);
        [
            sample_mode,
            offsets.red,
            offsets.green,
            offsets.blue,
            gains.red,
            gains.green,
            gains.blue,
            color_mode,
            0,
            SIGNATURE,
            0,
        ]
    }

    /// The config that registers 0 to 10 hold, on a board with these clocks. N/A bits are ignored.
    ///
    /// # Errors
    /// A test register is off its fixed value, or [`validate`](Self::validate) fails.
    pub fn from_registers(registers: [u8; 11], mclk: Hertz, divider: Divider) -> Result<Self, ConfigError> {
        let [mode, offset_r, offset_g, offset_b, gain_r, gain_g, gain_b, color, test0, test1, test2] =
            registers;
        ConfigError::check_range("test register 0", test0.into(), 0, 0)?;
        ConfigError::check_range("test register 1", test1.into(), SIGNATURE.into(), SIGNATURE.into())?;
        ConfigError::check_range("test register 2", test2.into(), 0, 0)?;
        let config = Self {
            mclk,
            divider,
            color: match color & 3 {
                0 => ColorMode::Color,
                1 => ColorMode::Mono(Channel::Red),
                2 => ColorMode::Mono(Channel::Green),
                _ => ColorMode::Mono(Channel::Blue),
            },
            slew_rate: pick(mode, 7, SlewRate::Normal, SlewRate::Reduced),
            output_edge: pick(mode, 6, OutputEdge::Falling, OutputEdge::Rising),
            sampling: pick(mode, 5, Sampling::SingleEnded, Sampling::Correlated),
            polarity: pick(mode, 4, Polarity::Negative, Polarity::Positive),
            clamp_window: pick(mode, 3, ClampWindow::BeforeReference, ClampWindow::ReferenceToSignal),
            reference_delay: ReferenceDelay::nearest(u32::from(mode >> 1 & 3) + 1),
            power: pick(mode, 0, Power::Up, Power::Down),
            gains: Rgb::new(gain_r, gain_g, gain_b).map(Pga::from_bits),
            offsets: Rgb::new(offset_r, offset_g, offset_b).map(Offset::from_bits),
        };
        config.validate().map(|()| config)
    }
}
