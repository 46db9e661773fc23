//! The clock inputs of a sensor that is no real part: φ1, RS and TR1, with no limits.

use super::parts::{Action, Logic, Pins};
use super::{Circuit, SensorKind, SensorSpec, Shifting};
use crate::Signal;

#[derive(Debug, Clone)]
pub(super) struct Generic {
    kind: SensorKind,
    shifting: Shifting,
    latches_start: bool,
    /// The elements shifted out since the transfer.
    shifted: usize,
}

impl Generic {
    pub fn new(spec: &SensorSpec, circuit: &Circuit) -> Self {
        let (shifting, latches_start) = (circuit.shifting, circuit.latches_start);
        Self { kind: spec.kind, shifting, latches_start, shifted: spec.elements() }
    }
}

impl Logic for Generic {
    fn on_edges(&mut self, pins: &mut Pins<'_>, actions: &mut Vec<Action>) {
        let clock = if self.shifting == Shifting::ResetOnly { Signal::Rs } else { Signal::Phi1 };
        if pins.moved(Signal::Rs) && (self.kind == SensorKind::Ccd || clock == Signal::Rs) {
            actions.push(Action::Reset(pins.is_high(Signal::Rs)));
        }
        if self.latches_start && pins.rose(clock) && pins.is_high(Signal::Tr1) {
            self.shifted = 0;
            actions.push(Action::Transfer);
        }
        let shifts = match self.shifting {
            Shifting::Standard => pins.rose(clock),
            Shifting::EvenOdd => pins.moved(clock),
            Shifting::ResetOnly => pins.fell(clock),
        };
        if shifts {
            let element = self.shifted;
            self.shifted += 1;
            actions.push(match self.kind {
                SensorKind::Ccd => Action::Add { element, share: 1.0 },
                SensorKind::Cis => Action::Show(element),
            });
        }
        if !self.latches_start && pins.rose(Signal::Tr1) {
            self.shifted = 0;
            actions.push(Action::Transfer);
        }
    }
}
