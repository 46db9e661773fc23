//! Sizes and scales that follow from a key.
//!
//! Inside calibration a sample is a *level*: its ADC code shifted up to 16 bits. That gives one set
//! of thresholds for all chips, and room for the fraction of a mean.

use super::Key;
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
    pub shape: LineShape,
    pub spare_bits: u8,
}

impl Frame {
    pub fn new(key: &Key) -> Result<Self, ConfigError> {
        let (pattern, shape) = (key.mode.pattern, key.shape);
        let active = u32::try_from(shape.active()).unwrap_or(u32::MAX);
        ConfigError::check_range("ADC bits", key.mode.bits.into(), 8, 16)?;
        ConfigError::check_range("active samples", active, pattern.period() as u32, MAX_SAMPLES)?;
        if shape.black().checked_rem(pattern.period()) != Some(0) {
            return Err(ConfigError::needs("black samples", shape.black() as u32, "whole colour periods"));
        }
        Ok(Self { pattern, shape, spare_bits: 16 - key.mode.bits })
    }

    /// Cells a row: the line rounded up to a pair, so that every row starts on a table word.
    pub const fn stride(shape: LineShape) -> usize {
        shape.samples().div_ceil(2).saturating_mul(2)
    }

    pub fn cells(&self) -> usize {
        Self::stride(self.shape) * self.pattern.rows()
    }

    /// The cells of `phase` in a buffer with one for each sample of the frame.
    pub fn row(&self, phase: Phase) -> core::ops::Range<usize> {
        let stride = Self::stride(self.shape);
        phase as usize * stride..(phase as usize + 1) * stride
    }

    pub fn active(&self) -> core::ops::Range<usize> {
        self.shape.black()..self.shape.samples()
    }

    pub fn channel(&self, phase: Phase, index: usize) -> Channel {
        self.pattern.channel(phase, index)
    }

    pub fn check(&self, phase: Phase, line: &[u16]) -> Result<(), LineError> {
        LineError::check_phase(self.pattern, phase)?;
        LineError::check_length(self.shape.samples(), line.len())
    }

    /// The level of the ADC's highest code.
    pub fn top(&self) -> u32 {
        FULL - (1 << self.spare_bits)
    }

    pub fn level(&self, code: u16) -> u32 {
        (u32::from(code) << self.spare_bits).min(self.top())
    }

    pub fn code(&self, level: u32) -> u16 {
        crate::math::saturate(level >> self.spare_bits)
    }
}

/// Item `index`, or zero past the end.
pub(super) fn at<T: Copy + Default>(items: &[T], index: usize) -> T {
    items.get(index).copied().unwrap_or_default()
}

/// A running mean of levels.
#[derive(Debug, Clone, Copy, Default)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(super) struct Mean {
    sum: u64,
    count: u32,
}

impl Mean {
    #[inline(never)]
    pub fn add(&mut self, level: u32) {
        self.sum += u64::from(level);
        self.count = self.count.saturating_add(1);
    }

    #[inline(never)]
    pub fn get(&self) -> Option<u32> {
        (self.count > 0).then(|| crate::math::divide(self.sum + u64::from(self.count / 2), self.count))
    }
}
