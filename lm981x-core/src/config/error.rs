//! The errors that every driver shares.

use core::fmt;

/// What a setting must meet.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Rule {
    /// It must lie in a range.
    Range {
        /// The lowest value allowed.
        min: u32,
        /// The highest value allowed.
        max: u32,
    },
    /// It must meet a condition, given in words.
    Needs(&'static str),
    /// No value will do, for a reason given in words.
    Impossible(&'static str),
}

/// A setting that the chip does not accept.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct ConfigError {
    field: &'static str,
    value: u32,
    rule: Rule,
}

impl ConfigError {
    /// `field` is `value`, but needs `condition`.
    pub const fn needs(field: &'static str, value: u32, condition: &'static str) -> Self {
        Self { field, value, rule: Rule::Needs(condition) }
    }

    /// The chip cannot do what `field` asks, for that `reason`.
    pub const fn impossible(field: &'static str, reason: &'static str) -> Self {
        Self { field, value: 0, rule: Rule::Impossible(reason) }
    }

    /// Checks that `field` is from `min` to `max`.
    ///
    /// # Errors
    /// It is not.
    pub const fn check_range(field: &'static str, value: u32, min: u32, max: u32) -> Result<(), Self> {
        if min <= value && value <= max {
            Ok(())
        } else {
            Err(Self { field, value, rule: Rule::Range { min, max } })
        }
    }

    /// Checks that a caller's memory has the words that are `needed`.
    pub(crate) fn check_memory(memory: &[u32], needed: usize) -> Result<(), Self> {
        Self::check_range("memory length", memory.len().min(needed) as u32, needed as u32, u32::MAX)
    }

    /// The name of the setting.
    pub const fn field(&self) -> &'static str {
        self.field
    }

    /// The refused value.
    pub const fn value(&self) -> u32 {
        self.value
    }

    /// The rule that it breaks.
    pub const fn rule(&self) -> Rule {
        self.rule
    }
}

impl fmt::Display for ConfigError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { field, value, rule } = *self;
        match rule {
            Rule::Range { min, max: u32::MAX } => write!(f, "{field} is {value}, but must be {min} or more"),
            Rule::Range { min, max } => write!(f, "{field} is {value}, but must be from {min} to {max}"),
            Rule::Needs(condition) => write!(f, "{field} is {value}, but needs {condition}"),
            Rule::Impossible(reason) => write!(f, "{field}: {reason}"),
        }
    }
}

impl core::error::Error for ConfigError {}

/// A register that does not hold what was written.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Mismatch {
    /// The register.
    pub address: u8,
    /// What it should hold.
    pub expected: u8,
    /// What it read as.
    pub found: u8,
}

/// The first four registers that read back wrong, by address.
pub type Mismatches = heapless::Vec<Mismatch, 4, u8>;

/// A driver's error. `E` is the bus's own error and `F` lists the faults of one chip.
///
/// After any of them, `init` brings the chip to the driver's config.
#[derive(Debug, Clone, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Error<E, F> {
    /// A bus or pin call failed.
    Bus(E),
    /// A setting was refused before the chip was touched.
    Config(ConfigError),
    /// Registers read back wrong.
    Mismatch(Mismatches),
    /// A fault that only this chip has.
    Fault(F),
}

impl<E, F> From<ConfigError> for Error<E, F> {
    fn from(error: ConfigError) -> Self {
        Self::Config(error)
    }
}

impl<E: fmt::Debug, F: fmt::Display> fmt::Display for Error<E, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bus(cause) => write!(f, "the bus failed ({cause:?}); call init to recover"),
            Self::Config(error) => error.fmt(f),
            Self::Mismatch(list) => {
                for Mismatch { address, expected, found } in list {
                    write!(f, "register {address} reads {found:02X}h, not {expected:02X}h; ")?;
                }
                f.write_str("check the supply and the data lines, then call init")
            }
            Self::Fault(fault) => fault.fmt(f),
        }
    }
}

impl<E: fmt::Debug, F: fmt::Debug + fmt::Display> core::error::Error for Error<E, F> {}
