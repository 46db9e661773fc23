//! A chip that is only its registers, for host tests.

use core::cell::Cell;

use lm981x_core::port::mock::FakeRegisters;

/// An LM9823 with SDO connected. A reference to it is a [`Transport`](crate::Transport). It knows no
/// timing and gives no pixels; `lm981x-model` does.
///
/// ```
/// use embedded_hal_mock::eh1::delay::NoopDelay;
/// use lm9823_serial::{Channel, Config, FakeChip, Hertz, Lm9823, Pga};
///
/// let chip = FakeChip::default();
/// let mut afe = Lm9823::new(&chip, NoopDelay, Config::ccd(Hertz::mhz(12)));
/// afe.init()?;
/// afe.set_gain(Channel::Green, Pga::new(16)?)?;
/// assert_eq!(chip.registers.values()[5], 16);
/// # Ok::<(), Box<dyn core::error::Error>>(())
/// ```
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct FakeChip {
    /// What the driver has written.
    pub registers: FakeRegisters<11>,
    /// What the last read asked for, which comes out in the next frame.
    pub(crate) answer: Cell<u8>,
}
