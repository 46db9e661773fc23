//! A chip that is only its registers, for host tests.

use core::cell::Cell;

use embedded_hal::digital::PinState;
use lm981x_core::port::ErrorType;
use lm981x_core::port::mock::{FakeRegisters, MockError};

use crate::LineControl;

/// An LM9810 or LM9820. A reference to it is a [`Transport`](crate::Transport). It knows no
/// timing and gives no pixels; `lm981x-model` does.
///
/// ```
/// use embedded_hal_mock::eh1::delay::NoopDelay;
/// use lm9810_serial::{Channel, Config, FakeChip, Hertz, Lm9810, Pga};
///
/// let chip = FakeChip::default();
/// let mut afe = Lm9810::new(&chip, NoopDelay, Config::ccd(Hertz::mhz(24)));
/// afe.init()?;
/// afe.set_gain(Channel::Green, Pga::new(16)?)?;
/// afe.prepare_line()?.open()?;
/// assert_eq!((chip.registers.values()[5], chip.lines()), (16, 1));
/// # Ok::<(), Box<dyn core::error::Error>>(())
/// ```
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct FakeChip {
    /// What the driver has written.
    pub registers: FakeRegisters<8>,
    pub(crate) lines: Cell<usize>,
}

impl FakeChip {
    /// How often NewLine has been lowered.
    pub fn lines(&self) -> usize {
        self.lines.get()
    }
}

impl ErrorType for &FakeChip {
    type Error = MockError;
}

impl LineControl for &FakeChip {
    fn set_new_line(&mut self, level: PinState) -> Result<(), MockError> {
        self.lines.set(self.lines().saturating_add(usize::from(level == PinState::Low)));
        Ok(())
    }

    fn claim(&mut self) -> Result<(), MockError> {
        Ok(())
    }

    fn let_go(&mut self) -> Result<(), MockError> {
        Ok(())
    }
}
