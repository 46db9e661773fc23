//! The MICROWIRE port (§2.1).

use super::bit;
use crate::latched_input::LatchedInput;
use crate::limits::{Limit, Window};
use crate::wires::Wires;
use crate::{Rule, Signal};

const PINS: u64 = Signal::Cs.mask() | Signal::Sclk.mask() | Signal::Sdi.mask();
const SDI: Window = Window { setup: Limit::ns("t_SDI", 10), hold: Limit::ns("t_HDI", 15) };
const SCLK_TO_CS: Limit = Limit::ns("t_DELAY", 10);
const CS_TO_SCLK: Limit = Limit::ns("t_SETUP", 10);
/// 40% of a period at 8 MHz.
const SCLK_HALF: Limit = Limit::ns("SCLK duty cycle", 50);
const SDO_DELAY: Limit = Limit::ns("t_DDO", 55);
const SDO_TURN_OFF: Limit = Limit::ns("t_S1H", 50);

/// Where the model's control byte has its fields. Bit 0 comes first on the wire.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct ControlByte {
    read_write: u8,
    high_reads: bool,
    address: u8,
    a2_first: bool,
}

impl ControlByte {
    /// The read/write flag is bit `read_write`, and A0, A1 and A2 start at bit `address`. Both wrap at 8.
    pub const fn new(read_write: u8, high_reads: bool, address: u8) -> Self {
        Self { read_write: read_write % 8, high_reads, address: address % 8, a2_first: false }
    }

    /// The same bits, with the address in the order A2, A1, A0.
    #[must_use]
    pub const fn with_a2_first(self) -> Self {
        Self { a2_first: true, ..self }
    }

    /// The place of the read/write flag.
    pub const fn read_write_bit(self) -> u8 {
        self.read_write
    }

    /// Whether that flag is high for a read.
    pub const fn high_reads(self) -> bool {
        self.high_reads
    }

    /// The place of the address's first bit.
    pub const fn address_bit(self) -> u8 {
        self.address
    }

    /// Whether that bit is A2.
    pub const fn is_a2_first(self) -> bool {
        self.a2_first
    }

    pub(crate) fn is_read(self, control: u8) -> bool {
        bit(control, self.read_write) == self.high_reads
    }

    pub(crate) fn address(self, control: u8) -> usize {
        let field = control >> self.address & 7;
        usize::from(if self.a2_first { field.reverse_bits() >> 5 } else { field })
    }
}

/// Nothing but eight clocks with CS high resets the bit counter; CS alone does not.
#[derive(Debug, Default)]
pub(super) struct Serial {
    count: u8,
    shifted: u16,
    idle_clocks: u8,
    sclk_rose: Option<u64>,
    sclk_moved: Option<u64>,
    cs_moved: Option<u64>,
    sdi: LatchedInput,
}

impl Serial {
    fn check_times(&mut self, wires: &mut Wires) {
        let (selected, clocked) = (!wires.is_high(Signal::Cs), wires.rose(Signal::Sclk));
        self.sdi.watch(wires, Signal::Sdi.mask(), selected && clocked, SDI);
        if wires.moved(Signal::Sclk) {
            let before = self.sclk_moved.replace(wires.now);
            wires.require_since(before.filter(|_| selected), SCLK_HALF, Rule::PulseWidth);
        }
        if wires.moved(Signal::Cs) {
            self.cs_moved = Some(wires.now);
            if !wires.is_high(Signal::Sclk) {
                wires.require_since(self.sclk_moved, SCLK_TO_CS, Rule::HoldTime);
            }
        }
        if clocked {
            wires.require_since(self.cs_moved, CS_TO_SCLK, Rule::SetupTime);
            wires.require_ns(self.sclk_rose.filter(|_| selected), 125, Rule::SclkTooFast);
            self.sclk_rose = Some(wires.now);
        }
    }

    /// Returns a write that has just been completed.
    pub fn on_edges(
        &mut self,
        wires: &mut Wires,
        layout: ControlByte,
        registers: &[u8; 8],
    ) -> Option<(usize, u8)> {
        if wires.changed & PINS == 0 {
            return None;
        }
        self.check_times(wires);
        let glitch = wires.moved(Signal::Cs) && wires.is_high(Signal::Sclk);
        wires.require(!glitch, Rule::CsWhileSclkHigh);
        let selected = !wires.is_high(Signal::Cs);
        if wires.rose(Signal::Sclk) {
            self.idle_clocks = if selected { 0 } else { self.idle_clocks.saturating_add(1) };
            if self.idle_clocks >= 8 {
                (self.count, self.shifted) = (0, 0);
            }
        }
        // The datasheet says only that it may count, and a replay shows what the host meant.
        if (glitch && !wires.is_replay()) || (selected && wires.rose(Signal::Sclk)) {
            self.shifted |= u16::from(wires.is_high(Signal::Sdi)) << self.count;
            self.count += 1;
        }
        let [control, data] = self.shifted.to_le_bytes();
        let (reading, address) = (layout.is_read(control), layout.address(control));
        if self.count == 16 {
            (self.count, self.shifted) = (0, 0);
            return (!reading).then_some((address, data));
        }
        if !selected || self.count < 8 || !reading {
            wires.turn_off(Signal::Sdo.mask(), SDO_TURN_OFF);
        } else if !wires.is_high(Signal::Sclk) {
            wires.sdo.changing = self.sclk_moved.map(|fell| (fell, SDO_DELAY));
            wires.chip.set(Signal::Sdo, bit(registers[address], self.count - 8));
        }
        None
    }
}
