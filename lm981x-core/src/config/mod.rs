//! The fields that the drivers' configs share, and their errors.

mod error;
mod field;

pub use error::{ConfigError, Error, Mismatch, Mismatches, Rule};
pub use field::{ActiveLevel, Bounded, Clocking, Offset, Polarity, Power, Sampling};
