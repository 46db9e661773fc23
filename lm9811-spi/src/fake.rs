//! A chip that is only its registers, for host tests.

use lm981x_core::port::mock::FakeRegisters;

use crate::ControlLayout;

/// An LM9811 that is always in step. A reference to it is a [`Transport`](crate::Transport). It knows no
/// timing and gives no pixels; `lm981x-model` does.
///
/// ```
/// use embedded_hal_mock::eh1::delay::NoopDelay;
/// use lm9811_spi::{Config, FakeChip, Hertz, Lm9811};
///
/// let (chip, config) = (FakeChip::default(), Config::ccd(Hertz::mhz(12)));
/// let mut afe = Lm9811::new(&chip, NoopDelay, config);
/// afe.init()?;
/// assert_eq!(chip.registers.values(), config.to_registers());
/// chip.registers.set_values([0; 8]);
/// assert!(afe.verify().is_err());
/// # Ok::<(), Box<dyn core::error::Error>>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct FakeChip {
    /// What the driver has written.
    pub registers: FakeRegisters<8>,
    /// The control byte that it understands.
    pub layout: ControlLayout,
}

impl Default for FakeChip {
    /// With the presets' layout.
    fn default() -> Self {
        Self { registers: FakeRegisters::default(), layout: ControlLayout::GUESS }
    }
}
