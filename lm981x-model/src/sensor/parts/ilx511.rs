//! Sony's ILX511, with SHSW grounded.

use super::super::{Circuit, MarginPixel, SensorSpec};
use super::{Action, Logic, Pins};
use crate::Signal;

const CLK: Signal = Signal::Phi1;
const ROG: Signal = Signal::Tr1;
const ELEMENTS: usize = 2_087;
const PULSES: usize = 2_088;

pub fn spec() -> SensorSpec {
    use MarginPixel::{Lit, Test};
    SensorSpec {
        dummy: 13,
        black: 18,
        before_image: vec![Lit(0.0), Lit(0.5)],
        after_image: vec![Lit(0.5), Lit(0.0), Lit(0.0), Lit(0.0), Test, Lit(0.0)],
        white_volts: [0.55; 3],
        gain_variation: 0.05,
        // 3 mV, and 6 mV from the least to the most.
        dark: 0.0055,
        dark_variation: 0.0055,
        ..SensorSpec::ccd(2_048)
    }
}

/// The settling time is t12's maximum.
pub fn circuit(exposure_ns: u64) -> Circuit {
    Circuit {
        full_well_volts: 0.8,
        settling_ns: 240.0,
        rest_volts: 2.8,
        output_ohms: 250.0,
        coupling_farads: 4.7e-6,
        lag: 0.01,
        ..Circuit::cis(exposure_ns)
    }
}

#[derive(Debug, Clone, Default)]
pub struct Ilx511 {
    is_reading_out_gate: bool,
    /// The falls of φCLK since φROG's pulse. The first ends pulse 0.
    falls: Option<usize>,
}

impl Logic for Ilx511 {
    fn on_edges(&mut self, pins: &mut Pins<'_>, actions: &mut Vec<Action>) {
        if pins.moved(CLK) && self.is_reading_out_gate {
            pins.require(false, "t9");
        }
        if pins.fell(ROG) {
            pins.require(pins.is_high(CLK), "t5");
            pins.require(self.falls.take().is_none_or(|falls| falls > PULSES), "2088 pulses");
            self.is_reading_out_gate = true;
        }
        if pins.rose(ROG) && std::mem::take(&mut self.is_reading_out_gate) {
            pins.at_least(pins.half(ROG), 3_000.0, "t7");
            self.falls = Some(0);
            actions.push(Action::Transfer);
        }
        let Some(falls) = self.falls.filter(|_| pins.fell(CLK)) else { return };
        self.falls = Some(falls + 1);
        if falls == 0 {
            pins.at_least(pins.since_rise(ROG), 1_000.0, "t9");
        } else if falls <= PULSES {
            let period = pins.period(CLK);
            pins.at_least(period, 500.0, "fφCLK");
            pins.at_least(pins.half(CLK), 0.4 * period, "duty");
            pins.at_most(pins.half(CLK), 0.6 * period, "duty");
        }
        if falls <= ELEMENTS {
            actions.push(if falls < ELEMENTS { Action::Show(falls) } else { Action::Rest });
        }
    }
}
