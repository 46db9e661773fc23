//! The driver's public methods. Compiled once blocking and once async.

use embedded_hal::digital::PinState;
use lm981x_core::calibration::ShadedBy;
use lm981x_core::driver::Registers;
use lm981x_core::{Channel, ConfigError, Pga, Power};

use super::hal::delay::DelayNs;
use super::{Transport, flavor};
use crate::registers::{COUNT, FIRST_GAIN, FIRST_OFFSET, MASKS, OUTPUTS, POWER_DOWN};
use crate::{Config, Error, Fault, LineControl, Offset, PixelLines};

/// An LM9812, on register bus `T` with line control `L`.
///
/// Every method that writes first checks the config, and writes only what differs. After any error
/// or dropped future, [`init`](Self::init) recovers.
#[derive(Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Lm9812<T, L, D> {
    pub(super) transport: T,
    pub(super) control: L,
    pub(super) delay: D,
    pub(super) config: Config,
    pub(super) registers: Registers<COUNT>,
    pub(super) shaded_by: ShadedBy,
    /// What register 22 is known to hold.
    pub(super) reference_position: Option<u8>,
    /// Whether §4.0.1's start-up has been done, and nothing has cast doubt on the chip since.
    pub(super) started: bool,
    /// Whether SYNC may be high.
    pub(super) running: bool,
    /// Whether the first line since `start` has yet to be let go by.
    overexposed: bool,
    writes_while_running: bool,
    /// Whether the chip may have been in standby since the last wait for it.
    pub(super) asleep: bool,
}

#[flavor]
impl<T: Transport, L: LineControl<Error = T::Error>, D: DelayNs> Lm9812<T, L, D> {
    /// A driver that wants `config`. Does no I/O; call [`init`](Self::init) next.
    pub fn new(transport: T, control: L, delay: D, config: Config) -> Self {
        Self {
            transport,
            control,
            delay,
            config,
            registers: Registers::new(config.to_registers()),
            shaded_by: ShadedBy::Chip,
            reference_position: None,
            started: false,
            running: false,
            overexposed: false,
            writes_while_running: false,
            asleep: true,
        }
    }

    /// Stops any line, does §4.0.1's start-up, tests the data lines, then writes every register and
    /// reads it back. It assumes nothing about the chip, so it also serves after an MCU reset.
    ///
    /// # Errors
    /// The config is invalid, the bus failed, or no chip answers as it should.
    pub async fn init(&mut self) -> Result<(), Error<T::Error>> {
        self.started = false;
        self.flush().await?;
        self.verify().await
    }

    /// Changes to `config`, gains, offsets and shading included, and undoes raw writes.
    ///
    /// # Errors
    /// The config is invalid or a line is running, and nothing changed; or the bus failed.
    pub async fn configure(&mut self, config: &Config) -> Result<(), Error<T::Error>> {
        self.check_writable(config)?;
        self.want(config);
        self.flush().await
    }

    /// Sets one colour's gain (§1.2.1).
    ///
    /// # Errors
    /// As [`configure`](Self::configure); only blue has the boost.
    pub async fn set_gain(&mut self, channel: Channel, gain: Pga) -> Result<(), Error<T::Error>> {
        let mut config = self.config;
        config.analog.gains[channel] = gain;
        self.write_fields(&config, &[(FIRST_GAIN + channel as u8, 0xFF)]).await
    }

    /// Sets one colour's offset (§1.2.2).
    ///
    /// # Errors
    /// As [`configure`](Self::configure).
    pub async fn set_offset(&mut self, channel: Channel, offset: Offset) -> Result<(), Error<T::Error>> {
        let mut config = self.config;
        config.analog.offsets[channel] = offset;
        self.write_fields(&config, &[(FIRST_OFFSET + channel as u8, 0xFF)]).await
    }

    /// Stops at the end of any line, and enters standby (§5.3).
    ///
    /// # Errors
    /// As [`stop`](Self::stop) and [`configure`](Self::configure).
    pub async fn power_down(&mut self) -> Result<(), Error<T::Error>> {
        self.stop_if_running().await?;
        self.write_fields(&Config { power: Power::Down, ..self.config }, &[(OUTPUTS, POWER_DOWN)]).await
    }

    /// Leaves standby, and waits 50 µs for the references (§5.3).
    ///
    /// # Errors
    /// As [`configure`](Self::configure).
    pub async fn power_up(&mut self) -> Result<(), Error<T::Error>> {
        self.write_fields(&Config { power: Power::Up, ..self.config }, &[(OUTPUTS, POWER_DOWN)]).await
    }

    /// Begins one line in SYNC IN mode, or line after line in SYNC OUT mode.
    ///
    /// A sensor gathers light while the chip idles, so **the first line after a pause is
    /// overexposed**. Drop it; in SYNC OUT mode a [`Capture`](crate::Capture) does.
    ///
    /// # Errors
    /// The chip is in standby or already running, or the bus failed.
    pub async fn start(&mut self) -> Result<(), Error<T::Error>> {
        if self.in_standby() {
            return Err(Error::Fault(Fault::PoweredDown));
        }
        self.check_stopped()?;
        self.flush().await?;
        self.running = true;
        self.overexposed = true;
        self.control.set_run(PinState::High).map_err(Error::Bus)
    }

    /// Reads every register back. This also shows a chip that lost power.
    ///
    /// # Errors
    /// Registers differ, and the next change starts the chip afresh; or as
    /// [`read_register`](Self::read_register).
    pub async fn verify(&mut self) -> Result<(), Error<T::Error>> {
        let mut found = [0; COUNT];
        for (address, value) in found.iter_mut().enumerate() {
            *value = self.read_register(address as u8).await?;
        }
        let outcome = self.registers.compare(&found, &MASKS);
        self.started &= outcome.is_ok();
        outcome
    }

    /// Reads a register as it is.
    ///
    /// # Errors
    /// There is no such register, a line is running, or the bus failed.
    pub async fn read_register(&mut self, address: u8) -> Result<u8, Error<T::Error>> {
        Registers::<COUNT>::check_address(address)?;
        self.check_stopped()?;
        if !self.is_sound() {
            self.started = false;
            self.reset_bus().await?;
        }
        self.read(address).await
    }

    /// Writes any value to a register, keeping only §6.3's rule. It stays, also through `init`,
    /// until a typed call sets it; [`config`](Self::config) does not show it.
    ///
    /// # Errors
    /// There is no such register, or as [`configure`](Self::configure).
    pub async fn write_register(&mut self, address: u8, value: u8) -> Result<(), Error<T::Error>> {
        Registers::<COUNT>::check_address(address)?;
        self.check_writable(&self.config)?;
        self.registers.want(address, 0xFF, value);
        self.registers.forget(address);
        self.flush().await
    }

    /// Allows writes while a line runs. The chip takes them, but they share D0-D9 with the pixels,
    /// so allow them only if RD PIXEL is high and no coefficients are on that bus meanwhile.
    pub const fn allow_writes_while_running(&mut self, allowed: bool) {
        self.writes_while_running = allowed;
    }

    /// Chooses who shades from the next `calibrate` or `apply_calibration` on. The default is the chip.
    pub const fn set_shaded_by(&mut self, shaded_by: ShadedBy) {
        self.shaded_by = shaded_by;
    }

    /// The data lines and SYNC, lent to a [`Capture`](crate::Capture).
    pub const fn pixel_lines(&mut self) -> PixelLines<'_, T, L> {
        PixelLines {
            data: &mut self.transport,
            control: &mut self.control,
            overexposed: &mut self.overexposed,
        }
    }

    /// The settings that the driver wants, calibrated ones included.
    pub const fn config(&self) -> &Config {
        &self.config
    }

    /// Gives back the bus, the line control and the delay. Does no I/O.
    pub fn release(self) -> (T, L, D) {
        (self.transport, self.control, self.delay)
    }

    /// Changes to `config` with the next write.
    pub(super) fn want(&mut self, config: &Config) {
        self.config = *config;
        self.registers.want_all(&config.to_registers());
    }

    /// Changes to `config`, in which only `fields` differ or are to be enforced.
    pub(super) async fn write_fields(
        &mut self,
        config: &Config,
        fields: &[(u8, u8)],
    ) -> Result<(), Error<T::Error>> {
        self.check_writable(config)?;
        self.config = *config;
        self.registers.want_fields(&config.to_registers(), fields);
        self.flush().await
    }

    pub(super) fn in_standby(&self) -> bool {
        self.registers.wanted(OUTPUTS) & POWER_DOWN != 0
    }

    /// The wrong mode would have both the chip and the board drive SYNC, or neither.
    pub(super) fn check_config(config: &Config) -> Result<(), ConfigError> {
        if config.line.sync != L::MODE {
            return Err(ConfigError::needs("sync", config.line.sync as u32, "the line control's mode"));
        }
        config.validate()
    }

    fn check_writable(&self, config: &Config) -> Result<(), Error<T::Error>> {
        Self::check_config(config)?;
        // An unsound chip is stopped and started afresh by the write itself.
        if self.writes_while_running || !self.started { Ok(()) } else { self.check_stopped() }
    }

    fn check_stopped(&self) -> Result<(), Error<T::Error>> {
        if self.running { Err(Error::Fault(Fault::Running)) } else { Ok(()) }
    }
}
