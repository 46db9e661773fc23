//! The serial port (§8.0).

use super::{POWER_UP, bit};
use crate::latched_input::LatchedInput;
use crate::limits::{Limit, Window};
use crate::wires::Wires;
use crate::{Rule, Signal};

pub(super) const PINS: u64 = Signal::Sen.mask() | Signal::Sclk.mask() | Signal::Sdi.mask();
const FRAME_BITS: u32 = 13;
const SDI: Window = Window { setup: Limit::ns("t_SSU", 1), hold: Limit::ns("t_SH", 3) };
const SDO_DELAY: Limit = Limit::ns("t_SDDO", 20);

/// Times are counts of MCLK.
#[derive(Debug, Default)]
pub(super) struct Serial {
    shifted: u16,
    bits: u32,
    /// The clocks that came before SEN's fall had been registered.
    missed: u32,
    outgoing: u8,
    sdo_low: bool,
    sdi: LatchedInput,
    sen_rose: Option<f64>,
    sen_fell: f64,
    sclk_rose: Option<f64>,
}

impl Serial {
    pub fn on_edges(&mut self, wires: &mut Wires, registers: &mut [u8; 11], sen_mclks: f64) {
        let (selected, clocked) = (!wires.is_high(Signal::Sen), wires.rose(Signal::Sclk));
        self.sdi.watch(wires, Signal::Sdi.mask(), selected && clocked, SDI);
        if wires.fell(Signal::Sen) {
            wires.require_mclks(self.sen_rose, 3.0, Rule::SenHighTime);
            (self.bits, self.missed, self.sen_fell, self.sclk_rose) = (0, 0, wires.mclks, None);
        }
        if wires.rose(Signal::Sen) {
            self.end_frame(wires, registers);
        }
        if !selected {
            // Another device's clock would be shifted in.
            return wires.require(!clocked || wires.mclks_since(self.sen_rose, sen_mclks), Rule::SenGuard);
        }
        if clocked {
            let before = self.sclk_rose.replace(wires.mclks);
            wires.require_mclks(before.filter(|_| wires.mclks > self.sen_fell), 1.0, Rule::SclkTooFast);
            if wires.mclks_since(Some(self.sen_fell), sen_mclks) {
                self.shifted = self.shifted << 1 | u16::from(wires.is_high(Signal::Sdi));
                self.bits += 1;
            } else {
                self.missed += 1;
            }
        }
        if wires.fell(Signal::Sclk) {
            self.sdo_low = !bit(self.outgoing, 7);
            self.outgoing <<= 1;
            wires.sdo.changing = Some((wires.now, SDO_DELAY));
        }
        wires.chip.set(Signal::Sdo, !self.sdo_low);
    }

    fn end_frame(&mut self, wires: &mut Wires, registers: &mut [u8; 11]) {
        self.sen_rose = Some(wires.mclks);
        wires.chip.release(Signal::Sdo.mask());
        let (mclk_ran, whole) = (wires.mclks > self.sen_fell, self.bits + self.missed >= FRAME_BITS);
        wires.require(mclk_ran, Rule::MclkStopped);
        wires.require(whole, Rule::ShortFrame);
        if mclk_ran {
            wires.require(!whole || self.bits >= FRAME_BITS, Rule::SenGuard);
            self.execute(wires, registers);
        }
    }

    /// The last 13 bits count, however many came.
    fn execute(&mut self, wires: &mut Wires, registers: &mut [u8; 11]) {
        let (read, address, data) =
            (self.shifted >> 12 & 1 != 0, usize::from(self.shifted >> 8 & 15), self.shifted as u8);
        let Some(register) = registers.get_mut(address) else {
            return wires.require(false, Rule::InvalidSetting);
        };
        if !read {
            wires.require(address < 8 || data == POWER_UP[address], Rule::TestMode);
            wires.note_stored(address);
            *register = data
                & match address {
                    1..=6 => 0x3F,
                    7 => 0x03,
                    _ => 0xFF,
                };
        }
        self.outgoing = *register;
    }
}
