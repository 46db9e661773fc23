//! The driver's errors.

use core::fmt;

/// The driver's error, over a bus whose own error is `E`.
pub type Error<E> = lm981x_core::Error<E, Fault>;

/// The faults of an LM9811.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Fault {
    /// Test values did not read back with the config's control layout.
    LayoutUnproven,
    /// They did not read back with any layout.
    NoAnswer,
    /// The transport cannot clock with CS high.
    CannotResynchronize,
    /// Dark lines did not show which address holds the Offset Add bit.
    AddressOrderUnproven,
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::LayoutUnproven => {
                "read-back did not prove the control byte's layout: state it from the datasheet's Figure 13 or call \
                 detect; otherwise the chip is absent, or SDI or SDO is stuck"
            }
            Self::NoAnswer => "no LM9811 answers with any control layout; check the supply, the wiring and the bit order",
            Self::CannotResynchronize => "this transport cannot clock with CS high; call init, which realigns without it",
            Self::AddressOrderUnproven => {
                "dark lines did not show the address order; check that the lamp goes off and that DD0-DD9 are captured"
            }
        })
    }
}

impl core::error::Error for Fault {}
