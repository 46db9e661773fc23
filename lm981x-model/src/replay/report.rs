//! What a replay tells, and its words.

use std::fmt;

use crate::analyser::{Bound, Outcome, Ruling};
use crate::{ControlByte, Rule};

/// Something that happened in the capture. It displays as one line.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Event {
    /// Its time as the analyser shows it, in picoseconds. An access has the time of its end.
    pub at_ps: i64,
    /// What it was.
    pub kind: EventKind,
    pub(super) words: String,
}

/// The kinds of [`Event`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum EventKind {
    /// The host wrote a register.
    Write {
        /// Which.
        address: u8,
        /// The byte that it sent.
        value: u8,
    },
    /// The host read a register.
    Read {
        /// Which.
        address: u8,
        /// The chip's answer, if the capture has it.
        value: Option<u8>,
    },
    /// The host broke a rule. Only the first few times of each limit are told.
    Broken(Rule),
    /// A stray pulse was taken out. Only the first few are told.
    Glitch,
    /// A part of the register bus's traffic could not be read.
    Unread,
}

impl fmt::Display for Event {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (at, words) = (Moment(self.at_ps), &self.words);
        match self.kind {
            EventKind::Write { .. } | EventKind::Read { .. } => write!(f, "{:>15}  {words}", at.to_string()),
            EventKind::Broken(_) => write!(f, "broken: at {at}: {words}"),
            EventKind::Glitch => write!(f, "glitch: at {at}: {words}"),
            EventKind::Unread => write!(f, "left out: at {at}: {words}"),
        }
    }
}

/// What a capture shows of one of the drivers' assumptions. It displays as one line.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Finding {
    /// Its subject, and after a colon what is assumed.
    pub assumption: &'static str,
    /// Whether it holds.
    pub verdict: Verdict,
}

/// Whether an assumption holds.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Verdict {
    /// It does.
    Agrees,
    /// It does not. The words give the setting to use.
    Differs(String),
    /// The capture cannot tell, for this reason.
    DoesNotShow(String),
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.verdict {
            Verdict::Agrees => write!(f, "agrees: {}", self.assumption),
            Verdict::Differs(words) => write!(f, "differs: {}: {words}", self.assumption),
            Verdict::DoesNotShow(words) => write!(f, "does not show: {}: {words}", self.assumption),
        }
    }
}

/// The end of a replay. It displays as lines on MCLK, the rules and the findings.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Report {
    /// Each register as the capture leaves it. One is unknown if the capture never wrote it, or not
    /// since traffic that could not be read.
    pub registers: Vec<Option<u8>>,
    /// MCLK in hertz, as it was measured or given.
    pub mclk_hertz: Option<u32>,
    /// The MCLKs between pulses of an LM9823's VSMP or an LM9810's SampCLK.
    pub mclks_a_pixel: Option<u32>,
    /// The layout by which an LM9811's frames were read.
    pub control_byte: Option<ControlByte>,
    /// What the capture shows of the assumptions.
    pub findings: Vec<Finding>,
    pub(super) lines: Vec<String>,
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.lines.iter().try_for_each(|line| writeln!(f, "{line}"))?;
        self.findings.iter().try_for_each(|finding| writeln!(f, "{finding}"))
    }
}

/// A time in the capture, in picoseconds.
pub(super) struct Moment(pub i64);

impl fmt::Display for Moment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:.6} ms", self.0 as f64 / 1e9)
    }
}

/// A length of time, in picoseconds.
pub(super) struct Lapse(pub u64);

impl fmt::Display for Lapse {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} ns", (self.0 as f64 / 100.0).round() / 10.0)
    }
}

/// The rule, with the limit and the time that the host took.
impl fmt::Display for Ruling {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}", self.rule)?;
        if let Some(symbol) = self.symbol {
            write!(f, " ({symbol})")?;
        }
        if self.outcome == Outcome::Broken {
            write!(f, ": {}", self.rule.to_string().trim_end_matches('.'))?;
        }
        match self
            .timed
            .filter(|_| self.outcome != Outcome::NeedsMclk)
            .map(|timed| (Lapse(timed.took), timed.limit))
        {
            Some((took, Bound::AtLeast(least))) => {
                write!(f, ": {took}, where the limit is at least {}", Lapse(least))
            }
            Some((took, Bound::AtMost(most))) => {
                write!(f, ": {took}, where the limit is at most {}", Lapse(most))
            }
            None => Ok(()),
        }
    }
}
