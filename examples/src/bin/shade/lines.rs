//! The files, checked against one another and brought to the library's levels.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use lm981x_core::calibration::{Mode, Options};
use lm981x_core::{Channel, LineShape, Pattern, Ratio, Rgb};
use lm981x_examples::capture::{Capture, FullScale, Notation};
use lm981x_rigs::Page;

use crate::arguments::Arguments;
use crate::units::Units;

/// White is inverted if it lies this part of full scale under dark. Less may be noise.
const INVERTED_PART: f64 = 64.0;
/// The part of full scale that is kept under a black which is not the ADC's zero.
const ROOM_PART: f64 = 32.0;

pub struct Lines {
    pub dark: Page,
    pub white: Page,
    pub input: Option<Page>,
    pub units: Units,
    pub mode: Mode,
    pub options: Options,
}

impl Lines {
    pub fn read(arguments: &Arguments) -> Result<Self> {
        let read = |path: &Option<PathBuf>| {
            path.as_deref().map(|path| Capture::read(path, arguments.raw)).transpose()
        };
        let (mut dark, mut white, mut input) = (
            read(&arguments.dark)?,
            Capture::read(&arguments.white, arguments.raw)?,
            read(&arguments.input)?,
        );
        stretch_to_one_container(dark.iter_mut().chain([&mut white]).chain(&mut input).collect());
        let named = [("--dark", dark.as_ref()), ("--white", Some(&white)), ("--input", input.as_ref())];
        let named: Vec<_> = named.into_iter().filter_map(|(name, capture)| Some((name, capture?))).collect();
        check_alike(&named)?;

        let all: Vec<_> = named.iter().map(|&(_, capture)| capture).collect();
        let full_scale =
            arguments.bits.map_or(Ok(FullScale::of(&all)), |bits| FullScale::with_bits(bits, &all))?;
        println!(
            "depth: {full_scale}{}",
            if arguments.bits.is_some() { "" } else { " (from the data; --bits overrides it)" }
        );
        let has_black_strip = arguments.dark_reflectance != Rgb::splat(Ratio::milli(0));
        let units = units(full_scale.top(), dark.as_ref(), &white, has_black_strip);

        let (width, channels) = (white.width, white.channels);
        let pattern = if channels == 3 { Pattern::RGB } else { Pattern::mono(Channel::Green) };
        let mut options = Options::new(LineShape::new(width * channels));
        (options.white_reflectance, options.dark_reflectance) =
            (arguments.white_reflectance, arguments.dark_reflectance);
        let zeros = || Page { width, channels, samples: vec![units.level(0.0); width * channels] };
        Ok(Self {
            dark: dark.map_or_else(zeros, |dark| units.levels(&dark)),
            white: units.levels(&white),
            input: input.map(|input| units.levels(&input)),
            units,
            mode: Mode::new(0, 16, pattern),
            options,
        })
    }

    /// The mean of each sample in the dark and in the light, in levels.
    pub fn means(&self) -> [Vec<f64>; 2] {
        [&self.dark, &self.white]
            .map(|lines| lines.column_means().into_iter().map(|share| 65_535.0 * share).collect())
    }
}

/// An 8-bit picture beside a 16-bit one has the same white, unless that one holds 8-bit codes too.
fn stretch_to_one_container(captures: Vec<&mut Capture>) {
    let tops = || captures.iter().filter_map(|capture| capture.container_top);
    let (narrowest, widest) = (tops().fold(f32::MAX, f32::min), tops().fold(0.0, f32::max));
    if captures.iter().flat_map(|capture| &capture.samples).all(|&sample| sample <= narrowest) {
        return;
    }
    for capture in captures {
        if let Some(top) = capture.container_top.filter(|&top| top < widest) {
            println!("note: a file's samples reach {top}, and are stretched to the {widest} of another's");
            capture.samples.iter_mut().for_each(|sample| *sample = (*sample * widest / top).round());
        }
    }
}

fn check_alike(named: &[(&str, &Capture)]) -> Result<()> {
    let (first_name, first) = named[0];
    for &(name, capture) in named {
        ensure!(
            capture.width == first.width,
            "widths differ: {first_name} has {} pixels a line, but {name} has {}",
            first.width,
            capture.width
        );
        ensure!(
            capture.channels == first.channels,
            "{first_name} and {name} must both be grey or both be RGB"
        );
        for (_, other) in named.iter().filter(|(_, other)| other.notation == Some(Notation::Whole)) {
            capture.notation.iter().try_for_each(|notation| notation.check_beside(other))?;
        }
    }
    Ok(())
}

fn units(top: f64, dark: Option<&Capture>, white: &Capture, has_black_strip: bool) -> Units {
    let Some(dark) = dark else { return Units { darkest: -top / ROOM_PART, brightest: top } };
    let mean = |capture: &Capture| {
        capture.typical_line().iter().sum::<f64>() / (capture.width * capture.channels) as f64
    };
    let lowest = f64::from(dark.samples.iter().chain(&white.samples).copied().fold(f32::MAX, f32::min));
    // Numbers under zero show that it is no limit.
    let bottom = if lowest < 0.0 { lowest - (top - lowest) / ROOM_PART } else { 0.0 };
    let mut units = Units { darkest: bottom, brightest: top };
    if mean(dark) - mean(white) > (top - bottom) / INVERTED_PART {
        println!("note: white is below dark, so the sensor is inverted; that is corrected");
        units = Units { darkest: top, brightest: bottom };
    }
    // True black lies under a black strip's lines, by up to a quarter of the span from them to white.
    if has_black_strip && dark.samples.iter().all(|&number| f64::from(number) != units.darkest) {
        units.darkest -= (units.brightest - units.darkest) / 4.0;
    }
    units
}
