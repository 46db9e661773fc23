//! Whether the numbers rise or fall with light, and what stands for black.

use anyhow::{Result, bail, ensure};
use lm981x_core::Polarity;
use lm981x_examples::capture::Capture;

use crate::profile::{median, per_pixel};
use crate::sensor::Parts;
use crate::units::Units;

/// White is inverted if it lies this part of full scale under dark. Less may be noise.
const INVERTED_PART: f64 = 64.0;
/// The part of full scale that is kept under a black which is not the ADC's zero.
const ROOM_PART: f64 = 32.0;
/// Optical black under this part of full scale has been subtracted.
const SUBTRACTED_PART: f64 = 256.0;
/// The fewest dummy pixels that a line has at an end.
const END_PIXELS: usize = 4;
/// Dummy pixels are alike to within this part of the signal, and take up less than this part of the line.
const ALIKE_PART: f64 = 32.0;
const DUMMY_PART: usize = 8;
/// A light that is brightest at the ends is not level for this part of the line.
const LEVEL_PART: usize = 64;
/// The light at the image's edge is at least this part of the signal, if it makes a step.
const STEP_PART: f64 = 3.0;
/// One end alone must be this part above the rest, which no chip of a contact image sensor is.
const LONE_END_PART: f64 = 4.0;
/// A line that varies by less than this part of full scale shows nothing.
const LEAST_SIGNAL_PART: f64 = 16.0;
const NEEDS_DARK: &str =
    "the line's dummy ends are its highest samples, so the sensor is inverted and needs --dark or --sensor";

pub fn units(
    top: f64,
    dark: Option<&Capture>,
    white: &Capture,
    parts: Option<&Parts>,
    has_black_strip: bool,
) -> Units {
    let Some(dark) = dark else { return Units { darkest: -top / ROOM_PART, brightest: top } };
    let mean = |capture: &Capture| {
        capture.typical_line().iter().sum::<f64>() / (capture.width * capture.channels) as f64
    };
    let lowest = f64::from(dark.samples.iter().chain(&white.samples).copied().fold(f32::MAX, f32::min));
    // Numbers under zero show that it is no limit.
    let bottom = if lowest < 0.0 { lowest - (top - lowest) / ROOM_PART } else { 0.0 };
    let mut units = Units { darkest: bottom, brightest: top };
    let is_inverted = mean(dark) - mean(white) > (top - bottom) / INVERTED_PART;
    if is_inverted {
        units = Units { darkest: top, brightest: bottom };
    }
    match (is_inverted, parts.map(|parts| parts.polarity)) {
        (true, Some(Polarity::Negative)) => {
            println!("note: white is below dark, as this sensor is inverted; that is corrected")
        }
        (true, _) => println!(
            "note: white is below dark, so the sensor is inverted, and that is corrected; or else --dark and --white may be swapped"
        ),
        (false, Some(Polarity::Negative)) => println!(
            "note: this sensor's output falls with light, so a front end has inverted it; or else --dark and --white may be swapped"
        ),
        (false, _) => {}
    }
    // True black lies under a black strip's lines, by up to a quarter of the span from them to white.
    if has_black_strip && dark.samples.iter().all(|&number| f64::from(number) != units.darkest) {
        units.darkest -= (units.brightest - units.darkest) / 4.0;
    }
    units
}

/// A dark line at the level of `white`'s optical black; `None` if there is nothing to subtract.
pub fn dark_from_black(white: &Capture, parts: &Parts, top: f64) -> Result<Option<Capture>> {
    if parts.black.is_empty() {
        ensure!(
            parts.polarity == Polarity::Positive,
            "this sensor is inverted, and the lines have no optical black; give --dark, or leave --sensor out if it has been subtracted"
        );
        return Ok(None);
    }
    let (line, channels) = (white.typical_line(), white.channels);
    let black = |channel| median(parts.black.clone().map(|pixel| line[pixel * channels + channel]));
    let blacks: Vec<f32> = (0..channels).map(|channel| black(channel) as f32).collect();
    if blacks.iter().all(|&black| f64::from(black).abs() < top / SUBTRACTED_PART) {
        return Ok(None);
    }
    println!("note: with no --dark, every pixel's black is taken from the optical black");
    Ok(Some(Capture::new(white.width, channels, blacks.repeat(white.width), None)))
}

/// For a `white` that has no dark beside it. A spectrum may have any shape, so if `is_plain` that is only a warning.
pub fn check_upright(white: &Capture, top: f64, is_plain: bool) -> Result<()> {
    let line = per_pixel(&white.typical_line(), white.channels);
    if line.len() < DUMMY_PART * END_PIXELS {
        return Ok(());
    }
    let levels = || line.windows(END_PIXELS).map(|run| median(run.iter().copied()));
    let highest = levels().fold(f64::MIN, f64::max);
    let signal = highest - levels().fold(f64::MAX, f64::min);
    let fall = highest - median(line.iter().copied());
    let reversed: Vec<_> = line.iter().rev().copied().collect();
    let ends = [&line, &reversed].map(|line| End::of(line, highest, signal));
    // A narrow spectrum leaves most of the line as high as its ends, but so does a hair on a strip.
    let has_both = !ends.contains(&End::Other) && (is_plain || fall > signal / ALIKE_PART);
    let has_one = ends.contains(&End::Step) && fall > highest / LONE_END_PART;
    match signal > top / LEAST_SIGNAL_PART && (has_both || has_one) {
        true if is_plain => println!("warning: {NEEDS_DARK}"),
        true => bail!("{NEEDS_DARK}; if the light is really brightest there, give --plain"),
        false => {}
    }
    Ok(())
}

/// How a line begins.
#[derive(Clone, Copy, PartialEq, Eq)]
enum End {
    /// A few pixels at its highest level, and then at once much of its signal.
    Step,
    /// A stretch at that level, with neither a slope nor PRNU.
    Level,
    Other,
}

impl End {
    fn of(line: &[f64], highest: f64, signal: f64) -> Self {
        let level_for = line.iter().take_while(|&&level| highest - level < signal / ALIKE_PART).count();
        let is_short = (END_PIXELS..line.len() / DUMMY_PART).contains(&level_for);
        if is_short && highest - line[level_for + END_PIXELS] > signal / STEP_PART {
            Self::Step
        } else if level_for >= (2 * END_PIXELS).max(line.len() / LEVEL_PART) {
            Self::Level
        } else {
            Self::Other
        }
    }
}
