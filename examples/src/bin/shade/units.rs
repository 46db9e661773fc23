//! Between a file's numbers and the library's 16-bit levels, which rise with light.

use lm981x_examples::capture::Capture;
use lm981x_rigs::Page;

const TOP_LEVEL: f64 = u16::MAX as f64;

#[derive(Debug, Clone, Copy)]
pub struct Units {
    /// The numbers that become level 0 and the top level.
    pub darkest: f64,
    pub brightest: f64,
}

impl Units {
    pub fn levels(self, capture: &Capture) -> Page {
        let samples = capture.samples.iter().map(|&number| self.level(number.into())).collect();
        Page { width: capture.width, channels: capture.channels, samples }
    }

    pub fn level(self, number: f64) -> u16 {
        ((number - self.darkest) / (self.brightest - self.darkest) * TOP_LEVEL).round() as u16
    }

    pub fn number(self, level: f64) -> f64 {
        self.darkest + (self.brightest - self.darkest) * level / TOP_LEVEL
    }

    /// A level as the file would have it.
    pub fn show(self, level: u16) -> String {
        self.rounded(self.number(level.into()), 0)
    }

    /// The same for a difference of levels.
    pub fn show_span(self, levels: f64) -> String {
        self.rounded((self.number(levels) - self.darkest).abs(), 1)
    }

    /// To a 255th of full scale or finer, with `more` decimals.
    fn rounded(self, number: f64, more: usize) -> String {
        let decimals = (255.0 / (self.brightest - self.darkest).abs()).log10().ceil() as usize + more;
        // Adding zero takes the sign off one that rounding has left.
        format!(
            "{:.decimals$}",
            (number * 10f64.powi(decimals as i32)).round() / 10f64.powi(decimals as i32) + 0.0
        )
    }
}
