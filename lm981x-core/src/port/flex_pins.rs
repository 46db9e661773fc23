//! A HAL's pins as [`FlexPin`]s.

use embedded_hal::digital::{self, InputPin, OutputPin, PinState};

use super::FlexPin;

/// A HAL's pin that switches between input and push-pull output, as a [`FlexPin`].
///
/// embedded-hal has no trait for that switch, so give the HAL's own two calls. A level that is set
/// while the pin is an input is kept here, since some HALs refuse it.
///
/// Let the input float: on many microcontrollers a pin tolerates 5 V only with its own pull resistors
/// off. An LM9810's D1, which is Latch, needs a pull-down on the board.
///
/// ```
/// # use core::convert::Infallible;
/// # use lm981x_core::port::{FlexPort, PushPull};
/// # use embedded_hal::digital::{ErrorType, PinState};
/// # struct Flex;
/// # impl ErrorType for Flex { type Error = Infallible; }
/// # impl Flex {
/// #     fn make_output_in_state(&mut self, _: PinState) {}
/// #     fn make_floating_input(&mut self) {}
/// # }
/// # let pins = [Flex, Flex, Flex];
/// let port = FlexPort::new(pins.map(|pin| {
///     PushPull::new(pin, |pin, level| Ok(pin.make_output_in_state(level)), |pin| Ok(pin.make_floating_input()))
/// }));
/// ```
#[derive(Debug)]
pub struct PushPull<P: digital::ErrorType> {
    pin: P,
    to_output: fn(&mut P, PinState) -> Result<(), P::Error>,
    to_input: fn(&mut P) -> Result<(), P::Error>,
    level: PinState,
    driving: bool,
}

impl<P: digital::ErrorType> PushPull<P> {
    /// `pin`, which is an input now. `to_output` makes it drive a level, and `to_input` stops that.
    pub const fn new(
        pin: P,
        to_output: fn(&mut P, PinState) -> Result<(), P::Error>,
        to_input: fn(&mut P) -> Result<(), P::Error>,
    ) -> Self {
        Self { pin, to_output, to_input, level: PinState::Low, driving: false }
    }

    /// Gives the pin back.
    pub fn release(self) -> P {
        self.pin
    }
}

#[cfg(feature = "defmt")]
impl<P: digital::ErrorType> defmt::Format for PushPull<P> {
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(f, "PushPull {{ high: {}, driving: {} }}", self.level == PinState::High, self.driving);
    }
}

impl<P: digital::ErrorType> digital::ErrorType for PushPull<P> {
    type Error = P::Error;
}

impl<P: InputPin> InputPin for PushPull<P> {
    fn is_high(&mut self) -> Result<bool, P::Error> {
        self.pin.is_high()
    }

    fn is_low(&mut self) -> Result<bool, P::Error> {
        self.pin.is_low()
    }
}

impl<P: OutputPin> OutputPin for PushPull<P> {
    fn set_low(&mut self) -> Result<(), P::Error> {
        self.set_state(PinState::Low)
    }

    fn set_high(&mut self) -> Result<(), P::Error> {
        self.set_state(PinState::High)
    }

    fn set_state(&mut self, level: PinState) -> Result<(), P::Error> {
        self.level = level;
        if self.driving { self.pin.set_state(level) } else { Ok(()) }
    }
}

impl<P: InputPin + OutputPin> FlexPin for PushPull<P> {
    fn make_output(&mut self) -> Result<(), P::Error> {
        if !self.driving {
            (self.to_output)(&mut self.pin, self.level)?;
            self.driving = true;
        }
        Ok(())
    }

    fn make_input(&mut self) -> Result<(), P::Error> {
        self.driving = false;
        (self.to_input)(&mut self.pin)
    }
}

/// An open-drain pin with a pull-up as a [`FlexPin`]: it lets go by being set high.
///
/// **Not for an LM9810 or LM9820**, where letting go would raise Latch. Use [`PushPull`] there.
#[derive(Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct OpenDrain<P>(pub P);

impl<P: digital::ErrorType> digital::ErrorType for OpenDrain<P> {
    type Error = P::Error;
}

impl<P: InputPin> InputPin for OpenDrain<P> {
    fn is_high(&mut self) -> Result<bool, P::Error> {
        self.0.is_high()
    }

    fn is_low(&mut self) -> Result<bool, P::Error> {
        self.0.is_low()
    }
}

impl<P: OutputPin> OutputPin for OpenDrain<P> {
    fn set_low(&mut self) -> Result<(), P::Error> {
        self.0.set_low()
    }

    fn set_high(&mut self) -> Result<(), P::Error> {
        self.0.set_high()
    }
}

impl<P: InputPin + OutputPin> FlexPin for OpenDrain<P> {
    fn make_output(&mut self) -> Result<(), P::Error> {
        Ok(())
    }

    fn make_input(&mut self) -> Result<(), P::Error> {
        self.0.set_high()
    }
}
