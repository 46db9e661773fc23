//! The real sensors, each as firmware describes it and as the model has it.

use anyhow::Result;
use lm981x_core::scan::{Colors, LineSensor};
use lm981x_core::sensors::{self, Glue};
use lm981x_core::{Channel, ConfigError, Nanoseconds, Rule};
use lm981x_model::{self as model, Sensor, SensorPart};

use crate::Setup;

/// The exposure over the shortest, which leaves time between lines for the motor and the registers.
const SLACK_PERCENT: u32 = 105;
/// The same for a sensor whose whole line takes little longer than those.
const LEAST_EXPOSURE: Nanoseconds = Nanoseconds::micros(1_000);

pub const SENSOR_PARTS: [SensorPart; 6] = [
    SensorPart::Tcd1304,
    SensorPart::Ilx511,
    SensorPart::Tcd2905d300Dpi,
    SensorPart::Tcd2905d600Dpi,
    SensorPart::Lsh3008,
    SensorPart::Tsl1401,
];

/// The library's description of `part`, in grey if the scan is.
pub fn description(part: SensorPart, color: bool) -> LineSensor {
    let sensor = match part {
        SensorPart::Tcd1304 => sensors::TCD1304,
        SensorPart::Ilx511 => sensors::ILX511,
        SensorPart::Tcd2905d300Dpi => sensors::TCD2905D_300DPI,
        SensorPart::Tcd2905d600Dpi => sensors::TCD2905D_600DPI,
        SensorPart::Lsh3008 => sensors::LSH3008,
        SensorPart::Tsl1401 => sensors::TSL1401CL,
        _ => unreachable!("the model has no other"),
    };
    if color { sensor } else { sensor.with_colors(Colors::Mono(Channel::Green)) }
}

/// What `make` gives at the fastest MCLK and about the shortest exposure that it takes, going by its refusals.
pub(crate) fn quickest<T>(
    make: impl Fn(lm981x_core::Hertz, Nanoseconds) -> Result<T, ConfigError>,
) -> Result<T> {
    let range_in =
        |outcome: Result<T, ConfigError>| match outcome.map(drop).map_err(|error| (error.rule(), error)) {
            Err((Rule::Range { min, max }, _)) => Ok(min..=max),
            Err((_, error)) => Err(anyhow::Error::from(error)),
            Ok(()) => Err(anyhow::anyhow!("what cannot work was not refused")),
        };
    let mclk = lm981x_core::Hertz(*range_in(make(lm981x_core::Hertz(u32::MAX), Nanoseconds(0)))?.end());
    let shortest = *range_in(make(mclk, Nanoseconds(0)))?.start();
    Ok(make(mclk, Nanoseconds(shortest / 100 * SLACK_PERCENT).max(LEAST_EXPOSURE))?)
}

impl Setup {
    /// A typical chip on a real sensor, in colour if it has any.
    pub fn named(part: SensorPart) -> Self {
        let color = description(part, true).row_format().channels() == 3;
        Self { sensor: part.spec(), sensor_part: Some(part), color, ..Self::new(0) }
    }

    /// The model of `part`, under a lamp that suits `exposure`.
    pub(crate) fn timed_sensor(&self, part: SensorPart, exposure: Nanoseconds) -> Sensor {
        Sensor::clocked(self.sensor.clone(), part.circuit(exposure.0.into()))
    }

    /// The same behind an LM9811 or LM9812, whose inputs need only a small capacitor.
    pub(crate) fn glued_sensor(&self, part: SensorPart, line_time: Nanoseconds, glue: Glue) -> Sensor {
        let mut circuit = part.circuit(line_time.0.into());
        circuit.coupling_farads = crate::setup::USUAL_FARADS;
        circuit.glue = match glue {
            Glue::ClampInverter => model::Glue::InverterToTr2,
            Glue::StartFlipFlop => model::Glue::FlipFlop,
            _ => model::Glue::None,
        };
        Sensor::clocked(self.sensor.clone(), circuit)
    }
}
