//! The LM9810 and the LM9820: their sampling and their output.

mod serial;

use std::collections::VecDeque;

use super::analog::{Adc, Amplifier, Controls, Table};
use super::sampler::{Mode, Sampler};
use super::{Behaviour, Standby, bit};
use crate::limits::Limit;
use crate::limits::NS;
use crate::wires::Wires;
use crate::{Color, Part, Rule, Sensor, Signal};

const LM9810: Table = Table {
    lowest_gain: [0.90, 0.933, 0.96],
    highest_gain: [2.96, 3.0, 3.15],
    boost: [2.93, 3.0, 3.05],
    gain_error: 0.0167,
    dac_step: [3.4, 5.0, 6.4],
    dac_range: 140.0,
    codes_per_volt: [468.0, 502.0, 532.0],
    input_offset_ccd: [-7.2, 4.4, 15.7],
    input_offset_cis: [-6.5, 4.5, 15.2],
    middle_offset: [-28.0, -10.0, 5.3],
    output_offset: [-30.6, -11.0, 7.3],
};
const LM9820: Table = Table {
    dac_step: [14.0, 20.0, 26.0],
    dac_range: 575.0,
    codes_per_volt: [1873.0, 2008.0, 2129.0],
    input_offset_ccd: [-32.1, 17.6, 68.9],
    input_offset_cis: [-22.2, 18.0, 57.0],
    middle_offset: [-94.3, -40.0, 16.4],
    output_offset: [-121.0, -44.0, 28.0],
    ..LM9810
};

const BUS: u64 = 0x3F;
const SAMP_CLK_SETUP: Limit = Limit::ns("t_SampSU", 4);
const OUTPUT_DELAY: Limit = Limit::ns("t_DDO", 40);
/// t_HDO.
const OUTPUT_HOLD: u64 = 15 * NS;

/// An LM9810 or LM9820. Its public fields are what the datasheet does not give.
#[derive(Debug)]
pub struct Lm9810 {
    /// The rms noise in codes. Default 0.3 for the LM9810 and 0.7 for the LM9820.
    pub noise: f64,
    /// How long D0-D5 take to turn off after NewLine rises. Default 83, which is two of the
    /// shortest MCLKs.
    pub turn_off_ns: u32,
    bits: u8,
    amplifiers: [Amplifier; 3],
    adc: Adc,
    state: State,
}

#[derive(Debug, Default)]
struct State {
    registers: [u8; 8],
    written: u8,
    standby: Standby,
    serial: serial::Serial,
    samp_clk_fell: Option<f64>,
    samp_clk_moved: Option<u64>,
    /// SampCLK's shortest period so far, in MCLKs.
    samp_clk_period: Option<f64>,
    /// The falls of NewLine since register 0 was written.
    lines: usize,
    column: usize,
    /// The falls of SampCLK since the transfer pulse.
    pixels: usize,
    sampler: Sampler,
    /// The sample that SampCLK's rise will end.
    acquiring: Option<Acquisition>,
    pipeline: VecDeque<u16>,
    /// The sample on its way out, and the falling edges of MCLK since SampCLK's fall was taken in.
    leaving: u16,
    half_steps: Option<u32>,
    /// When SampCLK fell, until MCLK takes that in.
    pending: Option<u64>,
    word: u16,
}

#[derive(Debug, Clone, Copy)]
enum Acquisition {
    Clamped,
    /// `channel` has the gain and the offset.
    Pixel {
        pixel: usize,
        input: Color,
        channel: Color,
    },
}

impl Lm9810 {
    /// A 10-bit LM9810.
    pub fn new(part: Part) -> Self {
        Self {
            noise: 0.3,
            turn_off_ns: 83,
            bits: 10,
            amplifiers: LM9810.draw(part),
            adc: Adc::new(10, part),
            state: State::default(),
        }
    }

    /// A 12-bit LM9820.
    pub fn lm9820(part: Part) -> Self {
        Self {
            noise: 0.7,
            bits: 12,
            amplifiers: LM9820.draw(part),
            adc: Adc::new(12, part),
            ..Self::new(part)
        }
    }

    /// §1.2: SampCLK's rise holds the signal.
    fn hold_signal(&mut self, wires: &mut Wires, sensor: &mut Sensor) {
        let code = match self.state.acquiring.take() {
            None => return,
            Some(_) if wires.is_replay() => return,
            Some(Acquisition::Clamped) => 0,
            Some(Acquisition::Pixel { pixel, input, channel }) => {
                self.state.sampler.hold_signal(wires, sensor, self.state.mode(), pixel);
                self.convert(sensor, pixel, input, channel)
            }
        };
        self.state.pipeline.push_back(code << (12 - self.bits));
    }

    fn convert(&mut self, sensor: &mut Sensor, pixel: usize, input: Color, channel: Color) -> u16 {
        let (mode, state) = (self.state.mode(), &self.state);
        let (gain, dac) = (state.registers[4 + channel as usize], state.registers[1 + channel as usize]);
        let controls = Controls { pga: gain, boost: bit(gain, 5), dac, correlated: mode.correlated };
        let volts = state.sampler.volts(sensor, mode, input, pixel, 1);
        self.adc.convert(self.amplifiers[channel as usize].with_dac_before_pga(volts, controls), self.noise)
    }
}

impl State {
    /// Table 2: the input, and whose gain and offset, for the next sample.
    fn next_channel(&mut self) -> (Color, Color) {
        use Color::{Blue, Green, Red};
        let (line, column) = (self.lines.saturating_sub(1), self.column);
        self.column += 1;
        match self.registers[0] & 7 {
            0b000 => (Color::ALL[line % 3], Color::ALL[line % 3]),
            0b011 => (Red, Red),
            0b100 => (Green, Green),
            0b101 | 0b010 => (Blue, Blue),
            0b001 => (Blue, Color::ALL[column % 3]),
            0b110 => (Blue, [[Green, Red], [Blue, Green]][line % 2][column % 2]),
            _ => (Blue, [Red, Green, Blue, Green][(column + 2 * line) % 4]),
        }
    }

    fn mode(&self) -> Mode {
        Mode::unbuffered(!bit(self.registers[0], 5), bit(self.registers[0], 4))
    }

    /// §1.2: SampCLK's fall holds the reference.
    fn hold_reference(&mut self, wires: &mut Wires, sensor: &mut Sensor) {
        if let Some(before) = self.samp_clk_fell.replace(wires.mclks) {
            wires.require_mclks(Some(before), 4.0, Rule::SampClkTiming);
            self.samp_clk_period = Some((wires.mclks - before).min(self.samp_clk_period.unwrap_or(f64::MAX)));
        }
        let pixel = self.pixels;
        self.pixels += 1;
        self.pending = Some(wires.now);
        self.acquiring = Some(if wires.is_high(Signal::NewLine) {
            sensor.clamp_ideal(pixel, wires);
            Acquisition::Clamped
        } else {
            self.sampler.hold_reference(wires, sensor, self.mode());
            let (input, channel) = self.next_channel();
            Acquisition::Pixel { pixel, input, channel }
        });
    }

    fn store(&mut self, wires: &mut Wires, frame: u16) {
        let (address, data) = (usize::from(frame >> 6 & 7), frame as u8 & 0x3F);
        self.registers[address] = data;
        self.written |= 1 << address;
        wires.note_stored(address);
        if address == 0 {
            wires.require(data & 7 != 0b010, Rule::InvalidSetting);
            self.lines = 0;
        } else if address == 7 {
            wires.require(data < 2, Rule::TestMode);
            self.standby.set(bit(data, 0), wires);
        }
    }

    fn begin_line(&mut self, wires: &mut Wires) {
        wires.require(self.written == 0xFF, Rule::Unconfigured);
        self.serial.give_way(wires, self.samp_clk_period.unwrap_or(4.0));
        wires.require_mclks(self.samp_clk_fell, 3.0, Rule::SampClkToNewLine);
        self.standby.require_awake(wires);
        self.lines += 1;
        self.column = 0;
    }

    /// §1.5: a sample leaves 8 SampCLKs and one MCLK after it came, high half first.
    fn on_mclk(&mut self, wires: &mut Wires) {
        if wires.is_high(Signal::Mclk) {
            if self.pending.is_some() {
                wires.require_since(self.pending.take(), SAMP_CLK_SETUP, Rule::SetupTime);
                self.half_steps = Some(0);
            }
            return;
        }
        let Some(step) = self.half_steps else { return };
        self.half_steps = (step < 2).then_some(step + 1);
        if step == 0 {
            self.leaving = self.pipeline.pop_front().unwrap_or(0);
        }
        wires.data.held = Some((wires.now + OUTPUT_HOLD, self.word.into()));
        self.word = if step < 2 { self.leaving >> 6 } else { self.leaving & 0x3F };
        wires.data.changing = Some((wires.now, OUTPUT_DELAY));
    }
}

impl Behaviour for Lm9810 {
    /// The datasheet gives no power-up values, so these are unhelpful ones.
    fn power_on(&mut self, _: &mut Wires) {
        let standby = Standby { asleep: true, woke: None };
        self.state = State { registers: [0x2B; 8], standby, pipeline: [0xAA8; 8].into(), ..State::default() };
    }

    fn resume(&mut self, registers: &[u8]) {
        self.state = State { written: 0xFF, ..State::default() };
        self.state.registers[..registers.len()].copy_from_slice(registers);
    }

    fn on_edges(&mut self, wires: &mut Wires, sensor: &mut Sensor) {
        if wires.rose(Signal::Tr1) {
            sensor.start_ideal_line();
            self.state.pixels = 0;
        }
        if wires.fell(Signal::NewLine) {
            self.state.begin_line(wires);
        }
        if wires.moved(Signal::SampClk) {
            let before = self.state.samp_clk_moved.replace(wires.now);
            wires.require_ns(before, 50, Rule::SampClkTiming);
            if wires.is_high(Signal::SampClk) {
                self.hold_signal(wires, sensor);
            } else {
                self.state.hold_reference(wires, sensor);
            }
        }
        let state = &mut self.state;
        if wires.moved(Signal::Mclk) {
            state.on_mclk(wires);
        }
        // §2.0. An undriven SampCLK is taken to be high.
        let between_lines = wires.is_high(Signal::NewLine);
        state.sampler.set_clamp(wires, sensor, state.mode(), between_lines && state.acquiring.is_some());
        if !between_lines {
            wires.chip.put(BUS, state.word.into());
        } else if wires.chip.enabled & BUS != 0 {
            wires.turn_off(BUS, Limit::ns("turn-off", self.turn_off_ns.into()));
        } else if let Some(frame) = state.serial.on_edges(wires) {
            state.store(wires, frame);
        }
    }

    fn convert_at_once(&mut self, _: &mut Wires, sensor: &mut Sensor, conversion: usize, _: &[u16]) -> u16 {
        let (input, channel) = self.state.next_channel();
        self.convert(sensor, conversion, input, channel)
    }

    fn registers(&self) -> &[u8] {
        &self.state.registers
    }

    fn mclk_range(&self) -> (f64, f64) {
        (0.0, 24e6)
    }

    fn strobe(&self) -> (Signal, bool) {
        (Signal::SampClk, true)
    }

    fn serial_pins(&self) -> (Signal, Signal) {
        (serial::SCLK, serial::SDI)
    }
}
