//! The offset and gain search, on a chip that core has never heard of.

use lm981x_core::blocking::apply_calibration;
use lm981x_core::calibration::CalibrationError::*;
use lm981x_core::calibration::*;
use lm981x_core::{Channel, LineShape, Pattern, Ratio, Rgb};

use crate::bench::{EARLIER, Rig, Site, TOP};

const TARGET: f64 = 0.92 * TOP;

/// Calibrates, checks the search's promises on fresh lines, and returns the lines that it took.
#[track_caller]
pub fn converge(rig: &mut Rig) -> u32 {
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
    assert!(report.lines.search <= 24 * rows as u32);
    report.lines.search
}

#[test]
fn a_made_up_front_end_calibrates_and_scans_flat() {
    let mut rig = Rig::new(|site| {
        [5_000.0, 7_000.0, 4_000.0][site.channel as usize] * (1.0 - site.index as f64 / 400.0)
    });
    rig.chip.pattern = Pattern::RGB;
    converge(&mut rig);
    let calibration = rig.run();
    let (phase, mut line) = rig.line(Lamp::On);
    Corrector::new(&calibration).correct(phase, &mut line).unwrap();
    assert!(line.iter().all(|&sample| sample >= 65_525), "{line:?}");
}

#[test]
fn a_typical_part_takes_half_the_cap_at_any_signal() {
    for signal in (2_600..14_500).step_by(37) {
        let lines = converge(&mut Rig::new(move |_| signal.into()));
        assert!(lines <= 12, "{lines} lines at {signal}");
    }
}

#[test]
fn any_tolerance_leaves_a_round_to_spare() {
    for signal in (3_000..14_000).step_by(431) {
        for dac_step in [26.0, 33.0, 39.0, 41.0, 52.0, 68.0] {
            for (gain_error, dark) in
                [(0.92, 0.0), (1.0, -250.0), (1.0, 280.0), (1.04, -120.0), (1.09, 200.0), (0.96, 250.0)]
            {
                let mut rig = Rig::new(move |_| signal.into());
                (rig.scanner.dac_step, rig.scanner.gain_error) = (dac_step, gain_error);
                rig.scanner.dark = Box::new(move |site| dark + (site.index % 7) as f64 * 4.0);
                let lines = converge(&mut rig);
                assert!(lines <= 20, "{lines} lines at {signal}, {dac_step}, {gain_error}, {dark}");
            }
        }
    }
}

#[test]
fn a_black_far_above_the_floor_or_a_saturated_first_white_is_no_obstacle() {
    let mut rig = Rig::new(|_| 12_000.0);
    rig.scanner.dark = Box::new(|_| 2_300.0);
    converge(&mut rig);
    let mut rig = Rig::new(|_| 14_300.0);
    converge(&mut rig);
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
            converge(&mut rig);
        }
    }
}

#[test]
fn defects_do_not_steer_the_search() {
    let clean = Rig::new(|_| 5_000.0).run().report().settings;
    let mut rig = Rig::new(|site| match site.index {
        10 => 0.0,
        30 => 6_500.0,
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
fn a_dim_white_is_refused_or_warned_of_with_a_factor_that_mends_it() {
    // The highest gain is 6, and full scale is 16,383.
    for signal in [400, 700] {
        let error = Rig::new(move |_| signal.into()).error();
        let TooDim { channel: Channel::Green, white, light_factor, .. } = error else { panic!("{error:?}") };
        assert!(
            u32::from(white).abs_diff(6 * signal + 150) < 100 && error.to_string().contains("too dim"),
            "{error}"
        );
        converge(&mut Rig::new(move |_| light_factor.scale(signal).into()));
    }
    let warnings =
        |signal: u32| Rig::new(move |_| signal.into()).run().report().warnings().collect::<Vec<_>>();
    for signal in [1_000, 1_600] {
        let [warning @ Warning::Dim { channel: Channel::Green, light_factor, .. }] = warnings(signal)[..]
        else {
            panic!()
        };
        assert!(light_factor.scale(6 * signal).abs_diff(TARGET as u32 - 150) < 100, "{warning}");
        assert!(warning.to_string().starts_with("green is dim; multiply the light by"));
    }
    assert_eq!(warnings(2_200), []);
}

#[test]
fn hardly_any_light_is_no_signal_and_a_little_is_too_dim() {
    let error = Rig::new(|_| 40.0).error();
    assert!(
        matches!(error, NoSignal { channel: Channel::Green, black, white, .. } if white - black == 40),
        "{error}"
    );
    assert!(error.to_string().contains("no signal"));
    assert!(matches!(Rig::new(|_| 200.0).error(), TooDim { .. }));
}

#[test]
fn an_offset_past_either_end_of_the_dac_is_named() {
    // The DAC reaches 2,520 either way.
    for (dark, signal, expected) in
        [(-2_600.0, 9_000.0, 0), (-2_490.0, 14_500.0, 30), (-1_500.0, 2_900.0, 0), (7_000.0, 5_000.0, 4_480)]
    {
        let mut rig = Rig::new(move |_| signal);
        rig.scanner.dark = Box::new(move |_| dark);
        let error = rig.error();
        assert!(
            matches!(error, OffsetOutOfRange { channel: Channel::Green, black, .. } if black == expected),
            "{error}"
        );
        assert!(error.to_string().contains("offset is out of range"));
    }
    let mut rig = Rig::new(|_| 14_500.0);
    rig.scanner.dark = Box::new(|_| -2_485.0);
    assert_eq!(rig.run().report().levels.green.black(), 35);
}

#[test]
fn gain_is_given_up_where_the_dac_cannot_follow_it() {
    // At step 14, -900 x 2.75 + 2520 is 45. At step 17, 2000 x 3.125 - 2520 is 3730, under 23% and the floor.
    for (dark, signal, step) in [(-900.0, 3_000.0, 14), (2_000.0, 2_000.0, 17)] {
        let mut rig = Rig::new(move |_| signal);
        (rig.scanner.dark, rig.options.max_search_lines) = (Box::new(move |_: &Site| dark), 40);
        let report = *rig.run().report();
        assert_eq!(report.settings.green.gain_step, step);
        assert!(matches!(report.warnings().next(), Some(Warning::Dim { .. })), "{report}");
    }
}

#[test]
fn an_inverted_signal_and_a_lamp_that_stays_on_are_named() {
    let error = Rig::new(|_| -5_000.0).error();
    assert!(
        matches!(error, Inverted { black: 66..200, white: 0, .. }) && error.to_string().contains("polarity"),
        "{error}"
    );
    let stays_on = |light: f64, switched: f64| {
        let mut rig = Rig::new(move |_| switched);
        rig.scanner.dark = Box::new(move |_| light);
        rig.error()
    };
    // An eighth of full scale is 2,048, and a thirty-second 512.
    assert!(
        matches!(stays_on(2_060.0, 0.0), LampStaysOn { .. })
            && matches!(stays_on(2_040.0, 0.0), NoSignal { .. })
    );
    assert!(
        matches!(stays_on(2_060.0, 80.0), LampStaysOn { .. })
            && matches!(stays_on(2_060.0, 90.0), TooDim { .. })
    );
    let error = stays_on(9_000.0, 500.0);
    assert!(matches!(error, LampStaysOn { black: 6_480, white: 6_980, .. }), "{error}");
    assert!(error.to_string().starts_with("the lamp stays on"));
    assert!(matches!(stays_on(9_000.0, 600.0), OffsetOutOfRange { black: 6_480, .. }));
    assert!(matches!(stays_on(20_000.0, 0.0), LampStaysOn { black: 16_383, .. }));
}

#[test]
fn a_white_that_does_not_follow_the_gain_is_refused() {
    let outcome = |gain_error| {
        let mut rig = Rig::new(|_| 2_400.0);
        rig.scanner.gain_error = gain_error;
        rig.try_run().map(drop).map_err(|error| error.to_string())
    };
    assert_eq!(outcome(0.68), Ok(()));
    assert!(
        outcome(0.64).unwrap_err().starts_with(
            "green's white does not follow the gain: it is 9216 above black, and should be 14400"
        )
    );
}

#[test]
fn a_black_that_the_dac_cannot_bring_down_is_allowed_up_to_a_quarter() {
    let mut rig = Rig::new(|_| 5_000.0);
    rig.scanner.dark = Box::new(|_| 2_000.0);
    let report = *rig.run().report();
    // (2000 + 5000) x 2.375 - 2520 is 14105, and a step more would be 14980, over the margin.
    assert_eq!((report.settings.green.offset, report.levels.green.black() > 2_000), (-63, true));
    assert!((14_100..15_072).contains(&report.levels.green.white()));
}

fn shading_chip(signal: impl Fn(f64) -> f64 + 'static) -> Rig {
    let mut rig = Rig::new(move |site| signal(site.index as f64 / 95.0));
    rig.chip.chain.0 = Some(ChipShading::new(Ratio::milli(2_000), 3_000));
    rig
}

#[test]
fn a_chip_that_shades_aims_as_high_as_its_dimmest_pixel_can_go() {
    let white = |rig: &mut Rig| rig.run().report().chip_white(Channel::Green);
    // The highest gain is 6, and the chip adds 2.
    assert_eq!(white(&mut shading_chip(|_| 1_300.0)), TARGET as u16);
    assert_eq!(white(&mut shading_chip(|place| 1_600.0 - 600.0 * place)), 12_000);
    assert_eq!(white(&mut Rig::new(|_| 1_000.0)), TARGET as u16);
    let error = shading_chip(|place| 6_000.0 - 3_050.0 * place).error();
    assert!(matches!(error, TooUneven { limit, .. } if limit == Ratio::milli(2_000)), "{error}");
    shading_chip(|place| 6_000.0 - 2_950.0 * place).run();
}

#[test]
fn a_chip_that_shades_cannot_take_a_black_beyond_its_subtractor() {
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
            && rig.scanner.log.len() == 16
            && error.to_string().contains("in 4 lines")
    );

    let mut rig = Rig::new(|_| 5_000.0);
    (rig.chip.pattern, rig.scanner.stuck_phase) =
        (Pattern::new([[Channel::Red], [Channel::Green], [Channel::Blue]]), true);
    assert_eq!((rig.error(), rig.scanner.log.len()), (MissingLines, 1 + 3 * 16 + 1));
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
    let mut rig = Rig::new(|_| 5_000.0);
    rig.run();
    // Each change of settings, and engaging.
    assert_eq!(failures, rig.scanner.log.chunk_by(|a, b| a.1 == b.1).count() + 1);
}
