//! The command line, and the bench that it describes.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::{Parser, ValueEnum};
use lm981x_examples::Chip;
use lm981x_examples::capture::{Capture, RawLayout};
use lm981x_model::{Part, Profile, SensorPart, SensorSpec};
use lm981x_rigs::{ChipName, Page, Setup};

use crate::faults::Fault;
use crate::finishing::Finish;

/// Scans a picture through a modelled sensor and chip, over the real driver and calibration.
#[derive(Debug, Parser)]
pub struct Arguments {
    /// The front end.
    #[arg(long, value_enum, default_value_t = Chip::Lm9823, ignore_case = true)]
    chip: Chip,
    /// The sensor. The two generic ones are as wide as the picture. On a real one the picture lies on
    /// the first pixels, cut to its width, and a grey one sees the picture's green.
    #[arg(long, value_enum, default_value_t = Sensor::Ccd, ignore_case = true)]
    sensor: Sensor,
    /// A PNG, JPEG, PNM, TIFF, BMP, NumPy or text picture of up to 16,000 pixels a side and 40 million
    /// in all, taken as linear reflectance. Without one, a test chart is scanned.
    #[arg(long, value_name = "PICTURE")]
    pub input: Option<PathBuf>,
    /// The folder for the results.
    #[arg(long, value_name = "DIR", default_value = "scan-output")]
    pub out: PathBuf,
    /// Draws the chip from the datasheet's ranges, and sets the sensor's variations and noise.
    /// Without it the chip is typical.
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// A fault to give the sensor; repeat it for more.
    #[arg(long, value_enum, value_name = "NAME")]
    fault: Vec<Fault>,
    /// Dark lines from a real sensor, one a row, stretched to the picture's width.
    #[arg(long, value_name = "FILE", requires = "sensor_white")]
    sensor_dark: Option<PathBuf>,
    /// White lines from the same sensor.
    #[arg(long, value_name = "FILE", requires = "sensor_dark")]
    sensor_white: Option<PathBuf>,
    /// The layout of any of those files that is raw samples. TYPE is u8, u16le, u16be or f32le.
    #[arg(long, value_name = "PIXELS:TYPE[:rgb|:planar]")]
    pub raw: Option<RawLayout>,
    #[command(flatten, next_help_heading = "Finishing scan.png")]
    pub finish: Finish,
}

#[derive(Debug, Clone, Copy, ValueEnum)]
enum Sensor {
    /// A CCD with a row of pixels for each colour.
    Ccd,
    /// A contact image sensor lit by three LEDs in turn, as uneven as its datasheet allows.
    Cis,
    /// Toshiba's TCD1304: 3,648 pixels, grey.
    Tcd1304,
    /// Sony's ILX511: 2,048 pixels, grey.
    Ilx511,
    /// Toshiba's TCD2905D at 600 dpi: 5,400 pixels, colour.
    Tcd2905,
    /// The same at 300 dpi: 2,700 pixels.
    #[value(name = "tcd2905-300")]
    Tcd2905At300Dpi,
    /// ROHM's LSH3008: 2,544 pixels, three LEDs.
    Lsh3008,
    /// ams's TSL1401CL: 128 pixels, grey.
    Tsl1401,
}

impl Arguments {
    pub fn chip(&self) -> ChipName {
        match self.chip {
            Chip::Lm9810 => ChipName::Lm9810,
            Chip::Lm9811 => ChipName::Lm9811,
            Chip::Lm9812 => ChipName::Lm9812,
            Chip::Lm9820 => ChipName::Lm9820,
            Chip::Lm9823 => ChipName::Lm9823,
        }
    }

    pub fn setup(&self, original: &Page) -> Result<Setup> {
        let mut setup = match self.sensor {
            Sensor::Ccd => Setup::new(original.width),
            Sensor::Cis => {
                Setup { sensor: SensorSpec::led_cis(original.width), exposure_control: true, ..Setup::new(0) }
            }
            Sensor::Tcd1304 => Setup::named(SensorPart::Tcd1304),
            Sensor::Ilx511 => Setup::named(SensorPart::Ilx511),
            Sensor::Tcd2905 => Setup::named(SensorPart::Tcd2905d600Dpi),
            Sensor::Tcd2905At300Dpi => Setup::named(SensorPart::Tcd2905d300Dpi),
            Sensor::Lsh3008 => Setup::named(SensorPart::Lsh3008),
            Sensor::Tsl1401 => Setup::named(SensorPart::Tsl1401),
        };
        setup.color &= original.channels == 3;
        setup.part = self.seed.map_or(Part::Typical, Part::Seeded);
        setup.sensor.seed = self.seed.unwrap_or(0);
        self.fault.iter().for_each(|fault| fault.inflict(&mut setup));
        if let (Some(dark), Some(white)) = (&self.sensor_dark, &self.sensor_white) {
            setup.sensor.profile =
                Some(profile(&Capture::read(dark, self.raw)?, &Capture::read(white, self.raw)?)?);
        }
        Ok(setup)
    }
}

/// The sensor's own share of two captures: without the recording ADC's pedestal, and rising with light.
fn profile(dark: &Capture, white: &Capture) -> Result<Profile> {
    ensure!(
        dark.width == white.width,
        "--sensor-dark is {} pixels wide, but --sensor-white is {}",
        dark.width,
        white.width
    );
    let colors = |capture: &Capture| {
        let line = capture.typical_line();
        [0, 1, 2].map(|color| {
            line.iter().skip(color % capture.channels).step_by(capture.channels).copied().collect::<Vec<_>>()
        })
    };
    let (mut dark, mut white) = (colors(dark), colors(white));
    for (dark, white) in dark.iter_mut().zip(&mut white) {
        let sign = (white.iter().sum::<f64>() - dark.iter().sum::<f64>()).signum();
        let pedestal = dark.iter().map(|level| sign * level).fold(f64::MAX, f64::min);
        dark.iter_mut().chain(white).for_each(|level| *level = sign * *level - pedestal);
    }
    Profile::new(dark, white).context("--sensor-white is nowhere above --sensor-dark")
}
