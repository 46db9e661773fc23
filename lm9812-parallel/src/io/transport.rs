//! Cycles on the register bus. Compiled once blocking and once async.

use embedded_hal::delay::DelayNs;
use embedded_hal::digital::OutputPin;
use lm981x_core::port::{BidirectionalPort, ErrorType};

use super::flavor;
use crate::Pins;

/// The register bus, one strobe at a time (§1.5.1). On a memory-mapped bus each method is one
/// volatile access; the crate's front page shows one.
///
/// RD must never be low outside [`strobe_read`](Self::strobe_read), also for other devices (§6.4).
#[flavor(AFIT)]
pub trait Transport: ErrorType {
    /// One WR strobe with `byte` on D0-D7.
    async fn strobe_write(&mut self, byte: u8) -> Result<(), Self::Error>;

    /// One RD strobe, giving D0-D7.
    async fn strobe_read(&mut self) -> Result<u8, Self::Error>;

    /// Raises the strobes and releases the data lines, from any state.
    async fn idle(&mut self) -> Result<(), Self::Error> {
        Ok(())
    }
}

#[flavor(AFIT)]
impl<P: BidirectionalPort, O: OutputPin<Error = P::Error>, D: DelayNs> Transport for Pins<P, O, D> {
    async fn strobe_write(&mut self, byte: u8) -> Result<(), P::Error> {
        self.write_cycle(byte)
    }

    async fn strobe_read(&mut self) -> Result<u8, P::Error> {
        self.read_cycle()
    }

    async fn idle(&mut self) -> Result<(), P::Error> {
        self.rest()
    }
}
