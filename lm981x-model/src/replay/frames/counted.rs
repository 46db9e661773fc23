//! The buses on which the chip only counts: the LM9811's 16 clocks, and the LM9812's two strobes. A capture
//! that begins among them does not say where a frame begins, so that is worked out.

use super::{Content, Damage, Found};

/// So many ticks are enough to find the frames' places, and few enough to keep.
const WINDOW: usize = 4_096;
/// The ticks that stay when a window is passed on, since their burst may yet turn out uneven.
const KEPT: usize = 64;

/// A clock's rise, or a strobe of WR.
#[derive(Debug, Default, Clone, Copy)]
pub(super) struct Tick {
    pub first_step: u64,
    pub last_step: u64,
    pub at: u64,
    /// The time since the tick before it.
    pub pause: u64,
    /// SDI, or D0-D7.
    pub sent: u8,
    /// SDO.
    pub answer: bool,
    /// Whether CS has been high since the tick before it.
    pub is_after_deselect: bool,
}

/// What is known of the place of the first tick in its frame.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Place {
    InStep,
    /// The capture began.
    AtStart,
    /// Something was lost before it.
    Lost,
    /// It was in step, but around the tick at this place one may be too many or missing.
    Doubted(usize),
}

/// A further sign that a frame begins before some tick, as strong as a pause of that length there.
#[derive(Debug, Default, Clone, Copy)]
pub(super) struct Hint {
    pub before: usize,
    pub pause: u64,
}

/// The ticks that have not yet become frames.
#[derive(Debug)]
pub(super) struct Counter {
    per_frame: usize,
    pub ticks: Vec<Tick>,
    pub place: Place,
    last_tick: u64,
    /// Whether the ticks can be frames that begin at this one of them.
    fits: fn(&[Tick], usize) -> bool,
    content: fn(&[Tick]) -> Content,
}

impl Counter {
    pub fn new(per_frame: usize, fits: fn(&[Tick], usize) -> bool, content: fn(&[Tick]) -> Content) -> Self {
        Self { per_frame, ticks: Vec::new(), place: Place::AtStart, last_tick: 0, fits, content }
    }

    pub fn push(&mut self, tick: Tick, found: &mut Found) {
        self.ticks.push(Tick { pause: tick.at - std::mem::replace(&mut self.last_tick, tick.at), ..tick });
        if self.ticks.len() >= WINDOW {
            self.pass_on(KEPT, Hint::default(), found);
        }
    }

    /// The first tick that begins a frame: the only one that fits, or else the one of the clearly
    /// longest pause.
    fn first_whole(&self, hint: Hint) -> Option<usize> {
        // What came before a stray pulse says nothing of the frames after it.
        let from = if let Place::Doubted(place) = self.place { self.ticks.len().min(place + 1) } else { 0 };
        let mut longest = vec![0; self.per_frame];
        let pauses = self.ticks.iter().map(|tick| tick.pause).enumerate().skip(from);
        for (index, pause) in pauses.chain([(hint.before, hint.pause)]) {
            longest[index % self.per_frame] = pause.max(longest[index % self.per_frame]);
        }
        let fits = |&first: &usize| {
            (self.fits)(
                &self.ticks[from..],
                (first + self.per_frame - from % self.per_frame) % self.per_frame,
            )
        };
        let mut fitting: Vec<_> = (0..self.per_frame).filter(fits).collect();
        if fitting.is_empty() {
            fitting.extend(0..self.per_frame);
        }
        fitting.sort_by_key(|&first| longest[first]);
        match fitting[..] {
            [.., second, first] if longest[first] / 2 <= longest[second] => None,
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
    pub fn pass_on(&mut self, kept: usize, hint: Hint, found: &mut Found) {
        if self.ticks.is_empty() {
            return;
        }
        let first = if self.place == Place::InStep { Some(0) } else { self.first_whole(hint) };
        match (first, self.place) {
            (Some(0), _) => {}
            (Some(first), Place::AtStart) => self.leave_out(first, Damage::CutAtStart, found),
            (Some(first), Place::Doubted(place)) => {
                let spoiled = (place + 1).saturating_sub(first).next_multiple_of(self.per_frame);
                self.leave_out(first + spoiled, Damage::OutOfStep, found);
            }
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

    pub fn pause_until(&self, now: u64) -> Hint {
        Hint { before: self.ticks.len(), pause: now - self.last_tick }
    }

    /// The count ends at `now`, and what is left over is `damage`.
    pub fn end(&mut self, now: u64, damage: Damage, next: Place, found: &mut Found) {
        self.pass_on(0, self.pause_until(now), found);
        self.leave_out(usize::MAX, damage, found);
        self.place = next;
    }

    /// The stray pulse may be the last tick, or the next.
    pub fn doubt(&mut self, found: &mut Found) {
        // One pulse can make two that are too short.
        let is_same_pulse = matches!(self.place, Place::Doubted(place) if self.ticks.len() <= place + 1);
        if !is_same_pulse {
            self.pass_on(1, Hint::default(), found);
        }
        if is_same_pulse || self.place == Place::InStep {
            self.place = Place::Doubted(self.ticks.len());
        }
    }
}
