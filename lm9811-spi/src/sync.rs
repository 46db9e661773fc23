//! Starting and ending a line.

use embedded_hal::delay::DelayNs;
use embedded_hal::digital::OutputPin;
use lm981x_core::{Hertz, Nanoseconds};

/// The SYNC pin (§2.5). It is apart from the driver because three chips can share it (§7.2).
///
/// The time from one start to the next is the sensor's exposure. Keep it even, and drop the first
/// line after a pause, which is overexposed.
#[derive(Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct SyncControl<O, D> {
    pin: O,
    pub(crate) delay: D,
    low_time: Nanoseconds,
    pub(crate) pixel_period: Nanoseconds,
}

impl<O: OutputPin, D: DelayNs> SyncControl<O, D> {
    /// SYNC for chips that run at `mclk`. Does no I/O.
    pub const fn new(pin: O, delay: D, mclk: Hertz) -> Self {
        Self { pin, delay, low_time: mclk.wait(2), pixel_period: mclk.half_periods(16) }
    }

    /// Ends any line, keeps SYNC low for t_SYNCLOW, and begins the next.
    ///
    /// # Errors
    /// The pin failed.
    pub fn start(&mut self) -> Result<(), O::Error> {
        self.rest()?;
        self.raise()
    }

    pub(crate) fn rest(&mut self) -> Result<(), O::Error> {
        self.stop()?;
        self.delay.delay_ns(self.low_time.0);
        Ok(())
    }

    pub(crate) fn raise(&mut self) -> Result<(), O::Error> {
        self.pin.set_high()
    }

    /// Ends the line.
    ///
    /// # Errors
    /// The pin failed.
    pub fn stop(&mut self) -> Result<(), O::Error> {
        self.pin.set_low()
    }

    /// Gives back the pin and the delay.
    pub fn release(self) -> (O, D) {
        (self.pin, self.delay)
    }
}
