//! When a level counts as steady, and when a calibration waits for one.

use std::f64::consts::TAU;

use lm981x_core::calibration::CalibrationError::*;
use lm981x_core::calibration::Lamp::{Off, On};
use lm981x_core::calibration::*;
use lm981x_core::{Channel, LineError, LineShape, Pattern, Phase, Ratio};

use crate::bench::{GREY, Rig, Site, normal};

/// The lines that a watch takes on a level that `level` gives for each.
fn watched(rule: Steadiness, lamp: Lamp, level: impl Fn(f64) -> f64) -> Result<u32, CalibrationError> {
    let mut watch =
        SteadyWatch::new(&Key::new(Mode::new(5, 16, GREY), LineShape::new(1)), rule, lamp).unwrap();
    for line in 1.. {
        if watch.feed(Phase::First, &[level(f64::from(line)).round() as u16])? {
            assert!(line - watch.unsettled_lines() >= 3 * u32::from(rule.window), "too few lines show that");
            return Ok(line);
        }
    }
    unreachable!()
}

/// 1% in 1,024 lines, for up to 672: three intervals.
const RULE: Steadiness = Steadiness::new(32, Ratio::percent(1), 21);

#[test]
fn a_level_is_steady_if_it_would_take_32_windows_to_move_by_the_tolerance() {
    for sign in [1.0, -1.0] {
        let light = |share: f64| watched(RULE, On, |line| 40_000.0 * (1.0 + sign * share * line / 1_024.0));
        let black =
            |share: f64| watched(RULE, Off, |line| 20_000.0 + 65_536.0 * sign * share * line / 1_024.0);
        assert_eq!((light(0.009), black(0.009)), (Ok(96), Ok(96)));
        let expected = |trend: i32| (trend - sign as i32 * 11).abs() <= 1;
        assert!(
            matches!(light(0.0115), Err(Unsteady { lamp: On, lines: 672, trend, .. }) if expected(trend))
        );
        assert!(
            matches!(black(0.0115), Err(Unsteady { lamp: Off, lines: 672, trend, .. }) if expected(trend))
        );
    }
    // A light under an eighth of full scale is taken for an eighth.
    assert_eq!(watched(RULE, On, |line| 100.0 + 8_192.0 * 0.009 * line / 1_024.0), Ok(96));
    assert!(watched(RULE, On, |line| 100.0 + 8_192.0 * 0.0115 * line / 1_024.0).is_err());
}

#[test]
fn the_error_gives_the_level_and_its_trend() {
    let message = |lamp, step: f64| {
        watched(RULE, lamp, |line| 32_768.0 + step * (line - 289.0)).unwrap_err().to_string()
    };
    let (lit, dark) = (message(On, 4.055), message(Off, -8.11));
    assert!(
        lit.starts_with(
            "the lamp is not steady after 672 lines: it is at 32768, and rising by 12.3% in 1000"
        ),
        "{lit}"
    );
    assert!(dark.starts_with("the black level is not") && dark.contains("falling by 12.3%"), "{dark}");
    assert!(lit.ends_with("warm_up") && dark.ends_with("settling"));
}

#[test]
fn a_wait_ends_after_the_level_has_settled_and_not_long_after() {
    for settles_at in [10, 30, 80, 700, 1_500, 2_200] {
        let level = move |line: f64| 20_000.0 + 9.0 * line.min(settles_at as f64);
        let waited = watched(Steadiness::new(4, Ratio::milli(1), 1_000), On, level).unwrap();
        assert!((settles_at..4 * settles_at).contains(&waited), "{waited} lines for {settles_at}");
    }
}

#[test]
fn the_top_of_a_slow_wave_is_not_steady() {
    // The interval may move by 470 millionths, and a parabola counts a sixth.
    let crest = |fall: f64| {
        watched(RULE, On, move |line| 60_000.0 * (1.0 - fall * ((line.min(96.0) - 48.5) / 48.0).powi(2)))
    };
    assert_eq!((crest(0.0022), crest(0.0036)), (Ok(96), Ok(288)));
}

#[test]
fn noise_lengthens_the_wait_but_is_never_refused() {
    // The slope's error is 3 sigma over the root of the lines, and may be 1.5 times 470 millionths.
    let noisy =
        |rule, sigma: f64| watched(rule, On, move |line| 60_000.0 * (1.0 + sigma * normal(1, line as usize)));
    assert_eq!([0.0015, 0.003, 0.012, 0.05].map(|sigma| noisy(RULE, sigma)), [96, 288, 672, 672].map(Ok));
}

#[test]
fn flicker_is_seen_through_but_a_trend_under_it_is_not_missed() {
    for period in [2.0, 3.0, 7.7, 31.0, 90.0, 200.0] {
        let light = move |line: f64| 40_000.0 * (1.0 + 0.05 * (TAU * line / period + 1.0).sin());
        assert_eq!(watched(Steadiness::LAMP, On, light), Ok(1_440), "{period}");
        let rule = Steadiness::new(32, Ratio::milli(1), 256);
        assert!(watched(rule, On, |line| light(line) * (1.0 + 1.3e-5 * line)).is_err(), "{period}");
    }
    // A fifth of the swing, and at most 0.4%, passes for the beat of its harmonics, in the first long intervals.
    let waited = |swing: f64, slope: f64| {
        let light = move |line: f64| 40_000.0 * (1.0 + swing * (TAU * line / 2.0).cos() + slope * line);
        watched(Steadiness::new(32, Ratio::milli(1), 256), On, light)
    };
    assert_eq!((waited(0.01, 4.7e-6), waited(0.05, 9e-6)), (Ok(1_440), Ok(1_440)));
    assert!(waited(0.01, 6e-6).is_err() && waited(0.05, 12e-6).is_err());
}

#[test]
fn a_bad_line_only_costs_an_interval() {
    for (bad, level) in [(1.0, 0.0), (1.0, 20_000.0), (40.0, 65_535.0)] {
        assert_eq!(watched(RULE, On, |line| if line == bad { level } else { 40_000.0 }), Ok(288));
    }
}

#[test]
fn a_clipped_black_is_waited_for_from_either_side_but_not_for_ever() {
    for start in [-3e6, 3e6] {
        let black = move |line: f64| (5_000.0 + start * (line / -135.0).exp()).clamp(0.0, 65_535.0);
        let lines = watched(Steadiness::CLAMP, Off, black).unwrap();
        assert!((black(lines.into()) - 5_000.0).abs() < 65.0, "{lines}");
    }
    // A quarter of 8,192 lines ends in the interval that ends at 3,048.
    let stuck = [0.0, 1.0, 65_534.0, 65_535.0].map(|level| watched(Steadiness::CLAMP, Off, move |_| level));
    assert_eq!(
        (stuck, watched(Steadiness::CLAMP, On, |_| 65_535.0)),
        ([3_048, 24, 24, 3_048].map(Ok), Ok(24))
    );
}

#[test]
fn steadiness_is_judged_per_color_on_the_image_samples() {
    let verdict = |pattern: Pattern, moving: (Phase, usize)| {
        let key = Key::new(
            Mode::new(5, 16, pattern),
            LineShape::new(pattern.period()).with_black(6 - pattern.period() as u16),
        );
        let (mut watch, mut phase) = (SteadyWatch::new(&key, RULE, On).unwrap(), Phase::First);
        assert!(matches!(watch.feed(Phase::Third, &[0; 6]), Err(Line(LineError::Phase(Phase::Third)))));
        (0..96).any(|line| {
            let samples: Vec<u16> =
                (0..6).map(|index| 20_000 + line * u16::from((phase, index) == moving)).collect();
            let steady = watch.feed(phase, &samples).unwrap();
            phase = pattern.after(phase);
            steady
        })
    };
    assert_eq!(
        [0, 2, 3, 4, 5].map(|index| verdict(Pattern::RGB, (Phase::First, index))),
        [true, true, false, false, false]
    );
    let rows = Pattern::new([[Channel::Red], [Channel::Blue]]);
    assert!(verdict(rows, (Phase::Second, 0)) && !verdict(rows, (Phase::Second, 5)));
}

fn with_waits(signal: impl Fn(&Site) -> f64 + 'static) -> Rig {
    let mut rig = Rig::new(signal);
    rig.options = Options::new(rig.options.shape);
    rig
}

/// How long the lamp was off, then on, and so forth.
fn runs(rig: &Rig) -> Vec<usize> {
    rig.scanner.log.chunk_by(|a, b| a.0 == b.0).map(<[_]>::len).collect()
}

/// What a sheet of `signal` comes out as, from 0 to 1.
fn scanned(rig: &mut Rig, calibration: &Calibration<'_>, signal: f64) -> f64 {
    (rig.scanner.signal, rig.scanner.dark) = (Box::new(move |_: &Site| signal), Box::new(|_: &Site| 50.0));
    let (phase, mut line) = rig.line(On);
    calibration.shade(phase, &mut line).unwrap();
    f64::from(line[0]) / 65_535.0
}

#[test]
fn a_quick_lamp_is_waited_for_once_in_the_search_and_once_for_its_reference() {
    let mut rig = with_waits(|_| 5_000.0);
    let lines = rig.run().report().lines;
    // A reading is a dropped line and three more. Black takes three, at either gain.
    assert_eq!(runs(&rig), [24 + 12, 96 + 4, 24 + 8, 4, 1 + 32, 1 + 160 + 32]);
    assert_eq!((lines.search, lines.reference, lines.search + lines.waiting + lines.reference), (7, 64, 398));

    rig.options.discard_lines = 3;
    rig.scanner.log.clear();
    rig.run();
    assert_eq!(runs(&rig), [24 + 18, 96 + 6, 24 + 12, 6, 3 + 32, 3 + 160 + 32]);
}

#[test]
fn a_lamp_that_brightens_or_dims_is_lit_only_twice() {
    for (start, lines) in [(-0.3, 40.0), (0.2, 40.0), (-0.9, 0.8), (-0.05, 1_000.0)] {
        let mut rig =
            with_waits(move |site| 5_000.0 * (1.0 + start * (site.since_switch as f64 / -lines).exp()));
        let calibration = rig.run();
        let [_, first, _, second] = runs(&rig)[..] else { panic!("{:?}", runs(&rig)) };
        assert!(second > first && calibration.report().warnings().count() == 0, "{start}");
        // The gain is chosen unseen, for a part that is 12% high.
        let white =
            f64::from(calibration.report().levels.green.white()) / f64::from(calibration.report().target());
        assert!((0.84..0.9).contains(&white), "{start}: {white}");
        assert!((scanned(&mut rig, &calibration, 2_500.0) - 0.5).abs() < 0.001, "{start}");
    }
}

#[test]
fn the_search_puts_up_with_four_times_the_drift() {
    let first_lighting = |slope: f64| {
        let mut rig = with_waits(move |site| {
            5_000.0 * (1.0 + slope * site.line.min(300) as f64) + site.index as f64 / 9.0
        });
        rig.run();
        runs(&rig)[1]
    };
    assert_eq!((first_lighting(3e-6), first_lighting(6e-6) > 288), (100, true));
}

#[test]
fn afterglow_is_waited_out_every_time() {
    for (glow, lines) in [(100.0, 150.0), (3_000.0, 1.0)] {
        let mut rig = with_waits(|_| 5_000.0);
        rig.scanner.dark = Box::new(move |site| {
            50.0 + if site.line > 40 && !site.is_lit {
                glow * (site.since_switch as f64 / -lines).exp()
            } else {
                0.0
            }
        });
        let calibration = rig.run();
        assert!(runs(&rig).iter().step_by(2).skip(1).all(|&dark| dark > 24 + 32), "{:?}", runs(&rig));
        assert!((scanned(&mut rig, &calibration, 100.0) - 0.02).abs() < 0.001);
    }
}

#[test]
fn a_flickering_light_gives_a_table_for_its_mean_and_a_warning() {
    for (depth, period) in [(0.05, 150.0), (0.05, 7.0), (0.008, 61.0)] {
        let mut rig =
            with_waits(move |site| 5_000.0 * (1.0 + depth * (TAU * site.line as f64 / period).sin()));
        let calibration = rig.run();
        let warning = calibration.report().warnings().find(|warning| !matches!(warning, Warning::Dim { .. }));
        let Some(Warning::Flicker { channel: Channel::Green, swing, .. }) = warning else {
            panic!("{warning:?}")
        };
        assert!(
            (f64::from(swing.to_milli()) - 707.0 * depth).abs() <= 1.0 && runs(&rig).len() == 4,
            "{swing}"
        );
        // There is room for a part that is 12% high, and for three times the rms flicker.
        let white =
            f64::from(calibration.report().levels.green.white()) / f64::from(calibration.report().target());
        assert!((white * (1.12 + 2.12 * depth) - 0.98).abs() < 0.02 + depth, "{white}");
        assert!((scanned(&mut rig, &calibration, 4_000.0) - 0.8).abs() < 0.001);
    }
    let mut rig = with_waits(|site| 5_000.0 * (1.0 + 0.004 * (site.line % 2) as f64));
    assert_eq!((rig.run().report().warnings().count(), runs(&rig).len() > 4), (0, true));
}

#[test]
fn a_level_that_never_steadies_times_out() {
    let mut rig = Rig::new(|site| 3_000.0 + 10.0 * site.line as f64);
    rig.options.warm_up = Some(Steadiness::new(4, Ratio::milli(1), 10));
    assert!(matches!(rig.error(), Unsteady { lamp: On, lines: 36, .. }));

    let mut rig = Rig::new(|_| 5_000.0);
    (rig.scanner.dark, rig.options.settling) =
        (Box::new(|site: &Site| site.line as f64), Some(Steadiness::CLAMP));
    assert!(matches!(rig.error(), Unsteady { lamp: Off, lines: 7_656, trend: 60..=62, .. }));
}

#[test]
fn a_refusal_is_confirmed_by_a_second_white_reference() {
    let clean = with_waits(|_| 5_000.0).run().report().lines;
    let all = (clean.search + clean.waiting + clean.reference) as usize;
    let with_hair = |lines: usize| {
        let hair = move |site: &Site| site.index < 20 && (all - 32..all - 32 + lines).contains(&site.line);
        with_waits(move |site| if hair(site) { 3_000.0 } else { 5_000.0 })
    };
    let report = *with_hair(32).run().report();
    assert_eq!((report.lines.reference, report.defects, report.levels.green.spread()), (96, 0, Ratio::ONE));
    assert!(matches!(with_hair(64).error(), NotAStrip { .. }));
}

#[test]
fn the_light_s_trend_is_a_share_of_what_lies_above_black() {
    // Black stays at a quarter of the level. The drift is 1.15 millionths of the light a line, but 0.9 of the level.
    let mut rig = with_waits(|site| 2_950.0 * (1.0 + 1.15e-6 * site.line as f64) + site.index as f64 / 7.0);
    (rig.scanner.dark, rig.options.warm_up) =
        (Box::new(|_: &Site| 2_000.0), Some(Steadiness::new(32, Ratio::milli(1), 64)));
    assert!(matches!(rig.error(), Unsteady { lamp: On, .. }));
}

#[test]
fn the_time_out_is_for_each_row_of_the_pattern() {
    let pattern = Pattern::new([[Channel::Red], [Channel::Green], [Channel::Blue]]);
    let mut watch =
        SteadyWatch::new(&Key::new(Mode::new(5, 16, pattern), LineShape::new(1)), RULE, On).unwrap();
    let mut outcomes = (0..)
        .zip((0..).flat_map(|_| pattern.phases()))
        .map(|(line, phase)| watch.feed(phase, &[20_000 + 10 * line]));
    // Intervals of 96, 192, 384 and 768 lines, and no time for another in three times 672.
    let outcome = outcomes.find(|outcome| *outcome != Ok(false));
    assert!(matches!(outcome, Some(Err(Unsteady { lines: 1_440, .. }))), "{outcome:?}");
}
