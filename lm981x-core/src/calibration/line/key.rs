//! What a calibration is valid for.

use core::fmt;

use crate::math::saturate;
use crate::{Hertz, LineShape, Margin, Pattern, Polarity, Sampling};

/// The signature that matches any other.
const UNKNOWN_FRAMING: u32 = 0;

/// Everything about a front end's setup that a calibration depends on.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Mode {
    /// The chip's part number, such as 9823.
    pub chip: u16,
    /// The ADC's width, 8 to 16 bits.
    pub bits: u8,
    /// The colours of the samples.
    pub pattern: Pattern,
    /// The signal's polarity.
    pub polarity: Polarity,
    /// How a pixel is sampled.
    pub sampling: Sampling,
    /// The master clock.
    pub mclk: Hertz,
    /// The driver's packing of the settings that place the samples in time.
    pub timing: u32,
    /// The driver's packing of the settings that decide which pixel a sample is.
    pub geometry: u32,
    /// The `timing` that the same preset gave before it was corrected. A calibration that was
    /// stored with it still applies.
    #[doc(hidden)]
    pub former_timing: Option<u32>,
    /// A [`signature`](crate::driver::signature) of where the samples lie among the bus words. Zero
    /// is unknown, and matches any. A driver leaves it so, and a `PageScanner` fills it in.
    pub framing: u32,
}

impl Mode {
    /// A CCD mode with no clock or timing stated.
    pub const fn new(chip: u16, bits: u8, pattern: Pattern) -> Self {
        let polarity = Polarity::Negative;
        let sampling = Sampling::Correlated;
        Self {
            chip,
            bits,
            pattern,
            polarity,
            sampling,
            mclk: Hertz(0),
            timing: 0,
            geometry: 0,
            former_timing: None,
            framing: 0,
        }
    }
}

/// A mode and a line's shape: a calibration applies to one key alone.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Key {
    pub(crate) mode: Mode,
    pub(crate) shape: LineShape,
}

/// A part of a [`Key`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Aspect {
    /// [`Mode::chip`].
    Chip,
    /// [`Mode::bits`].
    Bits,
    /// [`Mode::pattern`].
    Pattern,
    /// [`Mode::polarity`].
    Polarity,
    /// [`Mode::sampling`].
    Sampling,
    /// [`Mode::mclk`].
    Mclk,
    /// [`Mode::timing`].
    Timing,
    /// [`Mode::geometry`].
    Geometry,
    /// [`LineShape::active`].
    Width,
    /// [`LineShape::black`].
    BlackSamples,
    /// The rest of [`LineShape::margins`].
    Margins,
    /// [`LineShape::mark`].
    Mark,
    /// [`Mode::framing`].
    Framing,
}

/// The first thing in which two keys differ. The values are the stored record's words.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct KeyMismatch {
    /// What differs.
    pub aspect: Aspect,
    /// Its value when the calibration was made.
    pub calibrated: u32,
    /// Its value now.
    pub current: u32,
}

impl Key {
    pub(crate) const WORDS: usize = 18;

    /// The key for lines of `shape` in `mode`.
    pub const fn new(mode: Mode, shape: LineShape) -> Self {
        Self { mode, shape }
    }

    /// The front end's mode.
    pub const fn mode(&self) -> Mode {
        self.mode
    }

    /// The line's shape.
    pub const fn shape(&self) -> LineShape {
        self.shape
    }

    /// Checks that a calibration made with this key suits `current`.
    ///
    /// # Errors
    /// They differ.
    pub fn check(&self, current: &Self) -> Result<(), KeyMismatch> {
        current.check_words(&self.words())
    }

    /// Checks that a calibration made with this key suits a front end in `mode`.
    ///
    /// # Errors
    /// It was made in another mode.
    pub fn check_mode(&self, mode: Mode) -> Result<(), KeyMismatch> {
        self.check(&Self { mode, ..*self })
    }

    pub(crate) fn check_words(&self, calibrated: &[u32]) -> Result<(), KeyMismatch> {
        use Aspect::*;
        const ASPECTS: [Aspect; Key::WORDS] = [
            Chip,
            Bits,
            Pattern,
            Polarity,
            Sampling,
            Mclk,
            Timing,
            Geometry,
            Width,
            BlackSamples,
            Margins,
            Margins,
            Margins,
            Margins,
            Margins,
            Mark,
            Mark,
            Framing,
        ];
        for ((&aspect, &calibrated), &current) in ASPECTS.iter().zip(calibrated).zip(&self.words()) {
            let corrected_since = aspect == Timing && self.mode.former_timing == Some(calibrated);
            let is_unknown =
                aspect == Framing && (calibrated == UNKNOWN_FRAMING || current == UNKNOWN_FRAMING);
            if calibrated != current && !corrected_since && !is_unknown {
                return Err(KeyMismatch { aspect, calibrated, current });
            }
        }
        Ok(())
    }

    /// The length of the table for a key of these [`words`](Self::words).
    pub(crate) fn table_words(words: &[u32; Self::WORDS]) -> u64 {
        let [_, _, pattern, _, _, _, _, _, line @ .., _, _, _] = words;
        let samples: u64 = line.iter().map(|&part| u64::from(part)).sum();
        samples.next_multiple_of(2) * u64::from(Pattern::phases_in_word(*pattern))
    }

    /// The same with the mark that these [`words`](Self::words) have.
    pub(crate) const fn with_mark_of(&self, words: &[u32; Self::WORDS]) -> Self {
        let [.., start, end, _] = *words;
        Self { shape: self.shape.with_mark(start as usize..end as usize), ..*self }
    }

    /// `None` if no key has these [`words`](Self::words).
    pub(crate) fn from_words(words: &[u32; Self::WORDS]) -> Option<Self> {
        let [chip, bits, pattern, is_positive, is_single_ended, mclk, timing, geometry, line @ .., framing] =
            *words;
        let mode = Mode {
            polarity: if is_positive == 1 { Polarity::Positive } else { Polarity::Negative },
            sampling: if is_single_ended == 1 { Sampling::SingleEnded } else { Sampling::Correlated },
            mclk: Hertz(mclk),
            timing,
            geometry,
            framing,
            ..Mode::new(chip as u16, bits as u8, Pattern::from_word(pattern)?)
        };
        let [active, margins @ .., _, _] = line;
        let [start_black, start_before, start_after, end_before, end_black, end_after] =
            margins.map(saturate);
        let start = Margin::new(start_before, start_black, start_after);
        let end = Margin::new(end_before, end_black, end_after);
        let key =
            Self::new(mode, LineShape::new(active as usize).with_margins(start, end)).with_mark_of(words);
        (key.words() == *words).then_some(key)
    }

    pub(crate) fn words(&self) -> [u32; Self::WORDS] {
        let Mode { chip, bits, pattern, polarity, sampling, mclk, timing, geometry, .. } = self.mode;
        let [start, end] = self.shape.margins();
        let mark = self.shape.mark();
        [
            chip.into(),
            bits.into(),
            pattern.to_word(),
            u32::from(polarity == Polarity::Positive),
            u32::from(sampling == Sampling::SingleEnded),
            mclk.0,
            timing,
            geometry,
            self.shape.active() as u32,
            start.black.into(),
            start.before.into(),
            start.after.into(),
            end.before.into(),
            end.black.into(),
            end.after.into(),
            mark.start as u32,
            mark.end as u32,
            self.mode.framing,
        ]
    }
}

impl fmt::Display for KeyMismatch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { aspect, calibrated, current } = self;
        write!(f, "the calibration is for another mode: {aspect:?} ")?;
        match aspect {
            Aspect::Chip | Aspect::Bits | Aspect::Mclk | Aspect::Width | Aspect::BlackSamples => {
                write!(f, "was {calibrated} and is {current}")?;
            }
            _ => f.write_str("has changed")?,
        }
        f.write_str("; restore the mode or calibrate again")
    }
}

impl core::error::Error for KeyMismatch {}
