//! Sizes and scales that follow from a mode and a shape.
//!
//! Inside calibration a sample is a *level*: its ADC code shifted up to 16 bits. That gives one set
//! of thresholds for all chips, and room for the fraction of a mean.

use core::ops::Range;

use super::Mode;
use crate::{Channel, ConfigError, LineError, LineShape, Pattern, Phase};

/// Full scale, in levels.
pub(super) const FULL: u32 = 1 << 16;
/// Far beyond any sensor, and small enough that no index or sum overflows.
const MAX_SAMPLES: u32 = 1 << 20;

/// One line of each of the pattern's rows.
#[derive(Debug, Clone, Copy)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(super) struct Frame {
    pub pattern: Pattern,
    /// The optical-black samples of a line, and all its samples.
    pub black: usize,
    pub samples: usize,
    pub spare_bits: u8,
}

impl Frame {
    pub fn validate(mode: &Mode, shape: LineShape) -> Result<(), ConfigError> {
        let active = u32::try_from(shape.active()).unwrap_or(u32::MAX);
        ConfigError::check_range("ADC bits", mode.bits.into(), 8, 16)?;
        ConfigError::check_range("active samples", active, mode.pattern.period() as u32, MAX_SAMPLES)?;
        if shape.black().checked_rem(mode.pattern.period()) != Some(0) {
            return Err(ConfigError::needs("black samples", shape.black() as u32, "whole colour periods"));
        }
        Ok(())
    }

    /// Only after [`validate`](Self::validate).
    pub const fn new(mode: &Mode, shape: LineShape) -> Self {
        Self {
            pattern: mode.pattern,
            black: shape.black(),
            samples: shape.samples(),
            spare_bits: 16 - mode.bits,
        }
    }

    /// Cells a row: the line rounded up to a pair, so that every row starts on a table word.
    pub const fn stride(samples: usize) -> usize {
        samples.saturating_add(1) & !1
    }

    pub fn cells(&self) -> usize {
        Self::stride(self.samples) * self.pattern.rows()
    }

    /// The cells of `phase` in a buffer with one for each sample of the frame.
    pub fn row(&self, phase: Phase) -> Range<usize> {
        let stride = Self::stride(self.samples);
        phase as usize * stride..(phase as usize + 1) * stride
    }

    pub fn active(&self) -> Range<usize> {
        self.black..self.samples
    }

    pub fn channel(&self, phase: Phase, index: usize) -> Channel {
        self.pattern.channel(phase, index)
    }

    pub fn check(&self, phase: Phase, line: &[u16]) -> Result<(), LineError> {
        LineError::check_phase(self.pattern, phase)?;
        LineError::check_length(self.samples, line.len())
    }

    /// The level of the ADC's highest code.
    pub fn top(&self) -> u32 {
        FULL - (1 << self.spare_bits)
    }

    pub fn level(&self, code: u16) -> u32 {
        (u32::from(code) << self.spare_bits).min(self.top())
    }

    #[inline(never)]
    pub fn code(&self, level: u32) -> u16 {
        crate::math::saturate(level >> self.spare_bits)
    }
}

/// Item `index`, or zero past the end.
pub(super) fn at<T: Copy + Default>(items: &[T], index: usize) -> T {
    items.get(index).copied().unwrap_or_default()
}

/// A running mean of levels. The sum is two words, since a `u64` would pad it to 16 bytes.
#[derive(Debug, Clone, Copy, Default)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(super) struct Mean {
    low: u32,
    high: u32,
    count: u32,
}

impl Mean {
    #[inline(never)]
    pub fn add(&mut self, level: u32) {
        let carry;
        (self.low, carry) = self.low.overflowing_add(level);
        self.high += u32::from(carry);
        self.count = self.count.saturating_add(1);
    }

    pub const fn is_empty(&self) -> bool {
        self.count == 0
    }

    /// Zero if empty.
    #[inline(never)]
    pub fn get(&self) -> u32 {
        let sum = (u64::from(self.high) << 32) + u64::from(self.low);
        crate::math::divide(sum + u64::from(self.count / 2), self.count.max(1))
    }
}
