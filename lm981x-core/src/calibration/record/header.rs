//! The words before the table, in both versions.

use crate::Channel;
use crate::calibration::line::{Frame, Key, at};
use crate::calibration::table::{Calibration, ChipData};
use crate::calibration::terms::{Concerns, Levels, LinesUsed, Report, Setting};

pub const MAGIC: u32 = u32::from_le_bytes(*b"LM98");
const NEWEST_VERSION: u32 = 2;

// Where each part starts.
const VERSION: usize = 1;
const BODY_WORDS: usize = 2;
const KEY: usize = 3;
const SHIFT_AND_TARGET: usize = KEY + FIRST_KEY_WORDS;
const LINES: usize = SHIFT_AND_TARGET + 1;
const CHIP_DATA: usize = LINES + 3;
const COLOURS: usize = CHIP_DATA + 4;
/// Version 1 ends here. What follows reads as zeros, which mean what version 1 meant.
const REST_OF_KEY: usize = COLOURS + 3 * COLOUR_WORDS;
const CONCERNS: usize = REST_OF_KEY + Key::WORDS - FIRST_KEY_WORDS;
pub const HEADER_WORDS: usize = CONCERNS + 3 * COLOUR_WORDS;

const FIRST_KEY_WORDS: usize = 10;
const COLOUR_WORDS: usize = 4;

#[derive(Debug, Clone)]
pub struct Header(pub [u32; HEADER_WORDS]);

fn pair(low: u16, high: u16) -> u32 {
    u32::from(low) + (u32::from(high) << 16)
}

impl Header {
    pub const EMPTY: Self = Self([0; HEADER_WORDS]);

    pub fn of(calibration: &Calibration<'_>) -> Self {
        let Report { settings, lines, levels, target, concerns, .. } = &calibration.report;
        let key = calibration.key().words();
        let (key, rest_of_key) = key.split_at_checked(FIRST_KEY_WORDS).unwrap_or_default();
        let mut header = Self::EMPTY;
        let mut slots = header.0.iter_mut();
        let mut put = |words: &[u32]| words.iter().zip(&mut slots).for_each(|(word, slot)| *slot = *word);
        put(&[MAGIC, NEWEST_VERSION, (calibration.table.len() + calibration.defects.len()) as u32]);
        put(key);
        put(&[pair(calibration.shift.into(), *target), lines.search, lines.waiting, lines.reference]);
        calibration.chip_data.as_chunks().0.iter().for_each(|&[low, high]| put(&[pair(low, high)]));
        for &channel in &Channel::ALL {
            let Setting { gain_step, offset, exposure } = settings[channel];
            let Levels { black, white, dimmest, brightest, noise, chip_white, .. } = levels[channel];
            let setting = pair(u16::from_le_bytes([gain_step, offset as u8]), exposure);
            put(&[setting, pair(black, white), pair(dimmest, brightest), pair(noise, chip_white)]);
        }
        put(rest_of_key);
        for &channel in &Channel::ALL {
            let Concerns { light_factor, noise, flicker, step, step_at, black_left_out, sensor_fills } =
                concerns[channel];
            put(&[
                pair(light_factor, noise),
                pair(flicker, step),
                step_at,
                pair(black_left_out, sensor_fills.into()),
            ]);
        }
        header
    }

    pub const fn magic(&self) -> u32 {
        self.0[0]
    }

    pub const fn version(&self) -> u32 {
        self.0[VERSION]
    }

    pub fn is_of_known_version(&self) -> bool {
        (1..=NEWEST_VERSION).contains(&self.version())
    }

    /// The words that its version has.
    pub const fn len(&self) -> usize {
        if self.version() == 1 { REST_OF_KEY } else { HEADER_WORDS }
    }

    /// The words of the table and the defect list together.
    pub const fn body_words(&self) -> u32 {
        self.0[BODY_WORDS]
    }

    pub fn key_words(&self) -> [u32; Key::WORDS] {
        core::array::from_fn(|word| match word.checked_sub(FIRST_KEY_WORDS) {
            None => at(&self.0, KEY + word),
            Some(rest) => at(&self.0, REST_OF_KEY + rest),
        })
    }

    fn halves(&self, word: usize) -> [u16; 2] {
        [at(&self.0, word) as u16, (at(&self.0, word) >> 16) as u16]
    }

    pub fn shift(&self) -> u16 {
        let [shift, _] = self.halves(SHIFT_AND_TARGET);
        shift
    }

    pub fn chip_data(&self) -> ChipData {
        core::array::from_fn(|half| at(&self.halves(CHIP_DATA + half / 2), half % 2))
    }

    pub fn report(&self, frame: &Frame, defects: u16) -> Report {
        let [_, target] = self.halves(SHIFT_AND_TARGET);
        let mut report = Report::new(frame, target.into());
        report.defects = defects;
        report.lines =
            LinesUsed { search: self.0[LINES], waiting: self.0[LINES + 1], reference: self.0[LINES + 2] };
        for &channel in &Channel::ALL {
            let words = |part: usize| {
                [0, 1, 2, 3].map(|word| self.halves(part + COLOUR_WORDS * channel as usize + word))
            };
            let [[setting, exposure], [black, white], [dimmest, brightest], [noise, chip_white]] =
                words(COLOURS);
            let ([gain_step, offset], spare_bits) = (setting.to_le_bytes(), frame.spare_bits() as u8);
            report.settings[channel] = Setting { gain_step, offset: offset as i8, exposure };
            report.levels[channel] =
                Levels { black, white, dimmest, brightest, noise, chip_white, spare_bits };
            let [[light_factor, noise], [flicker, step], [at_low, at_high], [black_left_out, fills]] =
                words(CONCERNS);
            let (step_at, sensor_fills) = (pair(at_low, at_high), fills != 0);
            report.concerns[channel] =
                Concerns { light_factor, noise, flicker, step, step_at, black_left_out, sensor_fills };
        }
        report
    }
}
