//! The sensor's clocks, the clamp and the sample points (§1.4), in half MCLKs.

use super::super::sampler::Mode;
use super::{Lm9812, SampleOrigin, bit};
use crate::wires::Wires;
use crate::{Sensor, Signal};

impl Lm9812 {
    pub(super) fn mode(&self) -> Mode {
        let is_cis = bit(self.state.registers[24], 7);
        Mode::buffered(!is_cis, is_cis)
    }

    /// The elements that a pixel period sums (§2.0).
    pub(super) fn binning(&self) -> usize {
        [1, 1, 2, 4][usize::from(self.state.registers[24] >> 5 & 3)]
    }

    /// Whether anything in a pixel period falls between two whole MCLKs.
    pub(super) fn uses_half_mclks(&self) -> bool {
        let r = &self.state.registers;
        let positions = r[19] | r[20] | r[21] | r[21] >> 5 | r[22] | r[23];
        bit(positions, 0) || self.binning() == 4 || !bit(r[9], 7)
    }

    /// An output that is off, or in standby, is low. `level` is before the polarity bit.
    fn drive(&self, wires: &mut Wires, pin: Signal, disable_bit: u8, level: bool) {
        let disabled = self.state.registers[25];
        wires.chip.set(pin, !bit(disabled, 7) && !bit(disabled, disable_bit) && level);
    }

    fn drive_shift_clocks(&self, wires: &mut Wires, phi1: bool, reset: bool) {
        self.drive(wires, Signal::Phi1, 0, phi1);
        self.drive(wires, Signal::Phi2, 1, !phi1);
        self.drive(wires, Signal::Rs, 2, reset != bit(self.state.registers[26], 1));
    }

    /// The clocks outside the pixel periods. By Table 1, φ1's level then has a bit of its own.
    pub(super) fn drive_transfer(&self, wires: &mut Wires, first: bool, second: bool) {
        let inverted = self.state.registers[26];
        self.drive_shift_clocks(wires, !bit(inverted, 4), false);
        self.drive(wires, Signal::Tr1, 3, first != bit(inverted, 2));
        self.drive(wires, Signal::Tr2, 4, second != bit(inverted, 3));
    }

    /// `halves` counts from the first pixel period's start. A position past the period's end is
    /// assumed to wrap, and the clamp's to count from RS, whose width limits its start.
    pub(super) fn clock_sensor(&mut self, wires: &mut Wires, sensor: &mut Sensor, halves: usize) {
        let (r, mode, period) = (&self.state.registers, self.mode(), 8 * self.outputs());
        let [dummy, black, clamp_start, clamp_stop, reference, signal] =
            [10, 11, 19, 20, 22, 23].map(|address| usize::from(r[address]));
        let (reset_position, reset_width) = (usize::from(r[21] & 31) % period, usize::from(r[21] >> 5));
        let origin = if self.sample_origin == SampleOrigin::Reset { reset_position } else { 0 };
        let (since_origin, since_reset) =
            ((halves + period - origin) % period, (halves + period - reset_position) % period);

        let element = period / self.binning();
        let phi1 = if bit(r[24], 0) { halves / element % 2 == 1 } else { halves % element >= element / 2 };
        self.drive_shift_clocks(wires, phi1 != bit(r[26], 0), since_reset < reset_width);
        let clamping = (dummy..dummy + black).contains(&(halves / period))
            && (clamp_start..clamp_stop).contains(&since_reset);
        let shown = match r[27] >> 6 {
            1 => (reference..signal).contains(&since_origin),
            3 => clamping,
            _ => false,
        };
        wires.chip.set(Signal::Test, shown);

        // The sensor has yet to see the edges above, so a sample at the same instant comes first.
        let sampler = &mut self.state.sampler;
        if !clamping {
            sampler.set_clamp(wires, sensor, mode, false);
        }
        if halves > 0 && since_origin == reference % period {
            sampler.hold_reference(wires, sensor, mode);
        }
        if halves > 0 && since_origin == signal % period {
            sampler.hold_signal(wires, sensor, mode, (halves - 1) / period);
        }
        sampler.set_clamp(wires, sensor, mode, clamping);
    }
}
