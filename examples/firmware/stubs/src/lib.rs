//! Buses that the optimiser cannot see through, so that no driver code is folded away.
#![no_std]

use core::convert::Infallible;
use core::hint::black_box;

use embedded_hal::{delay, digital, spi};
use lm981x_core::calibration::{Lamp, ShadedBy};
use lm981x_core::scan::{Readout, Selection};
use lm981x_core::{Channel, Phase, blocking, port};

/// A pin, a port, an SPI device or bus, a delay and a scanner. As in most HALs, only SPI can fail.
#[derive(Debug)]
pub struct Stub;

impl digital::ErrorType for Stub {
    type Error = Infallible;
}

impl digital::OutputPin for Stub {
    fn set_low(&mut self) -> Result<(), Infallible> {
        port::OutputPort::write(self, 0)
    }

    fn set_high(&mut self) -> Result<(), Infallible> {
        port::OutputPort::write(self, 1)
    }
}

impl digital::InputPin for Stub {
    fn is_high(&mut self) -> Result<bool, Infallible> {
        Ok(black_box(false))
    }

    fn is_low(&mut self) -> Result<bool, Infallible> {
        Ok(black_box(true))
    }
}

impl port::ErrorType for Stub {
    type Error = Infallible;
}

impl port::InputPort for Stub {
    fn read(&mut self) -> Result<u16, Infallible> {
        Ok(black_box(0))
    }
}

impl port::OutputPort for Stub {
    fn write(&mut self, word: u16) -> Result<(), Infallible> {
        black_box(word);
        Ok(())
    }
}

impl port::BidirectionalPort for Stub {
    fn release(&mut self) -> Result<(), Infallible> {
        port::OutputPort::write(self, 2)
    }
}

impl delay::DelayNs for Stub {
    fn delay_ns(&mut self, ns: u32) {
        black_box(ns);
    }
}

impl spi::ErrorType for Stub {
    type Error = spi::ErrorKind;
}

impl spi::SpiDevice for Stub {
    fn transaction(&mut self, operations: &mut [spi::Operation<'_, u8>]) -> Result<(), spi::ErrorKind> {
        black_box(operations);
        black_box(Ok(()))
    }
}

impl<F> blocking::Scanner<F> for Stub {
    type Error = ();

    fn set_lamp(&mut self, lamp: Lamp) -> Result<(), ()> {
        black_box(lamp);
        Ok(())
    }

    fn capture(&mut self, _: &mut F, line: &mut [u16]) -> Result<Phase, ()> {
        black_box(line);
        black_box(Ok(Phase::First))
    }
}

impl<F> blocking::LedScanner<F> for Stub {
    fn select_led(&mut self, led: Channel) -> Result<(), ()> {
        black_box(led);
        black_box(Ok(()))
    }
}

impl<F: blocking::ScannerChip> blocking::ScanHead<F> for Stub {
    type Error = ();

    fn set_lamp(&mut self, lamp: Lamp) -> Result<(), ()> {
        black_box(lamp);
        Ok(())
    }

    fn capture(&mut self, _: &mut F, line: &mut Readout<'_, F::Decoder>) -> Result<(), ()> {
        line.feed(black_box(&[]));
        Ok(())
    }

    fn advance(&mut self) -> Result<(), ()> {
        black_box(Ok(()))
    }

    fn select_color(&mut self, color: Channel) -> Result<Selection, ()> {
        black_box(color);
        Ok(black_box(Selection::Made))
    }

    fn shaded_by(&self) -> ShadedBy {
        black_box(ShadedBy::Chip)
    }

    fn load_coefficients(&mut self, _: Option<Channel>, words: impl Iterator<Item = u16>) -> Result<(), ()> {
        words.for_each(|word| _ = black_box(word));
        Ok(())
    }
}
