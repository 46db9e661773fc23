//! What stands out under a head that has moved. It is not on the strip, so gain corrects it.

use super::spans::is_clipped;
use crate::calibration::line::{FULL, Plane, at};
use crate::calibration::terms::{Buffers, ChipShading, DefectKind, Judged, Strips};

/// The table's gains reach 8:1, so they always take a span of this much to white.
const LEAST_USABLE: u32 = FULL / 8;
/// A sample needs this much room above its white, for its noise and for a brighter lamp.
const HEADROOM: u32 = FULL / 32;

/// What it takes to correct a sample by gain.
pub struct Terms {
    pub strips: Strips,
    /// That of a dark sample.
    pub noise: u32,
    pub shading: Option<ChipShading>,
    /// Where a chip is to take white.
    pub target: u32,
}

/// The marks that [`clear_usable`] has taken back.
#[derive(Debug, Clone, Copy, Default)]
pub struct Cleared {
    pub samples: u32,
    /// Whether any needs more than the chip's own shading can do.
    pub is_past_chip: bool,
}

/// The least span of the samples that do not stand out.
pub fn dimmest_sound(buffers: &Buffers<'_>, plane: Plane) -> u16 {
    let all = (0..buffers.image(plane).len()).map(|pixel| buffers.judged(buffers.layout.index(plane, pixel)));
    all.filter(|judged| judged.defect.is_none()).map(|judged| judged.span).min().unwrap_or(0)
}

/// Takes the mark off each defect that carries a usable signal.
pub fn clear_usable(buffers: &mut Buffers<'_>, plane: Plane, terms: &Terms) -> Cleared {
    let layout = buffers.layout;
    let mut cleared = Cleared::default();
    for index in (0..buffers.image(plane).len()).map(|pixel| layout.index(plane, pixel)) {
        let Judged { span, defect: Some(kind) } = buffers.judged(index) else { continue };
        let dark = u32::from(at(buffers.darks, index));
        let signal = u32::from(span);
        let black = dark.saturating_sub(terms.strips.under_dark(signal));
        let white = dark + terms.strips.over_dark(signal);
        if signal < LEAST_USABLE || is_clipped(layout, black, terms.noise) || white + HEADROOM > layout.top()
        {
            continue;
        }
        buffers.set_judged(index, Judged { span, defect: None });
        cleared.samples += 1;
        cleared.is_past_chip |= terms.shading.is_some_and(|shading| {
            kind == DefectKind::Hot || shading.range.scale(terms.strips.whole(signal)) < terms.target
        });
    }
    cleared
}
