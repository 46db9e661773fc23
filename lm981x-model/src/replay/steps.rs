//! From samples to edges in a likely order, with the glitches taken out.

use std::collections::VecDeque;
use std::io;

use super::bus::Edges;
use super::survey::Survey;
use super::{Capture, ChipType, Replay};
use crate::Signal;

/// Some wires move. The first step gives the levels at the start, and moves none.
#[derive(Debug, Default, Clone, Copy)]
pub(super) struct Step {
    /// Its number, which is the same in every pass.
    pub index: u64,
    pub at: u64,
    pub levels: u64,
    pub changed: u64,
    /// The levels in this step's sample when all its edges are made, and in the sample before.
    pub sampled: u64,
    pub sampled_before: u64,
}

impl Step {
    pub fn is_high(&self, signal: Signal) -> bool {
        self.levels & signal.mask() != 0
    }

    pub fn moved(&self, signal: Signal) -> bool {
        self.changed & signal.mask() != 0
    }

    pub fn rose(&self, signal: Signal) -> bool {
        self.moved(signal) && self.is_high(signal)
    }

    pub fn fell(&self, signal: Signal) -> bool {
        self.moved(signal) && !self.is_high(signal)
    }
}

#[derive(Debug, Clone, Copy)]
pub(super) enum Item {
    Step(Step),
    Glitch { pin: Signal, at: u64, width: u64 },
}

struct Stepper<'s, F> {
    chip: ChipType,
    survey: &'s Survey,
    /// The times and levels of the samples in which a glitch may yet turn out to have begun.
    held: VecDeque<(u64, u64)>,
    /// For each of the bus's pins, its last edge while the chip listened.
    moved: Vec<Option<u64>>,
    latest: Option<u64>,
    step: Option<Step>,
    take: F,
}

/// Gives `take` each item of `capture`, and tells its length.
pub(super) fn play(
    replay: &Replay,
    survey: &Survey,
    capture: &mut impl Capture,
    take: impl FnMut(Item),
) -> io::Result<u64> {
    let (chip, held) = (replay.chip, VecDeque::new());
    let moved = vec![None; chip.bus_pins().len()];
    let mut stepper = Stepper { chip, survey, held, moved, latest: None, step: None, take };
    let end = replay.wiring.play(capture, |now, levels| stepper.filter(now, levels & !survey.too_fast))?;
    stepper.release(|_| true);
    Ok(end)
}

impl<F: FnMut(Item)> Stepper<'_, F> {
    fn filter(&mut self, now: u64, levels: u64) {
        let (before, glitch) = (self.latest.replace(levels).unwrap_or(levels), self.survey.glitch);
        self.release(|then| now - then > glitch);
        let watched = self.survey.filtered & self.chip.listening(before) & self.chip.listening(levels);
        for (&pin, moved) in self.chip.bus_pins().iter().zip(&mut self.moved) {
            if watched & pin.mask() == 0 {
                *moved = None;
            } else if (before ^ levels) & pin.mask() != 0
                && let Some(start) = moved.replace(now).filter(|start| now - start <= glitch)
            {
                *moved = None;
                for (_, levels) in self.held.iter_mut().filter(|(then, _)| *then >= start) {
                    *levels ^= pin.mask();
                }
                (self.take)(Item::Glitch { pin, at: start, width: now - start });
            }
        }
        self.held.push_back((now, levels));
    }

    fn release(&mut self, is_due: impl Fn(u64) -> bool) {
        while let Some((at, levels)) = self.held.pop_front_if(|&mut (then, _)| is_due(then)) {
            self.split(at, levels);
        }
    }

    fn split(&mut self, at: u64, sampled: u64) {
        let Some(step) = &mut self.step else {
            let first = Step { at, levels: sampled, sampled, sampled_before: sampled, ..Step::default() };
            return (self.take)(Item::Step(*self.step.insert(first)));
        };
        *step = Step { at, sampled, sampled_before: step.levels, ..*step };
        let changed = step.levels ^ sampled;
        let ordered = self.chip.order(changed).iter().map(|&edges| match edges {
            Edges::Falling(pin) => pin.mask() & !sampled,
            Edges::Rising(pin) => pin.mask() & sampled,
            Edges::Both(pin) => pin.mask(),
        });
        // An LM9810's data is the host's only while NewLine stays high.
        let leading = if changed & Signal::NewLine.mask() == 0 { self.survey.leading } else { 0 };
        for wires in [leading].into_iter().chain(ordered).chain([u64::MAX]) {
            step.changed = (step.levels ^ sampled) & wires;
            if step.changed != 0 {
                step.levels ^= step.changed;
                step.index += 1;
                (self.take)(Item::Step(*step));
            }
        }
    }
}
