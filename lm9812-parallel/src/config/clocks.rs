//! The sensor's clocks and the sample points (registers 16-26).

use lm981x_core::{ActiveLevel, Bounded};

/// A place in the pixel period, in half MCLKs. `Hertz::half_periods_in` converts from nanoseconds.
pub type Position = Bounded<0, 31>;
/// A length in half pixel periods. Zero acts as one.
pub type HalfPixels = Bounded<0, 63>;

/// One of the sensor's pulses.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Pulse {
    /// Whether the output is on.
    pub enabled: bool,
    /// Its level during the pulse.
    pub level: ActiveLevel,
}

/// The transfer pulses that begin a line (§1.4.1).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum TransferPulses {
    /// TR1.
    One,
    /// TR1, then TR2.
    Two,
}

/// The sensor's clocks (§1.4).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Clocks {
    /// Whether φ1 is on.
    pub phi1_enabled: bool,
    /// Whether φ2 is on.
    pub phi2_enabled: bool,
    /// φ1's polarity; φ2 is its inverse. Set `phi1_during_transfer` with it.
    pub phi1_level: ActiveLevel,
    /// φ1's level during TR1, by Table 1. §1.4.3 says instead that it does what `phi1_level` does, so
    /// check with an oscilloscope unless both are high.
    pub phi1_during_transfer: ActiveLevel,
    /// RS.
    pub reset: Pulse,
    /// RS's width, in half MCLKs.
    pub reset_width: Bounded<1, 7>,
    /// RS's start, from φ1's fall, or from either edge for an even/odd sensor.
    pub reset_position: Position,
    /// One transfer pulse or two.
    pub transfer_pulses: TransferPulses,
    /// TR1.
    pub transfer1: Pulse,
    /// TR2.
    pub transfer2: Pulse,
    /// TR1's width.
    pub transfer1_width: HalfPixels,
    /// TR2's width.
    pub transfer2_width: HalfPixels,
    /// The gap around each transfer pulse.
    pub guardband: HalfPixels,
}

/// When a pixel is clamped and sampled. The positions count from φ1's edge by §1.4.3, and from RS by
/// the AC table; with RS at 0 the two agree.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct SamplePoints {
    /// The clamp's start in an optical-black pixel; at most the width of RS.
    pub clamp_start: Position,
    /// The clamp's end, after its start.
    pub clamp_stop: Position,
    /// The reference sample. The driver keeps §6.3's rule when it changes.
    pub reference: Position,
    /// The signal sample.
    pub signal: Position,
}
