//! Starting a line, and capturing it on plain pins.

use embedded_hal::delay::DelayNs;
use embedded_hal::digital::{InputPin, OutputPin};
use lm981x_core::driver::Watchdog;
use lm981x_core::{CaptureError, Hertz, LineError, Nanoseconds, Phase};

use crate::{Decoder, PixelBus};

/// The SYNC pin (§2.5). It is apart from the driver because three chips can share it (§7.2).
#[derive(Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct SyncControl<O, D> {
    pin: O,
    delay: D,
    low_time: Nanoseconds,
}

impl<O: OutputPin, D: DelayNs> SyncControl<O, D> {
    /// SYNC for chips that run at `mclk`. Does no I/O.
    pub const fn new(pin: O, delay: D, mclk: Hertz) -> Self {
        Self { pin, delay, low_time: mclk.wait(2) }
    }

    /// Ends any line, keeps SYNC low for t_SYNCLOW, and begins the next.
    ///
    /// # Errors
    /// The pin failed.
    pub fn start(&mut self) -> Result<(), O::Error> {
        self.stop()?;
        self.delay.delay_ns(self.low_time.0);
        self.pin.set_high()
    }

    /// Ends the line.
    ///
    /// # Errors
    /// The pin failed.
    pub fn stop(&mut self) -> Result<(), O::Error> {
        self.pin.set_low()
    }

    /// Gives back the pin and the delay.
    pub fn release(self) -> (O, D) {
        (self.pin, self.delay)
    }
}

/// Reads a sample on each EOC and puts out a coefficient for each CCLK.
///
/// Poll it at least twice an MCLK on a shared bus, and once every two MCLKs otherwise, with nothing
/// in between: a stall of whole pixels cannot be seen. For faster clocks, use DMA and a [`Decoder`].
#[derive(Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Capture<O, D, I, B> {
    sync: SyncControl<O, D>,
    eoc: I,
    cclk: I,
    bus: B,
    decoder: Decoder,
    watchdog: Watchdog,
    state: Option<State>,
}

#[derive(Debug, Clone, Copy)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
struct State {
    eoc_high: bool,
    cclk_high: bool,
    latched: usize,
    presented: bool,
}

impl<O, D, I, B> Capture<O, D, I, B>
where
    O: OutputPin<Error = B::Error>,
    D: DelayNs,
    I: InputPin<Error = B::Error>,
    B: PixelBus,
{
    /// A capture of the lines that `decoder` decodes, which gives up after `timeout_polls` polls in
    /// a row without an EOC. The longest gap is the 80 MCLKs or so before the first. Does no I/O.
    pub const fn new(
        sync: SyncControl<O, D>,
        eoc: I,
        cclk: I,
        bus: B,
        decoder: Decoder,
        timeout_polls: u32,
    ) -> Self {
        Self { sync, eoc, cclk, bus, decoder, watchdog: Watchdog::new(timeout_polls), state: None }
    }

    /// Begins a line, dropping any that was under way.
    ///
    /// # Errors
    /// A pin failed.
    pub fn start(&mut self) -> Result<(), CaptureError<B::Error>> {
        self.state = None;
        self.decoder.restart();
        self.watchdog.reset();
        self.bus.withdraw().and_then(|()| self.sync.start()).map_err(CaptureError::Bus)?;
        self.state = Some(State { eoc_high: true, cclk_high: false, latched: 0, presented: false });
        Ok(())
    }

    /// Serves the chip's strobes once, and is ready when `line` is whole. SYNC falls then, and after
    /// any error. `coefficients` comes from [`fill_coefficients`](crate::fill_coefficients), or is
    /// empty if the PGA is not on the bus.
    ///
    /// # Errors
    /// See [`CaptureError`].
    pub fn poll(
        &mut self,
        coefficients: &[u8],
        line: &mut [u16],
    ) -> nb::Result<Phase, CaptureError<B::Error>> {
        let mut state = self.state.take().ok_or(CaptureError::NotStarted)?;
        let outcome = self.serve(&mut state, coefficients, line);
        if let Ok(false) = outcome {
            self.state = Some(state);
            return Err(nb::Error::WouldBlock);
        }
        let stopped = self.bus.withdraw().and(self.sync.stop()).map_err(CaptureError::Bus);
        Ok(outcome.and(stopped).map(|()| Phase::First)?)
    }

    fn serve(
        &mut self,
        state: &mut State,
        coefficients: &[u8],
        line: &mut [u16],
    ) -> Result<bool, CaptureError<B::Error>> {
        LineError::check_length(self.decoder.framing().shape().samples(), line.len())?;
        let eoc_high = self.eoc.is_high().map_err(CaptureError::Bus)?;
        if !coefficients.is_empty() {
            LineError::check_length(self.decoder.framing().coefficient_words(), coefficients.len())?;
            self.serve_cclk(state, eoc_high, coefficients).map_err(CaptureError::Bus)?;
        }
        if !core::mem::replace(&mut state.eoc_high, eoc_high) || eoc_high {
            return if self.watchdog.expired() { Err(CaptureError::Timeout) } else { Ok(false) };
        }
        self.watchdog.reset();
        let word = self.bus.read(&mut self.sync.delay).map_err(CaptureError::Bus)?;
        if self.eoc.is_high().map_err(CaptureError::Bus)? {
            return Err(CaptureError::TooSlow);
        }
        Ok(self.decoder.feed(&[word], line)?.complete)
    }

    fn serve_cclk(&mut self, state: &mut State, eoc_high: bool, coefficients: &[u8]) -> Result<(), B::Error> {
        let cclk_high = self.cclk.is_high()?;
        if !core::mem::replace(&mut state.cclk_high, cclk_high) && cclk_high {
            (state.latched, state.presented) = (state.latched.saturating_add(1), false);
            if B::SHARED {
                self.bus.withdraw()?;
            }
        }
        // On a shared bus, the chip's turn runs from CCLK's rise until EOC's.
        if !state.presented && (!B::SHARED || (eoc_high && !cclk_high)) {
            self.bus.present(coefficients.get(state.latched).copied().unwrap_or(0))?;
            state.presented = true;
        }
        Ok(())
    }

    /// Gives back SYNC, EOC, CCLK and the bus.
    pub fn release(self) -> (SyncControl<O, D>, I, I, B) {
        (self.sync, self.eoc, self.cclk, self.bus)
    }
}
