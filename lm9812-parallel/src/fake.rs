//! A chip that is only its registers, for host tests.

use core::cell::Cell;

use embedded_hal::digital::PinState;
use lm981x_core::port::ErrorType;
use lm981x_core::port::mock::{FakeRegisters, MockError};

use crate::LineControl;
use crate::config::SyncMode;

/// An LM9812 in SYNC IN mode, and its [`LineControl`] too. A reference to it is a [`Transport`](crate::Transport). It knows no
/// timing and gives no pixels; `lm981x-model` does.
///
/// ```
/// use embedded_hal_mock::eh1::delay::NoopDelay;
/// use lm9812_parallel::{Channel, Config, FakeChip, Hertz, Lm9812, Pga};
///
/// let chip = FakeChip::default();
/// let mut afe = Lm9812::new(&chip, &chip, NoopDelay, Config::ccd(Hertz::mhz(24)));
/// afe.init()?;
/// afe.set_gain(Channel::Green, Pga::new(16)?)?;
/// afe.start()?;
/// assert_eq!((chip.registers.values()[4], chip.is_running()), (16, true));
/// # Ok::<(), Box<dyn core::error::Error>>(())
/// ```
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct FakeChip {
    /// What the driver has written.
    pub registers: FakeRegisters<29>,
    /// The register that the next strobe is for, once its address has come.
    pub(crate) address: Cell<Option<u8>>,
    is_running: Cell<bool>,
}

impl FakeChip {
    /// Whether SYNC is high.
    pub fn is_running(&self) -> bool {
        self.is_running.get()
    }
}

impl ErrorType for &FakeChip {
    type Error = MockError;
}

impl LineControl for &FakeChip {
    const MODE: SyncMode = SyncMode::In;

    fn set_run(&mut self, level: PinState) -> Result<(), MockError> {
        self.is_running.set(level == PinState::High);
        Ok(())
    }

    fn chip_holds_sync(&mut self) -> Result<bool, MockError> {
        Ok(false)
    }
}
