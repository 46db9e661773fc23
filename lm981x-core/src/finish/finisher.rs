//! The stages put together.

use super::{Crop, Finishing, RowFormat, Scaler, make_grey};
use crate::slices::part_mut;
use crate::{ConfigError, LineError};

/// Finishes one page, in memory `M` of [`Finishing::memory_words`]. The [module](super) has an example.
#[derive(Debug, Clone)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Finisher<'t, M> {
    /// It holds the memory: its own words, and after them the packed row.
    stages: InPlaceFinisher<'t, M>,
    packed_start: usize,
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
        let stages = InPlaceFinisher::new(finishing, input, memory)?;
        Ok(Self { stages, packed_start: finishing.in_place_words(input) })
    }

    /// Whether a crop's last row has passed, so that the scan can end.
    pub fn is_done(&self) -> bool {
        self.stages.is_done()
    }

    /// Takes the page's next row, and gives a finished one if that is now due. What is left in `row`
    /// is of no use.
    ///
    /// # Errors
    /// The row has the wrong length, and does not count.
    pub fn push(&mut self, row: &mut [u16]) -> Result<Option<&[u8]>, LineError> {
        let Some(row) = self.stages.all_but_packing(row)? else { return Ok(None) };
        let words = part_mut(self.stages.scaler.memory_mut(), self.packed_start..);
        self.stages.finishing.packing.pack(row, bytemuck::must_cast_slice_mut(words)).map(Some)
    }

    /// Gives back the memory, for the next page.
    pub fn release(self) -> M {
        self.stages.release()
    }
}

/// A [`Finisher`] that packs each row into that row's own memory, and so needs only
/// [`Finishing::in_place_words`]. Send the bytes before you scan the next row.
///
/// ```
/// use lm981x_core::finish::{Depth, Finishing, InPlaceFinisher, RowFormat};
///
/// const BYTES: Finishing = Finishing::new().with_depth(Depth::Eight);
///
/// let mut finisher = InPlaceFinisher::new(BYTES, RowFormat::grey(3), [])?;
/// assert_eq!(finisher.push(&mut [0, 32_896, 65_535])?, Some(&[0, 128, 255][..]));
/// # Ok::<(), Box<dyn core::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct InPlaceFinisher<'t, M> {
    finishing: Finishing<'t>,
    crop: Option<Crop>,
    scaler: Scaler<M>,
}

impl<'t, M: AsMut<[u32]>> InPlaceFinisher<'t, M> {
    /// A finisher at the top of a page of `input` rows.
    ///
    /// # Errors
    /// As [`Finisher::new`].
    pub fn new(finishing: Finishing<'t>, input: RowFormat, memory: M) -> Result<Self, ConfigError> {
        let crop = finishing.crop(input)?;
        finishing.check_matrix(input)?;
        let scaler = Scaler::new(finishing.cropped(input), finishing.across, finishing.along, memory)?;
        Ok(Self { finishing, crop, scaler })
    }

    /// Whether a crop's last row has passed, so that the scan can end.
    pub fn is_done(&self) -> bool {
        self.crop.as_ref().is_some_and(Crop::is_done)
    }

    /// Takes the page's next row, and gives a finished one in its place if that is now due.
    ///
    /// # Errors
    /// The row has the wrong length, and does not count.
    pub fn push<'r>(&mut self, row: &'r mut [u16]) -> Result<Option<&'r [u8]>, LineError> {
        let Some(row) = self.all_but_packing(row)? else { return Ok(None) };
        self.finishing.packing.pack_in_place(row).map(Some)
    }

    /// Gives back the memory, for the next page.
    pub fn release(self) -> M {
        self.scaler.release()
    }

    fn all_but_packing<'r>(&mut self, row: &'r mut [u16]) -> Result<Option<&'r mut [u16]>, LineError> {
        let cropped = match &mut self.crop {
            Some(crop) => crop.push(row)?,
            None => Some(row),
        };
        let Some(cropped) = cropped else { return Ok(None) };
        let Some(row) = self.scaler.push(cropped)? else { return Ok(None) };
        // A borrow would keep the compiler from dropping the stages that a `const` finishing lacks.
        if let Some(matrix) = self.finishing.matrix {
            matrix.apply(row)?;
        }
        let turns_grey = self.finishing.is_grey && self.scaler.output().channels() > 1;
        if turns_grey { make_grey(row).map(Some) } else { Ok(Some(row)) }
    }
}
