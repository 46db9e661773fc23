//! What a board's timers and DMA do: whole lines at full rate, edge by edge.

use std::ops::Range;

use crate::board::Board;
use crate::signal::DATA;
use crate::{Bench, Shifting, Signal};

/// An edge of a strobe.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Edge {
    /// Low to high.
    Rising,
    /// High to low.
    Falling,
}

/// Where the timers around an LM9810, LM9820 or LM9823 put a clocked sensor's edges, in half MCLKs
/// from the sample of the previous pixel's signal.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct SensorTiming {
    /// RS is high.
    pub reset: Range<usize>,
    /// The edge of φ1 that brings the pixel's charge.
    pub shift: usize,
}

impl Board {
    /// Drives a sensor's pin to the level that is `active` for it.
    fn drive_sensor(&mut self, pin: Signal, active: bool) {
        let inverted = self.sensor.circuit().is_some_and(|circuit| circuit.inverted.contains(&pin));
        self.wires.host.set(pin, active != inverted);
    }

    /// Moves a clocked sensor's pins for half MCLK `half` of a pixel period of `period` MCLKs.
    fn clock_sensor(&mut self, half: usize, period: usize) {
        let Some(shifting) = self.sensor.circuit().map(|circuit| circuit.shifting) else { return };
        let usual = SensorTiming { reset: 0..1, shift: 2 * period - 2 };
        let SensorTiming { reset, shift } = self.sensor_timing.clone().unwrap_or(usual);
        let before = self.wires.host.levels;
        match shifting {
            Shifting::Standard => self.drive_sensor(Signal::Phi1, half >= shift),
            Shifting::EvenOdd if half == shift => {
                self.wires.host.set(Signal::Phi1, !self.wires.is_high(Signal::Phi1))
            }
            _ => {}
        }
        let resetting = if shifting == Shifting::ResetOnly { half < shift } else { reset.contains(&half) };
        self.drive_sensor(Signal::Rs, resetting);
        if self.wires.host.levels != before {
            self.settle();
        }
    }
}

impl Bench {
    /// Sets where the streams put a clocked sensor's edges. Until then RS fills the first half MCLK
    /// and the charge comes one MCLK before the signal is sampled, which suits every reference point.
    pub fn set_sensor_timing(&self, timing: SensorTiming) {
        self.board().sensor_timing = Some(timing);
    }

    /// Runs `stream` with the trace paused.
    pub(crate) fn untraced<T>(&self, stream: impl FnOnce(&mut Board) -> T) -> T {
        let mut board = self.board();
        let (mut trace, start) = (board.trace.take(), board.wires.now);
        let result = stream(&mut board);
        if let Some(trace) = &mut trace {
            trace.skipped += board.wires.now - start;
            trace.record(&board.wires);
        }
        board.trace = trace;
        result
    }

    /// Puts `count` periods of the oscillator on the MCLK wire. `before_edge` and `after_edge` get the
    /// edge's number, which is even for a fall. Without an oscillator nothing happens.
    fn clock(
        &self,
        count: usize,
        mut before_edge: impl FnMut(&mut Board, usize),
        mut after_edge: impl FnMut(&mut Board, usize),
    ) {
        self.untraced(|board| {
            let Some(period) = board.wires.oscillator.take() else { return };
            for edge in 0..=2 * count {
                let rising = edge % 2 == 1;
                before_edge(board, edge);
                board.set(Signal::Mclk, rising);
                after_edge(board, edge);
                board.advance(if rising { period - period / 2 } else { period / 2 });
            }
            board.wires.oscillator = Some(period);
        });
    }

    /// Pulses the sensor's transfer gate, which begins a line for an LM9810, LM9820 or LM9823.
    /// A clocked sensor's φ1 is raised first.
    pub fn pulse_transfer(&self) {
        let mut board = self.board();
        if board.sensor.circuit().is_some() {
            board.drive_sensor(Signal::Phi1, true);
        }
        for active in [false, true, false] {
            board.drive_sensor(Signal::Tr1, active);
            board.settle();
        }
    }

    /// An LM9823 line: a transfer pulse, a pause, then `bytes` MCLKs with VSMP on every `divider`th.
    /// The pixels in `clamped` are clamped. Returns D7-D0 before each rising edge.
    pub fn stream_lm9823(&self, divider: usize, clamped: Range<usize>, bytes: usize) -> Vec<u8> {
        const PAUSE: usize = 16;
        self.pulse_transfer();
        let (mut seen, divider) = (Vec::with_capacity(PAUSE + bytes), divider.max(1));
        let before_edge = |board: &mut Board, edge: usize| {
            if edge % 2 == 1 {
                return seen.push(board.wires.read(0xFF) as u8);
            }
            let mclk = (edge / 2).checked_sub(PAUSE).filter(|&mclk| mclk < bytes);
            board.wires.host.set(Signal::Vsmp, mclk.is_some_and(|mclk| mclk % divider == 0));
            board
                .wires
                .host
                .set(Signal::Clmp, mclk.is_some_and(|mclk| clamped.contains(&(mclk / divider + 1))));
        };
        // The signal is sampled on the rise after VSMP's, and the first pixel's period ends there.
        let first_period = (2 * PAUSE + 3).saturating_sub(2 * divider);
        let after_edge = |board: &mut Board, edge: usize| {
            if let Some(halves) = edge.checked_sub(first_period) {
                board.clock_sensor(halves % (2 * divider), divider);
            }
        };
        self.clock(PAUSE + bytes, before_edge, after_edge);
        seen.split_off(PAUSE.min(seen.len()))
    }

    /// `mclks` MCLKs of an LM9810 or LM9820, with a SampCLK of `period` MCLKs that falls first.
    /// Returns D5-D0 at the end of each. Call it with NewLine high to clamp, then with it low.
    pub fn stream_lm9810(&self, period: usize, mclks: usize) -> Vec<u8> {
        const PAUSE: usize = 2;
        let (mut seen, period) = (Vec::with_capacity(mclks), period.max(1));
        let end = PAUSE + mclks.next_multiple_of(period);
        let before_edge = |board: &mut Board, edge: usize| {
            let mclk = edge / 2;
            if edge % 2 == 1 {
                return;
            }
            if mclk > PAUSE && seen.len() < mclks {
                seen.push(board.wires.read(0x3F) as u8);
            }
            let low = (PAUSE..end).contains(&mclk) && (mclk - PAUSE) % period < period / 2;
            board.wires.host.set(Signal::SampClk, !low);
        };
        // The signal is sampled as SampCLK rises, half a period in.
        let after_edge = |board: &mut Board, edge: usize| {
            if (2 * PAUSE..2 * end).contains(&edge) {
                let since_signal = edge - 2 * PAUSE + 2 * (period - period / 2);
                board.clock_sensor(since_signal % (2 * period), period);
            }
        };
        self.clock(end, before_edge, after_edge);
        seen
    }

    /// Fills `line` with a new line's samples from conversion number `first` on, skipping the pins:
    /// for tests of very many lines. No time passes, and no timing rule is checked.
    ///
    /// The samples go through the chip's analog path and shading as its registers say. The
    /// coefficient RAM is read as by the chip's own clocks, offsets first. An LM9810's line must be open.
    ///
    /// # Panics
    /// The sensor is a clocked one.
    pub fn convert_line(&self, first: usize, line: &mut [u16]) {
        self.untraced(|Board { chip, wires, sensor, ram, .. }| {
            assert!(sensor.circuit().is_none(), "a clocked sensor gives lines only through its pins");
            sensor.start_ideal_line();
            let ram = ram.as_ref().map_or(&[][..], |ram| &ram.words);
            for (conversion, sample) in (first..).zip(line) {
                *sample = chip.convert_at_once(wires, sensor, conversion, ram);
            }
        });
    }

    /// Lets an LM9811 or LM9812 run, and latches the data lines on each `edge` of EOC, until it has
    /// `words` of them or the chip has nothing more to do. RD or RD PIXEL must be low or tied to EOC.
    pub fn stream_on_eoc(&self, edge: Edge, words: usize) -> Vec<u16> {
        self.untraced(|board| {
            board.recorder = Some((edge, Vec::with_capacity(words)));
            while board.recorder.as_ref().is_some_and(|(_, seen)| seen.len() < words) {
                let Some(time) = board.next_event() else { break };
                board.advance(time.saturating_sub(board.wires.now));
            }
            board
                .recorder
                .take()
                .map(|(_, seen)| seen.into_iter().map(|word| word & DATA as u16).collect())
                .unwrap_or_default()
        })
    }
}
