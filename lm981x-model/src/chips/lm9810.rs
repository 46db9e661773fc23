//! The LM9810 and the LM9820.

use std::collections::VecDeque;

use super::analog::{Adc, Amplifier, Controls, Table};
use super::{Behaviour, Standby, bit};
use crate::sensor::Sampler;
use crate::wires::{NS, Wires};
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

const SDI: Signal = Signal::D(0);
const LATCH: Signal = Signal::D(1);
const SCLK: Signal = Signal::D(2);
const BUS: u64 = 0x3F;

/// An LM9810 or LM9820. Its public field is what the datasheet does not give.
#[derive(Debug)]
pub struct Lm9810 {
    /// The rms noise in codes. Default 0.3 for the LM9810 and 0.7 for the LM9820.
    pub noise: f64,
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
    shifted: u16,
    bits: u32,
    sclk_rose: Option<f64>,
    /// When Latch rose in MCLKs, and the SCLK cycles since, while it is high.
    latching: Option<(f64, u32)>,
    latch_rose: Option<f64>,
    samp_clk_fell: Option<f64>,
    samp_clk_moved: Option<u64>,
    /// SampCLK's shortest period so far, in MCLKs.
    samp_clk_period: Option<f64>,
    /// The falls of NewLine since register 0 was written.
    lines: usize,
    column: usize,
    element: usize,
    pipeline: VecDeque<u16>,
    /// The sample on its way out, and the falling edges of MCLK since SampCLK's fall was taken in.
    leaving: u16,
    half_steps: Option<u32>,
    pending: bool,
    word: u16,
}

impl Lm9810 {
    /// A 10-bit LM9810.
    pub fn new(part: Part) -> Self {
        Self {
            noise: 0.3,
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
            state: State::default(),
        }
    }

    fn on_samp_clk(&mut self, wires: &mut Wires, sensor: &mut Sensor) {
        let state = &mut self.state;
        wires.require(wires.ns_since(state.samp_clk_moved.replace(wires.now), 50), Rule::SampClkTiming);
        if wires.is_high(Signal::SampClk) {
            return;
        }
        if let Some(before) = state.samp_clk_fell.replace(wires.mclks) {
            wires.require(wires.mclks_since(Some(before), 4.0), Rule::SampClkTiming);
            state.samp_clk_period =
                Some((wires.mclks - before).min(state.samp_clk_period.unwrap_or(f64::MAX)));
        }
        let element = state.element;
        state.element += 1;
        let mut code = 0;
        if wires.is_high(Signal::NewLine) {
            wires.require(sensor.clamp(element), Rule::ClampOnImage);
        } else {
            let (input, channel) = state.next_channel();
            let (mode, gain) = (state.registers[0], state.registers[4 + channel as usize]);
            let sampler = Sampler { correlated: !bit(mode, 5), positive: bit(mode, 4) };
            let dac = state.registers[1 + channel as usize];
            let controls = Controls { pga: gain, boost: bit(gain, 5), dac, correlated: sampler.correlated };
            let volts = sensor.sample(input, element, 1, sampler);
            code = self
                .adc
                .convert(self.amplifiers[channel as usize].with_dac_before_pga(volts, controls), self.noise);
        }
        state.pipeline.push_back(code << (12 - self.bits));
        state.pending = true;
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

    fn serial_port(&mut self, wires: &mut Wires) {
        if wires.rose(LATCH) {
            wires.require(self.bits >= 9, Rule::ShortFrame);
            (self.latching, self.latch_rose, self.bits) = (Some((wires.mclks, 0)), Some(wires.mclks), 0);
        }
        if wires.fell(LATCH)
            && let Some((rose, cycles)) = self.latching.take()
        {
            let long_enough = cycles >= 3 && wires.mclks_since(Some(rose), 3.0);
            wires.require(long_enough, Rule::LatchTime);
            if long_enough {
                self.store(wires);
            }
        }
        if wires.rose(SCLK) {
            wires.require(wires.mclks_since(self.sclk_rose.replace(wires.mclks), 1.0), Rule::SclkTooFast);
            match &mut self.latching {
                Some((_, cycles)) => *cycles += 1,
                None => {
                    (self.shifted, self.bits) =
                        (self.shifted << 1 | u16::from(wires.is_high(SDI)), self.bits + 1)
                }
            }
        }
    }

    fn store(&mut self, wires: &mut Wires) {
        let (address, data) = (usize::from(self.shifted >> 6 & 7), self.shifted as u8 & 0x3F);
        self.registers[address] = data;
        self.written |= 1 << address;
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
        wires.require(self.latching.take().is_none(), Rule::LatchTime);
        wires.require(
            wires.mclks_since(self.latch_rose, 3.0 * self.samp_clk_period.unwrap_or(4.0)),
            Rule::LatchToNewLine,
        );
        wires.require(wires.mclks_since(self.samp_clk_fell, 3.0), Rule::SampClkToNewLine);
        self.standby.require_awake(wires);
        self.lines += 1;
        self.column = 0;
    }

    /// §1.5: a sample leaves 8 SampCLKs and one MCLK after it came, high half first.
    fn on_mclk(&mut self, wires: &mut Wires) {
        if wires.is_high(Signal::Mclk) {
            if std::mem::take(&mut self.pending) {
                self.half_steps = Some(0);
            }
            return;
        }
        let Some(step) = self.half_steps else { return };
        self.half_steps = (step < 2).then_some(step + 1);
        if step == 0 {
            self.leaving = self.pipeline.pop_front().unwrap_or(0);
        }
        self.word = if step < 2 { self.leaving >> 6 } else { self.leaving & 0x3F };
        wires.data_ready = wires.now + 40 * NS;
    }
}

impl Behaviour for Lm9810 {
    /// The datasheet gives no power-up values, so these are unhelpful ones.
    fn power_on(&mut self, _: &mut Wires) {
        let standby = Standby { asleep: true, woke: None };
        self.state = State { registers: [0x2B; 8], standby, pipeline: [0xAA8; 8].into(), ..State::default() };
    }

    fn on_edges(&mut self, wires: &mut Wires, sensor: &mut Sensor) {
        if wires.rose(Signal::Tr1) {
            sensor.start_line();
            self.state.element = 0;
        }
        if wires.fell(Signal::NewLine) {
            self.state.begin_line(wires);
        }
        if wires.moved(Signal::Mclk) {
            self.state.on_mclk(wires);
        }
        if wires.moved(Signal::SampClk) {
            self.on_samp_clk(wires, sensor);
        }
        if wires.is_high(Signal::NewLine) {
            if wires.chip.enabled & BUS == 0 {
                self.state.serial_port(wires);
            }
            wires.chip.release(BUS);
        } else {
            wires.chip.put(BUS, self.state.word.into());
        }
    }

    fn registers(&self) -> &[u8] {
        &self.state.registers
    }

    fn mclk_range(&self) -> (f64, f64) {
        (0.0, 24e6)
    }

    fn serial_pins(&self) -> (Signal, Signal) {
        (SCLK, SDI)
    }
}
