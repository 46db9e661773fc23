//! Capturing a line on plain pins (§1.5.2).

use embedded_hal::delay::DelayNs;
use embedded_hal::digital::{InputPin, OutputPin};
use lm981x_core::driver::{PollClock, PollCount, Watchdog};
use lm981x_core::port::InputPort;
use lm981x_core::{CaptureError, LineError, Nanoseconds, Phase};

use crate::config::{EdgePhase, SyncMode};
use crate::{Decoder, LineControl};

/// t_DACC, from RD PIXEL's fall to valid data.
const ACCESS: Nanoseconds = Nanoseconds(41);
/// The conversion times in the shortest transfer pulse and its guardbands, before the first EOC.
const LEAD_IN_CONVERSIONS: u32 = 3;
/// More edges of EOC than the longest line has: 16,893 pixels of three conversions.
const MOST_EDGES: u32 = 110_000;

/// The driver's data lines and SYNC, from its `pixel_lines`.
#[derive(Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct PixelLines<'d, T, L> {
    pub(crate) data: &'d mut T,
    pub(crate) control: &'d mut L,
    pub(crate) overexposed: &'d mut bool,
}

/// Reads a sample on each EOC, with RD PIXEL low only for the read.
///
/// Call [`start`](Self::start), then the driver's `start`, then [`poll`](Self::poll) at least twice
/// an MCLK. For faster clocks, use DMA and a [`Decoder`].
///
/// In SYNC OUT mode the overexposed line after a start is let go by, and conversions are counted
/// until SYNC falls, so a lost one is always an error. In SYNC IN mode the caller times the lines
/// and drops the first, and **a stall of whole conversions cannot be seen**, nor polls that take
/// about a whole conversion each. Poll in SYNC OUT mode, or use DMA.
#[derive(Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Capture<O, I, D> {
    rd_pixel: O,
    eoc: I,
    delay: D,
    decoder: Decoder,
    watchdog: Watchdog,
    state: Option<State>,
}

#[derive(Debug, Clone)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
enum State {
    /// A line is running that is overexposed, or began too early to be caught.
    Skipping {
        eoc_high: bool,
        edges: u32,
    },
    Armed,
    Reading(Reading),
}

#[derive(Debug, Clone)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
struct Reading {
    clock: PollClock,
    eoc_high: bool,
    pulses: usize,
    words: usize,
    /// When RD PIXEL fell, while it is low.
    selected: Option<PollCount>,
}

impl<O: OutputPin, I: InputPin<Error = O::Error>, D: DelayNs> Capture<O, I, D> {
    /// A capture of the lines that `decoder` decodes, which gives up after `timeout_polls` polls in
    /// a row without an EOC. They must cover the end-of-line and transfer time. If EOC drives
    /// RD PIXEL, give [`Unconnected`](crate::port::Unconnected) and use a read phase of 0°.
    ///
    /// `delay` is only kept: waits are timed by polling, since a delay may overrun by whole conversions.
    pub const fn new(rd_pixel: O, eoc: I, delay: D, decoder: Decoder, timeout_polls: u32) -> Self {
        Self { rd_pixel, eoc, delay, decoder, watchdog: Watchdog::new(timeout_polls), state: None }
    }

    /// Gets ready for the next line to begin.
    ///
    /// # Errors
    /// A pin failed.
    pub fn start<T, L: LineControl<Error = O::Error>>(
        &mut self,
        lines: PixelLines<'_, T, L>,
    ) -> Result<(), CaptureError<O::Error>> {
        self.state = None;
        self.decoder.restart();
        self.watchdog.reset();
        self.rd_pixel.set_high().map_err(CaptureError::Bus)?;
        let busy = lines.control.chip_holds_sync().map_err(CaptureError::Bus)?;
        *lines.overexposed &= !busy;
        self.state = Some(if busy { State::Skipping { eoc_high: true, edges: 0 } } else { State::Armed });
        Ok(())
    }

    /// Looks at EOC once, and is ready when `line` is whole.
    ///
    /// # Errors
    /// See [`CaptureError`].
    pub fn poll<T, L>(
        &mut self,
        lines: PixelLines<'_, T, L>,
        line: &mut [u16],
    ) -> nb::Result<Phase, CaptureError<O::Error>>
    where
        T: InputPort<Error = O::Error>,
        L: LineControl<Error = O::Error>,
    {
        LineError::check_length(self.decoder.framing().shape().samples(), line.len())
            .map_err(CaptureError::Line)?;
        let state = self.state.take().ok_or(CaptureError::NotStarted)?;
        match self.advance(state, lines, line) {
            Ok(None) => Ok(Phase::First),
            Ok(next) => {
                self.state = next;
                Err(nb::Error::WouldBlock)
            }
            Err(error) => {
                // The first error is the one that explains the others.
                let _ = self.rd_pixel.set_high();
                Err(error.into())
            }
        }
    }

    /// The state after this poll; `None` when the line is whole.
    fn advance<T, L>(
        &mut self,
        state: State,
        lines: PixelLines<'_, T, L>,
        line: &mut [u16],
    ) -> Result<Option<State>, CaptureError<O::Error>>
    where
        T: InputPort<Error = O::Error>,
        L: LineControl<Error = O::Error>,
    {
        // EOC first: if SYNC is still high after it, the edge belonged to this line.
        let eoc_high = self.eoc.is_high().map_err(CaptureError::Bus)?;
        let chip_times_lines = L::MODE == SyncMode::Out;
        let in_line = !chip_times_lines || lines.control.chip_holds_sync().map_err(CaptureError::Bus)?;
        let words_in_line = self.decoder.framing().bus_words();
        let conversion_time = self.decoder.framing().conversion_time();
        let next = match (state, in_line) {
            (State::Skipping { eoc_high: before, edges }, true)
                if before != eoc_high && edges < MOST_EDGES =>
            {
                self.watchdog.reset();
                State::Skipping { eoc_high, edges: edges + 1 }
            }
            (skipping @ State::Skipping { .. }, true) => skipping,
            (State::Skipping { .. } | State::Armed, false) => State::Armed,
            (State::Armed, true) if chip_times_lines && core::mem::take(lines.overexposed) => {
                State::Skipping { eoc_high, edges: 0 }
            }
            // The datasheet's text does not say where EOC rests, so its level is taken as found.
            (State::Armed, true) => {
                let clock = PollClock::new(conversion_time, LEAD_IN_CONVERSIONS);
                State::Reading(Reading { clock, eoc_high, pulses: 0, words: 0, selected: None })
            }
            (State::Reading(reading), false) => {
                LineError::check_whole(words_in_line, reading.pulses)?;
                self.decoder.finish()?;
                return Ok(None);
            }
            (State::Reading(mut reading), true) => {
                self.follow_eoc(&mut reading, eoc_high, line)?;
                self.read_when_valid(&mut reading, lines.data, line)?;
                if chip_times_lines && reading.pulses > words_in_line {
                    return Err(LineError::LostFraming.into());
                }
                if !chip_times_lines && reading.words >= words_in_line {
                    return Ok(None);
                }
                State::Reading(reading)
            }
        };
        if self.watchdog.expired() { Err(CaptureError::Timeout) } else { Ok(Some(next)) }
    }

    /// Lowers RD PIXEL at each edge that announces a sample.
    fn follow_eoc(
        &mut self,
        reading: &mut Reading,
        eoc_high: bool,
        line: &mut [u16],
    ) -> Result<(), CaptureError<O::Error>> {
        reading.clock.tick();
        if core::mem::replace(&mut reading.eoc_high, eoc_high) == eoc_high {
            return Ok(());
        }
        if reading.selected.is_some() {
            return Err(CaptureError::TooSlow);
        }
        self.watchdog.reset();
        if !eoc_high {
            reading.pulses = reading.pulses.saturating_add(1);
            reading.clock.edge();
        }
        let framing = *self.decoder.framing();
        if reading.pulses == 0 || eoc_high != (framing.read_phase() == EdgePhase::Deg180) {
            return Ok(());
        }
        // Samples that showed before the first rise were never seen; they are among the dropped ones.
        while eoc_high && reading.words < framing.early_at_180.into() {
            reading.words += self.decoder.feed(&[0], line)?.consumed;
        }
        if framing.is_sample(reading.words) {
            self.rd_pixel.set_low().map_err(CaptureError::Bus)?;
            reading.selected = Some(reading.clock.now());
        } else {
            reading.words += self.decoder.feed(&[0], line)?.consumed;
        }
        Ok(())
    }

    fn read_when_valid(
        &mut self,
        reading: &mut Reading,
        data: &mut impl InputPort<Error = O::Error>,
        line: &mut [u16],
    ) -> Result<(), CaptureError<O::Error>> {
        if !reading.selected.is_some_and(|selected| reading.clock.has_passed(selected, ACCESS)) {
            return Ok(());
        }
        reading.selected = None;
        let word = data.read().map_err(CaptureError::Bus)?;
        self.rd_pixel.set_high().map_err(CaptureError::Bus)?;
        if self.eoc.is_high().map_err(CaptureError::Bus)? != reading.eoc_high {
            return Err(CaptureError::TooSlow);
        }
        reading.words += self.decoder.feed(&[word], line)?.consumed;
        Ok(())
    }

    /// Gives back RD PIXEL, EOC and the delay.
    pub fn release(self) -> (O, I, D) {
        (self.rd_pixel, self.eoc, self.delay)
    }
}
