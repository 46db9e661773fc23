//! The LM9812: its register bus, and how its parts fit together.

mod ac;
mod clocks;
mod line;
mod pixel;

use embedded_hal::digital::PinState;

use super::analog::{Adc, Amplifier};
use super::sampler::Sampler;
use super::{Behaviour, Standby, bit};
use crate::limits::NS;
use crate::signal::DATA;
use crate::wires::Wires;
use crate::{Part, Rule, Sensor, Signal};

/// The bits of each register that Table 1 names.
const WIDTHS: [u8; 29] = {
    let mut widths = [0xFF; 29];
    let mut address = 0;
    while address < widths.len() {
        widths[address] = match address {
            0..=2 | 13 | 15..=18 => 0x3F,
            3 | 4 | 19 | 20 | 22 | 23 => 0x1F,
            5 => 0x9F,
            8 => 0x03,
            9 => 0xBF,
            25 => 0xDF,
            _ => 0xFF,
        };
        address += 1;
    }
    widths
};

/// Where an LM9812's sample positions count from. Its datasheet says both.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum SampleOrigin {
    /// The edge of φ1 that begins the pixel (§1.4.3).
    Phi1,
    /// The start of RS (the AC table).
    Reset,
}

/// An LM9812. Its public fields are what the datasheet's text does not give.
#[derive(Debug)]
pub struct Lm9812 {
    /// The conversions by which external coefficient clocks must lead internal ones. Default 1.
    pub external_clock_lead: usize,
    /// The EOC pulses before the first dummy pixel's. Default 0.
    pub leading_conversions: usize,
    /// Default [`SampleOrigin::Phi1`].
    pub sample_origin: SampleOrigin,
    /// EOC's level between lines. Default high.
    pub eoc_at_rest: PinState,
    /// The least time for which RD or WR is low, and then high. Default 41, the access time.
    pub strobe_ns: u32,
    /// The rms noise in codes. Default 0.3.
    pub noise: f64,
    amplifiers: [Amplifier; 3],
    adc: Adc,
    state: State,
}

#[derive(Debug, Default)]
struct State {
    registers: [u8; 29],
    /// `None` if that was long ago.
    powered_at: Option<u64>,
    standby: Standby,
    /// Whether power-down has been cycled since power-on or the last change of SYNC mode.
    reset: bool,
    /// §6.3: the value from which register 22 was decremented, while the chip is erratic.
    upset_at: Option<u8>,
    address: usize,
    expects_data: bool,
    writing: bool,
    line: Option<line::Line>,
    sampler: Sampler,
    ac: ac::Watch,
    sync_fell: Option<f64>,
    output: u16,
}

impl Lm9812 {
    /// A chip with the default assumptions.
    pub fn new(part: Part) -> Self {
        Self {
            external_clock_lead: 1,
            leading_conversions: 0,
            sample_origin: SampleOrigin::Phi1,
            eoc_at_rest: PinState::High,
            strobe_ns: 41,
            noise: 0.3,
            amplifiers: pixel::TABLE.draw(part),
            adc: Adc::new(10, part),
            state: State::default(),
        }
    }

    fn on_write_strobe(&mut self, wires: &mut Wires) {
        let (state, byte) = (&mut self.state, wires.levels as u8);
        let ready = wires.ns_since(state.powered_at, 1_000_000);
        wires.require(ready, Rule::PowerOnWait);
        if !ready {
            return;
        }
        state.expects_data = !state.expects_data;
        if state.expects_data {
            state.address = usize::from(byte & 0x1F);
        } else if state.address == 28 || !bit(state.registers[28], 2) {
            self.store(wires, byte);
        }
    }

    fn store(&mut self, wires: &mut Wires, byte: u8) {
        let state = &mut self.state;
        let Some(register) = state.registers.get_mut(state.address) else {
            return wires.require(false, Rule::InvalidSetting);
        };
        let new = byte & WIDTHS[state.address];
        let old = std::mem::replace(register, new);
        wires.note_stored(state.address);
        match state.address {
            22 if new + 1 == old => {
                wires.require(false, Rule::ReferenceDecrement);
                state.upset_at = Some(old);
            }
            22 => state.upset_at = state.upset_at.filter(|&original| new <= original),
            24 if bit(old ^ new, 4) => state.reset = false,
            25 => {
                state.standby.set(bit(new, 7), wires);
                state.reset |= bit(new, 7);
            }
            27 => wires.require(matches!(new, 0x00 | 0x40 | 0xC0), Rule::TestMode),
            28 => wires.require(new == 0, Rule::TestMode),
            _ => {}
        }
        if state.line.is_none() || state.standby.asleep {
            self.end_line(wires);
        }
    }

    fn drive_data(&self, wires: &mut Wires) {
        let state = &self.state;
        if !wires.is_high(Signal::Rd) {
            let readable = !wires.is_high(Signal::Cs) && !wires.is_high(Signal::Sync);
            let junk = (wires.now / NS).wrapping_mul(0x9E37) >> 3;
            wires.chip.put(
                DATA,
                state.registers.get(state.address).filter(|_| readable).map_or(junk, |&byte| byte.into()),
            );
        } else if wires.is_high(Signal::Sync) && !wires.is_high(Signal::RdPixel) {
            wires.chip.put(DATA, state.output.into());
        } else {
            wires.turn_off(DATA, ac::TURN_OFF);
        }
    }
}

impl Behaviour for Lm9812 {
    /// The datasheet gives a power-up value only for register 28; zeros are assumed for all.
    fn power_on(&mut self, wires: &mut Wires) {
        self.state = State { powered_at: Some(wires.now), ..State::default() };
        wires.weak_latches = DATA;
        self.end_line(wires);
    }

    fn resume(&mut self, registers: &[u8]) {
        self.state = State { reset: true, ..State::default() };
        self.state.registers[..registers.len()].copy_from_slice(registers);
    }

    fn on_edges(&mut self, wires: &mut Wires, sensor: &mut Sensor) {
        self.check_bus_times(wires);
        let writing = !wires.is_high(Signal::Cs) && !wires.is_high(Signal::Wr);
        if std::mem::replace(&mut self.state.writing, writing) && !writing {
            self.on_write_strobe(wires);
        }
        if !wires.is_high(Signal::Rd) {
            wires.require(!wires.is_high(Signal::Cs), Rule::RdWithoutCs);
            wires.require(!wires.is_high(Signal::Sync), Rule::ReadDuringLine);
            self.state.expects_data &= wires.is_high(Signal::Cs);
        }
        if wires.fell(Signal::Rd) || wires.fell(Signal::RdPixel) {
            wires.data.changing = Some((wires.now, ac::ACCESS));
        }
        self.on_line_edges(wires, sensor);
        if self.state.line.is_none() {
            self.state.sampler.set_clamp(wires, sensor, self.mode(), false);
        }
        self.drive_data(wires);
    }

    fn convert_at_once(
        &mut self,
        wires: &mut Wires,
        sensor: &mut Sensor,
        conversion: usize,
        ram: &[u16],
    ) -> u16 {
        let words = conversion.checked_sub(1).and_then(|earlier| ram.as_chunks().0.get(earlier));
        self.convert(wires, sensor, conversion, words.copied().unwrap_or_default())
    }

    fn registers(&self) -> &[u8] {
        &self.state.registers
    }

    fn mclk_range(&self) -> (f64, f64) {
        (4e6, 24e6)
    }

    fn next_event(&self) -> Option<u64> {
        self.state.line.as_ref().map(|line| line.due)
    }

    fn on_event(&mut self, wires: &mut Wires, sensor: &mut Sensor) {
        self.step_line(wires, sensor);
        self.drive_data(wires);
    }
}
