//! The waveform on a clocked sensor's three outputs, and the capacitors that take it to the chip.

use super::Circuit;
use crate::limits::NS;

/// The chips' analog supply. Their samplers clip there and at ground.
const SUPPLY_VOLTS: f64 = 5.0;
/// The protection diodes conduct this far outside the supply (Note 7 of each datasheet).
const DIODE_VOLTS: f64 = 0.3;
/// The clamp switch of an LM9810 or LM9823; the others' is taken to be the same.
const SWITCH_OHMS: f64 = 50.0;
/// Time constants in a settling time: ln 1000.
const TIME_CONSTANTS: f64 = 6.908;

/// What a chip's OS pins do to the capacitors.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct InputStage {
    pub clamp_volts: f64,
    pub leakage_amps: f64,
    /// The capacitor that each sample charges from the pin, where there is no buffer.
    pub sampling_farads: f64,
}

#[derive(Debug, Clone)]
pub(super) struct Output {
    /// Each output's volts now, and where they are heading.
    levels: [f64; 3],
    targets: [f64; 3],
    /// The picoseconds since the targets last changed.
    settling_for: u64,
    /// The volts across each capacitor.
    drops: [f64; 3],
    pub input: InputStage,
    pub clamped: bool,
}

impl Output {
    pub fn new(circuit: &Circuit) -> Self {
        let rest = [circuit.rest_volts; 3];
        Self {
            levels: rest,
            targets: rest,
            settling_for: u64::MAX,
            drops: [(circuit.rest_volts - SUPPLY_VOLTS - DIODE_VOLTS).max(0.0); 3],
            input: InputStage::default(),
            clamped: false,
        }
    }

    pub fn head_for(&mut self, targets: [f64; 3]) {
        (self.targets, self.settling_for) = (targets, 0);
    }

    pub fn is_settled(&self, circuit: &Circuit) -> bool {
        // MCLK's period is whole picoseconds, so allow for its rounding.
        self.settling_for as f64 >= 0.9999 * circuit.settling_ns * NS as f64
    }

    pub fn pass(&mut self, circuit: &Circuit, picoseconds: u64) {
        let seconds = picoseconds as f64 * 1e-12;
        let constants = TIME_CONSTANTS * seconds / (circuit.settling_ns * 1e-9);
        let left = (-constants).exp();
        let time_constant = (circuit.output_ohms + SWITCH_OHMS) * circuit.coupling_farads;
        for ((level, target), drop) in self.levels.iter_mut().zip(self.targets).zip(&mut self.drops) {
            if self.clamped {
                let mean = target + (*level - target) * (1.0 - left) / constants;
                *drop -= (mean - self.input.clamp_volts - *drop) * (-seconds / time_constant).exp_m1();
            } else {
                let droop = self.input.leakage_amps * seconds / circuit.coupling_farads;
                *drop = (*drop + droop).min(circuit.rest_volts + DIODE_VOLTS);
            }
            *level = target + (*level - target) * left;
        }
        self.settling_for = self.settling_for.saturating_add(picoseconds);
    }

    /// The volts on the chip's three pins. Taking them draws charge (LM9823 Equation 8).
    pub fn sample(&mut self, circuit: &Circuit) -> [f64; 3] {
        let InputStage { clamp_volts, sampling_farads, .. } = self.input;
        if self.clamped {
            return [clamp_volts; 3];
        }
        std::array::from_fn(|pin| {
            let volts = (self.levels[pin] - self.drops[pin]).clamp(0.0, SUPPLY_VOLTS);
            self.drops[pin] += (volts - clamp_volts) * sampling_farads / circuit.coupling_farads;
            volts
        })
    }
}
