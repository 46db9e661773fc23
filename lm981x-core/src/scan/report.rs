//! How a page has gone.

use core::fmt;

use crate::calibration::ShadedBy;
use crate::{Ratio, Rgb};

/// How the page that is under way has gone so far. A colour that it lacks has not moved.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct PageReport {
    /// Whether the scanner has calibrated or refreshed since it woke or loaded a record. If not,
    /// nothing is known of the lamp.
    pub is_checked: bool,
    /// How far black has moved since the calibration, in ADC codes. It has been taken out.
    pub black: Rgb<i32>,
    /// The light as a share of the calibration's, at the last refresh or on the white edge. It has
    /// been taken out.
    pub light: Rgb<Ratio>,
    /// The share of the samples that were at the ADC's zero, going by 12 of each line.
    pub clipped_black: Ratio,
    /// The share that were at the ADC's top or came out at 65535, likewise.
    pub clipped_white: Ratio,
    /// The lines in which the white edge lay in a shadow, in the colour that had most. They were
    /// corrected for the light before it.
    pub lines_in_shadow: u32,
    /// Who does the shading. A chip does so only in the light and the black that it was calibrated for.
    pub shaded_by: ShadedBy,
}

impl fmt::Display for PageReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { black, light, clipped_black, clipped_white, lines_in_shadow, .. } = self;
        write!(f, "black has moved by {}, {}, {} codes; ", black.red, black.green, black.blue)?;
        write!(f, "the light is {}, {}, {} of what it was; ", light.red, light.green, light.blue)?;
        write!(f, "{clipped_black} clipped at black and {clipped_white} at white")?;
        if *lines_in_shadow > 0 {
            write!(f, "; the white edge was in shadow for {lines_in_shadow} lines")?;
        }
        if self.is_checked {
            Ok(())
        } else {
            f.write_str("; the lamp was not judged, so refresh before a page")
        }
    }
}
