//! The two sample-and-holds in front of each chip's amplifiers.

use crate::sensor::InputStage;
use crate::wires::Wires;
use crate::{Color, Sensor};

/// More pixel periods than any chip's conversions lag its samples by.
const PIPELINE: usize = 32;

/// How a chip is set to sample.
#[derive(Debug, Clone, Copy)]
pub(super) struct Mode {
    pub correlated: bool,
    pub positive: bool,
    pub input: InputStage,
}

impl Mode {
    /// An LM9810 or LM9823. They clamp to V_REF+ or V_REF-, and without CDS each sample charges
    /// 2 pF from the pin.
    pub fn unbuffered(correlated: bool, positive: bool) -> Self {
        let input = InputStage {
            clamp_volts: if positive { 1.5 } else { 3.5 },
            leakage_amps: 20e-9,
            sampling_farads: if correlated { 0.0 } else { 2e-12 },
        };
        Self { correlated, positive, input }
    }

    /// An LM9811 or LM9812. They clamp to the middle reference.
    pub fn buffered(correlated: bool, positive: bool) -> Self {
        let input = InputStage { clamp_volts: 2.45, leakage_amps: 2e-9, sampling_farads: 0.0 };
        Self { correlated, positive, input }
    }
}

#[derive(Debug, Default)]
pub(super) struct Sampler {
    reference: [f64; 3],
    /// Each input's signal less its reference, for the latest pixel periods.
    differences: [[f64; 3]; PIPELINE],
    clamped: bool,
}

impl Sampler {
    pub fn set_clamp(&mut self, wires: &mut Wires, sensor: &mut Sensor, mode: Mode, closed: bool) {
        if std::mem::replace(&mut self.clamped, closed) != closed {
            sensor.set_clamp(wires, mode.input, closed);
        }
    }

    pub fn hold_reference(&mut self, wires: &mut Wires, sensor: &mut Sensor, mode: Mode) {
        if mode.correlated
            && let Some(volts) = sensor.sample_waveform(wires, mode.input)
        {
            self.reference = volts;
        }
    }

    pub fn hold_signal(&mut self, wires: &mut Wires, sensor: &mut Sensor, mode: Mode, pixel: usize) {
        if let Some(volts) = sensor.sample_waveform(wires, mode.input) {
            let reference = if mode.correlated { self.reference } else { [mode.input.clamp_volts; 3] };
            self.differences[pixel % PIPELINE] = std::array::from_fn(|input| volts[input] - reference[input]);
        }
    }

    /// What the amplifiers get for pixel period `pixel` of `input`. An ideal sensor has no clocks
    /// to tell it that each period sums `binning` elements.
    pub fn volts(&self, sensor: &mut Sensor, mode: Mode, input: Color, pixel: usize, binning: usize) -> f64 {
        let difference = match sensor.circuit() {
            Some(_) => self.differences[pixel % PIPELINE][input as usize],
            None => sensor.ideal_volts(input, pixel * binning..(pixel + 1) * binning, mode.correlated),
        };
        if mode.positive { difference } else { -difference }
    }
}
