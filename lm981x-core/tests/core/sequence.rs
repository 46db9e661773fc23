//! The state machine on its own, its options and its rows.

use lm981x_core::blocking::calibrate;
use lm981x_core::calibration::CalibrationError::*;
use lm981x_core::calibration::*;
use lm981x_core::{Channel, LineError, LineShape, Margin, Pattern, Phase, Ratio, Rgb};

use crate::bench::{Chain, GREY, Rig};

#[test]
fn the_state_machine_runs_without_the_routine_and_survives_a_bad_line() {
    let mut rig = Rig::new(|_| 5_000.0);
    let (options, mut workspace) = (rig.options, [7; 192]);
    let mut calibrator =
        Calibrator::new(Chain(None), &Mode::new(5, 14, GREY), None, &options, &mut workspace).unwrap();
    while let Some(request) = calibrator.request() {
        assert_eq!(calibrator.finish().unwrap_err(), MissingLines);
        assert_eq!(
            calibrator.feed(Phase::First, &[0; 95]),
            Err(Line(LineError::Length { expected: 96, found: 95 }))
        );
        rig.chip.settings = request.settings;
        let (phase, line) = rig.line(request.lamp);
        calibrator.feed(phase, &line).unwrap();
    }
    assert_eq!(calibrator.finish().unwrap().report(), Rig::new(|_| 5_000.0).run().report());
    assert!(calibrator.finish().unwrap_err().to_string().contains("lacks lines"));
}

#[test]
fn a_phase_that_stops_coming_ends_the_references() {
    let mut rig = Rig::new(|_| 5_000.0);
    rig.chip.pattern = Pattern::new([[Channel::Red], [Channel::Blue]]);
    rig.run();
    // All but the last of the three white lines of each row.
    let stuck_from = std::mem::take(&mut rig.scanner.log).len() - 2;
    let (options, mut workspace) = (rig.options, [0; 384]);
    let mut calibrator =
        Calibrator::new(Chain(None), &Mode::new(5, 14, rig.chip.pattern), None, &options, &mut workspace)
            .unwrap();
    let error = loop {
        let request = calibrator.request().unwrap();
        (rig.chip.settings, rig.scanner.stuck_phase) =
            (request.settings, rig.scanner.log.len() >= stuck_from);
        let (phase, line) = rig.line(request.lamp);
        if let Err(error) = calibrator.feed(phase, &line) {
            break error;
        }
    };
    assert_eq!((error, calibrator.request()), (MissingLines, None));
    assert_eq!(rig.scanner.log.len(), stuck_from + 1 + 2 * 256 + 1);
}

#[test]
fn bad_options_and_buffers_are_refused_before_any_line() {
    type Change = fn(&mut Options);
    let cases: [(&str, Change); 20] = [
        ("white_reflectance", |options| options.white_reflectance.blue = Ratio::milli(249)),
        ("white_reflectance", |options| options.white_reflectance.red = Ratio::milli(2_001)),
        ("dark_reflectance", |options| options.dark_reflectance.green = Ratio::milli(201)),
        ("known_defects", |options| options.known_defects = const { &[Defect::known(Phase::First, 96)] }),
        ("known_defects", |options| options.known_defects = const { &[Defect::known(Phase::Second, 9)] }),
        ("known_defects", |options| options.known_defects = const { &[Defect::known(Phase::First, 9); 25] }),
        ("start margin", |options| {
            options.shape = options.shape.with_margins(Margin::new(1, 3, 0), Margin::skipped(0))
        }),
        ("mark", |options| options.shape = options.shape.with_mark(90..97)),
        ("mark", |options| options.shape = options.shape.with_mark(1..95)),
        ("target", |options| options.target = Ratio::milli(991)),
        ("target", |options| options.target = Ratio::milli(499)),
        ("black_floor", |options| options.black_floor = Ratio::milli(0)),
        ("black_floor", |options| options.black_floor = Ratio::milli(101)),
        ("dark_lines", |options| options.dark_lines = 0),
        ("white_lines", |options| options.white_lines = 1_025),
        ("defect_tolerance", |options| options.defect_tolerance = Ratio::milli(19)),
        ("max_spread", |options| options.max_spread = Ratio::milli(8_001)),
        ("active samples", |options| options.shape = LineShape::new(2)),
        ("active samples", |options| options.shape = LineShape::new((1 << 20) + 1)),
        ("black samples", |options| options.shape = LineShape::new(96).with_black(4)),
    ];
    for (field, change) in cases {
        let mut rig = Rig::new(|_| 5_000.0);
        rig.chip.pattern = Pattern::RGB;
        change(&mut rig.options);
        let error = rig.error();
        assert!(
            matches!(error, Config(error) if error.field() == field) && error.to_string().starts_with(field),
            "{error}"
        );
        assert_eq!(rig.scanner.switches, 0);
    }
    let Rig { mut chip, mut scanner, options } = Rig::new(|_| 5_000.0);
    for (line, words, expected, found) in [(95, 192, 96, 95), (96, 191, 192, 191)] {
        let error = calibrate(&mut chip, &mut scanner, &options, &mut vec![0; line], &mut vec![0; words])
            .unwrap_err();
        assert_eq!(error, RunError::Calibration(Line(LineError::Length { expected, found })));
    }
    assert!(options.check(&Mode::new(5, 17, GREY), &[0; 192]).is_err() && scanner.log.is_empty());
}

#[test]
fn memory_is_eight_bytes_a_sample_or_six_for_a_plain_mean() {
    let bytes = |pattern, averaging| 4 * workspace_words(pattern, LineShape::new(5_400), averaging);
    assert_eq!((bytes(GREY, Averaging::Robust), bytes(GREY, Averaging::Mean)), (8 * 5_400, 6 * 5_400));
    assert_eq!(bytes(Pattern::new([[Channel::Red], [Channel::Blue]]), Averaging::Mean), 2 * 6 * 5_400);

    let mut rig = Rig::new(|site| if site.index == 40 { 0.0 } else { 5_000.0 });
    (rig.options.averaging, rig.options.white_lines) = (Averaging::Mean, 2_000);
    assert_eq!(rig.run().defects().map(|defect| defect.index).collect::<Vec<_>>(), [40]);
}

#[test]
fn an_exposure_is_applied_only_if_both_the_calibration_and_the_scanner_have_one() {
    for (calibrated_with, scanner_has) in [(None, Some(Rgb::splat(700))), (Some(Rgb::splat(1_000)), None)] {
        let mut rig = Rig::new(|_| 5_000.0);
        rig.scanner.exposure = calibrated_with;
        let calibration = rig.run();
        rig.scanner.exposure = scanner_has;
        let (chip, scanner) = (&mut rig.chip, &mut rig.scanner);
        lm981x_core::blocking::apply_calibration(chip, scanner, &calibration, rig.options.shape).unwrap();
        assert_eq!(rig.scanner.exposure, scanner_has);
    }
}

#[test]
fn a_color_on_two_rows_fits_its_brighter_row() {
    for odd_row in [Phase::First, Phase::Second] {
        let mut rig = Rig::new(move |site| if site.phase == odd_row { 6_000.0 } else { 5_000.0 });
        rig.chip.pattern = Pattern::new([[Channel::Green], [Channel::Green]]);

        rig.run();
        let blacks = [(); 2].map(|()| rig.line(Lamp::Off).1[0]);
        let whites = [(); 2].map(|()| rig.line(Lamp::On).1[0]);
        // The target is 92% of 14 bits, and two gain steps are 1,500 codes here.
        assert!(blacks.iter().all(|&black| black > 0), "{blacks:?}");
        assert!((13_572..15_072).contains(&whites[0].max(whites[1])), "{whites:?}");
    }
}

#[test]
fn a_color_on_two_rows_keeps_its_lower_black_in_range() {
    let mut rig = Rig::new(|_| 5_000.0);
    rig.chip.pattern = Pattern::new([[Channel::Green], [Channel::Green]]);
    rig.scanner.dark = Box::new(|site| if site.phase == Phase::First { 50.0 } else { 600.0 });
    let calibration = rig.run();
    assert!((66..200).contains(&calibration.shading(Phase::First, 0).dark));
}

#[test]
fn a_defect_keeps_its_row_and_its_place_in_a_pair() {
    let dead = |site: &crate::bench::Site| site.phase == Phase::Second && [40, 61].contains(&site.index);
    let mut rig = Rig::new(move |site| if dead(site) { 0.0 } else { 5_000.0 });
    rig.chip.pattern = Pattern::new([[Channel::Red], [Channel::Blue]]);
    let calibration = rig.run();
    assert_eq!([40, 61].map(|index| calibration.shading(Phase::Second, index).dark), [0, 0]);
    let found: Vec<_> =
        calibration.defects().map(|defect| (defect.phase, defect.index, defect.kind)).collect();
    assert_eq!(found, [40, 61].map(|index| (Phase::Second, index, DefectKind::Dead)));
}
