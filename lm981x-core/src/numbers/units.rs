//! Integer physical quantities.

use core::fmt;

use crate::math::{long_divide, mul_div};

/// A frequency.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Hertz(pub u32);

impl Hertz {
    /// A frequency in kilohertz. Saturates.
    pub const fn khz(khz: u32) -> Self {
        Self(khz.saturating_mul(1_000))
    }

    /// A frequency in megahertz. Saturates.
    pub const fn mhz(mhz: u32) -> Self {
        Self(mhz.saturating_mul(1_000_000))
    }

    /// A wait that covers `count` periods: rounded up, never short. Saturates.
    pub const fn wait(self, count: u32) -> Nanoseconds {
        let rounded_up = count as u64 * 1_000_000_000 + self.0.saturating_sub(1) as u64;
        Nanoseconds(long_divide(rounded_up, self.0))
    }

    /// The fewest whole periods that last `time`.
    pub(crate) const fn periods_covering(self, time: Nanoseconds) -> u32 {
        long_divide(time.0 as u64 * self.0 as u64 + 999_999_999, 1_000_000_000)
    }

    /// The length of `count` half periods, to the nearest nanosecond. Saturates.
    pub const fn half_periods(self, count: u32) -> Nanoseconds {
        Nanoseconds(mul_div(count, 500_000_000, self.0))
    }

    /// The number of half periods nearest to `time`.
    pub const fn half_periods_in(self, time: Nanoseconds) -> u32 {
        mul_div(time.0, self.0, 500_000_000)
    }
}

/// A length of time, up to 4.29 s.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Nanoseconds(pub u32);

impl Nanoseconds {
    /// A time in microseconds. Saturates.
    pub const fn micros(micros: u32) -> Self {
        Self(micros.saturating_mul(1_000))
    }

    /// A time in milliseconds. Saturates.
    pub const fn millis(millis: u32) -> Self {
        Self(millis.saturating_mul(1_000_000))
    }
}

/// A signed voltage.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Microvolts(pub i32);

impl Microvolts {
    /// A voltage in millivolts. Saturates.
    pub const fn millivolts(millivolts: i32) -> Self {
        Self(millivolts.saturating_mul(1_000))
    }
}

/// A signed level in thousandths of an ADC code.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Millicodes(pub i32);

/// A number with three decimals: a gain, a factor, a share of full scale or a fraction of an ADC code.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Ratio(u32);

impl Ratio {
    /// Unity.
    pub const ONE: Self = Self(1_000);

    /// `milli` thousandths: `Ratio::milli(2_500)` is 2.5.
    pub const fn milli(milli: u32) -> Self {
        Self(milli)
    }

    /// `percent` hundredths. Saturates.
    pub const fn percent(percent: u32) -> Self {
        Self(percent.saturating_mul(10))
    }

    /// `numerator / denominator`. Saturates, also when the denominator is zero.
    pub const fn of(numerator: u32, denominator: u32) -> Self {
        Self(mul_div(numerator, 1_000, denominator))
    }

    /// The value in thousandths.
    pub const fn to_milli(self) -> u32 {
        self.0
    }

    /// `value` times this ratio, rounded to nearest. Saturates.
    pub const fn scale(self, value: u32) -> u32 {
        mul_div(value, self.0, 1_000)
    }
}

impl fmt::Display for Ratio {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}.{:03}", self.0 / 1_000, self.0 % 1_000)
    }
}
