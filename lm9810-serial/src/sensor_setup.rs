//! The config and the waveform for a described sensor.

use lm981x_core::driver::{MclkRange, PixelPeriod, Strobe};
use lm981x_core::scan::LineSensor;
use lm981x_core::waveform::Waveform;
use lm981x_core::{ConfigError, Hertz, Nanoseconds};

use crate::config::FASTEST_MCLK;
use crate::{Config, SamplePeriod};

/// What reads a sensor: a config for the driver, and the waveform for the board to play.
///
/// The waveform's bus words are one for each MCLK, as a `PageScanner`'s framing has them.
#[derive(Debug, Clone, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct SensorSetup {
    /// For the driver.
    pub config: Config,
    /// One line of SampCLK and the sensor's clocks.
    pub waveform: Waveform,
}

impl SensorSetup {
    /// Takes the colour mode, the polarity and CDS from `sensor`, and the rest from `config`. Its
    /// sample period stays if it suits; otherwise the shortest that does is taken.
    ///
    /// # Errors
    /// The sensor has no clocks or cannot be clamped between lines, or MCLK or the exposure is outside
    /// the range that the error gives.
    pub fn new(sensor: &LineSensor, config: Config, exposure: Nanoseconds) -> Result<Self, ConfigError> {
        let clocks = sensor.checked_clocks()?;
        let strobe = Strobe::Clock { pause: config.opening_time };
        let periods = SamplePeriod::MIN.get()..=SamplePeriod::MAX.get();
        let choices = [config.sample_period.get()].into_iter().chain(periods).map(|mclks| {
            let period = PixelPeriod::new(&clocks, strobe, mclks as u8);
            (
                (SamplePeriod::nearest(mclks.into()), period),
                period.mclk_range(MclkRange::new(Hertz(1), FASTEST_MCLK)),
            )
        });
        let (sample_period, period) = MclkRange::choose(config.mclk, choices)?;
        Ok(Self {
            config: Config { polarity: sensor.polarity(), sample_period, ..config.reading(sensor) },
            waveform: period.waveform(sensor, config.mclk, exposure)?,
        })
    }
}
