//! What a line is: its mode and shape, and where each colour's samples lie in it.

mod frame;
mod key;
mod per_colour;
mod samples;

pub(super) use frame::{BlackSamples, FULL, Frame, Lane, Line};
pub use key::{Aspect, Key, KeyMismatch, Mode};
pub(super) use per_colour::PerColour;
pub(super) use samples::{FULL_ZONE, Samples, at};

/// Implements `Format` by name alone, for a type whose working state is of no use in a log.
macro_rules! format_by_name {
    ($name:literal, $($implementation:tt)+) => {
        #[cfg(feature = "defmt")]
        $($implementation)+ {
            fn format(&self, f: defmt::Formatter<'_>) {
                defmt::write!(f, "{=str} {{ .. }}", $name);
            }
        }
    };
}

pub(super) use format_by_name;
