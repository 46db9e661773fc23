//! Some lines of one colour, dark or white: their level, its trend, and the pixels that are off.

use super::reading::{Reading, WHITE};
use super::votes::Votes;
use crate::Ratio;
use crate::calibration::line::{Samples, at};
use crate::calibration::measure::{MILLION, Millionths, middle_mean, noise};
use crate::calibration::terms::Lamp;
use crate::calibration::wait::{SLOPE_ERRORS, Trend};
use crate::math::{divide_signed, mul_div, saturate, square_root};
use crate::slices::{part, part_mut};

/// The lines of a measurement that give its level. Any later ones only vote.
pub const MOST_LINES: usize = 28;
/// The pixels on which the noise is measured.
const PROBES: usize = 32;
/// What a pixel may be off, as a share of white. With the table's own noise, a column of a page then
/// stays within 1%.
const WHITE_TOLERANCE: Ratio = Ratio::milli(9);
const BLACK_TOLERANCE: Ratio = Ratio::milli(6);
/// A noisy pixel is allowed this many standard errors of its mean instead.
const PIXEL_ERRORS: u32 = 6;
/// A trend shows if it is this many standard errors, and this many millionths of white.
const TREND_ERRORS: Ratio = Ratio::milli(4_500);
const LEAST_TREND: u32 = 200;
/// Under this much noise from line to line, in millionths, a trend that matters may hide.
const HIDING_NOISE: u32 = 1_500;
/// A line that is further than this from the others, in millionths, is a bad one.
const BAD_LINE: u32 = 250_000;

#[derive(Debug, Clone)]
pub struct Measurement {
    levels: [i32; MOST_LINES],
    lines: usize,
    clipped_lines: usize,
    /// The last line's probes, and a sample's rms noise by the last two pairs of lines, in levels.
    probes: [u16; PROBES],
    noises: [u16; 2],
}

/// How a measurement's level has behaved.
#[derive(Debug, Clone, Copy)]
pub struct Behavior {
    /// Whether it has a trend, or noise could hide one.
    pub may_move: bool,
    /// Its rms, as a share of white.
    pub swing: Ratio,
}

impl Measurement {
    pub const NEW: Self = Self {
        levels: [0; MOST_LINES],
        lines: 0,
        clipped_lines: 0,
        probes: [0; PROBES],
        noises: [u16::MAX; 2],
    };

    /// Takes one of about `planned` lines, whose light is `under_mean`.
    pub fn feed(&mut self, reading: &Reading<'_>, planned: usize, under_mean: Millionths, votes: &mut Votes) {
        let level = reading.level();
        if let Some(slot) = self.levels.get_mut(self.lines) {
            *slot = level + under_mean.of(level.max(0) as u32);
        }
        self.measure_noise(reading);
        if self.lines == 0 {
            votes.fill(0);
        } else {
            self.vote(reading, level, planned, votes);
        }
        self.lines += 1;
    }

    fn measure_noise(&mut self, reading: &Reading<'_>) {
        let samples = reading.layout.image_of(reading.plane, reading.codes);
        let first = samples.len().saturating_sub(PROBES) / 2;
        let count = samples.len().min(PROBES);
        let probes: [u16; PROBES] = core::array::from_fn(|probe| samples.level(first + probe) as u16);
        let [before, now] = [&self.probes, &probes].map(|all| Samples::new(part(all, ..count), 1, 0));
        if self.lines > 0 {
            self.noises = [self.noises[1], saturate(noise(&before, &now))];
        }
        self.probes = probes;
    }

    /// The lesser, since a line may be bad.
    fn noise(&self) -> u32 {
        self.noises[0].min(self.noises[1]).into()
    }

    fn vote(&mut self, reading: &Reading<'_>, level: i32, planned: usize, votes: &mut Votes) {
        let by_noise = mul_div(self.noise(), PIXEL_ERRORS, square_root(planned as u32).max(1)) as i32;
        let least = match reading.lamp {
            Lamp::Off => BLACK_TOLERANCE.scale(WHITE),
            Lamp::On => WHITE_TOLERANCE.scale(level.max(0) as u32),
        } as i32;
        let mut has_clipped = false;
        for (place, vote) in votes.iter_mut().enumerate() {
            let Some(pixel) = reading.pixel(place) else { continue };
            let error = reading.error(pixel, level);
            if reading.clips(pixel, level) {
                has_clipped = true;
                *vote = vote.saturating_add(if reading.lamp == Lamp::On { 1 } else { -1 });
            } else if error.abs() > least && error.abs() > reading.corrected(pixel, by_noise) {
                *vote = vote.saturating_add(error.signum() as i8);
            }
        }
        self.clipped_lines += usize::from(has_clipped);
    }

    /// The lines that have voted: the first one had no noise to go by.
    pub const fn voters(&self) -> usize {
        self.lines.saturating_sub(1)
    }

    /// Whether most lines had a pixel that clipped.
    pub const fn clips(&self) -> bool {
        2 * self.clipped_lines > self.voters()
    }

    pub fn level(&self) -> i32 {
        let mut levels = self.levels;
        middle_mean(part_mut(&mut levels, ..self.lines.min(MOST_LINES)))
    }

    /// `white` is in the level's own unit, and `span` is the same in levels, for a line of `pixels`.
    pub fn behavior(&self, white: u32, span: u32, pixels: usize) -> Behavior {
        let middle = self.level();
        let lines = self.lines.min(MOST_LINES);
        let mut trend = Trend::NEW;
        for line in 0..lines {
            let change =
                divide_signed(i64::from(at(&self.levels, line) - middle) * i64::from(MILLION), white);
            let change = if change.unsigned_abs() > BAD_LINE { 0 } else { change };
            trend.add(Millionths(change), line as u32, lines as u32);
        }
        let fit = trend.fit();
        // A few lines may agree by chance, but their level is never surer than their pixels allow.
        let samples = square_root((lines * pixels) as u32).max(1);
        let least_doubt = mul_div(self.noise(), SLOPE_ERRORS * MILLION as u32 / samples, span);
        let has_trend = fit.movement > TREND_ERRORS.scale(fit.doubt.max(least_doubt)).max(LEAST_TREND);
        Behavior {
            may_move: has_trend || fit.noise > HIDING_NOISE,
            swing: Ratio::of(fit.swing, MILLION as u32),
        }
    }
}
