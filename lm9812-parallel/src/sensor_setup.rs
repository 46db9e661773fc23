//! The registers and the outside parts for a described sensor.

use lm981x_core::driver::{MclkRange, PixelTiming};
use lm981x_core::scan::LineSensor;
use lm981x_core::sensors::{Clocks, Edge, Glue, Output, Start};
use lm981x_core::{ActiveLevel, Bounded, Clocking, ConfigError, Nanoseconds, Polarity, Sampling};

use crate::config::{
    FASTEST_MCLK, HalfPixels, Outputs, Preview, Pulse, SLOWEST_MCLK, Sensor, SyncMode, TransferPulses,
};
use crate::{Config, INPUTS};

/// A pixel period of three conversions, in half MCLKs.
const PERIOD: u32 = 24;
/// In SYNC IN mode: for the last conversions to come out, and for SYNC to be low.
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
    /// From one rise of SYNC to the next. In SYNC OUT mode the config has it.
    pub line_time: Nanoseconds,
}

/// TR1 and what goes with it.
struct Transfer {
    level: ActiveLevel,
    clock_level: ActiveLevel,
    width: Nanoseconds,
    guardband: Nanoseconds,
    glue: Glue,
}

impl SensorSetup {
    /// Takes the clocks, the sample points and the pixel counts from `sensor`, and the rest, with who
    /// starts a line, from `config`.
    ///
    /// # Errors
    /// The chip cannot make what the error names, or MCLK or the exposure is outside the range that it gives.
    pub fn new(sensor: &LineSensor, mut config: Config, exposure: Nanoseconds) -> Result<Self, ConfigError> {
        let clocks = sensor.checked_clocks()?;
        check_sampling(sensor)?;
        let polarity = sensor.polarity();
        let preview = preview_for(sensor)?;
        config.sensor = Sensor { outputs: Outputs::Triple, clocking: Clocking::Standard, polarity, preview };
        config.fit_timing();
        config = config.reading(sensor)?;

        let transfer = Transfer::of(&clocks)?;
        let longest = u32::from(HalfPixels::MAX.get()) * PERIOD / 2;
        let range =
            MclkRange::new(SLOWEST_MCLK, FASTEST_MCLK).suiting(&clocks, &pixel_timing(&config, &clocks));
        range.lasting(longest, transfer.width.max(transfer.guardband)).check(config.mclk)?;
        // One more than the nearest count is never short.
        let half_pixels =
            |time| HalfPixels::nearest((config.mclk.half_periods_in(time) + 1) / (PERIOD / 2) + 1);
        let pins = &mut config.clocks;
        pins.transfer_pulses = TransferPulses::One;
        pins.transfer1 = Pulse { enabled: true, level: transfer.level };
        pins.transfer2.enabled = false;
        pins.transfer1_width = half_pixels(transfer.width);
        pins.guardband = half_pixels(transfer.guardband);
        pins.phi1_enabled = true;
        pins.phi2_enabled = !clocks.is_held();
        pins.phi1_during_transfer = transfer.clock_level;
        // A period begins with a held output's pixel edge, and otherwise with RS and the other edge.
        let begins_high = (clocks.shift.pixel_edge == Edge::Rising) == clocks.is_held();
        pins.phi1_level = if begins_high { ActiveLevel::Low } else { ActiveLevel::High };
        pins.reset = match clocks.output {
            Output::ResetLevel { level, .. } => Pulse { enabled: true, level },
            _ => Pulse { enabled: false, ..pins.reset },
        };

        let line_time = fit_line_time(&mut config, sensor, &clocks, exposure)?;
        config.validate()?;
        Ok(Self { config, glue: transfer.glue, line_time })
    }
}

impl Transfer {
    fn of(clocks: &Clocks) -> Result<Self, ConfigError> {
        let before_edge = |edge| if edge == Edge::Rising { ActiveLevel::Low } else { ActiveLevel::High };
        match clocks.start {
            Start::Transfer { level, clock_level, before, width, after, has_line_clamp }
                if !clocks.is_held() || clock_level == before_edge(clocks.shift.pixel_edge) =>
            {
                let glue = if has_line_clamp { Glue::ClampInverter } else { Glue::None };
                Ok(Self { level, clock_level, width, guardband: before.max(after), glue })
            }
            // The flip-flop lets go with the clock's first rise, so the latching edge must not come later.
            Start::Latched { edge, setup, hold }
                if clocks.is_held()
                    && clocks.shift.pixel_edge == Edge::Rising
                    && (edge == Edge::Falling || hold.0 == 0) =>
            {
                Ok(Self {
                    level: ActiveLevel::Low,
                    clock_level: before_edge(edge),
                    width: setup,
                    guardband: Nanoseconds(0),
                    glue: Glue::StartFlipFlop,
                })
            }
            _ => Err(ConfigError::impossible(
                "start",
                "an LM9812 cannot make it with TR1, nor with a flip-flop after that",
            )),
        }
    }
}

fn pixel_timing(config: &Config, clocks: &Clocks) -> PixelTiming {
    let cycle = PERIOD / config.sensor.preview as u32;
    let [reset_width, reference, signal] =
        [config.clocks.reset_width.get(), config.sampling.reference.get(), config.sampling.signal.get()]
            .map(u32::from);
    let pixel_edge = if clocks.is_held() { 0 } else { PERIOD - cycle / 2 };
    PixelTiming {
        period: PERIOD,
        shortest_half: cycle / 2,
        shortest_cycle: cycle,
        longest_cycle: cycle,
        reset_width,
        recovery: reference.saturating_sub(reset_width),
        settling: signal.saturating_sub(pixel_edge),
    }
}

/// In SYNC OUT mode it also sets the end-of-line count.
fn fit_line_time(
    config: &mut Config,
    sensor: &LineSensor,
    clocks: &Clocks,
    exposure: Nanoseconds,
) -> Result<Nanoseconds, ConfigError> {
    let pixel_period = config.mclk.half_periods(PERIOD);
    let extra = u32::from(clocks.extra_pixels);
    let mut line_with = |idle_pixels| {
        config.line.end_of_line = Bounded::nearest(idle_pixels);
        config.line_period()
    };
    let longest = line_with(u32::MAX);
    let shortest = line_with(extra);
    if config.line.sync == SyncMode::Out {
        let line_time = clocks.line_time(exposure, shortest, pixel_period, longest)?;
        config.line.end_of_line = config.end_of_line_for(line_time)?;
        return Ok(config.line_period());
    }
    let counted = u32::from(config.line.dummy)
        + u32::from(config.line.black.get())
        + u32::from(config.line.active.get());
    let more = config.mclk.half_periods((sensor.elements() - counted + CLOSING_PIXELS) * PERIOD);
    clocks.line_time(
        exposure,
        Nanoseconds(shortest.0.saturating_add(more.0)),
        pixel_period,
        Nanoseconds(u32::MAX),
    )
}

/// The chip's polarity bit also switches CDS (§1.2).
fn check_sampling(sensor: &LineSensor) -> Result<(), ConfigError> {
    match (sensor.sampling(), sensor.polarity()) {
        (Some(Sampling::SingleEnded), Polarity::Negative) => Err(ConfigError::impossible(
            "output",
            "it is held and falls with light, and an LM9812 cannot turn CDS off for that",
        )),
        _ => Ok(()),
    }
}

/// Preview is how the chip makes several cycles of φ1 for each RS.
fn preview_for(sensor: &LineSensor) -> Result<Preview, ConfigError> {
    match (sensor.clocks().map_or(1, |clocks| clocks.shift.cycles_per_pixel), sensor.polarity()) {
        (1, _) => Ok(Preview::Off),
        (2, Polarity::Negative) => Ok(Preview::X2),
        (4, Polarity::Negative) => Ok(Preview::X4),
        (cycles, _) => Err(ConfigError::needs(
            "cycles_per_pixel",
            cycles.into(),
            "to be 1 on an LM9812, or 2 or 4 for a CCD",
        )),
    }
}

impl Config {
    /// With `sensor`'s pixel counts.
    pub(crate) fn reading(mut self, sensor: &LineSensor) -> Result<Self, ConfigError> {
        check_sampling(sensor)?;
        let lead_in = sensor.lead_in(self.sensor.polarity)?;
        // Each of these has a timing of its own, which cannot be told from the sensor's pixels.
        if self.sensor.outputs != Outputs::Triple {
            return Err(ConfigError::needs("outputs", 2, "to be three for this sensor"));
        }
        if self.sensor.preview != preview_for(sensor)? {
            let condition = "to be the sensor's cycles for each pixel; otherwise scale the page";
            return Err(ConfigError::needs("preview", self.sensor.preview as u32, condition));
        }
        if lead_in.clamped == 0 {
            let reason =
                "an LM9812 must clamp at a line's start; shield some pixels, and describe them as black";
            return Err(ConfigError::impossible("clamped pixels", reason));
        }
        ConfigError::check_range("dummy pixels", lead_in.dummy.into(), 0, u8::MAX.into())?;
        let active = (sensor.shape(INPUTS).samples() / Outputs::Triple.conversions()) as u32;
        self.line.dummy = lead_in.dummy as u8;
        self.line.black = Bounded::named("clamped pixels", lead_in.clamped.into())?;
        self.line.active = match self.line.sync {
            SyncMode::Out => Bounded::named("pixels after the clamp", active)?,
            SyncMode::In => Bounded::nearest(active),
        };
        Ok(self)
    }
}
