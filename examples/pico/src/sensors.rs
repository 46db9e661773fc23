//! The named sensors, as the Pico runs them.

use core::ops::RangeInclusive;

use lm9823_serial::{
    Channel, Colors, Config, ConfigError, Divider, Hertz, LineSensor, Nanoseconds, Rgb, Rule, SensorSetup,
    sensors,
};

use crate::settings::{FirstRow, LONGEST_EXPOSURE_US};

#[derive(Debug, Clone, Copy)]
pub struct Sensor {
    /// Its cargo feature.
    pub name: &'static str,
    pub description: LineSensor,
    /// 12 MHz over a whole number.
    pub mclk: Hertz,
    /// The MCLKs of a pixel: 6 or 8.
    pub divider: Divider,
    /// Where calibration starts, unless a setting says otherwise.
    pub exposure_us: u32,
    /// The first element that its datasheet draws with any light, and the first of the image.
    pub first_lit: usize,
    pub first_image: usize,
}

/// φM is then 2 MHz, which also suits a supply of 3.3 V.
pub const TCD1304: Sensor = Sensor {
    name: "tcd1304",
    description: sensors::TCD1304,
    mclk: Hertz::mhz(4),
    divider: Divider::By8,
    exposure_us: 10_000,
    first_lit: 29,
    first_image: 32,
};

pub const ILX511: Sensor = Sensor {
    name: "ilx511",
    description: sensors::ILX511,
    mclk: Hertz::mhz(12),
    divider: Divider::By6,
    exposure_us: 2_000,
    first_lit: 32,
    first_image: 33,
};

/// At 600 dpi, the rows that wait to be realigned would not fit in RAM. At 12 MHz it would take eight
/// MCLKs a pixel, which are slower to decode.
pub const TCD2905: Sensor = Sensor {
    name: "tcd2905",
    description: sensors::TCD2905D_300DPI,
    mclk: Hertz::mhz(6),
    divider: Divider::By6,
    exposure_us: 4_000,
    first_lit: 15,
    first_image: 16,
};

pub const LSH3008: Sensor = Sensor {
    name: "lsh3008",
    description: sensors::LSH3008,
    mclk: Hertz::mhz(12),
    divider: Divider::By6,
    exposure_us: 2_000,
    first_lit: 82,
    first_image: 110,
};

pub const TSL1401: Sensor = Sensor {
    name: "tsl1401",
    description: sensors::TSL1401CL,
    mclk: Hertz::mhz(12),
    divider: Divider::By6,
    exposure_us: 1_000,
    first_lit: 0,
    first_image: 0,
};

impl Sensor {
    pub const fn has_leds(&self) -> bool {
        matches!(self.description.colors(), Colors::Leds)
    }

    /// Such rows share one exposure.
    pub const fn has_three_rows(&self) -> bool {
        matches!(self.description.colors(), Colors::ThreeRows)
    }

    /// The chip's inputs that it is wired to.
    pub const fn inputs(&self) -> &'static [Channel] {
        if self.has_three_rows() { &Channel::ALL } else { &[Channel::Green] }
    }

    /// Its description, for the way round that it is mounted.
    pub fn mounted(&self, first_row: FirstRow) -> LineSensor {
        let Rgb { red, green, blue } = self.description.row_offsets();
        match first_row {
            FirstRow::Red => self.description,
            FirstRow::Blue => self.description.with_row_offsets(Rgb::new(blue, green, red)),
        }
    }

    pub fn setup(&self, exposure_us: u32) -> Result<SensorSetup, ConfigError> {
        let mut config = Config::ccd(self.mclk);
        config.divider = self.divider;
        let setup = SensorSetup::new(&self.description, config, Nanoseconds::micros(exposure_us))?;
        assert!(setup.config.divider == self.divider, "the sensor needs another divider at that MCLK");
        Ok(setup)
    }

    /// In microseconds.
    pub fn exposures(&self) -> RangeInclusive<u32> {
        let shortest = match self.setup(0).map_err(|refusal| refusal.rule()) {
            Err(Rule::Range { min, .. }) => min.div_ceil(1_000),
            _ => self.exposure_us,
        };
        shortest..=LONGEST_EXPOSURE_US
    }
}
