//! Capturing a line on plain pins.

use embedded_hal::delay::DelayNs;
use embedded_hal::digital::{InputPin, OutputPin};
use lm981x_core::driver::{PollClock, PollCount, Watchdog};
use lm981x_core::{CaptureError, LineError, Nanoseconds, Phase};

use crate::{Decoder, PixelBus, SyncControl};

/// t_D1H, from RD's rise until the chip has let go of the bus.
const TURN_OFF: Nanoseconds = Nanoseconds(15);
/// The whole pixel periods in the shortest transfer pulse, which comes before the first EOC.
const LEAD_IN_PIXELS: u32 = 2;

/// Reads a sample on each EOC and puts out a coefficient for each CCLK.
///
/// Poll it at least twice an MCLK on a shared bus, and once every two MCLKs otherwise, with nothing
/// in between: a stall of whole pixels cannot be seen. For faster clocks, use DMA and a [`Decoder`].
///
/// [`SyncControl`] says how lines set the exposure.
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

#[derive(Debug, Clone)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
struct State {
    clock: PollClock,
    eoc_high: bool,
    eoc_rose: Option<PollCount>,
    /// When the conversion that is yet to be read was selected.
    selected: Option<PollCount>,
    cclk_high: bool,
    latched: usize,
    presented: bool,
}

/// The delay for a wait that polling has covered.
struct AlreadyWaited;

impl DelayNs for AlreadyWaited {
    fn delay_ns(&mut self, _: u32) {}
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
        self.state = Some(self.begin_line().map_err(CaptureError::Bus)?);
        Ok(())
    }

    fn begin_line(&mut self) -> Result<State, B::Error> {
        self.bus.withdraw()?;
        self.sync.rest()?;
        // The datasheet's text does not say where the strobes rest.
        let eoc_high = self.eoc.is_high()?;
        let cclk_high = self.cclk.is_high()?;
        self.sync.raise()?;
        // A shared bus is the chip's until EOC rises, and the first code is for a dummy or black pixel.
        let presented = B::SHARED && !eoc_high;
        let clock = PollClock::new(self.sync.pixel_period, LEAD_IN_PIXELS);
        Ok(State { clock, eoc_high, eoc_rose: None, selected: None, cclk_high, latched: 0, presented })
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
        state.clock.tick();
        let eoc_high = self.eoc.is_high().map_err(CaptureError::Bus)?;
        let eoc_moved = core::mem::replace(&mut state.eoc_high, eoc_high) != eoc_high;
        if eoc_moved && eoc_high {
            state.eoc_rose = Some(state.clock.now());
        }
        if !coefficients.is_empty() {
            LineError::check_length(self.decoder.framing().coefficient_words(), coefficients.len())?;
            self.serve_cclk(state, coefficients)?;
        }
        if eoc_moved && !eoc_high {
            self.watchdog.reset();
            state.clock.edge();
            self.bus.select().map_err(CaptureError::Bus)?;
            state.selected = Some(state.clock.now());
        }
        match state.selected {
            None if self.watchdog.expired() => Err(CaptureError::Timeout),
            Some(_) if eoc_high => Err(CaptureError::TooSlow),
            Some(selected) if state.clock.has_passed(selected, B::ACCESS_TIME) => {
                state.selected = None;
                let word = self.read()?;
                Ok(self.decoder.feed(&[word], line)?.complete)
            }
            _ => Ok(false),
        }
    }

    fn read(&mut self) -> Result<u16, CaptureError<B::Error>> {
        let word = match B::ACCESS_TIME {
            Nanoseconds(0) => self.bus.read(&mut self.sync.delay),
            _ => self.bus.read(&mut AlreadyWaited),
        };
        let word = word.map_err(CaptureError::Bus)?;
        in_time(self.eoc.is_low()).map(|()| word)
    }

    fn serve_cclk(&mut self, state: &mut State, coefficients: &[u8]) -> Result<(), CaptureError<B::Error>> {
        let cclk_high = self.cclk.is_high().map_err(CaptureError::Bus)?;
        if !core::mem::replace(&mut state.cclk_high, cclk_high) && cclk_high {
            if !state.presented {
                return Err(CaptureError::TooSlow);
            }
            state.latched = state.latched.saturating_add(1);
            state.presented = false;
            if B::SHARED {
                self.bus.withdraw().map_err(CaptureError::Bus)?;
                in_time(self.eoc.is_high())?;
            }
        }
        // On a shared bus, the chip's turn runs from CCLK's rise until just after EOC's.
        let chip_has_let_go = || state.eoc_rose.is_none_or(|rose| state.clock.has_passed(rose, TURN_OFF));
        if !state.presented && (!B::SHARED || state.eoc_high && !cclk_high && chip_has_let_go()) {
            let code = coefficients.get(state.latched).copied().unwrap_or(0);
            self.bus.present(code).map_err(CaptureError::Bus)?;
            state.presented = true;
            if B::SHARED {
                in_time(self.cclk.is_low())?;
            }
        }
        Ok(())
    }

    /// Gives back SYNC, EOC, CCLK and the bus.
    pub fn release(self) -> (SyncControl<O, D>, I, I, B) {
        (self.sync, self.eoc, self.cclk, self.bus)
    }
}

/// Checks that a strobe is still where it must be once a bus access is over.
fn in_time<E>(unmoved: Result<bool, E>) -> Result<(), CaptureError<E>> {
    if unmoved.map_err(CaptureError::Bus)? { Ok(()) } else { Err(CaptureError::TooSlow) }
}
