//! The chip's settings, as plain values.

use lm981x_core::calibration::Mode;
use lm981x_core::{ActiveLevel, Bounded, Channel, Clocking, ConfigError, Hertz, Pattern, Polarity, Power};

use crate::registers::RESET_WIDTH;
use crate::{ControlLayout, PixelGain, Vga};

pub(crate) const SLOWEST_MCLK: Hertz = Hertz::mhz(1);
pub(crate) const FASTEST_MCLK: Hertz = Hertz::mhz(20);

/// An offset DAC setting, of 1.68 ADC codes a step (§4.6).
pub type Offset = lm981x_core::Offset<15>;
/// A place in the pixel period, in half MCLKs from the edge of φ1.
pub type Position = Bounded<0, 15>;
/// The place of the reference sample, which cannot be the last.
pub type ReferencePosition = Bounded<0, 14>;
/// The sensor's real number of dummy pixels; the driver adds one for the register (§10.2).
pub type DummyPixels = Bounded<1, 126>;
/// The optical-black pixels that the chip clamps on.
pub type BlackPixels = Bounded<1, 255>;

/// RS, the sensor's reset pulse.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct ResetPulse {
    /// Whether the output is on.
    pub enabled: bool,
    /// Its level during the pulse.
    pub level: ActiveLevel,
    /// Its width in MCLKs.
    pub width: Bounded<1, 4>,
    /// Its start.
    pub position: Position,
}

/// The width of TR, in MCLKs.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum TransferWidth {
    /// 20 MCLKs.
    Mclk20,
    /// 30 MCLKs.
    Mclk30,
    /// 40 MCLKs.
    Mclk40,
    /// 50 MCLKs.
    Mclk50,
}

/// TR, the sensor's transfer pulse.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct TransferPulse {
    /// Whether the output is on.
    pub enabled: bool,
    /// Its level during the pulse.
    pub level: ActiveLevel,
    /// Its width.
    pub width: TransferWidth,
    /// The MCLKs between it and φ1, on both sides.
    pub guardband: Bounded<1, 2>,
}

/// Where the PGA's code comes from (§4.7).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum PgaSource {
    /// [`Config::pixel_gain`], for every pixel.
    Register,
    /// CD0-CD7, pixel by pixel.
    Bus,
}

/// Every setting of the chip, and what the board gives it. Start from a preset.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Config {
    /// The master clock, 1 to 20 MHz. A pixel takes 8 periods.
    pub mclk: Hertz,
    /// The control byte's layout. The default is a **guess**.
    pub layout: ControlLayout,
    /// The colour on the chip's one input. It is no register: it labels errors and calibrations.
    pub channel: Channel,
    /// The kind of CCD.
    pub clocking: Clocking,
    /// The signal's polarity (§4.5).
    pub polarity: Polarity,
    /// Whether φ1 is on.
    pub phi1_enabled: bool,
    /// Whether φ2 is on.
    pub phi2_enabled: bool,
    /// The reset pulse.
    pub reset: ResetPulse,
    /// The transfer pulse.
    pub transfer: TransferPulse,
    /// When the reference level is sampled (§4.4).
    pub reference_position: ReferencePosition,
    /// When the signal is sampled (§4.4).
    pub signal_position: Position,
    /// The pixels before the optical-black ones.
    pub dummy_pixels: DummyPixels,
    /// The optical-black pixels to clamp on.
    pub black_pixels: BlackPixels,
    /// The coarse gain.
    pub gain: Vga,
    /// The offset before the PGA.
    pub offset: Offset,
    /// Whether about 8 codes are added after the PGA (§4.8).
    pub offset_add: bool,
    /// Where the PGA's code comes from.
    pub pga_source: PgaSource,
    /// The PGA's code when it comes from the register.
    pub pixel_gain: PixelGain,
    /// Operating or standby (§6.3).
    pub power: Power,
}

impl Config {
    /// §8.0's **even/odd** CCD, which gives a pixel on both edges of φ1. On a standard CCD it sums two.
    ///
    /// | Setting | `ccd` | [`cis`](Self::cis) |
    /// |---|---|---|
    /// | Clocking, polarity | Even/odd, negative | Standard, positive |
    /// | φ1 and φ2 | On | Off |
    /// | RS, active high | At 10, for 1 MCLK | At 0, for 2 MCLKs |
    /// | TR, for 20 MCLKs with a guardband of 1 | Active high | Active low |
    /// | Reference and signal positions | 14 and 8 | 2 and 14 |
    /// | Dummy and clamped pixels | 2 and 5 | 1 and 10 |
    ///
    /// Both are green, with the guessed control layout, VGA and PGA codes of 0 from their registers,
    /// and no offset. A `PageScanner` replaces the pixel counts with the sensor's.
    pub const fn ccd(mclk: Hertz) -> Self {
        Self {
            mclk,
            layout: ControlLayout::GUESS,
            channel: Channel::Green,
            clocking: Clocking::EvenOdd,
            polarity: Polarity::Negative,
            phi1_enabled: true,
            phi2_enabled: true,
            reset: ResetPulse {
                enabled: true,
                level: ActiveLevel::High,
                width: Bounded::MIN,
                position: Bounded::of::<10>(),
            },
            transfer: TransferPulse {
                enabled: true,
                level: ActiveLevel::High,
                width: TransferWidth::Mclk20,
                guardband: Bounded::MIN,
            },
            reference_position: Bounded::of::<14>(),
            signal_position: Bounded::of::<8>(),
            dummy_pixels: Bounded::of::<2>(),
            black_pixels: Bounded::of::<5>(),
            gain: Vga::MIN,
            offset: Offset::ZERO,
            offset_add: false,
            pga_source: PgaSource::Register,
            pixel_gain: PixelGain(0),
            power: Power::Up,
        }
    }

    /// §9.0's contact image sensor, whose output is zero while its clock, RS, is high. TR ends before
    /// the first RS, so it needs a [flip-flop](crate::sensors::Glue::StartFlipFlop). §9.0's list gives the dummy register
    /// as 2, which is one dummy pixel. RS is 2 MCLKs wide, so that the reference is sampled while
    /// RS still holds the output at zero. Its values are beside those of [`ccd`](Self::ccd).
    pub const fn cis(mclk: Hertz) -> Self {
        let ccd = Self::ccd(mclk);
        Self {
            clocking: Clocking::Standard,
            polarity: Polarity::Positive,
            phi1_enabled: false,
            phi2_enabled: false,
            reset: ResetPulse { position: Bounded::MIN, width: Bounded::of::<2>(), ..ccd.reset },
            transfer: TransferPulse { level: ActiveLevel::Low, ..ccd.transfer },
            reference_position: Bounded::of::<2>(),
            signal_position: Bounded::of::<14>(),
            dummy_pixels: Bounded::MIN,
            black_pixels: Bounded::of::<10>(),
            ..ccd
        }
    }

    /// Checks the MCLK limits.
    ///
    /// # Errors
    /// One is broken.
    pub const fn validate(&self) -> Result<(), ConfigError> {
        ConfigError::check_range("mclk", self.mclk.0, SLOWEST_MCLK.0, FASTEST_MCLK.0)
    }

    /// Pixels a second (§2.4).
    pub const fn pixel_rate(&self) -> Hertz {
        Hertz(self.mclk.0 / 8)
    }

    /// What a calibration depends on.
    pub fn mode(&self) -> Mode {
        let mut mode = Mode::new(9811, 10, Pattern::mono(self.channel));
        let [clocking, samples, transfer, dummy, black, ..] = self.to_registers();
        mode.polarity = self.polarity;
        mode.mclk = self.mclk;
        mode.timing = u32::from_le_bytes([clocking, samples, transfer, 0]);
        if self.polarity == Polarity::Positive && self.reset.width.get() == 2 {
            // Records from when the CIS preset had an RS of 1 MCLK.
            mode.former_timing = Some(u32::from_le_bytes([clocking & !RESET_WIDTH.1, samples, transfer, 0]));
        }
        mode.geometry = u32::from_le_bytes([dummy, black, 0, 0]);
        mode
    }
}
