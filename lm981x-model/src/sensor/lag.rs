//! What an ideal sensor remembers of its last line. A clocked one has its wells for that.

use super::{Color, Outputs, Photosites, flaws};

/// Each row's charges, in volts at the output. Without any lag there are none.
#[derive(Debug, Clone, Default)]
pub(super) struct Charges {
    gathered: [Vec<f64>; 3],
}

/// Under LEDs, one row of photosites sees every colour.
fn row_of(sites: &Photosites, color: Color) -> usize {
    if sites.spec.outputs == Outputs::Leds { 0 } else { color as usize }
}

impl Charges {
    /// Adds the light of the line that has just begun to what the last one left.
    pub fn gather(&mut self, sites: &Photosites) {
        let left = flaws::charge_left(&sites.spec);
        let is_seen = |&color: &Color| sites.spec.outputs != Outputs::Leds || color == sites.led;
        for color in Color::ALL.into_iter().filter(is_seen).filter(|_| left > 0.0) {
            let charges = &mut self.gathered[row_of(sites, color)];
            charges.resize(sites.spec.elements(), 0.0);
            for (element, charge) in charges.iter_mut().enumerate() {
                *charge = left * *charge + (1.0 - left) * sites.signal(color, element) * sites.line_light;
            }
        }
    }

    /// What comes out of `element` in this line.
    pub fn read(&self, sites: &Photosites, color: Color, element: usize) -> f64 {
        let held = self.gathered[row_of(sites, color)].get(element).copied();
        held.unwrap_or_else(|| sites.signal(color, element) * sites.line_light)
    }
}
