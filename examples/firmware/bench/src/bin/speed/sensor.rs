//! A sensor with a drifting black, and maybe defects.

use bench::Noise;
use lm981x_core::calibration::{Calibration, Mode, Options, References};
use lm981x_core::{LineShape, Phase};

use crate::SAMPLES;

/// What is followed of 48 colour pixels of optical black.
pub const BLACK: usize = 72;
pub const SHAPE: LineShape = LineShape::new(SAMPLES - BLACK).with_black(BLACK as u16);
const REFERENCE_LINES: u16 = 8;
/// Of 65535, from end to end.
const NOISE: u32 = 200;

pub struct Sensor {
    darks: [u16; SAMPLES],
    spans: [u16; SAMPLES],
    spare_bits: u8,
    noise: Noise,
}

impl Sensor {
    pub fn new(bits: u8, defects: usize) -> Self {
        let mut noise = Noise(5);
        let darks = core::array::from_fn(|_| 1_500 + noise.below(300) as u16);
        let mut spans =
            core::array::from_fn(|index| if index < BLACK { 0 } else { 52_000 + noise.below(2_000) as u16 });
        (0..defects).for_each(|number| spans[100 + 121 * number + noise.below(100) as usize] = 0);
        Self { darks, spans, spare_bits: 16 - bits, noise }
    }

    /// Line `number` of a page that runs from black to over white, and whose odd black drifts twice as fast.
    pub fn page(&mut self, number: u32, line: &mut [u16]) {
        let mut scene = Noise(number + 1);
        self.line(line, &mut || scene.below(1_100), |index| {
            (20 + 20 * (index / 3 % 2) as u32) * (number + 1)
        });
    }

    /// Makes the image white, as far as `line` reaches.
    pub fn white_edge(&self, line: &mut [u16]) {
        for (index, sample) in line.iter_mut().enumerate().skip(BLACK) {
            *sample = (self.darks[index] + self.spans[index]) >> self.spare_bits;
        }
    }

    fn line(&mut self, line: &mut [u16], thousandths: &mut dyn FnMut() -> u32, drift: impl Fn(usize) -> u32) {
        for (index, sample) in line.iter_mut().enumerate() {
            let dark = u32::from(self.darks[index]) + drift(index) + self.noise.below(NOISE);
            *sample = ((dark + u32::from(self.spans[index]) * thousandths() / 1_000).min(65_535)
                >> self.spare_bits) as u16;
        }
    }

    pub fn calibration<'a>(
        &mut self,
        mode: &Mode,
        shape: LineShape,
        workspace: &'a mut [u32],
    ) -> Calibration<'a> {
        let (mut options, line) = (Options::new(shape), &mut [0; SAMPLES][..shape.samples()]);
        (options.dark_lines, options.white_lines) = (REFERENCE_LINES, REFERENCE_LINES);
        let mut references = References::new(mode, &options, workspace).unwrap();
        for light in [0, 1_000] {
            for _ in 0..REFERENCE_LINES {
                self.line(line, &mut || light, |_| 0);
                references.feed(Phase::First, line).unwrap();
            }
        }
        references.finish().unwrap()
    }
}
