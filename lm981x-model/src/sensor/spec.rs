//! Describing a sensor and what it scans.

use super::{Fault, Flaw, Site};
use crate::part::Dice;

/// A colour of light, or the chip input that usually carries it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[allow(missing_docs, reason = "the names say it")]
pub enum Color {
    Red,
    Green,
    Blue,
}

impl Color {
    /// Red, green and blue.
    pub const ALL: [Self; 3] = [Self::Red, Self::Green, Self::Blue];
}

/// The sensor's technology, which sets its output's polarity.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SensorKind {
    /// Negative, with a reset level in every pixel.
    Ccd,
    /// Positive.
    Cis,
}

/// How the sensor's colours reach the chip's inputs.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outputs {
    /// Each colour on its own input.
    Triple,
    /// Green on its own input, and these two by turns on both others, from the first image pixel.
    Dual([Color; 2]),
    /// One output on all inputs, behind rows of colour filters that repeat from the first image pixel.
    Mosaic(Vec<Vec<Color>>),
    /// One output on all inputs, lit by one of three LEDs: see [`Sensor::select_led`](super::Sensor::select_led).
    Leds,
}

impl Outputs {
    pub(super) fn color(&self, input: Color, row: usize, column: isize) -> Color {
        let cycle =
            |colors: &[Color]| colors.get(column.rem_euclid(colors.len().max(1) as isize) as usize).copied();
        match self {
            Self::Dual(pair) if input != Color::Green => cycle(pair),
            Self::Mosaic(rows) => rows.get(row).and_then(|colors| cycle(colors)),
            _ => None,
        }
        .unwrap_or(input)
    }
}

/// A measured line for each colour, stretched to the sensor's width. Any unit will do.
#[derive(Debug, Clone, PartialEq)]
pub struct Profile {
    dark: [Vec<f64>; 3],
    white: [Vec<f64>; 3],
    /// Each colour's greatest white above dark, which becomes its `white_volts`.
    peaks: [f64; 3],
}

impl Profile {
    /// A profile from dark and white lines of red, green and blue. `None` if the lines are empty or
    /// differ in length, or a colour's white is nowhere above its dark.
    pub fn new(dark: [Vec<f64>; 3], white: [Vec<f64>; 3]) -> Option<Self> {
        let peaks = [0, 1, 2]
            .map(|color| white[color].iter().zip(&dark[color]).map(|(w, d)| w - d).fold(0.0, f64::max));
        let even = dark.iter().chain(&white).all(|line| line.len() == dark[0].len());
        (even && peaks.iter().all(|&peak| peak > 0.0)).then_some(Self { dark, white, peaks })
    }

    /// The dark level and the response at `place`, from 0 to 1, as shares of the peak.
    fn at(&self, color: Color, place: f64) -> (f64, f64) {
        let color = color as usize;
        let pick = |line: &[f64]| {
            line[((place * line.len() as f64) as usize).min(line.len() - 1)] / self.peaks[color]
        };
        (pick(&self.dark[color]), pick(&self.white[color]) - pick(&self.dark[color]))
    }
}

/// An element beside the image.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum MarginPixel {
    /// It gets this share of the light of the nearest image pixel.
    Lit(f64),
    /// It gives a signal as large as white, whatever the light.
    Test,
}

/// What a sensor is like. Shares are of the colour's `white_volts`.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct SensorSpec {
    /// CCD or CIS.
    pub kind: SensorKind,
    /// How the colours come out.
    pub outputs: Outputs,
    /// Elements before the optical-black ones.
    pub dummy: usize,
    /// Optical-black elements.
    pub black: usize,
    /// Image pixels.
    pub pixels: usize,
    /// The elements between the optical-black ones and the image.
    pub before_image: Vec<MarginPixel>,
    /// The elements after the image.
    pub after_image: Vec<MarginPixel>,
    /// Green sees the page this many rows after red, and blue as many after green.
    pub row_distance: usize,
    /// Each colour's signal on the white strip at the line's centre.
    pub white_volts: [f64; 3],
    /// The share of the light that is lost at the line's ends.
    pub fall_off: f64,
    /// How far a pixel's gain can be from the mean.
    pub gain_variation: f64,
    /// The mean dark level.
    pub dark: f64,
    /// How far a pixel's dark level can be from the mean.
    pub dark_variation: f64,
    /// The rms noise in the dark.
    pub read_noise: f64,
    /// The further rms noise at white.
    pub shot_noise: f64,
    /// A measured profile, in place of the fall-off and the variations.
    pub profile: Option<Profile>,
    /// What is wrong with it.
    pub faults: Vec<Fault>,
    /// What else is, in sizes of your choice.
    pub flaws: Vec<Flaw>,
    /// Sets the pixels' variations and the noise.
    pub seed: u64,
}

impl SensorSpec {
    /// A three-output CCD of `pixels`, with 4 dummy and 24 optical-black elements, unequal colours
    /// and 30% fall-off.
    pub fn ccd(pixels: usize) -> Self {
        Self {
            kind: SensorKind::Ccd,
            outputs: Outputs::Triple,
            dummy: 4,
            black: 24,
            pixels,
            before_image: Vec::new(),
            after_image: Vec::new(),
            row_distance: 0,
            white_volts: [0.62, 0.74, 0.48],
            fall_off: 0.3,
            gain_variation: 0.02,
            dark: 0.006,
            dark_variation: 0.003,
            read_noise: 0.0005,
            shot_noise: 0.0015,
            profile: None,
            faults: Vec::new(),
            flaws: Vec::new(),
            seed: 0,
        }
    }

    /// A contact image sensor of `pixels`, otherwise like [`ccd`](Self::ccd) but with a more uneven dark.
    pub fn cis(pixels: usize) -> Self {
        Self { kind: SensorKind::Cis, dark: 0.01, dark_variation: 0.006, ..Self::ccd(pixels) }
    }

    /// A colour contact image sensor of `pixels`, lit by three LEDs in turn, and as uneven as an
    /// AMIS-720442 may be: pixels and chips each within 7.5%, and dark levels within 5.5% of white.
    /// Its lenses ripple by 5%, and its light falls off by 10%.
    pub fn led_cis(pixels: usize) -> Self {
        Self {
            outputs: Outputs::Leds,
            fall_off: 0.1,
            gain_variation: 0.075,
            dark: 0.0275,
            dark_variation: 0.0275,
            flaws: vec![
                Flaw::ChipSteps { pixels: 128, gain: 0.075 },
                Flaw::Ripple { depth: 0.05, pixels: 12.0 },
            ],
            ..Self::cis(pixels)
        }
    }

    pub(super) fn first_image(&self) -> usize {
        self.dummy + self.black + self.before_image.len()
    }

    pub(super) fn elements(&self) -> usize {
        self.first_image() + self.pixels + self.after_image.len()
    }

    /// What `element` is if it lies beside the image, with the column of the nearest image pixel.
    pub(super) fn margin_pixel(&self, element: usize) -> Option<(MarginPixel, usize)> {
        match element.checked_sub(self.first_image()) {
            None => Some((*self.before_image.get(element.checked_sub(self.dummy + self.black)?)?, 0)),
            Some(column) => Some((
                *self.after_image.get(column.checked_sub(self.pixels)?)?,
                self.pixels.saturating_sub(1),
            )),
        }
    }

    pub(super) fn site(&self, color: Color, element: usize, dice: &mut Dice) -> Site {
        let place = (element.saturating_sub(self.first_image()) as f64 + 0.5) / self.pixels.max(1) as f64;
        let (dark, response) = match &self.profile {
            Some(profile) => profile.at(color, place),
            None => (
                self.dark + self.dark_variation * dice.between(-1.0, 1.0),
                (1.0 - self.fall_off * (2.0 * place - 1.0).powi(2))
                    * (1.0 + self.gain_variation * dice.between(-1.0, 1.0)),
            ),
        };
        let white = self.white_volts[color as usize];
        let is_test = matches!(self.margin_pixel(element), Some((MarginPixel::Test, _)));
        Site { dark: (dark + f64::from(is_test)) * white, response: response * white }
    }
}

/// A page of linear reflectances, one sensor pixel a column.
#[derive(Debug, Clone, PartialEq)]
pub struct Document {
    width: usize,
    channels: usize,
    samples: Vec<u16>,
    full_scale: f64,
}

impl Document {
    /// A page of grey (1 channel) or interleaved RGB (3) rows, where 65535 reflects as the strip
    /// does. `None` unless `samples` is one or more whole rows.
    pub fn new(width: usize, channels: usize, samples: Vec<u16>) -> Option<Self> {
        let whole =
            !samples.is_empty() && samples.len().checked_rem(width.saturating_mul(channels)) == Some(0);
        (whole && matches!(channels, 1 | 3)).then_some(Self { width, channels, samples, full_scale: 65535.0 })
    }

    /// A plain sheet of any width. It may reflect more than the strip.
    pub fn sheet(reflectance: f64) -> Self {
        Self { width: 1, channels: 1, samples: vec![1], full_scale: reflectance.recip() }
    }

    pub(super) fn reflectance(&self, color: Color, column: usize, row: usize) -> f64 {
        let rows = self.samples.len() / (self.width * self.channels);
        let pixel = row.min(rows - 1) * self.width + column.min(self.width - 1);
        f64::from(self.samples[pixel * self.channels + color as usize % self.channels]) / self.full_scale
    }
}
