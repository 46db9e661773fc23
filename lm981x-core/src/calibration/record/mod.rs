//! The stored form of a calibration: little-endian words with a CRC, moved in pieces of any size.
//!
//! `docs/stored-format.md` in the repository defines it. Version 3 is written, and all are read.

mod header;
mod preamble;

use core::fmt;

use crc::{CRC_32_ISO_HDLC, Crc, Digest, NoTable};
use header::{HEADER_WORDS, Header, MAGIC};
pub(crate) use preamble::{Preamble, SENT_MAGIC, SENT_VERSION};

use super::line::{Key, KeyMismatch, LineLayout};
use super::table::{Calibration, MAX_SHIFT};
use super::terms::{Defect, MAX_GAIN};
use crate::kernel::Survey;
use crate::slices::part;
use crate::{Channel, ConfigError};

pub(crate) static CRC: Crc<u32, NoTable> = Crc::<u32, NoTable>::new(&CRC_32_ISO_HDLC);

/// Why a stored record is refused.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum RecordError {
    /// It does not start like a calibration; the flash may be blank.
    NotARecord,
    /// It has a version that this release does not know.
    Version(u32),
    /// It ends early.
    Truncated,
    /// Its CRC or its content is wrong.
    Corrupt,
    /// It is whole, but for another mode.
    WrongMode(KeyMismatch),
    /// It is whole, but needs a buffer of this many words.
    BufferTooShort(usize),
    /// The key asked for is out of range.
    Key(ConfigError),
    /// It needs this exposure, which the head cannot set.
    Exposure(u16),
    /// It was made in another light than the scanner has at this place in the record.
    #[non_exhaustive]
    OtherLight {
        /// Its LED; `None` is one lamp for all colours.
        stored: Option<Channel>,
        /// The scanner's, likewise.
        wanted: Option<Channel>,
    },
    /// Its colours are from two calibrations, as when a write was cut short.
    Mixed,
}

impl fmt::Display for RecordError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotARecord => f.write_str("no calibration is stored here; calibrate"),
            Self::Version(version) => {
                write!(f, "the record has version {version}; update the firmware or calibrate again")
            }
            Self::Truncated => f.write_str("the record ends early; calibrate again"),
            Self::Corrupt => f.write_str("the record is corrupt; calibrate again"),
            Self::WrongMode(error) => error.fmt(f),
            Self::BufferTooShort(words) => write!(f, "the record needs a buffer of {words} words"),
            Self::Key(error) => error.fmt(f),
            Self::Exposure(exposure) => {
                write!(
                    f,
                    "the record needs an exposure of {exposure}, which this head cannot set; calibrate again"
                )
            }
            Self::OtherLight { stored, wanted } => {
                let [stored, wanted] = [stored, wanted].map(|led| name_of_light(*led));
                write!(f, "the record is for {stored}, where {wanted} is wanted; calibrate again")
            }
            Self::Mixed => f.write_str("the record's colours are from two calibrations; calibrate again"),
        }
    }
}

const fn name_of_light(led: Option<Channel>) -> &'static str {
    match led {
        None => "one lamp",
        Some(Channel::Red) => "the red LED",
        Some(Channel::Green) => "the green LED",
        Some(Channel::Blue) => "the blue LED",
    }
}

impl core::error::Error for RecordError {}

/// Gives out a calibration's record in pieces.
pub struct RecordWriter<'a> {
    header: Header,
    table: &'a [u32],
    defects: &'a [u32],
    position: usize,
    digest: Digest<'static, u32, NoTable>,
}

impl<'a> RecordWriter<'a> {
    /// A writer at the start of `calibration`'s record.
    pub fn new(calibration: &Calibration<'a>) -> Self {
        let Calibration { table, defects, .. } = *calibration;
        Self { header: Header::of(calibration), table, defects, position: 0, digest: CRC.digest() }
    }

    /// The size in bytes of the record of a calibration of `words` words
    /// ([`Calibration::words_for`]). Saturates.
    pub const fn size_for(words: usize) -> usize {
        words.saturating_add(HEADER_WORDS + 1).saturating_mul(4)
    }

    /// The whole record's size in bytes.
    pub const fn size(&self) -> usize {
        Self::size_for(self.table.len() + self.defects.len())
    }

    /// Fills `buffer` with the next piece and returns that; `None` after the last.
    pub fn next_piece<'b>(&mut self, buffer: &'b mut [u8]) -> Option<&'b [u8]> {
        let length = buffer.len().min(self.size() - self.position);
        let piece = buffer.get_mut(..length).filter(|_| length > 0)?;
        for byte in piece.iter_mut() {
            let word = self.header.0.iter().chain(self.table).chain(self.defects).nth(self.position / 4);
            let value = word.copied().unwrap_or_else(|| self.digest.clone().finalize());
            *byte = (value >> (self.position % 4 * 8)) as u8;
            if word.is_some() {
                self.digest.update(&[*byte]);
            }
            self.position += 1;
        }
        Some(piece)
    }
}

/// Takes in a record in pieces, and gives the calibration only if all of it is sound.
pub struct RecordReader<'a> {
    header: Header,
    buffer: &'a mut [u32],
    /// The last four bytes: the word being read, and in the end the stored CRC.
    word: u32,
    position: u64,
    digest: Digest<'static, u32, NoTable>,
}

impl<'a> RecordReader<'a> {
    /// A reader that keeps the table in `buffer` ([`Calibration::words_for`]). It overwrites the
    /// buffer even if the record is then refused.
    pub fn new(buffer: &'a mut [u32]) -> Self {
        Self { header: Header::EMPTY, buffer, word: 0, position: 0, digest: CRC.digest() }
    }

    /// The bytes before the CRC, as far as the header has told.
    fn checked_size(&self) -> u64 {
        4 * (self.header.len() as u64 + u64::from(self.header.body_words()))
    }

    fn is_whole(&self) -> bool {
        self.position == self.checked_size() + 4
    }

    fn check_start(&self) -> Result<(), RecordError> {
        check_header(&self.header, self.position / 4)
    }

    /// Takes the next piece, and tells whether the record is whole. Bytes past its end are ignored,
    /// so a padded flash page does no harm.
    ///
    /// # Errors
    /// The bytes are not a record of a known version, or give an impossible length.
    pub fn feed(&mut self, piece: &[u8]) -> Result<bool, RecordError> {
        for &byte in piece {
            if self.position <= 4 * HEADER_WORDS as u64 {
                self.check_start()?;
            }
            if self.is_whole() {
                break;
            }
            self.word = (self.word >> 8) + (u32::from(byte) << 24);
            if self.position < self.checked_size() {
                self.digest.update(&[byte]);
                let index = usize::try_from(self.position / 4).unwrap_or(usize::MAX);
                let header_words = self.header.len();
                if self.position % 4 == 3
                    && let Some(slot) =
                        self.header.0.iter_mut().take(header_words).chain(self.buffer.iter_mut()).nth(index)
                {
                    *slot = self.word;
                }
            }
            self.position += 1;
        }
        self.check_start().map(|()| self.is_whole())
    }

    /// The calibration, if the record is sound and was made for `key`.
    ///
    /// # Errors
    /// It is not.
    pub fn finish(self, key: &Key) -> Result<Calibration<'a>, RecordError> {
        self.check_start()?;
        if !self.is_whole() {
            return Err(RecordError::Truncated);
        }
        let Self { header, buffer, word, digest, .. } = self;
        if digest.finalize() != word {
            return Err(RecordError::Corrupt);
        }
        open(&header, buffer, key)
    }

    /// The same, whatever mark the strip had.
    pub(crate) fn finish_with_own_mark(self, key: &Key) -> Result<Calibration<'a>, RecordError> {
        let key = key.with_mark_of(&self.header.key_words());
        self.finish(&key)
    }
}

impl<'a> Calibration<'a> {
    /// Opens the record at the start of `words` where it lies, as in memory-mapped flash, and gives
    /// the words that follow it. Where colours take turns, those begin with the next colour's.
    ///
    /// # Errors
    /// As [`RecordReader::finish`]. On a big-endian processor no record is found.
    pub fn in_place(words: &'a [u32], key: &Key) -> Result<(Self, &'a [u32]), RecordError> {
        let header = Header::at_start_of(words);
        check_header(&header, words.len() as u64)?;
        let checked = words.split_at_checked(header.len() + header.body_words() as usize);
        let Some((checked, [crc, rest @ ..])) = checked else { return Err(RecordError::Truncated) };
        if CRC.checksum(bytemuck::must_cast_slice(checked)) != *crc {
            return Err(RecordError::Corrupt);
        }
        Ok((open(&header, part(checked, header.len()..), key)?, rest))
    }

    /// The same, whatever mark the strip had.
    pub(crate) fn in_place_with_own_mark(
        words: &'a [u32],
        key: &Key,
    ) -> Result<(Self, &'a [u32]), RecordError> {
        Self::in_place(words, &key.with_mark_of(&Header::at_start_of(words).key_words()))
    }
}

/// What can be told from the first `words` of a record.
fn check_header(header: &Header, words: u64) -> Result<(), RecordError> {
    if words >= 1 && header.magic() != MAGIC {
        Err(RecordError::NotARecord)
    } else if words >= 2 && !header.is_of_known_version() {
        Err(RecordError::Version(header.version()))
    } else if !header.has_possible_length(words) {
        Err(RecordError::Corrupt)
    } else {
        Ok(())
    }
}

/// The calibration in a record whose CRC is right, and whose body is at the start of `buffer`.
fn open<'a>(header: &Header, buffer: &'a [u32], key: &Key) -> Result<Calibration<'a>, RecordError> {
    key.check_words(&header.key_words()).map_err(RecordError::WrongMode)?;
    let mut layout = LineLayout::new(key).map_err(RecordError::Key)?;
    // A record keeps its framing, even through a reader that knows none.
    let [.., framing] = header.key_words();
    if framing != 0 {
        layout.set_framing(framing);
    }
    let words = header.body_words() as usize;
    let body = buffer.get(..words).ok_or(RecordError::BufferTooShort(words))?;
    let (table, defects) = body.split_at_checked(layout.cells()).ok_or(RecordError::Corrupt)?;

    // A right CRC shows an intact record, not a sensible one, and the kernels rely on these.
    let shift = header.shift();
    let in_line = |&word: &u32| key.shape.image().contains(&Defect::from_word(word).index);
    let sensible = shift <= MAX_SHIFT.into()
        && table.as_chunks().0.iter().all(|&[_, gains]| (gains >> 16).max(gains & 0xFFFF) <= MAX_GAIN.into())
        && defects.iter().is_sorted()
        && defects.iter().all(in_line);
    let count = u16::try_from(defects.len()).ok().filter(|_| sensible).ok_or(RecordError::Corrupt)?;
    let report = header.report(&layout, count);
    let chip_data = header.chip_data();
    let shift = shift as u8;
    let survey = Survey::of(table, shift, defects.len());
    Ok(Calibration { layout, report, shift, survey, chip_data, table, defects })
}

/// `Digest` has neither `Debug` nor `Format`, so these two show their position alone.
macro_rules! show_position {
    ($type:ident) => {
        impl fmt::Debug for $type<'_> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_struct(stringify!($type)).field("position", &self.position).finish_non_exhaustive()
            }
        }

        #[cfg(feature = "defmt")]
        impl defmt::Format for $type<'_> {
            fn format(&self, f: defmt::Formatter<'_>) {
                defmt::write!(f, "{=str} at {}", stringify!($type), self.position);
            }
        }
    };
}

show_position!(RecordWriter);
show_position!(RecordReader);
