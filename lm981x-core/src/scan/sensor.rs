//! One description of a sensor, for every chip.

use super::plan::{Inputs, Plan};
use crate::finish::RowFormat;
use crate::realign::Delays;
use crate::{Channel, ConfigError, LineShape, Margin, Polarity, Rgb};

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
/// ```
/// use lm981x_core::scan::{Colors, LineSensor};
/// use lm981x_core::{Channel, Margin};
///
/// // 16 dummy, 13 optical-black and 3 transition pixels come before the image, and 14 dummies after it.
/// const TCD1304: LineSensor = LineSensor::ccd(3_648, Colors::Mono(Channel::Green))
///     .with_margins(Margin::new(16, 13, 3), Margin::skipped(14));
/// assert_eq!(TCD1304.row_format().samples(), 3_648);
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

    /// The words of memory that a [`PageScanner`](crate::blocking::PageScanner) needs for it, on a
    /// chip with such `inputs`. Each driver has this as `memory_words`.
    pub const fn memory_words(&self, inputs: Inputs) -> usize {
        Plan::new(self, inputs).memory_words()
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
        let (lead_in, left) = self.split_start();
        match self.clamped {
            Some(wanted) => ConfigError::check_range(
                "clamped pixels",
                wanted.into(),
                0,
                u32::from(lead_in.clamped + left),
            )?,
            None if lead_in.clamped == 0 => {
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

    /// For drivers: the line that is left after the lead-in, on a chip with such `inputs`.
    pub const fn shape(&self, inputs: Inputs) -> LineShape {
        let (samples, (_, left)) = (inputs.samples_per_pixel(self.colors), self.split_start());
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

    pub(crate) const fn delays(&self) -> Delays {
        let Rgb { red, green, blue } = self.row_offsets;
        // What sees the page first waits longest, and `Delays` drops what all have in common.
        Delays::new(self.row_format(), Rgb::new(u8::MAX - red, u8::MAX - green, u8::MAX - blue), self.stagger)
    }
}
