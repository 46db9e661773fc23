//! What a board's timers and DMA do: whole lines at full rate, edge by edge.

use std::ops::Range;

use crate::board::Board;
use crate::signal::DATA;
use crate::{Bench, Signal};

/// An edge of a strobe.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Edge {
    /// Low to high.
    Rising,
    /// High to low.
    Falling,
}

impl Bench {
    /// Runs `stream` with the trace paused.
    fn untraced<T>(&self, stream: impl FnOnce(&mut Board) -> T) -> T {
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

    /// Puts `count` periods of the oscillator on the MCLK wire. `before_rise` and `before_fall` get
    /// the period's number. Without an oscillator nothing happens.
    fn clock(
        &self,
        count: usize,
        mut before_fall: impl FnMut(&mut Board, usize),
        mut before_rise: impl FnMut(&mut Board),
    ) {
        self.untraced(|board| {
            let Some(period) = board.wires.oscillator.take() else { return };
            for mclk in 0..=count {
                before_fall(board, mclk);
                board.set(Signal::Mclk, false);
                if mclk < count {
                    board.advance(period / 2);
                    before_rise(board);
                    board.set(Signal::Mclk, true);
                    board.advance(period - period / 2);
                }
            }
            board.advance(period / 2);
            board.wires.oscillator = Some(period);
        });
    }

    /// Pulses the sensor's transfer gate, which begins a line for an LM9810, LM9820 or LM9823.
    pub fn pulse_transfer(&self) {
        let mut board = self.board();
        board.set(Signal::Tr1, true);
        board.set(Signal::Tr1, false);
    }

    /// An LM9823 line: a transfer pulse, a pause, then `bytes` MCLKs with VSMP on every `divider`th.
    /// The pixels in `clamped` are clamped. Returns D7-D0 before each rising edge.
    pub fn stream_lm9823(&self, divider: usize, clamped: Range<usize>, bytes: usize) -> Vec<u8> {
        const PAUSE: usize = 16;
        self.pulse_transfer();
        let (mut seen, divider) = (Vec::with_capacity(PAUSE + bytes), divider.max(1));
        self.clock(
            PAUSE + bytes,
            |board, mclk| {
                let mclk = mclk.checked_sub(PAUSE).filter(|&mclk| mclk < bytes);
                board.wires.host.set(Signal::Vsmp, mclk.is_some_and(|mclk| mclk % divider == 0));
                board
                    .wires
                    .host
                    .set(Signal::Clmp, mclk.is_some_and(|mclk| clamped.contains(&(mclk / divider + 1))));
            },
            |board| seen.push(board.sample(0xFF) as u8),
        );
        seen.split_off(PAUSE.min(seen.len()))
    }

    /// `mclks` MCLKs of an LM9810 or LM9820, with a SampCLK of `period` MCLKs that falls first.
    /// Returns D5-D0 at the end of each. Call it with NewLine high to clamp, then with it low.
    pub fn stream_lm9810(&self, period: usize, mclks: usize) -> Vec<u8> {
        const PAUSE: usize = 2;
        let (mut seen, period) = (Vec::with_capacity(mclks), period.max(1));
        let end = PAUSE + mclks.next_multiple_of(period);
        let before_fall = |board: &mut Board, mclk: usize| {
            if mclk > PAUSE && seen.len() < mclks {
                seen.push(board.sample(0x3F) as u8);
            }
            let low = (PAUSE..end).contains(&mclk) && (mclk - PAUSE) % period < period / 2;
            board.wires.host.set(Signal::SampClk, !low);
        };
        self.clock(end, before_fall, |_| {});
        seen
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
