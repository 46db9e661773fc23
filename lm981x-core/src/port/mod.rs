//! Parallel ports, which embedded-hal lacks, and adapters that make them from single pins.
//!
//! Implement the traits yourself on a GPIO port register to move a whole word at once.

mod flex_pins;
#[cfg(feature = "mock")]
pub mod mock;

use core::fmt;

use embedded_hal::digital::{self, InputPin, OutputPin, PinState};

pub use flex_pins::{OpenDrain, PushPull};

/// A port's error type.
pub trait ErrorType {
    /// What a failed access gives.
    type Error: fmt::Debug;
}

/// A port that reads up to 16 lines. Bit 0 is line 0.
pub trait InputPort: ErrorType {
    /// The levels of all lines.
    fn read(&mut self) -> Result<u16, Self::Error>;
}

/// A port that drives up to 16 lines. Bit 0 is line 0.
pub trait OutputPort: ErrorType {
    /// Drives `word`. A bidirectional port turns to output first.
    fn write(&mut self, word: u16) -> Result<(), Self::Error>;
}

/// A port whose lines the chip drives at times.
pub trait BidirectionalPort: InputPort + OutputPort {
    /// Stops driving every line.
    fn release(&mut self) -> Result<(), Self::Error>;
}

/// A pin whose driver can be switched off.
pub trait FlexPin: InputPin + OutputPin {
    /// Starts driving the level last set.
    fn make_output(&mut self) -> Result<(), Self::Error>;
    /// Stops driving.
    fn make_input(&mut self) -> Result<(), Self::Error>;
}

/// A port made of single pins, line 0 first. It is an input, output or bidirectional port
/// according to what the pins are.
#[derive(Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct PinPort<P, const N: usize>(pub [P; N]);

impl<P: digital::ErrorType, const N: usize> ErrorType for PinPort<P, N> {
    type Error = P::Error;
}

impl<P: InputPin, const N: usize> InputPort for PinPort<P, N> {
    fn read(&mut self) -> Result<u16, P::Error> {
        const { assert!(N <= 16) };
        let mut word = 0;
        for (line, pin) in self.0.iter_mut().enumerate() {
            word += u16::from(pin.is_high()?) << line;
        }
        Ok(word)
    }
}

impl<P: OutputPin, const N: usize> OutputPort for PinPort<P, N> {
    fn write(&mut self, word: u16) -> Result<(), P::Error> {
        const { assert!(N <= 16) };
        self.0.iter_mut().enumerate().try_for_each(|(line, pin)| pin.set_state(level(word, line)))
    }
}

/// A bidirectional port made of [`FlexPin`]s, line 0 first.
#[derive(Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct FlexPort<P, const N: usize>(PinPort<P, N>);

impl<P, const N: usize> FlexPort<P, N> {
    /// A port on `pins`. Does no I/O.
    pub const fn new(pins: [P; N]) -> Self {
        Self(PinPort(pins))
    }

    /// Gives the pins back.
    pub fn into_pins(self) -> [P; N] {
        self.0.0
    }
}

impl<P: FlexPin, const N: usize> ErrorType for FlexPort<P, N> {
    type Error = P::Error;
}

impl<P: FlexPin, const N: usize> InputPort for FlexPort<P, N> {
    fn read(&mut self) -> Result<u16, P::Error> {
        self.0.read()
    }
}

impl<P: FlexPin, const N: usize> OutputPort for FlexPort<P, N> {
    fn write(&mut self, word: u16) -> Result<(), P::Error> {
        // Levels first, so that no stale level shows when the drivers come on.
        self.0.write(word)?;
        self.0.0.iter_mut().try_for_each(P::make_output)
    }
}

impl<P: FlexPin, const N: usize> BidirectionalPort for FlexPort<P, N> {
    fn release(&mut self) -> Result<(), P::Error> {
        // One failing pin must not leave the others driving.
        let mut outcome = Ok(());
        for pin in &mut self.0.0 {
            outcome = outcome.and(pin.make_input());
        }
        outcome
    }
}

/// Stands in for a pin or port that the board does not connect. It reads low and ignores writes.
/// `E` is the error type of the pins beside it.
#[derive(Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Unconnected<E>(core::marker::PhantomData<E>);

impl<E> Default for Unconnected<E> {
    fn default() -> Self {
        Self(core::marker::PhantomData)
    }
}

impl<E: digital::Error> digital::ErrorType for Unconnected<E> {
    type Error = E;
}

impl<E: digital::Error> InputPin for Unconnected<E> {
    fn is_high(&mut self) -> Result<bool, E> {
        Ok(false)
    }

    fn is_low(&mut self) -> Result<bool, E> {
        Ok(true)
    }
}

impl<E: digital::Error> OutputPin for Unconnected<E> {
    fn set_low(&mut self) -> Result<(), E> {
        Ok(())
    }

    fn set_high(&mut self) -> Result<(), E> {
        Ok(())
    }
}

impl<E: fmt::Debug> ErrorType for Unconnected<E> {
    type Error = E;
}

impl<E: fmt::Debug> OutputPort for Unconnected<E> {
    fn write(&mut self, _: u16) -> Result<(), E> {
        Ok(())
    }
}

/// The error of a transport made of an SPI bus and plain pins.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum SpiOrPinError<S, P> {
    /// The SPI bus failed.
    Spi(S),
    /// A pin failed.
    Pin(P),
}

impl<S: fmt::Debug, P: fmt::Debug> fmt::Display for SpiOrPinError<S, P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Spi(cause) => write!(f, "the SPI bus failed: {cause:?}"),
            Self::Pin(cause) => write!(f, "a pin failed: {cause:?}"),
        }
    }
}

impl<S: fmt::Debug, P: fmt::Debug> core::error::Error for SpiOrPinError<S, P> {}

/// Bit `index` of `word` as a pin level. Bits past the word's end are low.
pub fn level(word: u16, index: usize) -> PinState {
    PinState::from(index < 16 && (word >> index) & 1 != 0)
}
