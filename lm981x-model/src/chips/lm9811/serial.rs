//! The MICROWIRE port (§2.1).

use super::bit;
use crate::wires::Wires;
use crate::{Rule, Signal};

/// Where the model's control byte has its fields. Bit 0 comes first on the wire.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct ControlByte {
    read_write: u8,
    high_reads: bool,
    address: u8,
}

impl ControlByte {
    /// The read/write flag is bit `read_write`, and A0, A1 and A2 start at bit `address`. Both wrap at 8.
    pub const fn new(read_write: u8, high_reads: bool, address: u8) -> Self {
        Self { read_write: read_write % 8, high_reads, address: address % 8 }
    }
}

/// Nothing but eight clocks with CS high resets the bit counter; CS alone does not.
#[derive(Debug, Default)]
pub(super) struct Serial {
    count: u8,
    shifted: u16,
    idle_clocks: u8,
    sclk_rose: Option<u64>,
}

impl Serial {
    /// Returns a write that has just been completed.
    pub fn on_edges(
        &mut self,
        wires: &mut Wires,
        layout: ControlByte,
        registers: &[u8; 8],
    ) -> Option<(usize, u8)> {
        if !wires.moved(Signal::Cs) && !wires.moved(Signal::Sclk) {
            return None;
        }
        let glitch = wires.moved(Signal::Cs) && wires.is_high(Signal::Sclk);
        wires.require(!glitch, Rule::CsWhileSclkHigh);
        let selected = !wires.is_high(Signal::Cs);
        if wires.rose(Signal::Sclk) {
            wires.require(!selected || wires.ns_since(self.sclk_rose, 125), Rule::SclkTooFast);
            self.sclk_rose = Some(wires.now);
            self.idle_clocks = if selected { 0 } else { self.idle_clocks.saturating_add(1) };
            if self.idle_clocks >= 8 {
                (self.count, self.shifted) = (0, 0);
            }
        }
        if glitch || (selected && wires.rose(Signal::Sclk)) {
            self.shifted |= u16::from(wires.is_high(Signal::Sdi)) << self.count;
            self.count += 1;
        }
        let [control, data] = self.shifted.to_le_bytes();
        let (reading, address) = (
            bit(control, layout.read_write) == layout.high_reads,
            usize::from(control >> layout.address & 7),
        );
        if self.count == 16 {
            (self.count, self.shifted) = (0, 0);
            return (!reading).then_some((address, data));
        }
        if !selected || self.count < 8 || !reading {
            wires.chip.release(Signal::Sdo.mask());
        } else if !wires.is_high(Signal::Sclk) {
            wires.chip.set(Signal::Sdo, bit(registers[address], self.count - 8));
        }
        None
    }
}
