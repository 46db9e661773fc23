//! The stages put together.

use super::scale::{check_scales, scaled};
use super::{ColorMatrix, Crop, Depth, RowFormat, Scale, Scaler, Tone, Window, make_grey};
use crate::{ConfigError, LineError};

/// What to make of a page. It starts as the whole of it, linear and in 16 bits.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Finishing<'t> {
    window: Option<Window>,
    across: Scale,
    along: Scale,
    matrix: Option<ColorMatrix>,
    is_grey: bool,
    tone: Tone<'t>,
    depth: Depth,
}

impl Default for Finishing<'_> {
    fn default() -> Self {
        Self::new()
    }
}

impl<'t> Finishing<'t> {
    /// Only packing.
    pub const fn new() -> Self {
        Self {
            window: None,
            across: Scale::ONE,
            along: Scale::ONE,
            matrix: None,
            is_grey: false,
            tone: Tone::LINEAR,
            depth: Depth::Sixteen,
        }
    }

    /// Keeps only `window`, which counts the sensor's own pixels and rows.
    #[must_use]
    pub const fn with_crop(self, window: Window) -> Self {
        Self { window: Some(window), ..self }
    }

    /// Scales down by the same in both directions.
    #[must_use]
    pub const fn with_scale(self, scale: Scale) -> Self {
        self.with_scales(scale, scale)
    }

    /// Scales down `across` each row and `along` the page.
    #[must_use]
    pub const fn with_scales(self, across: Scale, along: Scale) -> Self {
        Self { across, along, ..self }
    }

    /// Converts the colours.
    #[must_use]
    pub const fn with_matrix(self, matrix: ColorMatrix) -> Self {
        Self { matrix: Some(matrix), ..self }
    }

    /// Gives the luminance of a colour page. A grey one stays as it is.
    #[must_use]
    pub const fn with_grey(self) -> Self {
        Self { is_grey: true, ..self }
    }

    /// Puts the samples through `tone`.
    #[must_use]
    pub const fn with_tone(self, tone: Tone<'t>) -> Self {
        Self { tone, ..self }
    }

    /// Packs the samples to `depth`.
    #[must_use]
    pub const fn with_depth(self, depth: Depth) -> Self {
        Self { depth, ..self }
    }

    /// Checks that it suits a page of `input` rows.
    ///
    /// # Errors
    /// The crop or the scale does not, or a matrix is asked of grey rows.
    pub fn check(&self, input: RowFormat) -> Result<(), ConfigError> {
        self.crop(input)?;
        if self.matrix.is_some() && input.channels() == 1 {
            return Err(ConfigError::needs("matrix", 1, "rows in colour"));
        }
        check_scales(self.cropped(input), self.across, self.along)
    }

    /// What the finished rows of a page of `input` rows are like.
    pub const fn output(&self, input: RowFormat) -> RowFormat {
        let scaled = scaled(self.cropped(input), self.across);
        if self.is_grey { RowFormat::grey(scaled.pixels()) } else { scaled }
    }

    /// The finished rows that a page of `rows` gives.
    pub const fn rows_from(&self, rows: u32) -> u32 {
        self.along.of(match self.window {
            Some(Window { y, height, .. }) if rows.saturating_sub(y) < height => rows.saturating_sub(y),
            Some(Window { height, .. }) => height,
            None => rows,
        })
    }

    /// The words of memory that a [`Finisher`] of `input` rows needs.
    pub const fn memory_words(&self, input: RowFormat) -> usize {
        self.sum_words(input) + crate::math::groups_of::<4>(self.depth.row_bytes(self.output(input)))
    }

    const fn sum_words(&self, input: RowFormat) -> usize {
        Scaler::memory_words(self.cropped(input), self.across, self.along)
    }

    fn crop(&self, input: RowFormat) -> Result<Option<Crop>, ConfigError> {
        self.window.map(|window| Crop::new(input, window)).transpose()
    }

    const fn cropped(&self, input: RowFormat) -> RowFormat {
        match self.window {
            Some(window) => input.with_pixels(window.width),
            None => input,
        }
    }
}

/// Finishes one page, in memory `M` of [`Finishing::memory_words`]. The [module](super) has an example.
#[derive(Debug, Clone)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Finisher<'t, M> {
    finishing: Finishing<'t>,
    crop: Option<Crop>,
    /// It holds the memory: its own sums, and after them the packed row.
    scaler: Scaler<M>,
    sum_words: usize,
}

impl<'t, M: AsMut<[u32]>> Finisher<'t, M> {
    /// A finisher at the top of a page of `input` rows.
    ///
    /// # Errors
    /// As [`Finishing::check`], or the memory is too short. To keep the memory then, check first or
    /// lend it with `&mut`.
    pub fn new(finishing: Finishing<'t>, input: RowFormat, mut memory: M) -> Result<Self, ConfigError> {
        finishing.check(input)?;
        ConfigError::check_memory(memory.as_mut(), finishing.memory_words(input))?;
        let crop = finishing.crop(input)?;
        let scaler = Scaler::new(finishing.cropped(input), finishing.across, finishing.along, memory)?;
        Ok(Self { finishing, crop, scaler, sum_words: finishing.sum_words(input) })
    }

    /// Whether a crop's last row has passed, so that the scan can end.
    pub fn is_done(&self) -> bool {
        self.crop.as_ref().is_some_and(Crop::is_done)
    }

    /// Takes the page's next row, and gives a finished one if that is now due. What is left in `row`
    /// is of no use.
    ///
    /// # Errors
    /// The row has the wrong length, and does not count.
    pub fn push(&mut self, row: &mut [u16]) -> Result<Option<&[u8]>, LineError> {
        let Finishing { matrix, is_grey, tone, depth, .. } = &self.finishing;
        let row = match &mut self.crop {
            Some(crop) => crop.push(row)?,
            None => Some(row),
        };
        let Some(mut row) = row.map(|row| self.scaler.push(row)).transpose()?.flatten() else {
            return Ok(None);
        };
        if let Some(matrix) = matrix {
            matrix.apply(row)?;
        }
        if *is_grey && self.scaler.output().channels() > 1 {
            row = make_grey(row)?;
        }
        let words = self.scaler.memory_mut().get_mut(self.sum_words..).unwrap_or_default();
        depth.pack(tone, row, bytemuck::must_cast_slice_mut(words)).map(Some)
    }

    /// Gives back the memory, for the next page.
    pub fn release(self) -> M {
        self.scaler.release()
    }
}
