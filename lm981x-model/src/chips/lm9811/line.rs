//! A line's clocks and strobes, half an MCLK at a time.
//!
//! The widths are the datasheet's. Where the strobes fall in a pixel period is assumed: EOC is high
//! for its first 3 MCLKs, and CCLK rises after 2.

use embedded_hal::digital::PinState;

use super::{Lm9811, bit};
use crate::wires::Wires;
use crate::{Rule, Sensor, Signal};

const HALVES_PER_PIXEL: usize = 16;
/// t_S/HWIDTH: a sample is held this many half MCLKs after its position.
const ACQUISITION: usize = 2;
/// t_DATAVALID, which is 300 ns at 20 MHz.
const VALID_MCLKS: u64 = 6;

#[derive(Debug)]
pub(super) struct Line {
    pub due: u64,
    pub coefficients: Vec<u8>,
    halves: usize,
}

impl Lm9811 {
    pub(super) fn begin_line(&mut self, wires: &mut Wires, sensor: &mut Sensor) {
        let [_, samples, _, dummy, black, ..] = self.registers;
        wires.require_mclks(wires.oscillator.and(self.sync_fell), 2.0, Rule::SyncLowTime);
        wires.require(samples >> 4 != 15 && dummy & 0x7F >= 2 && black >= 1, Rule::InvalidSetting);
        self.standby.require_awake(wires);
        if !self.standby.asleep {
            sensor.start_ideal_line();
            self.line = Some(Line {
                due: wires.now + wires.oscillator.unwrap_or(0),
                coefficients: Vec::new(),
                halves: 0,
            });
        }
    }

    pub(super) fn end_line(&mut self, wires: &mut Wires) {
        self.line = None;
        wires.data.expires = None;
        wires.chip.set(Signal::Eoc, self.eoc_at_rest == PinState::High);
        wires.chip.set(Signal::Cclk, self.cclk_at_rest == PinState::High);
        self.drive_sensor(wires, false, false, false);
    }

    /// A clock that is off, or in standby, is low.
    fn drive_sensor(&self, wires: &mut Wires, phi1: bool, reset: bool, transfer: bool) {
        let on = |index| bit(self.registers[2], index) && !self.standby.asleep;
        wires.chip.set(Signal::Phi1, on(7) && phi1);
        wires.chip.set(Signal::Phi2, on(6) && !phi1);
        wires.chip.set(Signal::Rs, on(5) && reset != bit(self.registers[0], 4));
        wires.chip.set(Signal::Tr1, on(4) && transfer != bit(self.registers[2], 0));
    }

    pub(super) fn step_line(&mut self, wires: &mut Wires, sensor: &mut Sensor) {
        let Some(line) = &mut self.line else { return };
        let halves = line.halves;
        line.halves += 1;
        line.due = wires.now + wires.oscillator.unwrap_or(0) / 2;

        let [mode, _, clocks, ..] = self.registers;
        let guard = 2 * (1 + usize::from(bit(clocks, 1)));
        let transfer = 2 * [20, 30, 40, 50][usize::from(clocks >> 2 & 3)];
        let Some(halves) = halves.checked_sub(2 * guard + transfer) else {
            wires.chip.set(Signal::Eoc, true);
            wires.chip.set(Signal::Cclk, false);
            return self.drive_sensor(wires, true, false, (guard..guard + transfer).contains(&halves));
        };
        self.sample(wires, sensor, halves);
        let (period, half) = (halves / HALVES_PER_PIXEL, halves % HALVES_PER_PIXEL);
        let phi1 = if bit(mode, 7) { period % 2 == 1 } else { half >= 8 };
        let reset = (half + HALVES_PER_PIXEL - usize::from(mode & 15)) % HALVES_PER_PIXEL
            < 2 * (1 + usize::from(mode >> 5 & 3));
        self.drive_sensor(wires, phi1, reset, false);
        wires.chip.set(Signal::Cclk, (4..14).contains(&half));

        // Period n outputs pixel n, counting from 1, so the first period has no output.
        let announces = period >= self.first_output_pixel.max(1);
        if half == 5 && period >= 1 {
            self.output_pixel(wires, sensor, period);
        }
        if half == 6 && announces {
            wires.data.expires = wires.oscillator.map(|mclk| wires.now + VALID_MCLKS * mclk);
        }
        wires.chip.set(Signal::Eoc, !announces || half < 6);
    }

    /// The pixel periods that are clamped. Figure 9: the register is one more than the dummy pixels.
    fn black_pixels(&self) -> std::ops::Range<usize> {
        let dummy = usize::from(self.registers[3] & 0x7F).saturating_sub(1);
        dummy..dummy + usize::from(self.registers[4])
    }

    /// §4.2, §4.4: the two holds, and the clamp from the reference's start to the signal's end.
    fn sample(&mut self, wires: &mut Wires, sensor: &mut Sensor, halves: usize) {
        let (mode, [reference, signal]) =
            (self.mode(), [self.registers[1] >> 4, self.registers[1] & 15].map(usize::from));
        let period_held = |position: usize| {
            let since = halves.checked_sub(position + ACQUISITION)?;
            (since % HALVES_PER_PIXEL == 0).then_some(since / HALVES_PER_PIXEL)
        };
        if period_held(reference).is_some() {
            self.sampler.hold_reference(wires, sensor, mode);
        }
        if let Some(period) = period_held(signal) {
            self.sampler.hold_signal(wires, sensor, mode, period);
            self.sampler.set_clamp(wires, sensor, mode, false);
        }
        if halves % HALVES_PER_PIXEL == reference {
            // A reference that comes after the signal is the next pixel's.
            let pixel = halves / HALVES_PER_PIXEL + usize::from(reference > signal);
            self.sampler.set_clamp(wires, sensor, mode, self.black_pixels().contains(&pixel));
        }
    }

    fn output_pixel(&mut self, wires: &mut Wires, sensor: &mut Sensor, pixel: usize) {
        let element = pixel - 1;
        if self.black_pixels().contains(&element) {
            sensor.clamp_ideal(element, wires);
        }
        let latched = pixel
            .checked_sub(self.first_coefficient_pixel)
            .and_then(|edge| self.line.as_ref()?.coefficients.get(edge));
        self.output = self.convert(sensor, element, latched.copied().unwrap_or(0));
        if !wires.is_high(Signal::Rd) {
            wires.chip.put(crate::signal::DATA, self.output.into());
        }
    }
}
