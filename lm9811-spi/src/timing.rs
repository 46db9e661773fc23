//! A config's timing in nanoseconds.

use lm981x_core::Nanoseconds;

use crate::Config;

/// What the chip will really do. Places count from the edge of φ1 that begins a pixel.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Timing {
    /// One pixel.
    pub pixel_period: Nanoseconds,
    /// The start of RS.
    pub reset_position: Nanoseconds,
    /// The width of RS.
    pub reset_width: Nanoseconds,
    /// The reference sample.
    pub reference_position: Nanoseconds,
    /// The signal sample.
    pub signal_position: Nanoseconds,
    /// The width of TR.
    pub transfer_width: Nanoseconds,
    /// The gap between TR and φ1.
    pub guardband: Nanoseconds,
    /// How long the clamp is on in each optical-black pixel (§4.2). The datasheet's equation is
    /// missing; this one gives its worked example.
    pub clamp_per_pixel: Nanoseconds,
}

impl Config {
    /// The timing at this config's MCLK (Table 2).
    pub const fn timing(&self) -> Timing {
        let reference = self.reference_position.get() as u32;
        let signal = self.signal_position.get() as u32;
        Timing {
            pixel_period: self.mclk.half_periods(16),
            reset_position: self.mclk.half_periods(self.reset.position.get() as u32),
            reset_width: self.mclk.half_periods(2 * self.reset.width.get() as u32),
            reference_position: self.mclk.half_periods(reference),
            signal_position: self.mclk.half_periods(signal),
            transfer_width: self.mclk.half_periods(40 + 20 * self.transfer.width as u32),
            guardband: self.mclk.half_periods(2 * self.transfer.guardband.get() as u32),
            clamp_per_pixel: self.mclk.half_periods((signal + 16 - reference) % 16 + 2),
        }
    }

    /// Whether the ADC's accuracy is specified at this MCLK. Above 12 MHz it has about 8 bits (Note 16).
    pub const fn has_specified_accuracy(&self) -> bool {
        self.validate().is_ok() && self.mclk.0 <= 12_000_000
    }
}
