//! Stand-ins for host tests: a scripted port, and the registers of a driver's `FakeChip`.
//!
//! They need no allocator. Give the code under test a shared reference, and look at them afterwards.
//! They are for one thread: `Send`, but not `Sync`.
//!
//! ```
//! use lm981x_core::port::mock::{Access, MockPort};
//! use lm981x_core::port::{BidirectionalPort, InputPort, OutputPort};
//!
//! let mock = MockPort::new(&[Access::Write(0x15), Access::Release, Access::Read(0x2A)]);
//! let mut port = &mock;
//! port.write(0x15)?;
//! port.release()?;
//! assert_eq!(port.read()?, 0x2A);
//! mock.done()?;
//! # Ok::<(), lm981x_core::port::mock::MockError>(())
//! ```

use core::cell::Cell;
use core::fmt;

use embedded_hal::digital::{self, InputPin, OutputPin};

use super::{BidirectionalPort, ErrorType, FlexPin, InputPort, OutputPort};

/// One step of a [`MockPort`]'s script. As a pin, its word is 0 for low and 1 for high.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Access {
    /// A read, which gives this word.
    Read(u16),
    /// A write of this word.
    Write(u16),
    /// A port's `release`, or a pin's `make_input`.
    Release,
    /// A pin's `make_output`.
    Drive,
    /// Any access, which fails with [`MockError::Planned`].
    Fail,
}

/// What a stand-in fails with.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum MockError {
    /// The failure that the test asked for.
    Planned,
    /// The accesses left the script.
    #[non_exhaustive]
    OffScript {
        /// The step, counted from 0.
        step: usize,
        /// What the script has there, if it has not ended.
        expected: Option<Access>,
        /// What came, if anything did. A read shows as one of zero.
        found: Option<Access>,
    },
}

impl fmt::Display for MockError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Planned => f.write_str("the mock failed as planned"),
            Self::OffScript { step, expected, found } => {
                write!(f, "step {step} of the script is {expected:?}, but {found:?} came")
            }
        }
    }
}

impl core::error::Error for MockError {}

impl digital::Error for MockError {
    fn kind(&self) -> digital::ErrorKind {
        digital::ErrorKind::Other
    }
}

/// A script of accesses. A reference to it is a port of any kind, or a [`FlexPin`].
#[derive(Debug, Clone)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct MockPort<'s> {
    script: &'s [Access],
    step: Cell<usize>,
    first_fault: Cell<Option<MockError>>,
}

impl<'s> MockPort<'s> {
    /// A port that expects `script`.
    pub const fn new(script: &'s [Access]) -> Self {
        Self { script, step: Cell::new(0), first_fault: Cell::new(None) }
    }

    /// Checks that the accesses were the script's, and all of it.
    ///
    /// # Errors
    /// The first step at which they were not, even if the code under test ignored that.
    pub fn done(&self) -> Result<(), MockError> {
        let step = self.step.get();
        let unused = self.script.get(step).map(|&next| MockError::OffScript {
            step,
            expected: Some(next),
            found: None,
        });
        self.first_fault.get().or(unused).map_or(Ok(()), Err)
    }

    /// Takes the next step, and gives its word if it is a read.
    fn take(&self, found: Access) -> Result<u16, MockError> {
        let step = self.step.replace(self.step.get().saturating_add(1));
        match (self.script.get(step).copied(), found) {
            (Some(Access::Fail), _) => Err(MockError::Planned),
            (Some(Access::Read(word)), Access::Read(_)) => Ok(word),
            (Some(expected), _) if expected == found => Ok(0),
            (expected, _) => {
                let fault = MockError::OffScript { step, expected, found: Some(found) };
                self.first_fault.set(self.first_fault.get().or(Some(fault)));
                Err(fault)
            }
        }
    }
}

impl ErrorType for &MockPort<'_> {
    type Error = MockError;
}

impl InputPort for &MockPort<'_> {
    fn read(&mut self) -> Result<u16, MockError> {
        self.take(Access::Read(0))
    }
}

impl OutputPort for &MockPort<'_> {
    fn write(&mut self, word: u16) -> Result<(), MockError> {
        self.take(Access::Write(word)).map(drop)
    }
}

impl BidirectionalPort for &MockPort<'_> {
    fn release(&mut self) -> Result<(), MockError> {
        self.take(Access::Release).map(drop)
    }
}

impl digital::ErrorType for &MockPort<'_> {
    type Error = MockError;
}

impl InputPin for &MockPort<'_> {
    fn is_high(&mut self) -> Result<bool, MockError> {
        Ok(self.read()? != 0)
    }

    fn is_low(&mut self) -> Result<bool, MockError> {
        Ok(self.read()? == 0)
    }
}

impl OutputPin for &MockPort<'_> {
    fn set_low(&mut self) -> Result<(), MockError> {
        self.write(0)
    }

    fn set_high(&mut self) -> Result<(), MockError> {
        self.write(1)
    }
}

impl FlexPin for &MockPort<'_> {
    fn make_output(&mut self) -> Result<(), MockError> {
        self.take(Access::Drive).map(drop)
    }

    fn make_input(&mut self) -> Result<(), MockError> {
        self.release()
    }
}

/// The `N` registers of a driver's `FakeChip`. They start at zero.
#[derive(Debug, Clone, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct FakeRegisters<const N: usize> {
    values: Cell<[u8; N]>,
    writes: Cell<usize>,
    /// The transfers that succeed before the one that fails.
    until_failure: Cell<Option<usize>>,
}

impl<const N: usize> Default for FakeRegisters<N> {
    fn default() -> Self {
        Self { values: Cell::new([0; N]), writes: Cell::new(0), until_failure: Cell::new(None) }
    }
}

impl<const N: usize> FakeRegisters<N> {
    /// Their values, by address.
    pub fn values(&self) -> [u8; N] {
        self.values.get()
    }

    /// Changes them behind the driver's back, as a loss of power would.
    pub fn set_values(&self, values: [u8; N]) {
        self.values.set(values);
    }

    /// How often one has been written over the bus.
    pub fn writes(&self) -> usize {
        self.writes.get()
    }

    /// Lets `transfers` more succeed, and fails the one after them.
    pub fn fail_after(&self, transfers: usize) {
        self.until_failure.set(Some(transfers));
    }

    /// For a fake: begins a transfer.
    ///
    /// # Errors
    /// It is the one that was to fail.
    #[doc(hidden)]
    pub fn transfer(&self) -> Result<(), MockError> {
        let left = self.until_failure.get();
        self.until_failure.set(left.and_then(|left| left.checked_sub(1)));
        if left == Some(0) { Err(MockError::Planned) } else { Ok(()) }
    }

    /// For a fake: a register's value, or zero if there is none at `address`.
    #[doc(hidden)]
    pub fn read(&self, address: u8) -> u8 {
        self.values().get(usize::from(address)).copied().unwrap_or(0)
    }

    /// For a fake: writes a register, if there is one at `address`.
    #[doc(hidden)]
    pub fn write(&self, address: u8, value: u8) {
        let mut values = self.values();
        if let Some(register) = values.get_mut(usize::from(address)) {
            *register = value;
            self.values.set(values);
            self.writes.set(self.writes().saturating_add(1));
        }
    }
}
