//! The second pass: which stretches of the register bus are whole accesses, and which must be left out.

mod counted;
mod latched;
mod microwire;
mod strobes;

use std::io;

use super::control_byte::{self, Layout};
use super::steps::{self, Item, Step};
use super::survey::Survey;
use super::{Capture, ChipType, Replay};
use crate::Signal;
use latched::{Latch, Sen};
use microwire::Microwire;
use strobes::Strobes;

/// They take 32 bytes each.
const MOST_FRAMES: usize = 4_000_000;

#[derive(Debug, Clone, Copy)]
pub(super) struct Frame {
    pub first_step: u64,
    pub last_step: u64,
    pub content: Content,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Content {
    Write {
        address: u8,
        value: u8,
    },
    Read {
        address: u8,
        value: Option<u8>,
    },
    /// An LM9811's bytes, until its control byte's layout is known.
    Bytes {
        control: u8,
        data: u8,
        answer: Option<u8>,
    },
    /// The model does not get it.
    Unread(Damage),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Damage {
    CutAtStart,
    CutAtEnd,
    /// It was latched after these few clocks.
    Short(u32),
    /// It has these clocks, and the chip counts bytes.
    Uneven(u32),
    /// It has a stray pulse that is too long to take out.
    Runt,
    OutOfStep,
    UnknownLayout,
    TooFast,
}

impl Damage {
    /// Whether the chip may have stored something.
    pub fn may_have_written(self) -> bool {
        !matches!(self, Self::CutAtEnd | Self::Short(0))
    }
}

#[derive(Debug)]
pub(super) struct Traffic {
    pub frames: Vec<Frame>,
    /// An LM9811's.
    pub layout: Option<Layout>,
}

/// Where a framer puts what it finds.
#[derive(Debug, Default)]
struct Found {
    frames: Vec<Frame>,
    /// Whether anything is as it would be if pulses had been lost.
    is_irregular: bool,
}

impl Found {
    fn push(&mut self, first_step: u64, last_step: u64, content: Content) {
        self.is_irregular |= matches!(content, Content::Unread(damage) if !matches!(damage, Damage::CutAtStart | Damage::CutAtEnd));
        let is_full = self.frames.len() > MOST_FRAMES;
        match self.frames.last_mut() {
            Some(last)
                if last.content == content
                    && matches!(content, Content::Unread(Damage::OutOfStep | Damage::CutAtEnd)) =>
            {
                last.last_step = last_step
            }
            _ if is_full => {}
            _ => self.frames.push(Frame { first_step, last_step, content }),
        }
    }
}

/// Tells a clock's or a strobe's stray pulses.
#[derive(Debug, Default, Clone, Copy)]
struct Runts {
    longest: u64,
    last_edge: Option<u64>,
}

impl Runts {
    fn new(survey: &Survey) -> Self {
        Self { longest: survey.runt, last_edge: None }
    }

    /// Whether the edge at `now` ends one.
    fn ends_one(&mut self, now: u64) -> bool {
        self.last_edge.replace(now).is_some_and(|start| now - start <= self.longest)
    }
}

trait Framer {
    fn step(&mut self, step: &Step, found: &mut Found);
    /// A pulse has been taken out that the chip may have counted.
    fn doubt(&mut self, _: Signal, _: &mut Found) {}
    /// `last` is the last step, with the time of the capture's end.
    fn finish(&mut self, last: &Step, found: &mut Found);
}

pub(super) fn find(replay: &Replay, survey: &Survey, capture: &mut impl Capture) -> io::Result<Traffic> {
    let mut framer: Box<dyn Framer> = match replay.chip {
        ChipType::Lm9810 => Box::new(Latch::new(survey)),
        ChipType::Lm9811 => Box::new(Microwire::new(survey)),
        ChipType::Lm9812 => Box::new(Strobes::new(survey)),
        ChipType::Lm9823 => Box::new(Sen::new(survey)),
    };
    let (mut found, mut last) = (Found::default(), Step::default());
    let end = steps::play(replay, survey, capture, |item| match item {
        Item::Step(step) => {
            last = step;
            framer.step(&step, &mut found);
        }
        Item::Glitch { pin, .. } => framer.doubt(pin, &mut found),
    })?;
    framer.finish(&Step { at: end.max(last.at), ..last }, &mut found);

    let mut frames = found.frames;
    if frames.len() > MOST_FRAMES {
        return Err(io::Error::other(format!(
            "it has more than {MOST_FRAMES} register accesses; save a part of it"
        )));
    }
    // A simulator's waveform, whose edges lie on a coarse grid, may have a short frame and lose no pulse.
    let is_exact = survey.is_clock_even && replay.chip != ChipType::Lm9812;
    if let (Some(first), Some(last)) = (frames.first(), frames.last())
        && survey.is_marginal
        && (survey.has_ties || found.is_irregular && !is_exact)
    {
        // The frames that look whole may have lost pulses too.
        frames = vec![Frame {
            first_step: first.first_step,
            last_step: last.last_step,
            content: Content::Unread(Damage::TooFast),
        }];
    }
    let layout = (replay.chip == ChipType::Lm9811).then(|| control_byte::decode(&mut frames));
    Ok(Traffic { frames, layout })
}
