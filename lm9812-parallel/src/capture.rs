//! Capturing a line on plain pins (§1.5.2).

use embedded_hal::delay::DelayNs;
use embedded_hal::digital::{InputPin, OutputPin};
use lm981x_core::driver::Watchdog;
use lm981x_core::port::InputPort;
use lm981x_core::{CaptureError, LineError, Phase};

use crate::config::{EdgePhase, SyncMode};
use crate::{Decoder, LineControl};

/// t_DACC, from RD PIXEL's fall to valid data.
const ACCESS_NS: u32 = 41;

/// The driver's data lines and SYNC, from its `pixel_lines`.
#[derive(Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct PixelLines<'d, T, L> {
    pub(crate) data: &'d mut T,
    pub(crate) control: &'d mut L,
}

/// Reads a sample on each EOC, with RD PIXEL low only for the read.
///
/// Call [`start`](Self::start), then the driver's `start`, then [`poll`](Self::poll) at least once
/// an MCLK. In SYNC OUT mode the conversions are counted until SYNC falls, so a lost one is always
/// an error; in SYNC IN mode a stall of whole conversions cannot be seen. For faster clocks, use
/// DMA and a [`Decoder`].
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

#[derive(Debug, Clone, Copy)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
enum State {
    /// A line that began too early to be caught is still running.
    Missed,
    Armed,
    Reading {
        eoc_high: bool,
        pulses: usize,
        words: usize,
    },
}

impl<O: OutputPin, I: InputPin<Error = O::Error>, D: DelayNs> Capture<O, I, D> {
    /// A capture of the lines that `decoder` decodes, which gives up after `timeout_polls` polls in
    /// a row without an EOC. They must cover the end-of-line and transfer time. If EOC drives
    /// RD PIXEL, give [`Unconnected`](crate::port::Unconnected) and use a read phase of 0°.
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
        self.state = Some(if busy { State::Missed } else { State::Armed });
        Ok(())
    }

    /// Looks at EOC once, and is ready when `line` is whole.
    ///
    /// # Errors
    /// See [`CaptureError`]. Waiting out a line that was missed counts towards the time-out.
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
        // EOC first: if SYNC is still high after it, the edge belonged to this line.
        let eoc_high = self.eoc.is_high().map_err(CaptureError::Bus)?;
        let in_line =
            L::MODE == SyncMode::In || lines.control.chip_holds_sync().map_err(CaptureError::Bus)?;
        let next = match (state, in_line) {
            (State::Missed, true) => State::Missed,
            (State::Missed | State::Armed, false) => State::Armed,
            (State::Armed, true) => State::Reading { eoc_high: true, pulses: 0, words: 0 },
            (State::Reading { pulses, .. }, false) => {
                return Ok(self.check_count(pulses).map(|()| Phase::First)?);
            }
            (State::Reading { eoc_high: before, mut pulses, mut words }, true) => {
                if before != eoc_high {
                    pulses += usize::from(!eoc_high);
                    self.watchdog.reset();
                    self.on_edge(lines.data, eoc_high, &mut words, line)?;
                }
                let framing = self.decoder.framing();
                if pulses > framing.bus_words() && L::MODE == SyncMode::Out {
                    return Err(CaptureError::Line(LineError::LostFraming).into());
                }
                if words >= framing.bus_words() && L::MODE == SyncMode::In {
                    return Ok(Phase::First);
                }
                State::Reading { eoc_high, pulses, words }
            }
        };
        if self.watchdog.expired() {
            return Err(CaptureError::Timeout.into());
        }
        self.state = Some(next);
        Err(nb::Error::WouldBlock)
    }

    fn check_count(&mut self, pulses: usize) -> Result<(), CaptureError<O::Error>> {
        LineError::check_whole(self.decoder.framing().bus_words(), pulses)?;
        Ok(self.decoder.finish()?)
    }

    fn on_edge(
        &mut self,
        data: &mut impl InputPort<Error = O::Error>,
        eoc_high: bool,
        words: &mut usize,
        line: &mut [u16],
    ) -> Result<(), CaptureError<O::Error>> {
        let framing = *self.decoder.framing();
        if eoc_high != (framing.read_phase() == EdgePhase::Deg180) {
            return Ok(());
        }
        // Samples that showed before the first rise were never seen; they are among the dropped ones.
        while eoc_high && *words < framing.early_at_180.into() {
            *words += self.decoder.feed(&[0], line)?.consumed;
        }
        let word = self.read(data).map_err(CaptureError::Bus)?;
        let consumed = self.decoder.feed(&[word], line)?.consumed;
        if consumed > 0 && self.eoc.is_high().map_err(CaptureError::Bus)? != eoc_high {
            return Err(CaptureError::TooSlow);
        }
        *words += consumed;
        Ok(())
    }

    fn read(&mut self, data: &mut impl InputPort<Error = O::Error>) -> Result<u16, O::Error> {
        let word = self.rd_pixel.set_low().and_then(|()| {
            self.delay.delay_ns(ACCESS_NS);
            data.read()
        });
        let raised = self.rd_pixel.set_high();
        word.and_then(|word| raised.map(|()| word))
    }

    /// Gives back RD PIXEL, EOC and the delay.
    pub fn release(self) -> (O, I, D) {
        (self.rd_pixel, self.eoc, self.delay)
    }
}
