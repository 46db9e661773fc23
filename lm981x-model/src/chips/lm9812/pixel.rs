//! One conversion: the analog path, then the subtractor and the multiplier bit for bit.

use super::super::analog::{Controls, Table};
use super::{Lm9812, bit};
use crate::wires::Wires;
use crate::{Color, Sensor};

/// In ADC codes, with a 2 V reference.
pub(super) const TABLE: Table = Table {
    lowest_gain: [0.90, 0.93, 0.97],
    highest_gain: [2.85, 3.0, 3.2],
    boost: [2.72, 3.0, 3.27],
    gain_error: 0.04,
    dac_step: [1.3, 4.2, 7.2],
    dac_range: 118.0,
    codes_per_volt: [1.83 * 512.0, 2.0 * 512.0, 2.17 * 512.0],
    input_offset_ccd: [-40.0, 5.0, 40.0],
    input_offset_cis: [-65.0, 32.0, 135.0],
    output_offset: [-40.0, -5.0, 30.0],
    middle_offset: [0.0; 3],
};

impl Lm9812 {
    pub(super) fn outputs(&self) -> usize {
        if bit(self.state.registers[24], 1) { 3 } else { 2 }
    }

    /// Conversion number `conversion` of the line, with the offset and gain words latched for it.
    pub(super) fn convert(
        &mut self,
        wires: &mut Wires,
        sensor: &mut Sensor,
        conversion: usize,
        latched: [u16; 2],
    ) -> u16 {
        let registers = self.state.registers;
        let (mode, dummy, black) = (registers[24], usize::from(registers[10]), usize::from(registers[11]));
        let (pixel, slot) = (conversion / self.outputs(), conversion % self.outputs());
        let channel = match slot {
            _ if bit(mode, 1) => Color::ALL[slot],
            0 => Color::Green,
            // The order is taken to begin at the first active pixel.
            _ if (pixel + dummy + black).is_multiple_of(2) != bit(mode, 2) => Color::Red,
            _ => Color::Blue,
        };
        let binning = self.binning();
        if slot == 0 && (dummy..dummy + black).contains(&pixel) {
            sensor.clamp_ideal((pixel + 1) * binning - 1, wires);
        }
        let (gain, dac) = (registers[3 + channel as usize], registers[channel as usize]);
        let controls = Controls { pga: gain, boost: bit(gain, 7), dac, correlated: self.mode().correlated };
        let volts = self.state.sampler.volts(sensor, self.mode(), channel, pixel, binning);
        let codes = self.amplifiers[channel as usize].with_dac_after_pga(volts, controls);
        let noise = if self.state.upset_at.is_some() { 500.0 } else { self.noise };
        correct(&registers, self.adc.convert(codes, noise), latched)
    }
}

/// Equations 4 and 5. Both saturate, and the product is taken to be truncated.
fn correct(registers: &[u8; 29], code: u16, [bus_offset, bus_gain]: [u16; 2]) -> u16 {
    let offset = if bit(registers[9], 0) { registers[6].into() } else { bus_offset & 0xFF };
    let gain = match (bit(registers[9], 1), bit(registers[25], 6)) {
        (true, _) => u16::from_le_bytes([registers[7], registers[8]]),
        (false, true) => (bus_gain & 0xFF) << 2,
        (false, false) => bus_gain,
    };
    let n = [512, 1024, 2048, 2048][usize::from(registers[9] >> 2 & 3)];
    (u32::from(code.saturating_sub(offset)) * (n + u32::from(gain)) / n).min(1023) as u16
}
