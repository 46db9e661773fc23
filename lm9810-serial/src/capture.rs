//! Capturing a line on plain pins.

use embedded_hal::delay::DelayNs;
use embedded_hal::digital::{OutputPin, PinState};
use lm981x_core::port::InputPort;
use lm981x_core::{CaptureError, ConfigError, LineError, Phase, PinClock};

use crate::{Chip, Decoder, Error, Line, Transport, WordRate};

/// Drives NewLine, SampCLK and MCLK and reads D5-D0, one pixel a poll.
///
/// The driver's delay must be the [`PinClock`] on MCLK. Clock the sensor between polls. For the
/// chip's full rate, use DMA and a [`Decoder`].
#[derive(Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Capture<C, O> {
    samp_clk: O,
    decoder: Decoder<C>,
    /// The pixels clocked, during a line.
    pixel: Option<u32>,
}

impl<C: Chip, O: OutputPin> Capture<C, O> {
    /// A capture of the lines that `decoder` decodes. Does no I/O.
    ///
    /// # Errors
    /// The decoder's framing is not [`WordRate::PerMclk`].
    pub fn new(samp_clk: O, decoder: Decoder<C>) -> Result<Self, ConfigError> {
        if decoder.framing().rate() != WordRate::PerMclk {
            return Err(ConfigError::needs("words per sample", 2, "WordRate::PerMclk for a pin capture"));
        }
        Ok(Self { samp_clk, decoder, pixel: None })
    }

    /// Begins a line, dropping any that was under way. Each start needs a fresh [`Line`].
    ///
    /// # Errors
    /// The pin failed.
    pub fn start(&mut self) -> Result<(), CaptureError<O::Error>> {
        self.pixel = None;
        self.decoder.restart();
        self.samp_clk.set_high().map_err(CaptureError::Bus)?;
        self.pixel = Some(0);
        Ok(())
    }

    /// Clocks one pixel into `samples`. It is ready, with the line's phase, when the pipeline has
    /// emptied and the line is closed.
    ///
    /// # Errors
    /// No line was started or `line` is not fresh, `samples` has the wrong length, or the line is lost.
    pub fn poll<T, D>(
        &mut self,
        line: &mut Line<'_, C, T, PinClock<O, D>>,
        samples: &mut [u16],
    ) -> nb::Result<Phase, CaptureError<O::Error>>
    where
        T: Transport<Error = O::Error> + InputPort,
        D: DelayNs,
    {
        let framing = *self.decoder.framing();
        LineError::check_length(framing.shape().samples(), samples.len()).map_err(CaptureError::Line)?;
        let pixel = self.pixel.take().ok_or(CaptureError::NotStarted)?;
        let clamped = u32::from(framing.clamped_pixels);
        // The chip takes in NewLine's fall on a rising edge, and SampCLK may have only just risen.
        if pixel == clamped {
            line.open().map_err(pin_error)?;
        }
        if pixel == clamped || pixel == 0 {
            line.delay_mut().cycle().and_then(|()| line.delay_mut().cycle()).map_err(CaptureError::Bus)?;
        }
        let mut complete = false;
        for slot in 0..framing.period() {
            let word = self.clock(line, slot >= framing.period() / 2).map_err(CaptureError::Bus)?;
            if pixel >= clamped {
                complete = self.decoder.feed(&[word as u8], samples).map_err(CaptureError::Line)?.complete;
            }
        }
        if complete {
            line.close().map_err(pin_error)?;
            return Ok(line.phase());
        }
        self.pixel = Some(pixel.saturating_add(1));
        Err(nb::Error::WouldBlock)
    }

    /// One MCLK. SampCLK moves with its falling edge (§3.2), and the bus is read a period later.
    fn clock<T, D>(
        &mut self,
        line: &mut Line<'_, C, T, PinClock<O, D>>,
        samp_clk: bool,
    ) -> Result<u16, O::Error>
    where
        T: Transport<Error = O::Error> + InputPort,
        D: DelayNs,
    {
        self.samp_clk.set_state(samp_clk.into())?;
        line.delay_mut().half_cycle(PinState::Low)?;
        line.delay_mut().half_cycle(PinState::High)?;
        line.read_bus()
    }

    /// Gives back SampCLK.
    pub fn release(self) -> O {
        self.samp_clk
    }
}

fn pin_error<E>(error: Error<E>) -> CaptureError<E> {
    match error {
        Error::Bus(cause) => CaptureError::Bus(cause),
        _ => CaptureError::NotStarted,
    }
}
