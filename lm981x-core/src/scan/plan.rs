//! How a chip gets a row out of a sensor.

use super::lights::LightMethod;
use super::realign::Delays;
use super::sensor::{Colors, Inputs, LineSensor, Places};
use crate::calibration::{Light, Neighbors, Options};
use crate::finish::RowFormat;
use crate::slices::{part, part_mut};
use crate::{Channel, LineShape, Pattern};

/// What is switched for one part of a row. Each pass has a calibration of its own.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Pass {
    /// Nothing: one line of each phase has all of the row.
    Only,
    Multiplexer(Channel),
    Led(Channel),
}

impl Pass {
    pub const fn color(self) -> Option<Channel> {
        match self {
            Self::Only => None,
            Self::Multiplexer(color) | Self::Led(color) => Some(color),
        }
    }

    /// Where its calibration is kept.
    pub fn slot(self) -> Channel {
        self.color().unwrap_or(Channel::Red)
    }

    pub const fn light(self) -> Light {
        if let Self::Led(led) = self { Light::Led(led) } else { Light::Lamp }
    }
}

/// Where one of a page's colours comes from.
#[derive(Debug, Clone, Copy)]
pub struct Source {
    pub color: Channel,
    pub pass: Pass,
    /// The chip's input.
    pub input: Channel,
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
    pub places: Places,
    pub neighbors: Neighbors,
    pub stages: OptionalStages,
}

/// What only some sensors need. It is reached through pointers, so that firmware for a `const`
/// sensor links no stage that is `None`.
#[derive(Debug, Clone, Copy)]
pub struct OptionalStages {
    pub white_edge: Option<&'static LightMethod>,
    pub place: Option<Place>,
    pub realign: Option<Realign>,
}

type Place = fn(&Plan, Channel, &[u16], &mut [u16]);
type Realign = fn(&mut Delays, &mut [u16], &mut [u16]) -> bool;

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
        let mut plan = Self {
            passes,
            pattern,
            shape: sensor.shape(inputs),
            format: sensor.row_format(),
            delays: sensor.delays(),
            only_input: sensor.only_input(),
            places: sensor.places,
            neighbors: if sensor.is_staggered() { Neighbors::SameParity } else { Neighbors::Adjacent },
            stages: OptionalStages { white_edge: None, place: None, realign: None },
        };
        if !plan.places.white_edge.is_empty() {
            plan.stages.white_edge = Some(LightMethod::ON_WHITE_EDGE);
        }
        // A colour sensor's grey pages need it, even if its colour pages do not.
        if !matches!(sensor.colors(), Colors::Mono(_)) || inputs.samples_per_pixel(sensor.colors()) > 1 {
            plan.stages.place = Some(Self::place);
        }
        if plan.delays.is_needed() {
            plan.stages.realign = Some(Delays::push);
        }
        plan
    }

    /// For a page of green alone, in the same memory.
    pub fn grey(&self) -> Self {
        if self.format.channels() == 1 {
            return *self;
        }
        Self {
            // Of three passes, green's is the second.
            passes: self.passes.get(1..2).unwrap_or(self.passes),
            pattern: if self.pattern.phase_count() > 1 {
                Pattern::mono(Channel::Green)
            } else {
                self.pattern
            },
            format: RowFormat::grey(self.format.pixels()),
            delays: self.delays.of_green(),
            only_input: Some(Channel::Green),
            ..*self
        }
    }

    pub fn has_leds(&self) -> bool {
        matches!(self.passes, [Pass::Led(_), ..])
    }

    /// The colours of its pages.
    pub fn sources(&self) -> impl Iterator<Item = Source> {
        self.passes.iter().flat_map(|&pass| self.sources_of(pass))
    }

    /// The colours that `pass` gives.
    pub fn sources_of(&self, pass: Pass) -> impl Iterator<Item = Source> + use<> {
        let only_input = self.only_input;
        let only_color = pass.color().or(only_input);
        let colors =
            Channel::ALL.into_iter().filter(move |&color| only_color.is_none_or(|only| only == color));
        colors.map(move |color| Source { color, pass, input: only_input.unwrap_or(color) })
    }

    /// `options`, with what the sensor's description adds to them.
    pub const fn completed(&self, options: &Options) -> Options {
        let Places { mark, bad_pixels, .. } = self.places;
        let mut shape = options.shape;
        if shape.mark().start >= shape.mark().end && !mark.is_empty() {
            let first = self.shape.image().start;
            let period = self.pattern.period();
            shape = shape.with_mark(first + period * mark.start as usize..first + period * mark.end as usize);
        }
        Options { shape, bad_pixels, ..*options }
    }

    /// Copies one sample of each image pixel of `line` into `row`, as `color` if the row has colours.
    fn place(&self, color: Channel, line: &[u16], row: &mut [u16]) {
        let period = self.pattern.period();
        let channels = self.format.channels();
        let from = self.only_input.filter(|_| period > 1).map_or(0, |input| input as usize);
        let to = if channels > 1 { color as usize } else { 0 };
        let image = part(line, self.shape.image()).iter().skip(from).step_by(period.max(1));
        row.iter_mut()
            .skip(to)
            .step_by(channels.max(1))
            .zip(image)
            .for_each(|(slot, &sample)| *slot = sample);
    }

    /// A vote for each pixel of `color`, in the `scratch` memory.
    pub fn votes<'m>(&self, color: Channel, scratch: &'m mut [u32]) -> &'m mut [i8] {
        let pixels = usize::from(self.format.pixels());
        let first = if self.format.channels() > 1 { color as usize * pixels } else { 0 };
        part_mut(bytemuck::must_cast_slice_mut(scratch), first..first + pixels)
    }

    /// The lines that a row is made of.
    pub const fn lines_a_row(&self) -> u32 {
        (self.passes.len() * self.pattern.phase_count()) as u32
    }

    /// Whether a line's image is the row as it stands.
    pub const fn row_is_in_line(&self) -> bool {
        self.passes.len() == 1 && self.shape.active() == self.format.samples()
    }

    /// The samples that the row takes at the start of the scratch memory.
    pub const fn row_samples(&self) -> usize {
        if self.row_is_in_line() { 0 } else { self.format.samples() }
    }
}
