//! The time during which the chip drives the bus. Compiled once blocking and once async.

use embedded_hal::digital::PinState;
use lm981x_core::Phase;

use super::hal::delay::DelayNs;
use super::{Driver, Transport, flavor};
use crate::{Chip, Error, Fault, LineControl};

/// One line. It borrows the driver, so no register can be written until it is gone:
///
/// ```compile_fail,E0499
/// use lm9810_serial::{Channel, Lm9810, Pga, Transport};
/// fn scan(afe: &mut Lm9810<impl Transport, impl embedded_hal::delay::DelayNs>) {
///     let Ok(mut line) = afe.prepare_line() else { return };
///     let _ = afe.set_gain(Channel::Red, Pga::UNITY);
///     let _ = line.open();
/// }
/// ```
///
/// Clock the sensor's dummy and black pixels first, which clamps on them (§2.0), then
/// [`open`](Self::open), clock the rest and [`close`](Self::close). Dropping it raises NewLine too.
///
/// **SampCLK must rest high at `open` and from the line's end on**, so run it in two bursts. One that
/// ran freely would fall too soon before NewLine (t_SCNL), and clamp on whatever the sensor showed
/// between lines.
#[derive(Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Line<'d, C, T: LineControl, D> {
    driver: &'d mut Driver<C, T, D>,
    phase: Phase,
    opened: bool,
}

#[flavor]
impl<'d, C: Chip, T: Transport, D: DelayNs> Line<'d, C, T, D> {
    pub(super) fn new(driver: &'d mut Driver<C, T, D>) -> Self {
        Self { phase: driver.next_phase.unwrap_or_default(), driver, opened: false }
    }

    /// The row of the colour pattern that this line has.
    pub const fn phase(&self) -> Phase {
        self.phase
    }

    /// Lets go of D0-D2 and then lowers NewLine. SampCLK's last fall must be 3 MCLKs back (t_SCNL).
    ///
    /// # Errors
    /// The line was opened before, or a pin failed.
    pub fn open(&mut self) -> Result<(), Error<T::Error>> {
        if core::mem::replace(&mut self.opened, true) {
            return Err(Error::Fault(Fault::LineUsed));
        }
        self.driver.claimed = false;
        self.driver.transport.let_go().map_err(Error::Bus)?;
        self.driver.next_phase = None;
        self.driver.transport.set_new_line(PinState::Low).map_err(Error::Bus)?;
        self.driver.next_phase = Some(self.driver.pattern().after(self.phase));
        self.driver.opened_phase = Some(self.phase);
        Ok(())
    }

    /// Raises NewLine and then holds Latch low. The last sample leaves the pipeline 8 SampCLKs and
    /// one MCLK after it went in (§1.5), so clock that long first.
    ///
    /// # Errors
    /// A pin failed.
    pub async fn close(&mut self) -> Result<(), Error<T::Error>> {
        self.driver.claim().await
    }

    /// The delay, which may be the [`PinClock`](crate::PinClock) that makes MCLK.
    pub const fn delay_mut(&mut self) -> &mut D {
        &mut self.driver.delay
    }

    /// Reads D5-D0, on a transport that has them.
    ///
    /// # Errors
    /// The port failed.
    pub fn read_bus(&mut self) -> Result<u16, T::Error>
    where
        T: lm981x_core::port::InputPort,
    {
        self.driver.transport.read()
    }
}

impl<C, T: LineControl, D> Drop for Line<'_, C, T, D> {
    fn drop(&mut self) {
        if !self.driver.claimed {
            // If this fails, the driver's next call tries again before it drives anything.
            let _ = self.driver.transport.set_new_line(PinState::High);
        }
    }
}
