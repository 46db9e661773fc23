//! The two ways of wiring D0-D2, which are serial inputs between lines and ADC outputs during them.

use embedded_hal::digital::{OutputPin, PinState};
use embedded_hal::spi;
use lm981x_core::port::{BidirectionalPort, ErrorType, InputPort, SpiOrPinError};

/// NewLine, and who drives D0-D2. The driver calls these in a safe order.
pub trait LineControl: ErrorType {
    /// Drives NewLine.
    fn set_new_line(&mut self, level: PinState) -> Result<(), Self::Error>;
    /// Starts driving D0-D2, with Latch low.
    fn claim(&mut self) -> Result<(), Self::Error>;
    /// Stops driving D0-D2.
    fn let_go(&mut self) -> Result<(), Self::Error>;
}

/// D0-D5 on a bidirectional port, D0 first, and NewLine on a pin. Give D1 a pull-down.
///
/// A port of D0-D2 alone is enough when DMA takes the pixels. Make it of
/// [`PushPull`](crate::port::PushPull) pins: open-drain ones raise Latch as they let go.
#[derive(Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Pins<P, O> {
    pub(crate) port: P,
    new_line: O,
}

impl<P, O> Pins<P, O> {
    /// A transport on `port` and `new_line`. Start with the port released.
    pub const fn new(port: P, new_line: O) -> Self {
        Self { port, new_line }
    }

    /// Gives back the port and NewLine.
    pub fn release(self) -> (P, O) {
        (self.port, self.new_line)
    }
}

impl<P: ErrorType, O> ErrorType for Pins<P, O> {
    type Error = P::Error;
}

impl<P: BidirectionalPort, O: OutputPin<Error = P::Error>> LineControl for Pins<P, O> {
    fn set_new_line(&mut self, level: PinState) -> Result<(), P::Error> {
        self.new_line.set_state(level)
    }

    fn claim(&mut self) -> Result<(), P::Error> {
        self.port.write(0)
    }

    fn let_go(&mut self) -> Result<(), P::Error> {
        self.port.release()
    }
}

impl<P: InputPort, O> InputPort for Pins<P, O> {
    fn read(&mut self) -> Result<u16, P::Error> {
        self.port.read()
    }
}

/// MOSI on D0, a latch pin on D1 and SCK on D2, all three behind a three-state buffer such as a
/// 74HCT125. Give D1 a pull-down.
///
/// Use mode 0, MSB first, and an SCLK no faster than MCLK. Latch is no chip select, so this takes
/// the whole `SpiBus`.
///
/// **MCLK must run by itself**, so a [`PinClock`](crate::PinClock) needs [`Pins`] instead. The chip
/// cannot be read, so no error can show that mistake.
#[derive(Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Spi<S, O> {
    pub(crate) bus: S,
    pub(crate) latch: O,
    disable: O,
    new_line: O,
}

impl<S, O> Spi<S, O> {
    /// `disable` is high to take the three signals off the bus; start with it high. Without a
    /// buffer, give a pin type that turns the microcontroller's own outputs off.
    pub const fn new(bus: S, latch: O, disable: O, new_line: O) -> Self {
        Self { bus, latch, disable, new_line }
    }

    /// Gives back the bus, the latch pin, the disable pin and NewLine.
    pub fn release(self) -> (S, O, O, O) {
        (self.bus, self.latch, self.disable, self.new_line)
    }
}

impl<S: spi::ErrorType, O: OutputPin> ErrorType for Spi<S, O> {
    type Error = SpiOrPinError<S::Error, O::Error>;
}

impl<S: spi::ErrorType, O: OutputPin> LineControl for Spi<S, O> {
    fn set_new_line(&mut self, level: PinState) -> Result<(), Self::Error> {
        self.new_line.set_state(level).map_err(SpiOrPinError::Pin)
    }

    fn claim(&mut self) -> Result<(), Self::Error> {
        self.latch.set_low().and_then(|()| self.disable.set_low()).map_err(SpiOrPinError::Pin)
    }

    fn let_go(&mut self) -> Result<(), Self::Error> {
        self.disable.set_high().map_err(SpiOrPinError::Pin)
    }
}
