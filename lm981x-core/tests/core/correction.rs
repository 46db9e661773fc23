//! Correcting lines: shading, repair and following the black level.

use lm981x_core::calibration::*;
use lm981x_core::{Channel, Hertz, LineError, LineShape, Margin, Pattern, Phase, Polarity, Ratio, Sampling};

use crate::bench::{GREY, flat, judge, references, shaded};

#[test]
fn shading_is_within_one_lsb_of_exact_arithmetic_on_the_table() {
    for bits in [8, 10, 12, 16] {
        let scaled = |level: usize| (level >> (16 - bits)) as u16;
        let dark: Vec<_> = (0..101).map(|index| scaled(1_024 + 31 * index)).collect();
        let white: Vec<_> = (0..101).map(|index| scaled(30_000 + 311 * index)).collect();
        let mut options = Options::new(LineShape::new(101));
        let calibration = references(
            Mode::new(5, bits, GREY),
            &mut options,
            std::slice::from_ref(&dark),
            std::slice::from_ref(&white),
        )
        .finish()
        .unwrap();
        let row = calibration.row(Phase::First);
        for code in (0..65_536).step_by(97).map(scaled) {
            for (index, &sample) in shaded(&calibration, &[code; 101]).iter().enumerate() {
                let ((stored_dark, gain), above) =
                    (row.entry(index), f64::from(code.saturating_sub(dark[index])));
                let exact = above * f64::from(gain) / f64::from(1 << row.shift());
                let ideal = above * 65_535.0 / f64::from(white[index] - dark[index]);
                assert!(stored_dark == dark[index] && (f64::from(sample) - exact.min(65_535.0)).abs() < 1.0);
                assert!(
                    (f64::from(sample) - ideal.min(65_535.0)).abs() < 6.0,
                    "{bits} bits: {sample} for {ideal}"
                );
            }
        }
        let shading = calibration.shading(Phase::First, 7);
        assert!(
            shading.dark == dark[7]
                && (f64::from(shading.span.to_milli()) / f64::from(white[7] - dark[7]) - 1_000.0).abs() < 0.1
        );
        assert_eq!((row.entry(102), calibration.shading(Phase::Second, 7).span), ((0, 0), Ratio::milli(0)));
    }
}

#[test]
fn a_pixel_brighter_than_the_strip_saturates_in_every_color() {
    let calibration =
        judge(Pattern::RGB, &[900; 6], &[60_000, 40_000, 9_000, 60_000, 40_000, 9_000]).unwrap();
    assert_eq!(
        shaded(&calibration, &[65_535, 65_535, 65_535, 899, 0, 900]),
        [65_535, 65_535, 65_535, 0, 0, 0]
    );
}

#[test]
fn defects_are_repaired_along_a_line_between_neighbours_of_their_color() {
    let dead = [(0, 0), (100, 0), (103, 0), (299, 0)];
    let calibration = judge(Pattern::RGB, &[1_000; 300], &flat(300, 44_690, &dead)).unwrap();
    // The gain is 1.5, and each colour has its own ramp.
    let scene: Vec<u16> = (0..300).map(|index| 1_000 + 10_000 * (index % 3) + 20 * index).collect();
    let expected = |index: u16| (10_000 * (index % 3) + 20 * index) / 2 * 3;
    let line = shaded(
        &calibration,
        &scene
            .iter()
            .enumerate()
            .map(|(index, &code)| if dead.contains(&(index, 0)) { 65_535 } else { code })
            .collect::<Vec<_>>(),
    );
    for (index, source) in [(0, 3), (1, 1), (100, 100), (103, 103), (299, 296)] {
        assert!(line[index].abs_diff(expected(source)) <= 1, "{index}: {}", line[index]);
    }
    let bridged = calibration.shading(Phase::First, 100);
    assert!(bridged.dark == 0 && bridged.span.to_milli().abs_diff(43_690_000) < 8_000);
}

/// 12 bits, with 6 optical-black samples at 100 and 30 image samples from 200 to 2200.
fn with_black(drift_between_references: u16) -> Calibration<'static> {
    let line = |black: u16, image: u16| [vec![black; 6], vec![image; 30]].concat();
    let mut options = Options::new(LineShape::new(30).with_black(6));
    let white = line(100 + drift_between_references, 2_200 + drift_between_references);
    references(Mode::new(5, 12, Pattern::RGB), &mut options, &[line(100, 200)], &[white]).finish().unwrap()
}

#[test]
fn the_black_level_is_followed_per_color() {
    let calibration = with_black(25);
    assert_eq!(calibration.report().levels.red.white(), 2_225);
    let mut corrector = Corrector::new(&calibration);
    let drifted = |drift: [i16; 3]| {
        (0..36)
            .map(|index| (if index < 6 { 100u16 } else { 1_200 }).wrapping_add_signed(drift[index % 3]))
            .collect::<Vec<_>>()
    };
    let mut line = drifted([40, 0, -30]);
    corrector.correct(Phase::First, &mut line).unwrap();
    assert!(line[..6] == [0; 6] && line[6..].iter().all(|sample| sample.abs_diff(32_767) <= 2), "{line:?}");
    corrector.correct(Phase::First, &mut drifted([80, 3, -70])).unwrap();
    assert_eq!(Channel::ALL.map(|channel| corrector.drift(channel)), [80, 3, -70]);

    assert_eq!(corrector.correct(Phase::Second, &mut [0; 36]), Err(LineError::Phase(Phase::Second)));
    assert_eq!(
        calibration.shade(Phase::First, &mut [0; 35]),
        Err(LineError::Length { expected: 36, found: 35 })
    );
}

#[test]
fn after_a_chip_s_shading_only_the_rest_is_done() {
    let calibration = with_black(0);
    // A half-grey with black up by 10, through a chip that takes the span of 2000 to 3000.
    for (output, code) in [
        (ChipOutput::digital(3_000), (1_210 - 200) * 3 / 2),
        (ChipOutput::analog(3_000, 40), (1_210 - 40) * 3 / 2 + 40),
    ] {
        let mut line = [vec![110; 6], flat(30, code, &[(0, 4_095), (1, 0)])].concat();
        Corrector::after_chip(&calibration, output).correct(Phase::First, &mut line).unwrap();
        assert_eq!(line[..8], [0, 0, 0, 0, 0, 0, 65_535, 0]);
        assert!(line[8..].iter().all(|sample| sample.abs_diff(32_767) <= 4), "{line:?}");
    }
}

#[test]
fn a_copy_works_alone_and_needs_only_the_table_and_the_defects() {
    let calibration = judge(GREY, &[1_000; 71], &flat(71, 41_000, &[(30, 0)])).unwrap();
    assert_eq!(Calibration::words_for(GREY, LineShape::new(71), 1), 73);
    assert_eq!(
        calibration.copy_into(&mut [0; 72]).unwrap_err(),
        LineError::Length { expected: 73, found: 72 }
    );
    let mut buffer = [0; 80];
    let copy = calibration.copy_into(&mut buffer).unwrap();
    let scene = flat(71, 21_000, &[(30, 0)]);
    assert_eq!(
        (shaded(&copy, &scene), copy.report(), copy.key()),
        (shaded(&calibration, &scene), calibration.report(), calibration.key())
    );
}

#[test]
fn a_key_names_what_differs() {
    let (mode, shape) = (Mode::new(9823, 16, Pattern::RGB), LineShape::new(300).with_black(6));
    type Change = fn(&mut Mode, &mut LineShape);
    let cases: [(Aspect, Change); 12] = [
        (Aspect::Chip, |mode, _| mode.chip = 9812),
        (Aspect::Bits, |mode, _| mode.bits = 10),
        (Aspect::Pattern, |mode, _| mode.pattern = GREY),
        (Aspect::Polarity, |mode, _| mode.polarity = Polarity::Positive),
        (Aspect::Sampling, |mode, _| mode.sampling = Sampling::SingleEnded),
        (Aspect::Mclk, |mode, _| mode.mclk = Hertz(1)),
        (Aspect::Timing, |mode, _| mode.timing = 1),
        (Aspect::Geometry, |mode, _| mode.geometry = 1),
        (Aspect::Width, |_, shape| *shape = LineShape::new(303).with_black(6)),
        (Aspect::BlackSamples, |_, shape| *shape = LineShape::new(300)),
        (Aspect::Margins, |_, shape| *shape = shape.with_margins(Margin::new(0, 6, 0), Margin::skipped(1))),
        (Aspect::Mark, |_, shape| *shape = shape.with_mark(0..1)),
    ];
    let key = Key::new(mode, shape);
    assert_eq!(
        (key.check(&key), key.check_mode(mode), key.mode(), key.shape()),
        (Ok(()), Ok(()), mode, shape)
    );
    for (aspect, change) in cases {
        let (mut other_mode, mut other_shape) = (mode, shape);
        change(&mut other_mode, &mut other_shape);
        let mismatch = key.check(&Key::new(other_mode, other_shape)).unwrap_err();
        assert!(mismatch.aspect == aspect && mismatch.to_string().contains(&format!("{aspect:?}")));
        assert_eq!(key.check_mode(other_mode).is_err(), other_mode != mode);
    }
}
