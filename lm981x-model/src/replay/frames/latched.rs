//! The buses on which a pin latches the last bits: the LM9823's and the LM9810's.

use std::collections::BTreeMap;

use super::{Content, Damage, Found, Framer, Runts};
use crate::Signal;
use crate::replay::steps::Step;
use crate::replay::survey::Survey;

/// The bits of the frame that is under way.
#[derive(Debug, Default)]
struct Shifter {
    first_step: Option<u64>,
    bits: u16,
    clocks: u32,
    runts: Runts,
    has_runt: bool,
}

impl Shifter {
    fn new(survey: &Survey) -> Self {
        Self { runts: Runts::new(survey), ..Self::default() }
    }

    fn restart(&mut self, first_step: Option<u64>) {
        *self = Self { first_step, runts: self.runts, ..Self::default() };
    }

    fn clock(&mut self, step: &Step, clock: Signal, data: Signal) {
        self.has_runt |= step.moved(clock) && self.runts.ends_one(step.at);
        if step.rose(clock) {
            self.first_step.get_or_insert(step.index);
            self.bits = self.bits << 1 | u16::from(step.is_high(data));
            self.clocks = self.clocks.saturating_add(1);
        }
    }
}

/// The frames' lengths. Any is lawful from the chip's own on, so a stray clock shows only beside the others.
#[derive(Debug, Default)]
struct Lengths {
    frames_of_length: BTreeMap<u32, usize>,
    /// The places and lengths of the frames whose clock had a very short pulse.
    suspects: Vec<(usize, u32)>,
}

impl Lengths {
    fn end_frame(
        &mut self,
        shifter: &Shifter,
        step: &Step,
        needed: u32,
        is_cut: bool,
        content: Content,
        found: &mut Found,
    ) {
        let content = match shifter.clocks {
            clocks if clocks >= needed => content,
            _ if is_cut => Content::Unread(Damage::CutAtStart),
            clocks => Content::Unread(Damage::Short(clocks)),
        };
        if shifter.clocks >= needed && !is_cut {
            *self.frames_of_length.entry(shifter.clocks).or_default() += 1;
            if shifter.has_runt {
                self.suspects.push((found.frames.len(), shifter.clocks));
            }
        }
        found.push(shifter.first_step.unwrap_or(step.index), step.index, content);
    }

    fn finish(&self, found: &mut Found) {
        found.is_irregular |= self.frames_of_length.len() > 1;
        let usual =
            self.frames_of_length.iter().rev().max_by_key(|&(_, frames)| frames).map(|(&clocks, _)| clocks);
        for &(place, _) in self.suspects.iter().filter(|&&(_, clocks)| Some(clocks) != usual) {
            if let Some(frame) = found.frames.get_mut(place) {
                frame.content = Content::Unread(Damage::Runt);
            }
        }
    }
}

/// An LM9823's serial port (§8.0).
#[derive(Debug, Default)]
pub(super) struct Sen {
    shifter: Shifter,
    lengths: Lengths,
    has_sdo: bool,
    /// The bits that SCLK's falls have brought out of SDO in this frame, and how many.
    answer: u8,
    answer_bits: u8,
    has_fallen: bool,
}

impl Sen {
    const BITS: u32 = 13;

    pub fn new(survey: &Survey) -> Self {
        Self { shifter: Shifter::new(survey), has_sdo: survey.shows(Signal::Sdo), ..Self::default() }
    }

    /// A read's answer comes in the frame after it.
    fn answer_last_read(&self, found: &mut Found) {
        if let Some(Content::Read { value, .. }) = found.frames.last_mut().map(|frame| &mut frame.content) {
            *value = Some(self.answer).filter(|_| self.has_sdo && self.answer_bits == 8);
        }
    }
}

impl Framer for Sen {
    fn step(&mut self, step: &Step, found: &mut Found) {
        if step.fell(Signal::Sen) || step.index == 0 {
            self.shifter.restart(Some(step.index));
            self.answer_bits = 0;
            self.has_fallen = false;
        }
        if !step.is_high(Signal::Sen) {
            self.shifter.clock(step, Signal::Sclk, Signal::Sdi);
            self.has_fallen |= step.fell(Signal::Sclk);
            if step.rose(Signal::Sclk) && self.has_fallen && self.answer_bits < 8 {
                self.answer = self.answer << 1 | u8::from(step.sampled & Signal::Sdo.mask() != 0);
                self.answer_bits += 1;
            }
        } else if step.rose(Signal::Sen) {
            self.answer_last_read(found);
            let [control, value] = self.shifter.bits.to_be_bytes();
            let (is_read, address) = (control & 0x10 != 0, control & 0x0F);
            let content = if is_read {
                Content::Read { address, value: None }
            } else {
                Content::Write { address, value }
            };
            self.lengths.end_frame(
                &self.shifter,
                step,
                Self::BITS,
                self.shifter.first_step == Some(0),
                content,
                found,
            );
        }
    }

    fn finish(&mut self, last: &Step, found: &mut Found) {
        if !last.is_high(Signal::Sen) {
            found.push(self.shifter.first_step.unwrap_or(0), last.index, Content::Unread(Damage::CutAtEnd));
        }
        self.lengths.finish(found);
    }
}

/// An LM9810's serial port (§1.1).
#[derive(Debug, Default)]
pub(super) struct Latch {
    shifter: Shifter,
    lengths: Lengths,
    /// Whether the bits so far may have begun before the capture.
    is_cut: bool,
    /// SCLK's cycles since Latch rose, while it is high.
    latching: Option<u32>,
    last_cycles: Option<u32>,
}

impl Latch {
    const BITS: u32 = 9;
    const SDI: Signal = Signal::D(0);
    const LATCH: Signal = Signal::D(1);
    const SCLK: Signal = Signal::D(2);

    pub fn new(survey: &Survey) -> Self {
        Self { shifter: Shifter::new(survey), ..Self::default() }
    }
}

impl Framer for Latch {
    fn step(&mut self, step: &Step, found: &mut Found) {
        let is_listening = step.is_high(Signal::NewLine) && !step.moved(Signal::NewLine);
        self.is_cut |= step.index == 0;
        if is_listening && (step.rose(Self::LATCH) || step.index == 0 && step.is_high(Self::LATCH)) {
            self.shifter.first_step.get_or_insert(step.index);
            self.latching = Some(0);
        }
        let is_over = !is_listening || step.fell(Self::LATCH);
        match &mut self.latching {
            Some(cycles) if is_over => {
                if !self.is_cut {
                    found.is_irregular |=
                        self.last_cycles.replace(*cycles).is_some_and(|last| last != *cycles);
                }
                let bits = self.shifter.bits;
                let content = Content::Write { address: (bits >> 6 & 7) as u8, value: (bits & 0x3F) as u8 };
                self.lengths.end_frame(&self.shifter, step, Self::BITS, self.is_cut, content, found);
            }
            Some(cycles) => return *cycles = cycles.saturating_add(step.rose(Self::SCLK).into()),
            None if is_listening => return self.shifter.clock(step, Self::SCLK, Self::SDI),
            None => {}
        }
        self.shifter.restart(None);
        self.latching = None;
        self.is_cut = false;
    }

    fn finish(&mut self, last: &Step, found: &mut Found) {
        if let Some(first) = self.shifter.first_step {
            found.push(first, last.index, Content::Unread(Damage::CutAtEnd));
        }
        self.lengths.finish(found);
    }
}
