//! Waiting for a level to stop moving.
//!
//! A *look* fits a trend to the levels of some lines. While the trend is too steep, or too noisy to
//! tell, the next look is twice as long. Flicker averages out as the looks grow; warm-up does not.

mod trend;
mod watch;

pub(super) use watch::{Purpose, STEADY_FLICKER, Steady, Watch};

use super::line::{Frame, Key, format_by_name};
use super::terms::{CalibrationError, Lamp, Steadiness};
use crate::Phase;

/// Watches lines until they meet a [`Steadiness`]. A black that is clipped is not steady, since the
/// clamp may still be charging, until a quarter of the time is up.
#[derive(Debug, Clone)]
pub struct SteadyWatch {
    frame: Frame,
    watch: Watch,
}

format_by_name!("SteadyWatch", impl defmt::Format for SteadyWatch);

impl SteadyWatch {
    /// A watch on lines of `key`, lit as `lamp` says.
    ///
    /// # Errors
    /// The key's sizes are out of range.
    pub fn new(key: &Key, rule: Steadiness, lamp: Lamp) -> Result<Self, CalibrationError> {
        let mut steady_watch = Self { frame: Frame::new(key)?, watch: Watch::NEW };
        steady_watch.watch.start(
            rule,
            if lamp == Lamp::On { Purpose::Light } else { Purpose::PowerUp },
            &|_| 0,
        );
        Ok(steady_watch)
    }

    /// Takes a line, and tells whether the level is now steady.
    ///
    /// # Errors
    /// The line has the wrong shape, or time is up.
    pub fn feed(&mut self, phase: Phase, line: &[u16]) -> Result<bool, CalibrationError> {
        self.watch.feed(&self.frame, &self.frame.line(phase, line)?)
    }

    /// The lines that came before the latest look, and so before the level was steady.
    pub const fn unsettled_lines(&self) -> u32 {
        self.watch.lines_before_look()
    }
}
