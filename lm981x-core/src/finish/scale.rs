//! Scaling down, by the mean of the area that each new pixel covers.
//!
//! For a scale of P/Q, an old pixel is P units long and a new one Q. Every overlap is then a whole
//! number of units, so the only error is one rounding across the page and one along it.

use core::cell::Cell;

use super::RowFormat;
use crate::math::greatest_common_divisor;
use crate::slices::part_mut;
use crate::{ConfigError, LineError};

/// New pixels for old: 2/3 takes 300 dpi to 200.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Scale {
    new: u16,
    old: u16,
}

impl Default for Scale {
    fn default() -> Self {
        Self::ONE
    }
}

impl Scale {
    /// No change.
    pub const ONE: Self = Self::new(1, 1);

    /// `new` pixels for every `old`, so 150 for 300 is the same as 1 for 2. A [`Scaler`] refuses more
    /// than one for one, or none.
    pub const fn new(new: u16, old: u16) -> Self {
        // Those that will be refused keep the numbers that the caller knows them by.
        let common = if new <= old { greatest_common_divisor(new, old) } else { 1 };
        match (new.checked_div(common), old.checked_div(common)) {
            (Some(new @ 1..), Some(old)) => Self { new, old },
            _ => Self { new, old },
        }
    }

    /// The whole new pixels or rows that `count` old ones give. What is left over is dropped.
    pub const fn of(self, count: u32) -> u32 {
        crate::math::divide(count as u64 * self.new as u64, self.old as u32)
    }

    const fn is_one(self) -> bool {
        self.new == self.old
    }

    fn check(self) -> Result<(), ConfigError> {
        ConfigError::check_range("scale", self.new.into(), 1, self.old.into())
    }

    /// The mean of a new pixel whose units add up to `sum`.
    #[inline(always)]
    fn mean(self, sum: u32) -> u16 {
        let rounded = sum + u32::from(self.old / 2);
        // A Cortex-M0 divides in software, and most scales are by two, three or four.
        (match self.old {
            2 => rounded >> 1,
            3 => third(rounded),
            4 => rounded >> 2,
            old => rounded.checked_div(old.into()).unwrap_or(0),
        }) as u16
    }
}

/// A third of up to three samples, rounded down, with no product over 32 bits.
#[inline(always)]
const fn third(sum: u32) -> u32 {
    const THIRD_OF_2_POW_17: u32 = 43_691;
    // Each 65,536 gives 21,845, and leaves 1 over.
    let high = sum >> 16;
    let low = sum & 0xFFFF;
    21_845 * high + (((high + low) * THIRD_OF_2_POW_17) >> 17)
}

/// Scales one page down, in memory `M` of [`memory_words`](Self::memory_words).
///
/// ```
/// use lm981x_core::finish::{RowFormat, Scale, Scaler};
///
/// const ROW: RowFormat = RowFormat::grey(3);
/// const ACROSS: Scale = Scale::new(200, 300);
/// const ALONG: Scale = Scale::new(1, 2);
///
/// let mut scaler = Scaler::new(ROW, ACROSS, ALONG, [0; Scaler::memory_words(ROW, ACROSS, ALONG)])?;
/// assert_eq!(scaler.push(&mut [600, 0, 1_200])?, None);
/// assert_eq!(scaler.push(&mut [0, 0, 0])?, Some(&mut [200, 400][..]));
/// # Ok::<(), Box<dyn core::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Scaler<M> {
    input: RowFormat,
    output: RowFormat,
    across: Scale,
    along: Scale,
    /// The units that the new row still lacks.
    lacking: u16,
    /// Its sums so far.
    sums: M,
}

impl Scaler<()> {
    /// The words that a scaler of `input` rows needs.
    pub const fn memory_words(input: RowFormat, across: Scale, along: Scale) -> usize {
        if along.is_one() { 0 } else { scaled(input, across).samples() }
    }
}

pub(super) const fn scaled(input: RowFormat, across: Scale) -> RowFormat {
    input.with_pixels(crate::math::saturate(across.of(input.pixels() as u32)))
}

impl<M: AsMut<[u32]>> Scaler<M> {
    /// A scaler at the top of a page of `input` rows, by `across` each row and `along` the page.
    ///
    /// # Errors
    /// A scale is zero or above one, no pixel would be left, or the memory is too short. Lend the
    /// memory with `&mut` to keep it then.
    pub fn new(input: RowFormat, across: Scale, along: Scale, mut memory: M) -> Result<Self, ConfigError> {
        check_scales(input, across, along)?;
        let needed = Scaler::memory_words(input, across, along);
        let sums = memory.as_mut();
        ConfigError::check_memory(sums, needed)?;
        sums.iter_mut().take(needed).for_each(|sum| *sum = 0);
        Ok(Self { input, output: scaled(input, across), across, along, lacking: along.old, sums: memory })
    }

    /// What its rows are like.
    pub const fn output(&self) -> RowFormat {
        self.output
    }

    /// Takes the page's next row, and gives a new one in its place if that is now whole.
    ///
    /// # Errors
    /// The row has the wrong length, and does not count.
    pub fn push<'r>(&mut self, row: &'r mut [u16]) -> Result<Option<&'r mut [u16]>, LineError> {
        self.input.check(row)?;
        match self.input.channels() {
            _ if self.across.is_one() => {}
            1 => scale_across::<1>(self.across, row.as_chunks_mut().0),
            _ => scale_across::<3>(self.across, row.as_chunks_mut().0),
        }
        let row = part_mut(row, ..self.output().samples());
        Ok((self.along.is_one() || self.scale_along(row)).then_some(row))
    }

    /// Gives back the memory.
    pub fn release(self) -> M {
        self.sums
    }

    /// Adds `row` to the sums, and tells whether it has been replaced by a new row.
    fn scale_along(&mut self, row: &mut [u16]) -> bool {
        let scale = self.along;
        let sums = self.sums.as_mut();
        if scale.new < self.lacking {
            self.lacking -= scale.new;
            each_sum(sums, row, |sum, sample| *sum += u32::from(*sample) * u32::from(scale.new));
            return false;
        }
        let used = self.lacking;
        let spare = scale.new - self.lacking;
        match (scale.new, scale.old) {
            (1, 2) => end_whole_rows::<2>(sums, row),
            (1, 3) => end_whole_rows::<3>(sums, row),
            (1, 4) => end_whole_rows::<4>(sums, row),
            _ => each_sum(sums, row, |sum, sample| {
                let old = u32::from(*sample);
                *sample = scale.mean(*sum + old * u32::from(used));
                *sum = old * u32::from(spare);
            }),
        }
        self.lacking = scale.old - spare;
        true
    }

    pub(super) fn memory_mut(&mut self) -> &mut [u32] {
        self.sums.as_mut()
    }
}

pub(super) fn check_scales(input: RowFormat, across: Scale, along: Scale) -> Result<(), ConfigError> {
    across.check().and(along.check())?;
    ConfigError::check_range("scaled width", scaled(input, across).pixels().into(), 1, u16::MAX.into())
}

#[inline(always)]
fn each_sum(sums: &mut [u32], row: &mut [u16], visit: impl Fn(&mut u32, &mut u16)) {
    sums.iter_mut().zip(row).for_each(|(sum, sample)| visit(sum, sample));
}

/// Replaces `row`, the last of `OLD` whole ones, by their mean.
fn end_whole_rows<const OLD: u16>(sums: &mut [u32], row: &mut [u16]) {
    each_sum(sums, row, |sum, sample| {
        *sample = Scale { new: 1, old: OLD }.mean(core::mem::take(sum) + u32::from(*sample));
    });
}

/// A new pixel never lies after the old ones that it comes from, so this works in place.
fn scale_across<const CHANNELS: usize>(scale: Scale, pixels: &mut [[u16; CHANNELS]]) {
    let pixels = Cell::from_mut(pixels).as_slice_of_cells();
    match (scale.new, scale.old) {
        (1, 2) => join_whole_pixels::<2, CHANNELS>(pixels),
        (1, 3) => join_whole_pixels::<3, CHANNELS>(pixels),
        (1, 4) => join_whole_pixels::<4, CHANNELS>(pixels),
        _ => join_by_area(scale, pixels),
    }
}

fn join_whole_pixels<const OLD: usize, const CHANNELS: usize>(pixels: &[Cell<[u16; CHANNELS]>]) {
    let scale = Scale { new: 1, old: OLD as u16 };
    for (new, olds) in pixels.iter().zip(pixels.as_chunks::<OLD>().0) {
        let mut sums = [0; CHANNELS];
        for old in olds {
            sums.iter_mut().zip(old.get()).for_each(|(sum, sample)| *sum += u32::from(sample));
        }
        new.set(sums.map(|sum| scale.mean(sum)));
    }
}

fn join_by_area<const CHANNELS: usize>(scale: Scale, pixels: &[Cell<[u16; CHANNELS]>]) {
    let length = u32::from(scale.new);
    let mut lacking = u32::from(scale.old);
    let mut sums = [0; CHANNELS];
    let mut new_pixels = pixels.iter();
    for mut pixel in pixels.iter().map(Cell::get) {
        if length < lacking {
            lacking -= length;
            sums.iter_mut().zip(pixel).for_each(|(sum, sample)| *sum += u32::from(sample) * length);
            continue;
        }
        let spare = length - lacking;
        for (sum, sample) in sums.iter_mut().zip(&mut pixel) {
            let old = u32::from(*sample);
            *sample = scale.mean(*sum + old * lacking);
            *sum = old * spare;
        }
        let Some(new) = new_pixels.next() else { break };
        new.set(pixel);
        lacking = u32::from(scale.old) - spare;
    }
}
