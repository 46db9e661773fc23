//! What an LM9823's D7-D0 show of its latency and its slots.
//!
//! A high byte hardly changes from one pixel to the next, while noise stirs a low one. That gives
//! each slot's kind. The bus rests while VSMP pauses, and that gives the whole pixel periods.

use std::collections::BTreeMap;

use super::Observer;
use crate::replay::steps::Step;
use crate::replay::survey::Survey;
use crate::replay::{Finding, Verdict};
use crate::{Lm9823, Part, Signal};

const DIVIDERS: [i64; 4] = [2, 3, 6, 8];
/// The MCLKs of the longest pixel period. A longer rest of VSMP or of the bus is a pause.
const LONGEST_PERIOD: i64 = 8;
/// Longer than any likely latency, so after so many MCLKs of VSMP the bus is running.
const RUNNING: i64 = 64;
const FEWEST_PIXELS: u64 = 16;
/// A low byte moves at least so many times as far as a high one.
const ROUGHER: u64 = 2;
/// Something that happens in fewer than one of so many pixels is a misread sample.
const RARE: u64 = 16;

/// One MCLK of the pixel period, counted from VSMP.
#[derive(Debug, Default, Clone, Copy)]
struct Slot {
    count: u64,
    /// How often its byte differed from the one before, and from the one before that.
    changes: u64,
    changes_from_pair: u64,
    /// How far it has moved from pixel to pixel, in all.
    roughness: u64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Kind {
    High,
    Low,
    /// The byte before it stays.
    Held,
    /// An earlier byte comes again.
    Repeated,
}

#[derive(Debug, Default)]
pub(super) struct PixelBus {
    has_pins: bool,
    /// By register 7, if it was written.
    is_color: Option<bool>,
    /// The rises of MCLK, which all places count.
    now: i64,
    /// The latest bytes, the newest first.
    bytes: [u8; LONGEST_PERIOD as usize],
    last_change: Option<i64>,
    last_vsmp: Option<i64>,
    period: i64,
    /// Where VSMP took up that period.
    steady_since: i64,
    /// The VSMPs before and after the latest pause, until the bus has taken up its work again.
    pause: Option<(Option<i64>, i64)>,
    /// The earliest that the bus has moved after a pause, from the first VSMP.
    earliest_start: Option<i64>,
    /// The same, where it rested at a byte that a clipped pixel would not give.
    sharp_start: Option<i64>,
    /// The latest that it has moved before one, from the last VSMP.
    latest_end: Option<i64>,
    slots: BTreeMap<i64, Vec<Slot>>,
}

impl PixelBus {
    pub fn new(survey: &Survey, connected: u64) -> Self {
        let has_pins = survey.shows(Signal::Mclk) && survey.shows(Signal::Vsmp) && connected & 0xFF == 0xFF;
        Self { has_pins, ..Self::default() }
    }

    fn take_vsmp(&mut self) {
        let before = self.last_vsmp.replace(self.now);
        let gap = self.now - before.unwrap_or(0);
        if gap != self.period {
            self.steady_since = self.now;
        }
        if before.is_some() && DIVIDERS.contains(&gap) {
            self.period = gap;
        }
        if gap >= if before.is_some() { 2 * LONGEST_PERIOD } else { RUNNING } {
            self.pause = Some((before, self.now));
        }
    }

    fn take_change(&mut self) {
        let changed = self.last_change.replace(self.now);
        let Some((last, first)) = self.pause else { return };
        // The line before may still be coming out. It ends with a rest that is nearly as long as the pause.
        let rest = self.now - changed.unwrap_or(0);
        if rest <= first - last.unwrap_or(0) - LONGEST_PERIOD {
            self.pause = self.pause.filter(|_| self.now - first < RUNNING);
            return;
        }
        let earlier = |start: Option<i64>| Some(start.unwrap_or(i64::MAX).min(self.now - first));
        self.earliest_start = earlier(self.earliest_start);
        if !matches!(self.bytes[0], 0x00 | 0xFF) {
            self.sharp_start = earlier(self.sharp_start);
        }
        self.latest_end = self.latest_end.max(changed.zip(last).map(|(changed, last)| changed - last));
        self.pause = None;
    }

    fn take_byte(&mut self, byte: u8) {
        let since_vsmp = self.last_vsmp.map(|last| self.now - last);
        if let Some(slot) =
            since_vsmp.filter(|&slot| slot < self.period && self.now - self.steady_since >= RUNNING)
        {
            let period = self.period as usize;
            let slot = &mut self.slots.entry(self.period).or_insert_with(|| vec![Slot::default(); period])
                [slot as usize];
            slot.count += 1;
            slot.changes += u64::from(byte != self.bytes[0]);
            slot.changes_from_pair += u64::from(byte != self.bytes[1]);
            slot.roughness += u64::from(byte.abs_diff(self.bytes[period - 1]));
        }
        if byte != self.bytes[0] && self.now > 0 {
            self.take_change();
        }
        self.bytes.rotate_right(1);
        self.bytes[0] = byte;
    }

    /// Each slot's kind, in the commonest divide-by mode.
    fn kinds(&self) -> Result<Vec<Kind>, &'static str> {
        let slots = self
            .slots
            .values()
            .max_by_key(|slots| slots[0].count)
            .filter(|slots| slots[0].count >= FEWEST_PIXELS);
        let slots = slots.ok_or("it takes a few dozen pixels")?;
        let busiest = slots.iter().map(|slot| slot.changes).max().unwrap_or(0);
        let is_held = |slot: &Slot| slot.changes * RARE <= busiest;
        // A held slot is as rough as the one before it, so it is no use to compare with.
        let active: Vec<_> = (0..slots.len()).filter(|&place| !is_held(&slots[place])).collect();
        let is_smoother = |high: usize, low: usize| ROUGHER * slots[high].roughness < slots[low].roughness;
        let mut kinds = vec![Kind::Held; slots.len()];
        for (turn, &place) in active.iter().enumerate() {
            let [before, after] = [turn + active.len() - 1, turn + 1].map(|turn| active[turn % active.len()]);
            kinds[place] = match (is_smoother(before, place), is_smoother(place, after)) {
                (false, true) => Kind::High,
                (true, false) => Kind::Low,
                _ => Kind::Repeated,
            };
        }
        // The colours' high bytes may be equal, so only a low byte shows that a pair is repeated.
        for (place, slot) in slots.iter().enumerate() {
            if kinds[place] == Kind::Low && slot.changes_from_pair * RARE <= busiest && slots.len() > 3 {
                kinds[place] = Kind::Repeated;
                kinds[(place + slots.len() - 1) % slots.len()] = Kind::Repeated;
            }
        }
        let count = |kind| kinds.iter().filter(|&&found| found == kind).count();
        match (count(Kind::High), count(Kind::Low), self.is_color) {
            (1, 1, None | Some(false)) | (3, 3, None | Some(true)) => Ok(kinds),
            _ => Err("high and low bytes cannot be told apart; capture an even sheet that does not clip"),
        }
    }

    /// The latency, and the kinds of the slots from there on.
    fn latency(&self, kinds: &[Kind]) -> Result<(i64, Vec<Kind>), &'static str> {
        let period = kinds.len() as i64;
        let kind = |slot: i64| kinds[slot.rem_euclid(period) as usize];
        // A capture that ends in a pause has its last line's end too.
        let last_end = self
            .last_change
            .zip(self.last_vsmp)
            .filter(|&(changed, last)| self.now - changed.max(last) >= RUNNING);
        let end = self.latest_end.max(last_end.map(|(changed, last)| changed - last));
        let sharp =
            self.sharp_start.filter(|&start| Some(start) == self.earliest_start && kind(start) == Kind::High);
        let (Some(earliest), Some(latest)) =
            (end.map(|end| end - period + 1).max(sharp), self.earliest_start)
        else {
            return Err(
                "it takes a line's start and end, with a pause of VSMP in which MCLK runs and the bus rests",
            );
        };
        let starts = earliest.max(0)..=latest.min(RUNNING);
        let mut fitting: Vec<_> = starts.clone().filter(|&start| kind(start) == Kind::High).collect();
        if fitting.is_empty() {
            // Where a pixel's last slot repeats its high byte, the next pixel's looks held.
            fitting
                .extend(starts.filter(|&start| (kind(start - 1), kind(start)) == (Kind::High, Kind::Held)));
        }
        match fitting[..] {
            [latency] => Ok((latency, (latency..latency + period).map(kind).collect())),
            _ => Err(
                "the lines' ends fit none or several; capture lines whose first and last pixels do not clip",
            ),
        }
    }
}

fn judge_slots(kinds: &[Kind]) -> Verdict {
    // The driver takes a high byte from the slot before the low one.
    let slots: Vec<_> =
        (1..kinds.len()).filter(|&slot| kinds[slot] == Kind::Low).map(|slot| slot - 1).collect();
    match slots[..] {
        _ if 2 * slots.len() == kinds.len() => Verdict::DoesNotShow("this mode has none".into()),
        [0] if kinds[2..].iter().any(|&kind| kind != Kind::Held) => Verdict::Differs(
            "they repeat the two bytes (IdleSlots::RepeatPair); Framing::slots can stay".into(),
        ),
        [0] | [0, 2, 4] => Verdict::Agrees,
        [slot] if slot == (kinds.len() - 1) / 2 => Verdict::Differs(format!(
            "each byte is repeated (IdleSlots::RepeatEach); use Framing::slots = Rgb::splat({slot})"
        )),
        [red, green, blue] => {
            Verdict::Differs(format!("use Framing::slots = Rgb::new({red}, {green}, {blue})"))
        }
        _ => Verdict::DoesNotShow("the bytes do not pair up".into()),
    }
}

impl Observer for PixelBus {
    fn step(&mut self, step: &Step, registers: &[Option<u8>]) {
        if !self.has_pins || !step.rose(Signal::Mclk) {
            return;
        }
        if step.is_high(Signal::Vsmp) {
            self.take_vsmp();
            self.is_color = registers[7].map(|mode| mode == 0);
        }
        // With DOE low the bus moves after MCLK's fall, and may need until the rise.
        let moves_at_fall = registers[0].is_some_and(|mode| mode & 0x40 == 0);
        self.take_byte(if moves_at_fall { step.sampled } else { step.sampled_before } as u8);
        self.now += 1;
    }

    fn findings(&self) -> Vec<Finding> {
        let kinds = if self.has_pins {
            self.kinds()
        } else {
            Err("it takes MCLK, VSMP and D7-D0, at a sample rate that follows MCLK")
        };
        let found = kinds.and_then(|kinds| self.latency(&kinds));
        let assumed = Lm9823::new(Part::Typical).latency as i64;
        let [latency, idle_slots] = match found {
            Ok((latency, kinds)) if latency == assumed => [Verdict::Agrees, judge_slots(&kinds)],
            Ok((latency, kinds)) => {
                [Verdict::Differs(format!("use Framing::latency = {latency}")), judge_slots(&kinds)]
            }
            Err(why) => [why; 2].map(|why| Verdict::DoesNotShow(why.into())),
        };
        vec![
            Finding { assumption: "latency: output comes 24 MCLKs after VSMP", verdict: latency },
            Finding { assumption: "idle slots: they come last, and hold the last byte", verdict: idle_slots },
            Finding {
                assumption: "colour order: red, green, blue",
                verdict: Verdict::DoesNotShow("the bytes do not say their colour; call find_framing".into()),
            },
        ]
    }
}
