//! An LM9812's register bus (§1.5.1).

use std::collections::BTreeSet;

use super::counted::{Counter, Hint, Place, Tick};
use super::{Content, Damage, Found, Framer, Runts};
use crate::Signal;
use crate::limits::NS;
use crate::replay::steps::Step;
use crate::replay::survey::{Survey, longest_single};

const LAST_REGISTER: u8 = 28;
const ADDRESS_LINES: u8 = 0x1F;
/// A sample at 24 MHz, which no strobe is assumed to be shorter than.
const SHORTEST: u64 = 42 * NS;
/// Strobes that are longer than a sample fill two of them, in at least one case of so many.
const WIDE_SHARE: u64 = 10;

/// A read that comes this soon after a strobe of WR makes that an address, as surely as a pause before
/// it of so many times the length.
const PROMPT: u64 = 10_000 * NS;
const ADDRESS_WEIGHT: u64 = 4;

/// RD or WR, while CS is low.
#[derive(Debug, Default)]
struct Strobe {
    /// The step at which the present one began.
    start: Option<Step>,
    count: u64,
    /// Those of more than one sample.
    wide: u64,
}

impl Strobe {
    /// Gives the first step of a strobe that ends with `step`.
    fn follow(&mut self, step: &Step, is_active: bool, sample: u64) -> Option<u64> {
        if is_active {
            self.start.get_or_insert(*step);
            return None;
        }
        let start = self.start.take()?;
        self.count += 1;
        self.wide += u64::from(step.at - start.at > longest_single(sample));
        Some(start.index)
    }
}

#[derive(Debug)]
pub(super) struct Strobes {
    counter: Counter,
    sample: u64,
    write: Strobe,
    read: Strobe,
    runts: Runts,
    /// When CS fell, and the strobes until then.
    selected: Option<(u64, u64)>,
    /// How many strobes each pulse of CS has held. One that is too short to be sure of counts as none.
    strobes_a_select: BTreeSet<u64>,
}

impl Strobes {
    pub fn new(survey: &Survey) -> Self {
        let fits = |ticks: &[Tick], first: usize| {
            ticks.iter().skip(first).step_by(2).all(|tick| tick.sent <= LAST_REGISTER)
        };
        let content =
            |ticks: &[Tick]| Content::Write { address: ticks[0].sent & ADDRESS_LINES, value: ticks[1].sent };
        Self {
            counter: Counter::new(2, fits, content),
            sample: survey.sample,
            write: Strobe::default(),
            read: Strobe::default(),
            runts: Runts::new(survey),
            selected: None,
            strobes_a_select: BTreeSet::new(),
        }
    }

    /// A lost strobe shows where CS's pulses are wide enough never to be lost themselves.
    fn follow_select(&mut self, step: &Step, found: &mut Found) {
        let strobes = self.write.count + self.read.count;
        if step.fell(Signal::Cs) {
            self.selected = Some((step.at, strobes));
        } else if let Some((start, before)) = self.selected.take_if(|_| step.rose(Signal::Cs)) {
            found.is_irregular |= strobes == before;
            let is_wide = step.at - start > longest_single(self.sample);
            self.strobes_a_select.insert(if is_wide { strobes - before } else { 0 });
        }
    }

    /// RD also makes the next strobe of WR an address.
    fn end_read(&mut self, step: &Step, found: &mut Found) {
        let counter = &mut self.counter;
        let mut hint = counter.pause_until(step.at);
        if let Some(last) = counter.ticks.last().filter(|_| hint.pause < PROMPT) {
            hint = Hint { before: hint.before - 1, pause: last.pause.saturating_mul(ADDRESS_WEIGHT) };
        }
        counter.pass_on(0, hint, found);
        if let Some(tick) = counter.ticks.pop() {
            let content =
                Content::Read { address: tick.sent & ADDRESS_LINES, value: Some(step.levels as u8) };
            found.push(tick.first_step, step.index, content);
        }
        counter.place = Place::InStep;
    }
}

impl Framer for Strobes {
    fn step(&mut self, step: &Step, found: &mut Found) {
        let [is_writing, is_reading] =
            [Signal::Wr, Signal::Rd].map(|strobe| !step.is_high(Signal::Cs) && !step.is_high(strobe));
        if is_writing != self.write.start.is_some() && self.runts.ends_one(step.at) {
            self.counter.doubt(found);
        }
        // A lost gap makes the data move within a strobe.
        found.is_irregular |=
            step.changed as u8 != 0 && is_writing && self.write.start.is_some_and(|start| step.at > start.at);

        if let Some(first_step) = self.write.follow(step, is_writing, self.sample) {
            let tick = Tick {
                first_step,
                last_step: step.index,
                at: step.at,
                sent: step.levels as u8,
                ..Tick::default()
            };
            self.counter.push(tick, found);
        }
        if self.read.follow(step, is_reading, self.sample).is_some() {
            self.end_read(step, found);
        }
        self.follow_select(step, found);
    }

    fn doubt(&mut self, pin: Signal, found: &mut Found) {
        if pin == Signal::Wr {
            self.counter.doubt(found);
        }
    }

    fn finish(&mut self, last: &Step, found: &mut Found) {
        let may_be_lost = |strobe: &Strobe| self.sample > SHORTEST && strobe.wide * WIDE_SHARE < strobe.count;
        let has_none_lost = self.strobes_a_select.len() == 1 && !self.strobes_a_select.contains(&0);
        found.is_irregular |= (may_be_lost(&self.write) || may_be_lost(&self.read)) && !has_none_lost;
        self.counter.end(last.at, Damage::CutAtEnd, Place::Lost, found);
        if let Some(start) = self.write.start {
            found.push(start.index, last.index, Content::Unread(Damage::CutAtEnd));
        }
    }
}
