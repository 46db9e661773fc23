//! Toshiba's TCD1304DG.

use super::super::{Circuit, Fault, MarginPixel, SensorSpec};
use super::{Action, Logic, Pins};
use crate::Signal;

const MASTER: Signal = Signal::Phi1;
const SH: Signal = Signal::Tr1;
const ICG: Signal = Signal::Tr2;
const ELEMENTS: usize = 3_694;
const CYCLES_PER_ELEMENT: usize = 4;

pub fn spec() -> SensorSpec {
    use MarginPixel::{Lit, Test};
    SensorSpec {
        dummy: 16,
        black: 13,
        before_image: vec![Lit(0.4), Lit(1.0), Lit(1.0)],
        after_image: [vec![Lit(1.0); 3], vec![Lit(0.4)], vec![Lit(0.0); 8], vec![Test; 2]].concat(),
        white_volts: [0.4; 3],
        gain_variation: 0.05,
        // The worst pixel's dark signal is typically 2 mV.
        dark: 0.003,
        dark_variation: 0.002,
        faults: vec![Fault::OddEven],
        ..SensorSpec::ccd(3_648)
    }
}

/// The settling time is assumed.
pub fn circuit(exposure_ns: u64) -> Circuit {
    Circuit {
        full_well_volts: 0.6,
        settling_ns: 200.0,
        rest_volts: 2.5,
        output_ohms: 500.0,
        coupling_farads: 4.7e-6,
        ..Circuit::cis(exposure_ns)
    }
}

#[derive(Debug, Clone, Default)]
pub struct Tcd1304 {
    /// Whether ICG has fallen, and not yet risen.
    is_gated: bool,
    /// The rises of φM since ICG's, until the line is out.
    cycles: Option<usize>,
    sh_width: Option<f64>,
}

impl Logic for Tcd1304 {
    fn on_edges(&mut self, pins: &mut Pins<'_>, actions: &mut Vec<Action>) {
        if pins.rose(MASTER) {
            self.on_master_clock(pins, actions);
        }
        if pins.fell(ICG) {
            pins.require(self.cycles.take().is_none(), "readout");
            pins.require(!pins.is_high(SH) || pins.rose(SH), "t2");
            self.is_gated = true;
        }
        if pins.rose(SH) && self.is_gated {
            pins.at_least(pins.since_fall(ICG), 100.0, "t2");
            pins.at_most(pins.since_fall(ICG), 1_000.0, "t2");
        }
        if pins.fell(SH) {
            let width = pins.half(SH);
            pins.at_least(width, 1_000.0, "t3");
            pins.require(
                self.sh_width.replace(width).is_none_or(|last| (width / last - 1.0).abs() < 0.02),
                "equal SH",
            );
            pins.at_least(pins.period(SH), 10_000.0, "tINT");
            actions.push(if self.is_gated { Action::Transfer } else { Action::Drain });
        }
        if pins.rose(ICG) && std::mem::take(&mut self.is_gated) {
            let has_pulsed = !pins.is_high(SH) && pins.since_fall(SH) < pins.half(ICG);
            pins.require(has_pulsed, "t1");
            pins.at_least(pins.since_fall(SH), 1_000.0, "t1");
            pins.require(pins.is_high(MASTER), "t4");
            self.cycles = Some(0);
            actions.push(if has_pulsed { Action::Show(0) } else { Action::Rest });
        }
    }
}

impl Tcd1304 {
    fn on_master_clock(&mut self, pins: &mut Pins<'_>, actions: &mut Vec<Action>) {
        let period = pins.period(MASTER);
        if (self.is_gated || self.cycles.is_some()) && period.is_finite() {
            pins.at_least(period, 250.0, "fφM");
            pins.at_most(period, 1_250.0, "fφM");
        }
        let Some(cycles) = self.cycles.map(|cycles| cycles + 1) else { return };
        self.cycles = (cycles < ELEMENTS * CYCLES_PER_ELEMENT).then_some(cycles);
        if cycles.is_multiple_of(CYCLES_PER_ELEMENT) {
            actions.push(self.cycles.map_or(Action::Rest, |_| Action::Show(cycles / CYCLES_PER_ELEMENT)));
        }
    }
}
