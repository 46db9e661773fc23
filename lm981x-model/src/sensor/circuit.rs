//! Describing the electronics of a sensor that is clocked.

use super::SensorPart;
use crate::Signal;

/// Which edges bring a sensor's next pixel to its output.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Shifting {
    /// Each rise of φ1. A CCD adds the charge to what RS has left; a CIS shows that pixel alone.
    Standard,
    /// Each edge of φ1.
    EvenOdd,
    /// Each fall of RS, which is the only clock and holds the output at zero while it is high: the
    /// CIS of the LM9811's §9.0.
    ResetOnly,
}

/// Outside parts between a chip's TR1 and a sensor.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Glue {
    /// None.
    None,
    /// An inverter from TR1 drives the sensor's `Tr2`.
    InverterToTr2,
    /// The LM9811's §9.0: a 74HC74 gives the start pulse. TR1 presets it while low, and a rise of the
    /// sensor's clock clears it.
    FlipFlop,
}

/// The output stage of a [clocked sensor](crate::Sensor::clocked), and its coupling to the chip.
/// Figures with no source named are assumptions.
///
/// ```
/// use lm981x_model::{Circuit, Flaw, Sensor, SensorSpec};
///
/// let (mut spec, mut circuit) = (SensorSpec::ccd(100), Circuit::ccd(5_000_000));
/// spec.flaws.push(Flaw::UnlitEnds { start: 3, end: 14 });
/// circuit.settling_ns = 120.0;
/// let slow = Sensor::clocked(spec, circuit);
/// ```
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Circuit {
    /// The real sensor whose pins it has, in place of `shifting` and `latches_start`.
    pub part: Option<SensorPart>,
    /// Whether a line begins only when a rise of the clock finds TR1 high, as on a real CIS. By
    /// default TR1's own rise begins it.
    pub latches_start: bool,
    /// The outside parts.
    pub glue: Glue,
    /// The share of a pixel's charge that stays behind for the next line. Default none.
    pub lag: f64,
    /// How it is clocked.
    pub shifting: Shifting,
    /// Those of φ1, RS and TR1 that are active low at the chip's or the host's pin.
    pub inverted: Vec<Signal>,
    /// The time between transfer pulses at which the strip gives the spec's `white_volts`.
    pub exposure_ns: u64,
    /// The most signal that a pixel can hold. Default 3 V, which is beyond every chip's range.
    pub full_well_volts: f64,
    /// The time that the output takes to come within 0.1% of a new level. Default 40 ns, which just
    /// suits every chip's full rate.
    pub settling_ns: f64,
    /// The output's level with no signal.
    pub rest_volts: f64,
    /// How far RS lifts the output above that.
    pub feedthrough_volts: f64,
    /// The rms noise that each reset leaves, as a share of white. CDS removes it.
    pub reset_noise: f64,
    /// The output's impedance, through which the clamp charges the capacitor.
    pub output_ohms: f64,
    /// The capacitor between each output and the chip. It starts empty.
    pub coupling_farads: f64,
}

impl Circuit {
    /// A standard CCD as in the LM9811's §4.2: 8 V, 1,500 Ω and 0.01 µF.
    pub fn ccd(exposure_ns: u64) -> Self {
        Self {
            part: None,
            latches_start: false,
            glue: Glue::None,
            lag: 0.0,
            shifting: Shifting::Standard,
            inverted: Vec::new(),
            exposure_ns,
            full_well_volts: 3.0,
            settling_ns: 40.0,
            rest_volts: 8.0,
            feedthrough_volts: 0.5,
            reset_noise: 0.0025,
            output_ohms: 1_500.0,
            coupling_farads: 0.01e-6,
        }
    }

    /// A CIS on φ1 that rests at 1 V, behind 10 Ω and the 5.4 µF of the LM9823's §6.1.2.
    pub fn cis(exposure_ns: u64) -> Self {
        Self {
            rest_volts: 1.0,
            feedthrough_volts: 0.0,
            reset_noise: 0.0,
            output_ohms: 10.0,
            coupling_farads: 5.4e-6,
            ..Self::ccd(exposure_ns)
        }
    }
}
