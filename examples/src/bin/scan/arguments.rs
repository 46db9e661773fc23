//! The command line, and the bench that it describes.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::{Parser, ValueEnum};
use lm981x_examples::picture;
use lm981x_model::{Part, Profile, SensorSpec};
use lm981x_rigs::{ChipName, Page, Setup};

use crate::faults::Fault;
use crate::finishing::Finish;

/// Scans a picture through a modelled sensor and chip, over the real driver and calibration.
#[derive(Debug, Parser)]
pub struct Arguments {
    /// The front end.
    #[arg(long, value_enum, default_value_t = Chip::Lm9823, ignore_case = true)]
    chip: Chip,
    /// The sensor.
    #[arg(long, value_enum, default_value_t = Sensor::Ccd, ignore_case = true)]
    sensor: Sensor,
    /// A PNG, JPEG or PNM picture of up to 16,000 pixels a side and 40 million in all, taken as
    /// linear reflectance. Without one, a test chart is scanned.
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
    #[command(flatten, next_help_heading = "Finishing scan.png")]
    pub finish: Finish,
}

#[derive(Debug, Clone, Copy, ValueEnum)]
enum Chip {
    Lm9810,
    Lm9811,
    Lm9812,
    Lm9820,
    Lm9823,
}

#[derive(Debug, Clone, Copy, ValueEnum)]
enum Sensor {
    /// A CCD with a row of pixels for each colour.
    Ccd,
    /// A contact image sensor lit by three LEDs in turn, as uneven as its datasheet allows.
    Cis,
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
        let mut setup = Setup::new(original.width);
        setup.color = original.channels == 3;
        if let Sensor::Cis = self.sensor {
            (setup.sensor, setup.exposure_control) = (SensorSpec::led_cis(original.width), true);
        }
        setup.part = self.seed.map_or(Part::Typical, Part::Seeded);
        setup.sensor.seed = self.seed.unwrap_or(0);
        self.fault.iter().for_each(|fault| fault.inflict(&mut setup));
        if let (Some(dark), Some(white)) = (&self.sensor_dark, &self.sensor_white) {
            let (dark, white) = (typical_line(dark)?, typical_line(white)?);
            let widths = (dark[0].len(), white[0].len());
            ensure!(
                widths.0 == widths.1,
                "--sensor-dark is {} pixels wide, but --sensor-white is {}",
                widths.0,
                widths.1
            );
            setup.sensor.profile =
                Some(Profile::new(dark, white).context("--sensor-white is nowhere above --sensor-dark")?);
        }
        Ok(setup)
    }
}

/// The median of each column in each colour, which unsettled rows do not move.
fn typical_line(path: &Path) -> Result<[Vec<f64>; 3]> {
    let lines = picture::read(path)?;
    let median = |sample: usize| {
        let mut column: Vec<u16> = lines.rows().map(|row| row[sample]).collect();
        f64::from(*column.select_nth_unstable(lines.height() / 2).1)
    };
    Ok([0, 1, 2]
        .map(|color| (0..lines.width).map(|x| median(x * lines.channels + color % lines.channels)).collect()))
}
