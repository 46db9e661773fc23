//! The bus sequences that keep clear of the chip's traps. Compiled once blocking and once async.

use embedded_hal::digital::PinState;
use lm981x_core::Nanoseconds;
use lm981x_core::driver::WAKE_TIME;

use super::hal::delay::DelayNs;
use super::{Lm9812, Transport, flavor};
use crate::registers::{FIXED_OFFSET, OUTPUTS, POWER_DOWN, REFERENCE_POSITION, SENSOR, TEST_MODE_2};
use crate::{Error, Fault, LineControl};

const POWER_ON_RESET: Nanoseconds = Nanoseconds::micros(1_000);
/// Covers t_R/S START (16), t_SYNC END (9) and t_SYNC LOW (8).
const SYNC_MCLKS: u32 = 16;
/// Polls of `SYNC_MCLKS` that outlast the longest line: 17,055 pixel periods of 12 MCLKs.
const LONGEST_LINE_POLLS: u32 = 13_000;
const HIGHEST_POSITION: u8 = 31;

#[flavor]
impl<T: Transport, L: LineControl<Error = T::Error>, D: DelayNs> Lm9812<T, L, D> {
    /// Ends the line at once in SYNC IN mode, and at its end in SYNC OUT mode. SYNC is low afterwards.
    ///
    /// # Errors
    /// [`Fault::SyncStuckHigh`], or a pin failed.
    pub async fn stop(&mut self) -> Result<(), Error<T::Error>> {
        self.running = true;
        self.control.set_run(PinState::Low).map_err(Error::Bus)?;
        let pause = self.config.mclk.wait(SYNC_MCLKS);
        for _ in 0..LONGEST_LINE_POLLS {
            self.delay.delay_ns(pause.0).await;
            if !self.control.chip_holds_sync().map_err(Error::Bus)? {
                self.running = false;
                return Ok(());
            }
        }
        Err(Error::Fault(Fault::SyncStuckHigh))
    }

    pub(super) async fn stop_if_running(&mut self) -> Result<(), Error<T::Error>> {
        if self.running { self.stop().await } else { Ok(()) }
    }

    pub(super) fn is_sound(&self) -> bool {
        self.started && !self.registers.was_interrupted()
    }

    pub(super) async fn flush(&mut self) -> Result<(), Error<T::Error>> {
        if !self.is_sound() {
            self.start_up().await?;
        }
        self.asleep |= self.in_standby();
        while let Some((address, value)) = self.registers.next_write() {
            if address == REFERENCE_POSITION {
                self.approach_reference_position(value & HIGHEST_POSITION).await?;
            }
            self.write(address, value).await?;
        }
        if self.asleep && !self.in_standby() {
            self.delay.delay_ns(WAKE_TIME.0).await;
            self.asleep = false;
        }
        Ok(())
    }

    /// §4.0.1, then a test of each data line at both levels.
    async fn start_up(&mut self) -> Result<(), Error<T::Error>> {
        Self::check_config(&self.config)?;
        self.registers.forget_all();
        self.started = false;
        self.asleep = true;
        self.reference_position = None;
        self.reset_bus().await?;
        let sensor = self.registers.wanted(SENSOR);
        let outputs = self.registers.wanted(OUTPUTS);
        for &(address, value) in
            &[(TEST_MODE_2, 0), (SENSOR, sensor), (OUTPUTS, outputs | POWER_DOWN), (OUTPUTS, outputs)]
        {
            self.write(address, value).await?;
        }
        let mut lines = 0;
        for value in [0x55, 0xAA] {
            self.write(FIXED_OFFSET, value).await?;
            lines |= self.read(FIXED_OFFSET).await? ^ value;
        }
        self.started = lines == 0;
        if self.started { Ok(()) } else { Err(Error::Fault(Fault::NoAnswer { lines })) }
    }

    /// Brings the bus to where the next write is an address, from any state.
    pub(super) async fn reset_bus(&mut self) -> Result<(), Error<T::Error>> {
        self.transport.idle().await.map_err(Error::Bus)?;
        self.stop().await?;
        self.delay.delay_ns(POWER_ON_RESET.0).await;
        // Only an RD cycle resets the chip's toggle between address and data.
        self.transport.strobe_read().await.map(drop).map_err(Error::Bus)
    }

    /// §6.3: register 22 must never be written one lower than it is. No value is one above 31, so
    /// 31 is always safe, and from there every value but 30 is.
    async fn approach_reference_position(&mut self, position: u8) -> Result<(), Error<T::Error>> {
        if self.reference_position.is_none_or(|held| held == position + 1) {
            self.write(REFERENCE_POSITION, HIGHEST_POSITION).await?;
            if position + 1 == HIGHEST_POSITION {
                self.write(REFERENCE_POSITION, position - 1).await?;
            }
        }
        Ok(())
    }

    async fn write(&mut self, address: u8, value: u8) -> Result<(), Error<T::Error>> {
        self.registers.begin();
        self.transport.strobe_write(address).await.map_err(Error::Bus)?;
        self.transport.strobe_write(value).await.map_err(Error::Bus)?;
        self.registers.end();
        self.registers.wrote(address, value);
        if address == REFERENCE_POSITION {
            self.reference_position = Some(value & HIGHEST_POSITION);
        }
        Ok(())
    }

    pub(super) async fn read(&mut self, address: u8) -> Result<u8, Error<T::Error>> {
        self.registers.begin();
        self.transport.strobe_write(address).await.map_err(Error::Bus)?;
        let value = self.transport.strobe_read().await.map_err(Error::Bus)?;
        self.registers.end();
        Ok(value)
    }
}
