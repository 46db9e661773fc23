//! The three ways of wiring DD0-DD9, CD0-CD7 and RD (§2.3).

use embedded_hal::delay::DelayNs;
use embedded_hal::digital::OutputPin;
use lm981x_core::Nanoseconds;
use lm981x_core::port::{BidirectionalPort, ErrorType, InputPort, OutputPort};

/// t_DACC, from RD's fall to valid data.
const ACCESS: Nanoseconds = Nanoseconds(30);

/// The pixel and coefficient lines, as a [`Capture`](crate::Capture) uses them.
pub trait PixelBus: ErrorType {
    /// Whether pixels and coefficients take turns on the same lines.
    const SHARED: bool = false;

    /// How long the data takes after [`select`](Self::select). A capture times it by polling, since
    /// a delay may overrun by whole pixels, and then gives [`read`](Self::read) a delay that is over at once.
    const ACCESS_TIME: Nanoseconds = Nanoseconds(0);

    /// Has the chip drive the conversion that EOC has just announced.
    ///
    /// # Errors
    /// A pin failed.
    fn select(&mut self) -> Result<(), Self::Error> {
        Ok(())
    }

    /// Reads that conversion.
    fn read(&mut self, delay: &mut impl DelayNs) -> Result<u16, Self::Error>;

    /// Puts `code` on CD0-CD7.
    fn present(&mut self, code: u8) -> Result<(), Self::Error>;

    /// Makes sure that nothing is driven against the chip, nor the chip onto a bus that others use.
    fn withdraw(&mut self) -> Result<(), Self::Error> {
        Ok(())
    }
}

/// RD tied low: the data port and the coefficient port. Without shading in the chip, the second can
/// be [`Unconnected`](crate::port::Unconnected).
#[derive(Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct RdTiedLow<P, C>(pub P, pub C);

impl<P: ErrorType, C> ErrorType for RdTiedLow<P, C> {
    type Error = P::Error;
}

impl<P: InputPort, C: OutputPort<Error = P::Error>> PixelBus for RdTiedLow<P, C> {
    fn read(&mut self, _: &mut impl DelayNs) -> Result<u16, P::Error> {
        self.0.read()
    }

    fn present(&mut self, code: u8) -> Result<(), P::Error> {
        self.1.write(code.into())
    }
}

/// RD on a pin, low only during a read: the data port, the coefficient port and RD.
#[derive(Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct RdDriven<P, C, O>(pub P, pub C, pub O);

impl<P: ErrorType, C, O> ErrorType for RdDriven<P, C, O> {
    type Error = P::Error;
}

impl<P: InputPort, C: OutputPort<Error = P::Error>, O: OutputPin<Error = P::Error>> PixelBus
    for RdDriven<P, C, O>
{
    const ACCESS_TIME: Nanoseconds = ACCESS;

    fn select(&mut self) -> Result<(), P::Error> {
        self.2.set_low()
    }

    fn read(&mut self, delay: &mut impl DelayNs) -> Result<u16, P::Error> {
        self.select()?;
        delay.delay_ns(ACCESS.0);
        let word = self.0.read()?;
        self.2.set_high().map(|()| word)
    }

    fn present(&mut self, code: u8) -> Result<(), P::Error> {
        self.1.write(code.into())
    }

    fn withdraw(&mut self) -> Result<(), P::Error> {
        self.2.set_high()
    }
}

/// RD tied to EOC, with CD0-CD7 on the same port as DD0-DD9 (Figure 12).
///
/// The port must be released within one MCLK of CCLK's rise, so this needs a slow MCLK.
#[derive(Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct RdTiedToEoc<P>(pub P);

impl<P: ErrorType> ErrorType for RdTiedToEoc<P> {
    type Error = P::Error;
}

impl<P: BidirectionalPort> PixelBus for RdTiedToEoc<P> {
    const SHARED: bool = true;
    const ACCESS_TIME: Nanoseconds = ACCESS;

    fn read(&mut self, delay: &mut impl DelayNs) -> Result<u16, P::Error> {
        delay.delay_ns(ACCESS.0);
        self.0.read()
    }

    fn present(&mut self, code: u8) -> Result<(), P::Error> {
        self.0.write(code.into())
    }

    fn withdraw(&mut self) -> Result<(), P::Error> {
        self.0.release()
    }
}
