//! Shading, beside a plain fixed-point loop and the two ways in which SANE does it.

use core::hint::black_box;

use bench::{Noise, measure};
use lm981x_core::calibration::{Averaging, Calibration, Corrector, Mode, Options, References};
use lm981x_core::kernel::portable;
use lm981x_core::{Channel, LineShape, Pattern, Phase};

use crate::SAMPLES;

const BLACK: usize = 24;
const LONG_LINE: usize = 54_000;

struct Lines {
    dark: [u16; SAMPLES],
    white: [u16; SAMPLES],
    /// Anything from zero to full scale, so about a quarter of the samples clip at one end or the other.
    scene: [u16; SAMPLES],
}

impl Lines {
    fn new(bits: u8) -> Self {
        let mut noise = Noise(bits.into());
        let mut line = |low: u32, range: u32| {
            core::array::from_fn(|_| ((low + noise.below(range)) >> (16 - bits)) as u16)
        };
        Self { dark: line(500, 1_500), white: line(42_000, 18_000), scene: line(0, 65_536) }
    }

    fn table<'a>(&self, bits: u8, shape: LineShape, workspace: &'a mut [u32]) -> Calibration<'a> {
        let mut options = Options::new(shape);
        (options.dark_lines, options.white_lines, options.averaging) = (1, 1, Averaging::Mean);
        let mut references =
            References::new(&Mode::new(0, bits, Pattern::mono(Channel::Green)), &options, workspace).unwrap();
        let mut white = self.white;
        white[..shape.black()].copy_from_slice(&self.dark[..shape.black()]);
        references.feed(Phase::First, &self.dark[..shape.samples()]).unwrap();
        references.feed(Phase::First, &white[..shape.samples()]).unwrap();
        references.finish_plain().unwrap()
    }
}

pub fn run() {
    let mut workspace = [0; 2 * SAMPLES];
    for (name, bits) in [("shade16", 16), ("shade12", 12)] {
        let lines = Lines::new(bits);
        let calibration = lines.table(bits, LineShape::new(SAMPLES), &mut workspace);
        let (mut line, mut expected) = (lines.scene, lines.scene);
        measure(name, SAMPLES, &mut || calibration.shade(Phase::First, black_box(&mut line)).unwrap());
        portable::shade(calibration.row(Phase::First), &mut expected);
        assert!(line == expected, "{name} differs from the portable code");
        check_every_length_and_alignment(&calibration);
    }
    let lines = Lines::new(16);
    baselines(&lines, &lines.table(16, LineShape::new(SAMPLES), &mut workspace));
    following_drift(&lines, &mut workspace);
    building_tables();
}

/// With full-range samples also for the 12-bit table, which the narrow kernel must not misread.
fn check_every_length_and_alignment(calibration: &Calibration<'_>) {
    let mut noise = Noise(7);
    for (start, length) in (0..4).flat_map(|start| (0..70).map(move |length| (start, length))) {
        let mut line: [u16; 80] = core::array::from_fn(|_| (noise.below(65_536) >> noise.below(8)) as u16);
        let mut expected = line;
        calibration.row(Phase::First).apply(&mut line[start..start + length]);
        portable::shade(calibration.row(Phase::First), &mut expected[start..start + length]);
        assert!(line == expected, "shading differs at {start} + {length}");
    }
}

fn baselines(lines: &Lines, calibration: &Calibration<'_>) {
    let mut ours = lines.scene;
    calibration.shade(Phase::First, &mut ours).unwrap();
    // Our gains are rounded to 14 bits or so.
    let agrees = |line: &[u16]| line.iter().zip(&ours).all(|(theirs, ours)| theirs.abs_diff(*ours) <= 4);

    let (row, mut line) = (calibration.row(Phase::First), lines.scene);
    let gains: [u16; SAMPLES] = core::array::from_fn(|index| row.entry(index).1);
    measure("fixed", SAMPLES, &mut || {
        let shift = black_box(row.shift());
        for ((sample, &dark), &gain) in
            black_box(&mut line).iter_mut().zip(&lines.dark).zip(black_box(&gains))
        {
            *sample =
                ((u32::from(sample.saturating_sub(dark)) * u32::from(gain)) >> shift).min(65_535) as u16;
        }
    });
    assert!(line == ours, "fixed point disagrees");

    let spans: [u16; SAMPLES] = core::array::from_fn(|index| lines.white[index] - lines.dark[index]);
    let mut line = lines.scene;
    measure("divide", SAMPLES, &mut || {
        for ((sample, &dark), &span) in
            black_box(&mut line).iter_mut().zip(&lines.dark).zip(black_box(&spans))
        {
            *sample = (u32::from(sample.saturating_sub(dark)) * 65_535)
                .checked_div(span.into())
                .unwrap_or(0)
                .min(65_535) as u16;
        }
    });
    assert!(agrees(&line), "division disagrees");

    let reciprocals = spans.map(|span| 65_535.0 / f32::from(span));
    let mut line = lines.scene;
    measure("float", SAMPLES, &mut || {
        for ((sample, &dark), &gain) in
            black_box(&mut line).iter_mut().zip(&lines.dark).zip(black_box(&reciprocals))
        {
            *sample = (f32::from(sample.saturating_sub(dark)) * gain) as u16;
        }
    });
    assert!(agrees(&line), "floats disagree");
}

/// A `Corrector` on a line whose black has moved.
fn following_drift(lines: &Lines, workspace: &mut [u32]) {
    const DRIFT: u16 = 300;
    let calibration = lines.table(16, LineShape::new(SAMPLES - BLACK).with_black(BLACK as u16), workspace);
    let mut expected = lines.scene.map(|sample| sample.min(u16::MAX - DRIFT));
    expected[..BLACK].copy_from_slice(&lines.dark[..BLACK]);
    let (mut line, mut corrector) = (expected.map(|sample| sample + DRIFT), Corrector::new(&calibration));
    measure("shade16-drift", SAMPLES, &mut || corrector.correct(Phase::First, black_box(&mut line)).unwrap());
    portable::shade(calibration.row(Phase::First), &mut expected);
    assert!(line == expected, "following the drift differs from the portable code");
}

/// Robust references from 8 dark and 8 white lines, judged and made into a table.
fn building_tables() {
    let (mut workspace, mut noise) = ([0; 2 * LONG_LINE], Noise(3));
    let dark: [u16; LONG_LINE] = core::array::from_fn(|_| 1_000 + noise.below(300) as u16);
    let white: [u16; LONG_LINE] = core::array::from_fn(|_| 50_000 + noise.below(2_000) as u16);
    for (name, samples) in [("references-5400", LONG_LINE / 10), ("references-54000", LONG_LINE)] {
        let mut options = Options::new(LineShape::new(samples));
        (options.dark_lines, options.white_lines) = (8, 8);
        measure(name, samples, &mut || {
            let mut references =
                References::new(&Mode::new(0, 16, Pattern::RGB), &options, &mut workspace).unwrap();
            for line in [[&dark; 8], [&white; 8]].as_flattened() {
                references.feed(Phase::First, &line[..samples]).unwrap();
            }
            assert_eq!(references.finish().unwrap().defects().count(), 0);
        });
    }
}
