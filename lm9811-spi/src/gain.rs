//! The two amplifiers: the VGA for the line and the PGA for the pixel.

use lm981x_core::calibration::{AnalogChain, ChipShading, ShadedBy};
use lm981x_core::driver::mul_div;
use lm981x_core::{Channel, ConfigError, Ratio};

/// One step of the offset DAC, in ADC codes (Table 2).
pub(crate) const DAC_STEP: Ratio = Ratio::milli(1_680);
/// The PGA's typical gain above one at code 255, in thousandths.
pub(crate) const PGA_RISE: u32 = 1_950;

/// 10^(0.5983 dB x code / 20), in thousandths.
const VGA_GAINS: [u16; 16] =
    [1000, 1071, 1148, 1230, 1317, 1411, 1512, 1620, 1735, 1859, 1991, 2133, 2285, 2448, 2623, 2810];

/// The coarse gain: 0 to 9 dB in 16 codes (§4.3).
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Vga(u8);

impl Vga {
    /// 0 dB.
    pub const MIN: Self = Self(0);
    /// 8.97 dB.
    pub const MAX: Self = Self(15);

    /// The gain with `code`.
    ///
    /// # Errors
    /// The code is above 15.
    pub const fn new(code: u8) -> Result<Self, ConfigError> {
        match ConfigError::check_range("VGA code", code as u32, 0, 15) {
            Ok(()) => Ok(Self(code)),
            Err(error) => Err(error),
        }
    }

    /// The setting nearest to `gain`; [`gain`](Self::gain) tells what it really is.
    ///
    /// # Errors
    /// The gain is outside 0.96 to 2.9 V/V.
    pub fn nearest(gain: Ratio) -> Result<Self, ConfigError> {
        ConfigError::check_range("gain in thousandths", gain.to_milli(), 960, 2_900)?;
        Ok((0..16)
            .map(Self)
            .min_by_key(|vga| vga.gain().to_milli().abs_diff(gain.to_milli()))
            .unwrap_or_default())
    }

    pub(crate) const fn from_bits(bits: u8) -> Self {
        Self(bits & 0xF)
    }

    /// The 4-bit code.
    pub const fn code(self) -> u8 {
        self.0
    }

    /// The typical gain.
    pub fn gain(self) -> Ratio {
        Ratio::milli(VGA_GAINS.get(usize::from(self.0)).copied().unwrap_or(0).into())
    }
}

/// A code of the pixel-rate PGA: 1 to 2.95 V/V (§4.7). Every byte is valid.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct PixelGain(pub u8);

impl PixelGain {
    /// The code nearest to `gain`.
    ///
    /// # Errors
    /// The gain is outside 1 to 2.95 V/V.
    pub fn nearest(gain: Ratio) -> Result<Self, ConfigError> {
        ConfigError::check_range("gain in thousandths", gain.to_milli(), 1_000, 1_000 + PGA_RISE)?;
        Ok(Self(mul_div(gain.to_milli() - 1_000, 255, PGA_RISE) as u8))
    }

    /// The typical gain.
    pub const fn gain(self) -> Ratio {
        Ratio::milli(1_000 + mul_div(self.0 as u32, PGA_RISE, 255))
    }
}

/// The analog path for calibration: VGA, then offset DAC, then the PGA at unity (§1.1).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Chain(pub(crate) ShadedBy);

impl AnalogChain for Chain {
    fn top_gain_step(&self, _: Channel) -> u8 {
        Vga::MAX.code()
    }

    fn gain(&self, _: Channel, step: u8) -> Ratio {
        Vga::new(step).unwrap_or(Vga::MAX).gain()
    }

    fn offset_limit(&self) -> u8 {
        15
    }

    fn offset_step(&self, _: Channel, _: u8) -> Ratio {
        DAC_STEP
    }

    fn shading(&self) -> Option<ChipShading> {
        // 2.8 is the PGA's guaranteed range (§5.2).
        (self.0 == ShadedBy::Chip).then_some(ChipShading::new(Ratio::milli(2_800), 256))
    }
}
