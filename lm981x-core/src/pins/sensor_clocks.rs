//! The clocks that a sensor needs within each pixel, where the chip does not make them.

use embedded_hal::delay::DelayNs;
use embedded_hal::digital::{OutputPin, PinState};

use crate::port::{ErrorType, Unconnected};
use crate::{Clocking, Nanoseconds};

/// A moment in a pixel period at which a sensor's clocks move. They come in this order.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum PixelStep {
    /// The previous pixel's signal has been sampled: begin RS.
    Reset,
    /// End RS, so that the reset level can settle.
    Release,
    /// The reference has been sampled: bring this pixel to the output.
    Shift,
}

/// A sensor that a pin-level capture clocks between the chip's two samples of each pixel.
pub trait SensorClocks: ErrorType {
    /// Moves the clocks. It may wait, if the sensor needs longer than the half MCLK that follows.
    ///
    /// # Errors
    /// A pin failed.
    fn step(&mut self, step: PixelStep) -> Result<(), Self::Error>;
}

/// A sensor that something else clocks.
impl<E: core::fmt::Debug> SensorClocks for Unconnected<E> {
    fn step(&mut self, _: PixelStep) -> Result<(), E> {
        Ok(())
    }
}

/// A generic sensor's clocks on plain pins, all active high. Make φ2 with an inverter. For a sensor
/// whose clocks are described, use a [`Player`](crate::waveform::Player).
///
/// ```
/// use embedded_hal::{delay::DelayNs, digital::OutputPin};
/// use lm981x_core::{Clocking, Nanoseconds, SensorPins};
///
/// /// Begins a line, whose pixels a `Capture` then clocks with `poll_clocking`.
/// fn begin<O: OutputPin>([phi1, rs, tr]: [O; 3], delay: &mut impl DelayNs) -> Result<SensorPins<O>, O::Error> {
///     let mut sensor = SensorPins::ccd(phi1, rs, tr, Clocking::Standard);
///     sensor.transfer(Nanoseconds::micros(2), delay)?;
///     Ok(sensor)
/// }
/// ```
#[derive(Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct SensorPins<O> {
    phi1: O,
    reset: Option<O>,
    transfer: O,
    clocking: Clocking,
    phi1_high: bool,
    /// How far a contact image sensor's start pulse has come, while it is high.
    start: Option<StartPulse>,
}

#[derive(Debug, Clone, Copy)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
enum StartPulse {
    BeforeRise,
    BeforeFall,
    TakenIn,
}

impl<O: OutputPin> SensorPins<O> {
    /// A CCD on φ1, RS and TR. Does no I/O.
    pub const fn ccd(phi1: O, reset: O, transfer: O, clocking: Clocking) -> Self {
        Self { phi1, reset: Some(reset), transfer, clocking, phi1_high: false, start: None }
    }

    /// A contact image sensor that shows its next pixel at each rise of `clock`. Does no I/O.
    pub const fn cis(clock: O, start: O) -> Self {
        Self {
            phi1: clock,
            reset: None,
            transfer: start,
            clocking: Clocking::Standard,
            phi1_high: false,
            start: None,
        }
    }

    /// Begins a line: with φ1 high, a pulse of `width` on TR between guardbands as long. A contact
    /// image sensor's start pulse instead begins `width` before the first rise of its clock, and lasts
    /// until after the first fall, so that either edge takes it in.
    ///
    /// The time from one call to the next is the exposure, so keep it even and drop the first line.
    ///
    /// # Errors
    /// A pin failed.
    pub fn transfer(&mut self, width: Nanoseconds, delay: &mut impl DelayNs) -> Result<(), O::Error> {
        if self.reset.is_none() {
            return self.begin_start_pulse(width, delay);
        }
        self.set_reset(PinState::Low)?;
        self.set_phi1(true)?;
        for level in [PinState::Low, PinState::High, PinState::Low] {
            self.transfer.set_state(level)?;
            delay.delay_ns(width.0);
        }
        Ok(())
    }

    /// Gives back φ1, RS and TR.
    pub fn release(self) -> (O, Option<O>, O) {
        (self.phi1, self.reset, self.transfer)
    }

    fn begin_start_pulse(&mut self, setup: Nanoseconds, delay: &mut impl DelayNs) -> Result<(), O::Error> {
        self.transfer.set_low()?;
        self.set_phi1(false)?;
        delay.delay_ns(setup.0);
        self.start = Some(StartPulse::BeforeRise);
        self.transfer.set_high()?;
        delay.delay_ns(setup.0);
        Ok(())
    }

    /// Ends the start pulse with the step after the clock's first fall.
    fn follow_start_pulse(&mut self, step: PixelStep) -> Result<(), O::Error> {
        self.start = match (self.start, step) {
            (Some(StartPulse::BeforeRise), PixelStep::Shift) => Some(StartPulse::BeforeFall),
            (Some(StartPulse::BeforeFall), PixelStep::Reset) => Some(StartPulse::TakenIn),
            (Some(StartPulse::TakenIn), _) => self.transfer.set_low().map(|()| None)?,
            (start, _) => start,
        };
        Ok(())
    }

    fn set_phi1(&mut self, high: bool) -> Result<(), O::Error> {
        self.phi1_high = high;
        self.phi1.set_state(high.into())
    }

    fn set_reset(&mut self, level: PinState) -> Result<(), O::Error> {
        self.reset.as_mut().map_or(Ok(()), |pin| pin.set_state(level))
    }
}

impl<O: OutputPin> ErrorType for SensorPins<O> {
    type Error = O::Error;
}

impl<O: OutputPin> SensorClocks for SensorPins<O> {
    fn step(&mut self, step: PixelStep) -> Result<(), O::Error> {
        self.follow_start_pulse(step)?;
        match (step, self.clocking) {
            (PixelStep::Reset, Clocking::Standard) => {
                self.set_reset(PinState::High)?;
                self.set_phi1(false)
            }
            (PixelStep::Reset, Clocking::EvenOdd) => self.set_reset(PinState::High),
            (PixelStep::Release, _) => self.set_reset(PinState::Low),
            (PixelStep::Shift, Clocking::Standard) => self.set_phi1(true),
            (PixelStep::Shift, Clocking::EvenOdd) => self.set_phi1(!self.phi1_high),
        }
    }
}
