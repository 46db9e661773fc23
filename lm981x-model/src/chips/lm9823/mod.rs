//! The LM9823: its sampling and its output.

mod serial;

use std::collections::VecDeque;

use super::analog::{Adc, Amplifier, Controls, Table};
use super::sampler::{Mode, Sampler};
use super::{Behaviour, Standby, bit};
use crate::latched_input::LatchedInput;
use crate::limits::{Limit, Window};
use crate::wires::Wires;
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

const VSMP: Window = Window { setup: Limit::ns("t_VSU", 1), hold: Limit::ns("t_VH", 3) };
const CLMP: Window = Window { setup: Limit::ns("t_CSU", 1), hold: Limit::ns("t_CH", 3) };
const OUTPUT_DELAY: Limit = Limit::ns("t_DDO", 25);

/// What an LM9823's bus shows in the MCLKs that a monochrome sample does not need.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum IdleSlots {
    /// The low byte stays.
    Hold,
    /// The two bytes come again and again.
    RepeatPair,
    /// The high byte fills the first half of the period, and the low byte the rest.
    RepeatEach,
}

/// An LM9823. Its public fields are what the datasheet's text does not give.
#[derive(Debug)]
pub struct Lm9823 {
    /// The MCLKs from VSMP to the pixel's output period, at least 2. Default 24.
    pub latency: usize,
    /// Where the high bytes of red, green and blue are in that period in colour. Default 0, 2, 4.
    pub color_slots: [usize; 3],
    /// Default [`IdleSlots::Hold`].
    pub idle_slots: IdleSlots,
    /// The MCLKs that registering an edge of SEN takes. Default 1.
    pub sen_mclks: u8,
    /// The rms noise in codes. Default 8.
    pub noise: f64,
    amplifiers: [Amplifier; 3],
    adc: Adc,
    state: State,
}

#[derive(Debug, Default)]
struct State {
    registers: [u8; 11],
    standby: Standby,
    serial: serial::Serial,
    vsmp: LatchedInput,
    clmp: LatchedInput,
    vsmp_at: Option<f64>,
    /// VSMP's last period, and whether it came twice in a row.
    cadence: Option<(u32, bool)>,
    /// The VSMP pulses since the transfer pulse.
    pixels: usize,
    /// The pixel whose VSMP came with the last rise of MCLK.
    announced: Option<Announcement>,
    /// The MCLKs since the last signal sample, until the reference sample that follows it.
    since_signal: Option<u8>,
    clamp_next: bool,
    sampler: Sampler,
    /// The bytes for the coming MCLKs; the bus holds its last where there is none.
    pipeline: VecDeque<Option<u8>>,
}

#[derive(Debug, Clone, Copy)]
struct Announcement {
    pixel: usize,
    /// CLMP, which is for the pixel after this one.
    clamp: bool,
}

impl Lm9823 {
    /// A chip with the default assumptions.
    pub fn new(part: Part) -> Self {
        Self {
            latency: 24,
            color_slots: [0, 2, 4],
            idle_slots: IdleSlots::Hold,
            sen_mclks: 1,
            noise: 8.0,
            amplifiers: TABLE.draw(part),
            adc: Adc::new(16, part),
            state: State::default(),
        }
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

    /// The pin table's VSMP and CLMP, and §9.5.
    fn on_mclk_rise(&mut self, wires: &mut Wires, sensor: &mut Sensor) {
        let (settings, mode) = (self.state.registers[0], self.mode());
        let (reference_delay, long_clamp) = (1 + (settings >> 1 & 3), bit(settings, 3));
        self.state.since_signal = self.state.since_signal.map(|mclks| mclks + 1);
        if let Some(Announcement { pixel, clamp }) = self.state.announced.take() {
            self.convert(wires, sensor, mode, pixel);
            self.state.sampler.set_clamp(wires, sensor, mode, false);
            (self.state.since_signal, self.state.clamp_next) = (Some(0), clamp);
        }
        let state = &mut self.state;
        if state.since_signal == Some(reference_delay - 1) && !long_clamp {
            state.sampler.set_clamp(wires, sensor, mode, state.clamp_next);
        }
        if state.since_signal.take_if(|mclks| *mclks >= reference_delay).is_some() {
            state.sampler.set_clamp(wires, sensor, mode, false);
            state.sampler.hold_reference(wires, sensor, mode);
            state.sampler.set_clamp(wires, sensor, mode, state.clamp_next && long_clamp);
        }
        if wires.is_high(Signal::Vsmp) {
            if state.clamp_next {
                sensor.clamp_ideal(state.pixels, wires);
            }
            state.standby.require_awake(wires);
            state.announced = Some(Announcement { pixel: state.pixels, clamp: wires.is_high(Signal::Clmp) });
            state.pixels += 1;
            self.check_cadence(wires);
        }
    }

    fn convert(&mut self, wires: &mut Wires, sensor: &mut Sensor, mode: Mode, pixel: usize) {
        let registers = self.state.registers;
        if self.state.standby.asleep || wires.is_replay() {
            return;
        }
        self.state.sampler.hold_signal(wires, sensor, mode, pixel);
        let color_mode = usize::from(registers[7] & 3);
        for channel in (0..3).filter(|&channel| color_mode == 0 || color_mode == channel + 1) {
            let bytes = self.code(sensor, pixel, channel).to_be_bytes();
            if color_mode == 0 {
                self.send(self.color_slots[channel], bytes.into_iter());
            } else {
                self.send_monochrome(bytes);
            }
        }
    }

    fn mode(&self) -> Mode {
        Mode::unbuffered(bit(self.state.registers[0], 5), bit(self.state.registers[0], 4))
    }

    fn code(&mut self, sensor: &mut Sensor, pixel: usize, channel: usize) -> u16 {
        let (mode, registers) = (self.mode(), &self.state.registers);
        let (gain, dac) = (registers[4 + channel], registers[1 + channel]);
        let controls = Controls { pga: gain, boost: bit(gain, 5), dac, correlated: mode.correlated };
        let volts = self.state.sampler.volts(sensor, mode, Color::ALL[channel], pixel, 1);
        self.adc.convert(16.0 * self.amplifiers[channel].with_dac_before_pga(volts, controls), self.noise)
    }

    fn send_monochrome(&mut self, bytes: [u8; 2]) {
        let period = self.state.cadence.map_or(2, |(mclks, _)| mclks.clamp(2, 8) as usize);
        match self.idle_slots {
            IdleSlots::Hold => self.send(0, bytes.into_iter()),
            IdleSlots::RepeatPair => self.send(0, bytes.into_iter().cycle().take(period)),
            IdleSlots::RepeatEach => self.send(0, (0..period).map(|slot| bytes[2 * slot / period])),
        }
    }

    /// Queues `bytes` from `slot` of the output period of the pixel whose VSMP was one MCLK ago.
    fn send(&mut self, slot: usize, bytes: impl Iterator<Item = u8>) {
        let pipeline = &mut self.state.pipeline;
        // The front of the pipeline is on the bus at the next rising edge.
        for (place, byte) in (self.latency.max(2) - 2 + slot..).zip(bytes) {
            pipeline.resize(pipeline.len().max(place + 1), None);
            pipeline[place] = Some(byte);
        }
    }
}

impl Behaviour for Lm9823 {
    fn power_on(&mut self, wires: &mut Wires) {
        self.state = State { registers: POWER_UP, ..State::default() };
        wires.chip.put(0xFF, 0);
    }

    fn resume(&mut self, registers: &[u8]) {
        self.state.registers[..registers.len()].copy_from_slice(registers);
    }

    fn on_edges(&mut self, wires: &mut Wires, sensor: &mut Sensor) {
        let state = &mut self.state;
        if wires.changed & serial::PINS != 0 {
            state.serial.on_edges(wires, &mut state.registers, self.sen_mclks.into());
            state.standby.set(bit(state.registers[0], 0), wires);
        }
        if wires.rose(Signal::Tr1) {
            sensor.start_ideal_line();
            (state.pixels, state.clamp_next, state.announced) = (0, false, None);
        }
        let rose = wires.rose(Signal::Mclk);
        state.vsmp.watch(wires, Signal::Vsmp.mask(), rose, VSMP);
        state.clmp.watch(wires, Signal::Clmp.mask(), rose, CLMP);
        if rose {
            self.on_mclk_rise(wires, sensor);
        }
        if wires.moved(Signal::Mclk)
            && rose == bit(self.state.registers[0], 6)
            && let Some(Some(byte)) = self.state.pipeline.pop_front()
        {
            wires.chip.put(0xFF, byte.into());
            wires.data.changing = Some((wires.now, OUTPUT_DELAY));
        }
    }

    fn convert_at_once(&mut self, _: &mut Wires, sensor: &mut Sensor, conversion: usize, _: &[u16]) -> u16 {
        match usize::from(self.state.registers[7] & 3) {
            0 => self.code(sensor, conversion / 3, conversion % 3),
            only => self.code(sensor, conversion, only - 1),
        }
    }

    fn registers(&self) -> &[u8] {
        &self.state.registers
    }

    fn mclk_range(&self) -> (f64, f64) {
        (0.0, 12e6)
    }
}
