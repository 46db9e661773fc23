//! The register side of the driver. Compiled once blocking and once async.

use lm981x_core::driver::{Registers, WAKE_TIME};
use lm981x_core::{Pattern, Power};

use super::hal::delay::DelayNs;
use super::{Transport, flavor};
use crate::registers::{
    COUNT, FIRST_GAIN, FIRST_OFFSET, MASKS, POWER_DOWN, SAMPLE_MODE, SIGNATURE, SIGNATURE_REGISTER,
};
use crate::{Config, Error, Fault, Offset};

const READ: u16 = 1 << 12;
/// Reads come out a frame late, and that frame must change nothing, even if its read bit is lost.
const HARMLESS: u16 = READ + u16::from_be_bytes([SIGNATURE_REGISTER, SIGNATURE]);

/// An LM9823. MCLK must be running whenever a method is called.
///
/// Every method that writes first checks the config, and writes only what differs. After any error
/// or dropped future, [`init`](Self::init) recovers.
#[derive(Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Lm9823<T, D> {
    pub(super) transport: T,
    delay: D,
    config: Config,
    registers: Registers<COUNT>,
    /// Where the data byte ends in SDO's bits, once the presence check has found out.
    sdo_shift: Option<u8>,
    /// Whether the chip may have been in standby since the last wait for it.
    asleep: bool,
}

#[flavor]
impl<T: Transport, D: DelayNs> Lm9823<T, D> {
    /// A driver that wants `config`. Does no I/O; call [`init`](Self::init) next.
    pub fn new(transport: T, delay: D, config: Config) -> Self {
        Self {
            transport,
            delay,
            config,
            registers: Registers::new(config.to_registers()),
            sdo_shift: None,
            asleep: true,
        }
    }

    /// Writes every register and, if SDO is connected, reads them back (§10.0).
    ///
    /// # Errors
    /// The config is invalid, the bus failed, or no chip answers as it should.
    pub async fn init(&mut self) -> Result<(), Error<T::Error>> {
        self.registers.forget_all();
        self.asleep = true;
        self.flush().await?;
        if self.transport.can_read() { self.verify().await } else { Ok(()) }
    }

    lm981x_core::pga_setters! {
        /// Sets one colour's gain (§4.0).
        set_gain from FIRST_GAIN;
        /// Sets one colour's offset (§5.0).
        set_offset from FIRST_OFFSET;
    }

    /// Enters standby (§9.7). The registers stay.
    ///
    /// # Errors
    /// The config is invalid, or the bus failed.
    pub async fn power_down(&mut self) -> Result<(), Error<T::Error>> {
        self.config.power = Power::Down;
        self.registers.want(SAMPLE_MODE, POWER_DOWN, POWER_DOWN);
        self.flush().await
    }

    /// Leaves standby. The datasheet gives no recovery time, so this waits the 50 µs of its siblings.
    ///
    /// # Errors
    /// The config is invalid, or the bus failed.
    pub async fn power_up(&mut self) -> Result<(), Error<T::Error>> {
        self.config.power = Power::Up;
        self.registers.want(SAMPLE_MODE, POWER_DOWN, 0);
        self.flush().await
    }

    /// Checks that a chip answers, and finds out whether SDO comes at once or one bit late.
    ///
    /// # Errors
    /// [`Fault::NoAnswer`], [`Fault::WriteOnly`], an invalid config or a failed bus.
    pub async fn check_presence(&mut self) -> Result<(), Error<T::Error>> {
        if !self.transport.can_read() {
            return Err(Error::Fault(Fault::WriteOnly));
        }
        self.config.validate()?;
        self.exchange(HARMLESS).await?;
        let bits = self.exchange(HARMLESS).await?;
        self.sdo_shift = [8, 7].into_iter().find(|shift| (bits >> shift) as u8 == SIGNATURE);
        if self.sdo_shift.is_none() {
            // Whatever was written since the last answer may have gone nowhere.
            self.registers.forget_all();
            return Err(Error::Fault(Fault::NoAnswer { bits }));
        }
        Ok(())
    }

    /// Reads every register back, in one pipelined pass. This also shows a chip that lost power.
    ///
    /// # Errors
    /// Registers differ, and the next change rewrites them; or as [`check_presence`](Self::check_presence).
    pub async fn verify(&mut self) -> Result<(), Error<T::Error>> {
        self.check_presence().await?;
        let mut found = [0; COUNT];
        self.exchange(self.read_frame(0)).await?;
        for (address, value) in found.iter_mut().enumerate() {
            let next = if address + 1 < COUNT { self.read_frame(address as u8 + 1) } else { HARMLESS };
            *value = self.fetch(next).await?;
        }
        self.registers.compare(&found, &MASKS)
    }

    /// Reads a register as it is.
    ///
    /// # Errors
    /// There is no such register, or as [`check_presence`](Self::check_presence).
    pub async fn read_register(&mut self, address: u8) -> Result<u8, Error<T::Error>> {
        Registers::<COUNT>::check_address(address)?;
        if self.sdo_shift.is_none() {
            self.check_presence().await?;
        }
        self.exchange(self.read_frame(address)).await?;
        self.fetch(HARMLESS).await
    }

    /// Writes any value to a register. It stays, also through `init`, until a typed call sets it;
    /// [`config`](Self::config) does not show it.
    ///
    /// # Errors
    /// There is no such register, the config is invalid, or the bus failed.
    pub async fn write_register(&mut self, address: u8, value: u8) -> Result<(), Error<T::Error>> {
        Registers::<COUNT>::check_address(address)?;
        self.registers.want(address, 0xFF, value);
        self.registers.forget(address);
        self.flush().await
    }

    /// The settings that the driver wants, calibrated gains and offsets included.
    pub const fn config(&self) -> &Config {
        &self.config
    }

    /// The delay, which may be the [`PinClock`](crate::PinClock) that a capture needs.
    pub const fn delay_mut(&mut self) -> &mut D {
        &mut self.delay
    }

    /// Gives back the transport and the delay. Does no I/O.
    pub fn release(self) -> (T, D) {
        (self.transport, self.delay)
    }

    pub(super) fn pattern(&self) -> Pattern {
        self.config.color.pattern()
    }

    pub(super) async fn flush(&mut self) -> Result<(), Error<T::Error>> {
        self.config.validate()?;
        let standby = self.registers.wanted(SAMPLE_MODE) & POWER_DOWN != 0;
        self.asleep |= standby;
        while let Some((address, value)) = self.registers.next_write() {
            self.exchange(u16::from_be_bytes([address, value])).await?;
            self.registers.wrote(address, value);
        }
        if self.asleep && !standby {
            self.delay.delay_ns(WAKE_TIME.0).await;
            self.asleep = false;
        }
        Ok(())
    }

    /// The chip ignores a read's data. Should the read bit be lost, this writes what is wanted anyway.
    fn read_frame(&self, address: u8) -> u16 {
        READ + u16::from_be_bytes([address, self.registers.wanted(address)])
    }

    /// Sends `next`, and returns the byte that the frame before it asked for.
    async fn fetch(&mut self, next: u16) -> Result<u8, Error<T::Error>> {
        Ok((self.exchange(next).await? >> self.sdo_shift.unwrap_or(8)) as u8)
    }

    async fn exchange(&mut self, frame: u16) -> Result<u16, Error<T::Error>> {
        let period = self.config.mclk.wait(1);
        let sen_high = self.config.mclk.wait(3);
        if self.registers.was_interrupted() {
            // The frame that was cut short never had its gap.
            self.delay.delay_ns(sen_high.0).await;
        }
        self.registers.begin();
        let bits = self.transport.exchange(frame, period, &mut self.delay).await.map_err(Error::Bus)?;
        // MCLK takes in SEN's rise, so the write is not done until this wait is.
        self.delay.delay_ns(sen_high.0).await;
        self.registers.end();
        Ok(bits)
    }
}
