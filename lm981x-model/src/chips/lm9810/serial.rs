//! The serial port on D0-D2 (§1.1).

use crate::latched_input::LatchedInput;
use crate::limits::{Limit, Window};
use crate::wires::Wires;
use crate::{Rule, Signal};

pub(super) const SDI: Signal = Signal::D(0);
const LATCH: Signal = Signal::D(1);
pub(super) const SCLK: Signal = Signal::D(2);
const DATA: Window = Window { setup: Limit::ns("t_DSU", 0), hold: Limit::ns("t_DH", 3) };
const SCLK_TO_LATCH: Limit = Limit::ns("t_SCLKLA", 3);
const LATCH_TO_SCLK: Limit = Limit::ns("t_LASCLK", 3);

/// A moment, on both of the model's clocks.
#[derive(Debug, Clone, Copy)]
struct Instant {
    ps: u64,
    mclks: f64,
}

#[derive(Debug, Default)]
pub(super) struct Serial {
    shifted: u16,
    bits: u32,
    sdi: LatchedInput,
    sclk_rose: Option<Instant>,
    latch_rose: Option<Instant>,
    /// The SCLK cycles since Latch rose, while it is high.
    latching: Option<u32>,
}

impl Serial {
    /// Returns a frame that has just been latched.
    pub fn on_edges(&mut self, wires: &mut Wires) -> Option<u16> {
        let now = Instant { ps: wires.now, mclks: wires.mclks };
        if wires.rose(LATCH) {
            wires.require(self.bits >= 9, Rule::ShortFrame);
            wires.require_since(self.sclk_rose.map(|at| at.ps), SCLK_TO_LATCH, Rule::HoldTime);
            (self.latching, self.latch_rose, self.bits) = (Some(0), Some(now), 0);
        }
        let mut frame = None;
        if wires.fell(LATCH)
            && let Some(cycles) = self.latching.take()
        {
            wires.require(cycles >= 3, Rule::LatchTime);
            let long_enough =
                cycles >= 3 && wires.require_mclks(self.latch_rose.map(|at| at.mclks), 3.0, Rule::LatchTime);
            frame = long_enough.then_some(self.shifted);
        }
        self.sdi.watch(wires, SDI.mask(), wires.rose(SCLK) && self.latching.is_none(), DATA);
        if wires.rose(SCLK) {
            let before = self.sclk_rose.replace(now);
            wires.require_mclks(before.map(|at| at.mclks), 1.0, Rule::SclkTooFast);
            wires.require_since(self.latch_rose.map(|at| at.ps), LATCH_TO_SCLK, Rule::SetupTime);
            if let Some(cycles) = &mut self.latching {
                *cycles += 1;
            } else {
                self.shifted = self.shifted << 1 | u16::from(wires.is_high(SDI));
                self.bits += 1;
            }
        }
        frame
    }

    /// NewLine falls. `samp_clk_period` is in MCLKs.
    pub fn give_way(&mut self, wires: &mut Wires, samp_clk_period: f64) {
        wires.require(self.latching.take().is_none(), Rule::LatchTime);
        wires.require_mclks(self.latch_rose.map(|at| at.mclks), 3.0 * samp_clk_period, Rule::LatchToNewLine);
    }
}
