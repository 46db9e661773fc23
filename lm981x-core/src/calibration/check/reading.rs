//! One captured line of one colour, as against what its table expects.

use crate::Ratio;
use crate::calibration::line::{LineLayout, Plane, at};
use crate::calibration::measure::{BlackShift, ZONES, Zones, first_of, middle_mean};
use crate::calibration::terms::{Lamp, Strips};
use crate::kernel::ShadingRow;
use crate::math::{divide_signed, mul_div};

/// A reflectance of 1, in a corrected line.
pub const WHITE: u32 = u16::MAX as u32;

pub struct Reading<'a> {
    pub layout: &'a LineLayout,
    pub table: ShadingRow<'a>,
    pub plane: Plane,
    pub codes: &'a [u16],
    pub lamp: Lamp,
    pub strips: Strips,
    /// What is known of how far black has moved, in levels.
    pub drift: BlackShift,
}

/// A sound pixel. Levels are from its present black.
#[derive(Debug, Clone, Copy)]
pub struct Pixel {
    signal: i32,
    black: i32,
    gain: u16,
    code: u16,
}

impl Reading<'_> {
    pub fn pixels(&self) -> usize {
        self.layout.image_of(self.plane, self.codes).len()
    }

    /// `None` for a defect, and under the strip's mark.
    pub fn pixel(&self, pixel: usize) -> Option<Pixel> {
        let layout = self.layout;
        let index = self.layout.index(self.plane, pixel);
        let (dark, gain) = self.table.entry(index);
        let code = at(self.codes, index);
        let is_odd = index.checked_div(layout.period())? % 2 == 1;
        let black = layout.level(dark) as i32 + if is_odd { self.drift.odd } else { self.drift.even };
        let is_sound = dark > 0 && gain > 0 && !layout.shape().mark().contains(&index);
        is_sound.then(|| Pixel { signal: layout.level(code) as i32 - black, black, gain, code })
    }

    fn fraction_bits(&self) -> u32 {
        u32::from(self.table.shift()) + self.layout.spare_bits()
    }

    /// What `levels` come to in `pixel` of a corrected line, unclipped.
    pub fn corrected(&self, pixel: Pixel, levels: i32) -> i32 {
        let most = i32::from(u16::MAX);
        ((levels.clamp(-most, most) * i32::from(pixel.gain)) >> self.fraction_bits())
            .clamp(-4 * most, 4 * most)
    }

    /// What should be the same all along the line: in the dark how far black has moved, in levels,
    /// and in the light the corrected sample.
    fn value(&self, pixel: Pixel) -> i32 {
        match (self.lamp, self.strips.dark().scale(WHITE)) {
            (Lamp::On, _) => self.corrected(pixel, pixel.signal),
            (Lamp::Off, 0) => pixel.signal,
            (Lamp::Off, strip) => {
                pixel.signal - mul_div(strip, 1 << self.fraction_bits(), pixel.gain.into()).min(WHITE) as i32
            }
        }
    }

    /// The line's typical value.
    pub fn level(&self) -> i32 {
        let mut controls = Zones::places(self.pixels()).filter_map(|zone| {
            let values = zone.filter_map(|pixel| self.pixel(pixel)).map(|pixel| self.value(pixel));
            let (sum, count) = values.fold((0, 0), |(sum, count), value| (sum + value, count + 1));
            (count > 0).then(|| divide_signed(sum.into(), count))
        });
        middle_mean(first_of(&mut controls, &mut [0; ZONES]))
    }

    /// How far `pixel` is from the line's `level`, in a corrected line.
    pub fn error(&self, pixel: Pixel, level: i32) -> i32 {
        let difference = self.value(pixel) - level;
        if self.lamp == Lamp::On { difference } else { self.corrected(pixel, difference) }
    }

    /// Whether `pixel` clips, or would at a reflectance of 0 or 1 where the strips lie between.
    pub fn clips(&self, pixel: Pixel, level: i32) -> bool {
        let top = self.layout.top() as i32;
        match self.lamp {
            Lamp::Off => pixel.code == 0 || pixel.black + level <= 0,
            Lamp::On => {
                let strip = self.strips.white().min(Ratio::ONE).to_milli();
                let one = Ratio::ONE.to_milli();
                pixel.signal * one as i32 >= (top - pixel.black) * strip as i32
            }
        }
    }
}
