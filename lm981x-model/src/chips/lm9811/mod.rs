//! The LM9811: its analog path, and how its parts fit together.

mod line;
mod serial;

pub use serial::ControlByte;

use embedded_hal::digital::PinState;

use super::analog::{Adc, bow};
use super::sampler::{Mode, Sampler};
use super::{Behaviour, Standby, bit};
use crate::latched_input::LatchedInput;
use crate::limits::{Limit, Window};
use crate::part::Draw;
use crate::signal::{CD_SHIFT, DATA};
use crate::wires::Wires;
use crate::{Part, Rule, Sensor, Signal};

/// The ADC's full scale is REF IN.
const CODES_PER_VOLT: f64 = 1024.0 / 1.225;
const COEFFICIENT: Window = Window { setup: Limit::ns("t_CDSETUP", 20), hold: Limit::ns("t_CDHOLD", 0) };
const SYNC_SETUP: Limit = Limit::ns("t_A", 10);
const ACCESS: Limit = Limit::ns("t_DACC", 30);
const TURN_OFF: Limit = Limit::ns("t_D1H", 15);

/// An LM9811. Its public fields are what the datasheet's text does not give.
#[derive(Debug)]
pub struct Lm9811 {
    /// The control byte's layout. Default: bit 0 is high to read, and A0-A2 follow.
    pub control: ControlByte,
    /// The pixel that the first CCLK's coefficient is for, counting from 1. Default 2 (§2.2).
    pub first_coefficient_pixel: usize,
    /// The first pixel that has an EOC, counting from 1. Default 1.
    pub first_output_pixel: usize,
    /// EOC's level between lines. Default high.
    pub eoc_at_rest: PinState,
    /// CCLK's level between lines. Default low.
    pub cclk_at_rest: PinState,
    /// The rms noise in codes. Default 0.3.
    pub noise: f64,
    analog: Analog,
    adc: Adc,
    registers: [u8; 8],
    standby: Standby,
    serial: serial::Serial,
    line: Option<line::Line>,
    sampler: Sampler,
    coefficient_bus: LatchedInput,
    sync_fell: Option<f64>,
    sync_rose: Option<u64>,
    output: u16,
}

/// One part's figures. The table gives only minima for the two ranges, so the maxima mirror them,
/// and only typical values for the two offsets, which serve as limits.
#[derive(Debug)]
struct Analog {
    pga_range: f64,
    pga_error: f64,
    vga_range_db: f64,
    vga_error_db: f64,
    dac_dnl: f64,
    offset_add: f64,
    gain_error: f64,
    offset_before_pga: f64,
    offset_after_pga: f64,
}

impl Lm9811 {
    /// A chip with the default assumptions.
    pub fn new(part: Part) -> Self {
        let mut draw = Draw::new(part, 0);
        let analog = Analog {
            pga_range: draw.figure([2.8, 2.95, 3.1]),
            pga_error: draw.error(0.014),
            vga_range_db: draw.figure([8.5, 8.97, 9.4]),
            vga_error_db: draw.error(0.15),
            dac_dnl: draw.error(0.9),
            offset_add: draw.figure([6.4, 8.0, 10.0]),
            gain_error: draw.error(0.03),
            offset_before_pga: draw.error(4.0),
            offset_after_pga: draw.error(4.0),
        };
        Self {
            control: ControlByte::new(0, true, 1),
            first_coefficient_pixel: 2,
            first_output_pixel: 1,
            eoc_at_rest: PinState::High,
            cclk_at_rest: PinState::Low,
            noise: 0.3,
            analog,
            adc: Adc::new(10, part),
            registers: [0; 8],
            standby: Standby::default(),
            serial: serial::Serial::default(),
            line: None,
            sampler: Sampler::default(),
            coefficient_bus: LatchedInput::default(),
            sync_fell: None,
            sync_rose: None,
            output: 0,
        }
    }

    fn mode(&self) -> Mode {
        Mode::buffered(true, !bit(self.registers[3], 7))
    }

    /// §1.1: VGA, sampler, offset DAC, PGA, Offset Add and ADC.
    fn convert(&mut self, sensor: &mut Sensor, element: usize, bus_code: u8) -> u16 {
        let (analog, control) = (&self.analog, self.registers[6]);
        let volts = self.sampler.volts(sensor, self.mode(), sensor.selected(), element, 1);
        let place = f64::from(control & 15) / 15.0;
        let vga = 10f64.powf((analog.vga_range_db * place + bow(place, analog.vga_error_db)) / 20.0);
        let steps = self.registers[7] >> 4;
        let dac = 1.68
            * (f64::from(steps) + analog.dac_dnl * f64::from(steps % 2))
            * if bit(control, 6) { 1.0 } else { -1.0 };
        let place = f64::from(if bit(control, 7) { bus_code } else { self.registers[5] }) / 255.0;
        let pga = (1.0 + (analog.pga_range - 1.0) * place) * (1.0 + bow(place, analog.pga_error));
        let before =
            volts * CODES_PER_VOLT * vga * (1.0 + analog.gain_error) + dac + analog.offset_before_pga;
        let after = analog.offset_after_pga + if bit(control, 4) { analog.offset_add } else { 0.0 };
        self.adc.convert(before * pga + after, self.noise)
    }
}

impl Behaviour for Lm9811 {
    /// The datasheet gives no power-up values; zeros are assumed.
    fn power_on(&mut self, wires: &mut Wires) {
        (self.registers, self.serial, self.standby, self.sampler) = Default::default();
        self.end_line(wires);
    }

    fn resume(&mut self, registers: &[u8]) {
        self.registers[..registers.len()].copy_from_slice(registers);
    }

    fn on_edges(&mut self, wires: &mut Wires, sensor: &mut Sensor) {
        if let Some((address, data)) = self.serial.on_edges(wires, self.control, &self.registers) {
            wires.require(!wires.is_high(Signal::Sync), Rule::WriteDuringLine);
            wires.require(address != 7 || data & 15 == 0, Rule::TestMode);
            self.registers[address] = data;
            wires.note_stored(address);
            self.standby.set(bit(self.registers[6], 5), wires);
            if self.line.is_none() {
                self.end_line(wires);
            }
        }
        if wires.rose(Signal::Sync) {
            self.sync_rose = Some(wires.now);
            self.begin_line(wires, sensor);
        } else if wires.fell(Signal::Sync) {
            self.sync_fell = Some(wires.mclks);
            self.sampler.set_clamp(wires, sensor, self.mode(), false);
            self.end_line(wires);
        }
        if wires.rose(Signal::Mclk) {
            wires.require_since(self.sync_rose, SYNC_SETUP, Rule::SetupTime);
        }
        let latching = wires.rose(Signal::Cclk) && self.line.is_some();
        self.coefficient_bus.watch(
            wires,
            0xFF << CD_SHIFT,
            latching && bit(self.registers[6], 7),
            COEFFICIENT,
        );
        if let Some(line) = self.line.as_mut().filter(|_| latching && !wires.is_replay()) {
            line.coefficients.push(wires.coefficient_bus() as u8);
        }
        if wires.fell(Signal::Rd) {
            wires.data.changing = Some((wires.now, ACCESS));
        }
        if wires.is_high(Signal::Rd) {
            wires.turn_off(DATA, TURN_OFF);
        } else {
            wires.chip.put(DATA, self.output.into());
        }
    }

    fn convert_at_once(&mut self, _: &mut Wires, sensor: &mut Sensor, conversion: usize, ram: &[u16]) -> u16 {
        let word = (conversion + 1).checked_sub(self.first_coefficient_pixel).and_then(|word| ram.get(word));
        self.convert(sensor, conversion, word.map_or(0, |&word| word as u8))
    }

    fn registers(&self) -> &[u8] {
        &self.registers
    }

    fn mclk_range(&self) -> (f64, f64) {
        (1e6, 20e6)
    }

    fn next_event(&self) -> Option<u64> {
        self.line.as_ref().map(|line| line.due)
    }

    fn on_event(&mut self, wires: &mut Wires, sensor: &mut Sensor) {
        self.step_line(wires, sensor);
    }
}
