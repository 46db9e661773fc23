//! Choosing the clamp capacitor (LM9810 §2.1, LM9811 §4.2, LM9812 §3.2, LM9823 §6.1).
//!
//! These are design aids in floating point and SI units, not for firmware paths.
#![allow(clippy::float_arithmetic, reason = "the equations need logarithms")]

/// A capacitance.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Farads(pub f64);

/// An input that is not a positive, finite number, or an error voltage that does not shrink.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct DesignError {
    /// The name of the input.
    pub input: &'static str,
}

impl core::fmt::Display for DesignError {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        write!(f, "{} must be a positive, finite number", self.input)
    }
}

impl core::error::Error for DesignError {}

fn positive(input: &'static str, value: f64) -> Result<f64, DesignError> {
    if value.is_finite() && value > 0.0 { Ok(value) } else { Err(DesignError { input }) }
}

/// The least capacitance with CDS on: the input's leakage must not make it droop too far in a line
/// (LM9810 Equation 7).
///
/// # Errors
/// An input is not positive.
pub fn minimum_for_cds(
    leakage_amps: f64,
    pixels: u32,
    pixel_rate_hz: f64,
    droop_volts: f64,
) -> Result<Farads, DesignError> {
    let line_seconds = positive("pixels", pixels.into())? / positive("pixel_rate_hz", pixel_rate_hz)?;
    Ok(Farads(positive("leakage_amps", leakage_amps)? * line_seconds / positive("droop_volts", droop_volts)?))
}

/// The least capacitance with CDS off, where each pixel charges the 2 pF sampling capacitor
/// (LM9810 Equation 10).
///
/// # Errors
/// An input is not positive.
pub fn minimum_for_cis(swing_volts: f64, pixels: u32, droop_volts: f64) -> Result<Farads, DesignError> {
    const SAMPLING_FARADS: f64 = 2e-12;
    let charge = SAMPLING_FARADS * positive("swing_volts", swing_volts)? * positive("pixels", pixels.into())?;
    Ok(Farads(charge / positive("droop_volts", droop_volts)?))
}

/// How the clamp charges the capacitor during the optical-black pixels.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Charging {
    single_line_farads: f64,
}

impl Charging {
    /// The clamp is closed for `seconds_per_line`, through `ohms` (the sensor's output impedance,
    /// plus 50 for the switch of an LM9810, LM9820 or LM9823), and must bring the error from
    /// `initial_volts` down to `final_volts`.
    ///
    /// # Errors
    /// An input is not positive, or the final error is not below the initial one.
    pub fn new(
        seconds_per_line: f64,
        ohms: f64,
        initial_volts: f64,
        final_volts: f64,
    ) -> Result<Self, DesignError> {
        let accuracy = positive("initial_volts", initial_volts)? / positive("final_volts", final_volts)?;
        let time_constants = positive("initial_volts - final_volts", libm::log(accuracy))?;
        let seconds = positive("seconds_per_line", seconds_per_line)?;
        Ok(Self { single_line_farads: seconds / (positive("ohms", ohms)? * time_constants) })
    }

    /// The most capacitance that settles within one line (LM9810 Equation 14).
    pub fn maximum(self) -> Farads {
        Farads(self.single_line_farads)
    }

    /// The lines that `capacitor` needs to settle after power-up (LM9810 Equation 16).
    pub fn lines_to_settle(self, capacitor: Farads) -> f64 {
        capacitor.0 / self.single_line_farads
    }
}
