//! The register side of the driver. Compiled once blocking and once async.

use lm981x_core::calibration::ShadedBy;
use lm981x_core::driver::{Registers, WAKE_TIME};
use lm981x_core::{Channel, ConfigError, Power};

use super::hal::delay::DelayNs;
use super::{Transport, flavor};
use crate::registers::{COUNT, Field, OFFSET_MAGNITUDE, OFFSET_SIGN, POWER_DOWN, VGA};
use crate::{Config, Error, Fault, Offset, Vga};

/// An LM9811. Call its methods while SYNC is low, or the rest of the line is spoiled (§4.3).
///
/// Every method that writes first checks the config, and writes only what differs. After any error
/// or dropped future, [`init`](Self::init) recovers.
#[derive(Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Lm9811<T, D> {
    pub(super) transport: T,
    pub(super) delay: D,
    pub(super) config: Config,
    pub(super) registers: Registers<COUNT>,
    pub(super) shaded_by: ShadedBy,
    /// Whether read-back has shown the layout right and the chip in step.
    pub(super) proven: bool,
    /// Whether the chip may have been in standby since the last wait for it.
    pub(super) asleep: bool,
}

#[flavor]
impl<T: Transport, D: DelayNs> Lm9811<T, D> {
    /// A driver that wants `config`. Does no I/O; call [`init`](Self::init) next.
    pub fn new(transport: T, delay: D, config: Config) -> Self {
        let registers = Registers::new(config.to_registers());
        Self { transport, delay, config, registers, shaded_by: ShadedBy::Chip, proven: false, asleep: true }
    }

    /// Gets the chip in step, proves the control layout with harmless values, then writes every
    /// register and reads it back.
    ///
    /// # Errors
    /// [`Fault::LayoutUnproven`], an invalid config, a failed bus or a mismatch.
    pub async fn init(&mut self) -> Result<(), Error<T::Error>> {
        self.proven = false;
        self.flush().await?;
        self.verify().await
    }

    /// Changes to `config`, gain and offset included, and undoes raw writes. Its `layout` counts
    /// too, so after [`detect`](Self::detect) start from [`config`](Self::config).
    ///
    /// # Errors
    /// The config is invalid and nothing changed, or as [`init`](Self::init).
    pub async fn configure(&mut self, config: &Config) -> Result<(), Error<T::Error>> {
        self.want(config)?;
        self.flush().await
    }

    /// Sets the coarse gain (§4.3).
    ///
    /// # Errors
    /// The config is invalid, or the bus failed.
    pub async fn set_gain(&mut self, gain: Vga) -> Result<(), Error<T::Error>> {
        self.config.gain = gain;
        self.write_fields(&[VGA]).await
    }

    /// Sets the offset (§4.6), whose sign and magnitude are in different registers.
    ///
    /// # Errors
    /// The config is invalid, or the bus failed.
    pub async fn set_offset(&mut self, offset: Offset) -> Result<(), Error<T::Error>> {
        self.config.offset = offset;
        self.write_fields(&[OFFSET_SIGN, OFFSET_MAGNITUDE]).await
    }

    /// Says which colour a multiplexer now gives the chip (§7.1). Does no I/O; follow it with
    /// `calibrate` or `apply_calibration`.
    pub const fn set_channel(&mut self, channel: Channel) {
        self.config.channel = channel;
    }

    /// Chooses who shades from the next `calibrate` or `apply_calibration` on. The default is the chip.
    pub const fn set_shaded_by(&mut self, shaded_by: ShadedBy) {
        self.shaded_by = shaded_by;
    }

    /// Enters standby (§6.3). Stop MCLK afterwards for the least power.
    ///
    /// # Errors
    /// The config is invalid, or the bus failed.
    pub async fn power_down(&mut self) -> Result<(), Error<T::Error>> {
        self.config.power = Power::Down;
        self.write_fields(&[POWER_DOWN]).await
    }

    /// Leaves standby, and waits 50 µs for the references (§6.3).
    ///
    /// # Errors
    /// The config is invalid, or the bus failed.
    pub async fn power_up(&mut self) -> Result<(), Error<T::Error>> {
        self.config.power = Power::Up;
        self.write_fields(&[POWER_DOWN]).await
    }

    /// Reads every register back. This also shows a chip that lost power or bit sync.
    ///
    /// # Errors
    /// Registers differ, and the next change starts the chip afresh; or the bus failed.
    pub async fn verify(&mut self) -> Result<(), Error<T::Error>> {
        let mut found = [0; COUNT];
        for (address, value) in found.iter_mut().enumerate() {
            *value = self.read_register(address as u8).await?;
        }
        let outcome = self.registers.compare(&found, &[0xFF; COUNT]);
        self.proven &= outcome.is_ok();
        outcome
    }

    /// Reads a register as it is.
    ///
    /// # Errors
    /// There is no such register, or the bus failed. Before `init` has succeeded, or after a cut
    /// transfer, it is [`Fault::LayoutUnproven`], since the read could act as a write.
    pub async fn read_register(&mut self, address: u8) -> Result<u8, Error<T::Error>> {
        Registers::<COUNT>::check_address(address)?;
        if !self.is_in_step() {
            return Err(Error::Fault(Fault::LayoutUnproven));
        }
        self.exchange(self.config.layout.read(address), 0).await.map_err(Error::Bus)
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

    /// The settings that the driver wants, calibrated gain and offset included.
    pub const fn config(&self) -> &Config {
        &self.config
    }

    /// Gives back the transport and the delay. Does no I/O.
    pub fn release(self) -> (T, D) {
        (self.transport, self.delay)
    }

    /// Changes to `config` with the next write.
    pub(super) fn want(&mut self, config: &Config) -> Result<(), ConfigError> {
        config.validate()?;
        self.proven &= config.layout == self.config.layout;
        self.config = *config;
        self.registers.want_all(&config.to_registers());
        Ok(())
    }

    /// Brings `fields` in the chip to what the config says.
    pub(super) async fn write_fields(&mut self, fields: &[Field]) -> Result<(), Error<T::Error>> {
        self.registers.want_fields(&self.config.to_registers(), fields);
        self.flush().await
    }

    fn is_in_step(&self) -> bool {
        self.proven && !self.registers.was_interrupted()
    }

    pub(super) async fn flush(&mut self) -> Result<(), Error<T::Error>> {
        if !self.is_in_step() {
            self.config.validate()?;
            self.proven = self.find_layout().await.map_err(Error::Bus)? == Some(self.config.layout);
            if !self.proven {
                return Err(Error::Fault(Fault::LayoutUnproven));
            }
        }
        let standby = self.registers.wanted(POWER_DOWN.0) & POWER_DOWN.1 != 0;
        self.asleep |= standby;
        while let Some((address, value)) = self.registers.next_write() {
            self.exchange(self.config.layout.write(address), value).await.map_err(Error::Bus)?;
            self.registers.wrote(address, value);
        }
        if self.asleep && !standby {
            self.delay.delay_ns(WAKE_TIME.0).await;
            self.asleep = false;
        }
        Ok(())
    }

    pub(super) async fn exchange(&mut self, control: u8, data: u8) -> Result<u8, T::Error> {
        self.registers.begin();
        let answer = self.transport.exchange(control, data, &mut self.delay).await?;
        self.registers.end();
        Ok(answer)
    }
}
