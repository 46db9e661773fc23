//! The first pass: what the capture's pulses are like, and which of them the sample rate can follow.

use std::collections::BTreeMap;
use std::io;

use super::bus::Clocked;
use super::{Capture, ChipType, Replay};
use crate::Signal;
use crate::analyser::MclkSource;
use crate::limits::NS;

/// No host of these chips means a pulse this short, unless it makes many of them.
const GLITCH: u64 = 20 * NS;
/// A pulse of a clock or a strobe that is this many times shorter than its usual ones may be a stray one.
const RUNT_RATIO: u64 = 3;
/// Widths are sorted by this many of their highest bits.
const WIDTH_BITS: u32 = 5;
/// The least share of a period for which MCLK is high or low.
const SHORTEST_HALF: f64 = 0.4;
/// A clock of this many samples a period or more is not an alias, unless it is near the sample rate.
const CLEAR_PERIOD: f64 = 4.0;

/// The longest time that is still one `sample`, since times are rounded.
pub(super) fn longest_single(sample: u64) -> u64 {
    sample + sample / 2
}

#[derive(Debug)]
pub(super) struct Survey {
    pub sample: u64,
    /// The wires that ever move.
    pub moving: u64,
    /// The wires whose pulses may fall between two samples. They are left out.
    pub too_fast: u64,
    /// The longest pulse that may be a glitch, and the wires on which one that short is.
    pub glitch: u64,
    pub filtered: u64,
    /// The longest pulse of the clock or of WR that may be a stray one.
    pub runt: u64,
    /// The wires that come before their clock, when they share a sample with it.
    pub leading: u64,
    /// Whether the register bus has pulses of one sample, so that others may have been lost.
    pub is_marginal: bool,
    /// Whether its clock has pulses of one sample and none of two, which a lost pulse would leave.
    pub is_clock_even: bool,
    /// Whether its data ever moved in the sample of its clock.
    pub has_ties: bool,
    pub mclk: Mclk,
    /// The MCLKs between pulses of VSMP or SampCLK.
    pub mclks_a_pixel: Option<u32>,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Mclk {
    pub period: f64,
    /// The share by which that may be off.
    pub error: f64,
    pub source: MclkSource,
}

/// The pulses of one wire at one level.
#[derive(Debug, Default, Clone, Copy)]
struct Pulses {
    all: u64,
    one_sample: u64,
    short: u64,
    /// Up to twice as long as a short one, which sampling can make of the same pulse.
    nearly_short: u64,
}

impl Pulses {
    fn are_short_ones_strays(self) -> bool {
        self.short == 0
            || 4 * (self.short + self.nearly_short) <= self.all
            || (self.short, self.nearly_short) == (1, 0)
    }
}

/// How often some inputs moved just before, with and just after their clock's rise.
#[derive(Debug, Default, Clone, Copy)]
struct Skew {
    moved: Option<u64>,
    rose: Option<u64>,
    before: u64,
    together: u64,
    after: u64,
}

/// A run of evenly spaced pulses.
#[derive(Debug, Default, Clone, Copy)]
struct Run {
    first_gap: u64,
    span: u64,
    gaps: u64,
}

/// Finds a clock's period from its longest run, so that pauses do not count.
#[derive(Debug, Default)]
struct Rhythm {
    rose: Option<u64>,
    run: Run,
    longest: Run,
}

impl Rhythm {
    fn rise(&mut self, now: u64, sample: u64) {
        let Some(before) = self.rose.replace(now) else { return };
        let gap = now - before;
        if self.run.gaps == 0 || gap.abs_diff(self.run.first_gap) > sample.saturating_mul(2) {
            self.run = Run { first_gap: gap, span: 0, gaps: 0 };
        }
        self.run.span += gap;
        self.run.gaps += 1;
        if self.run.gaps > self.longest.gaps {
            self.longest = self.run;
        }
    }

    fn period(&self) -> Option<f64> {
        (self.longest.gaps >= 2).then(|| self.longest.span as f64 / self.longest.gaps as f64)
    }

    fn as_mclk(&self, mclks_a_pulse: f64, sample: u64, source: MclkSource) -> Option<Mclk> {
        Some(Mclk {
            period: self.period()? / mclks_a_pulse,
            error: sample as f64 / self.longest.span as f64,
            source,
        })
    }
}

#[derive(Debug)]
struct Surveyor {
    chip: ChipType,
    sample: u64,
    glitch: u64,
    levels: Option<u64>,
    moving: u64,
    /// For each of the bus's pins: its last edge while the chip listened, and its low and high pulses.
    pins: Vec<(Option<u64>, [Pulses; 2])>,
    /// How many pulses of the clock or of WR have each width.
    clock_widths: BTreeMap<u64, u64>,
    skews: Vec<Skew>,
    mclk: Rhythm,
    /// VSMP, SampCLK or EOC.
    pixels: Rhythm,
}

impl Survey {
    pub fn take(replay: &Replay, capture: &mut impl Capture) -> io::Result<Self> {
        let (chip, sample) = (replay.chip, capture.sample_ps().clamp(1, u64::MAX / 8));
        let mut surveyor = Surveyor {
            chip,
            sample,
            glitch: GLITCH.max(longest_single(sample)),
            levels: None,
            moving: 0,
            pins: vec![Default::default(); chip.bus_pins().len()],
            clock_widths: BTreeMap::new(),
            skews: vec![Skew::default(); chip.clocked().len()],
            mclk: Rhythm::default(),
            pixels: Rhythm::default(),
        };
        replay.wiring.play(capture, |now, levels| surveyor.take(now, levels))?;
        Ok(surveyor.finish(replay.mclk_hertz))
    }

    /// Whether `signal` moves, and at a pace that the samples follow.
    pub fn shows(&self, signal: Signal) -> bool {
        self.moving & !self.too_fast & signal.mask() != 0
    }
}

impl Surveyor {
    fn take(&mut self, now: u64, levels: u64) {
        let Some(before) = self.levels.replace(levels) else { return };
        let (changed, listening) =
            (before ^ levels, self.chip.listening(before) & self.chip.listening(levels));
        let rose = |signal: Signal| changed & levels & signal.mask() != 0;
        let is_adjacent =
            |then: Option<u64>| then.is_some_and(|then| now - then <= longest_single(self.sample));
        self.moving |= changed;
        for (pin, (moved, pulses)) in self.chip.bus_pins().iter().zip(&mut self.pins) {
            if listening & pin.mask() == 0 {
                *moved = None;
            } else if changed & pin.mask() != 0
                && let Some(then) = moved.replace(now)
            {
                let (pulses, width) = (&mut pulses[usize::from(before & pin.mask() != 0)], now - then);
                if *pin == self.chip.bus_pins()[1] {
                    let dropped = (u64::BITS - width.leading_zeros()).saturating_sub(WIDTH_BITS);
                    *self.clock_widths.entry(width >> dropped << dropped).or_default() += 1;
                }
                pulses.all += 1;
                pulses.one_sample += u64::from(is_adjacent(Some(then)));
                pulses.short += u64::from(width <= self.glitch);
                pulses.nearly_short +=
                    u64::from(width > self.glitch && width <= self.glitch + self.glitch * 2 / 3);
            }
        }
        for (&Clocked { clock, inputs, .. }, skew) in self.chip.clocked().iter().zip(&mut self.skews) {
            let is_heard = clock == Signal::Mclk || listening & clock.mask() != 0;
            let (moved, clocked) = (is_heard && changed & inputs != 0, is_heard && rose(clock));
            skew.before += u64::from(clocked && is_adjacent(skew.moved));
            skew.together += u64::from(clocked && moved);
            skew.after += u64::from(moved && is_adjacent(skew.rose));
            skew.moved = if moved { Some(now) } else { skew.moved };
            skew.rose = if clocked { Some(now) } else { skew.rose };
        }
        if rose(Signal::Mclk) {
            self.mclk.rise(now, self.sample);
        }
        if rose(self.chip.fast_pins()[0].0) {
            self.pixels.rise(now, self.sample);
        }
    }

    /// The lower quartile, since a clock's halves may differ, and half of WR's pulses are pauses.
    fn usual_pulse(&self) -> u64 {
        let (all, mut shorter) = (self.clock_widths.values().sum::<u64>(), 0);
        let usual = self.clock_widths.iter().find(|&(_, count)| {
            shorter += count;
            4 * shorter > all
        });
        usual.map_or(0, |(&width, _)| width)
    }

    fn finish(self, stated_hertz: Option<u32>) -> Survey {
        let (chip, sample) = (self.chip, self.sample as f64);
        let fastest =
            Mclk { period: 1e12 / chip.model(None).mclk_range().1, error: 0.0, source: MclkSource::Fastest };
        let stated = stated_hertz.map(|hertz| Mclk {
            period: 1e12 / f64::from(hertz),
            error: 0.0,
            source: MclkSource::User,
        });
        let bound = stated.unwrap_or(fastest);
        let is_no_alias = |seen: &Mclk| {
            seen.period >= CLEAR_PERIOD * sample && sample < bound.period * (1.0 - 1.0 / CLEAR_PERIOD)
        };
        let seen = (self.mclk.as_mclk(1.0, self.sample, MclkSource::Channel))
            .filter(|seen| sample <= SHORTEST_HALF * bound.period || is_no_alias(seen));

        let mut too_fast = if seen.is_some() { 0 } else { Signal::Mclk.mask() };
        for &(pin, mclks) in chip.fast_pins() {
            if sample > (mclks * seen.unwrap_or(bound).period).ceil() {
                too_fast |= pin.mask();
            }
        }
        let pixels = Some(&self.pixels).filter(|_| too_fast & chip.fast_pins()[0].0.mask() == 0);
        let from_eoc = || pixels?.as_mclk(chip.mclks_a_conversion()?, self.sample, MclkSource::Eoc);
        let mclk = seen.or(stated).or_else(from_eoc);

        let (mut filtered, mut is_marginal) = (0, false);
        for (pin, (_, pulses)) in chip.bus_pins().iter().zip(&self.pins) {
            if pulses.iter().all(|pulses| pulses.are_short_ones_strays()) {
                filtered |= pin.mask();
            } else {
                is_marginal |= pulses.iter().any(|pulses| pulses.one_sample > 0);
            }
        }
        let leading = chip.clocked().iter().zip(&self.skews).filter(|(clocked, skew)| {
            if skew.before == skew.after { clocked.leads } else { skew.before > skew.after }
        });
        let usual = self.usual_pulse();
        let has_pulses_of = |samples| {
            self.clock_widths.keys().any(|width| (width + self.sample / 2) / self.sample == samples)
        };
        // A glitch that could not be taken out counts too, unless the usual pulses are as short.
        let runt = (usual / RUNT_RATIO).max(if self.glitch < usual { self.glitch } else { 0 });
        Survey {
            sample: self.sample,
            moving: self.moving,
            too_fast: too_fast & self.moving,
            glitch: self.glitch,
            filtered,
            runt,
            leading: leading.fold(0, |all, (clocked, _)| all | clocked.inputs),
            is_marginal,
            is_clock_even: has_pulses_of(1) && !has_pulses_of(2),
            has_ties: self.skews.first().is_some_and(|skew| skew.together > 0),
            mclk: mclk.unwrap_or(fastest),
            mclks_a_pixel: pixels
                .and_then(Rhythm::period)
                .zip(mclk)
                .map(|(pixel, mclk)| (pixel / mclk.period).round() as u32),
        }
    }
}
