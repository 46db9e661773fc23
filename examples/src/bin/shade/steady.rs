//! How the level moves from line to line.

use std::ops::Range;

use lm981x_core::calibration::{CalibrationError, Key, Lamp, Mode, Steadiness, SteadyWatch};
use lm981x_core::{LineShape, Phase, Ratio};
use lm981x_rigs::Page;

/// Two intervals of the wait take this many lines.
const FEWEST_TO_WATCH: usize = 18;
/// A line within this many sigmas of the steady ones only flickers, and belongs in their mean.
const FLICKER_SIGMAS: f64 = 3.0;
/// The share of the light that the library warns of too.
const NOTABLE_FLICKER: f64 = 0.005;

/// The rows from where the level of those `samples` is steady. A file too short to tell is steady throughout.
pub fn steady_rows<'p>(
    mode: &Mode,
    page: &'p Page,
    samples: Range<usize>,
    lamp: Lamp,
) -> Result<Vec<&'p [u16]>, CalibrationError> {
    let mut rows: Vec<_> = page.rows().collect();
    // Intervals of 6, 12, 24 lines and so on, against a drift of 0.1% a line.
    let rule = Steadiness::new(2, Ratio::milli(64), (rows.len() / 2).try_into().unwrap_or(u16::MAX));
    let mut watch = SteadyWatch::new(&Key::new(*mode, LineShape::new(samples.len())), rule, lamp)?;
    for row in rows.iter().filter(|_| rows.len() >= FEWEST_TO_WATCH) {
        if watch.feed(Phase::First, &row[samples.clone()])? {
            break;
        }
    }
    let (early, late) = rows.split_at(watch.unsettled_lines() as usize);
    let (mean, sigma) = mean_and_sigma(late);
    let unsettled = early.iter().rposition(|row| (level(row) - mean).abs() > FLICKER_SIGMAS * sigma);
    Ok(rows.split_off(unsettled.map_or(0, |last| last + 1)))
}

/// The rms variation of the light as a share of it, if that is worth a warning.
pub fn flicker(dark: &[&[u16]], white: &[&[u16]]) -> Option<f64> {
    let ((black, _), (mean, sigma)) = (mean_and_sigma(dark), mean_and_sigma(white));
    Some(sigma / (mean - black)).filter(|swing| (NOTABLE_FLICKER..1.0).contains(swing))
}

fn level(row: &[u16]) -> f64 {
    row.iter().map(|&sample| f64::from(sample)).sum::<f64>() / row.len() as f64
}

fn mean_and_sigma(rows: &[&[u16]]) -> (f64, f64) {
    let mean_of = |value: &dyn Fn(f64) -> f64| {
        rows.iter().map(|row| value(level(row))).sum::<f64>() / rows.len() as f64
    };
    let mean = mean_of(&|level| level);
    (mean, mean_of(&|level| (level - mean).powi(2)).sqrt())
}
