//! The line period that is kept with a calibration, being its exposure in SYNC OUT mode (§1.5.6).

use lm981x_core::calibration::{Calibration, ChipData, Key, KeyMismatch};
use lm981x_core::{Bounded, ConfigError};

use crate::Config;
use crate::config::SyncMode;

/// A line period in half MCLKs.
#[derive(Debug, Clone, Copy)]
pub(crate) struct LinePeriod(u32);

impl LinePeriod {
    /// `None` where the board times the lines.
    fn of(config: &Config) -> Option<Self> {
        (config.line.sync == SyncMode::Out).then(|| Self(config.line_half_mclks()))
    }

    /// What to keep with a calibration made at `config`.
    pub fn chip_data(config: &Config) -> ChipData {
        let half_mclks = Self::of(config).map_or(0, |period| period.0);
        [half_mclks as u16, (half_mclks >> 16) as u16, 0, 0, 0, 0, 0, 0]
    }

    /// The period of `calibration`, if it has one and the chip times the lines at `config`.
    pub fn wanted(calibration: &Calibration<'_>, config: &Config) -> Option<Self> {
        let [low, high, ..] = calibration.chip_data();
        let half_mclks = u32::from(high) << 16 | u32::from(low);
        Self::of(config).and((half_mclks != 0).then_some(Self(half_mclks)))
    }

    /// The end-of-line count that gives `config` this period.
    pub fn end_of_line(self, config: &Config) -> Result<Bounded<5, 16383>, ConfigError> {
        Bounded::named("end_of_line", config.idle_pixels_in(self.0))
    }

    /// Checks that `config` has this period, as nearly as its counter can.
    pub fn check(self, config: &Config, key: &Key) -> Result<(), KeyMismatch> {
        if self.end_of_line(config) == Ok(config.line.end_of_line) {
            return Ok(());
        }
        let timed = |half_mclks| {
            let mut mode = key.mode();
            mode.timing = half_mclks;
            mode.former_timing = None;
            Key::new(mode, key.shape())
        };
        timed(self.0).check(&timed(config.line_half_mclks()))
    }
}
