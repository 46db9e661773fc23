//! The master clocks at which a pixel period suits a sensor.

use super::{Clocks, Output, Start};
use crate::math::divide;
use crate::{ConfigError, Hertz, Nanoseconds};

/// The parts of a pixel period, in half MCLKs.
#[derive(Debug, Clone, Copy)]
pub struct PixelTiming {
    /// The whole of it.
    pub period: u32,
    /// The shift clock's shortest time high or low.
    pub shortest_half: u32,
    /// The shift clock's shortest cycle.
    pub shortest_cycle: u32,
    /// Its longest.
    pub longest_cycle: u32,
    /// The reset pulse.
    pub reset_width: u32,
    /// From its end to the reference sample.
    pub recovery: u32,
    /// From the edge that completes the pixel to the signal sample.
    pub settling: u32,
}

/// The frequencies of MCLK that keep some limits. It may be empty.
#[derive(Debug, Clone, Copy)]
pub struct MclkRange {
    slowest: u32,
    fastest: u32,
}

impl MclkRange {
    pub(crate) const EMPTY: Self = Self { slowest: u32::MAX, fastest: 0 };

    /// A chip's own range.
    pub const fn new(slowest: Hertz, fastest: Hertz) -> Self {
        Self { slowest: slowest.0, fastest: fastest.0 }
    }

    /// Where `halves` half MCLKs last at least `time`.
    #[must_use]
    pub fn lasting(self, halves: u32, time: Nanoseconds) -> Self {
        Self { fastest: self.fastest.min(divide(u64::from(halves) * 500_000_000, time.0)), ..self }
    }

    /// Where a cycle of `halves` half MCLKs has at least that `frequency`.
    #[must_use]
    pub fn no_slower(self, halves: u32, frequency: Hertz) -> Self {
        Self { slowest: self.slowest.max(divide(u64::from(frequency.0) * u64::from(halves) + 1, 2)), ..self }
    }

    fn no_faster(self, halves: u32, frequency: Hertz) -> Self {
        Self { fastest: self.fastest.min(divide(u64::from(frequency.0) * u64::from(halves), 2)), ..self }
    }

    /// Where `pixel` keeps the limits of `clocks`.
    #[must_use]
    pub fn suiting(self, clocks: &Clocks, pixel: &PixelTiming) -> Self {
        let shift = &clocks.shift;
        if u64::from(pixel.shortest_half) * 1_000
            < u64::from(shift.least_duty.to_milli()) * u64::from(pixel.longest_cycle)
        {
            return Self::EMPTY;
        }
        let mut range = self
            .no_slower(pixel.longest_cycle, shift.slowest)
            .no_faster(pixel.shortest_cycle, shift.fastest)
            .lasting(pixel.shortest_half, shift.shortest_half)
            .lasting(pixel.settling, clocks.settling);
        if let Output::ResetLevel { width, recovery, slowest, .. } = clocks.output {
            range = range
                .lasting(pixel.reset_width, width)
                .lasting(pixel.recovery, recovery)
                .no_slower(pixel.period, slowest);
        }
        if let Start::Latched { setup, hold, .. } = clocks.start {
            range = range.lasting(pixel.shortest_half, setup.max(hold));
        }
        range
    }

    /// Checks that `mclk` is in it.
    ///
    /// # Errors
    /// It is not; the error has the range.
    pub const fn check(self, mclk: Hertz) -> Result<(), ConfigError> {
        if self.is_empty() {
            return Err(ConfigError::impossible("mclk", "no rate suits both this chip and this sensor"));
        }
        ConfigError::check_range("mclk", mclk.0, self.slowest, self.fastest)
    }

    /// The first of `choices` whose range has `mclk`.
    ///
    /// # Errors
    /// None has. The error gives their ranges together, or those on one side of a gap that `mclk` is in.
    pub fn choose<T>(mclk: Hertz, choices: impl Iterator<Item = (T, Self)>) -> Result<T, ConfigError> {
        let mut below = Self::EMPTY;
        let mut above = Self::EMPTY;
        for (choice, range) in choices.filter(|(_, range)| !range.is_empty()) {
            if range.check(mclk).is_ok() {
                return Ok(choice);
            }
            let side = if range.fastest < mclk.0 { &mut below } else { &mut above };
            *side =
                Self { slowest: side.slowest.min(range.slowest), fastest: side.fastest.max(range.fastest) };
        }
        let refusal = if below.is_empty() { above } else { below }.check(mclk).err();
        Err(refusal.unwrap_or(ConfigError::needs("mclk", mclk.0, "another rate")))
    }

    const fn is_empty(self) -> bool {
        self.slowest > self.fastest
    }
}
