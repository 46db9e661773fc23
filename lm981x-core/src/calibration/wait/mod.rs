//! Waiting for a level to stop moving.
//!
//! An *interval* fits a trend to the levels of some lines. While the trend is too steep, or too noisy to
//! tell, the next interval is twice as long. Flicker averages out as the intervals grow; warm-up does not.

mod trend;
mod watch;

pub(super) use trend::{SLOPE_ERRORS, Trend};
pub(crate) use watch::Purpose;
pub(super) use watch::{STEADY_FLICKER, Steady, Watch};

use super::line::{Key, LineLayout, Plane, format_by_name};
use super::measure::Millionths;
use super::terms::{CalibrationError, Lamp, Steadiness};
use crate::{Channel, Phase, Ratio};

/// Watches lines until they meet a [`Steadiness`]. A black that is clipped is not steady, since the
/// clamp may still be charging, until a quarter of the time is up.
#[derive(Debug, Clone)]
pub struct SteadyWatch {
    layout: LineLayout,
    watch: Watch,
}

format_by_name!("SteadyWatch", impl defmt::Format for SteadyWatch);

impl SteadyWatch {
    /// A watch on lines of `key`, lit as `lamp` says.
    ///
    /// # Errors
    /// The key's sizes are out of range.
    pub fn new(key: &Key, rule: Steadiness, lamp: Lamp) -> Result<Self, CalibrationError> {
        Self::with_purpose(
            key,
            rule,
            if lamp == Lamp::On { Purpose::Light } else { Purpose::PowerUp },
            &|_| 0,
        )
    }

    /// `black` gives what lies under each colour's light.
    pub(crate) fn with_purpose(
        key: &Key,
        rule: Steadiness,
        purpose: Purpose,
        black: &dyn Fn(Channel) -> u16,
    ) -> Result<Self, CalibrationError> {
        let mut steady_watch = Self { layout: LineLayout::new(key)?, watch: Watch::NEW };
        steady_watch.watch.start(rule, purpose, black);
        Ok(steady_watch)
    }

    /// Once it is steady: the rms flicker, as a share of the light.
    pub(super) fn flicker(&self, channel: Channel) -> Ratio {
        let mut light = Steady::NEW;
        self.watch.describe(&mut light);
        light.flicker[channel]
    }

    /// Once it is steady: by how much the mean light is above that in `plane` of `line`.
    pub(super) fn mean_light_over(&self, plane: Plane, line: &[u16]) -> Millionths {
        self.watch.mean_light_over(plane.channel, &self.layout.image_of(plane, line))
    }

    /// Takes a line, and tells whether the level is now steady.
    ///
    /// # Errors
    /// The line has the wrong shape, or time is up.
    pub fn feed(&mut self, phase: Phase, line: &[u16]) -> Result<bool, CalibrationError> {
        self.watch.feed(&self.layout, &self.layout.line(phase, line)?)
    }

    /// The lines that came before the latest interval, and so before the level was steady.
    pub const fn unsettled_lines(&self) -> u32 {
        self.watch.lines_before_interval()
    }
}
