//! What a line is: its mode and shape, and where each colour's samples lie in it.

mod key;
mod layout;
mod samples;

pub use key::{Aspect, Key, KeyMismatch, Mode};
pub(crate) use layout::LineLayout;
pub(crate) use layout::Plane;
pub(super) use layout::{BlackSamples, FULL, Line, MAX_SAMPLES};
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
