//! Frames on the wire. Compiled once blocking and once async.

use embedded_hal::digital::{InputPin, OutputPin};
use lm981x_core::Nanoseconds;
use lm981x_core::port::level;

use super::flavor;
use super::hal::delay::DelayNs;
use super::hal::spi::SpiDevice;
use crate::{Pins, Spi};

const FRAME_BITS: usize = 13;
/// MCLK registers SEN (§8.0), which is assumed to take up to this many periods.
const SEN_GUARD_MCLKS: u32 = 2;

/// A way to send 13-bit frames.
#[flavor(AFIT)]
pub trait Transport {
    /// The bus's error.
    type Error;

    /// Whether SDO is connected.
    fn can_read(&self) -> bool;

    /// Sends the low 13 bits of `frame`, highest first, with SEN low. `period` is at least one
    /// MCLK, and so the shortest SCLK period.
    ///
    /// Returns SDO at each rising edge of SCLK, the first in bit 15.
    async fn exchange(
        &mut self,
        frame: u16,
        period: Nanoseconds,
        delay: &mut impl DelayNs,
    ) -> Result<u16, Self::Error>;
}

#[flavor(AFIT)]
impl<S: SpiDevice> Transport for Spi<S> {
    type Error = S::Error;

    fn can_read(&self) -> bool {
        self.has_sdo
    }

    async fn exchange(&mut self, frame: u16, _: Nanoseconds, _: &mut impl DelayNs) -> Result<u16, S::Error> {
        // The last 13 bits count, so the three pad bits go first.
        let mut bytes = frame.to_be_bytes();
        if self.has_sdo {
            self.device.transfer_in_place(&mut bytes).await?;
        } else {
            self.device.write(&bytes).await?;
        }
        Ok(u16::from_be_bytes(bytes))
    }
}

#[flavor(AFIT)]
impl<O: OutputPin, I: InputPin<Error = O::Error>> Transport for Pins<O, I> {
    type Error = O::Error;

    fn can_read(&self) -> bool {
        self.sdo.is_some()
    }

    async fn exchange(
        &mut self,
        frame: u16,
        period: Nanoseconds,
        delay: &mut impl DelayNs,
    ) -> Result<u16, O::Error> {
        // An error leaves SEN low on purpose: raising it would commit half a frame.
        let half = period.0.div_ceil(2);
        let guard = period.0.saturating_mul(SEN_GUARD_MCLKS);
        self.sclk.set_low()?;
        self.sen.set_low()?;
        delay.delay_ns(guard).await;
        let mut answer = 0;
        for bit in (0..FRAME_BITS).rev() {
            self.sdi.set_state(level(frame, bit))?;
            delay.delay_ns(half).await;
            if let Some(sdo) = &mut self.sdo {
                answer += u16::from(sdo.is_high()?) << (bit + 16 - FRAME_BITS);
            }
            self.sclk.set_high()?;
            delay.delay_ns(half).await;
            self.sclk.set_low()?;
        }
        delay.delay_ns(guard).await;
        self.sen.set_high()?;
        Ok(answer)
    }
}
