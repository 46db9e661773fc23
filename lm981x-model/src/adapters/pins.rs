//! Pins, ports and the delay.

use embedded_hal::{delay, digital};
use lm981x_core::port;

use super::{BusFault, Link};
use crate::limits::NS;
use crate::signal::DATA;
use crate::{Bench, Signal};

/// A host pin: an input, an output, or a `FlexPin` that switches between the two.
#[derive(Debug, Clone)]
pub struct Pin {
    pub(super) link: Link,
    pub(super) signal: Signal,
    /// Whether a write switches the driver on; not on a pin that was made an input.
    drives: bool,
}

impl Pin {
    pub(crate) fn new(link: Link, signal: Signal) -> Self {
        Self { link, signal, drives: true }
    }

    /// The same pin, also wired to `other`'s chip.
    #[must_use]
    pub fn also_on(mut self, other: &Bench) -> Self {
        self.link.0.push(other.clone());
        self
    }

    /// Sets the level in no time, and without counting as a call.
    pub(super) fn put(&self, high: bool) {
        self.link.each(|board| board.set(self.signal, high));
    }

    fn set(&mut self, high: bool) -> Result<(), BusFault> {
        self.link.write(|host| {
            host.set(self.signal, high);
            if !self.drives {
                host.release(self.signal.mask());
            }
        })
    }
}

impl digital::ErrorType for Pin {
    type Error = BusFault;
}

impl digital::OutputPin for Pin {
    fn set_low(&mut self) -> Result<(), BusFault> {
        self.set(false)
    }

    fn set_high(&mut self) -> Result<(), BusFault> {
        self.set(true)
    }
}

impl digital::InputPin for Pin {
    fn is_high(&mut self) -> Result<bool, BusFault> {
        Ok(self.link.read(self.signal.mask())? != 0)
    }

    fn is_low(&mut self) -> Result<bool, BusFault> {
        self.is_high().map(|high| !high)
    }
}

impl port::FlexPin for Pin {
    fn make_output(&mut self) -> Result<(), BusFault> {
        self.drives = true;
        self.link.write(|host| host.enabled |= self.signal.mask())
    }

    fn make_input(&mut self) -> Result<(), BusFault> {
        self.drives = false;
        self.link.write(|host| host.release(self.signal.mask()))
    }
}

/// A host port whose lines all move at once.
#[derive(Debug, Clone)]
pub struct Port {
    link: Link,
    shift: u32,
    mask: u64,
}

impl Port {
    pub(crate) fn new(link: Link, shift: u32, width: u8) -> Self {
        Self { link, shift, mask: (DATA >> 10u8.saturating_sub(width)) << shift }
    }
}

impl port::ErrorType for Port {
    type Error = BusFault;
}

impl port::InputPort for Port {
    fn read(&mut self) -> Result<u16, BusFault> {
        Ok((self.link.read(self.mask)? >> self.shift) as u16)
    }
}

impl port::OutputPort for Port {
    fn write(&mut self, word: u16) -> Result<(), BusFault> {
        self.link.write(|host| host.put(self.mask, u64::from(word) << self.shift))
    }
}

impl port::BidirectionalPort for Port {
    fn release(&mut self) -> Result<(), BusFault> {
        self.link.write(|host| host.release(self.mask))
    }
}

/// A delay in virtual time.
#[derive(Debug, Clone)]
pub struct Delay(pub(crate) Link);

impl Delay {
    /// The same delay, also moving `other`'s time.
    #[must_use]
    pub fn also_on(mut self, other: &Bench) -> Self {
        self.0.0.push(other.clone());
        self
    }
}

impl delay::DelayNs for Delay {
    fn delay_ns(&mut self, ns: u32) {
        self.0.each(|board| board.advance(u64::from(ns) * NS));
    }
}
