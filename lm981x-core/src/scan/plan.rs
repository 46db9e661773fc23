//! How a chip gets a row out of a sensor, and the memory that this takes.

use super::sensor::{Colors, LineSensor};
use crate::calibration::{Averaging, Calibration, Options, workspace_words};
use crate::finish::RowFormat;
use crate::math::groups_of;
use crate::realign::Delays;
use crate::{Channel, LineShape, Pattern};

/// How a chip converts its inputs.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Inputs {
    /// It has one, like the LM9811.
    One,
    /// One of three throughout a line, like the LM9810 and LM9820.
    LineByLine,
    /// All three for each pixel, or one alone, like the LM9823.
    ThreeOrOne,
    /// All three for each pixel, like the LM9812.
    AlwaysThree,
}

impl Inputs {
    pub(super) const fn samples_per_pixel(self, colors: Colors) -> u16 {
        match (self, colors) {
            (Self::AlwaysThree, _) | (Self::ThreeOrOne, Colors::ThreeRows) => 3,
            _ => 1,
        }
    }
}

/// What is switched for one part of a row. Each pass has a calibration of its own.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Pass {
    /// Nothing: one line of each phase has all of the row.
    Only,
    Multiplexer(Channel),
    Led(Channel),
}

impl Pass {
    pub const fn colour(self) -> Option<Channel> {
        match self {
            Self::Only => None,
            Self::Multiplexer(colour) | Self::Led(colour) => Some(colour),
        }
    }

    /// Where its calibration is kept.
    pub fn slot(self) -> Channel {
        self.colour().unwrap_or(Channel::Red)
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Plan {
    pub passes: &'static [Pass],
    /// As far as sizes go: which input a grey line comes from is the driver's to say.
    pub pattern: Pattern,
    pub shape: LineShape,
    pub format: RowFormat,
    pub delays: Delays,
    /// The input whose samples are kept, where the sensor has one output.
    pub only_input: Option<Channel>,
    /// Worked out once, since every line needs them.
    line_samples: usize,
    scratch_words: usize,
}

/// A scanner's memory, in its parts.
pub struct Parts<'m> {
    pub line: &'m mut [u16],
    /// Calibration's workspace. During a page it holds the row and the rows that wait.
    pub scratch: &'m mut [u32],
    /// The finished calibrations, which therefore outlive a failed one.
    pub tables: &'m mut [u32],
}

impl Plan {
    pub const fn new(sensor: &LineSensor, inputs: Inputs) -> Self {
        use Channel::{Blue, Green, Red};
        let passes: &[Pass] = match (sensor.colors(), inputs) {
            (Colors::Leds, _) => &[Pass::Led(Red), Pass::Led(Green), Pass::Led(Blue)],
            (Colors::ThreeRows, Inputs::One) => {
                &[Pass::Multiplexer(Red), Pass::Multiplexer(Green), Pass::Multiplexer(Blue)]
            }
            _ => &[Pass::Only],
        };
        let pattern = match (sensor.colors(), inputs) {
            (Colors::ThreeRows, Inputs::LineByLine) => const { Pattern::new([[Red], [Green], [Blue]]) },
            (colors, _) if inputs.samples_per_pixel(colors) == 3 => Pattern::RGB,
            _ => Pattern::mono(Green),
        };
        let shape = sensor.shape(inputs);
        let mut plan = Self {
            passes,
            pattern,
            shape,
            format: sensor.row_format(),
            delays: sensor.delays(),
            only_input: sensor.only_input(),
            line_samples: shape.samples(),
            scratch_words: workspace_words(pattern, shape, Averaging::Robust),
        };
        let scanning = groups_of::<2>(plan.row_samples() + plan.delays.ring_len());
        if scanning > plan.scratch_words {
            plan.scratch_words = scanning;
        }
        plan
    }

    /// Whether a line's image is the row as it stands.
    pub const fn row_is_in_line(&self) -> bool {
        self.passes.len() == 1 && self.shape.active() == self.format.samples()
    }

    /// The samples that the row takes at the start of the scratch memory.
    pub const fn row_samples(&self) -> usize {
        if self.row_is_in_line() { 0 } else { self.format.samples() }
    }

    const fn line_words(&self) -> usize {
        groups_of::<2>(self.line_samples)
    }

    /// With the default options.
    pub const fn memory_words(&self) -> usize {
        self.words_with(&Options::new(self.shape))
    }

    pub const fn words_with(&self, options: &Options) -> usize {
        let table = Calibration::words_for(self.pattern, self.shape, options.most_defects(self.pattern));
        self.line_words() + self.scratch_words + self.passes.len() * table
    }

    /// `memory` has at least [`memory_words`](Self::memory_words). Any more go to the tables.
    pub fn parts<'m>(&self, memory: &'m mut [u32]) -> Parts<'m> {
        let (line, rest) = memory.split_at_mut_checked(self.line_words()).unwrap_or_default();
        let (scratch, tables) = rest.split_at_mut_checked(self.scratch_words).unwrap_or_default();
        let line: &mut [u16] = bytemuck::must_cast_slice_mut(line);
        Parts { line: line.get_mut(..self.line_samples).unwrap_or_default(), scratch, tables }
    }

    pub fn tables<'m>(&self, memory: &'m [u32]) -> &'m [u32] {
        memory.get(self.line_words() + self.scratch_words..).unwrap_or_default()
    }
}
