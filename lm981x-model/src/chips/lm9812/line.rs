//! A line's SYNC, transfer pulses and strobes, half an MCLK at a time.
//!
//! The widths and the order of the edges are the AC tables'. Assumed are a guardband on each side of
//! each transfer pulse, and that outputs follow their pixels by the 4 pixel periods for which SYNC
//! stays high into the end-of-line count.

use embedded_hal::digital::PinState;

use super::{Lm9812, bit};
use crate::limits::NS;
use crate::wires::Wires;
use crate::{Rule, Sensor, Signal};

const PIPELINE_PIXELS: usize = 4;
/// t_R/S START, in MCLKs.
const START_DELAY: u64 = 16;
/// t_GCLK-EOC.
const GCLK_TO_EOC: u64 = 2 * NS;
/// t_SYNC END in SYNC IN mode, in MCLKs.
const END_DELAY: u64 = 8;
/// t_DATA VALID falls this short of a conversion.
const DATA_CHANGE: u64 = 20 * NS;
const HALVES_PER_CONVERSION: usize = 8;

#[derive(Debug, Default)]
pub(super) struct Line {
    pub due: u64,
    halves: usize,
    /// When the line ends, once SYNC has fallen in SYNC IN mode.
    ends: Option<u64>,
    /// While the next event is EOC's fall, just after an MCLK's other edges: the event after it.
    after_eoc: Option<u64>,
    offsets: Vec<u16>,
    gains: Vec<u16>,
}

#[derive(Debug)]
struct Plan {
    transfers: [std::ops::Range<usize>; 2],
    pixels_start: usize,
    outputs_start: usize,
    /// These two hold in SYNC OUT mode.
    sync_end: usize,
    end: usize,
}

impl Lm9812 {
    fn sync_is_output(&self) -> bool {
        bit(self.state.registers[24], 4)
    }

    pub(super) fn on_line_edges(&mut self, wires: &mut Wires, sensor: &mut Sensor) {
        let period = wires.oscillator.unwrap_or(0);
        if self.sync_is_output() {
            if wires.rose(Signal::RunStop) && (self.state.line.is_none() || wires.is_replay()) {
                self.begin_line(wires, START_DELAY * period);
            }
        } else if wires.rose(Signal::Sync) {
            wires.require_mclks(wires.oscillator.and(self.state.sync_fell), 8.0, Rule::SyncLowTime);
            self.begin_line(wires, period);
        } else if wires.fell(Signal::Sync) {
            self.state.sync_fell = Some(wires.mclks);
            match &mut self.state.line {
                Some(line) if period > 0 => line.ends = Some(wires.now + END_DELAY * period),
                _ => self.end_line(wires),
            }
        }
        if wires.rose(Signal::Sync) {
            sensor.start_ideal_line();
        }
        let one_clock = bit(self.state.registers[9], 5);
        if let Some(line) = self.state.line.as_mut().filter(|_| wires.is_high(Signal::Sync)) {
            let offset = if one_clock { wires.fell(Signal::Gclk) } else { wires.rose(Signal::Oclk) };
            let gain = wires.rose(Signal::Gclk);
            if offset && !wires.is_replay() {
                line.offsets.push(wires.coefficient_bus());
            }
            if gain && !wires.is_replay() {
                line.gains.push(wires.coefficient_bus());
            }
            self.check_coefficient_times(wires, offset, gain);
        } else {
            self.state.ac.forget_clocks();
        }
    }

    fn begin_line(&mut self, wires: &mut Wires, delay: u64) {
        let r = &self.state.registers;
        let minimums = r[11] >= 1 && r[21] >> 5 >= 1 && (!self.sync_is_output() || self.count(14) >= 5);
        let combinations =
            r[9] >> 2 & 3 != 3 && r[9] & 0xA0 != 0x20 && r[24] & 0xC0 != 0xC0 && r[19] <= r[21] >> 5;
        wires.require(minimums && combinations, Rule::InvalidSetting);
        wires.require(self.state.reset, Rule::NotReset);
        self.state.standby.require_awake(wires);
        if !self.state.standby.asleep {
            self.state.line = Some(Line { due: wires.now + delay, ..Line::default() });
        }
    }

    pub(super) fn end_line(&mut self, wires: &mut Wires) {
        self.state.line = None;
        self.rest_strobes(wires);
        self.drive_transfer(wires, false, false);
        wires.chip.set(Signal::Test, false);
    }

    /// The digital outputs between lines.
    fn rest_strobes(&self, wires: &mut Wires) {
        (wires.beat, wires.data.expires) = (None, None);
        wires.chip.release(Signal::Sync.mask() | Signal::Gclk.mask() | Signal::Oclk.mask());
        if self.sync_is_output() {
            wires.chip.set(Signal::Sync, false);
        }
        wires.chip.set(Signal::Eoc, self.eoc_at_rest == PinState::High);
        self.drive_coefficient_clocks(wires, true, true);
    }

    fn drive_coefficient_clocks(&self, wires: &mut Wires, gclk: bool, oclk: bool) {
        if bit(self.state.registers[9], 7) {
            wires.chip.set(Signal::Gclk, gclk);
            wires.chip.set(Signal::Oclk, oclk || bit(self.state.registers[9], 5));
        }
    }

    fn count(&self, low_register: usize) -> usize {
        usize::from(u16::from_le_bytes([
            self.state.registers[low_register],
            self.state.registers[low_register + 1],
        ]))
    }

    /// The line's parts, in half MCLKs from its start.
    fn plan(&self) -> Plan {
        let (r, pixel) = (&self.state.registers, HALVES_PER_CONVERSION * self.outputs());
        let [first, second, guard] = [16, 17, 18].map(|address| usize::from(r[address].max(1)) * pixel / 2);
        let second_start = 2 * guard + first;
        let (second, last_guard) = if bit(r[24], 3) { (second, guard) } else { (0, 0) };
        let pixels_start = second_start + second + last_guard;
        let outputs_start = pixels_start + PIPELINE_PIXELS * pixel;
        let counted = (usize::from(r[10]) + usize::from(r[11]) + self.count(12)) * pixel;
        Plan {
            transfers: [guard..guard + first, second_start..second_start + second],
            pixels_start,
            outputs_start,
            sync_end: outputs_start + counted + HALVES_PER_CONVERSION * self.leading_conversions,
            end: pixels_start + counted + self.count(14) * pixel,
        }
    }

    pub(super) fn step_line(&mut self, wires: &mut Wires, sensor: &mut Sensor) {
        let (mclk, plan, fine) = (wires.oscillator.unwrap_or(0), self.plan(), self.uses_half_mclks());
        let Some(line) = &mut self.state.line else { return };
        if let Some(next) = line.after_eoc.take() {
            line.due = next;
            return wires.chip.set(Signal::Eoc, false);
        }
        if line.ends.is_some_and(|end| wires.now >= end) {
            return self.end_line(wires);
        }
        let now = line.halves;
        let (halves, duration) = match now % 2 {
            0 if fine => (1, mclk / 2),
            0 => (2, mclk),
            _ => (1, mclk - mclk / 2),
        };
        (line.halves, line.due) = (now + halves, wires.now + duration);

        match now.checked_sub(plan.pixels_start) {
            Some(halves) => self.clock_sensor(wires, sensor, halves),
            None => {
                let [first, second] = plan.transfers.each_ref().map(|pulse| pulse.contains(&now));
                self.drive_transfer(wires, first, second);
            }
        }
        if self.sync_is_output() {
            if now >= plan.sync_end || (now == 0 && !wires.is_high(Signal::RunStop)) {
                return self.idle_between_lines(wires, now + halves >= plan.end);
            }
            wires.chip.set(Signal::Sync, true);
        }
        match now.checked_sub(plan.outputs_start) {
            Some(halves) => self.strobe(wires, sensor, halves),
            None => {
                wires.beat = None;
                wires.chip.set(Signal::Eoc, true);
                let one_bus = bit(self.state.registers[9], 4);
                self.drive_coefficient_clocks(wires, true, one_bus || now + 4 < plan.outputs_start);
            }
        }
    }

    /// SYNC falls with the last rise of EOC (t_SYNC END). The sensor's clocks go on until the line is `over`.
    fn idle_between_lines(&mut self, wires: &mut Wires, over: bool) {
        let last_rise = wires.is_high(Signal::Sync);
        self.rest_strobes(wires);
        if last_rise {
            wires.chip.set(Signal::Eoc, true);
        }
        if !wires.is_high(Signal::RunStop) && !last_rise {
            self.end_line(wires);
        } else if let Some(line) = self.state.line.as_mut().filter(|_| over) {
            *line = Line { due: line.due, ..Line::default() };
        }
    }

    /// `halves` counts from the first conversion's start. EOC is high for the first two MCLKs of
    /// each, when the offset and then the gain for a later conversion are latched.
    fn strobe(&mut self, wires: &mut Wires, sensor: &mut Sensor, halves: usize) {
        wires.beat = Some(halves);
        if halves % 2 == 1 {
            return;
        }
        let (r, slot, beat) = (self.state.registers, halves / HALVES_PER_CONVERSION, halves / 2 % 4);
        let (gclk, oclk) = if bit(r[9], 4) { (beat != 1, beat != 0) } else { (beat >= 2, beat < 2) };
        self.drive_coefficient_clocks(wires, gclk, oclk);
        let Some(line) = &mut self.state.line else { return };
        if beat == 0 {
            wires.chip.set(Signal::Eoc, true);
        } else if beat == 2 {
            line.after_eoc = Some(std::mem::replace(&mut line.due, wires.now + GCLK_TO_EOC));
        }
        if beat == if bit(r[26], 5) { 0 } else { 2 } {
            let lead = 1 + if bit(r[9], 7) { 0 } else { self.external_clock_lead };
            let latched = [&line.offsets, &line.gains]
                .map(|words| slot.checked_sub(lead).and_then(|at| words.get(at)).map_or(0, |&word| word));
            let conversion = slot.checked_sub(self.leading_conversions);
            self.state.output =
                conversion.map_or(0, |conversion| self.convert(wires, sensor, conversion, latched));
            wires.data.expires =
                wires.oscillator.map(|mclk| (wires.now + 4 * mclk).saturating_sub(DATA_CHANGE));
        }
    }
}
