//! A whole default calibration of a clean LED scanner on an LM9823, without the time to capture it.

use bench::{Noise, instructions, report};
use lm981x_core::calibration::{Calibrator, Lamp, Mode, Options, Request};
use lm981x_core::{Channel, LineShape, Pattern, Pga, PgaChain, Phase, Ratio};

use crate::SAMPLES;

const BLACK: usize = 72;
/// The LM9823's typical DAC step, in codes.
const DAC_STEP: i32 = 302;
/// Each colour's white at a gain of one: 0.62, 0.74 and 0.48 V.
const WHITES: [u32; 3] = [20_900, 24_900, 16_200];
const MOST_LINES: u32 = 500;

struct Sensor {
    darks: [u16; SAMPLES],
    lights: [u16; SAMPLES],
    noise: Noise,
}

impl Sensor {
    /// Pixels within 2%, in a light that falls off by 30%.
    fn new() -> Self {
        let mut noise = Noise(11);
        let darks = core::array::from_fn(|_| 100 + noise.below(120) as u16);
        let lights = core::array::from_fn(|index| {
            let from_centre = (2 * index).abs_diff(SAMPLES) as u32 * 1_000 / SAMPLES as u32;
            let share = (1_000 - from_centre * from_centre * 3 / 10_000) * (980 + noise.below(41)) / 1_000;
            if index < BLACK { 0 } else { (WHITES[index % 3] * share / 1_000) as u16 }
        });
        Self { darks, lights, noise }
    }

    /// With 0.15% of noise in the dark, and 0.5% in the light.
    fn capture(&mut self, request: &Request, line: &mut [u16; SAMPLES]) {
        for (column, channel) in Channel::ALL.into_iter().enumerate() {
            let setting = request.settings[channel];
            let pga = Pga::from_step(setting.gain_step);
            let gain = pga.gain().to_milli() as i32;
            let offset =
                i32::from(setting.offset) * DAC_STEP * gain / if pga.is_boosted() { 3_000 } else { 1_000 };
            let lit = request.lamp == Lamp::On;
            // Two even draws make a triangle, whose sigma is 0.41 of their range.
            let range = WHITES[column] * if lit { 122 } else { 37 } / 10_000;
            for index in (column..SAMPLES).step_by(3) {
                let noise = self.noise.below(range) as i32 - self.noise.below(range) as i32;
                let input =
                    i32::from(self.darks[index]) + i32::from(lit) * i32::from(self.lights[index]) + noise;
                line[index] = (input * gain / 1_000 + offset).clamp(0, 65_535) as u16;
            }
        }
    }
}

pub fn run() {
    let (mut sensor, mut line, mut workspace) = (Sensor::new(), [0; SAMPLES], [0; 2 * SAMPLES]);
    let options = Options::new(LineShape::new(SAMPLES - BLACK).with_black(BLACK as u16));
    let (chain, mode) =
        (PgaChain::new(Ratio::milli(1_000 * DAC_STEP as u32)), Mode::new(9823, 16, Pattern::RGB));
    let mut calibrator = Calibrator::new(chain, &mode, None, &options, &mut workspace).unwrap();
    let (mut total, mut lines) = (0, 0);
    while let Some(request) = calibrator.request() {
        sensor.capture(&request, &mut line);
        total += instructions(&mut || calibrator.feed(Phase::First, &line).unwrap());
        lines += 1;
    }
    total += instructions(&mut || {
        let report = *calibrator.finish().unwrap().report();
        assert!(report.defects == 0 && report.warnings().next().is_none(), "{report}");
    });
    assert!(lines <= MOST_LINES, "calibration took {lines} lines");
    report("calibrate", SAMPLES, total);
    report("calibrate-lines", 1, lines.into());
}
