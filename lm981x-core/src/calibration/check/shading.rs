//! Whether a chip really shades, which it cannot if nothing drives its coefficient bus.

use super::reading::WHITE;
use crate::calibration::correct::Correction;
use crate::calibration::line::Samples;
use crate::calibration::measure::{ZONES, Zones, typical_level};
use crate::calibration::table::Calibration;
use crate::calibration::terms::Options;
use crate::calibration::wait::STEADY_FLICKER;
use crate::slices::part;
use crate::{Phase, Ratio};

/// A chip that shades takes the strip to at least this share of its white. Noise that is cut off at
/// white, and an LM9811's own error, take up the rest.
const EVENED: Ratio = Ratio::milli(975);
/// A mark on the strip may darken this many zones.
const MOST_DIM_ZONES: usize = ZONES / 4;

/// Whether a `line` of the white strip comes out white after the chip. It is corrected in place.
pub fn is_evened(
    calibration: &Calibration<'_>,
    correction: &mut Correction,
    options: &Options,
    line: &mut [u16],
) -> bool {
    let layout = &calibration.layout;
    let phase = Phase::First;
    // One line of a flickering light shows nothing.
    if !correction.is_after_chip()
        || layout.planes(phase).any(|plane| calibration.flicker(plane) >= STEADY_FLICKER)
    {
        return true;
    }
    let clips = layout
        .planes(phase)
        .any(|plane| u32::from(typical_level(&layout.image_of(plane, line))) >= layout.top());
    if clips || correction.correct(calibration, phase, line).is_err() {
        return false;
    }
    layout.planes(phase).all(|plane| {
        let image = part(line, layout.index(plane, 0)..layout.image().end);
        let white = calibration.strips(plane, options).white().min(Ratio::ONE).scale(WHITE);
        Zones::of(&Samples::new(image, layout.period(), 0)).count_under(EVENED.scale(white)) <= MOST_DIM_ZONES
    })
}
