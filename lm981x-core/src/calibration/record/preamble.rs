//! What a board sends ahead of a pass's reference lines. `docs/stored-format.md` in the repository
//! defines it.

use super::header::{LIGHTS, value_of};
use crate::calibration::line::Key;
use crate::calibration::terms::{Light, Options, Setting};
use crate::{Channel, Ratio, Rgb};

pub const SENT_MAGIC: u32 = u32::from_le_bytes(*b"LM9L");
pub const SENT_VERSION: u32 = 1;

const OPTION_WORDS: usize = 10;
const COLOR_WORDS: usize = 5;

#[derive(Debug, Clone)]
pub struct Preamble {
    pub key: Key,
    pub light: Light,
    pub settings: Rgb<Setting>,
    /// Without their known defects, which follow the preamble.
    pub options: Options,
    pub known_defects: u32,
}

impl Preamble {
    pub const WORDS: usize = Key::WORDS + OPTION_WORDS + 3 * COLOR_WORDS;

    pub fn words(&self) -> impl Iterator<Item = u32> {
        let Self { key, light, settings, options, known_defects } = self;
        let for_all: [u32; OPTION_WORDS] = [
            value_of(light, &LIGHTS),
            *known_defects,
            options.dark_lines.into(),
            options.white_lines.into(),
            options.strip_rows.into(),
            options.max_defects.into(),
            options.max_spread.to_milli(),
            options.defect_tolerance.to_milli(),
            options.target.to_milli(),
            options.black_floor.to_milli(),
        ];
        let for_color = |color: Channel| -> [u32; COLOR_WORDS] {
            let Setting { gain_step, offset, exposure } = settings[color];
            [
                gain_step.into(),
                i32::from(offset).cast_unsigned(),
                exposure.into(),
                options.white_reflectance[color].to_milli(),
                options.dark_reflectance[color].to_milli(),
            ]
        };
        key.words().into_iter().chain(for_all).chain(Channel::ALL.into_iter().flat_map(for_color))
    }

    /// `None` if the words make no sense.
    pub fn from_words(words: &[u32; Self::WORDS]) -> Option<Self> {
        let (key, rest) = words.split_first_chunk()?;
        let key = Key::from_words(key)?;
        let (for_all, for_colors) = rest.split_first_chunk::<OPTION_WORDS>()?;
        let [light, known_defects, dark, white, rows, defects, spread, tolerance, target, floor] = *for_all;
        let mut options = Options {
            dark_lines: dark.try_into().ok()?,
            white_lines: white.try_into().ok()?,
            strip_rows: rows.try_into().ok()?,
            max_defects: defects.try_into().ok()?,
            max_spread: Ratio::milli(spread),
            defect_tolerance: Ratio::milli(tolerance),
            target: Ratio::milli(target),
            black_floor: Ratio::milli(floor),
            ..Options::new(key.shape)
        };
        let mut settings = Rgb::default();
        for (color, words) in Channel::ALL.into_iter().zip(for_colors.as_chunks::<COLOR_WORDS>().0) {
            let [gain_step, offset, exposure, white, dark] = *words;
            settings[color] = Setting {
                gain_step: gain_step.try_into().ok()?,
                offset: offset.cast_signed().try_into().ok()?,
                exposure: exposure.try_into().ok()?,
            };
            options.white_reflectance[color] = Ratio::milli(white);
            options.dark_reflectance[color] = Ratio::milli(dark);
        }
        Some(Self { key, light: *LIGHTS.get(light as usize)?, settings, options, known_defects })
    }
}
