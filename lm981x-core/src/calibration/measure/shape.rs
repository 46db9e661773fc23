//! Finding a line's shape from what a sensor really gives, for bring-up.

use core::ops::Range;

use super::order::{first_of, median, middle_mean};
use crate::calibration::line::{FULL, Key, LineLayout, Mode, at};
use crate::calibration::terms::CalibrationError;
use crate::math::{divide_signed, groups_of};
use crate::{ConfigError, LineShape, Margin, Phase};

/// The lines of each kind that are looked at.
const MOST_LINES: usize = 9;
/// Successive pixels that must be lit for the image to have begun, and that a level is taken from.
const RUN: usize = 5;
/// The pixels that the image's dark level is taken from.
const IMAGE_PROBES: usize = 45;
/// The image has at least this part of the most light, as shading could not correct less.
const LIT_PART: i32 = 8;
/// A pixel with under this many tenths of its inner neighbours' light is still in transition.
const SETTLED_TENTHS: i32 = 7;
/// Optical black gets under this part of the most light.
const UNLIT_PART: i32 = 48;
/// Optical black shares the image's dark level to within this, beyond the image's own unevenness.
const SAME_DARK: i32 = (FULL / 512) as i32;
/// Under this much signal, noise could pass for a layout.
const LEAST_SIGNAL: i32 = (FULL / 32) as i32;

/// Dark and lit lines, by whole colour periods.
struct Capture<'a> {
    layout: LineLayout,
    dark: &'a [&'a [u16]],
    lit: &'a [&'a [u16]],
    pixels: usize,
}

/// Finds the shape of a sensor's line: which samples are lit, which are optical black, and which
/// are of no use.
///
/// Give it first-phase lines from before the first pixel to past the last, taken in the `dark` and
/// `lit` by the white strip, at settings where neither clips. Three of each see past a bad one.
///
/// Optical black is the longest unlit stretch at either end that has the image's dark level, or
/// failing that the one whose level is nearest. Dummy pixels of the same level pass for it.
///
/// ```
/// use lm981x_core::calibration::{Mode, find_shape};
/// use lm981x_core::{Channel, Pattern};
///
/// let dark = [100; 60];
/// let lit: [u16; 60] = core::array::from_fn(|pixel| if pixel < 12 { 100 } else { 3_000 });
/// let shape = find_shape(&Mode::new(9820, 12, Pattern::mono(Channel::Green)), &[&dark], &[&lit])?;
/// assert_eq!((shape.black(), shape.image()), (12, 12..60));
/// # Ok::<(), lm981x_core::calibration::CalibrationError>(())
/// ```
///
/// # Errors
/// The lines are missing or differ in length, light makes no difference or lowers the signal, or a
/// margin is longer than 65,535 samples.
pub fn find_shape(mode: &Mode, dark: &[&[u16]], lit: &[&[u16]]) -> Result<LineShape, CalibrationError> {
    let (Some(first), false) = (dark.first(), lit.is_empty()) else {
        return Err(CalibrationError::MissingLines);
    };
    let layout = LineLayout::new(&Key::new(*mode, LineShape::new(first.len())))?;
    let period = mode.pattern.period().max(1);
    dark.iter().chain(lit).try_for_each(|line| layout.check(Phase::First, line))?;
    let capture = Capture { layout, dark, lit, pixels: first.len() / period };

    let light = capture.most_light()?;
    let image = capture.image(light);
    let margin = |pixels: Range<usize>, samples: usize| -> Result<Margin, ConfigError> {
        ConfigError::check_range("margin", samples as u32, 0, u16::MAX.into())?;
        let black = capture.optical_black(pixels.clone(), &image, light);
        let before = (black.start - pixels.start) * period;
        let black = black.len() * period;
        Ok(match black {
            0 => Margin::skipped(samples as u16),
            _ => Margin::new(before as u16, black as u16, (samples - before - black) as u16),
        })
    };
    let start = margin(0..image.start, image.start * period)?;
    let end = margin(image.end..capture.pixels, first.len() - image.end * period)?;
    Ok(LineShape::new(image.len() * period).with_margins(start, end))
}

impl Capture<'_> {
    fn level(&self, lines: &[&[u16]], pixel: usize) -> i32 {
        let period = self.layout.period().max(1);
        let sample = |index| {
            let mut levels = lines.iter().map(|line| self.layout.level(at(line, index)) as i32);
            middle_mean(first_of(&mut levels, &mut [0; MOST_LINES]))
        };
        divide_signed((pixel * period..(pixel + 1) * period).map(sample).sum::<i32>().into(), period as u32)
    }

    fn black(&self, pixel: usize) -> i32 {
        self.level(self.dark, pixel)
    }

    fn light(&self, pixel: usize) -> i32 {
        self.level(self.lit, pixel) - self.black(pixel)
    }

    /// The median light of the first few of `pixels`.
    fn light_of(&self, pixels: impl Iterator<Item = usize>) -> i32 {
        median(first_of(&mut pixels.map(|pixel| self.light(pixel)), &mut [0; RUN])).unwrap_or(0)
    }

    fn most_light(&self) -> Result<i32, CalibrationError> {
        let runs = (0..self.pixels).step_by(RUN).map(|pixel| (self.light_of(pixel..self.pixels), pixel));
        let (light, pixel) = runs.max_by_key(|(light, _)| light.abs()).unwrap_or_default();
        let code = |level: i32| self.layout.code(level as u32);
        let channel = self.layout.pattern().channel(Phase::First, 0);
        let black = code(self.black(pixel));
        let white = code(self.level(self.lit, pixel));
        match light {
            LEAST_SIGNAL.. => Ok(light),
            _ if light <= -LEAST_SIGNAL => Err(CalibrationError::Inverted { channel, black, white }),
            _ => Err(CalibrationError::NoSignal { channel, black, white }),
        }
    }

    /// From the first pixel that is lit like those after it, to the last that is like those before.
    fn image(&self, light: i32) -> Range<usize> {
        let is_like =
            |pixel, inner: i32| inner * LIT_PART >= light && self.light(pixel) * 10 >= inner * SETTLED_TENTHS;
        let start =
            (0..self.pixels).find(|&pixel| is_like(pixel, self.light_of(pixel..self.pixels))).unwrap_or(0);
        let last = (start..self.pixels).rfind(|&pixel| is_like(pixel, self.light_of((start..=pixel).rev())));
        start..last.unwrap_or(start) + 1
    }

    fn optical_black(&self, margin: Range<usize>, image: &Range<usize>, light: i32) -> Range<usize> {
        let probes = || image.clone().step_by(groups_of::<IMAGE_PROBES>(image.len()).max(1));
        let median = |value: &dyn Fn(usize) -> i32| {
            median(first_of(&mut probes().map(value), &mut [0; IMAGE_PROBES])).unwrap_or(0)
        };
        let dark = median(&|pixel| self.black(pixel));
        let distance = |pixel| (self.black(pixel) - dark).abs();
        // Four median distances are 2.7 sigma.
        let dsnu = 4 * median(&distance) + SAME_DARK;
        let is_unlit = |pixel| self.light(pixel).abs() * UNLIT_PART < light;
        let nearest = margin.clone().filter(|&pixel| is_unlit(pixel)).map(distance).min().unwrap_or(0);

        let mut longest = margin.start..margin.start;
        let mut start = margin.start;
        for pixel in margin {
            if !is_unlit(pixel) || distance(pixel) > nearest + dsnu {
                start = pixel + 1;
            } else if pixel + 1 - start > longest.len() {
                longest = start..pixel + 1;
            }
        }
        longest
    }
}
