//! Recording wires for a waveform viewer.

use std::io;

use vcd::{SimulationCommand, TimescaleUnit, Writer};

use crate::Signal;
use crate::limits::NS;
use crate::wires::Wires;

/// Idle time at both ends, without which decoders miss the first and the last edge.
const MARGIN_NS: u64 = 1_000;

#[derive(Debug)]
pub(crate) struct Trace {
    signals: Vec<(u64, String)>,
    mask: u64,
    /// The time that is left out, in picoseconds.
    pub skipped: u64,
    /// Each moment in nanoseconds at which a level changed, and the levels then.
    steps: Vec<(u64, u64)>,
}

impl Trace {
    pub fn new(signals: &[(Signal, &str)], wires: &Wires) -> Self {
        let signals: Vec<_> =
            signals.iter().map(|&(signal, name)| (signal.mask(), name.to_owned())).collect();
        let mask = signals.iter().fold(0, |all, (mask, _)| all | mask);
        Self { signals, mask, skipped: wires.now, steps: vec![(0, wires.levels & mask)] }
    }

    pub fn record(&mut self, wires: &Wires) {
        let step = (MARGIN_NS + (wires.now - self.skipped) / NS, wires.levels & self.mask);
        match self.steps.last_mut() {
            Some(last) if last.1 == step.1 => {}
            Some(last) if last.0 == step.0 => *last = step,
            _ => self.steps.push(step),
        }
    }

    pub fn write(&self, mut out: impl io::Write) -> io::Result<()> {
        let mut writer = Writer::new(&mut out);
        writer.timescale(1, TimescaleUnit::NS)?;
        writer.add_module("bus")?;
        let ids =
            self.signals.iter().map(|(_, name)| writer.add_wire(1, name)).collect::<io::Result<Vec<_>>>()?;
        writer.upscope()?;
        writer.enddefinitions()?;
        let (mut before, mut end) = (None, 0);
        for &(time, levels) in &self.steps {
            writer.timestamp(time)?;
            if before.is_none() {
                writer.begin(SimulationCommand::Dumpvars)?;
            }
            for (&id, &(mask, _)) in ids.iter().zip(&self.signals) {
                if before.is_none_or(|before| (before ^ levels) & mask != 0) {
                    writer.change_scalar(id, levels & mask != 0)?;
                }
            }
            if before.replace(levels).is_none() {
                writer.end()?;
            }
            end = time;
        }
        writer.timestamp(end + MARGIN_NS)?;
        out.flush()
    }
}
