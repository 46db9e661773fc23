//! Capturing a line on plain pins.

use embedded_hal::delay::DelayNs;
use embedded_hal::digital::{OutputPin, PinState};
use lm981x_core::port::{InputPort, Unconnected};
use lm981x_core::{CaptureError, ConfigError, LineError, Phase, PinClock, PixelStep, SensorClocks};

use crate::{Chip, Decoder, Error, Line, Transport, WordRate};

/// Drives NewLine, SampCLK and MCLK and reads D5-D0, one pixel a poll.
///
/// The driver's delay must be the [`PinClock`] on MCLK. Pulse the sensor's transfer gate,
/// [`start`](Self::start), and then [`poll_clocking`](Self::poll_clocking). For the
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

    /// Like [`poll_clocking`](Self::poll_clocking), for a sensor that is clocked between polls.
    /// **That cannot work with CDS on**, whose two samples need a sensor clock between them.
    ///
    /// # Errors
    /// As `poll_clocking`.
    pub fn poll<T, D>(
        &mut self,
        line: &mut Line<'_, C, T, PinClock<O, D>>,
        samples: &mut [u16],
    ) -> nb::Result<Phase, CaptureError<O::Error>>
    where
        T: Transport<Error = O::Error> + InputPort,
        D: DelayNs,
    {
        self.poll_clocking(line, &mut Unconnected::default(), samples)
    }

    /// Clocks the chip and `sensor` through one pixel into `samples`. It is ready, with the line's
    /// phase, when the pipeline has emptied and the line is closed.
    ///
    /// # Errors
    /// No line was started or `line` is not fresh, `samples` has the wrong length, or the line is lost.
    pub fn poll_clocking<T, D>(
        &mut self,
        line: &mut Line<'_, C, T, PinClock<O, D>>,
        sensor: &mut impl SensorClocks<Error = O::Error>,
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
        if pixel == 0 {
            reset_for_first_pixel(line.delay_mut(), sensor).map_err(CaptureError::Bus)?;
        }
        // The chip takes in NewLine's fall on a rising edge, and SampCLK may have only just risen.
        if pixel == clamped {
            line.open().map_err(pin_error)?;
        }
        if pixel == clamped || pixel == 0 {
            line.delay_mut().cycle().and_then(|()| line.delay_mut().cycle()).map_err(CaptureError::Bus)?;
        }
        let mut complete = false;
        for slot in 0..framing.period() {
            let word = self.clock(line, sensor, slot).map_err(CaptureError::Bus)?;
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
        sensor: &mut impl SensorClocks<Error = O::Error>,
        slot: usize,
    ) -> Result<u16, O::Error>
    where
        T: Transport<Error = O::Error> + InputPort,
        D: DelayNs,
    {
        // SampCLK's fall holds the reference, and its rise the signal (§1.2).
        let rise = self.decoder.framing().period() / 2;
        self.samp_clk.set_state((slot >= rise).into())?;
        line.delay_mut().half_cycle_with(PinState::Low, || match slot {
            0 => sensor.step(PixelStep::Shift),
            _ if slot == rise => sensor.step(PixelStep::Reset),
            _ if slot == rise + 1 => sensor.step(PixelStep::Release),
            _ => Ok(()),
        })?;
        line.delay_mut().half_cycle(PinState::High)?;
        line.read_bus()
    }

    /// Gives back SampCLK.
    pub fn release(self) -> O {
        self.samp_clk
    }
}

/// Later pixels are reset at the end of the one before.
fn reset_for_first_pixel<O: OutputPin, D: DelayNs>(
    mclk: &mut PinClock<O, D>,
    sensor: &mut impl SensorClocks<Error = O::Error>,
) -> Result<(), O::Error> {
    sensor.step(PixelStep::Reset)?;
    mclk.cycle()?;
    sensor.step(PixelStep::Release)
}

fn pin_error<E>(error: Error<E>) -> CaptureError<E> {
    match error {
        Error::Bus(cause) => CaptureError::Bus(cause),
        _ => CaptureError::NotStarted,
    }
}
