//! The stored form of a calibration: little-endian words with a CRC, moved in pieces of any size.
//!
//! `docs/stored-format.md` in the repository defines version 1.

use core::fmt;

use crc::{CRC_32_ISO_HDLC, Crc, Digest, NoTable};

use super::frame::{Frame, at};
use super::table::{MAX_GAIN, MAX_SHIFT, is_narrow};
use super::{Calibration, Defect, Key, KeyMismatch, Levels, LinesUsed, Report, Setting};
use crate::{Channel, ConfigError};

static CRC: Crc<u32, NoTable> = Crc::<u32, NoTable>::new(&CRC_32_ISO_HDLC);

const MAGIC: u32 = u32::from_le_bytes(*b"LM98");
const VERSION: u32 = 1;

// The header, in words.
const BODY_WORDS: usize = 2;
const KEY: usize = 3;
const SHIFT_AND_TARGET: usize = KEY + Key::WORDS;
const LINES: usize = SHIFT_AND_TARGET + 1;
const CHIP_DATA: usize = LINES + 3;
const COLOURS: usize = CHIP_DATA + 4;
const HEADER_WORDS: usize = COLOURS + 3 * 4;

type Header = [u32; HEADER_WORDS];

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
        }
    }
}

impl core::error::Error for RecordError {}

fn pair(low: u16, high: u16) -> u32 {
    u32::from(low) + (u32::from(high) << 16)
}

fn header_of(calibration: &Calibration<'_>) -> Header {
    let Report { settings, lines, levels, target, .. } = &calibration.report;
    let mut header = [0; HEADER_WORDS];
    let mut slots = header.iter_mut();
    let mut put = |words: &[u32]| words.iter().zip(&mut slots).for_each(|(word, slot)| *slot = *word);
    put(&[MAGIC, VERSION, (calibration.table.len() + calibration.defects.len()) as u32]);
    put(&calibration.key.to_words());
    put(&[pair(calibration.shift.into(), *target), lines.search, lines.waiting, lines.reference]);
    calibration.chip_data.as_chunks().0.iter().for_each(|&[low, high]| put(&[pair(low, high)]));
    for &channel in &Channel::ALL {
        let (Setting { gain_step, offset, exposure }, levels) = (settings[channel], &levels[channel]);
        let setting = pair(u16::from_le_bytes([gain_step, offset as u8]), exposure);
        put(&[
            setting,
            pair(levels.black, levels.white),
            pair(levels.dimmest, levels.brightest),
            levels.noise.into(),
        ]);
    }
    header
}

fn report_in(header: &Header, frame: &Frame, defects: u16) -> Report {
    let half = |word: usize, half: usize| (at(header, word) >> (16 * half)) as u16;
    let mut report = Report::new(frame, half(SHIFT_AND_TARGET, 1).into());
    report.defects = defects;
    report.lines =
        LinesUsed { search: header[LINES], waiting: header[LINES + 1], reference: header[LINES + 2] };
    for &channel in &Channel::ALL {
        let base = COLOURS + 4 * channel as usize;
        let [gain_step, offset] = half(base, 0).to_le_bytes();
        report.settings[channel] = Setting { gain_step, offset: offset as i8, exposure: half(base, 1) };
        report.levels[channel] = Levels {
            black: half(base + 1, 0),
            white: half(base + 1, 1),
            dimmest: half(base + 2, 0),
            brightest: half(base + 2, 1),
            noise: half(base + 3, 0),
            spare_bits: frame.spare_bits,
        };
    }
    report
}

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
        Self { header: header_of(calibration), table, defects, position: 0, digest: CRC.digest() }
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
            let word = self.header.iter().chain(self.table).chain(self.defects).nth(self.position / 4);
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
        Self { header: [0; HEADER_WORDS], buffer, word: 0, position: 0, digest: CRC.digest() }
    }

    /// The bytes before the CRC, as far as the header has told.
    fn checked_size(&self) -> u64 {
        4 * (HEADER_WORDS as u64 + u64::from(self.header[BODY_WORDS]))
    }

    fn is_whole(&self) -> bool {
        self.position == self.checked_size() + 4
    }

    fn check_start(&self) -> Result<(), RecordError> {
        match self.header {
            [magic, ..] if self.position >= 4 && magic != MAGIC => Err(RecordError::NotARecord),
            [_, version, ..] if self.position >= 8 && version != VERSION => {
                Err(RecordError::Version(version))
            }
            _ => Ok(()),
        }
    }

    /// Takes the next piece, and tells whether the record is whole. Bytes past its end are ignored,
    /// so a padded flash page does no harm.
    ///
    /// # Errors
    /// The bytes are not a record of a known version.
    pub fn feed(&mut self, piece: &[u8]) -> Result<bool, RecordError> {
        for &byte in piece {
            self.check_start()?;
            if self.is_whole() {
                break;
            }
            self.word = (self.word >> 8) + (u32::from(byte) << 24);
            if self.position < self.checked_size() {
                self.digest.update(&[byte]);
                let index = usize::try_from(self.position / 4).unwrap_or(usize::MAX);
                if self.position % 4 == 3
                    && let Some(slot) = self.header.iter_mut().chain(self.buffer.iter_mut()).nth(index)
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
        key.check_words(header.get(KEY..).unwrap_or_default()).map_err(RecordError::WrongMode)?;
        Frame::validate(&key.mode, key.shape).map_err(RecordError::Key)?;
        let frame = Frame::new(&key.mode, key.shape);
        let words = header[BODY_WORDS] as usize;
        let body = buffer.get(..words).ok_or(RecordError::BufferTooShort(words))?;
        let (table, defects) = body.split_at_checked(frame.cells()).ok_or(RecordError::Corrupt)?;

        // A right CRC shows an intact record, not a sensible one, and the kernels rely on these.
        let shift = header[SHIFT_AND_TARGET] as u16;
        let in_line = |&word: &u32| frame.active().contains(&Defect::from_word(word).index);
        let sensible = shift <= MAX_SHIFT.into()
            && table.as_chunks().0.iter().all(|&[_, gains]| (gains >> 16).max(gains & 0xFFFF) <= MAX_GAIN)
            && defects.iter().is_sorted()
            && defects.iter().all(in_line);
        let count = u16::try_from(defects.len()).ok().filter(|_| sensible).ok_or(RecordError::Corrupt)?;
        let chip_data =
            core::array::from_fn(|half| (at(&header, CHIP_DATA + half / 2) >> (half % 2 * 16)) as u16);
        let (report, shift) = (report_in(&header, &frame, count), shift as u8);
        Ok(Calibration {
            key: *key,
            frame,
            report,
            shift,
            narrow: is_narrow(table, shift),
            chip_data,
            table,
            defects,
        })
    }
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
