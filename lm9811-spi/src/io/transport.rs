//! Frames on the wire. Compiled once blocking and once async.

use embedded_hal::digital::{InputPin, OutputPin, PinState};
use lm981x_core::port::{SpiOrPinError, level};

use super::flavor;
use super::hal::delay::DelayNs;
use super::hal::spi::{SpiBus, SpiDevice};
use crate::{Pins, Spi, SpiWithCs};

/// Half a period at 8 MHz. It also covers SDO's 55 ns delay and the 10 ns between CS and SCLK.
const HALF_PERIOD_NS: u32 = 63;

/// A way to send a control byte and a data byte.
#[flavor(AFIT)]
pub trait Transport {
    /// The bus's error.
    type Error;

    /// Sends the two bytes, low bit first, and returns what SDO gave during the second.
    async fn exchange(&mut self, control: u8, data: u8, delay: &mut impl DelayNs) -> Result<u8, Self::Error>;

    /// The calls of [`realign`](Self::realign) that go through every alignment. It is 1 where that
    /// is a true resynchronisation.
    fn alignments(&self) -> u8;

    /// Sends 8 clocks with CS high if it can. Otherwise it moves the chip's bit counter on by the
    /// least that it can send.
    async fn realign(&mut self, delay: &mut impl DelayNs) -> Result<(), Self::Error>;
}

#[flavor(AFIT)]
impl<S: SpiDevice> Transport for Spi<S> {
    type Error = S::Error;

    async fn exchange(&mut self, control: u8, data: u8, _: &mut impl DelayNs) -> Result<u8, S::Error> {
        let mut bytes = [self.order.convert(control), self.order.convert(data)];
        self.device.transfer_in_place(&mut bytes).await?;
        Ok(self.order.convert(bytes[1]))
    }

    fn alignments(&self) -> u8 {
        2
    }

    async fn realign(&mut self, _: &mut impl DelayNs) -> Result<(), S::Error> {
        self.device.write(&[0]).await
    }
}

#[flavor(AFIT)]
impl<S: SpiBus, O: OutputPin> Transport for SpiWithCs<S, O> {
    type Error = SpiOrPinError<S::Error, O::Error>;

    async fn exchange(&mut self, control: u8, data: u8, delay: &mut impl DelayNs) -> Result<u8, Self::Error> {
        let mut bytes = [self.order.convert(control), self.order.convert(data)];
        self.cs.set_low().map_err(SpiOrPinError::Pin)?;
        let sent = self.bus.transfer_in_place(&mut bytes).await;
        let sent = sent.and(self.bus.flush().await).map_err(SpiOrPinError::Spi);
        delay.delay_ns(HALF_PERIOD_NS).await;
        sent.and(self.cs.set_high().map_err(SpiOrPinError::Pin))?;
        Ok(self.order.convert(bytes[1]))
    }

    fn alignments(&self) -> u8 {
        1
    }

    async fn realign(&mut self, delay: &mut impl DelayNs) -> Result<(), Self::Error> {
        self.cs.set_high().map_err(SpiOrPinError::Pin)?;
        self.bus.write(&[0]).await.map_err(SpiOrPinError::Spi)?;
        self.bus.flush().await.map_err(SpiOrPinError::Spi)?;
        delay.delay_ns(HALF_PERIOD_NS).await;
        Ok(())
    }
}

/// Clocks out the low `count` bits of `bits` with CS at `cs`, and returns SDO's bits.
#[flavor]
async fn shift<O: OutputPin, I: InputPin<Error = O::Error>>(
    pins: &mut Pins<O, I>,
    (bits, count): (u16, usize),
    cs: PinState,
    delay: &mut impl DelayNs,
) -> Result<u16, O::Error> {
    // CS may only move while SCLK is low, and an error may have left it high.
    pins.sclk.set_low()?;
    delay.delay_ns(HALF_PERIOD_NS).await;
    pins.cs.as_mut().map_or(Ok(()), |pin| pin.set_state(cs))?;
    let mut answer = 0;
    for bit in 0..count {
        pins.sdi.set_state(level(bits, bit))?;
        delay.delay_ns(HALF_PERIOD_NS).await;
        answer += u16::from(pins.sdo.is_high()?) << bit;
        pins.sclk.set_high()?;
        delay.delay_ns(HALF_PERIOD_NS).await;
        pins.sclk.set_low()?;
    }
    delay.delay_ns(HALF_PERIOD_NS).await;
    pins.cs.as_mut().map_or(Ok(()), O::set_high)?;
    Ok(answer)
}

#[flavor(AFIT)]
impl<O: OutputPin, I: InputPin<Error = O::Error>> Transport for Pins<O, I> {
    type Error = O::Error;

    async fn exchange(&mut self, control: u8, data: u8, delay: &mut impl DelayNs) -> Result<u8, O::Error> {
        Ok((shift(self, (u16::from_le_bytes([control, data]), 16), PinState::Low, delay).await? >> 8) as u8)
    }

    fn alignments(&self) -> u8 {
        if self.cs.is_some() { 1 } else { 16 }
    }

    async fn realign(&mut self, delay: &mut impl DelayNs) -> Result<(), O::Error> {
        let clocks = if self.cs.is_some() { 8 } else { 1 };
        shift(self, (0, clocks), PinState::High, delay).await.map(drop)
    }
}
