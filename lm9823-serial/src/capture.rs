//! Capturing a line on plain pins.

use embedded_hal::delay::DelayNs;
use embedded_hal::digital::{OutputPin, PinState};
use lm981x_core::driver::part_mut;
use lm981x_core::port::{InputPort, Unconnected};
use lm981x_core::{CaptureError, LineError, Phase, PinClock, PixelStep, SensorClocks};

use crate::{Decoder, Framing};

/// MCLKs with VSMP low before a line, so that the chip takes up its divide-by mode afresh (§10.2).
const QUIET_MCLKS: usize = 3;
/// The rise of MCLK, counted from VSMP's, on which the signal is sampled.
const SIGNAL_SLOT: usize = 1;

/// Drives MCLK, VSMP and CLMP and reads D7-D0, one pixel period a poll.
///
/// Pulse the sensor's transfer gate, [`start`](Self::start), and then
/// [`poll_clocking`](Self::poll_clocking). For the chip's full rate, use DMA and a [`Decoder`].
#[derive(Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Capture<O, P> {
    vsmp: O,
    clmp: O,
    data: P,
    decoder: Decoder,
    /// The pixel periods clocked, during a line.
    pixel: Option<u32>,
}

impl<O: OutputPin, P: InputPort<Error = O::Error>> Capture<O, P> {
    /// A capture of the lines that `decoder` decodes. Does no I/O.
    pub const fn new(vsmp: O, clmp: O, data: P, decoder: Decoder) -> Self {
        Self { vsmp, clmp, data, decoder, pixel: None }
    }

    /// Begins a line, dropping any that was under way.
    ///
    /// # Errors
    /// A pin failed.
    pub fn start<D: DelayNs>(&mut self, mclk: &mut PinClock<O, D>) -> Result<(), CaptureError<O::Error>> {
        self.pixel = None;
        self.decoder.restart();
        self.quieten(mclk).map_err(CaptureError::Bus)?;
        self.pixel = Some(0);
        Ok(())
    }

    fn quieten<D: DelayNs>(&mut self, mclk: &mut PinClock<O, D>) -> Result<(), O::Error> {
        self.vsmp.set_low()?;
        self.clmp.set_low()?;
        mclk.half_cycle(PinState::Low)?;
        (0..QUIET_MCLKS).try_for_each(|_| mclk.cycle())
    }

    /// Like [`poll_clocking`](Self::poll_clocking), for a sensor that is clocked between polls.
    /// **That cannot work with CDS on**, whose two samples need a sensor clock between them.
    ///
    /// # Errors
    /// As `poll_clocking`.
    pub fn poll<D: DelayNs>(
        &mut self,
        mclk: &mut PinClock<O, D>,
        line: &mut [u16],
    ) -> nb::Result<Phase, CaptureError<O::Error>> {
        self.poll_clocking(mclk, &mut Unconnected::default(), line)
    }

    /// Clocks the chip and `sensor` through one pixel period, and is ready when `line` is whole.
    ///
    /// # Errors
    /// No line was started, `line` has the wrong length, or a pin failed and the line is lost.
    pub fn poll_clocking<D: DelayNs>(
        &mut self,
        mclk: &mut PinClock<O, D>,
        sensor: &mut impl SensorClocks<Error = O::Error>,
        line: &mut [u16],
    ) -> nb::Result<Phase, CaptureError<O::Error>> {
        let framing = *self.decoder.framing();
        LineError::check_length(framing.shape().samples(), line.len()).map_err(CaptureError::Line)?;
        let pixel = self.pixel.take().ok_or(CaptureError::NotStarted)?;
        // CLMP acts on the pixel after the one whose VSMP it comes with (§10.1).
        let first_clamped = u32::from(framing.dummy_pixels);
        let next = pixel.saturating_add(1);
        let clamp = (first_clamped..first_clamped + u32::from(framing.clamped_pixels)).contains(&next);

        let mut bytes = [0; 8];
        let bytes = part_mut(&mut bytes, ..framing.period());
        if pixel == 0 {
            bring_first_pixel(mclk, sensor).map_err(CaptureError::Bus)?;
        }
        self.clmp.set_state(clamp.into()).map_err(CaptureError::Bus)?;
        self.clock_period(mclk, sensor, pixel, bytes).map_err(CaptureError::Bus)?;
        if self.decoder.feed(bytes, line).map_err(CaptureError::Line)?.complete {
            return Ok(Phase::First);
        }
        self.pixel = Some(next);
        Err(nb::Error::WouldBlock)
    }

    fn clock_period<D: DelayNs>(
        &mut self,
        mclk: &mut PinClock<O, D>,
        sensor: &mut impl SensorClocks<Error = O::Error>,
        pixel: u32,
        bytes: &mut [u8],
    ) -> Result<(), O::Error> {
        let framing = *self.decoder.framing();
        self.vsmp.set_high()?;
        for (slot, byte) in bytes.iter_mut().enumerate() {
            let mut clock_sensor = |edge| match step_after(&framing, slot, edge) {
                // The first pixel is at the output already.
                Some(step) if pixel > 0 || slot >= SIGNAL_SLOT => sensor.step(step),
                _ => Ok(()),
            };
            mclk.half_cycle_with(PinState::Low, || clock_sensor(PinState::Low))?;
            *byte = self.data.read()? as u8;
            mclk.half_cycle_with(PinState::High, || clock_sensor(PinState::High))?;
            if slot == 0 {
                self.vsmp.set_low()?;
            }
        }
        Ok(())
    }

    /// Gives back VSMP, CLMP and the data port.
    pub fn release(self) -> (O, O, P) {
        (self.vsmp, self.clmp, self.data)
    }
}

/// What the sensor's clocks do as MCLK goes to `level` in `slot` of a pixel period.
fn step_after(framing: &Framing, slot: usize, level: PinState) -> Option<PixelStep> {
    let since_signal = (slot + framing.period() - SIGNAL_SLOT).checked_rem(framing.period())?;
    // Each slot has MCLK's fall and then its rise.
    match level {
        PinState::High if since_signal == 0 => Some(PixelStep::Reset),
        PinState::Low if since_signal == 1 => Some(PixelStep::Release),
        PinState::High if since_signal == framing.reference_delay() => Some(PixelStep::Shift),
        _ => None,
    }
}

/// MCLK stays low meanwhile.
fn bring_first_pixel<O: OutputPin, D: DelayNs>(
    mclk: &mut PinClock<O, D>,
    sensor: &mut impl SensorClocks<Error = O::Error>,
) -> Result<(), O::Error> {
    for step in [PixelStep::Reset, PixelStep::Release, PixelStep::Shift] {
        mclk.half_cycle_with(PinState::Low, || sensor.step(step))?;
    }
    Ok(())
}
