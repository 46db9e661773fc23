//! What EOC shows of an LM9811's and an LM9812's lines.

use std::collections::BTreeMap;

use super::Observer;
use crate::Signal;
use crate::replay::steps::Step;
use crate::replay::survey::Survey;
use crate::replay::{Finding, Verdict};

const NEEDS_PINS: &str = "it takes SYNC and EOC, at a sample rate that follows EOC";

/// How many lines gave each result.
#[derive(Debug)]
struct Votes<T>(BTreeMap<T, u64>);

impl<T: Ord + Copy> Votes<T> {
    /// More results than this are noise, and would fill the memory.
    const MOST: usize = 1_000;

    fn add(&mut self, result: T) {
        if self.0.len() < Self::MOST || self.0.contains_key(&result) {
            *self.0.entry(result).or_default() += 1;
        }
    }

    /// The result of more than half of the lines.
    fn majority(&self, if_none: &str) -> Result<T, Verdict> {
        let lines: u64 = self.0.values().sum();
        let found = self.0.iter().find(|&(_, &votes)| 2 * votes > lines).map(|(&result, _)| result);
        found.ok_or_else(|| {
            Verdict::DoesNotShow(if lines == 0 { if_none } else { "the lines do not agree" }.into())
        })
    }
}

/// When an LM9811's first EOC comes. It has no pixel counter, so the host decides how many follow.
#[derive(Debug)]
pub(super) struct FirstPulse {
    has_pins: bool,
    /// When SYNC rose, and when EOC first fell after that.
    line: Option<(u64, Option<u64>)>,
    /// The falls since.
    pulses: u32,
    /// The pixels that had no EOC, and the dummy and clamped ones of that line.
    missing: Votes<(i64, i64)>,
    rests_high: Votes<bool>,
}

impl FirstPulse {
    /// So many pixel periods measure MCLK well enough.
    const PULSES: u32 = 8;
    const MCLKS_A_PIXEL: f64 = 8.0;
    /// From TR's second guardband to the first pixel's EOC, as the model has it: the MCLK that takes
    /// SYNC in, that pixel's period, and three MCLKs of the next.
    const FIRST_FALL_MCLKS: f64 = 12.0;

    pub fn new(survey: &Survey) -> Self {
        let has_pins = survey.shows(Signal::Sync) && survey.shows(Signal::Eoc);
        Self {
            has_pins,
            line: None,
            pulses: 0,
            missing: Votes(BTreeMap::new()),
            rests_high: Votes(BTreeMap::new()),
        }
    }

    fn judge_line(&mut self, since_sync: u64, pixel: f64, registers: &[Option<u8>]) {
        let [_, _, Some(clocks), Some(dummy), Some(black), ..] = *registers else { return };
        let transfer = f64::from(20 + 10 * (clocks >> 2 & 3) + 2 * (1 + (clocks >> 1 & 1)));
        let late = since_sync as f64 / pixel - (transfer + Self::FIRST_FALL_MCLKS) / Self::MCLKS_A_PIXEL;
        self.missing.add((late.round() as i64, i64::from(dummy & 0x7F) - 1 + i64::from(black)));
    }
}

impl Observer for FirstPulse {
    fn step(&mut self, step: &Step, registers: &[Option<u8>]) {
        if step.moved(Signal::Sync) {
            self.line = step.is_high(Signal::Sync).then_some((step.at, None));
        }
        if step.rose(Signal::Sync) {
            self.rests_high.add(step.sampled_before & Signal::Eoc.mask() != 0);
            self.pulses = 0;
        }
        if let Some((sync, first)) = self.line.as_mut().filter(|_| step.fell(Signal::Eoc)) {
            let (sync, first) = (*sync, *first.get_or_insert(step.at));
            if self.pulses == Self::PULSES {
                self.judge_line(first - sync, (step.at - first) as f64 / f64::from(Self::PULSES), registers);
                self.line = None;
            }
            self.pulses += 1;
        }
    }

    fn findings(&self) -> Vec<Finding> {
        let if_none = "it takes the start of a line, after registers 2 to 4 were written";
        let count = self.missing.majority(if_none).map(|(missing, before_image)| match before_image - missing {
            _ if missing == 0 => Verdict::Agrees,
            latency @ 0.. => Verdict::Differs(format!(
                "the first EOC comes {missing:+} pixel periods from there; use Framing::latency = {latency}, and check it on a sharp edge"
            )),
            lost => Verdict::Differs(format!(
                "the first EOC comes {} pixel periods after the clamped pixels; use Framing::latency = 0, and check it on a sharp edge",
                -lost
            )),
        });
        let rest = self.rests_high.majority("it takes the start of a line").map(|is_high| match is_high {
            true => Verdict::Agrees,
            false => Verdict::Differs(
                "it rests low; add 1 to Framing::latency for a DMA that latches on its rise".into(),
            ),
        });
        let findings =
            [("EOC count: a pulse for each dummy and clamped pixel too", count), ("EOC rests high", rest)];
        findings.map(|(assumption, verdict)| finding(assumption, self.has_pins, verdict)).into()
    }
}

fn finding(assumption: &'static str, has_pins: bool, verdict: Result<Verdict, Verdict>) -> Finding {
    let verdict = if has_pins {
        verdict.unwrap_or_else(|not_shown| not_shown)
    } else {
        Verdict::DoesNotShow(NEEDS_PINS.into())
    };
    Finding { assumption, verdict }
}

/// How many EOCs an LM9812 gives while it holds SYNC high.
#[derive(Debug)]
pub(super) struct PulsesALine {
    has_pins: bool,
    /// What the registers said as SYNC rose, and the falls of EOC since.
    line: Option<(Conversions, i64)>,
    lines: Votes<(Conversions, i64)>,
}

/// Those of a line's pixels, by the registers.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Conversions {
    before_active: i64,
    active: i64,
}

impl Conversions {
    fn in_sync_out_mode(registers: &[Option<u8>]) -> Option<Self> {
        let mode = registers[24].filter(|mode| mode & 0x10 != 0)?;
        let outputs = if mode & 2 == 0 { 2 } else { 3 };
        let before_active = i64::from(registers[10]?) + i64::from(registers[11]?);
        let active = i64::from(u16::from_le_bytes([registers[12]?, registers[13]?]));
        Some(Self { before_active: before_active * outputs, active: active * outputs })
    }
}

impl PulsesALine {
    pub fn new(survey: &Survey) -> Self {
        Self {
            has_pins: survey.shows(Signal::Sync) && survey.shows(Signal::Eoc),
            line: None,
            lines: Votes(BTreeMap::new()),
        }
    }
}

impl Observer for PulsesALine {
    fn step(&mut self, step: &Step, registers: &[Option<u8>]) {
        if step.rose(Signal::Sync) {
            self.line = Conversions::in_sync_out_mode(registers).map(|conversions| (conversions, 0));
        } else if step.fell(Signal::Sync) {
            self.line.take().into_iter().for_each(|line| self.lines.add(line));
        } else if let Some((_, pulses)) = &mut self.line {
            *pulses += i64::from(step.fell(Signal::Eoc));
        }
    }

    fn findings(&self) -> Vec<Finding> {
        let if_none = "it takes a whole line in SYNC OUT mode, after registers 10 to 13 and 24 were written";
        let verdict = self.lines.majority(if_none).map(|(Conversions { before_active, active }, pulses)| {
            let seen = format!("a line has {pulses} pulses, not {}", before_active + active);
            match pulses - active {
                latency if latency == before_active => Verdict::Agrees,
                latency @ 0.. => Verdict::Differs(format!(
                    "{seen}; use Framing::latency = {latency}, or if a sharp edge is then out of place, put the difference in Framing::trailing"
                )),
                _ => Verdict::Differs(format!("{seen}, which is too few for the active pixels; check that the analyser saw them all")),
            }
        });
        vec![finding(
            "EOC count: a pulse for each dummy, clamped and active conversion",
            self.has_pins,
            verdict,
        )]
    }
}
