//! The choices that a caller has.

use super::frame::Frame;
use super::{CalibrationError, Mode, Steadiness};
use crate::{ConfigError, LineError, LineShape, Pattern, Ratio};

/// How the white lines are averaged.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Averaging {
    /// Each pixel averages the lines on which most agree, so passing dust stays out. It takes 8
    /// bytes a sample and up to 1,024 lines.
    Robust,
    /// A plain mean, in 6 bytes a sample.
    Mean,
}

/// The workspace that calibration needs, in words, the final table included. Saturates.
pub const fn workspace_words(pattern: Pattern, shape: LineShape, averaging: Averaging) -> usize {
    let pairs = (Frame::stride(shape.samples()) / 2).saturating_mul(pattern.rows());
    pairs.saturating_mul(match averaging {
        Averaging::Robust => 4,
        Averaging::Mean => 3,
    })
}

/// How to calibrate. Start from [`Options::new`] and change what you need.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Options {
    /// The shape of a captured line.
    pub shape: LineShape,
    /// The share of full scale that the brightest white stays under: 0.5 to 0.99, default 0.92.
    pub target: Ratio,
    /// The share of full scale that the darkest black stays over: up to 0.1, default 0.004.
    pub black_floor: Ratio,
    /// The search's hard cap, in lines for each row of the pattern. Default 24.
    pub max_search_lines: u8,
    /// Dark lines to average for each row of the pattern. Default 32.
    pub dark_lines: u16,
    /// White lines to average for each row of the pattern. Default 32.
    pub white_lines: u16,
    /// How the white lines are averaged. Default robust.
    pub averaging: Averaging,
    /// When the dark lines have settled; `None` does not wait.
    pub settling: Option<Steadiness>,
    /// When the lamp is steady; `None` does not wait.
    pub warm_up: Option<Steadiness>,
    /// How far a pixel's white may be from its neighbours': 0.02 to 0.5, default 0.07.
    pub defect_tolerance: Ratio,
    /// The most defective samples allowed. Default 64.
    pub max_defects: u16,
    /// The most that the brightest white may be over the dimmest: 1 to 8, default 4.
    pub max_spread: Ratio,
}

impl Options {
    /// The defaults, for lines of `shape`.
    pub const fn new(shape: LineShape) -> Self {
        Self {
            shape,
            target: Ratio::percent(92),
            black_floor: Ratio::milli(4),
            max_search_lines: 24,
            dark_lines: 32,
            white_lines: 32,
            averaging: Averaging::Robust,
            settling: Some(Steadiness::CLAMP),
            warm_up: Some(Steadiness::LAMP),
            defect_tolerance: Ratio::percent(7),
            max_defects: 64,
            max_spread: Ratio::milli(4_000),
        }
    }

    /// Checks the options for a front end in `mode`.
    ///
    /// # Errors
    /// One is out of range, or `workspace` is shorter than [`workspace_words`].
    #[inline(never)]
    pub fn check(&self, mode: &Mode, workspace: &[u32]) -> Result<(), CalibrationError> {
        Frame::validate(mode, self.shape)?;
        let most_white_lines =
            if self.averaging == Averaging::Robust { super::vote::MAX_LINES } else { 65_535 };
        let ranges = [
            ("target", self.target.to_milli(), 500, 990),
            ("black_floor", self.black_floor.to_milli(), 1, 100),
            ("dark_lines", self.dark_lines.into(), 1, 65_535),
            ("white_lines", self.white_lines.into(), 1, most_white_lines),
            ("defect_tolerance", self.defect_tolerance.to_milli(), 20, 500),
            ("max_spread", self.max_spread.to_milli(), 1_000, 8_000),
        ];
        for &(field, value, min, max) in &ranges {
            ConfigError::check_range(field, value, min, max)?;
        }
        let (expected, found) = (workspace_words(mode.pattern, self.shape, self.averaging), workspace.len());
        if found < expected { Err(LineError::Length { expected, found }.into()) } else { Ok(()) }
    }
}
