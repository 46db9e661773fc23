//! A sensor's inputs as it sees them, and what its logic has the rest of it do.

use super::super::{Circuit, Glue, Shifting};
use crate::limits::NS;
use crate::wires::Wires;
use crate::{Rule, Signal};

const SIGNALS: [Signal; 5] = [Signal::Phi1, Signal::Phi2, Signal::Rs, Signal::Tr1, Signal::Tr2];

#[derive(Debug, Clone, Copy)]
pub enum Action {
    /// The wells go into the register, and a line begins.
    Transfer,
    /// The wells are emptied.
    Drain,
    /// The reset transistor turns on or off.
    Reset(bool),
    /// The output goes to this element.
    Show(usize),
    /// This share of an element's charge joins what is on the output.
    Add { element: usize, share: f64 },
    /// The output goes to its level of no signal.
    Rest,
}

pub trait Logic {
    fn on_edges(&mut self, pins: &mut Pins<'_>, actions: &mut Vec<Action>);
}

/// The levels behind any outside inverters and flip-flop, and their last edges.
#[derive(Debug, Clone, Default)]
pub struct SensorInputs {
    /// `None` until a wire has first moved.
    levels: Option<u64>,
    changed: u64,
    /// Each pin's last fall and last rise, and the same before the present edges.
    edges: [[Option<u64>; 2]; 5],
    earlier_edges: [[Option<u64>; 2]; 5],
    flip_flop: bool,
}

impl SensorInputs {
    pub const WIRES: u64 = Signal::Phi1.mask()
        | Signal::Phi2.mask()
        | Signal::Rs.mask()
        | Signal::Tr1.mask()
        | Signal::Tr2.mask();

    /// Takes in the wires, and tells whether a pin has moved. Call it until none does, because a
    /// flip-flop's output follows its clock.
    pub fn follow(&mut self, circuit: &Circuit, wires: &Wires) -> bool {
        let inverted: u64 =
            circuit.inverted.iter().map(|signal| signal.mask()).fold(0, |all, mask| all | mask);
        let before = self.levels.unwrap_or((wires.levels ^ wires.changed ^ inverted) & Self::WIRES);
        let mut levels = (wires.levels ^ inverted) & Self::WIRES;
        let mut drive =
            |pin: Signal, high: bool| levels = levels & !pin.mask() | if high { pin.mask() } else { 0 };
        let transfer = wires.is_high(Signal::Tr1);
        match circuit.glue {
            Glue::None => {}
            Glue::InverterToTr2 => drive(Signal::Tr2, !transfer),
            Glue::FlipFlop => {
                self.flip_flop |= !transfer;
                drive(Signal::Tr1, self.flip_flop);
                let clock = if circuit.shifting == Shifting::ResetOnly { Signal::Rs } else { Signal::Phi1 };
                self.flip_flop &= !transfer || levels & !before & clock.mask() == 0;
            }
        }
        self.levels = Some(levels);
        self.changed = levels ^ before;
        self.earlier_edges = self.edges;
        for (signal, edges) in SIGNALS.into_iter().zip(&mut self.edges) {
            if self.changed & signal.mask() != 0 {
                edges[usize::from(levels & signal.mask() != 0)] = Some(wires.now);
            }
        }
        self.changed != 0
    }
}

/// The inputs at one moment.
pub struct Pins<'p> {
    pub inputs: &'p SensorInputs,
    pub wires: &'p mut Wires,
}

impl Pins<'_> {
    pub fn is_high(&self, pin: Signal) -> bool {
        self.inputs.levels.unwrap_or(0) & pin.mask() != 0
    }

    pub fn moved(&self, pin: Signal) -> bool {
        self.inputs.changed & pin.mask() != 0
    }

    pub fn rose(&self, pin: Signal) -> bool {
        self.moved(pin) && self.is_high(pin)
    }

    pub fn fell(&self, pin: Signal) -> bool {
        self.moved(pin) && !self.is_high(pin)
    }

    /// The nanoseconds since `time`; infinite if it never was.
    pub fn since(&self, time: Option<u64>) -> f64 {
        time.map_or(f64::INFINITY, |time| (self.wires.now - time) as f64 / NS as f64)
    }

    /// Zero if it has just risen.
    pub fn since_rise(&self, pin: Signal) -> f64 {
        self.since(self.inputs.edges[index(pin)][1])
    }

    pub fn since_fall(&self, pin: Signal) -> f64 {
        self.since(self.inputs.edges[index(pin)][0])
    }

    /// For a pin that has just moved: the nanoseconds since its last such edge.
    pub fn period(&self, pin: Signal) -> f64 {
        self.since(self.inputs.earlier_edges[index(pin)][usize::from(self.is_high(pin))])
    }

    /// For a pin that has just moved: the nanoseconds that it had the other level for.
    pub fn half(&self, pin: Signal) -> f64 {
        self.since(self.inputs.edges[index(pin)][usize::from(!self.is_high(pin))])
    }

    pub fn require(&mut self, holds: bool, limit: &'static str) {
        self.wires.require_limit(holds, Rule::SensorTiming, limit);
    }

    /// MCLK's period is whole picoseconds, so this and the next allow for its rounding.
    pub fn at_least(&mut self, ns: f64, least: f64, limit: &'static str) {
        self.require(ns >= least * 0.999, limit);
    }

    pub fn at_most(&mut self, ns: f64, most: f64, limit: &'static str) {
        self.require(ns <= most * 1.001, limit);
    }
}

fn index(pin: Signal) -> usize {
    SIGNALS.iter().position(|&signal| signal == pin).unwrap_or(0)
}
