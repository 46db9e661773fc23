//! ams's TSL1401CL.

use super::super::{Circuit, SensorSpec};
use super::{Action, Logic, Pins};
use crate::Signal;

const CLK: Signal = Signal::Phi1;
const SI: Signal = Signal::Tr1;
const PIXELS: usize = 128;
/// The integrators are in reset until this clock.
const FIRST_INTEGRATING: usize = 19;

pub fn spec() -> SensorSpec {
    const WHITE_VOLTS: f64 = 1.2;
    SensorSpec {
        dummy: 0,
        black: 0,
        white_volts: [WHITE_VOLTS; 3],
        gain_variation: 0.04,
        dark: 0.1 / WHITE_VOLTS,
        dark_variation: 0.01 / WHITE_VOLTS,
        read_noise: 0.001 / WHITE_VOLTS,
        ..SensorSpec::cis(PIXELS)
    }
}

/// The load takes the floating output to ground. 120 ns to 1% is half as much again to 0.1%.
pub fn circuit(exposure_ns: u64) -> Circuit {
    Circuit {
        full_well_volts: 4.7,
        settling_ns: 1.5 * 120.0,
        rest_volts: 0.0,
        output_ohms: 330.0,
        coupling_farads: 0.22e-6,
        lag: 0.005,
        ..Circuit::cis(exposure_ns)
    }
}

#[derive(Debug, Clone, Default)]
pub struct Tsl1401 {
    /// The number of the present clock, until the 129th.
    clock: Option<usize>,
    integrating_since: Option<u64>,
    ended: Option<u64>,
}

impl Logic for Tsl1401 {
    fn on_edges(&mut self, pins: &mut Pins<'_>, actions: &mut Vec<Action>) {
        if pins.rose(SI) {
            pins.require(self.clock.take().is_none(), "129 clocks");
            pins.at_least(pins.since(self.ended), 20_000.0, "tqt");
            if let since @ Some(_) = self.integrating_since.take() {
                pins.at_most(pins.since(since), 100e6, "tint");
            }
            actions.push(Action::Transfer);
        }
        if pins.fell(SI) {
            pins.require(self.clock.is_some(), "SI spans a rise of CLK");
        }
        if pins.moved(CLK) && self.clock.is_some() {
            pins.at_least(pins.half(CLK), 50.0, "tw");
        }
        if !pins.rose(CLK) {
            return;
        }
        if self.clock.is_some() {
            pins.require(!pins.is_high(SI), "SI low before clock 2");
            pins.at_least(pins.period(CLK), 125.0, "fclock");
            pins.at_most(pins.period(CLK), 200_000.0, "fclock");
        } else if pins.is_high(SI) {
            pins.at_least(pins.since_rise(SI), 20.0, "tsu(SI)");
        } else {
            return;
        }
        let clock = self.clock.unwrap_or(0) + 1;
        self.clock = (clock <= PIXELS).then_some(clock);
        if clock == FIRST_INTEGRATING {
            self.integrating_since = Some(pins.wires.now);
            actions.push(Action::Drain);
        }
        if self.clock.is_none() {
            self.ended = Some(pins.wires.now);
        }
        actions.push(self.clock.map_or(Action::Rest, |_| Action::Show(clock - 1)));
    }
}
