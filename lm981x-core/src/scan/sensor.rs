//! One description of a sensor, for every chip.

use core::ops::Range;

use super::realign::Delays;
use crate::clocks::{Clocks, Output};
use crate::finish::RowFormat;
use crate::{Channel, ConfigError, LineShape, Margin, Polarity, Rgb, Sampling};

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

/// Where a sensor's colours come from.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Colors {
    /// One output, on this input of the chip. An LM9812 converts all three, so tie them together.
    Mono(Channel),
    /// A row of pixels and an output for each colour. An LM9811 needs a multiplexer for them.
    ThreeRows,
    /// One output, wired as for `Mono` on the green input, and three LEDs that are lit in turn.
    Leds,
}

/// A line sensor, in pixels of one output and in the order that they are clocked out.
///
/// The [`sensors`](crate::sensors) module has real ones, with their clocks. This is a layout alone:
///
/// ```
/// use lm981x_core::Margin;
/// use lm981x_core::scan::{Colors, LineSensor};
///
/// // 4 dummy, 24 optical-black and 2 transition pixels come before the image, and 6 dummies after it.
/// const SENSOR: LineSensor =
///     LineSensor::ccd(2_700, Colors::ThreeRows).with_margins(Margin::new(4, 24, 2), Margin::skipped(6));
/// assert_eq!(SENSOR.row_format().samples(), 8_100);
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct LineSensor {
    polarity: Polarity,
    colors: Colors,
    pixels: u16,
    start: Margin,
    end: Margin,
    clamped: Option<u16>,
    row_offsets: Rgb<u8>,
    stagger: i8,
    clocks: Option<Clocks>,
    pub(super) places: Places,
}

/// The image pixels that are special.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Places {
    pub white_edge: Stretch,
    pub mark: Stretch,
    pub bad_pixels: &'static [u16],
}

/// A range of image pixels that can be copied.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Stretch {
    pub start: u16,
    pub end: u16,
}

impl Stretch {
    const NONE: Self = Self { start: 0, end: 0 };

    pub const fn is_empty(self) -> bool {
        self.start >= self.end
    }
}

/// A line's first pixels, which the chip drops.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct LeadIn {
    /// Those before the clamp.
    pub dummy: u16,
    /// Those that it clamps on.
    pub clamped: u16,
}

impl LineSensor {
    /// A CCD of `pixels` image pixels, or any sensor whose output falls with light.
    pub const fn ccd(pixels: u16, colors: Colors) -> Self {
        Self {
            polarity: Polarity::Negative,
            colors,
            pixels,
            start: Margin::skipped(0),
            end: Margin::skipped(0),
            clamped: None,
            row_offsets: Rgb::splat(0),
            stagger: 0,
            clocks: None,
            places: Places { white_edge: Stretch::NONE, mark: Stretch::NONE, bad_pixels: &[] },
        }
    }

    /// A contact image sensor of `pixels` image pixels, or any sensor whose output rises with light.
    pub const fn cis(pixels: u16, colors: Colors) -> Self {
        Self { polarity: Polarity::Positive, ..Self::ccd(pixels, colors) }
    }

    /// The pixels before and after the image.
    ///
    /// The chip clamps on the first half of the optical black at the `start`, and the black level is
    /// followed on the rest. Without any there, it clamps on the dummy pixels, all but the first.
    #[must_use]
    pub const fn with_margins(self, start: Margin, end: Margin) -> Self {
        Self { start, end, ..self }
    }

    /// Clamps on this many of those pixels instead. Zero is for an input without a capacitor.
    #[must_use]
    pub const fn with_clamped(self, pixels: u16) -> Self {
        Self { clamped: Some(pixels), ..self }
    }

    /// The distance between the colour rows: each sees the page this many rows of the scan late.
    #[must_use]
    pub const fn with_row_offsets(self, rows: Rgb<u8>) -> Self {
        Self { row_offsets: rows, ..self }
    }

    /// The distance between staggered rows: odd image pixels, counted from 0, see the page this many
    /// rows of the scan after even ones, or before them if it is negative.
    #[must_use]
    pub const fn with_stagger(self, rows: i8) -> Self {
        Self { stagger: rows, ..self }
    }

    /// These image `pixels` see a white edge beside the page, on which the light is followed line by
    /// line. The edge must be as white as what they see of the strip. Sixteen pixels are enough, and
    /// they stay in the rows.
    #[must_use]
    pub const fn with_white_edge(mut self, pixels: Range<u16>) -> Self {
        self.places.white_edge = Stretch { start: pixels.start, end: pixels.end };
        self
    }

    /// These image `pixels` see a mark on the white strip, such as a home mark. They take their gain
    /// from the pixels either side.
    #[must_use]
    pub const fn with_mark(mut self, pixels: Range<u16>) -> Self {
        self.places.mark = Stretch { start: pixels.start, end: pixels.end };
        self
    }

    /// These image `pixels` are bridged in every colour, although they may look sound.
    #[must_use]
    pub const fn with_bad_pixels(mut self, pixels: &'static [u16]) -> Self {
        self.places.bad_pixels = pixels;
        self
    }

    /// Its clocks and its output. These choose between CDS on and off, and let a driver's
    /// `SensorSetup` work out the signals.
    #[must_use]
    pub const fn with_clocks(self, clocks: Clocks) -> Self {
        Self { clocks: Some(clocks), ..self }
    }

    /// The same sensor wired another way, such as one row of a colour CCD, or a white light for a CIS.
    #[must_use]
    pub const fn with_colors(self, colors: Colors) -> Self {
        let row_offsets = if matches!(colors, Colors::ThreeRows) { self.row_offsets } else { Rgb::splat(0) };
        Self { colors, row_offsets, ..self }
    }

    /// Its clocks, if it has been given them.
    pub const fn clocks(&self) -> Option<Clocks> {
        self.clocks
    }

    /// Whether its output rises or falls with light.
    pub const fn polarity(&self) -> Polarity {
        self.polarity
    }

    /// For drivers: its clocks.
    ///
    /// # Errors
    /// It has none, or its description does not hold together.
    #[doc(hidden)]
    pub fn checked_clocks(&self) -> Result<Clocks, ConfigError> {
        self.lead_in(self.polarity)?;
        let clocks = self.clocks.ok_or(ConfigError::impossible(
            "clocks",
            "the sensor's description has none; add them with with_clocks",
        ))?;
        clocks.check().map(|()| clocks)
    }

    /// For drivers: how its output must be sampled, if its description says.
    #[doc(hidden)]
    pub fn sampling(&self) -> Option<Sampling> {
        self.clocks.map(|clocks| if clocks.is_held() { Sampling::SingleEnded } else { Sampling::Correlated })
    }

    /// What it was given [`with_row_offsets`](Self::with_row_offsets).
    pub const fn row_offsets(&self) -> Rgb<u8> {
        self.row_offsets
    }

    /// The pixels of a whole line, with its margins.
    pub const fn elements(&self) -> u32 {
        (self.start.samples() + self.end.samples()) as u32 + self.pixels as u32
    }

    /// Whether a capacitor lies between it and the chip.
    pub(crate) const fn is_coupled(&self) -> bool {
        !matches!(self.clamped, Some(0))
    }

    pub(crate) fn rests_at_black(&self) -> bool {
        self.clocks.is_some_and(|clocks| !matches!(clocks.output, Output::Held { rests_at_black: false, .. }))
    }

    /// Where its colours come from.
    pub const fn colors(&self) -> Colors {
        self.colors
    }

    /// What a row of its pages is like.
    pub const fn row_format(&self) -> RowFormat {
        match self.colors {
            Colors::Mono(_) => RowFormat::grey(self.pixels),
            Colors::ThreeRows | Colors::Leds => RowFormat::rgb(self.pixels),
        }
    }

    /// For drivers: the one input that a line comes from; `None` if the sensor has three outputs.
    pub const fn only_input(&self) -> Option<Channel> {
        match self.colors {
            Colors::Mono(input) => Some(input),
            Colors::Leds => Some(Channel::Green),
            Colors::ThreeRows => None,
        }
    }

    /// For drivers: the pixels to drop, on a chip that is configured for a signal of `polarity`.
    ///
    /// # Errors
    /// The sensor has the other polarity, or its description does not hold together.
    pub fn lead_in(&self, polarity: Polarity) -> Result<LeadIn, ConfigError> {
        if polarity != self.polarity {
            let condition = "the sensor's own: start from the preset for its kind";
            return Err(ConfigError::needs("polarity", polarity as u32, condition));
        }
        ConfigError::check_range("pixels", self.pixels.into(), 1, u16::MAX.into())?;
        // Each margin must still fit its type when a chip takes three samples for a pixel.
        for Margin { before, black, after } in [self.start, self.end] {
            ConfigError::check_range(
                "margin",
                before.max(black).max(after).into(),
                0,
                u32::from(u16::MAX / 3),
            )?;
        }
        if self.colors != Colors::ThreeRows && self.row_offsets != Rgb::splat(0) {
            return Err(ConfigError::needs("row offsets", 1, "a sensor with three rows"));
        }
        self.check_places()?;
        let (lead_in, left) = self.split_start();
        match self.clamped {
            Some(wanted) => ConfigError::check_range(
                "clamped pixels",
                wanted.into(),
                0,
                u32::from(lead_in.clamped + left),
            )?,
            None if lead_in.clamped == 0
                && !(self.sampling() == Some(Sampling::SingleEnded) && self.rests_at_black()) =>
            {
                return Err(ConfigError::needs(
                    "margin",
                    0,
                    "two or more pixels before the image, to clamp on",
                ));
            }
            None => {}
        }
        Ok(lead_in)
    }

    fn check_places(&self) -> Result<(), ConfigError> {
        let Places { white_edge, mark, bad_pixels } = self.places;
        let pixels = u32::from(self.pixels);
        for (name, Stretch { start, end }) in [("white edge", white_edge), ("mark", mark)] {
            ConfigError::check_range(name, end.into(), start.into(), pixels)?;
        }
        if white_edge.start.max(mark.start) < white_edge.end.min(mark.end) {
            return Err(ConfigError::needs(
                "white edge",
                white_edge.start.into(),
                "to lie clear of the mark",
            ));
        }
        bad_pixels
            .iter()
            .try_for_each(|&pixel| ConfigError::check_range("bad pixel", pixel.into(), 0, pixels - 1))
    }

    /// For drivers: the line that is left after the lead-in, on a chip with such `inputs`.
    pub const fn shape(&self, inputs: Inputs) -> LineShape {
        let samples = inputs.samples_per_pixel(self.colors);
        let (_, left) = self.split_start();
        let start = match self.start.black {
            0 => Margin::new(left, 0, self.start.after),
            _ => Margin::new(0, left, self.start.after),
        };
        LineShape::new(self.pixels as usize * samples as usize)
            .with_margins(start.times(samples), self.end.times(samples))
    }

    /// The lead-in, and the pixels after it that could have been clamped on too.
    const fn split_start(&self) -> (LeadIn, u16) {
        let Margin { before, black, .. } = self.start;
        let all = before.saturating_add(black);
        // No chip can clamp on a line's very first pixel.
        let dummy = match self.clamped {
            Some(0) => before,
            _ if black > 0 && before > 0 => before,
            _ => (all > 0) as u16,
        };
        let available = all - dummy;
        let clamped = match self.clamped {
            Some(wanted) if wanted < available => wanted,
            None if black > 0 => available.div_ceil(2),
            _ => available,
        };
        (LeadIn { dummy, clamped }, available - clamped)
    }

    pub(super) const fn is_staggered(&self) -> bool {
        self.stagger != 0
    }

    pub(crate) const fn delays(&self) -> Delays {
        let Rgb { red, green, blue } = self.row_offsets;
        // What sees the page first waits longest, and `Delays` drops what all have in common.
        Delays::new(self.row_format(), Rgb::new(u8::MAX - red, u8::MAX - green, u8::MAX - blue), self.stagger)
    }
}
