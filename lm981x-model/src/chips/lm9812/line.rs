//! A line's SYNC, transfer pulses and strobes, one MCLK at a time.
//!
//! The widths and the order of the edges are the AC tables'. Assumed are a guardband on each side of
//! each transfer pulse, and that outputs follow their pixels by the 4 pixel periods for which SYNC
//! stays high into the end-of-line count.

use super::{Lm9812, bit};
use crate::wires::{NS, Wires};
use crate::{Rule, Sensor, Signal};

const PIPELINE_PIXELS: usize = 4;
/// t_R/S START, in MCLKs.
const START_DELAY: u64 = 16;
/// t_GCLK-EOC.
const GCLK_TO_EOC: u64 = 2 * NS;

#[derive(Debug, Default)]
pub(super) struct Line {
    pub due: u64,
    mclks: usize,
    /// Whether the next event is EOC's fall, just after an MCLK's other edges.
    eoc_to_fall: bool,
    offsets: Vec<u16>,
    gains: Vec<u16>,
}

impl Lm9812 {
    fn sync_is_output(&self) -> bool {
        bit(self.state.registers[24], 4)
    }

    pub(super) fn on_line_edges(&mut self, wires: &mut Wires, sensor: &mut Sensor) {
        let period = wires.oscillator.unwrap_or(0);
        if self.sync_is_output() {
            if wires.rose(Signal::RunStop) && self.state.line.is_none() {
                self.begin_line(wires, START_DELAY * period);
            }
        } else if wires.rose(Signal::Sync) {
            wires.require(period == 0 || wires.mclks_since(self.state.sync_fell, 8.0), Rule::SyncLowTime);
            self.begin_line(wires, period);
        } else if wires.fell(Signal::Sync) {
            self.state.sync_fell = Some(wires.mclks);
            self.end_line(wires);
        }
        if wires.rose(Signal::Sync) {
            sensor.start_line();
        }
        let one_clock = bit(self.state.registers[9], 5);
        if let Some(line) = &mut self.state.line {
            if if one_clock { wires.fell(Signal::Gclk) } else { wires.rose(Signal::Oclk) } {
                line.offsets.push(wires.coefficient_bus());
            }
            if wires.rose(Signal::Gclk) {
                line.gains.push(wires.coefficient_bus());
            }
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
        self.rest(wires);
    }

    /// The outputs between lines.
    fn rest(&self, wires: &mut Wires) {
        wires.beat = None;
        wires.chip.release(Signal::Sync.mask() | Signal::Gclk.mask() | Signal::Oclk.mask());
        if self.sync_is_output() {
            wires.chip.set(Signal::Sync, false);
        }
        wires.chip.set(Signal::Eoc, true);
        wires.chip.set(Signal::Test, false);
        self.drive_coefficient_clocks(wires, true, true);
        self.drive_transfer(wires, false, false);
    }

    fn drive_coefficient_clocks(&self, wires: &mut Wires, gclk: bool, oclk: bool) {
        if bit(self.state.registers[9], 7) {
            wires.chip.set(Signal::Gclk, gclk);
            wires.chip.set(Signal::Oclk, oclk || bit(self.state.registers[9], 5));
        }
    }

    fn drive_transfer(&self, wires: &mut Wires, first: bool, second: bool) {
        let (disabled, inverted) = (self.state.registers[25], self.state.registers[26]);
        wires.chip.set(Signal::Tr1, disabled & 0x88 == 0 && first != bit(inverted, 2));
        wires.chip.set(Signal::Tr2, disabled & 0x90 == 0 && second != bit(inverted, 3));
    }

    fn count(&self, low_register: usize) -> usize {
        usize::from(u16::from_le_bytes([
            self.state.registers[low_register],
            self.state.registers[low_register + 1],
        ]))
    }

    pub(super) fn step_line(&mut self, wires: &mut Wires, sensor: &mut Sensor) {
        let period = wires.oscillator.unwrap_or(0);
        let Some(line) = &mut self.state.line else { return };
        if std::mem::take(&mut line.eoc_to_fall) {
            line.due = wires.now + period - GCLK_TO_EOC;
            return wires.chip.set(Signal::Eoc, false);
        }
        let now = line.mclks;
        (line.mclks, line.due) = (now + 1, wires.now + period);

        let r = self.state.registers;
        let pixel = 4 * self.outputs();
        let [first, second, guard] = [16, 17, 18].map(|address| usize::from(r[address].max(1)) * pixel / 2);
        let second_start = 2 * guard + first;
        let transfer_end = second_start + if bit(r[24], 3) { second + guard } else { 0 };
        let outputs_start = transfer_end + PIPELINE_PIXELS * pixel;
        if self.sync_is_output() {
            let pixels = usize::from(r[10]) + usize::from(r[11]) + self.count(12);
            let sync_end = outputs_start + pixels * pixel + 4 * self.leading_conversions;
            if now > sync_end || (now == 0 && !wires.is_high(Signal::RunStop)) {
                return self
                    .idle_between_lines(wires, now + 1 >= transfer_end + (pixels + self.count(14)) * pixel);
            }
            // The last rise of EOC comes just before SYNC's fall.
            wires.chip.set(Signal::Sync, true);
            if now == sync_end {
                return wires.chip.set(Signal::Eoc, true);
            }
        }
        if now <= transfer_end {
            let in_second = (second_start..second_start + second).contains(&now) && bit(r[24], 3);
            self.drive_transfer(wires, (guard..guard + first).contains(&now), in_second);
        }
        if let Some(mclks) = now.checked_sub(transfer_end) {
            self.drive_test_output(wires, mclks / pixel, 2 * (mclks % pixel));
        }
        match now.checked_sub(outputs_start) {
            Some(mclks) => self.strobe(wires, sensor, mclks / 4, mclks % 4),
            None => self.drive_coefficient_clocks(wires, true, bit(r[9], 4) || now + 2 < outputs_start),
        }
    }

    fn idle_between_lines(&mut self, wires: &mut Wires, over: bool) {
        self.rest(wires);
        if !wires.is_high(Signal::RunStop) {
            self.state.line = None;
        } else if let Some(line) = self.state.line.as_mut().filter(|_| over) {
            *line = Line { due: line.due, ..Line::default() };
        }
    }

    /// The CDS signal spans the two samples, and the clamp signal its window in the black pixels.
    fn drive_test_output(&self, wires: &mut Wires, pixel: usize, half_mclk: usize) {
        let r = self.state.registers.map(usize::from);
        let level = match r[27] >> 6 {
            1 => (r[22]..r[23]).contains(&half_mclk),
            3 => (r[10]..r[10] + r[11]).contains(&pixel) && (r[19]..r[20]).contains(&half_mclk),
            _ => false,
        };
        wires.chip.set(Signal::Test, level);
    }

    /// MCLK `beat` of conversion `slot`. EOC is high for the first two, when the offset and then the
    /// gain for a later conversion are latched.
    fn strobe(&mut self, wires: &mut Wires, sensor: &mut Sensor, slot: usize, beat: usize) {
        let r = self.state.registers;
        wires.beat = Some(beat as u8);
        let (gclk, oclk) = if bit(r[9], 4) { (beat != 1, beat != 0) } else { (beat >= 2, beat < 2) };
        self.drive_coefficient_clocks(wires, gclk, oclk);
        let Some(line) = &mut self.state.line else { return };
        if beat == 0 {
            wires.chip.set(Signal::Eoc, true);
        } else if beat == 2 {
            (line.eoc_to_fall, line.due) = (true, wires.now + GCLK_TO_EOC);
        }
        if beat == if bit(r[26], 5) { 0 } else { 2 } {
            let lead = 1 + if bit(r[9], 7) { 0 } else { self.external_clock_lead };
            let latched = [&line.offsets, &line.gains]
                .map(|words| slot.checked_sub(lead).and_then(|at| words.get(at)).map_or(0, |&word| word));
            let conversion = slot.checked_sub(self.leading_conversions);
            self.state.output =
                conversion.map_or(0, |conversion| self.convert(wires, sensor, conversion, latched));
        }
    }
}
