//! What real sensors, lamps and strips do, in any size.

use std::ops::Range;

use super::{Color, SensorSpec, Site};
use crate::part::Dice;

/// A flaw of the sensor, its lamp or its strip, with its size.
///
/// Sizes are shares of the white signal, columns are image pixels, and times are lines of the
/// sensor. For flaws of a fixed size there is [`Fault`](super::Fault).
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's sentence gives its fields")]
pub enum Flaw {
    /// Rod lenses: the light swings by `depth` either way, every `pixels`.
    Ripple { depth: f64, pixels: f64 },
    /// The sensor is a row of chips of `pixels` each, whose gains are within `gain` either way.
    ChipSteps { pixels: usize, gain: f64 },
    /// Odd pixels lie in a row of their own, which sees the page this many lines after the even ones.
    Stagger(usize),
    /// No light reaches the first `start` and the last `end` pixels.
    UnlitEnds { start: usize, end: usize },
    /// Dust in the optics: a bell of `depth` and `sigma` pixels, on the strip and the page alike.
    OpticsDust { column: f64, depth: f64, sigma: f64 },
    /// The same on the glass over the strip alone.
    Speck { column: f64, depth: f64, sigma: f64 },
    /// A mark or a hair that darkens `columns` of the strip by `depth`.
    Mark { columns: Range<usize>, depth: f64 },
    /// The same, for a quarter of the time: `lines` at a stretch.
    PassingHair { columns: Range<usize>, depth: f64, lines: u64 },
    /// The white strip reflects this much of each colour, where the page's 1 is all.
    StripReflectance([f64; 3]),
    /// Switching the lamp off moves to a black strip of these reflectances instead.
    BlackStrip([f64; 3]),
    /// A pixel that is right at black and white, and `sag` too low halfway.
    Nonlinear { column: usize, sag: f64 },
    /// The photosites hold no more than this many whites.
    FullWell(f64),
    /// The signal goes the other way than its kind's.
    Inverted,

    /// A tube that is `low` when cold. It warms, and cools, with a time constant of `lines`.
    Tube { low: f64, lines: f64 },
    /// After every switch-on the light is `depth` low, with a time constant of `lines`.
    Dip { depth: f64, lines: f64 },
    /// After switching off, `share` of the light stays, with a time constant of `lines`.
    Afterglow { share: f64, lines: f64 },
    /// The light swings by `depth` either way, as a sine with a period of `lines`.
    Flicker { depth: f64, lines: f64 },
    /// The same as a square wave, as when a PWM beats with the line rate.
    Beat { depth: f64, lines: f64 },
    /// The lamp cannot be switched off.
    LampStaysOn,

    /// The image's dark level lies this far above the optical black.
    BlackUnderImage(f64),
    /// Optical-black element number `element`, from the sensor's first, is not as it should be.
    BadBlack { element: usize, kind: BadBlack },
    /// During a page, black rises by `even` and `odd` in such elements, with a time constant of `lines`.
    Drift { even: f64, odd: f64, lines: f64 },
    /// Black moves by this much rms from line to line, in all elements together.
    ClampNoise(f64),

    /// An LED that stays lit warms, and loses `loss` of its light with a time constant of `lines`.
    /// One that is lit for part of the time loses that part.
    LedHeating { loss: [f64; 3], lines: f64 },
    /// The lamp has lost this much of each colour for good.
    Aged([f64; 3]),
    /// During a page the light sinks by `depth`, with a time constant of `lines`.
    Sink { depth: f64, lines: f64 },
    /// This share of each line's charge stays in the photosites, and comes out with the next.
    Lag(f64),
    /// The strip's reflectance varies by this much rms, from column to column and from row to row.
    Grain(f64),
    /// A speck on the strip: a bell of `depth` and `sigma` pixels, around `column` and `row`.
    StripSpeck { column: f64, row: f64, depth: f64, sigma: f64 },
    /// Every element's black lies this much higher.
    BlackShift(f64),
    /// The sensor is a row of chips of `pixels` each, whose blacks are within `size` either way.
    ChipBlacks { pixels: usize, size: f64 },
}

/// What is wrong with an optical-black element.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum BadBlack {
    /// It gets this share of the light.
    Lit(f64),
    /// Its dark level is this much higher.
    Hot(f64),
    /// It gives this level whatever happens.
    Stuck(f64),
    /// At random, on half the lines, it is this much higher.
    Unstable(f64),
}

fn bell(column: usize, centre: f64, sigma: f64) -> f64 {
    let sigmas = (column as f64 - centre) / sigma;
    if sigmas.abs() < 8.0 { (-0.5 * sigmas * sigmas).exp() } else { 0.0 }
}

/// The lines by which `column` lags the page.
pub(super) fn lag(spec: &SensorSpec, column: usize) -> usize {
    spec.flaws.iter().map(|flaw| if let Flaw::Stagger(lines) = flaw { column % 2 * lines } else { 0 }).sum()
}

/// Gives one colour's sites what lasts of `flaw`.
pub(super) fn spoil(spec: &SensorSpec, flaw: &Flaw, color: Color, sites: &mut [Site]) {
    let (white, first) = (spec.white_volts[color as usize], spec.first_image());
    // One row of chips and lenses serves all colours.
    let mut dice = Dice::new(spec.seed ^ 0xF1A3);
    let (phase, mut chip) = (dice.between(0.0, 1.0), 0.0);
    let mut chip_at = |column: usize, pixels: usize| {
        if column.is_multiple_of(pixels) {
            // Half the chips are at a limit, so that the largest steps occur.
            chip = dice.between(-2.0, 2.0).clamp(-1.0, 1.0);
        }
        chip
    };
    if let Flaw::BlackShift(size) = flaw {
        sites.iter_mut().for_each(|site| site.dark += size * white);
    }
    for (column, site) in sites.iter_mut().skip(first).enumerate() {
        match *flaw {
            Flaw::Ripple { depth, pixels } => {
                site.response *=
                    1.0 + depth * (std::f64::consts::TAU * (column as f64 / pixels + phase)).sin();
            }
            Flaw::ChipSteps { pixels, gain } => site.response *= 1.0 + gain * chip_at(column, pixels),
            Flaw::ChipBlacks { pixels, size } => site.dark += size * white * chip_at(column, pixels),
            Flaw::UnlitEnds { start, end } if column < start || column + end >= spec.pixels => {
                site.response = 0.0
            }
            Flaw::OpticsDust { column: centre, depth, sigma } => {
                site.response *= 1.0 - depth * bell(column, centre, sigma);
            }
            Flaw::BlackUnderImage(depth) => site.dark += depth * white,
            _ => {}
        }
    }
}

/// What the white strip reflects at `column` of `row`, during line number `line`.
pub(super) fn strip(spec: &SensorSpec, color: Color, column: usize, row: usize, line: u64) -> f64 {
    let share = |flaw: &Flaw| match flaw {
        &Flaw::Speck { column: centre, depth, sigma } => 1.0 - depth * bell(column, centre, sigma),
        &Flaw::StripSpeck { column: across, row: along, depth, sigma } => {
            1.0 - depth * bell(column, across, sigma) * bell(row, along, sigma)
        }
        Flaw::Grain(rms) => {
            1.0 + rms * Dice::new(spec.seed ^ (column as u64) << 16 ^ (row as u64) << 40).normal()
        }
        Flaw::Mark { columns, depth } if columns.contains(&column) => 1.0 - depth,
        Flaw::PassingHair { columns, depth, lines }
            if columns.contains(&column) && (line / lines.max(&1)).is_multiple_of(4) =>
        {
            1.0 - depth
        }
        Flaw::StripReflectance(all) => all[color as usize],
        _ => 1.0,
    };
    spec.flaws.iter().map(share).product()
}

/// The share of a line's charge that stays for the next.
pub(super) fn charge_left(spec: &SensorSpec) -> f64 {
    spec.flaws.iter().map(|flaw| if let Flaw::Lag(share) = flaw { *share } else { 0.0 }).sum()
}

/// What the black strip reflects, if there is one.
pub(super) fn black_strip(spec: &SensorSpec) -> Option<[f64; 3]> {
    spec.flaws.iter().find_map(|flaw| if let Flaw::BlackStrip(all) = flaw { Some(*all) } else { None })
}

/// What the pixel at `column` makes of `reflectance`.
pub(super) fn response(spec: &SensorSpec, column: usize, reflectance: f64) -> f64 {
    spec.flaws.iter().fold(reflectance, |seen, flaw| match *flaw {
        Flaw::Nonlinear { column: at, sag } if at == column => seen - 4.0 * sag * seen * (1.0 - seen),
        _ => seen,
    })
}

/// What the photosites give for `volts` of light.
pub(super) fn output(spec: &SensorSpec, color: Color, volts: f64) -> f64 {
    spec.flaws.iter().fold(volts, |volts, flaw| match *flaw {
        Flaw::FullWell(whites) => volts.min(whites * spec.white_volts[color as usize]),
        Flaw::Inverted => -volts,
        _ => volts,
    })
}

pub(super) fn bad_black(spec: &SensorSpec, element: usize) -> Option<BadBlack> {
    spec.flaws.iter().find_map(|flaw| match *flaw {
        Flaw::BadBlack { element: at, kind } if at == element => Some(kind),
        _ => None,
    })
}
