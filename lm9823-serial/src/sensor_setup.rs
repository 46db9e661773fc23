//! The config and the waveform for a described sensor.

use lm981x_core::driver::{MclkRange, PixelPeriod, Strobe};
use lm981x_core::scan::LineSensor;
use lm981x_core::waveform::Waveform;
use lm981x_core::{ConfigError, Hertz, Nanoseconds};

use crate::config::FASTEST_MCLK;
use crate::{ClampWindow, Config, Divider, OutputEdge, ReferenceDelay};

/// What reads a sensor: a config for the driver, and the waveform for the board to play.
///
/// ```
/// use lm9823_serial::{Config, Divider, Hertz, Nanoseconds, Sampling, SensorSetup, sensors::TCD1304};
///
/// let setup = SensorSetup::new(&TCD1304, Config::ccd(Hertz::mhz(4)), Nanoseconds::millis(10)).unwrap();
/// assert_eq!((setup.config.sampling, setup.config.divider), (Sampling::SingleEnded, Divider::By8));
///
/// let refusal = SensorSetup::new(&TCD1304, Config::ccd(Hertz::mhz(12)), Nanoseconds::millis(10)).unwrap_err();
/// assert_eq!(refusal.to_string(), "mclk is 12000000, but must be from 1600000 to 8000000");
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct SensorSetup {
    /// For the driver.
    pub config: Config,
    /// One line of VSMP, CLMP and the sensor's clocks.
    pub waveform: Waveform,
}

impl SensorSetup {
    /// Takes the colour mode, the polarity, CDS and the clamp's timing from `sensor`, and the rest from
    /// `config`. Its divider and reference delay stay if they suit; otherwise the fastest that do are taken.
    ///
    /// # Errors
    /// The sensor has no clocks, or MCLK or the exposure is outside the range that the error gives.
    pub fn new(sensor: &LineSensor, config: Config, exposure: Nanoseconds) -> Result<Self, ConfigError> {
        let clocks = sensor.checked_clocks()?;
        let asked = Config {
            polarity: sensor.polarity(),
            clamp_window: ClampWindow::ReferenceToSignal,
            ..config.reading(sensor)
        };
        // Without CDS the reference only starts the clamp, so the earliest is best.
        let delays = if clocks.is_held() { [1; 4] } else { [config.reference_delay.get(), 2, 3, 4] };
        let choices = [config.divider, Divider::By2, Divider::By3, Divider::By6, Divider::By8]
            .into_iter()
            .flat_map(|divider| {
                delays.map(|delay| Config {
                    divider,
                    reference_delay: ReferenceDelay::nearest(delay.into()),
                    ..asked
                })
            })
            .filter(|config| Config { mclk: FASTEST_MCLK, ..*config }.validate().is_ok())
            .map(|config| {
                let strobe = Strobe::Pulse {
                    reference_delay: config.reference_delay.get() as u8,
                    outputs_early: config.output_edge == OutputEdge::Rising,
                };
                let period = PixelPeriod::new(&clocks, strobe, config.divider as u8);
                ((config, period), period.mclk_range(MclkRange::new(Hertz(1), FASTEST_MCLK)))
            });
        let (config, period) = MclkRange::choose(config.mclk, choices)?;
        Ok(Self { config, waveform: period.waveform(sensor, config.mclk, exposure)? })
    }
}
