//! The correctors, with a drifting black.

use bench::{Digest, instructions, report};
use lm981x_core::calibration::{ChipOutput, Corrector, Mode};
use lm981x_core::{Channel, LineShape, Pattern, Phase};

use crate::SAMPLES;
use crate::sensor::{BLACK, SHAPE, Sensor};

const GREY: Pattern = Pattern::mono(Channel::Green);
/// What the two drivers' `corrector`s are made with, for a typical part.
const LM9811: ChipOutput = ChipOutput::analog(900, 8);
const LM9812: ChipOutput = ChipOutput::digital(940);
const LINES: u32 = 6;

/// So that a line can begin on a word or between two.
#[repr(align(4))]
struct Buffer([u16; SAMPLES + 1]);

pub fn run() {
    let (mut workspace, mut buffer, mut digest) = ([0; 2 * SAMPLES], Buffer([0; _]), Digest::default());
    let mut slowest_line = |bits, pattern, shape: LineShape, chip: Option<ChipOutput>, start: usize| {
        let (mut sensor, line) = (Sensor::new(bits, 0), &mut buffer.0[start..][..shape.samples()]);
        let calibration = sensor.calibration(&Mode::new(0, bits, pattern), shape, &mut workspace);
        let mut corrector =
            chip.map_or(Corrector::new(&calibration), |chip| Corrector::after_chip(&calibration, chip));
        let correct = |number| {
            sensor.page(number, line);
            let taken = instructions(&mut || corrector.correct(Phase::First, line).unwrap());
            digest.add(line);
            taken
        };
        (0..LINES).map(correct).max().unwrap_or(0)
    };
    report("correct-lm9811", SAMPLES, slowest_line(10, GREY, SHAPE, Some(LM9811), 0));
    report("correct-lm9812", SAMPLES, slowest_line(10, Pattern::RGB, SHAPE, Some(LM9812), 0));

    // Every kernel, with each cycle, alignment and kind of leftover.
    let two_outputs = Pattern::new([[Channel::Green, Channel::Red, Channel::Green, Channel::Blue]]);
    for (bits, chip) in [(16, None), (12, None), (10, Some(LM9811)), (10, Some(LM9812))] {
        for pattern in [GREY, Pattern::RGB, two_outputs] {
            for pixels in 24..36 {
                let shape = LineShape::new(pixels * pattern.period()).with_black(BLACK as u16);
                (0..2).for_each(|start| _ = slowest_line(bits, pattern, shape, chip, start));
            }
        }
    }
    digest.report("correctors");
}
