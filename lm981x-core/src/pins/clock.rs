//! MCLK from a plain pin.

use embedded_hal::delay::DelayNs;
use embedded_hal::digital::{OutputPin, PinState};

use crate::{Hertz, Nanoseconds};

/// A master clock made by toggling a pin, for slow scans and bring-up.
///
/// The LM9823 and LM9810 need MCLK during register traffic too, so this is also a [`DelayNs`] that
/// keeps clocking while it waits: give it to the driver as its delay. The async `DelayNs` blocks.
///
/// **Use it only with a driver's `Pins`, never its `Spi`.** It stands still while an SPI peripheral
/// shifts, so the chip takes nothing in, and without read-back no error can show that.
#[derive(Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct PinClock<P: OutputPin, D> {
    pin: P,
    delay: D,
    half_period: Nanoseconds,
    /// A delay cannot fail, so a pin error in one waits here.
    failure: Option<P::Error>,
}

impl<P: OutputPin, D: DelayNs> PinClock<P, D> {
    /// A clock of at most `frequency`. Does no I/O.
    pub const fn new(pin: P, delay: D, frequency: Hertz) -> Self {
        Self { pin, delay, half_period: Nanoseconds(frequency.wait(1).0.div_ceil(2)), failure: None }
    }

    /// Drives the clock to `level`, then waits half a period.
    ///
    /// # Errors
    /// The pin failed, now or during an earlier delay.
    pub fn half_cycle(&mut self, level: PinState) -> Result<(), P::Error> {
        self.half_cycle_with(level, || Ok(()))
    }

    /// Like [`half_cycle`](Self::half_cycle), with `after_edge` called before the wait.
    ///
    /// # Errors
    /// The pin failed, now or during an earlier delay, or `after_edge` did.
    #[doc(hidden)]
    pub fn half_cycle_with(
        &mut self,
        level: PinState,
        after_edge: impl FnOnce() -> Result<(), P::Error>,
    ) -> Result<(), P::Error> {
        self.failure.take().map_or(Ok(()), Err)?;
        self.pin.set_state(level)?;
        after_edge()?;
        self.delay.delay_ns(self.half_period.0);
        Ok(())
    }

    /// One period: high, then low.
    ///
    /// # Errors
    /// The pin failed, now or during an earlier delay.
    pub fn cycle(&mut self) -> Result<(), P::Error> {
        self.half_cycle(PinState::High)?;
        self.half_cycle(PinState::Low)
    }

    /// Gives back the pin and the delay.
    pub fn release(self) -> (P, D) {
        (self.pin, self.delay)
    }
}

impl<P: OutputPin, D: DelayNs> DelayNs for PinClock<P, D> {
    fn delay_ns(&mut self, ns: u32) {
        let mut first_failure = self.failure.take();
        let period = self.half_period.0.saturating_mul(2).max(1);
        for _ in 0..ns.div_ceil(period) {
            if let Err(error) = self.cycle() {
                first_failure.get_or_insert(error);
                self.delay.delay_ns(period);
            }
        }
        self.failure = first_failure;
    }
}

#[cfg(feature = "async")]
impl<P: OutputPin, D: DelayNs> embedded_hal_async::delay::DelayNs for PinClock<P, D> {
    async fn delay_ns(&mut self, ns: u32) {
        DelayNs::delay_ns(self, ns);
    }
}
