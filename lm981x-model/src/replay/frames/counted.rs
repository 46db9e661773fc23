//! The buses on which the chip only counts: the LM9811's 16 clocks, and the LM9812's two strobes. A capture
//! that begins among them does not say where a frame begins, so that is worked out.

use super::{Content, Damage, Found, Framer};
use crate::Signal;
use crate::replay::steps::Step;
use crate::replay::survey::Survey;

/// So many ticks are enough to find the frames' places, and few enough to keep.
const WINDOW: usize = 4_096;
/// The ticks that stay when a window is passed on, since their burst may yet turn out uneven.
const KEPT: usize = 64;
/// A pulse that is this many times shorter than the one before it may be a stray one.
const RUNT_RATIO: u64 = 3;

/// A clock's rise, or a strobe of WR.
#[derive(Debug, Clone, Copy)]
struct Tick {
    first_step: u64,
    last_step: u64,
    at: u64,
    /// The time since the tick before it.
    pause: u64,
    /// SDI, or D0-D7.
    sent: u8,
    /// SDO.
    answer: bool,
    /// Whether CS has been high since the tick before it.
    is_after_deselect: bool,
}

/// What is known of the place of the first tick in its frame.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Place {
    InStep,
    /// The capture began.
    AtStart,
    /// Something was lost before it.
    Lost,
    /// It was in step, but one pulse of that frame may be too many or missing.
    Doubted,
}

/// The ticks that have not yet become frames.
#[derive(Debug)]
struct Counter {
    per_frame: usize,
    ticks: Vec<Tick>,
    place: Place,
    last_tick: u64,
    /// Whether the ticks can be frames that begin at this one of them.
    fits: fn(&[Tick], usize) -> bool,
    content: fn(&[Tick]) -> Content,
}

impl Counter {
    fn new(per_frame: usize, fits: fn(&[Tick], usize) -> bool, content: fn(&[Tick]) -> Content) -> Self {
        Self { per_frame, ticks: Vec::new(), place: Place::AtStart, last_tick: 0, fits, content }
    }

    fn push(&mut self, tick: Tick, found: &mut Found) {
        self.ticks.push(Tick { pause: tick.at - std::mem::replace(&mut self.last_tick, tick.at), ..tick });
        if self.ticks.len() >= WINDOW {
            self.pass_on(KEPT, 0, found);
        }
    }

    /// The first tick that begins a frame: the only one that fits, or else the one of the clearly
    /// longest pause. `tail` is the pause after the last.
    fn first_whole(&self, tail: u64) -> Option<usize> {
        let mut longest = vec![0; self.per_frame];
        for (index, pause) in self.ticks.iter().map(|tick| tick.pause).chain([tail]).enumerate() {
            longest[index % self.per_frame] = pause.max(longest[index % self.per_frame]);
        }
        let mut fitting: Vec<_> =
            (0..self.per_frame).filter(|&first| (self.fits)(&self.ticks, first)).collect();
        if fitting.is_empty() {
            fitting.extend(0..self.per_frame);
        }
        fitting.sort_by_key(|&first| longest[first]);
        match fitting[..] {
            [.., second, first] if longest[first] / 2 < longest[second] => None,
            [.., first] => Some(first),
            [] => None,
        }
    }

    fn leave_out(&mut self, count: usize, damage: Damage, found: &mut Found) {
        let count = count.min(self.ticks.len());
        if let Some((first, last)) = self.ticks[..count].first().zip(self.ticks[..count].last()) {
            found.push(first.first_step, last.last_step, Content::Unread(damage));
        }
        self.ticks.drain(..count);
    }

    /// Makes frames of all but the last `kept` ticks.
    fn pass_on(&mut self, kept: usize, tail: u64, found: &mut Found) {
        if self.ticks.is_empty() {
            return;
        }
        let first = if self.place == Place::InStep { Some(0) } else { self.first_whole(tail) };
        match (first, self.place) {
            (Some(0), _) => {}
            (Some(first), Place::AtStart) => self.leave_out(first, Damage::CutAtStart, found),
            (Some(first), Place::Doubted) => self.leave_out(first + self.per_frame, Damage::OutOfStep, found),
            (Some(first), _) => self.leave_out(first, Damage::OutOfStep, found),
            (None, _) => self.leave_out(usize::MAX, Damage::OutOfStep, found),
        }
        self.place = if first.is_some() { Place::InStep } else { Place::Lost };
        let whole = self.ticks.len().saturating_sub(kept) / self.per_frame * self.per_frame;
        found.is_irregular |= !(self.fits)(&self.ticks[..whole], 0);
        for frame in self.ticks[..whole].chunks(self.per_frame) {
            found.push(frame[0].first_step, frame[self.per_frame - 1].last_step, (self.content)(frame));
        }
        self.ticks.drain(..whole);
    }

    /// The count ends at `now`, and what is left over is `damage`.
    fn end(&mut self, now: u64, damage: Damage, next: Place, found: &mut Found) {
        self.pass_on(0, now - self.last_tick, found);
        self.leave_out(usize::MAX, damage, found);
        self.place = next;
    }

    fn doubt(&mut self, found: &mut Found) {
        self.pass_on(0, 0, found);
        if self.place == Place::InStep {
            self.place = Place::Doubted;
        }
    }
}

/// Tells a stray pulse from the pulses before it.
#[derive(Debug, Default)]
struct Runts {
    last_edge: u64,
    /// The last low pulse and the last high one.
    widths: [u64; 2],
}

impl Runts {
    /// Whether the pulse is one that an edge to `level` ends.
    fn ends_one(&mut self, now: u64, is_high: bool) -> bool {
        let width = now - std::mem::replace(&mut self.last_edge, now);
        let shortest = self.widths[0].min(self.widths[1]);
        self.widths[usize::from(!is_high)] = width;
        width.saturating_mul(RUNT_RATIO) <= shortest
    }
}

/// An LM9811's MICROWIRE port (§2.1).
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
        // CS may be high between a frame's two bytes, but a host that raises it does so between frames.
        let fits = |ticks: &[Tick], first: usize| {
            let mut starts = ticks.iter().skip(first).step_by(Self::BITS);
            !ticks.iter().any(|tick| tick.is_after_deselect) || starts.all(|tick| tick.is_after_deselect)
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
            runts: Runts::default(),
        }
    }

    fn end_burst(&mut self, step: &Step, found: &mut Found) {
        let Some((first_step, clocks)) = self.burst.take().filter(|(_, clocks)| clocks % 8 != 0) else {
            return;
        };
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
        // Where CS moves, the count of a burst's clocks shows a stray one.
        if step.moved(Signal::Sclk)
            && self.runts.ends_one(step.at, step.is_high(Signal::Sclk))
            && self.burst.is_none()
        {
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
        if pin == Signal::Sclk && self.burst.is_none() && !self.is_after_deselect {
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

/// An LM9812's register bus (§1.5.1).
#[derive(Debug)]
pub(super) struct Strobes {
    counter: Counter,
    /// The step and the time at which the present strobe of WR began.
    writing: Option<(u64, u64)>,
    is_reading: bool,
    last_width: u64,
}

impl Strobes {
    const LAST_REGISTER: u8 = 28;
    const ADDRESS_LINES: u8 = 0x1F;

    pub fn new() -> Self {
        let fits = |ticks: &[Tick], first: usize| {
            ticks.iter().skip(first).step_by(2).all(|tick| tick.sent <= Self::LAST_REGISTER)
        };
        let content = |ticks: &[Tick]| Content::Write {
            address: ticks[0].sent & Self::ADDRESS_LINES,
            value: ticks[1].sent,
        };
        Self { counter: Counter::new(2, fits, content), writing: None, is_reading: false, last_width: 0 }
    }

    /// RD also makes the next strobe of WR an address.
    fn end_read(&mut self, step: &Step, found: &mut Found) {
        self.counter.pass_on(0, step.at - self.counter.last_tick, found);
        if let Some(tick) = self.counter.ticks.pop() {
            let content =
                Content::Read { address: tick.sent & Self::ADDRESS_LINES, value: Some(step.levels as u8) };
            found.push(tick.first_step, step.index, content);
        }
        self.counter.place = Place::InStep;
    }
}

impl Framer for Strobes {
    fn step(&mut self, step: &Step, found: &mut Found) {
        let is_active = |strobe| !step.is_high(Signal::Cs) && !step.is_high(strobe);
        if is_active(Signal::Wr) {
            self.writing.get_or_insert((step.index, step.at));
        } else if let Some((first_step, start)) = self.writing.take() {
            let width = step.at - start;
            if width.saturating_mul(RUNT_RATIO) <= std::mem::replace(&mut self.last_width, width) {
                self.counter.doubt(found);
            }
            let tick = Tick {
                first_step,
                last_step: step.index,
                at: step.at,
                pause: 0,
                sent: step.levels as u8,
                answer: false,
                is_after_deselect: false,
            };
            self.counter.push(tick, found);
        }
        if std::mem::replace(&mut self.is_reading, is_active(Signal::Rd)) && !self.is_reading {
            self.end_read(step, found);
        }
    }

    fn doubt(&mut self, pin: Signal, found: &mut Found) {
        if pin == Signal::Wr {
            self.counter.doubt(found);
        }
    }

    fn finish(&mut self, last: &Step, found: &mut Found) {
        let before = found.frames.len();
        self.counter.end(last.at, Damage::CutAtEnd, Place::Lost, found);
        let is_told = found.frames[before..]
            .last()
            .is_some_and(|frame| frame.content == Content::Unread(Damage::CutAtEnd));
        if let Some((first_step, _)) = self.writing.filter(|_| !is_told) {
            found.push(first_step, last.index, Content::Unread(Damage::CutAtEnd));
        }
    }
}
