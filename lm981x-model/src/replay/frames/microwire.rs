//! An LM9811's MICROWIRE port (§2.1).

use super::counted::{Counter, Place, Tick};
use super::{Content, Damage, Found, Framer, Runts};
use crate::Signal;
use crate::replay::steps::Step;
use crate::replay::survey::Survey;

#[derive(Debug)]
pub(super) struct Microwire {
    counter: Counter,
    has_sdo: bool,
    /// The step at which CS fell, and the clocks since. A burst that began before the capture has none.
    burst: Option<(u64, u32)>,
    is_after_deselect: bool,
    idle_clocks: u32,
    runts: Runts,
}

impl Microwire {
    const BITS: usize = 16;
    const RESYNCHRONISING_CLOCKS: u32 = 8;

    pub fn new(survey: &Survey) -> Self {
        // CS may stay low for several frames, or be high between a frame's two bytes, but not only there.
        let fits = |ticks: &[Tick], first: usize| {
            let deselects = (0..ticks.len()).filter(|&index| ticks[index].is_after_deselect);
            let places = deselects.map(|index| (index + Self::BITS - first) % Self::BITS);
            places.clone().all(|place| place % 8 == 0) && places.min().is_none_or(|place| place == 0)
        };
        let content = |ticks: &[Tick]| {
            let byte = |bits: &[Tick], bit: fn(&Tick) -> u8| {
                bits.iter().rfold(0, |byte, tick| byte << 1 | bit(tick))
            };
            Content::Bytes {
                control: byte(&ticks[..8], |tick| tick.sent),
                data: byte(&ticks[8..], |tick| tick.sent),
                answer: Some(byte(&ticks[8..], |tick| tick.answer.into())),
            }
        };
        Self {
            counter: Counter::new(Self::BITS, fits, content),
            has_sdo: survey.shows(Signal::Sdo),
            burst: None,
            is_after_deselect: false,
            idle_clocks: 0,
            runts: Runts::new(survey),
        }
    }

    fn end_burst(&mut self, step: &Step, found: &mut Found) {
        let Some((first_step, clocks)) = self.burst.take() else { return };
        if clocks % 8 == 0 {
            // The count has settled any doubt.
            if let Place::Doubted(_) = self.counter.place {
                self.counter.place = Place::InStep;
            }
            return;
        }
        self.counter.ticks.retain(|tick| tick.first_step < first_step);
        self.counter.end(step.at, Damage::OutOfStep, Place::Lost, found);
        let first_step = found.frames.last().map_or(first_step, |last| first_step.max(last.last_step + 1));
        found.push(first_step, step.index, Content::Unread(Damage::Uneven(clocks)));
    }
}

impl Framer for Microwire {
    fn step(&mut self, step: &Step, found: &mut Found) {
        if step.is_high(Signal::Cs) {
            self.end_burst(step, found);
            self.is_after_deselect = true;
            self.idle_clocks = self.idle_clocks.saturating_add(step.rose(Signal::Sclk).into());
            if self.idle_clocks == Self::RESYNCHRONISING_CLOCKS && step.rose(Signal::Sclk) {
                self.counter.end(step.at, Damage::OutOfStep, Place::InStep, found);
            }
            return;
        }
        if step.fell(Signal::Cs) {
            self.burst = Some((step.index, 0));
        }
        if step.moved(Signal::Sclk) && self.runts.ends_one(step.at) {
            self.counter.doubt(found);
        }
        if step.rose(Signal::Sclk) {
            self.idle_clocks = 0;
            self.burst = self.burst.map(|(first, clocks)| (first, clocks.saturating_add(1)));
            let tick = Tick {
                first_step: step.index,
                last_step: step.index,
                at: step.at,
                pause: 0,
                sent: step.is_high(Signal::Sdi).into(),
                answer: step.sampled & Signal::Sdo.mask() != 0,
                is_after_deselect: std::mem::take(&mut self.is_after_deselect),
            };
            self.counter.push(tick, found);
        }
    }

    fn doubt(&mut self, pin: Signal, found: &mut Found) {
        if pin == Signal::Sclk {
            self.counter.doubt(found);
        }
    }

    fn finish(&mut self, last: &Step, found: &mut Found) {
        self.counter.end(last.at, Damage::CutAtEnd, Place::Lost, found);
        for frame in found.frames.iter_mut().filter(|_| !self.has_sdo) {
            if let Content::Bytes { answer, .. } = &mut frame.content {
                *answer = None;
            }
        }
    }
}
