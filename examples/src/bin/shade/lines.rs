//! The files, checked against one another and brought to the library's levels.

use std::ops::Range;

use anyhow::{Result, ensure};
use lm981x_core::calibration::{Mode, Options};
use lm981x_core::{Channel, LineShape, Pattern, Ratio, Rgb};
use lm981x_examples::capture::{Capture, FullScale, Hints, Notation};
use lm981x_rigs::Page;

use crate::arguments::Arguments;
use crate::units::Units;
use crate::{direction, polarity};

pub struct Lines {
    pub dark: Page,
    pub white: Page,
    pub input: Option<Page>,
    /// The pixels that may be used: all, or a named sensor's image.
    pub image: Range<usize>,
    pub units: Units,
    pub mode: Mode,
    pub options: Options,
}

impl Lines {
    pub fn read(arguments: &Arguments) -> Result<Self> {
        let references: Vec<_> =
            arguments.dark.as_deref().into_iter().chain([arguments.white.as_path()]).collect();
        let hints = Hints { raw: arguments.raw, pixels: arguments.pixels };
        let mut captures = Capture::read_together(&references, arguments.input.as_deref(), hints)?;
        let mut input = captures.pop_if(|_| arguments.input.is_some());
        let mut white = captures.remove(references.len() - 1);
        let mut dark = captures.pop();
        direction::check(dark.as_ref(), &white)?;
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
        let parts = arguments.sensor.map(|sensor| sensor.parts(white.width)).transpose()?;
        match &parts {
            _ if dark.is_some() => {}
            Some(parts) => dark = polarity::dark_from_black(&white, parts, full_scale.top())?,
            None => polarity::check_upright(&white, full_scale.top(), arguments.plain)?,
        }
        let units = polarity::units(full_scale.top(), dark.as_ref(), &white, parts.as_ref(), has_black_strip);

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
            image: parts.map_or(0..width, |parts| parts.image),
            units,
            mode: Mode::new(0, 16, pattern),
            options,
        })
    }

    /// The samples of those `pixels` in a line.
    pub fn samples(&self, pixels: &Range<usize>) -> Range<usize> {
        pixels.start * self.white.channels..pixels.end * self.white.channels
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
