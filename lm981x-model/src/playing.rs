//! The table that a [`LineTimer`](crate::LineTimer) plays, edge by edge.

use std::ops::Range;

use lm981x_core::waveform::{Step, Wire};

use crate::Signal;
use crate::wires::Wires;

const SENSOR_WIRES: [(Wire, Signal); 5] = [
    (Wire::Clock, Signal::Phi1),
    (Wire::InverseClock, Signal::Phi2),
    (Wire::Reset, Signal::Rs),
    (Wire::Start, Signal::Tr1),
    (Wire::Gate, Signal::Tr2),
];

#[derive(Debug)]
pub(crate) struct Playing {
    /// The wires' levels in each MCLK of a line.
    pub table: Vec<u8>,
    /// The chip's strobe, and whether it rests high.
    pub strobe: (Signal, bool),
    pub period: u64,
    /// When the present line began, and the edges of MCLK since. The first is a fall.
    pub line_start: u64,
    pub edges: u64,
    /// The readouts of the present line and the next, if they are captured.
    pub readout: Option<Range<u32>>,
    pub next_readout: Option<Range<u32>>,
    pub words: Vec<u8>,
}

impl Playing {
    pub fn next_edge(&self) -> u64 {
        self.line_start + self.edges * self.period / 2
    }

    /// Moves the wires for the edge that is due.
    pub fn play(&mut self, wires: &mut Wires) {
        let (mut mclk, is_rise) = ((self.edges / 2) as u32, self.edges % 2 == 1);
        wires.host.set(Signal::Mclk, is_rise);
        if is_rise {
            self.edges += 1;
            return;
        }
        if mclk > 0 && self.readout.as_ref().is_some_and(|readout| readout.contains(&(mclk - 1))) {
            self.words.push(wires.read(0xFF) as u8);
        }
        if mclk as usize == self.table.len() {
            (self.line_start, self.edges, mclk) = (self.next_edge(), 0, 0);
            self.readout = self.next_readout.take();
        }
        self.edges += 1;
        let step = Step { levels: self.table[mclk as usize], mclks: 1 };
        for (wire, signal) in SENSOR_WIRES {
            wires.host.set(signal, step.is_high(wire));
        }
        let ((strobe, rests_high), is_captured) = (self.strobe, self.readout.is_some());
        wires.host.set(strobe, if is_captured { step.is_high(Wire::Sample) } else { rests_high });
        wires.host.set(Signal::Clmp, is_captured && step.is_high(Wire::Clamp));
    }

    /// When the MCLK at `place` next begins. One that has just begun is a line away.
    pub fn next_time(&self, place: u32) -> u64 {
        let place = u64::from(place) % self.table.len() as u64;
        let lines = u64::from(2 * place < self.edges);
        self.line_start + (place + lines * self.table.len() as u64) * self.period
    }
}
