//! Noticing a table whose rows are pixels, and not lines.
//!
//! A sensor's pixels differ from each other in every line alike, and its lines differ little.

use anyhow::{Result, ensure};
use lm981x_examples::capture::Capture;

/// Hardly any sensor has fewer pixels.
const FEWEST_PIXELS: usize = 64;
/// Means that differ by this many times their noise really differ.
const SIGNIFICANT: f64 = 3.0;
/// A lamp seldom flickers by this many times the unevenness of the pixels and the light.
const FAR_MORE: f64 = 8.0;

/// The rms difference among the means of a table's columns, and among those of its rows. Zero is only noise.
struct Unevenness {
    across: f64,
    down: f64,
}

pub fn check(dark: Option<&Capture>, white: &Capture) -> Result<()> {
    let (width, height) = (white.width, white.height());
    if !white.is_direction_assumed || height < FEWEST_PIXELS {
        return Ok(());
    }
    // Nothing flickers in the dark.
    let dark_is_across = dark.map(Unevenness::of).is_some_and(|dark| dark.across > dark.down);
    let Unevenness { across, down } = Unevenness::of(white);
    let factor = if width < FEWEST_PIXELS { 1.0 } else { FAR_MORE };
    ensure!(
        dark_is_across || down <= factor * across || (height <= width && across > 0.0),
        "--white's {height} rows differ as pixels do, and its {width} columns may be lines; give --pixels down, or \
         --pixels across if each row is a line"
    );
    Ok(())
}

impl Unevenness {
    fn of(table: &Capture) -> Self {
        let (width, height) = (table.width, table.height());
        let at = |row: usize, column: usize| f64::from(table.samples[row * width + column]);
        let columns: Vec<_> = (0..width).map(|column| mean((0..height).map(|row| at(row, column)))).collect();
        let rows: Vec<_> = (0..height).map(|row| mean((0..width).map(|column| at(row, column)))).collect();
        let whole = mean(rows.iter().copied());
        let rest = |row: usize, column: usize| at(row, column) - rows[row] - columns[column] + whole;
        let noise = mean((0..width * height).map(|index| rest(index / width, index % width).powi(2))).sqrt();
        let spread = |means: &[f64], averaged: usize| {
            let rms = mean(means.iter().map(|mean| (mean - whole).powi(2))).sqrt();
            if rms > SIGNIFICANT * noise / (averaged as f64).sqrt() { rms } else { 0.0 }
        };
        Self { across: spread(&columns, height), down: spread(&rows, width) }
    }
}

fn mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len();
    values.sum::<f64>() / count as f64
}
