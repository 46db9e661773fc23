//! Between a config and the register bytes of Table 1.

use lm981x_core::driver::{pack, pick};
use lm981x_core::{ActiveLevel, Bounded, Clocking, ConfigError, Hertz, Polarity, Power};

use crate::{Config, Offset, PgaSource, PixelGain, ResetPulse, TransferPulse, TransferWidth, Vga};

pub(crate) const COUNT: usize = 8;

/// Some bits of one register.
pub(crate) type Field = (u8, u8);
pub(crate) const RESET_WIDTH: Field = (0, 0x60);
pub(crate) const PIXEL_GAIN: Field = (5, 0xFF);
pub(crate) const PGA_SOURCE: Field = (6, 0x80);
pub(crate) const OFFSET_SIGN: Field = (6, 0x40);
pub(crate) const POWER_DOWN: Field = (6, 0x20);
pub(crate) const OFFSET_ADD: Field = (6, 0x10);
pub(crate) const VGA: Field = (6, 0x0F);
pub(crate) const OFFSET_MAGNITUDE: Field = (7, 0xF0);

impl Config {
    /// Registers 0 to 7.
    pub fn to_registers(&self) -> [u8; 8] {
        let reset = &self.reset;
        let transfer = &self.transfer;
        let reset_width = reset.width.get() - 1;
        let transfer_width = transfer.width as u8;
        let high_nibble = |a, b, c, d| pack([a, b, c, d, false, false, false, false]);
        let even_odd = self.clocking == Clocking::EvenOdd;
        let external = self.pga_source == PgaSource::Bus;
        let standby = self.power == Power::Down;
        [
            high_nibble(
                even_odd,
                reset_width & 2 != 0,
                reset_width & 1 != 0,
                reset.level == ActiveLevel::Low,
            ) + reset.position.get() as u8,
            (self.reference_position.get() * 16 + self.signal_position.get()) as u8,
            high_nibble(self.phi1_enabled, self.phi2_enabled, reset.enabled, transfer.enabled)
                + transfer_width * 4
                + (transfer.guardband.get() as u8 - 1) * 2
                + u8::from(transfer.level == ActiveLevel::Low),
            0x80 * u8::from(self.polarity == Polarity::Negative) + self.dummy_pixels.get() as u8 + 1,
            self.black_pixels.get() as u8,
            self.pixel_gain.0,
            high_nibble(external, self.offset.steps() > 0, standby, self.offset_add) + self.gain.code(),
            self.offset.magnitude() * 16,
        ]
    }

    /// The config that registers 0 to 7 hold, on a board with this clock.
    ///
    /// # Errors
    /// A field has a value that Table 2 marks "Not Valid", a test bit is set, or MCLK is out of range.
    pub fn from_registers(registers: [u8; 8], mclk: Hertz) -> Result<Self, ConfigError> {
        let [reset, samples, clocks, dummy, black, pixel_gain, analog, offset] = registers;
        let flag = |byte, index| pick(byte, index, false, true);
        let reference_position = Bounded::named("reference_position", (samples >> 4).into())?;
        let dummy_register = Bounded::<2, 127>::named("dummy pixel register", (dummy & 0x7F).into())?;
        ConfigError::check_range("test mode bits", (offset & 0xF).into(), 0, 0)?;
        let config = Self {
            clocking: pick(reset, 7, Clocking::Standard, Clocking::EvenOdd),
            polarity: pick(dummy, 7, Polarity::Positive, Polarity::Negative),
            phi1_enabled: flag(clocks, 7),
            phi2_enabled: flag(clocks, 6),
            reset: ResetPulse {
                enabled: flag(clocks, 5),
                level: pick(reset, 4, ActiveLevel::High, ActiveLevel::Low),
                width: Bounded::nearest(u32::from(reset >> 5 & 3) + 1),
                position: Bounded::nearest((reset & 0xF).into()),
            },
            transfer: TransferPulse {
                enabled: flag(clocks, 4),
                level: pick(clocks, 0, ActiveLevel::High, ActiveLevel::Low),
                width: match clocks >> 2 & 3 {
                    0 => TransferWidth::Mclk20,
                    1 => TransferWidth::Mclk30,
                    2 => TransferWidth::Mclk40,
                    _ => TransferWidth::Mclk50,
                },
                guardband: pick(clocks, 1, Bounded::MIN, Bounded::MAX),
            },
            reference_position,
            signal_position: Bounded::nearest((samples & 0xF).into()),
            dummy_pixels: Bounded::nearest(u32::from(dummy_register.get()) - 1),
            black_pixels: Bounded::named("black_pixels", black.into())?,
            gain: Vga::from_bits(analog),
            offset: Offset::from_sign_magnitude(!flag(analog, 6), offset >> 4),
            offset_add: flag(analog, 4),
            pga_source: pick(analog, 7, PgaSource::Register, PgaSource::Bus),
            pixel_gain: PixelGain(pixel_gain),
            power: pick(analog, 5, Power::Up, Power::Down),
            ..Self::ccd(mclk)
        };
        config.validate().map(|()| config)
    }
}
