//! Waiting for a level to stop moving.

use super::Key;
use super::frame::{FULL, Frame, Mean};
use super::{CalibrationError, Lamp};
use crate::{Channel, Phase, Ratio, Rgb};

/// When a level counts as steady: the means of two blocks of lines in a row agree, in every colour.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Steadiness {
    /// The lines in a block, for each row of the pattern. Use about a third of the time constant.
    pub window: u16,
    /// How far the means may differ, as a share of their level. 1/2048 of full scale always passes.
    pub tolerance: Ratio,
    /// The blocks after which to give up.
    pub max_blocks: u16,
}

impl Steadiness {
    /// For the clamp after a start: blocks of 4 lines within 0.1%, for up to 64 blocks.
    pub const CLAMP: Self = Self::new(4, Ratio::milli(1), 64);
    /// For a lamp: blocks of 32 lines within 0.1%, for up to 512 blocks.
    pub const LAMP: Self = Self::new(32, Ratio::milli(1), 512);

    /// See the fields.
    pub const fn new(window: u16, tolerance: Ratio, max_blocks: u16) -> Self {
        Self { window, tolerance, max_blocks }
    }
}

/// Watches lines until they meet a [`Steadiness`].
#[derive(Debug, Clone)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct SteadyWatch {
    frame: Frame,
    rule: Steadiness,
    lamp: Lamp,
    block: Rgb<Mean>,
    previous: Rgb<u16>,
    lines_in_block: u32,
    pub(super) blocks: u32,
}

impl SteadyWatch {
    /// A watch on lines of `key`, lit as `lamp` says.
    ///
    /// # Errors
    /// The key's sizes are out of range.
    pub fn new(key: &Key, rule: Steadiness, lamp: Lamp) -> Result<Self, CalibrationError> {
        Ok(Self::on(Frame::new(key)?, rule, lamp))
    }

    pub(super) fn on(frame: Frame, rule: Steadiness, lamp: Lamp) -> Self {
        Self {
            frame,
            rule,
            lamp,
            block: Rgb::default(),
            previous: Rgb::default(),
            lines_in_block: 0,
            blocks: 0,
        }
    }

    /// Takes a line, and tells whether the level is now steady.
    ///
    /// # Errors
    /// The line has the wrong shape, or time is up.
    pub fn feed(&mut self, phase: Phase, line: &[u16]) -> Result<bool, CalibrationError> {
        self.frame.check(phase, line)?;
        for (index, &code) in line.iter().enumerate().skip(self.frame.shape.black()) {
            self.block[self.frame.channel(phase, index)].add(self.frame.level(code));
        }
        self.lines_in_block += 1;
        let lines = self.lines_in_block;
        if lines < u32::from(self.rule.window) * self.frame.pattern.rows() as u32 {
            return Ok(false);
        }
        let mut steady = self.blocks > 0;
        for channel in Channel::ALL {
            let mean = core::mem::take(&mut self.block[channel]).get().unwrap_or(0);
            let allowed = self.rule.tolerance.scale(mean).max(FULL / 2048);
            steady &= mean.abs_diff(self.previous[channel].into()) <= allowed;
            self.previous[channel] = mean as u16;
        }
        self.lines_in_block = 0;
        self.blocks = self.blocks.saturating_add(1);
        if !steady && self.blocks >= self.rule.max_blocks.into() {
            return Err(CalibrationError::Unsteady {
                lamp: self.lamp,
                lines: self.blocks.saturating_mul(lines),
            });
        }
        Ok(steady)
    }
}
