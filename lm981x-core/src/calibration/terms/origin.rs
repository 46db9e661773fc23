//! How a calibration was made, as far as a scanner that is to use it must know.

use super::chain::ShadedBy;
use super::options::Strips;
use crate::{Channel, Rgb};

/// What lit the strip.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Light {
    /// The caller's own affair, or a record of format 1 or 2.
    #[default]
    Unknown,
    Lamp,
    Led(Channel),
}

impl Light {
    pub const fn led(self) -> Option<Channel> {
        if let Self::Led(led) = self { Some(led) } else { None }
    }
}

/// The default says nothing, like the records of formats 1 and 2.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Origin {
    pub light: Light,
    /// Whose limits the references were held to, if there was a front end.
    pub shaded_by: Option<ShadedBy>,
    /// Whether the lamp was seen to warm up.
    pub lamp_is_slow: bool,
    /// The same in all tables of one scanner's calibration.
    pub stamp: u32,
    pub strips: Rgb<Option<Strips>>,
}
