//! Toshiba's TCD2905D, with SW low.

use super::super::{Circuit, MarginPixel, SensorSpec};
use super::{Action, Logic, Pins};
use crate::Signal;

const PHI1: Signal = Signal::Phi1;
const PHI2: Signal = Signal::Phi2;
const RS: Signal = Signal::Rs;
const SH: Signal = Signal::Tr1;
const CP: Signal = Signal::Tr2;
/// The falls of φ1 in a line.
const CHARGES: usize = 5_439;
/// A typical edge. φ1 and φ2 that are alike for longer do not cross in the middle.
const EDGE_NS: f64 = 50.0;

pub fn spec() -> SensorSpec {
    use MarginPixel::{Lit, Test};
    SensorSpec {
        dummy: 6,
        black: 24,
        before_image: vec![Lit(1.0); 2],
        after_image: vec![Lit(1.0), Lit(1.0), Lit(0.0), Lit(0.0), Lit(0.0), Test, Lit(0.0)],
        // 63 µm between rows of 5.25 µm, of which every second is read.
        row_distance: 12,
        // In proportion to the sensitivities.
        white_volts: [4.7, 6.4, 3.7].map(|sensitivity| sensitivity * 0.125),
        gain_variation: 0.1,
        dark: 0.002,
        dark_variation: 0.0015,
        read_noise: 0.0012,
        ..SensorSpec::ccd(5_400)
    }
}

pub fn spec_at_300_dpi() -> SensorSpec {
    use MarginPixel::{Lit, Test};
    SensorSpec {
        dummy: 3,
        black: 12,
        pixels: 2_700,
        before_image: vec![Lit(1.0)],
        after_image: vec![Lit(1.0), Lit(0.0), Test, Lit(0.0)],
        row_distance: 6,
        ..spec()
    }
}

/// The settling time is t19, the longest of the typical ones.
pub fn circuit(exposure_ns: u64) -> Circuit {
    Circuit {
        full_well_volts: 2.5,
        settling_ns: 35.0,
        rest_volts: 6.0,
        feedthrough_volts: -0.3,
        output_ohms: 300.0,
        ..Circuit::ccd(exposure_ns)
    }
}

#[derive(Debug, Clone)]
pub struct Tcd2905d {
    /// The charges that make one of the spec's elements.
    summed: usize,
    /// The charges that have come out, until all have.
    charges: Option<usize>,
    /// Whether φ1 was the high one when they last differed.
    phi1_leads: bool,
    alike_since: Option<u64>,
    /// Whether CP has been low since the last line began.
    has_clamped: bool,
    resets: usize,
}

impl Tcd2905d {
    pub fn summing(summed: usize) -> Self {
        Self { summed, charges: None, phi1_leads: false, alike_since: None, has_clamped: false, resets: 0 }
    }

    fn on_shift_clocks(&mut self, pins: &mut Pins<'_>, actions: &mut Vec<Action>) {
        if self.charges.is_some() && self.alike_since.is_some() {
            pins.at_most(pins.since(self.alike_since), EDGE_NS, "φ1 and φ2 crossing");
        }
        pins.require(!pins.is_high(SH) || pins.rose(SH), "t5");
        let is_alike = pins.is_high(PHI1) == pins.is_high(PHI2);
        self.alike_since = is_alike.then_some(pins.wires.now);
        if is_alike || std::mem::replace(&mut self.phi1_leads, pins.is_high(PHI1)) <= self.phi1_leads {
            return;
        }
        let Some(charges) = self.charges else { return };
        if charges == 0 {
            pins.at_least(pins.since_fall(SH), 800.0, "t5");
            pins.require(std::mem::take(&mut self.has_clamped), "CP");
        } else {
            let period = pins.period(if pins.moved(PHI1) { PHI1 } else { PHI2 });
            pins.at_least(period, 200.0, "fφ");
            pins.at_most(period, 1e3 / 0.15, "fφ");
        }
        pins.require(pins.is_high(CP), "t14");
        pins.at_least(pins.since_rise(CP), 10.0, "t14");
        self.charges = (charges + 1 < CHARGES.next_multiple_of(self.summed)).then_some(charges + 1);
        actions.push(Action::Add { element: charges / self.summed, share: 1.0 / self.summed as f64 });
    }

    fn on_reset(&mut self, pins: &mut Pins<'_>, actions: &mut Vec<Action>) {
        actions.push(Action::Reset(pins.fell(RS)));
        if self.charges.is_none() {
            return;
        }
        if pins.rose(RS) {
            return pins.at_least(pins.half(RS), 15.0, "t9");
        }
        self.resets += 1;
        if self.resets > 1 {
            pins.at_least(pins.period(RS), 100.0, "fRS");
            pins.at_most(pins.period(RS), 1e3 / 0.3, "fRS");
        }
    }
}

impl Logic for Tcd2905d {
    fn on_edges(&mut self, pins: &mut Pins<'_>, actions: &mut Vec<Action>) {
        if pins.moved(RS) {
            self.on_reset(pins, actions);
        }
        if pins.moved(PHI1) || pins.moved(PHI2) {
            self.on_shift_clocks(pins, actions);
        }
        if pins.rose(SH) {
            pins.require(self.charges.take().is_none(), "readout");
            pins.require(pins.is_high(PHI1), "t1");
            pins.at_least(pins.since_rise(PHI1), 110.0, "t1");
        }
        if pins.fell(SH) {
            pins.at_least(pins.half(SH), 3_000.0, "t3");
            (self.charges, self.resets) = (Some(0), 0);
            actions.push(Action::Transfer);
        }
        if pins.rose(CP) && self.charges.is_some() {
            pins.at_least(pins.half(CP), 25.0, "t12");
        }
        self.has_clamped |= pins.fell(CP);
        if !pins.is_high(RS) {
            pins.require(!pins.is_high(SH), "RS during SH");
            pins.require(pins.is_high(CP) || self.charges.is_none(), "t15");
        }
    }
}
