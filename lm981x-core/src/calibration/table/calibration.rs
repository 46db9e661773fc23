//! A finished calibration.

use super::repair::{Neighbors, repair};
use crate::calibration::line::{Key, LineLayout, Plane};
use crate::calibration::terms::{
    ChipShading, Defect, LinesUsed, Options, Report, ShadedBy, Strips, UNFIT_BLACK,
};
use crate::kernel::{ShadingRow, Survey};
use crate::math::mul_div;
use crate::slices::halves;
use crate::{Channel, LineError, Phase, Ratio};

/// Words that a driver keeps with a calibration, for what only its chip needs.
pub type ChipData = [u16; 8];

/// One sample's references, for a chip that does its own shading.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Shading {
    /// The dark level, in ADC codes. Zero for a sample that is defective, skipped or left out.
    pub dark: u16,
    /// White above dark, in ADC codes. Zero outside the image; a defect has its neighbours'.
    pub span: Ratio,
}

/// Settings, a shading table and a defect list. It borrows the buffer that holds the last two.
#[derive(Debug, Clone)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Calibration<'a> {
    pub(crate) layout: LineLayout,
    pub(crate) report: Report,
    pub(crate) shift: u8,
    pub(crate) survey: Survey,
    pub(crate) chip_data: ChipData,
    pub(crate) table: &'a [u32],
    pub(crate) defects: &'a [u32],
}

impl<'a> Calibration<'a> {
    /// The words that hold a calibration for `key` with up to `defects` defects: the size of the
    /// buffer for [`copy_into`](Self::copy_into) or a [`RecordReader`](crate::calibration::RecordReader). Saturates.
    pub const fn words_for(pattern: crate::Pattern, shape: crate::LineShape, defects: u16) -> usize {
        LineLayout::stride(shape).saturating_mul(pattern.phase_count()).saturating_add(defects as usize)
    }

    /// What it is valid for.
    pub const fn key(&self) -> &Key {
        self.layout.key()
    }

    /// What was found.
    pub const fn report(&self) -> &Report {
        &self.report
    }

    /// The LED that it was made under, if it is one of three and says so.
    pub const fn led(&self) -> Option<Channel> {
        self.report.origin.light.led()
    }

    /// For drivers: whether a chip with these `limits` may do its shading.
    #[doc(hidden)]
    pub fn suits(&self, limits: ChipShading) -> bool {
        let is_in_range = |&channel: &Channel| {
            let levels = &self.report.levels[channel];
            limits.range.scale(levels.dimmest.into()) >= levels.brightest.into()
        };
        match self.report.origin.shaded_by {
            Some(shaded_by) => shaded_by == ShadedBy::Chip,
            None => Channel::ALL.iter().all(is_in_range),
        }
    }

    /// The defective samples, in line order.
    pub fn defects(&self) -> impl Iterator<Item = Defect> + use<'a> {
        self.defects.iter().map(|&word| Defect::from_word(word))
    }

    /// The table for lines of `phase`; empty if the pattern has no such phase.
    pub fn row(&self, phase: Phase) -> ShadingRow<'a> {
        let words = self.table.get(self.layout.cells_of(phase)).unwrap_or_default();
        ShadingRow { words, shift: self.shift, survey: self.survey }
    }

    /// The references of sample `index`, as the table has them.
    pub fn shading(&self, phase: Phase, index: usize) -> Shading {
        let (dark, gain) = self.row(phase).entry(index);
        let span = if gain == 0 { 0 } else { mul_div(65_535_000, 1 << self.shift, gain.into()) };
        Shading { dark: if (dark, gain) == (UNFIT_BLACK, 0) { 0 } else { dark }, span: Ratio::milli(span) }
    }

    /// Corrects a raw line in place, with white at 65535, and repairs its defects. A
    /// [`Corrector`](crate::calibration::Corrector) also follows the black level.
    ///
    /// # Errors
    /// The line has the wrong shape; it is left as it was.
    pub fn shade(&self, phase: Phase, line: &mut [u16]) -> Result<(), LineError> {
        self.layout.check(phase, line)?;
        self.row(phase).apply(line);
        repair(&self.layout, self.defects, Neighbors::Adjacent, phase, line);
        Ok(())
    }

    /// The same calibration in `buffer`, which frees the workspace for the next one.
    ///
    /// # Errors
    /// The buffer is too short; it is left as it was.
    pub fn copy_into<'b>(&self, buffer: &'b mut [u32]) -> Result<Calibration<'b>, LineError> {
        let expected = self.words();
        let found = buffer.len();
        let buffer = buffer.get_mut(..expected).ok_or(LineError::Length { expected, found })?;
        buffer.iter_mut().zip(self.table.iter().chain(self.defects)).for_each(|(to, from)| *to = *from);
        let (table, defects) = halves(buffer, self.table.len());
        Ok(Calibration { table, defects, ..*self })
    }

    /// For drivers: checks that it is of `chip` with its `bits`, or of no chip in particular, and for
    /// lines as long as `shape`'s.
    ///
    /// # Errors
    /// It is not.
    #[doc(hidden)]
    pub fn check_fit(&self, chip: u16, bits: u8, shape: crate::LineShape) -> Result<(), LineError> {
        let Key { mode, shape: calibrated } = self.key();
        if ![0, chip].contains(&mode.chip) || mode.bits != bits {
            return Err(LineError::OtherChip(mode.chip));
        }
        LineError::check_length(calibrated.samples(), shape.samples())
    }

    /// The words of its table and its defect list.
    pub(crate) const fn words(&self) -> usize {
        self.table.len() + self.defects.len()
    }

    /// The samples of the chip's `input`, or of its only one.
    pub(crate) fn plane(&self, input: Channel) -> Plane {
        self.layout.first_plane(input).unwrap_or(Plane::first_of(self.layout.pattern()))
    }

    /// The strips that it was made on. An old record does not say, and then `options` must.
    pub(crate) fn strips(&self, plane: Plane, options: &Options) -> Strips {
        self.report.origin.strips[plane.channel].unwrap_or(options.strips(plane.channel))
    }

    /// The rms flicker that it was made in.
    pub(crate) fn flicker(&self, plane: Plane) -> Ratio {
        Ratio::milli(self.report.concerns[plane.channel].flicker.into())
    }

    pub(crate) const fn set_framing(&mut self, signature: u32) {
        self.layout.set_framing(signature);
    }

    /// The driver's own words.
    pub const fn chip_data(&self) -> ChipData {
        self.chip_data
    }

    /// For drivers: keeps `chip_data`, and counts the `lines` that it took to measure.
    pub fn set_chip_data(&mut self, chip_data: ChipData, lines: LinesUsed) {
        self.chip_data = chip_data;
        let total = &mut self.report.lines;
        total.search = total.search.saturating_add(lines.search);
        total.waiting = total.waiting.saturating_add(lines.waiting);
        total.reference = total.reference.saturating_add(lines.reference);
    }
}
