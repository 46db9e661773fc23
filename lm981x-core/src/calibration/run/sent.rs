//! Calibrating on a host, from the references that a board has sent.

use super::references::References;
use crate::calibration::line::{Key, LineLayout, format_by_name};
use crate::calibration::record::{CRC, Preamble, RecordError, SENT_MAGIC, SENT_VERSION};
use crate::calibration::table::Calibration;
use crate::calibration::terms::{CalibrationError, Defect, Options, ShadedBy};
use crate::slices::part;
use crate::{Channel, LineError};

/// One table's dark and white lines, with the settings and options that the board had, from
/// [`send_references`](crate::blocking::PageScanner::send_references).
///
/// The board's record is the [record](crate::calibration::RecordWriter) of each in turn. The `record`
/// program in the repository makes it.
#[derive(Debug, Clone)]
pub struct SentReferences<'b> {
    preamble: Preamble,
    known_defects: &'b [u8],
    lines: &'b [u8],
    lamp_is_slow: bool,
    /// The CRC of all that was sent.
    stamp: u32,
}

format_by_name!("SentReferences", impl defmt::Format for SentReferences<'_>);

/// The bytes that are still to be read.
struct Unread<'b>(&'b [u8]);

impl<'b> Unread<'b> {
    fn bytes(&mut self, count: u64) -> Result<&'b [u8], RecordError> {
        let count = usize::try_from(count).map_err(|_| RecordError::Truncated)?;
        self.0.split_off(..count).ok_or(RecordError::Truncated)
    }

    fn word(&mut self) -> Result<u32, RecordError> {
        let (word, rest) = self.0.split_first_chunk().ok_or(RecordError::Truncated)?;
        self.0 = rest;
        Ok(u32::from_le_bytes(*word))
    }
}

impl<'b> SentReferences<'b> {
    /// One, or where the colours take turns, three. Any bytes before and after them are ignored.
    ///
    /// # Errors
    /// There are none, they were cut short, or a byte was lost or changed on the way.
    pub fn all_in(bytes: &'b [u8]) -> Result<impl Iterator<Item = Self>, RecordError> {
        let start = bytes.array_windows().position(|word| u32::from_le_bytes(*word) == SENT_MAGIC);
        let sent = part(bytes, start.ok_or(RecordError::NotARecord)?..);
        let mut unread = Unread(sent);
        unread.word()?;
        match unread.word()? {
            SENT_VERSION => {}
            other => return Err(RecordError::Version(other)),
        }
        let passes = unread.word()? as usize;
        let mut all = [None, None, None];
        for slot in all.get_mut(..passes).filter(|slots| !slots.is_empty()).ok_or(RecordError::Corrupt)? {
            *slot = Some(Self::read(&mut unread)?);
        }
        let stamp = CRC.checksum(part(sent, ..sent.len() - unread.0.len()));
        if unread.word()? != stamp {
            return Err(RecordError::Corrupt);
        }
        Ok(all.into_iter().flatten().map(move |references| Self { stamp, ..references }))
    }

    fn read(unread: &mut Unread<'b>) -> Result<Self, RecordError> {
        let mut words = [0; Preamble::WORDS];
        for word in &mut words {
            *word = unread.word()?;
        }
        let preamble = Preamble::from_words(&words).ok_or(RecordError::Corrupt)?;
        let Preamble { key, options, known_defects, .. } = &preamble;
        LineLayout::new(key).map_err(|_| RecordError::Corrupt)?;
        let known_defects = unread.bytes(4 * u64::from(*known_defects))?;
        let lines = (u64::from(options.dark_lines) + u64::from(options.white_lines))
            * key.mode.pattern.phase_count() as u64;
        let lines = unread.bytes(2 * lines * key.shape.samples() as u64)?;
        Ok(Self { preamble, known_defects, lines, lamp_is_slow: unread.word()? != 0, stamp: 0 })
    }

    /// The board's mode and the shape of its lines.
    pub const fn key(&self) -> &Key {
        &self.preamble.key
    }

    /// The LED that they were taken under, if the sensor has three.
    pub const fn led(&self) -> Option<Channel> {
        self.preamble.light.led()
    }

    /// The samples that the board's options and its sensor's description name as defective.
    pub fn known_defects(&self) -> impl Iterator<Item = Defect> + use<'b> {
        self.known_defects.as_chunks().0.iter().map(|word| Defect::from_word(u32::from_le_bytes(*word)))
    }

    /// The board's options. Give them its [`known_defects`](Self::known_defects), and any more.
    pub const fn options(&self, known_defects: &'static [Defect]) -> Options {
        Options { known_defects, ..self.preamble.options }
    }

    /// Judges the lines and builds the table, as a scanner that calibrates does. `line` holds one line.
    /// The shape and the numbers of lines are always the board's, but for a mark.
    ///
    /// # Errors
    /// An option or a buffer is wrong, or the references are unfit for a table.
    pub fn calibrate<'a>(
        &self,
        options: &Options,
        line: &mut [u16],
        workspace: &'a mut [u32],
    ) -> Result<Calibration<'a>, CalibrationError> {
        let Preamble { key, light, settings, options: sent, .. } = &self.preamble;
        let shape = key.shape.with_mark(options.shape.mark());
        let options =
            Options { shape, dark_lines: sent.dark_lines, white_lines: sent.white_lines, ..*options };
        LineError::check_length(shape.samples(), line.len())?;
        let mut references = References::new(&key.mode, &options, workspace)?;
        let mut codes = self.lines.as_chunks().0.iter().map(|code| u16::from_le_bytes(*code));
        while codes.len() > 0 {
            for phase in key.mode.pattern.phases() {
                line.iter_mut().zip(&mut codes).for_each(|(sample, code)| *sample = code);
                references.feed(phase, line)?;
            }
        }
        let mut calibration = references.finish()?;
        calibration.report.settings = *settings;
        let origin = &mut calibration.report.origin;
        origin.light = *light;
        origin.lamp_is_slow = self.lamp_is_slow;
        origin.stamp = self.stamp;
        // Only a whole calibration measures what a chip's own shading needs.
        origin.shaded_by = Some(ShadedBy::Software);
        Ok(calibration)
    }
}
