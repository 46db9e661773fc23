//! ROHM's LSH3008-CA10A. Its datasheet names its times but gives none, so they are the AMIS-720658's.

use super::super::{Circuit, MarginPixel, SensorSpec};
use super::{Action, Logic, Pins};
use crate::Signal;

const CLK: Signal = Signal::Phi1;
const SP: Signal = Signal::Tr1;
const VREF_CLOCKS: usize = 82;
const CLOCKS: usize = 2_674;
/// A clock that pauses this long is stopped, as by a chip's standby. A start from before that spoils
/// one line, but is no fault of the timing.
const STOPPED_NS: f64 = 20_000.0;

/// The errors are assumed to be those of [`SensorSpec::led_cis`], and the dummy pixels to get some light.
pub fn spec() -> SensorSpec {
    SensorSpec {
        dummy: VREF_CLOCKS,
        black: 0,
        before_image: vec![MarginPixel::Lit(0.3); 28],
        after_image: vec![MarginPixel::Lit(0.3); 20],
        white_volts: [0.38, 0.4, 0.36],
        ..SensorSpec::led_cis(2_544)
    }
}

/// VREF is grounded. The impedance is assumed.
pub fn circuit(exposure_ns: u64) -> Circuit {
    Circuit {
        settling_ns: 155.0,
        rest_volts: 0.0,
        output_ohms: 50.0,
        coupling_farads: 4.7e-6,
        ..Circuit::cis(exposure_ns)
    }
}

#[derive(Debug, Clone, Default)]
pub struct Lsh3008 {
    /// The number of the present clock, until the line is out.
    clock: Option<usize>,
    /// Such a line has no picture.
    has_two_starts: bool,
}

impl Logic for Lsh3008 {
    fn on_edges(&mut self, pins: &mut Pins<'_>, actions: &mut Vec<Action>) {
        if pins.fell(SP) {
            let is_latched = self.clock.is_some() && pins.since_fall(CLK) < pins.half(SP);
            pins.require(is_latched, "SP spans one fall of CLK");
            pins.at_least(pins.since_fall(CLK), 25.0, "tHOLD");
        }
        if pins.fell(CLK) && pins.is_high(SP) {
            pins.at_least(pins.since_rise(SP), 20.0, "tSETUP");
            self.has_two_starts = pins.period(CLK) < pins.since_rise(SP);
            pins.require(!self.has_two_starts || pins.period(CLK) > STOPPED_NS, "SP spans one fall of CLK");
            actions.push(Action::Transfer);
            if self.clock.replace(1).is_some_and(|clock| clock > VREF_CLOCKS) {
                pins.require(false, "readout");
                actions.push(Action::Rest);
            }
        }
        let Some(clock) = self.clock.filter(|_| pins.rose(CLK)).map(|clock| clock + 1) else { return };
        pins.at_least(pins.period(CLK), 125.0, "fCLK");
        self.clock = (clock <= CLOCKS).then_some(clock);
        if clock > VREF_CLOCKS {
            actions.push(if clock <= CLOCKS && !self.has_two_starts {
                Action::Show(clock - 1)
            } else {
                Action::Rest
            });
        }
    }
}
