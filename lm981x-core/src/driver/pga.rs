//! The 5-bit amplifier with its x3 boost, which four of the five chips have.

use crate::calibration::{AnalogChain, Setting};
use crate::{Channel, ConfigError, Offset, Pattern, Ratio, Rgb};

/// A gain setting: 0.93 to 3 V/V in 32 codes, times three with the boost.
///
/// LM9823 §4.0, LM9810 §1.6, LM9812 §1.2.1.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Pga {
    code: u8,
    boost: bool,
}

impl Pga {
    /// 0.93 V/V.
    pub const MIN: Self = Self { code: 0, boost: false };
    /// 1 V/V.
    pub const UNITY: Self = Self { code: 1, boost: false };
    /// The highest [`step`](Self::step) without the boost.
    pub const TOP_UNBOOSTED_STEP: u8 = 31;
    /// The highest [`step`](Self::step).
    pub const TOP_STEP: u8 = 61;
    /// Boosted codes 0 and 1 repeat gains that the PGA has alone, so step 32 is boosted code 2.
    const BOOST_STEPS: u8 = 30;

    /// `code` without the boost.
    ///
    /// # Errors
    /// The code is above 31.
    pub const fn new(code: u8) -> Result<Self, ConfigError> {
        match ConfigError::check_range("PGA code", code as u32, 0, 31) {
            Ok(()) => Ok(Self { code, boost: false }),
            Err(error) => Err(error),
        }
    }

    /// The same code with the x3 boost on.
    #[must_use]
    pub const fn boosted(self) -> Self {
        Self { boost: true, ..self }
    }

    /// The setting nearest to `gain`; [`gain`](Self::gain) tells what it really is.
    ///
    /// # Errors
    /// The gain is outside 0.9 to 9.1 V/V.
    pub fn nearest(gain: Ratio) -> Result<Self, ConfigError> {
        ConfigError::check_range("gain in thousandths", gain.to_milli(), 900, 9_100)?;
        let distance = |pga: &Self| pga.gain().to_milli().abs_diff(gain.to_milli());
        Ok((0..=Self::TOP_STEP).map(Self::from_step).min_by_key(distance).unwrap_or(Self::MIN))
    }

    /// Rung `step` of the ladder of distinct gains, which calibration climbs. Saturates.
    pub const fn from_step(step: u8) -> Self {
        match step {
            0..=Self::TOP_UNBOOSTED_STEP => Self { code: step, boost: false },
            32..Self::TOP_STEP => Self { code: step - Self::BOOST_STEPS, boost: true },
            _ => Self { code: 31, boost: true },
        }
    }

    /// The rung of the ladder with this gain.
    pub const fn step(self) -> u8 {
        match (self.boost, self.code) {
            (false, code) => code,
            (true, 0) => 28,
            (true, code) => code + Self::BOOST_STEPS,
        }
    }

    /// The 5-bit code.
    pub const fn code(self) -> u8 {
        self.code
    }

    /// Whether the x3 boost is on.
    pub const fn is_boosted(self) -> bool {
        self.boost
    }

    /// The typical gain, boost included.
    pub const fn gain(self) -> Ratio {
        // The datasheets' 0.933 + 0.0667 x code is (14 + code) / 15, rounded.
        Ratio::milli(((14 + self.code as u32) * if self.boost { 600 } else { 200 } + 1) / 3)
    }

    /// The six register bits of the LM9810, LM9820 and LM9823: bit 5 is the boost.
    pub const fn to_bits(self) -> u8 {
        self.boost as u8 * 0x20 + self.code
    }

    /// The inverse of [`to_bits`](Self::to_bits). Bits 6 and 7 are ignored.
    pub const fn from_bits(bits: u8) -> Self {
        Self { code: bits & 0x1F, boost: bits & 0x20 != 0 }
    }
}

/// An analog chain of boost, 31-step offset DAC and [`Pga`], in that order.
///
/// LM9823 Equation 4, LM9810 Equation 5.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct PgaChain {
    dac_step: Ratio,
}

impl PgaChain {
    /// A chain whose DAC step is typically `dac_step` ADC codes at a gain of one.
    pub const fn new(dac_step: Ratio) -> Self {
        Self { dac_step }
    }

    /// The gains and offsets that `settings` stand for. Colours outside `pattern` stay as `current`.
    ///
    /// # Errors
    /// A setting is out of range.
    pub fn resolve(
        settings: &Rgb<Setting>,
        pattern: Pattern,
        current: (Rgb<Pga>, Rgb<Offset<31>>),
    ) -> Result<(Rgb<Pga>, Rgb<Offset<31>>), ConfigError> {
        let (mut gains, mut offsets) = current;
        for &channel in &Channel::ALL {
            if pattern.contains(channel) {
                let Setting { gain_step, offset, .. } = settings[channel];
                ConfigError::check_range("gain step", gain_step.into(), 0, Pga::TOP_STEP.into())?;
                gains[channel] = Pga::from_step(gain_step);
                offsets[channel] = Offset::new(offset)?;
            }
        }
        Ok((gains, offsets))
    }
}

impl AnalogChain for PgaChain {
    fn top_gain_step(&self, _: Channel) -> u8 {
        Pga::TOP_STEP
    }

    fn gain(&self, _: Channel, step: u8) -> Ratio {
        Pga::from_step(step).gain()
    }

    fn offset_limit(&self) -> u8 {
        31
    }

    fn offset_step(&self, _: Channel, step: u8) -> Ratio {
        let after_dac = Pga { boost: false, ..Pga::from_step(step) };
        Ratio::milli(after_dac.gain().scale(self.dac_step.to_milli()))
    }
}
