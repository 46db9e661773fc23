//! The order of a calibration, its waits, and the state machine on its own.

use lm981x_core::blocking::calibrate;
use lm981x_core::calibration::CalibrationError::*;
use lm981x_core::calibration::*;
use lm981x_core::{Channel, LineError, LineShape, Pattern, Phase, Ratio, Rgb};

use crate::bench::{Chain, GREY, Rig};

fn runs(rig: &Rig) -> Vec<(Lamp, usize)> {
    rig.scanner.log.chunk_by(|a, b| a.0 == b.0).map(|run| (run[0].0, run.len())).collect()
}

#[test]
fn a_quick_lamp_is_waited_for_once_in_the_search_and_once_for_its_reference() {
    use Lamp::{Off, On};
    let mut rig = Rig::new(|_| 5_000.0);
    rig.options = Options::new(rig.options.shape);
    let lines = rig.run().report().lines;
    assert_eq!(runs(&rig), [(Off, 8 + 1), (On, 64 + 1), (Off, 2), (On, 1), (Off, 1 + 8 + 32), (On, 64 + 32)]);
    assert_eq!((lines.search, lines.waiting, lines.reference, rig.scanner.switches), (6, 144, 64, 6));
}

#[test]
fn a_lamp_that_brightens_or_dims_is_waited_for_every_time() {
    for start in [-0.3, 0.2] {
        let mut rig =
            Rig::new(move |site| 5_000.0 * (1.0 + start * (site.since_switch as f64 / -40.0).exp()));
        rig.options = Options::new(rig.options.shape);
        let calibration = rig.run();
        assert!(runs(&rig).iter().all(|&(lamp, lines)| lamp == Lamp::Off || lines > 200));
        rig.scanner.signal = Box::new(|_| 2_500.0);
        let (phase, mut line) = rig.line(Lamp::On);
        calibration.shade(phase, &mut line).unwrap();
        assert!(line[0].abs_diff(32_768) < 33, "{}", line[0]);
    }
}

#[test]
fn a_level_that_never_steadies_times_out() {
    let mut rig = Rig::new(|site| 3_000.0 + 10.0 * site.line as f64);
    rig.options.warm_up = Some(Steadiness::new(4, Ratio::milli(1), 10));
    let error = rig.error();
    assert!(
        matches!(error, Unsteady { lamp: Lamp::On, lines: 40, .. })
            && error.to_string().contains("lamp is not steady")
    );

    let mut rig = Rig::new(|_| 5_000.0);
    rig.scanner.dark = Box::new(|site| 20.0 * site.line as f64);
    rig.options.settling = Some(Steadiness::CLAMP);
    let error = rig.error();
    assert!(
        matches!(error, Unsteady { lamp: Lamp::Off, lines: 256, .. })
            && error.to_string().contains("black level")
    );
}

#[test]
fn unsettled_lines_stay_out_of_the_dark_reference() {
    let mut rig = Rig::new(|_| 5_000.0);
    rig.scanner.dark = Box::new(|site| 50.0 - 15.0 / 1.6f64.powi(site.since_switch as i32));
    (rig.options.settling, rig.options.warm_up) = (Some(Steadiness::CLAMP), Some(Steadiness::CLAMP));
    let black = rig.run().report().levels.green.black();
    rig.scanner.dark = Box::new(|_| 50.0);
    assert!(black.abs_diff(rig.line(Lamp::Off).1[0]) <= 1);
}

#[test]
fn steadiness_is_judged_per_colour_on_the_image_samples() {
    let key = Key::new(Mode::new(5, 16, Pattern::RGB), LineShape::new(3).with_black(3));
    let verdicts = |lines: &[[u16; 6]]| {
        let mut watch = SteadyWatch::new(&key, Steadiness::new(1, Ratio::milli(10), 99), Lamp::On).unwrap();
        lines.iter().map(|line| watch.feed(Phase::First, line).unwrap()).collect::<Vec<_>>()
    };
    // 1% of the level passes, and so do 32 levels; red rising while blue falls does not.
    assert_eq!(
        verdicts(&[[0, 0, 0, 0, 0, 0], [900, 900, 900, 32, 0, 0], [0, 0, 0, 65, 0, 0]]),
        [false, true, false]
    );
    let white = |red, blue| [0, 0, 0, red, 10_000, blue];
    assert_eq!(
        verdicts(&[white(9_900, 10_000), white(10_000, 10_000), white(10_200, 9_800)]),
        [false, true, false]
    );

    let rows = Key::new(Mode::new(5, 16, Pattern::new([[Channel::Red], [Channel::Blue]])), LineShape::new(1));
    let mut watch = SteadyWatch::new(&rows, Steadiness::new(2, Ratio::milli(1), 3), Lamp::Off).unwrap();
    let steady = (0..8).map(|line| watch.feed([Phase::First, Phase::Second][line % 2], &[100]).unwrap());
    assert_eq!(steady.collect::<Vec<_>>().iter().position(|&steady| steady), Some(7));
    assert!(matches!(watch.feed(Phase::Third, &[0]), Err(Line(LineError::Phase(Phase::Third)))));
    let mut watch = SteadyWatch::new(&rows, Steadiness::new(0, Ratio::milli(1), 1), Lamp::Off).unwrap();
    assert!(matches!(watch.feed(Phase::First, &[0]), Err(Unsteady { .. })));
}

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
    let (options, mut workspace) = (rig.options, [0; 384]);
    let mut calibrator =
        Calibrator::new(Chain(None), &Mode::new(5, 14, rig.chip.pattern), None, &options, &mut workspace)
            .unwrap();
    let error = loop {
        let request = calibrator.request().unwrap();
        (rig.chip.settings, rig.scanner.stuck_phase) = (request.settings, rig.scanner.log.len() >= 12);
        let (phase, line) = rig.line(request.lamp);
        if let Err(error) = calibrator.feed(phase, &line) {
            break error;
        }
    };
    // Six search lines and twice the five reference lines, for each of two rows.
    assert_eq!((error, calibrator.request(), rig.scanner.log.len()), (MissingLines, None, 12 + 20));
}

#[test]
fn bad_options_and_buffers_are_refused_before_any_line() {
    type Change = fn(&mut Options);
    let cases: [(&str, Change); 11] = [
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
fn a_colour_on_two_rows_fits_its_brighter_row() {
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
fn a_row_whose_black_the_search_did_not_see_is_refused_if_it_clips() {
    let mut rig = Rig::new(|_| 5_000.0);
    rig.chip.pattern = Pattern::new([[Channel::Green], [Channel::Green]]);
    rig.scanner.dark = Box::new(|site| if site.phase == Phase::First { 50.0 } else { 2_000.0 });
    assert!(matches!(rig.error(), DarkClipped { .. }));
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
