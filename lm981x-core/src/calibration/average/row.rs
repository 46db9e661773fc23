//! One row of one reference, from its first line to its mean.

use super::light::{Adjustment, LineLevels};
use super::{Supply, vote};
use crate::calibration::line::PerColour;
use crate::calibration::line::{FULL, Lane, at};
use crate::calibration::measure::{Scale, Turn, hold, noise, typical_level};
use crate::calibration::terms::{
    Averaging, Ballot, Combined, Held, Lamp, MAX_BALLOTS, Options, Row, Sum, UNFIT_BLACK,
};
use crate::math::{mul_div, saturate, square};
use crate::{Channel, Phase};

/// The lines whose median starts the vote.
const OPENING_LINES: u16 = 3;
/// Their median is as good as the mean of this many.
const OPENING_VOTES: u16 = 2;
/// A clean sample lies this many sigmas from its mean once in a million.
const AGREEING_SIGMAS: u32 = 5;
/// Whatever the noise, whites agree within this part of the light. Dust that faint, on a quarter of
/// the lines, leaves 0.4%.
const AGREEING_LIGHT_PART: u32 = 64;
/// Whatever the noise, any levels agree within this, or within two ADC codes.
const AGREEING_LEVELS: u32 = FULL / 256;
/// Lines are added until a mean's noise is this part of the light, so that the worst of 10,000
/// columns is within 0.5%.
const WANTED_NOISE_PART: u32 = 800;
/// The most that the options' counts are multiplied by for that.
const MOST_EXTENSION: u32 = 8;
/// Optical black is unstable unless it agrees with itself on this many eighths of the lines.
const STABLE_EIGHTHS: u32 = 7;

/// What a row is being averaged for.
pub struct Job<'a> {
    pub options: &'a Options,
    pub phase: Phase,
    pub lamp: Lamp,
    pub(super) supply: Supply,
}

impl Job<'_> {
    fn lines(&self) -> u16 {
        if self.lamp == Lamp::Off { self.options.dark_lines } else { self.options.white_lines }
    }

    fn votes(&self) -> bool {
        self.options.averaging == Averaging::Robust
            && (OPENING_LINES.into()..=MAX_BALLOTS).contains(&self.lines().into())
    }
}

#[derive(Debug, Clone)]
pub struct RowAverage {
    taken: u16,
    wanted: u16,
    pub noise: PerColour<u16>,
    /// The typical level of the dark reference, once that is whole.
    pub black: PerColour<u16>,
    tolerance: PerColour<u16>,
    levels: PerColour<LineLevels>,
}

impl RowAverage {
    pub const NEW: Self = Self {
        taken: 0,
        wanted: 0,
        noise: PerColour([0; 3]),
        black: PerColour([0; 3]),
        tolerance: PerColour([0; 3]),
        levels: PerColour([LineLevels::NONE; 3]),
    };

    pub fn restart(&mut self) {
        (self.taken, self.noise) = (0, PerColour::default());
    }

    pub fn is_whole(&self) -> bool {
        self.taken > 0 && self.taken == self.wanted
    }

    pub fn feed(&mut self, job: &Job<'_>, row: &mut Row<'_>, line: &[u16]) {
        self.taken += 1;
        match self.taken {
            1 => {
                self.wanted = job.lines();
                hold(row, line, Turn::First);
            }
            2 => {
                self.measure_noise(job, row, line);
                hold(row, line, Turn::Second);
            }
            OPENING_LINES if job.votes() => {
                self.measure_noise(job, row, line);
                hold(row, line, Turn::Third);
                self.open_vote(job, row);
            }
            _ if job.votes() => self.vote(job, row, line),
            _ => self.add(row, line),
        }
        if self.is_whole() {
            self.close(job, row);
        }
    }

    fn scale(&self, job: &Job<'_>, channel: Channel) -> Scale {
        if job.lamp == Lamp::Off { Scale::FullScale } else { Scale::LightAbove(self.black[channel]) }
    }

    /// The least that any two of the lines so far show, since one of them may be bad.
    fn measure_noise(&mut self, job: &Job<'_>, row: &Row<'_>, line: &[u16]) {
        for &channel in &Channel::ALL {
            let Some(lane) = row.frame.lane_of(job.phase, channel) else { continue };
            let samples = row.frame.image_of(lane, line);
            let least = noise(&row.image(lane), &samples).min(noise(&row.second_image(lane), &samples));
            let so_far = if self.taken == OPENING_LINES { self.noise[channel] } else { u16::MAX };
            self.noise[channel] = so_far.min(saturate(least));
        }
    }

    /// Turns [`Combined`] cells into [`Ballot`]s, and sets the terms of the vote.
    fn open_vote(&mut self, job: &Job<'_>, row: &mut Row<'_>) {
        for &channel in &Channel::ALL {
            let Some(lane) = row.frame.lane_of(job.phase, channel) else { continue };
            let (samples, noise) = (row.image(lane), u32::from(self.noise[channel]));
            self.levels[channel] = LineLevels::new(&samples);
            let light = typical_level(&samples).saturating_sub(self.black[channel]).into();
            let (light, least) = match job.lamp {
                Lamp::Off => (FULL, 0),
                Lamp::On => (light, light / AGREEING_LIGHT_PART),
            };
            let least = least.max(AGREEING_LEVELS).max(2 * row.frame.one_code());
            self.tolerance[channel] = saturate(least.max(AGREEING_SIGMAS * noise));
            if job.supply == Supply::Live {
                let needed = square(mul_div(noise, WANTED_NOISE_PART, light).min(MAX_BALLOTS) as i32) as u32;
                let most = (MOST_EXTENSION * u32::from(job.lines())).min(MAX_BALLOTS);
                self.wanted = self.wanted.max(needed.min(most) as u16);
            }
        }
        for (cell, extra) in row.cells.iter_mut().zip(row.extras.iter_mut()) {
            let level = Combined::read(*cell).0;
            Ballot::new(cell, extra).restart(level.into(), OPENING_VOTES);
        }
    }

    fn vote(&mut self, job: &Job<'_>, row: &mut Row<'_>, line: &[u16]) {
        for &channel in &Channel::ALL {
            let Some(first) = row.frame.lane_of(job.phase, channel) else { continue };
            let scale = self.scale(job, channel);
            let adjustment = self.levels[channel].measure(&row.frame.image_of(first, line), scale);
            for lane in row.frame.lanes(job.phase).filter(|lane| lane.channel == channel) {
                vote::cast(row, lane, line, adjustment, self.tolerance[channel].into());
            }
        }
    }

    fn add(&self, row: &mut Row<'_>, line: &[u16]) {
        for (cell, &code) in row.cells.iter_mut().zip(line) {
            let Sum(sum) = if self.taken == OPENING_LINES { Held::read(*cell).sum() } else { Sum(*cell) };
            *cell = sum + row.frame.level(code);
        }
    }

    /// Turns each cell into its mean.
    fn close(&mut self, job: &Job<'_>, row: &mut Row<'_>) {
        for lane in row.frame.lanes(job.phase) {
            let adjustment = self.levels[lane.channel].to_mean(self.scale(job, lane.channel));
            let mut index = lane.column();
            while index < row.cells.len() {
                let mean = self.mean(job, row, index, adjustment);
                match (job.lamp, row.cells.get_mut(index), row.darks.get_mut(index)) {
                    (Lamp::On, Some(cell), _) => *cell = Combined(mean).cell(),
                    (Lamp::Off, _, Some(dark)) => *dark = mean,
                    _ => {}
                }
                index += row.frame.period();
            }
            if job.lamp == Lamp::Off {
                self.black[lane.channel] = typical_level(&row.image_darks(lane));
                self.mark_unstable_black(job, row, lane);
            }
        }
    }

    fn mean(&self, job: &Job<'_>, row: &mut Row<'_>, index: usize, adjustment: Adjustment) -> u16 {
        let (cell, dark, top) = (at(row.cells, index), at(row.darks, index), row.frame.top());
        let mean = match row.ballot(index) {
            Some(ballot) if job.votes() => {
                adjustment.apply(rounded_mean(ballot.sum(), ballot.agreeing()), dark, top)
            }
            _ if self.taken < OPENING_LINES => Held::read(cell).sum().0.div_ceil(2),
            _ => rounded_mean(Sum(cell).0, self.taken.into()),
        };
        saturate(mean)
    }

    fn mark_unstable_black(&self, job: &Job<'_>, row: &mut Row<'_>, lane: Lane) {
        let votes = (u32::from(self.taken) + u32::from(OPENING_VOTES)).saturating_sub(OPENING_LINES.into());
        for index in row.frame.black_of(lane).filter(|_| job.votes()) {
            // One line against it may be a bad line.
            let is_stable =
                row.ballot(index).is_some_and(|ballot| 8 * (ballot.agreeing() + 1) >= STABLE_EIGHTHS * votes);
            if let Some(dark) = row.darks.get_mut(index).filter(|_| !is_stable) {
                *dark = UNFIT_BLACK;
            }
        }
    }
}

/// A sum of up to 65,535 levels leaves room for the rounding.
fn rounded_mean(sum: u32, count: u32) -> u32 {
    (sum + count / 2).checked_div(count).unwrap_or(0)
}
