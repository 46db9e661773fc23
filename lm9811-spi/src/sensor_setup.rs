//! The registers and the outside parts for a described sensor.

use lm981x_core::driver::{MclkRange, PixelTiming};
use lm981x_core::scan::LineSensor;
use lm981x_core::sensors::{Edge, Glue, Output, Start};
use lm981x_core::{ActiveLevel, Bounded, Clocking, ConfigError, Nanoseconds, Sampling};

use crate::config::{FASTEST_MCLK, SLOWEST_MCLK};
use crate::{Config, ResetPulse, TransferPulse, TransferWidth};

/// A pixel period, in half MCLKs.
const PERIOD: u32 = 16;
/// In half MCLKs from the edge that brings a pixel: RS comes with φ1's other edge.
const SIGNAL: u32 = 5;
const RESET: u32 = PERIOD / 2;
const REFERENCE: u32 = 13;
/// RS, and the time in which each sample is taken (t_S/HWIDTH).
const ONE_MCLK: u32 = 2;
const PIXEL: PixelTiming = PixelTiming {
    period: PERIOD,
    shortest_half: PERIOD / 2,
    shortest_cycle: PERIOD,
    longest_cycle: PERIOD,
    reset_width: ONE_MCLK,
    recovery: REFERENCE - RESET - ONE_MCLK,
    settling: SIGNAL,
};
/// The MCLKs of each of TR's widths.
const WIDTHS: [(TransferWidth, u32); 4] = [
    (TransferWidth::Mclk20, 20),
    (TransferWidth::Mclk30, 30),
    (TransferWidth::Mclk40, 40),
    (TransferWidth::Mclk50, 50),
];
/// The longer guardband, in MCLKs.
const GUARDBAND: u32 = 2;
/// For the last conversion to come out, and for SYNC to be low.
const CLOSING_PIXELS: u32 = 3;

/// What reads a sensor: a config for the driver, and what the board must add.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct SensorSetup {
    /// For the driver.
    pub config: Config,
    /// The outside parts.
    pub glue: Glue,
    /// From one rise of SYNC to the next.
    pub line_time: Nanoseconds,
}

impl SensorSetup {
    /// Takes the clocks, the sample points and the pixel counts from `sensor`, and the rest from `config`.
    ///
    /// # Errors
    /// The chip cannot make what the error names, or MCLK or the exposure is outside the range that it gives.
    pub fn new(sensor: &LineSensor, config: Config, exposure: Nanoseconds) -> Result<Self, ConfigError> {
        let clocks = sensor.checked_clocks()?;
        let Output::ResetLevel { level: reset_level, .. } = clocks.output else { return Err(HELD_OUTPUT) };
        let cycles = clocks.shift.cycles_per_pixel;
        if cycles != 1 {
            return Err(ConfigError::needs(
                "cycles_per_pixel",
                cycles.into(),
                "to be 1, since an LM9811 resets in every cycle of φ1",
            ));
        }
        let Start::Transfer { level, clock_level: ActiveLevel::High, before, width, after, has_line_clamp } =
            clocks.start
        else {
            return Err(ConfigError::impossible(
                "start",
                "an LM9811 makes only a transfer pulse, with φ1 high",
            ));
        };
        let range = MclkRange::new(SLOWEST_MCLK, FASTEST_MCLK)
            .suiting(&clocks, &PIXEL)
            .lasting(2 * GUARDBAND, before.max(after));
        let widths =
            WIDTHS.into_iter().map(|(choice, mclks)| ((choice, mclks), range.lasting(2 * mclks, width)));
        let (width, transfer_mclks) = MclkRange::choose(config.mclk, widths)?;

        let pixels = sensor.elements() + u32::from(clocks.extra_pixels) + CLOSING_PIXELS;
        let readout = config.mclk.wait(transfer_mclks + 2 * GUARDBAND + pixels * PERIOD / 2);
        let line_time =
            clocks.line_time(exposure, readout, config.mclk.half_periods(PERIOD), Nanoseconds(u32::MAX))?;

        // Positions count from φ1's fall.
        let pixel_edge = if clocks.shift.pixel_edge == Edge::Falling { 0 } else { PERIOD / 2 };
        let place = |from_edge: u32| (pixel_edge + from_edge) % PERIOD;
        let config = Config {
            clocking: Clocking::Standard,
            polarity: sensor.polarity(),
            phi1_enabled: true,
            phi2_enabled: true,
            reset: ResetPulse {
                enabled: true,
                level: reset_level,
                width: Bounded::MIN,
                position: Bounded::nearest(place(RESET)),
            },
            transfer: TransferPulse { enabled: true, level, width, guardband: Bounded::nearest(GUARDBAND) },
            reference_position: Bounded::nearest(place(REFERENCE)),
            signal_position: Bounded::nearest(place(SIGNAL)),
            ..config
        };
        let glue = if has_line_clamp { Glue::ClampInverter } else { Glue::None };
        Ok(Self { config: config.reading(sensor)?, glue, line_time })
    }
}

const HELD_OUTPUT: ConfigError =
    ConfigError::impossible("output", "it is held, and an LM9811 cannot turn CDS off");

impl Config {
    /// With `sensor`'s colour and pixel counts.
    pub(crate) fn reading(self, sensor: &LineSensor) -> Result<Self, ConfigError> {
        if sensor.sampling() == Some(Sampling::SingleEnded) {
            return Err(HELD_OUTPUT);
        }
        let lead_in = sensor.lead_in(self.polarity)?;
        Ok(Self {
            channel: sensor.only_input().unwrap_or(lm981x_core::Channel::Green),
            dummy_pixels: Bounded::named("dummy pixels", lead_in.dummy.into())?,
            black_pixels: Bounded::named("clamped pixels", lead_in.clamped.into())?,
            ..self
        })
    }
}
