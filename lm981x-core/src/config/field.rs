//! Register field types that several chips share.

use crate::{ConfigError, Microvolts};

/// The direction in which a sensor's output moves as the light grows.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Polarity {
    /// Downwards, as from a CCD.
    Negative,
    /// Upwards, as from most contact image sensors.
    Positive,
}

/// What a pixel's level is measured against.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Sampling {
    /// The pixel's own reset level: correlated double sampling (CDS), for a CCD.
    Correlated,
    /// The chip's reference voltage, for a contact image sensor.
    SingleEnded,
}

/// How a CCD's shift register is clocked.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Clocking {
    /// One pixel for each period of φ1.
    Standard,
    /// One pixel for each edge of φ1.
    EvenOdd,
}

/// The level of a sensor clock during its pulse.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum ActiveLevel {
    /// The pulse is high.
    High,
    /// The pulse is low.
    Low,
}

/// A chip's power state.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Power {
    /// Operating.
    Up,
    /// Standby: the registers stay, the analog parts are off.
    Down,
}

/// A whole number from `MIN` to `MAX`, as a register field accepts it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Bounded<const MIN: u16, const MAX: u16>(u16);

impl<const MIN: u16, const MAX: u16> Bounded<MIN, MAX> {
    /// The lowest value.
    pub const MIN: Self = Self(MIN);
    /// The highest value.
    pub const MAX: Self = Self(MAX);

    /// A value checked at run time.
    ///
    /// # Errors
    /// The value is out of range.
    pub const fn new(value: u16) -> Result<Self, ConfigError> {
        Self::named("value", value as u32)
    }

    /// Like [`new`](Self::new), with an error that names `field`.
    ///
    /// # Errors
    /// The value is out of range.
    pub const fn named(field: &'static str, value: u32) -> Result<Self, ConfigError> {
        match ConfigError::check_range(field, value, MIN as u32, MAX as u32) {
            Ok(()) => Ok(Self(value as u16)),
            Err(error) => Err(error),
        }
    }

    /// A value checked by the compiler: `Bounded::of::<12>()`.
    pub const fn of<const VALUE: u16>() -> Self {
        const { assert!(MIN <= VALUE && VALUE <= MAX, "the value is outside the field's range") };
        Self(VALUE)
    }

    /// The value in range that is nearest to `value`.
    pub fn nearest(value: u32) -> Self {
        Self(value.max(MIN.into()).min(MAX.into()) as u16)
    }

    /// The number.
    pub const fn get(self) -> u16 {
        self.0
    }
}

impl<const MIN: u16, const MAX: u16> TryFrom<u16> for Bounded<MIN, MAX> {
    type Error = ConfigError;

    fn try_from(value: u16) -> Result<Self, ConfigError> {
        Self::new(value)
    }
}

/// An offset DAC setting of up to `LIMIT` steps either way. The chips store it as sign and
/// magnitude; here it is a plain signed number.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Offset<const LIMIT: u8>(i8);

impl<const LIMIT: u8> Offset<LIMIT> {
    const STEPS: i8 = {
        assert!(LIMIT <= 127);
        LIMIT as i8
    };
    /// No offset.
    pub const ZERO: Self = Self(0);
    /// The most negative offset.
    pub const MIN: Self = Self(-Self::STEPS);
    /// The most positive offset.
    pub const MAX: Self = Self(Self::STEPS);

    /// An offset of `steps` DAC steps. Positive steps raise the output code.
    ///
    /// # Errors
    /// The DAC has fewer steps.
    pub const fn new(steps: i8) -> Result<Self, ConfigError> {
        match ConfigError::check_range("offset magnitude", steps.unsigned_abs() as u32, 0, LIMIT as u32) {
            Ok(()) => Ok(Self(steps)),
            Err(error) => Err(error),
        }
    }

    /// An offset from a register's two parts. Bits of `magnitude` beyond `LIMIT` are ignored.
    pub const fn from_sign_magnitude(negative: bool, magnitude: u8) -> Self {
        let steps = magnitude as i8 & Self::STEPS;
        Self(if negative { -steps } else { steps })
    }

    /// The offset nearest to `voltage` on a DAC whose steps are `step`.
    ///
    /// # Errors
    /// The voltage is beyond the DAC's range.
    pub const fn nearest(voltage: Microvolts, step: Microvolts) -> Result<Self, ConfigError> {
        let steps = crate::math::mul_div(voltage.0.unsigned_abs(), 1, step.0.unsigned_abs());
        match ConfigError::check_range("offset magnitude", steps, 0, LIMIT as u32) {
            Ok(()) => Ok(Self(steps as i8 * voltage.0.signum() as i8)),
            Err(error) => Err(error),
        }
    }

    /// The voltage that a DAC whose steps are `step` really adds.
    pub const fn voltage(self, step: Microvolts) -> Microvolts {
        Microvolts(step.0.saturating_mul(self.0 as i32))
    }

    /// The signed number of steps.
    pub const fn steps(self) -> i8 {
        self.0
    }

    /// The number of steps without its sign.
    pub const fn magnitude(self) -> u8 {
        self.0.unsigned_abs()
    }
}

impl Offset<31> {
    /// The six register bits of the LM9810, LM9812, LM9820 and LM9823: bit 5 set means negative.
    pub const fn to_bits(self) -> u8 {
        (self.0 < 0) as u8 * 0x20 + self.magnitude()
    }

    /// The inverse of [`to_bits`](Self::to_bits). Bits 6 and 7 are ignored.
    pub const fn from_bits(bits: u8) -> Self {
        Self::from_sign_magnitude(bits & 0x20 != 0, bits)
    }
}
