//! The words before the table, in every version.

use crate::calibration::line::{Key, LineLayout, MAX_SAMPLES, at};
use crate::calibration::table::{Calibration, ChipData};
use crate::calibration::terms::{
    Concerns, Levels, Light, LinesUsed, Origin, Report, Setting, ShadedBy, Strips,
};
use crate::slices::halves;
use crate::{Channel, Rgb};

pub const MAGIC: u32 = u32::from_le_bytes(*b"LM98");
const NEWEST_VERSION: u32 = 3;

// Where each part starts.
const VERSION: usize = 1;
const BODY_WORDS: usize = 2;
const KEY: usize = 3;
const SHIFT_AND_TARGET: usize = KEY + FIRST_KEY_WORDS;
const LINES: usize = SHIFT_AND_TARGET + 1;
const CHIP_DATA: usize = LINES + 3;
const COLORS: usize = CHIP_DATA + 4;
/// Version 1 ends here. What follows reads as zeros, which mean what version 1 meant.
const REST_OF_KEY: usize = COLORS + 3 * COLOR_WORDS;
const CONCERNS: usize = REST_OF_KEY + Key::WORDS - FIRST_KEY_WORDS;
/// Version 2 ends here, likewise.
const LIGHT: usize = CONCERNS + 3 * COLOR_WORDS;
const SHADED_BY: usize = LIGHT + 1;
const LAMP_IS_SLOW: usize = SHADED_BY + 1;
const STAMP: usize = LAMP_IS_SLOW + 1;
const LATER_COLORS: usize = STAMP + 1;
pub const HEADER_WORDS: usize = LATER_COLORS + 3 * LATER_COLOR_WORDS;

const FIRST_KEY_WORDS: usize = 10;
const COLOR_WORDS: usize = 4;
const LATER_COLOR_WORDS: usize = 3;

/// What the words at [`LIGHT`] and [`SHADED_BY`] stand for, by their value.
pub const LIGHTS: [Light; 5] = [
    Light::Unknown,
    Light::Lamp,
    Light::Led(Channel::Red),
    Light::Led(Channel::Green),
    Light::Led(Channel::Blue),
];
const SHADERS: [Option<ShadedBy>; 3] = [None, Some(ShadedBy::Software), Some(ShadedBy::Chip)];

const MOST_DEFECTS: u64 = u16::MAX as u64;
/// Three phases of the longest image, with six margins of the longest.
const MOST_TABLE_WORDS: u64 = 3 * (MAX_SAMPLES as u64 + 6 * u16::MAX as u64);

#[derive(Debug, Clone)]
pub struct Header(pub [u32; HEADER_WORDS]);

fn pair(low: u16, high: u16) -> u32 {
    u32::from(low) + (u32::from(high) << 16)
}

pub fn value_of<T: PartialEq>(meaning: &T, meanings: &[T]) -> u32 {
    meanings.iter().position(|other| other == meaning).unwrap_or(0) as u32
}

impl Header {
    pub const EMPTY: Self = Self([0; HEADER_WORDS]);

    /// With zeros for what `words` or its version lack.
    pub fn at_start_of(words: &[u32]) -> Self {
        let mut header = Self::EMPTY;
        header.0.iter_mut().zip(words).for_each(|(slot, &word)| *slot = word);
        let own_words = header.len();
        header.0.iter_mut().skip(own_words).for_each(|slot| *slot = 0);
        header
    }

    pub fn of(calibration: &Calibration<'_>) -> Self {
        let Report { settings, lines, levels, target, concerns, origin, .. } = &calibration.report;
        let key = calibration.key().words();
        let (key, rest_of_key) = halves(&key, FIRST_KEY_WORDS);
        let mut header = Self::EMPTY;
        let mut slots = header.0.iter_mut();
        let mut put = |words: &[u32]| words.iter().zip(&mut slots).for_each(|(word, slot)| *slot = *word);
        put(&[MAGIC, NEWEST_VERSION, calibration.words() as u32]);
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
            let Concerns {
                light_factor, noise, flicker, step, step_at, black_left_out, sensor_fills, ..
            } = concerns[channel];
            put(&[
                pair(light_factor, noise),
                pair(flicker, step),
                step_at,
                pair(black_left_out, sensor_fills.into()),
            ]);
        }
        let Origin { light, shaded_by, lamp_is_slow, stamp, strips } = origin;
        put(&[value_of(light, &LIGHTS), value_of(shaded_by, &SHADERS), (*lamp_is_slow).into(), *stamp]);
        for &channel in &Channel::ALL {
            let Concerns { dead_at_start, dead_at_end, colors_are_alike, chip_does_not_shade, .. } =
                concerns[channel];
            let reflectances =
                |strips: Strips| pair(strips.white().to_milli() as u16, strips.dark().to_milli() as u16);
            put(&[
                strips[channel].map_or(0, reflectances),
                pair(dead_at_start, dead_at_end),
                pair(colors_are_alike.into(), chip_does_not_shade.into()),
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
        match self.version() {
            1 => REST_OF_KEY,
            2 => LIGHT,
            _ => HEADER_WORDS,
        }
    }

    /// The words of the table and the defect list together.
    pub const fn body_words(&self) -> u32 {
        self.0[BODY_WORDS]
    }

    /// Whether a table and a defect list can be that long, going by the first `words` of the header.
    pub fn has_possible_length(&self, words: u64) -> bool {
        let table = match words {
            _ if words <= BODY_WORDS as u64 => return true,
            _ if words < self.len() as u64 => 0..=MOST_TABLE_WORDS,
            _ => {
                let exactly = Key::table_words(&self.key_words());
                exactly..=exactly.min(MOST_TABLE_WORDS)
            }
        };
        (*table.start()..=table.end() + MOST_DEFECTS).contains(&self.body_words().into())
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

    pub fn report(&self, layout: &LineLayout, defects: u16) -> Report {
        let [_, target] = self.halves(SHIFT_AND_TARGET);
        let mut report = Report::new(layout, target.into());
        report.defects = defects;
        report.lines =
            LinesUsed { search: self.0[LINES], waiting: self.0[LINES + 1], reference: self.0[LINES + 2] };
        for &channel in &Channel::ALL {
            let words = |part: usize| {
                [0, 1, 2, 3].map(|word| self.halves(part + COLOR_WORDS * channel as usize + word))
            };
            let [[setting, exposure], [black, white], [dimmest, brightest], [noise, chip_white]] =
                words(COLORS);
            let [gain_step, offset] = setting.to_le_bytes();
            let spare_bits = layout.spare_bits() as u8;
            report.settings[channel] = Setting { gain_step, offset: offset as i8, exposure };
            report.levels[channel] =
                Levels { black, white, dimmest, brightest, noise, chip_white, spare_bits };
            let [[light_factor, noise], [flicker, step], [at_low, at_high], [black_left_out, fills]] =
                words(CONCERNS);
            let step_at = pair(at_low, at_high);
            let sensor_fills = fills != 0;
            let [_, [dead_at_start, dead_at_end], [alike, does_not_shade]] = self.later_words(channel);
            report.concerns[channel] = Concerns {
                light_factor,
                noise,
                flicker,
                step,
                step_at,
                black_left_out,
                sensor_fills,
                dead_at_start,
                dead_at_end,
                colors_are_alike: alike != 0,
                chip_does_not_shade: does_not_shade != 0,
            };
        }
        report.origin =
            if self.len() > LIGHT { self.origin() } else { guessed_origin(layout, &report, self.version()) };
        report
    }

    fn later_words(&self, channel: Channel) -> [[u16; 2]; LATER_COLOR_WORDS] {
        [0, 1, 2].map(|word| self.halves(LATER_COLORS + LATER_COLOR_WORDS * channel as usize + word))
    }

    fn origin(&self) -> Origin {
        let strips = |channel| {
            let [[white, dark], ..] = self.later_words(channel);
            Strips::of_thousandths(white, dark)
        };
        Origin {
            light: at(&LIGHTS, self.0[LIGHT] as usize),
            shaded_by: at(&SHADERS, self.0[SHADED_BY] as usize),
            lamp_is_slow: self.0[LAMP_IS_SLOW] != 0,
            stamp: self.0[STAMP],
            strips: Rgb::from_fn(strips),
        }
    }
}

/// What the `report` of version 1 or 2 gives away.
fn guessed_origin(layout: &LineLayout, report: &Report, version: u32) -> Origin {
    /// A lamp that is steady at once needed under half as many, for each phase.
    const SLOW_LAMP_LINES: u32 = 1_000;
    let is_aimed = Channel::ALL.iter().any(|&channel| report.levels[channel].chip_white > 0);
    // Version 2 gave every table that a chip was to shade a white to aim at.
    let is_known = version == 2 && report.lines.search > 0;
    Origin {
        shaded_by: is_known.then_some(if is_aimed { ShadedBy::Chip } else { ShadedBy::Software }),
        lamp_is_slow: report.lines.waiting > SLOW_LAMP_LINES * layout.pattern().phase_count() as u32,
        ..Origin::default()
    }
}
