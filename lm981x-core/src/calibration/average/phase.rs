//! One phase of one reference, from its first line to its mean.

use super::light::{Adjustment, LineLevels};
use super::{Supply, vote};
use crate::calibration::line::{FULL, Plane, at};
use crate::calibration::measure::{Basis, NextLine, add_to_median, noise, typical_level};
use crate::calibration::terms::{
    Averaged, Averaging, Buffers, FirstTwo, Lamp, MOST_VOTES, Options, Sum, UNFIT_BLACK, Vote,
};
use crate::math::{mul_div, saturate, square};
use crate::{Channel, Phase, Rgb};

/// The lines whose median starts the vote.
const OPENING_LINES: u16 = 3;
/// Their median is as good as the mean of this many.
const OPENING_VOTES: u16 = 2;
/// A clean dark sample lies this many sigmas from its mean once in a million.
const AGREEING_DARK_SIGMAS: u32 = 5;
/// Faint dust must stay out of a white one, for which losing one clean line in 400 is no price.
const AGREEING_WHITE_SIGMAS: u32 = 3;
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

/// What a phase is being averaged for.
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
            && (OPENING_LINES.into()..=MOST_VOTES).contains(&self.lines().into())
    }
}

#[derive(Debug, Clone)]
pub struct PhaseAverage {
    taken: u16,
    wanted: u16,
    pub noise: Rgb<u16>,
    /// The typical level of the dark reference, once that is whole.
    pub black: Rgb<u16>,
    tolerance: Rgb<u16>,
    levels: Rgb<LineLevels>,
}

impl PhaseAverage {
    pub const NEW: Self = Self {
        taken: 0,
        wanted: 0,
        noise: Rgb::splat(0),
        black: Rgb::splat(0),
        tolerance: Rgb::splat(0),
        levels: Rgb::splat(LineLevels::NONE),
    };

    pub fn restart(&mut self) {
        self.taken = 0;
        self.noise = Rgb::default();
    }

    pub fn is_whole(&self) -> bool {
        self.taken > 0 && self.taken == self.wanted
    }

    pub fn feed(&mut self, job: &Job<'_>, buffers: &mut Buffers<'_>, line: &[u16]) {
        self.taken += 1;
        match self.taken {
            1 => {
                self.wanted = job.lines();
                add_to_median(buffers, line, NextLine::First);
            }
            2 => {
                self.measure_noise(job, buffers, line);
                add_to_median(buffers, line, NextLine::Second);
            }
            OPENING_LINES if job.votes() => {
                self.measure_noise(job, buffers, line);
                add_to_median(buffers, line, NextLine::Third);
                self.open_vote(job, buffers);
            }
            _ if job.votes() => self.vote(job, buffers, line),
            _ => self.add(buffers, line),
        }
        if self.is_whole() {
            self.close(job, buffers);
        }
    }

    fn basis(&self, job: &Job<'_>, channel: Channel) -> Basis {
        if job.lamp == Lamp::Off { Basis::FullScale } else { Basis::LightAbove(self.black[channel]) }
    }

    /// The least that any two of the lines so far show, since one of them may be bad.
    fn measure_noise(&mut self, job: &Job<'_>, buffers: &Buffers<'_>, line: &[u16]) {
        for &channel in &Channel::ALL {
            let Some(plane) = buffers.layout.plane_of(job.phase, channel) else { continue };
            let samples = buffers.layout.image_of(plane, line);
            let least =
                noise(&buffers.image(plane), &samples).min(noise(&buffers.second_image(plane), &samples));
            let so_far = if self.taken == OPENING_LINES { self.noise[channel] } else { u16::MAX };
            self.noise[channel] = so_far.min(saturate(least));
        }
    }

    /// Turns [`Averaged`] cells into [`Vote`]s, and sets the terms of the vote.
    fn open_vote(&mut self, job: &Job<'_>, buffers: &mut Buffers<'_>) {
        for &channel in &Channel::ALL {
            let Some(plane) = buffers.layout.plane_of(job.phase, channel) else { continue };
            let samples = buffers.image(plane);
            let noise = u32::from(self.noise[channel]);
            self.levels[channel] = LineLevels::new(&samples);
            let light = u32::from(typical_level(&samples).saturating_sub(self.black[channel]));
            let (light, least) = match job.lamp {
                Lamp::Off => (FULL, AGREEING_DARK_SIGMAS * noise),
                Lamp::On => (light, (light / AGREEING_LIGHT_PART).max(AGREEING_WHITE_SIGMAS * noise)),
            };
            self.tolerance[channel] = saturate(least.max(AGREEING_LEVELS).max(2 * buffers.layout.one_code()));
            if job.supply == Supply::Live {
                let needed = square(mul_div(noise, WANTED_NOISE_PART, light).min(MOST_VOTES) as i32) as u32;
                let most = (MOST_EXTENSION * u32::from(job.lines())).min(MOST_VOTES);
                self.wanted = self.wanted.max(needed.min(most) as u16);
            }
        }
        for (cell, extra) in buffers.cells.iter_mut().zip(buffers.extras.iter_mut()) {
            let level = Averaged::read(*cell).0;
            Vote::new(cell, extra).restart(level.into(), OPENING_VOTES);
        }
    }

    fn vote(&mut self, job: &Job<'_>, buffers: &mut Buffers<'_>, line: &[u16]) {
        for &channel in &Channel::ALL {
            let Some(first) = buffers.layout.plane_of(job.phase, channel) else { continue };
            let basis = self.basis(job, channel);
            let adjustment = self.levels[channel].measure(&buffers.layout.image_of(first, line), basis);
            for plane in buffers.layout.planes(job.phase).filter(|plane| plane.channel == channel) {
                vote::cast(buffers, plane, line, job.lamp, adjustment, self.tolerance[channel].into());
            }
        }
    }

    fn add(&self, buffers: &mut Buffers<'_>, line: &[u16]) {
        for (cell, &code) in buffers.cells.iter_mut().zip(line) {
            let Sum(sum) = if self.taken == OPENING_LINES { FirstTwo::read(*cell).sum() } else { Sum(*cell) };
            *cell = sum + buffers.layout.level(code);
        }
    }

    /// Turns each cell into its mean.
    fn close(&mut self, job: &Job<'_>, buffers: &mut Buffers<'_>) {
        for plane in buffers.layout.planes(job.phase) {
            let adjustment = self.levels[plane.channel].to_mean(self.basis(job, plane.channel));
            let mut index = plane.column();
            while index < buffers.cells.len() {
                let mean = self.mean(job, buffers, index, adjustment);
                match (job.lamp, buffers.cells.get_mut(index), buffers.darks.get_mut(index)) {
                    (Lamp::On, Some(cell), _) => *cell = Averaged(mean).cell(),
                    (Lamp::Off, _, Some(dark)) => *dark = mean,
                    _ => {}
                }
                index += buffers.layout.period();
            }
            if job.lamp == Lamp::Off {
                self.black[plane.channel] = typical_level(&buffers.image_darks(plane));
                self.mark_unstable_black(job, buffers, plane);
            }
        }
    }

    fn mean(&self, job: &Job<'_>, buffers: &mut Buffers<'_>, index: usize, adjustment: Adjustment) -> u16 {
        let cell = at(buffers.cells, index);
        let dark = at(buffers.darks, index);
        let top = buffers.layout.top();
        let mean = match buffers.vote(index) {
            Some(vote) if job.votes() => {
                adjustment.apply(rounded_mean(vote.sum(), vote.agreeing()), dark, top)
            }
            _ if self.taken < OPENING_LINES => FirstTwo::read(cell).sum().0.div_ceil(2),
            _ => rounded_mean(Sum(cell).0, self.taken.into()),
        };
        saturate(mean)
    }

    fn mark_unstable_black(&self, job: &Job<'_>, buffers: &mut Buffers<'_>, plane: Plane) {
        let votes = (u32::from(self.taken) + u32::from(OPENING_VOTES)).saturating_sub(OPENING_LINES.into());
        for index in buffers.layout.black_of(plane).filter(|_| job.votes()) {
            // One line against it may be a bad line.
            let is_stable =
                buffers.vote(index).is_some_and(|vote| 8 * (vote.agreeing() + 1) >= STABLE_EIGHTHS * votes);
            if let Some(dark) = buffers.darks.get_mut(index).filter(|_| !is_stable) {
                *dark = UNFIT_BLACK;
            }
        }
    }
}

/// A sum of up to 65,535 levels leaves room for the rounding.
fn rounded_mean(sum: u32, count: u32) -> u32 {
    (sum + count / 2).checked_div(count).unwrap_or(0)
}
