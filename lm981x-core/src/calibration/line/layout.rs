//! Sizes and scales that follow from a mode and a shape.
//!
//! Inside calibration a sample is a *level*: its ADC code shifted up to 16 bits. That gives one set
//! of thresholds for all chips, and room for the fraction of a mean.

use core::ops::Range;

use super::key::{Key, Mode};
use super::samples::Samples;
use crate::math::saturate;
use crate::slices::part;
use crate::{Channel, ConfigError, LineError, LineShape, Pattern, Phase};

/// Full scale, in levels.
pub const FULL: u32 = 1 << 16;
/// Far beyond any sensor, and small enough that no index or sum overflows.
pub const MAX_SAMPLES: u32 = 1 << 20;

/// One line of each of the pattern's phases, under a key whose sizes have been checked.
#[derive(Debug, Clone, Copy)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct LineLayout {
    // What follows from the key, and is asked for at every turn.
    spare_bits: u32,
    top: u32,
    period: usize,
    image_start: usize,
    image_end: usize,
    color_step: usize,
    key: Key,
}

/// The samples at one place of the pattern: one colour, one sample a pixel.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Plane {
    pub channel: Channel,
    pub phase: Phase,
    column: u8,
}

impl Plane {
    pub fn first_of(pattern: Pattern) -> Self {
        Self { channel: pattern.channel(Phase::First, 0), phase: Phase::First, column: 0 }
    }

    /// Its first sample in the line.
    pub const fn column(self) -> usize {
        self.column as usize
    }
}

/// A captured line that fits its layout.
#[derive(Debug, Clone, Copy)]
pub struct Line<'a> {
    pub phase: Phase,
    pub codes: &'a [u16],
}

impl LineLayout {
    pub fn new(key: &Key) -> Result<Self, ConfigError> {
        Self::check_sizes(&key.mode, &key.shape).map(|()| Self::of_checked(&key.mode, &key.shape))
    }

    pub fn check_sizes(mode: &Mode, shape: &LineShape) -> Result<(), ConfigError> {
        let period = mode.pattern.period();
        let active = u32::try_from(shape.active()).unwrap_or(u32::MAX);
        ConfigError::check_range("ADC bits", mode.bits.into(), 8, 16)?;
        ConfigError::check_range("active samples", active, period as u32, MAX_SAMPLES)?;
        let image = shape.image();
        let mark = shape.mark();
        if !image.start.is_multiple_of(period) {
            let field = if image.start == shape.black() { "black samples" } else { "start margin" };
            return Err(ConfigError::needs(field, image.start as u32, "whole colour periods"));
        }
        let fits = image.start <= mark.start && mark.end <= image.end && mark.len() <= image.len() - period;
        if !mark.is_empty() && !fits {
            return Err(ConfigError::needs(
                "mark",
                mark.start as u32,
                "to lie in the image, and leave some strip",
            ));
        }
        Ok(())
    }

    /// For sizes that have passed [`check_sizes`](Self::check_sizes).
    pub fn of_checked(mode: &Mode, shape: &LineShape) -> Self {
        let spare_bits = 16 - u32::from(mode.bits);
        let image = shape.image();
        Self {
            spare_bits,
            top: FULL - (1 << spare_bits),
            period: mode.pattern.period(),
            image_start: image.start,
            image_end: image.end,
            color_step: if mode.pattern == Pattern::RGB { 3 } else { 1 },
            key: Key::new(*mode, *shape),
        }
    }

    pub const fn key(&self) -> &Key {
        &self.key
    }

    pub const fn set_framing(&mut self, signature: u32) {
        self.key.mode.framing = signature;
    }

    pub const fn pattern(&self) -> Pattern {
        self.key.mode.pattern
    }

    pub const fn shape(&self) -> &LineShape {
        &self.key.shape
    }

    /// The bits between an ADC code and its level.
    pub const fn spare_bits(&self) -> u32 {
        self.spare_bits
    }

    /// The samples after which a line's colours repeat.
    pub const fn period(&self) -> usize {
        self.period
    }

    /// The step in which to look for a colour's next sample: the period, unless a colour may come
    /// twice in it, as green does in GRGB.
    pub const fn color_step(&self) -> usize {
        self.color_step
    }

    /// Where the image samples are.
    pub const fn image(&self) -> Range<usize> {
        self.image_start..self.image_end
    }

    /// Cells for each phase: the line rounded up to a pair, so that every phase starts on a table word.
    pub const fn stride(shape: LineShape) -> usize {
        shape.samples().saturating_add(1) & !1
    }

    pub fn cells(&self) -> usize {
        Self::stride(self.key.shape) * self.pattern().phase_count()
    }

    /// The cells of `phase` in a buffer with one for each sample of every phase.
    pub fn cells_of(&self, phase: Phase) -> Range<usize> {
        let stride = Self::stride(self.key.shape);
        phase as usize * stride..(phase as usize + 1) * stride
    }

    pub fn planes(&self, phase: Phase) -> Planes {
        Planes { pattern: self.pattern(), phase: Some(phase), column: 0, goes_on: false }
    }

    /// The planes of every phase in turn.
    pub fn all_planes(&self) -> Planes {
        Planes { goes_on: true, ..self.planes(Phase::First) }
    }

    /// The first plane of `channel` in a line of `phase`.
    pub fn plane_of(&self, phase: Phase, channel: Channel) -> Option<Plane> {
        self.planes(phase).find(|plane| plane.channel == channel)
    }

    /// The first plane of `channel` in any line.
    pub fn first_plane(&self, channel: Channel) -> Option<Plane> {
        self.all_planes().find(|plane| plane.channel == channel)
    }

    /// The index in the line of `plane`'s image `pixel`.
    pub fn index(&self, plane: Plane, pixel: usize) -> usize {
        self.image().start + plane.column() + pixel * self.period()
    }

    /// How many of `plane`'s image samples come before `index`.
    pub fn pixels_before(&self, plane: Plane, index: usize) -> usize {
        index.saturating_sub(self.index(plane, 0)).div_ceil(self.period().max(1))
    }

    /// `plane`'s image samples in a captured `line`.
    pub fn image_of<'a>(&self, plane: Plane, line: &'a [u16]) -> Samples<'a> {
        let image = part(line, self.index(plane, 0)..self.image().end);
        Samples::new(image, self.period(), self.spare_bits())
    }

    /// The indices of `plane`'s optical-black samples, from both ends of the line.
    pub fn black_of(&self, plane: Plane) -> BlackSamples {
        self.black_every(plane.column(), self.period())
    }

    /// The optical-black samples among `first` and every `step`th after it.
    pub fn black_every(&self, first: usize, step: usize) -> BlackSamples {
        BlackSamples { next: first, step, end: 0, later: self.shape().optical_black().into_iter() }
    }

    pub fn check(&self, phase: Phase, line: &[u16]) -> Result<(), LineError> {
        LineError::check_phase(self.pattern(), phase)?;
        LineError::check_length(self.shape().samples(), line.len())
    }

    pub fn line<'a>(&self, phase: Phase, codes: &'a [u16]) -> Result<Line<'a>, LineError> {
        self.check(phase, codes).map(|()| Line { phase, codes })
    }

    /// The levels in one ADC code.
    pub fn one_code(&self) -> u32 {
        1 << self.spare_bits()
    }

    /// The level of the ADC's highest code.
    pub fn top(&self) -> u32 {
        self.top
    }

    pub fn level(&self, code: u16) -> u32 {
        (u32::from(code) << self.spare_bits()).min(self.top())
    }

    pub fn code(&self, level: u32) -> u16 {
        saturate(level >> self.spare_bits())
    }
}

#[derive(Debug)]
pub struct BlackSamples {
    next: usize,
    step: usize,
    /// The end of the stretch that `next` is in, and the stretches still to come.
    end: usize,
    later: core::array::IntoIter<Range<usize>, 2>,
}

impl Iterator for BlackSamples {
    type Item = usize;

    fn next(&mut self) -> Option<usize> {
        while self.next >= self.end {
            let black = self.later.find(|black| !black.is_empty())?;
            if self.next < black.start {
                self.next += (black.start - self.next).next_multiple_of(self.step.max(1));
            }
            self.end = black.end;
        }
        self.next += self.step;
        Some(self.next - self.step)
    }
}

#[derive(Debug, Clone)]
pub struct Planes {
    pattern: Pattern,
    phase: Option<Phase>,
    column: usize,
    /// Whether the later phases follow.
    goes_on: bool,
}

impl Iterator for Planes {
    type Item = Plane;

    fn next(&mut self) -> Option<Plane> {
        let phase = self.phase?;
        let column = self.column;
        self.column += 1;
        if self.column == self.pattern.period() {
            let next = self.pattern.after(phase);
            self.phase = (self.goes_on && next != Phase::First).then_some(next);
            self.column = 0;
        }
        Some(Plane { phase, column: column as u8, channel: self.pattern.channel(phase, column) })
    }
}
