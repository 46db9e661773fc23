//! The command line.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use clap::Parser;
use lm981x_core::{Ratio, Rgb};
use lm981x_examples::capture::{Direction, RawLayout};

use crate::sensor::Sensor;

/// Calibrates from captured lines, and corrects a captured picture.
///
/// The files are PNG, JPEG, PNM, TIFF, BMP, NumPy .npy, text or raw samples: all grey or all RGB,
/// with one captured line a row. FILE:COLUMN is one column of a text, by its name or its number from 1.
#[derive(Debug, Parser)]
pub struct Arguments {
    /// Lines captured in the dark. Leave it out if the instrument has subtracted them.
    #[arg(long, value_name = "FILE")]
    pub dark: Option<PathBuf>,
    /// Lines captured on the white strip.
    #[arg(long, value_name = "FILE")]
    pub white: PathBuf,
    /// The lines to correct. Without them, the references are only judged.
    #[arg(long, value_name = "FILE", requires = "out")]
    pub input: Option<PathBuf>,
    /// The corrected 16-bit picture, with a reflectance of 1 at 65535.
    #[arg(long, value_name = "FILE.png", requires = "input")]
    pub out: Option<PathBuf>,
    /// Draws the dark and white profiles, also when they are refused.
    #[arg(long, value_name = "FILE.svg")]
    pub plot: Option<PathBuf>,
    /// Only the arithmetic, for light that varies by up to 64:1: every row is averaged, and nothing is
    /// judged or repaired.
    #[arg(long)]
    pub plain: bool,
    /// The layout of any file that is raw samples. TYPE is u8, u16le, u16be or f32le, and planar is a
    /// red, a green and a blue line in turn.
    #[arg(long, value_name = "PIXELS:TYPE[:rgb|:planar]")]
    pub raw: Option<RawLayout>,
    /// Which way the pixels run in any text or array.
    #[arg(long, value_name = "WAY")]
    pub pixels: Option<Direction>,
    /// The sensor, for its margins and its polarity. Its optical black stands in for a missing --dark.
    #[arg(long, value_name = "NAME")]
    pub sensor: Option<Sensor>,
    /// How many lines late each colour's row sees the page. The picture loses the lines between them.
    #[arg(long, value_name = "R,G,B", requires = "input", value_parser = row_offsets)]
    pub row_offsets: Option<Rgb<u8>>,
    /// The ADC's depth. Without it, that is worked out from the data.
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(4..=24))]
    pub bits: Option<u32>,
    /// The white strip's reflectance, as 0.9 or 90%; or red's, green's and blue's with commas.
    #[arg(long, value_name = "SHARE", default_value = "1", value_parser = |text: &str| reflectances(text, 0.25..=2.0))]
    pub white_reflectance: Rgb<Ratio>,
    /// The same for a black strip that gave the dark lines.
    #[arg(long, value_name = "SHARE", default_value = "0", requires = "dark", value_parser = |text: &str| reflectances(text, 0.0..=0.2))]
    pub dark_reflectance: Rgb<Ratio>,
}

fn row_offsets(text: &str) -> Result<Rgb<u8>> {
    match text.split(',').map(|lines| lines.trim().parse().ok()).collect::<Vec<_>>()[..] {
        [Some(red), Some(green), Some(blue)] => Ok(Rgb::new(red, green, blue)),
        _ => bail!("give three whole numbers from 0 to 255, such as 0,6,12"),
    }
}

fn reflectances(text: &str, range: RangeInclusive<f64>) -> Result<Rgb<Ratio>> {
    let share = |text: &str| {
        let (number, whole) = text.trim().strip_suffix('%').map_or((text, 1.0), |percent| (percent, 100.0));
        let share = number
            .trim()
            .parse::<f64>()
            .ok()
            .map(|number| number / whole)
            .filter(|share| range.contains(share));
        let share = share.with_context(|| {
            format!("give a share from {} to {}, or a percentage with %", range.start(), range.end())
        })?;
        anyhow::Ok(Ratio::milli((1_000.0 * share).round() as u32))
    };
    match text.split(',').collect::<Vec<_>>()[..] {
        [all] => Ok(Rgb::splat(share(all)?)),
        [red, green, blue] => Ok(Rgb::new(share(red)?, share(green)?, share(blue)?)),
        _ => bail!("give one value or three, with decimal points"),
    }
}
