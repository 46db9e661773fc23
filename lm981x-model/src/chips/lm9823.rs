//! The LM9823.

use std::collections::VecDeque;

use super::analog::{Adc, Amplifier, Controls, Table};
use super::{Behaviour, bit};
use crate::sensor::Sampler;
use crate::wires::{NS, Wires};
use crate::{Color, Part, Rule, Sensor, Signal};

/// In 12-bit LSBs, as the datasheet has it.
const TABLE: Table = Table {
    lowest_gain: [0.90, 0.933, 0.96],
    highest_gain: [2.95, 3.0, 3.07],
    boost: [2.86, 3.0, 3.08],
    gain_error: 0.016,
    dac_step: [13.0, 18.9, 24.0],
    dac_range: 570.0,
    codes_per_volt: [1934.0, 2107.0, 2281.0],
    input_offset_ccd: [-61.0, 17.3, 94.0],
    input_offset_cis: [-49.0, 27.0, 103.0],
    middle_offset: [-124.0, -40.0, 44.0],
    output_offset: [-130.0, -38.0, 55.0],
};
const POWER_UP: [u8; 11] = [0x62, 0, 0, 0, 0, 0, 0, 0, 0, 0x10, 0];

/// An LM9823. Its public fields are what the datasheet's text does not give.
#[derive(Debug)]
pub struct Lm9823 {
    /// The MCLKs from VSMP to the pixel's output period, at least 2. Default 24.
    pub latency: usize,
    /// Where the high bytes of red, green and blue are in that period in colour. Default 0, 2, 4.
    pub color_slots: [usize; 3],
    /// The rms noise in codes. Default 8.
    pub noise: f64,
    amplifiers: [Amplifier; 3],
    adc: Adc,
    state: State,
}

#[derive(Debug, Default)]
struct State {
    registers: [u8; 11],
    shifted: u16,
    bits: u32,
    outgoing: u8,
    sdo: bool,
    sen_rose: Option<f64>,
    sen_fell: f64,
    sclk_rose: Option<f64>,
    vsmp_at: Option<f64>,
    /// VSMP's last period, and whether it came twice in a row.
    cadence: Option<(u32, bool)>,
    element: usize,
    clamp_next: bool,
    /// The bytes for the coming MCLKs; the bus holds its last where there is none.
    pipeline: VecDeque<Option<u8>>,
}

impl Lm9823 {
    /// A chip with the default assumptions.
    pub fn new(part: Part) -> Self {
        Self {
            latency: 24,
            color_slots: [0, 2, 4],
            noise: 8.0,
            amplifiers: TABLE.draw(part),
            adc: Adc::new(16, part),
            state: State::default(),
        }
    }

    fn serial_port(&mut self, wires: &mut Wires) {
        let state = &mut self.state;
        if wires.fell(Signal::Sen) {
            wires.require(wires.mclks_since(state.sen_rose, 3.0), Rule::SenHighTime);
            (state.bits, state.sen_fell, state.sclk_rose) = (0, wires.mclks, None);
        }
        if wires.rose(Signal::Sen) {
            state.sen_rose = Some(wires.mclks);
            wires.chip.release(Signal::Sdo.mask());
            let clocked = wires.mclks > state.sen_fell;
            wires.require(clocked, Rule::MclkStopped);
            wires.require(state.bits >= 13, Rule::ShortFrame);
            if clocked {
                state.execute(wires);
            }
        }
        if wires.is_high(Signal::Sen) {
            return;
        }
        if wires.rose(Signal::Sclk) {
            let before = state.sclk_rose.replace(wires.mclks);
            wires.require(wires.mclks == state.sen_fell || wires.mclks_since(before, 1.0), Rule::SclkTooFast);
            state.shifted = state.shifted << 1 | u16::from(wires.is_high(Signal::Sdi));
            state.bits += 1;
        }
        if wires.fell(Signal::Sclk) {
            state.sdo = bit(state.outgoing, 7);
            state.outgoing <<= 1;
        }
        wires.chip.set(Signal::Sdo, state.sdo);
    }

    /// §10.2: the chip takes its mode from the MCLKs between VSMP pulses.
    fn check_cadence(&mut self, wires: &mut Wires) {
        let state = &mut self.state;
        let Some(before) = state.vsmp_at.replace(wires.mclks) else { return };
        let period = (wires.mclks - before).round() as u32;
        let repeated = state.cadence.is_some_and(|(last, _)| last == period);
        let was_steady = state.cadence.is_some_and(|(last, steady)| steady || last < 4);
        wires.require(repeated || !was_steady || period > 3, Rule::ModeChange);
        state.cadence = Some((period, repeated));
        // One long gap is a pause, not a mode.
        if period < 4 || (repeated && period <= 16) {
            let color = state.registers[7] & 3 == 0;
            wires.require(matches!((period, color), (6 | 8, _) | (2 | 3, false)), Rule::DivideBy);
            let cdsref = state.registers[0] >> 1 & 3;
            wires.require(!matches!((period, cdsref), (2, 1..) | (3, 2..)), Rule::ReferenceDelay);
        }
    }

    fn sample(&mut self, wires: &mut Wires, sensor: &mut Sensor) {
        self.check_cadence(wires);
        let state = &mut self.state;
        let (registers, element) = (state.registers, state.element);
        state.element += 1;
        if std::mem::replace(&mut state.clamp_next, wires.is_high(Signal::Clmp)) {
            wires.require(sensor.clamp(element), Rule::ClampOnImage);
        }
        if bit(registers[0], 0) {
            return wires.require(false, Rule::NotAwake);
        }
        let sampler = Sampler { correlated: bit(registers[0], 5), positive: bit(registers[0], 4) };
        let mode = usize::from(registers[7] & 3);
        for channel in (0..3).filter(|&channel| mode == 0 || mode == channel + 1) {
            let gain = registers[4 + channel];
            let controls = Controls {
                pga: gain,
                boost: bit(gain, 5),
                dac: registers[1 + channel],
                correlated: sampler.correlated,
            };
            let volts = sensor.sample(Color::ALL[channel], element, 1, sampler);
            let code = self
                .adc
                .convert(16.0 * self.amplifiers[channel].with_dac_before_pga(volts, controls), self.noise);
            // The front of the pipeline is on the bus at the next rising edge.
            let place = self.latency.max(2) - 1 + if mode == 0 { self.color_slots[channel] } else { 0 };
            state.pipeline.resize(state.pipeline.len().max(place + 2), None);
            [state.pipeline[place], state.pipeline[place + 1]] = code.to_be_bytes().map(Some);
        }
    }
}

impl State {
    /// The last 13 bits count, however many came.
    fn execute(&mut self, wires: &mut Wires) {
        let (read, address, data) =
            (self.shifted >> 12 & 1 != 0, usize::from(self.shifted >> 8 & 15), self.shifted as u8);
        let Some(register) = self.registers.get_mut(address) else {
            return wires.require(false, Rule::InvalidSetting);
        };
        if !read {
            wires.require(address < 8 || data == POWER_UP[address], Rule::TestMode);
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

impl Behaviour for Lm9823 {
    fn power_on(&mut self, wires: &mut Wires) {
        self.state = State { registers: POWER_UP, sdo: true, ..State::default() };
        wires.chip.put(0xFF, 0);
    }

    fn on_edges(&mut self, wires: &mut Wires, sensor: &mut Sensor) {
        if wires.moved(Signal::Sen) || wires.moved(Signal::Sclk) {
            self.serial_port(wires);
        }
        if wires.rose(Signal::Tr1) {
            sensor.start_line();
            (self.state.element, self.state.clamp_next) = (0, false);
        }
        if wires.rose(Signal::Mclk) && wires.is_high(Signal::Vsmp) {
            self.sample(wires, sensor);
        }
        if wires.moved(Signal::Mclk)
            && wires.is_high(Signal::Mclk) == bit(self.state.registers[0], 6)
            && let Some(Some(byte)) = self.state.pipeline.pop_front()
        {
            wires.chip.put(0xFF, byte.into());
            wires.data_ready = wires.now + 25 * NS;
        }
    }

    fn registers(&self) -> &[u8] {
        &self.state.registers
    }

    fn mclk_range(&self) -> (f64, f64) {
        (0.0, 12e6)
    }
}
