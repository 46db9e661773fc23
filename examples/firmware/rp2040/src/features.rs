//! What the cargo features choose.

use lm981x_pico::sensors::{self, Sensor};

const CHOICES: [(bool, Sensor); 5] = [
    (cfg!(feature = "tcd1304"), sensors::TCD1304),
    (cfg!(feature = "ilx511"), sensors::ILX511),
    (cfg!(feature = "tcd2905"), sensors::TCD2905),
    (cfg!(feature = "lsh3008"), sensors::LSH3008),
    (cfg!(feature = "tsl1401"), sensors::TSL1401),
];

pub const SENSOR: Sensor = {
    let mut chosen = None;
    let mut index = 0;
    while index < CHOICES.len() {
        if let (true, sensor) = CHOICES[index] {
            assert!(chosen.replace(sensor).is_none(), "choose one sensor's feature");
        }
        index += 1;
    }
    let mut sensor = if let Some(sensor) = chosen { sensor } else { sensors::TCD2905 };
    if cfg!(feature = "slow-clock") {
        sensor.mclk.0 /= 2;
    }
    sensor
};

pub const HAS_MOTOR: bool = !cfg!(feature = "no-motor");
pub const HAS_HOME_SWITCH: bool = HAS_MOTOR && cfg!(feature = "home-switch");
