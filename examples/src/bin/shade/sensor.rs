//! Where a named sensor's image and optical black lie in a captured line.

use std::ops::Range;

use anyhow::{Result, bail};
use clap::ValueEnum;
use lm981x_core::scan::{Colors, Inputs, LineSensor};
use lm981x_core::{Channel, Polarity, sensors};

#[derive(Debug, Clone, Copy, ValueEnum)]
pub enum Sensor {
    Tcd1304,
    Ilx511,
    /// At 600 dpi.
    Tcd2905,
    #[value(name = "tcd2905-300")]
    Tcd2905At300Dpi,
    Lsh3008,
    Tsl1401,
}

/// In pixels.
#[derive(Debug, Clone)]
pub struct Parts {
    pub image: Range<usize>,
    /// It may be empty.
    pub black: Range<usize>,
    /// That of the sensor's own output.
    pub polarity: Polarity,
}

impl Sensor {
    /// A line of `width` pixels is all its elements, or those after the clamp as the library gives them, or its image.
    pub fn parts(self, width: usize) -> Result<Parts> {
        let sensor = self.description().with_colors(Colors::Mono(Channel::Green));
        let polarity = sensor.polarity();
        let lead_in = sensor.lead_in(polarity)?;
        let shape = sensor.shape(Inputs::One);
        let (dummy, dropped) = (usize::from(lead_in.dummy), usize::from(lead_in.dummy + lead_in.clamped));
        let image = shape.image();
        let (image, black) = match width {
            _ if width == dropped + shape.samples() => {
                (dropped + image.start..dropped + image.end, dummy..dropped + shape.black())
            }
            _ if width == shape.samples() => (image, 0..shape.black()),
            _ if width == image.len() => (0..width, 0..0),
            _ => bail!(
                "the lines have {width} pixels, but this sensor has {} in all, {} after its clamp and {} in its image; \
                 leave --sensor out",
                dropped + shape.samples(),
                shape.samples(),
                image.len()
            ),
        };
        Ok(Parts { image, black, polarity })
    }

    fn description(self) -> LineSensor {
        match self {
            Self::Tcd1304 => sensors::TCD1304,
            Self::Ilx511 => sensors::ILX511,
            Self::Tcd2905 => sensors::TCD2905D_600DPI,
            Self::Tcd2905At300Dpi => sensors::TCD2905D_300DPI,
            Self::Lsh3008 => sensors::LSH3008,
            Self::Tsl1401 => sensors::TSL1401CL,
        }
    }
}
