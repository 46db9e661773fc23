//! Frames on the wire (§1.1). Compiled once blocking and once async.

use embedded_hal::digital::OutputPin;
use lm981x_core::Nanoseconds;
use lm981x_core::port::{BidirectionalPort, SpiOrPinError};

use super::flavor;
use super::hal::delay::DelayNs;
use super::hal::spi::SpiBus;
use crate::{LineControl, Pins, Spi};

const LATCH: u16 = 1 << 1;
const SCLK: u16 = 1 << 2;
/// Latch must stay high for this many cycles of SCLK, and as many of MCLK.
const LATCH_CYCLES: u32 = 3;

/// A way to send 9-bit frames.
#[flavor(AFIT)]
pub trait Transport: LineControl {
    /// Sends the low 9 bits of `frame`, highest first, and latches them. D0-D2 have been claimed.
    /// `period` is at least one MCLK, and so the shortest SCLK period.
    async fn send(
        &mut self,
        frame: u16,
        period: Nanoseconds,
        delay: &mut impl DelayNs,
    ) -> Result<(), Self::Error>;
}

#[flavor(AFIT)]
impl<P: BidirectionalPort, O: OutputPin<Error = P::Error>> Transport for Pins<P, O> {
    async fn send(
        &mut self,
        frame: u16,
        period: Nanoseconds,
        delay: &mut impl DelayNs,
    ) -> Result<(), P::Error> {
        let half = period.0.div_ceil(2);
        let data = (0..9).rev().map(|bit| frame >> bit & 1);
        for word in data.chain((0..LATCH_CYCLES).map(|_| LATCH)) {
            for level in [word, word + SCLK] {
                self.port.write(level)?;
                delay.delay_ns(half).await;
            }
        }
        self.port.write(0)
    }
}

#[flavor(AFIT)]
impl<S: SpiBus, O: OutputPin> Transport for Spi<S, O> {
    async fn send(
        &mut self,
        frame: u16,
        period: Nanoseconds,
        delay: &mut impl DelayNs,
    ) -> Result<(), Self::Error> {
        // The last nine bits count, so the seven pad bits go first.
        self.bus.write(&frame.to_be_bytes()).await.map_err(SpiOrPinError::Spi)?;
        self.bus.flush().await.map_err(SpiOrPinError::Spi)?;
        self.latch.set_high().map_err(SpiOrPinError::Pin)?;
        self.bus.write(&[0]).await.map_err(SpiOrPinError::Spi)?;
        self.bus.flush().await.map_err(SpiOrPinError::Spi)?;
        // A clock made from a pin runs only while the delay does.
        delay.delay_ns(period.0.saturating_mul(LATCH_CYCLES)).await;
        self.latch.set_low().map_err(SpiOrPinError::Pin)
    }
}
