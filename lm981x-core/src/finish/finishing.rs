//! What to make of a page.

use super::pack::Packing;
use super::scale::{check_scales, scaled};
use super::{ColorMatrix, Crop, Depth, RowFormat, Scale, Scaler, Tone, Window};
use crate::ConfigError;

/// What to make of a page. It starts as the whole of it, linear and in 16 bits.
///
/// Make it a `const`, and firmware links only the tone table that it uses: none, 4 KB for sRGB at
/// 8 bits, or 8 KB for sRGB at another depth.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Finishing<'t> {
    window: Option<Window>,
    pub(super) across: Scale,
    pub(super) along: Scale,
    pub(super) matrix: Option<ColorMatrix>,
    pub(super) is_grey: bool,
    tone: Tone<'t>,
    pub(super) packing: Packing<'t>,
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
            packing: Packing::Linear(Depth::Sixteen),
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
    #[inline(always)]
    pub const fn with_tone(self, tone: Tone<'t>) -> Self {
        Self { tone, packing: Packing::new(&tone, self.packing.depth()), ..self }
    }

    /// Packs the samples to `depth`.
    #[must_use]
    #[inline(always)]
    pub const fn with_depth(self, depth: Depth) -> Self {
        Self { packing: Packing::new(&self.tone, depth), ..self }
    }

    /// Checks that it suits a page of `input` rows.
    ///
    /// # Errors
    /// The crop or the scale does not, or a matrix is asked of grey rows.
    pub fn check(&self, input: RowFormat) -> Result<(), ConfigError> {
        self.crop(input)?;
        self.check_matrix(input)?;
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

    /// The words of memory that a [`Finisher`](super::Finisher) of `input` rows needs.
    pub const fn memory_words(&self, input: RowFormat) -> usize {
        let packed_row = self.packing.depth().row_bytes(self.output(input));
        self.in_place_words(input) + crate::math::groups_of::<4>(packed_row)
    }

    /// The same for an [`InPlaceFinisher`](super::InPlaceFinisher): none, unless the page is scaled
    /// along its length.
    pub const fn in_place_words(&self, input: RowFormat) -> usize {
        Scaler::memory_words(self.cropped(input), self.across, self.along)
    }

    pub(super) fn check_matrix(&self, input: RowFormat) -> Result<(), ConfigError> {
        if self.matrix.is_some() && input.channels() == 1 {
            return Err(ConfigError::needs("matrix", 1, "rows in colour"));
        }
        Ok(())
    }

    pub(super) fn crop(&self, input: RowFormat) -> Result<Option<Crop>, ConfigError> {
        self.window.map(|window| Crop::new(input, window)).transpose()
    }

    pub(super) const fn cropped(&self, input: RowFormat) -> RowFormat {
        match self.window {
            Some(window) => input.with_pixels(window.width),
            None => input,
        }
    }
}
