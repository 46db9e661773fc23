//! The register side of the driver. Compiled once blocking and once async.

use core::marker::PhantomData;

use embedded_hal::digital::PinState;
use lm981x_core::driver::{Registers, WAKE_TIME};
use lm981x_core::{Pattern, Phase, Power};

use super::hal::delay::DelayNs;
use super::{Line, Transport, flavor};
use crate::registers::{
    COLOR_MODE, COUNT, FIRST_GAIN, FIRST_OFFSET, POWER, POWER_DOWN, SAMPLER_MODE, check_value,
};
use crate::{Chip, ColorMode, Config, Error, Fault, Offset, TenBit, TwelveBit};

/// An LM9810.
pub type Lm9810<T, D> = Driver<TenBit, T, D>;
/// An LM9820.
pub type Lm9820<T, D> = Driver<TwelveBit, T, D>;

/// An [`Lm9810`] or [`Lm9820`]. MCLK must be running whenever a method is called.
///
/// Every method that writes first checks the config, and writes only what differs or is in doubt.
/// After any error or dropped future, [`init`](Self::init) recovers.
#[derive(Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Driver<C, T, D> {
    pub(super) transport: T,
    pub(super) delay: D,
    config: Config,
    registers: Registers<COUNT>,
    /// The next line's phase; `None` if a fall of NewLine may or may not have happened.
    pub(super) next_phase: Option<Phase>,
    /// The phase of the last line, until a scanner takes it.
    pub(super) opened_phase: Option<Phase>,
    /// Whether NewLine is known to be high, with D0-D2 driven and Latch low.
    pub(super) claimed: bool,
    /// Whether Latch may have risen since the last wait for t_LANL.
    latched: bool,
    /// Whether the chip may have been in standby since the last wait for it.
    asleep: bool,
    chip: PhantomData<C>,
}

#[flavor]
impl<C: Chip, T: Transport, D: DelayNs> Driver<C, T, D> {
    /// A driver that wants `config`. Does no I/O; call [`init`](Self::init) next.
    pub fn new(transport: T, delay: D, config: Config) -> Self {
        let registers = Registers::new(config.to_registers());
        Self {
            transport,
            delay,
            config,
            registers,
            next_phase: None,
            opened_phase: None,
            claimed: false,
            latched: false,
            asleep: true,
            chip: PhantomData,
        }
    }

    /// Writes all eight registers, since none has a known power-up value. The next line is the first.
    ///
    /// # Errors
    /// The config is invalid, or the bus failed.
    pub async fn init(&mut self) -> Result<(), Error<T::Error>> {
        self.registers.forget_all();
        self.claimed = false;
        self.asleep = true;
        self.flush().await
    }

    lm981x_core::pga_setters! {
        /// Sets one colour's gain (§1.6). The line phase goes on.
        set_gain from FIRST_GAIN;
        /// Sets one colour's offset (§1.7). The line phase goes on.
        set_offset from FIRST_OFFSET;
    }

    /// Enters standby (§1.8). Stop MCLK afterwards for the least power.
    ///
    /// # Errors
    /// The config is invalid, or the bus failed.
    pub async fn power_down(&mut self) -> Result<(), Error<T::Error>> {
        self.config.power = Power::Down;
        self.registers.want(POWER, POWER_DOWN, POWER_DOWN);
        self.flush().await
    }

    /// Leaves standby, and waits 50 µs for the references (§1.8).
    ///
    /// # Errors
    /// The config is invalid, or the bus failed.
    pub async fn power_up(&mut self) -> Result<(), Error<T::Error>> {
        self.config.power = Power::Up;
        self.registers.want(POWER, POWER_DOWN, 0);
        self.flush().await
    }

    /// Makes the next line the pattern's first, by rewriting register 0 (§1.4).
    ///
    /// # Errors
    /// The config is invalid, or the bus failed.
    pub async fn restart_phase(&mut self) -> Result<(), Error<T::Error>> {
        self.next_phase = None;
        self.flush().await
    }

    /// Writes any six bits to a register. They stay, also through `init`, until a typed call sets
    /// them; [`config`](Self::config) does not show them.
    ///
    /// # Errors
    /// There is no such register or value, the config is invalid, or the bus failed.
    pub async fn write_register(&mut self, address: u8, value: u8) -> Result<(), Error<T::Error>> {
        Registers::<COUNT>::check_address(address).and(check_value(value))?;
        self.registers.want(address, 0xFF, value);
        self.registers.forget(address);
        self.flush().await
    }

    /// Gets ready for a line: rewrites what is in doubt, and keeps the wait from the last write to
    /// NewLine's fall. While the [`Line`] lives, no register can be written.
    ///
    /// # Errors
    /// The chip is in standby, the config is invalid, or the bus failed.
    pub async fn prepare_line(&mut self) -> Result<Line<'_, C, T, D>, Error<T::Error>> {
        if self.in_standby() {
            return Err(Error::Fault(Fault::PoweredDown));
        }
        self.flush().await?;
        if self.latched {
            self.delay
                .delay_ns(self.config.mclk.wait(3 * u32::from(self.config.sample_period.get())).0)
                .await;
            self.latched = false;
        }
        Ok(Line::new(self))
    }

    /// The colours that the chip really gives, a raw write to register 0 included.
    pub fn pattern(&self) -> Pattern {
        ColorMode::from_bits(self.registers.wanted(SAMPLER_MODE)).unwrap_or(self.config.color).pattern()
    }

    /// The settings that the driver wants, calibrated gains and offsets included.
    pub const fn config(&self) -> &Config {
        &self.config
    }

    /// Gives back the transport and the delay. Does no I/O.
    pub fn release(self) -> (T, D) {
        (self.transport, self.delay)
    }

    pub(super) async fn set_color_mode(&mut self, color: ColorMode) -> Result<(), Error<T::Error>> {
        self.config.color = color;
        self.registers.want_fields(&self.config.to_registers(), &[(SAMPLER_MODE, COLOR_MODE)]);
        self.flush().await
    }

    fn in_standby(&self) -> bool {
        self.registers.wanted(POWER) & POWER_DOWN != 0
    }

    /// Takes D0-D2 back from the chip. They are never driven unless NewLine has just gone high.
    pub(super) async fn claim(&mut self) -> Result<(), Error<T::Error>> {
        if !self.claimed {
            self.transport.set_new_line(PinState::High).map_err(Error::Bus)?;
            self.delay.delay_ns(self.config.mclk.wait(self.config.turnaround_mclks.into()).0).await;
            self.transport.claim().map_err(Error::Bus)?;
            self.claimed = true;
        }
        Ok(())
    }

    pub(super) async fn flush(&mut self) -> Result<(), Error<T::Error>> {
        self.config.validate()?;
        self.asleep |= self.in_standby();
        if self.next_phase.is_none() {
            self.registers.forget(SAMPLER_MODE);
        }
        self.claim().await?;
        while let Some((address, value)) = self.registers.next_write() {
            self.claimed = false;
            self.latched = true;
            self.registers.begin();
            let frame = u16::from(address) * 64 + u16::from(value);
            self.transport
                .send(frame, self.config.mclk.wait(1), &mut self.delay)
                .await
                .map_err(Error::Bus)?;
            self.registers.end();
            self.registers.wrote(address, value);
            self.claimed = true;
            if address == SAMPLER_MODE {
                self.next_phase = Some(Phase::First);
            }
        }
        if self.asleep && !self.in_standby() {
            self.delay.delay_ns(WAKE_TIME.0).await;
            self.asleep = false;
        }
        Ok(())
    }
}
