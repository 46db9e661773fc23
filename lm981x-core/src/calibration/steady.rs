//! Waiting for a level to stop moving.

use super::frame::{FULL, Frame, Mean};
use super::{CalibrationError, Key, Lamp};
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

/// How far a wait has come.
#[derive(Debug, Clone, Default)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(super) struct Wait {
    lines: u32,
    pub blocks: u16,
    previous: Rgb<u16>,
    block: Rgb<Mean>,
}

impl Wait {
    /// Takes a line of the right shape, and tells whether the level is now steady.
    #[inline(never)]
    pub fn feed(&mut self, frame: &Frame, rule: &Steadiness, (phase, line): (Phase, &[u16])) -> bool {
        for (index, &code) in line.iter().enumerate() {
            if index >= frame.black {
                self.block[frame.channel(phase, index)].add(frame.level(code));
            }
        }
        self.lines = self.lines.saturating_add(1);
        if u64::from(self.lines)
            < u64::from(u32::from(rule.window) * (u32::from(self.blocks) + 1)) * frame.pattern.rows() as u64
        {
            return false;
        }
        let mut steady = self.blocks > 0;
        for &channel in &Channel::ALL {
            let mean = core::mem::take(&mut self.block[channel]).get();
            steady &=
                mean.abs_diff(self.previous[channel].into()) <= rule.tolerance.scale(mean).max(FULL / 2048);
            self.previous[channel] = mean as u16;
        }
        self.blocks = self.blocks.saturating_add(1);
        steady
    }

    /// For a wait that is not over: checks that there is time left.
    pub fn check_time(&self, rule: &Steadiness, lamp: Lamp) -> Result<(), CalibrationError> {
        if self.blocks < rule.max_blocks && self.lines < u32::MAX {
            return Ok(());
        }
        Err(CalibrationError::Unsteady { lamp, lines: self.lines })
    }
}

/// Watches lines until they meet a [`Steadiness`].
#[derive(Debug, Clone)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct SteadyWatch {
    frame: Frame,
    rule: Steadiness,
    lamp: Lamp,
    wait: Wait,
}

impl SteadyWatch {
    /// A watch on lines of `key`, lit as `lamp` says.
    ///
    /// # Errors
    /// The key's sizes are out of range.
    pub fn new(key: &Key, rule: Steadiness, lamp: Lamp) -> Result<Self, CalibrationError> {
        Frame::validate(&key.mode, key.shape)?;
        Ok(Self { frame: Frame::new(&key.mode, key.shape), rule, lamp, wait: Wait::default() })
    }

    /// Takes a line, and tells whether the level is now steady.
    ///
    /// # Errors
    /// The line has the wrong shape, or time is up.
    pub fn feed(&mut self, phase: Phase, line: &[u16]) -> Result<bool, CalibrationError> {
        self.frame.check(phase, line)?;
        if self.wait.feed(&self.frame, &self.rule, (phase, line)) {
            return Ok(true);
        }
        self.wait.check_time(&self.rule, self.lamp).map(|()| false)
    }
}
