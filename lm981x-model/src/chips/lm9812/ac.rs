//! The AC tables' limits on the register bus and on the coefficient bus.

use super::{Lm9812, bit};
use crate::analyser::Bound;
use crate::latched_input::LatchedInput;
use crate::limits::{Limit, NS, Window};
use crate::signal::{CD_SHIFT, DATA};
use crate::wires::Wires;
use crate::{Rule, Signal};

pub(super) const ACCESS: Limit = Limit::ns("t_DACC", 41);
pub(super) const TURN_OFF: Limit = Limit::ns("t_D1H", 20);
const WRITE: Window = Window { setup: Limit::ns("t_WR SETUP", 5), hold: Limit::ns("t_WR HOLD", 0) };
const SELECT: Window = Window { setup: Limit::ns("t_CS SETUP", 0), hold: Limit::ns("t_CS HOLD", 0) };
const OWN_CLOCKS: Window =
    Window { setup: Limit::ns("t_SETUP (OUT)", 20), hold: Limit::ns("t_HOLD (OUT)", 0) };
const EXTERNAL_CLOCKS: Window =
    Window { setup: Limit::ns("t_SETUP (IN)", 5), hold: Limit::ns("t_HOLD (IN)", 5) };
/// What an external clock must lead EOC by, at the least.
const CLOCK_LEAD: u64 = 40 * NS;

#[derive(Debug, Default)]
pub(super) struct Watch {
    register_data: LatchedInput,
    coefficients: LatchedInput,
    select: LatchedInput,
    strobe_moved: Option<u64>,
    /// The edges of the external clocks that their phase bits choose, until EOC's comes.
    oclk_edge: Option<u64>,
    gclk_edge: Option<u64>,
}

impl Lm9812 {
    pub(super) fn check_bus_times(&mut self, wires: &mut Wires) {
        let (watch, selected) = (&mut self.state.ac, !wires.is_high(Signal::Cs));
        let write_ends = self.state.writing && wires.rose(Signal::Wr);
        watch.register_data.watch(wires, 0xFF, write_ends, WRITE);
        let strobe_moved = wires.moved(Signal::Rd) || wires.moved(Signal::Wr);
        // This cannot fail, but it shows a replay where the order of the edges is in doubt.
        watch.select.watch(wires, Signal::Cs.mask(), selected && strobe_moved, SELECT);
        if (selected || wires.moved(Signal::Cs)) && strobe_moved {
            let width = Limit::ns("strobe", self.strobe_ns.into());
            wires.require_since(watch.strobe_moved.replace(wires.now), width, Rule::PulseWidth);
        }
        // Both limits are 0 ns, so only the order can be wrong.
        let in_strobe =
            [Signal::Rd, Signal::Wr].into_iter().any(|pin| !wires.is_high(pin) && !wires.moved(pin));
        if in_strobe {
            wires.require_limit(!wires.fell(Signal::Cs), Rule::SetupTime, SELECT.setup.symbol);
            wires.require_limit(!wires.rose(Signal::Cs), Rule::HoldTime, SELECT.hold.symbol);
        }
    }

    /// The flags say whether an offset and a gain are being latched now.
    pub(super) fn check_coefficient_times(&mut self, wires: &mut Wires, offset: bool, gain: bool) {
        let settings = self.state.registers[9];
        let (offsets_on_bus, gains_on_bus) = (!bit(settings, 0), !bit(settings, 1));
        if !offsets_on_bus && !gains_on_bus {
            return;
        }
        let external = !bit(settings, 7);
        let mut window = if external { EXTERNAL_CLOCKS } else { OWN_CLOCKS };
        if wires.ram.enabled != 0 {
            // A real RAM's access time covers the hold; the model's answers at once.
            window.hold.ps = 0;
        }
        let latching = offset && offsets_on_bus || gain && gains_on_bus;
        self.state.ac.coefficients.watch(wires, DATA << CD_SHIFT, latching, window);
        if external {
            self.check_clock_phases(wires);
        }
    }

    fn check_clock_phases(&mut self, wires: &mut Wires) {
        let Some(mclk) = wires.oscillator else { return };
        let (watch, phases, one_bus) =
            (&mut self.state.ac, self.state.registers[26], bit(self.state.registers[9], 4));
        let chosen = |clock, phase_bit| wires.moved(clock) && wires.is_high(clock) != bit(phases, phase_bit);
        if chosen(Signal::Oclk, 6) {
            watch.oclk_edge = Some(wires.now);
        }
        if chosen(Signal::Gclk, 7) {
            watch.gclk_edge = Some(wires.now);
        }
        let check = |wires: &mut Wires, edge: Option<u64>, allowed: std::ops::RangeInclusive<u64>, symbol| {
            for limit in [Bound::AtLeast(*allowed.start()), Bound::AtMost(*allowed.end())] {
                wires.require_time(edge, limit, Rule::CoefficientClockPhase, Some(symbol));
            }
        };
        if wires.fell(Signal::Eoc) {
            check(wires, watch.gclk_edge.take(), CLOCK_LEAD..=3 * mclk, "t_GCLK-EOC");
        }
        if one_bus && wires.fell(Signal::Eoc) {
            check(wires, watch.oclk_edge.take(), mclk + CLOCK_LEAD..=4 * mclk, "t_OCLK-EOC 1");
        }
        if !one_bus && wires.rose(Signal::Eoc) {
            check(wires, watch.oclk_edge.take(), CLOCK_LEAD..=3 * mclk, "t_OCLK-EOC 2");
        }
    }
}

impl Watch {
    pub fn forget_clocks(&mut self) {
        (self.oclk_edge, self.gclk_edge) = (None, None);
    }
}
