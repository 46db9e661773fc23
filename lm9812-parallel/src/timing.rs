//! Rates and line times.

use lm981x_core::driver::mul_div;
use lm981x_core::{Bounded, ConfigError, Hertz, Nanoseconds};

use crate::Config;
use crate::config::{HalfPixels, TransferPulses};

impl Config {
    pub(crate) const fn pixel_mclks(&self) -> u32 {
        4 * self.sensor.outputs.conversions() as u32
    }

    /// Pixel periods a second (§1.5.4).
    pub const fn pixel_rate(&self) -> Hertz {
        Hertz(self.mclk.0 / self.pixel_mclks())
    }

    /// The half pixel periods of a line, but for its end-of-line count. Diagrams 8 and 9 are
    /// missing; a guardband is **assumed** before, between and after the transfer pulses.
    fn busy_half_pixels(&self) -> u32 {
        let length = |length: HalfPixels| u32::from(length.get().max(1));
        let clocks = &self.clocks;
        let line = &self.line;
        let second = match clocks.transfer_pulses {
            TransferPulses::One => 0,
            TransferPulses::Two => length(clocks.transfer2_width) + length(clocks.guardband),
        };
        let pixels = u32::from(line.dummy) + u32::from(line.black.get()) + u32::from(line.active.get());
        2 * length(clocks.guardband) + length(clocks.transfer1_width) + second + 2 * pixels
    }

    /// The time from one line to the next in SYNC OUT mode, which is the sensor's integration time.
    pub fn line_period(&self) -> Nanoseconds {
        self.mclk.half_periods(self.line_half_mclks())
    }

    pub(crate) fn line_half_mclks(&self) -> u32 {
        (self.busy_half_pixels() + 2 * u32::from(self.line.end_of_line.get())) * self.pixel_mclks()
    }

    /// The end-of-line count, in range or not, that comes nearest to a line of `half_mclks`.
    pub(crate) fn idle_pixels_in(&self, half_mclks: u32) -> u32 {
        let idle = half_mclks.saturating_sub(self.busy_half_pixels() * self.pixel_mclks());
        mul_div(idle, 1, 2 * self.pixel_mclks())
    }

    /// The end-of-line count whose [`line_period`](Self::line_period) is nearest to
    /// `integration_time` (§1.5.6).
    ///
    /// # Errors
    /// The line does not fit in that time, or the counter cannot stretch to it.
    pub fn end_of_line_for(&self, integration_time: Nanoseconds) -> Result<Bounded<5, 16383>, ConfigError> {
        Bounded::named("end_of_line", self.idle_pixels_in(self.mclk.half_periods_in(integration_time)))
    }
}
