//! Judging and the report.

use lm981x_core::calibration::CalibrationError::*;
use lm981x_core::calibration::DefectKind::*;
use lm981x_core::calibration::*;
use lm981x_core::{Channel, LineShape, Pattern, Phase, Ratio, SampleRange};

use crate::bench::{GREY, flat, judge, normal, references, shaded};

const WIDTH: usize = 96;

fn defects(dark: &[(usize, u16)], white: &[(usize, u16)]) -> Vec<(usize, DefectKind)> {
    let calibration = judge(GREY, &flat(WIDTH, 1_000, dark), &flat(WIDTH, 51_000, white)).unwrap();
    assert_eq!(usize::from(calibration.report().defects), calibration.defects().count());
    calibration.defects().map(|defect| (defect.index, defect.kind)).collect()
}

#[test]
fn each_kind_of_defect_is_named() {
    assert_eq!(
        defects(&[], &[(0, 1_000), (21, 900), (40, 7_200), (60, 7_300), (95, 60_000)]),
        [(0, Dead), (21, Dead), (40, Dead), (60, Weak), (95, Hot)]
    );
    assert_eq!(defects(&[(10, 3_800), (30, 3_700)], &[(10, 53_800), (30, 53_700)]), [(10, Hot)]);
    assert_eq!(
        defects(&[], &[(20, 47_400), (30, 47_600), (40, 54_400), (50, 54_600)]),
        [(20, Weak), (50, Hot)]
    );
    let speck: Vec<_> =
        (30..40).map(|index| (index, 46_000)).chain([(55, 46_000), (60, 46_000), (61, 1_000)]).collect();
    let found = defects(&[], &speck);
    assert_eq!(
        found,
        (30..40).map(|index| (index, Speck)).chain([(55, Weak), (60, Weak), (61, Dead)]).collect::<Vec<_>>()
    );
    let stuck = judge(GREY, &flat(WIDTH, 1_400, &[(9, 0)]), &flat(WIDTH, 51_000, &[(9, 49_600)])).unwrap();
    assert_eq!(stuck.defects().map(|defect| (defect.index, defect.kind)).collect::<Vec<_>>(), [(9, Dead)]);
}

#[test]
fn steep_fall_off_odd_even_gain_and_short_lines_are_no_defects() {
    for width in [1, 2, 5, 20, 64, 66, 70, 200] {
        for flip in [1.0, -1.0] {
            let light = |index: usize| 1.0 - 0.4 * ((2 * index + 1) as f64 / width as f64 - 1.0).powi(2);
            let white: Vec<_> = (0..width)
                .map(|index| {
                    (1_000.0 + 45_000.0 * light(index) * (1.0 + flip * 0.1 * (index % 2) as f64)) as u16
                })
                .collect();
            assert_eq!(
                judge(GREY, &flat(width, 1_000, &[]), &white).unwrap().defects().count(),
                0,
                "{width}"
            );
        }
    }
    let short = judge(GREY, &flat(20, 1_000, &[]), &flat(20, 51_000, &[(5, 26_100), (10, 25_900)])).unwrap();
    assert_eq!(short.defects().map(|defect| defect.index).collect::<Vec<_>>(), [10]);
}

#[test]
fn defects_at_the_ends_of_a_sloping_line_are_found() {
    let mut white: Vec<u16> = (0..WIDTH as u16).map(|index| 40_000 + 100 * index).collect();
    (white[0], white[3], white[94]) = (36_000, 36_000, 43_000);
    let found = judge(GREY, &flat(WIDTH, 1_000, &[]), &white).unwrap();
    assert_eq!(found.defects().map(|defect| defect.index).collect::<Vec<_>>(), [0, 3, 94]);
}

#[test]
fn unfit_references_each_get_their_own_error() {
    let (dark, white) = (flat(WIDTH, 1_000, &[]), flat(WIDTH, 51_000, &[]));
    let error = |dark: &[u16], white: &[u16], text: &str| {
        let error = judge(GREY, dark, white).unwrap_err();
        assert!(error.to_string().contains(text), "{error}");
        error
    };
    assert!(matches!(
        error(&flat(WIDTH, 500, &[(4, 0), (9, 0)]), &white, "clipped"),
        DarkClipped { channel: Channel::Green, samples: 2, at: 4, .. }
    ));
    assert!(matches!(
        error(&dark, &flat(WIDTH, 65_400, &[(3, 65_471)]), "saturated"),
        WhiteSaturated { samples: 1, at: 3, .. }
    ));
    assert!(matches!(
        error(&dark, &flat(WIDTH, 3_047, &[]), "no signal"),
        NoSignal { black: 1_000, white: 3_047, .. }
    ));
    let step = |low: u16| [vec![51_000; 48], vec![low; 48]].concat();
    assert!(matches!(
        error(&dark, &step(38_400), "not a plain strip"),
        NotAStrip {
            samples: 1,
            at: 48,
            before: 50_000,
            after: 37_400,
            usable: SampleRange { start: 0, end: 48 },
            ..
        }
    ));
    assert!(matches!(
        error(&white, &flat(WIDTH, 48_952, &[]), "inverted"),
        Inverted { black: 51_000, white: 48_952, .. }
    ));
    assert!(matches!(error(&white, &flat(WIDTH, 48_953, &[]), "no signal"), NoSignal { .. }));
    let ramp = |top: f64| {
        (0..WIDTH)
            .map(|index| (1_000.0 + 12_000.0 * (top / 12_000.0).powf(index as f64 / 95.0)).round() as u16)
            .collect::<Vec<_>>()
    };
    assert!(matches!(
        error(&dark, &ramp(48_100.0), "too uneven"),
        TooUneven { dimmest: 12_000, brightest: 48_100, usable: SampleRange { start: 1, end: 96 }, .. }
    ));

    for fit in [flat(WIDTH, 65_470, &[]), flat(WIDTH, 3_048, &[]), step(38_600), ramp(48_000.0)] {
        judge(GREY, &flat(WIDTH, 1_000, &[(4, 1)]), &fit).unwrap();
    }
}

#[test]
fn a_dark_within_its_own_noise_of_zero_is_clipped() {
    let darks = |mean: u16| {
        [
            flat(WIDTH, mean - 20, &[]),
            flat(WIDTH, mean + 20, &[]),
            flat(WIDTH, mean - 20, &[]),
            flat(WIDTH, mean + 60, &[]),
        ]
    };
    let outcome = |mean| {
        references(
            Mode::new(5, 16, GREY),
            &mut Options::new(LineShape::new(WIDTH)),
            &darks(mean),
            &[flat(WIDTH, 51_000, &[])],
        )
        .finish()
    };
    assert!(matches!(outcome(20), Err(DarkClipped { .. })) && outcome(30).is_ok());
}

#[test]
fn too_many_defects_is_an_error() {
    let mut options = Options::new(LineShape::new(3 * WIDTH));
    options.max_defects = 2;
    let mut outcome = |dead: &[(usize, u16)]| {
        references(
            Mode::new(5, 16, Pattern::RGB),
            &mut options,
            &[flat(3 * WIDTH, 1_000, &[])],
            &[flat(3 * WIDTH, 51_000, dead)],
        )
        .finish()
    };
    assert!(outcome(&[(30, 0), (61, 0)]).is_ok());
    let error = outcome(&[(30, 0), (61, 0), (92, 0)]).unwrap_err();
    assert!(
        matches!(error, TooManyDefects { found: 3, limit: 2, .. })
            && error.to_string().contains("max_defects")
    );
}

#[test]
fn the_report_gives_levels_spread_noise_and_headroom_in_adc_codes() {
    let white: Vec<u16> =
        (0..6_000).map(|index| 100 + if index % 3 == 2 { 1_500 + index as u16 / 4 } else { 2_000 }).collect();
    for lines in [2, 16] {
        let darks: Vec<Vec<u16>> = (0..lines)
            .map(|line| {
                (0..6_000)
                    .map(|index| {
                        (100.5 + f64::from(index % 3 == 2) * 4.0 * normal(index, line as usize)) as u16
                    })
                    .collect()
            })
            .collect();
        let mut options = Options::new(LineShape::new(6_000));
        let report =
            *references(Mode::new(5, 12, Pattern::RGB), &mut options, &darks, std::slice::from_ref(&white))
                .finish()
                .unwrap()
                .report();
        let (red, blue) = (report.levels.red, report.levels.blue);
        assert_eq!(
            (red.black(), red.white(), red.dimmest_span(), red.spread(), red.noise()),
            (100, 2_100, 2_000, Ratio::ONE, Ratio::milli(0))
        );
        assert_eq!(
            (red.headroom(), blue.white(), report.target(), report.lines.reference),
            (Ratio::milli(487), 3_099, 3_767, lines + 1)
        );
        assert!(
            blue.spread().to_milli().abs_diff(2_000) < 20 && blue.noise().to_milli().abs_diff(4_000) < 400,
            "{report}"
        );
        assert!(
            report
                .to_string()
                .starts_with("red: black 100, white 2100, spread 1.000, noise 0.000, headroom 0.487\ngreen")
        );
    }
    let report = *crate::bench::Rig::new(|_| 5_000.0).run().report();
    let Setting { gain_step, offset, .. } = report.settings.green;
    assert!(
        report.to_string().starts_with(&format!("green: gain step {gain_step}, offset {offset}, black ")),
        "{report}"
    );
    let LinesUsed { search, waiting, .. } = report.lines;
    assert!(
        report
            .to_string()
            .ends_with(&format!("\nlines: {search} search, {waiting} waiting, 5 reference; defects: 0"))
    );
}

#[test]
fn each_phase_has_its_own_table_and_defects_and_ignores_surplus_lines() {
    let pattern = Pattern::new([[Channel::Red], [Channel::Green], [Channel::Blue]]);
    let (mut options, mut workspace) = (Options::new(LineShape::new(71)), [0; 432]);
    (options.dark_lines, options.white_lines) = (1, 1);
    let mut references = References::new(&Mode::new(5, 16, pattern), &options, &mut workspace).unwrap();
    for (lamp, level) in [(Lamp::Off, 500), (Lamp::On, 20_500)] {
        for (phase, times) in pattern.phases().zip([1, 2, 3]) {
            assert_eq!(references.lamp(), Some(lamp));
            references.feed(phase, &flat(71, level * times, &[(68 + usize::from(times) - 1, 500)])).unwrap();
            if phase != Phase::Third {
                references.feed(phase, &[0; 71]).unwrap();
            }
        }
    }
    let calibration = references.finish().unwrap();
    let found: Vec<_> = calibration.defects().map(|defect| (defect.phase, defect.index)).collect();
    assert_eq!(found, [(Phase::First, 68), (Phase::Second, 69), (Phase::Third, 70)]);
    for (phase, times) in pattern.phases().zip([1, 2, 3]) {
        let mut line = flat(71, 10_500 * times, &[(68 + usize::from(times) - 1, 0)]);
        calibration.shade(phase, &mut line).unwrap();
        assert!(line.iter().all(|sample| sample.abs_diff(32_767) < 5), "{line:?}");
    }
}

#[test]
fn plain_shading_covers_eight_to_one_and_never_divides_by_zero() {
    for peak in [60_000, 40_000, 33_000, 9_000] {
        let white = vec![1_000 + peak, 1_000 + peak / 4, 1_000 + peak / 8, 1_001, 1_000, 10];
        let calibration = references(
            Mode::new(5, 16, GREY),
            &mut Options::new(LineShape::new(6)),
            &[vec![1_000; 6]],
            &[white],
        )
        .finish_plain()
        .unwrap();
        let line =
            shaded(&calibration, &[1_000 + peak, 1_000 + peak / 4, 1_000 + peak / 8, 65_535, 65_535, 65_535]);
        assert!(line[..3].iter().all(|&sample| sample >= 65_535 - 17), "{line:?}");
        assert_eq!((&line[3..], calibration.defects().count()), (&[65_535, 0, 0][..], 0));
    }
}

#[test]
fn a_plain_calibration_is_the_mean_white_over_the_mean_dark_in_each_phase() {
    use lm981x_core::{Channel, Pattern};
    const LINES: u16 = 4;
    let (pattern, shape) = (Pattern::new([[Channel::Red], [Channel::Blue]]), LineShape::new(5).with_black(2));
    let key = Key::new(Mode::new(5, 12, pattern), shape);
    let mut workspace = vec![u32::MAX; workspace_words(pattern, shape, Averaging::Mean)];
    assert!(PlainReferences::new(&key, 0, &mut workspace).is_err());
    assert!(PlainReferences::new(&key, LINES, &mut workspace[1..]).is_err());
    assert_eq!(
        PlainReferences::new(&key, LINES, &mut workspace).unwrap().finish().err(),
        Some(CalibrationError::MissingLines)
    );

    let dark = |phase: Phase, index: usize| (100 + 50 * phase as usize + index) as u16;
    // The last pixel is dead.
    let span = |phase: Phase, index: usize| {
        [0, 0, 3_000, 1_600, 800, 2_000, 0][index] + 400 * phase as u16 * u16::from((2..6).contains(&index))
    };
    let mut references = PlainReferences::new(&key, LINES, &mut workspace).unwrap();
    let mut turn = 0;
    while let Some(lamp) = references.lamp() {
        let line = |phase, noise: i16| -> Vec<u16> {
            (0..7)
                .map(|index| {
                    (dark(phase, index) + span(phase, index) * u16::from(lamp == Lamp::On))
                        .wrapping_add_signed(noise)
                })
                .collect()
        };
        // The first phase comes twice as often, and its surplus lines do not count.
        let noise = [9, -9][turn % 2];
        references.feed(Phase::First, &line(Phase::First, 9)).unwrap();
        references.feed(Phase::First, &line(Phase::First, -9)).unwrap();
        references.feed(Phase::Second, &line(Phase::Second, noise)).unwrap();
        turn += 1;
    }
    assert!(
        references.feed(Phase::Third, &[0; 7]).is_err() && references.feed(Phase::First, &[0; 6]).is_err()
    );
    let calibration = references.finish().unwrap();
    for phase in pattern.phases() {
        let mut line: Vec<_> = (0..7).map(|index| dark(phase, index) + span(phase, index) / 4).collect();
        calibration.shade(phase, &mut line).unwrap();
        let expected = [0, 0, 16_384, 16_384, 16_384, 16_384, 0];
        assert!(
            line.iter().zip(expected).all(|(sample, expected)| sample.abs_diff(expected) < 4),
            "{line:?}"
        );
    }
}
