//! The offset and gain search, on a chip that core has never heard of.

use lm981x_core::blocking::apply_calibration;
use lm981x_core::calibration::CalibrationError::*;
use lm981x_core::calibration::*;
use lm981x_core::{Channel, LineShape, Pattern, Ratio, Rgb};

use crate::bench::{EARLIER, Rig, TOP};

const TARGET: f64 = 0.92 * TOP;

/// Calibrates, checks the search's promises on fresh lines, and returns the lines that it took.
#[track_caller]
fn converge(rig: &mut Rig) -> u32 {
    let report = *rig.run().report();
    let rows = rig.chip.pattern.rows();
    let lines = [Lamp::Off, Lamp::On].map(|lamp| (0..rows).map(|_| rig.line(lamp)).collect::<Vec<_>>());
    for channel in Channel::ALL.into_iter().filter(|&channel| rig.chip.pattern.contains(channel)) {
        let [dark, white] = lines.each_ref().map(|lines| {
            let samples = lines.iter().flat_map(|(phase, line)| {
                line.iter().enumerate().map(move |(index, &code)| (*phase, index, code))
            });
            samples
                .filter(|&(phase, index, _)| rig.chip.pattern.channel(phase, index) == channel)
                .map(|sample| sample.2)
                .collect::<Vec<_>>()
        });
        let (black, brightest) =
            (f64::from(*dark.iter().min().unwrap()), f64::from(*white.iter().max().unwrap()));
        let step = f64::from(report.settings[channel].gain_step);
        assert!((0.003 * TOP..0.045 * TOP).contains(&black), "black {black}");
        assert!(brightest < TARGET, "white {brightest}");
        assert!(
            black + (brightest - black) * (10.0 + step) / (8.0 + step) >= TARGET,
            "white {brightest} at step {step}"
        );
    }
    report.lines.search
}

#[test]
fn a_made_up_front_end_calibrates_and_scans_flat() {
    let mut rig = Rig::new(|site| {
        [5_000.0, 7_000.0, 4_000.0][site.channel as usize] * (1.0 - site.index as f64 / 400.0)
    });
    rig.chip.pattern = Pattern::RGB;
    assert!(converge(&mut rig) <= 8);
    let calibration = rig.run();
    let (phase, mut line) = rig.line(Lamp::On);
    Corrector::new(&calibration).correct(phase, &mut line).unwrap();
    assert!(line.iter().all(|&sample| sample >= 65_525), "{line:?}");
}

#[test]
fn a_typical_part_takes_at_most_eight_lines_at_any_signal() {
    for signal in (2_600..14_500).step_by(37) {
        let lines = converge(&mut Rig::new(move |_| signal.into()));
        assert!(lines <= 8, "{lines} lines at {signal}");
    }
}

#[test]
fn any_tolerance_takes_at_most_fourteen() {
    for signal in (3_000..14_000).step_by(431) {
        for dac_step in [26.0, 33.0, 39.0, 41.0, 52.0, 68.0] {
            for (gain_error, dark) in
                [(0.92, 0.0), (1.0, -250.0), (1.0, 280.0), (1.04, -120.0), (1.09, 200.0), (0.96, 250.0)]
            {
                let mut rig = Rig::new(move |_| signal.into());
                (rig.scanner.dac_step, rig.scanner.gain_error) = (dac_step, gain_error);
                rig.scanner.dark = Box::new(move |site| dark + (site.index % 7) as f64 * 4.0);
                let lines = converge(&mut rig);
                assert!(lines <= 14, "{lines} lines at {signal}, {dac_step}, {gain_error}, {dark}");
            }
        }
    }
}

#[test]
fn a_black_far_above_the_floor_or_a_saturated_first_white_is_no_obstacle() {
    let mut rig = Rig::new(|_| 12_000.0);
    rig.scanner.dark = Box::new(|_| 2_300.0);
    assert!(converge(&mut rig) <= 8);
    let mut rig = Rig::new(|_| 14_300.0);
    assert!(converge(&mut rig) <= 8);
    assert_eq!(rig.chip.settings.green.gain_step, 0);
}

#[test]
fn the_brightest_row_of_a_mosaic_sets_the_gain() {
    use Channel::*;
    for signal in (4_000..9_000).step_by(250) {
        for bright in [0, 1] {
            let mut rig = Rig::new(move |site| {
                f64::from(signal) * if site.phase as usize == bright { 1.06 } else { 1.0 }
            });
            rig.chip.pattern = Pattern::new([[Red, Green, Blue, Green], [Blue, Green, Red, Green]]);
            assert!(converge(&mut rig) <= 10);
        }
    }
}

#[test]
fn defects_do_not_steer_the_search() {
    let clean = Rig::new(|_| 5_000.0).run().report().settings;
    let mut rig = Rig::new(|site| match site.index {
        10 => 0.0,
        30 => 6_500.0,
        // Hot in the dark, and in the light just under what would stand out.
        50 => 4_300.0,
        _ => 5_000.0,
    });
    rig.scanner.dark = Box::new(|site| match site.index {
        50 => 1_050.0,
        70 => -20_000.0,
        _ => 50.0,
    });
    let calibration = rig.run();
    assert_eq!(calibration.report().settings, clean);
    let found: Vec<_> = calibration.defects().map(|defect| (defect.index, defect.kind)).collect();
    assert_eq!(
        found,
        [(10, DefectKind::Dead), (30, DefectKind::Hot), (50, DefectKind::Hot), (70, DefectKind::Dead)]
    );
}

#[test]
fn too_bright_gives_a_factor_that_works() {
    let error = Rig::new(|_| 15_600.0).error();
    let TooBright { channel: Channel::Green, white, light_factor, clipped: false, .. } = error else {
        panic!("{error:?}")
    };
    assert!((15_650..16_100).contains(&white) && (900..=955).contains(&light_factor.to_milli()), "{error}");
    converge(&mut Rig::new(move |_| light_factor.scale(15_600).into()));
    assert!(error.to_string().starts_with("green is too bright: white is 15"));

    let error = Rig::new(|_| 40_000.0).error();
    assert!(
        matches!(error, TooBright { white: 16_383, clipped: true, .. })
            && error.to_string().ends_with("or less"),
        "{error}"
    );
}

#[test]
fn too_dim_gives_a_factor_that_works() {
    for signal in [400, 1_000, 2_200] {
        let mut rig = Rig::new(move |_| signal.into());
        let error = rig.error();
        let TooDim { channel: Channel::Green, white, light_factor, .. } = error else { panic!("{error:?}") };
        assert!(u32::from(white).abs_diff(6 * signal + 150) < 100, "{error}");
        assert_eq!(rig.scanner.log.len() == 2, signal < 2_000, "a hopeless signal is refused at once");
        converge(&mut Rig::new(move |_| light_factor.scale(signal).into()));
        assert!(error.to_string().contains("too dim"));
    }
}

#[test]
fn no_signal_is_under_a_thirty_second_of_full_scale_at_the_highest_gain() {
    let error = Rig::new(|_| 80.0).error();
    assert!(matches!(error, NoSignal { channel: Channel::Green, black: 2_570, white: 2_650, .. }), "{error}");
    assert!(error.to_string().contains("no signal"));
    assert!(matches!(Rig::new(|_| 90.0).error(), TooDim { .. }));
}

#[test]
fn an_offset_past_either_end_of_the_dac_is_named() {
    for (dark, signal, expected) in [
        (-2_600.0, 9_000.0, 0..1),
        (-900.0, 3_000.0, 0..1),
        (-2_500.0, 14_500.0, 20..21),
        (7_000.0, 5_000.0, 4_480..4_481),
        (20_000.0, 0.0, 16_383..16_384),
    ] {
        let mut rig = Rig::new(move |_| signal);
        rig.scanner.dark = Box::new(move |_| dark);
        let error = rig.error();
        assert!(
            matches!(error, OffsetOutOfRange { channel: Channel::Green, black, .. } if expected.contains(&black)),
            "{error}"
        );
        assert!(error.to_string().contains("offset is out of range"));
    }
}

#[test]
fn a_black_that_the_dac_cannot_bring_down_is_allowed_up_to_a_quarter() {
    let mut rig = Rig::new(|_| 5_000.0);
    rig.scanner.dark = Box::new(|_| 2_000.0);
    let report = *rig.run().report();
    // (2000 + 5000) x 2.375 - 2520 is 14105, and a step more would be 14980, over the margin.
    assert_eq!((report.settings.green.offset, report.levels.green.black() > 2_000), (-63, true));
    assert!((14_100..15_072).contains(&report.levels.green.white()) && report.lines.search <= 10);
}

#[test]
fn exposure_is_used_per_colour_when_gain_is_not_enough() {
    let mut rig = Rig::new(|site| [90_000.0, 6_000.0, 300.0][site.channel as usize]);
    (rig.chip.pattern, rig.scanner.exposure) = (Pattern::RGB, Some(Rgb::splat(1_000)));
    converge(&mut rig);
    let exposure = rig.scanner.exposure.unwrap();
    assert!(
        (100..165).contains(&exposure.red) && exposure.green == 1_000 && exposure.blue == 10_000,
        "{exposure:?}"
    );

    let mut rig = Rig::new(|_| 1_000.0);
    rig.scanner.exposure = Some(Rgb::splat(1_000));
    let calibration = rig.run();
    assert!(
        (9..=10).contains(&calibration.report().settings.green.gain_step),
        "a quarter of the way up the ladder"
    );
    (rig.scanner.exposure, rig.chip.settings) = (Some(Rgb::splat(1_000)), Rgb::splat(EARLIER));
    apply_calibration(&mut rig.chip, &mut rig.scanner, &calibration, rig.options.shape).unwrap();
    assert_eq!(rig.chip.settings, calibration.report().settings);
    assert_eq!(rig.scanner.exposure.unwrap().green, calibration.report().settings.green.exposure);
    assert!(calibration.report().to_string().contains(", exposure 6"));
}

#[test]
fn exposure_that_runs_out_is_put_back() {
    for (signal, text) in [(900_000.0, "too bright"), (50.0, "too dim"), (5.0, "no signal")] {
        let mut rig = Rig::new(move |_| signal);
        rig.scanner.exposure = Some(Rgb::splat(1_000));
        assert!(rig.error().to_string().contains(text), "{text}");
    }
}

fn shading_chip(signal: impl Fn(f64) -> f64 + 'static) -> Rig {
    let mut rig = Rig::new(move |site| signal(site.index as f64 / 95.0));
    rig.chip.chain.0 = Some(ChipShading::new(Ratio::milli(2_000), 3_000));
    rig
}

#[test]
fn a_chip_that_shades_needs_only_its_dimmest_pixel_within_reach() {
    assert_eq!(shading_chip(|_| 1_300.0).run().report().settings.green.gain_step, 40);
    assert!(matches!(shading_chip(|_| 900.0).error(), TooDim { .. }));
    let error = shading_chip(|place| 1_600.0 - 600.0 * place).error();
    assert!(
        matches!(error, TooDim { white: 6_000, light_factor, .. } if light_factor == Ratio::milli(1_256)),
        "{error}"
    );
    let error = shading_chip(|place| 6_000.0 - 3_200.0 * place).error();
    assert!(matches!(error, TooUneven { limit, .. } if limit == Ratio::milli(2_000)), "{error}");
    assert!(matches!(shading_chip(|place| 6_000.0 - 2_950.0 * place).error(), TooUneven { .. }));
    shading_chip(|place| 6_000.0 - 2_700.0 * place).run();
}

#[test]
fn a_chip_that_shades_trades_gain_for_offset_range() {
    let mut rig = shading_chip(|_| 3_000.0);
    rig.scanner.dark = Box::new(|_| -800.0);
    // 3000 x 2.625 x 2 is the first to reach the target with 4% to spare.
    assert_eq!(rig.run().report().settings.green.gain_step, 13);
    rig.scanner.dark = Box::new(|_| -1_000.0);
    rig.chip.settings = Rgb::splat(EARLIER);
    assert!(matches!(rig.error(), OffsetOutOfRange { black: 0, .. }));

    let mut rig = shading_chip(|_| 8_000.0);
    rig.scanner.dark = Box::new(|_| 5_520.0);
    assert!(matches!(rig.error(), OffsetOutOfRange { black: 3_000, .. }));
    rig.scanner.dark = Box::new(|_| 5_519.0);
    assert_eq!(rig.run().report().settings.green.gain_step, 0);
}

#[test]
fn the_search_has_a_hard_cap() {
    let mut rig = Rig::new(|_| 5_000.0);
    rig.options.max_search_lines = 4;
    let error = rig.error();
    assert!(
        matches!(error, NoConvergence { lines: 4, .. })
            && rig.scanner.log.len() == 4
            && error.to_string().contains("in 4 lines")
    );

    let mut rig = Rig::new(|_| 5_000.0);
    (rig.chip.pattern, rig.scanner.stuck_phase) =
        (Pattern::new([[Channel::Red], [Channel::Green], [Channel::Blue]]), true);
    assert!(matches!(rig.error(), NoConvergence { lines: 72, .. }));
}

#[test]
fn a_calibration_is_refused_in_another_mode_before_anything_is_set() {
    let mut rig = Rig::new(|_| 5_000.0);
    let calibration = rig.run();
    rig.chip.settings = Rgb::splat(EARLIER);
    let error =
        apply_calibration(&mut rig.chip, &mut rig.scanner, &calibration, LineShape::new(95)).unwrap_err();
    assert!(error.to_string().contains("Width was 96 and is 95"), "{error}");
    assert_eq!(rig.chip.settings, Rgb::splat(EARLIER));
}

#[test]
fn a_bus_error_at_any_write_keeps_its_cause_and_the_earlier_settings() {
    let mut failures = 0;
    for writes in 0.. {
        let mut rig = Rig::new(|_| 5_000.0);
        rig.chip.writes_left = writes;
        let Err(error) = rig.try_run() else { break };
        assert_eq!((error.to_string(), rig.chip.settings), ("bus".into(), Rgb::splat(EARLIER)));
        failures += 1;
    }
    // The rough stage, two offsets at the final gain, the final offset, and engaging.
    assert_eq!(failures, 5);
}
