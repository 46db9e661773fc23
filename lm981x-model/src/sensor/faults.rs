//! What goes wrong with real scanners. Sizes are shares of the white signal.

use super::{Color, Scene, SensorSpec, Site};

/// A fault of the sensor, its lamp or its strip.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Fault {
    /// The first lines read low: by 3% at the start, halving each line, and by 1% after each switch
    /// of the lamp, falling to a sixth each line.
    Settling,
    /// Three specks each darken a quarter of the strip's lines, by 10% to 40%. A fourth, of four
    /// pixels, darkens every line by 25%.
    Dust,
    /// Each colour has a dead pixel, a hot one, a weak one and one whose white is below its dark.
    DeadPixels,
    /// The lamp comes on 25% low, with a time constant of 60 lines.
    WarmUp,
    /// The lamp comes on 15% high, with a time constant of 60 lines.
    Dimming,
    /// During a page, black rises by 3% with a time constant of 80 lines.
    BlackDrift,
    /// Odd pixels have 1% more offset and 3% more gain.
    OddEven,
    /// Green sees the page [`Fault::LINE_DISTANCE`] lines after red, and blue as many after green.
    LineDistance,
}

impl Fault {
    /// The lines between the colour rows under [`Fault::LineDistance`].
    pub const LINE_DISTANCE: u8 = 4;
}

/// The counts that the faults in time depend on.
#[derive(Debug, Clone, Default)]
pub(super) struct History {
    pub lines: u64,
    pub since_switch: u64,
    pub on_page: u64,
}

/// `size` if the sensor has `fault`, otherwise nothing.
fn if_faulty(spec: &SensorSpec, fault: Fault, size: impl FnOnce() -> f64) -> f64 {
    if spec.faults.contains(&fault) { size() } else { 0.0 }
}

impl History {
    pub fn count_line(&mut self, scene: Scene) {
        self.lines += 1;
        self.since_switch += 1;
        self.on_page = if scene == Scene::Strip { 0 } else { self.on_page + 1 };
    }

    pub fn light(&self, spec: &SensorSpec) -> f64 {
        let start = if_faulty(spec, Fault::Dimming, || 0.15) - if_faulty(spec, Fault::WarmUp, || 0.25);
        1.0 + start * (self.since_switch as f64 / -60.0).exp()
    }

    pub fn black_shift(&self, spec: &SensorSpec) -> f64 {
        if_faulty(spec, Fault::BlackDrift, || 0.03 * (1.0 - (self.on_page as f64 / -80.0).exp()))
            - if_faulty(spec, Fault::Settling, || {
                0.03 / 2f64.powf(self.lines as f64) + 0.01 / 6f64.powf(self.since_switch as f64)
            })
    }
}

/// Gives one colour's sites their lasting faults.
pub(super) fn spoil(spec: &SensorSpec, color: Color, sites: &mut [Site]) {
    let white = spec.white_volts[color as usize];
    if spec.faults.contains(&Fault::OddEven) {
        for site in sites.iter_mut().skip(1).step_by(2) {
            *site = Site { dark: site.dark + 0.01 * white, response: site.response * 1.03 };
        }
    }
    if spec.faults.contains(&Fault::DeadPixels) {
        // The place in percent of the line, the extra dark level and the share of the response left.
        for (percent, dark, response) in [(13, 0.0, 0.0), (47, 0.2, 1.0), (66, 0.0, 0.6), (88, 0.08, -0.02)] {
            let column = spec.pixels * (percent + 2 * color as usize) / 100;
            if let Some(site) = sites.get_mut(spec.first_image() + column) {
                *site = Site { dark: site.dark + dark * white, response: site.response * response };
            }
        }
    }
}

/// The strip's reflectance at `column` during line number `line`.
pub(super) fn strip(spec: &SensorSpec, column: usize, line: u64) -> f64 {
    1.0 - if_faulty(spec, Fault::Dust, || {
        // The place in percent of the line, the width, the darkening and the quarter it is there for.
        let specks =
            [(8, 3, 0.1, Some(0)), (38, 5, 0.4, Some(1)), (74, 2, 0.2, Some(3)), (27, 4, 0.25, None)];
        let covers = |&&(percent, width, _, quarter): &&(usize, usize, f64, Option<u64>)| {
            column.wrapping_sub(spec.pixels * percent / 100) < width
                && quarter.is_none_or(|quarter| line / 8 % 4 == quarter)
        };
        specks.iter().find(covers).map_or(0.0, |speck| speck.2)
    })
}

/// The lines by which `color` lags the page.
pub(super) fn lag(spec: &SensorSpec, color: Color) -> usize {
    // Under LEDs, one row sees every colour.
    if spec.faults.contains(&Fault::LineDistance) && spec.outputs != super::Outputs::Leds {
        usize::from(Fault::LINE_DISTANCE) * color as usize
    } else {
        0
    }
}
