//! Lamps that warm, dip, glow on and flicker.

use lm981x_core::calibration::{CalibrationError, Lamp, Warning};
use lm981x_model::Flaw;

use crate::trial::each;

#[test]
fn a_cold_tube_is_waited_for() {
    each("cold tube", |trial| {
        let (low, lines) = (trial.size(0.08..0.4), trial.across_octaves(100.0..6_000.0));
        trial.narrow().flaw(Flaw::Tube { low, lines }).calibrated().assert_right_now_and_later()
    });
}

#[test]
fn a_tube_slower_than_the_time_out_is_refused_with_its_trend() {
    each("slow tube", |trial| {
        let (low, lines) = (trial.size(0.25..0.4), trial.across(10_000.0..40_000.0));
        // A shorter time-out than the default spares 60,000 lines a trial.
        let outcome = trial.narrow().flaw(Flaw::Tube { low, lines }).try_with(|options, _| {
            options.warm_up.as_mut().unwrap().max_blocks = 128;
        });
        let Err(error @ CalibrationError::Unsteady { lamp: Lamp::On, lines: waited, trend, .. }) = outcome
        else {
            panic!("{}: {:?}", trial.name(), outcome.err())
        };
        let cold = low * (-f64::from(waited) / lines).exp();
        let expected = 1e6 * cold / lines / (1.0 - cold);
        assert!((f64::from(trend) / expected - 1.0).abs() < 0.3, "{}: {error}, not {expected}", trial.name());
        assert!(error.to_string().contains("rising by") && error.to_string().contains("warm_up"));
        0.0
    });
}

#[test]
fn a_dip_after_every_switch_on_is_waited_for_twice() {
    each("dip", |trial| {
        let lines = trial.across(200.0..1_500.0);
        let mut scanner = trial.narrow().flaw(Flaw::Dip { depth: 0.05, lines }).calibrated();
        assert_eq!(scanner.rig.bench().sensor().lightings(), 2, "{}", scanner.name);
        scanner.assert_right_now_and_later()
    });
}

#[test]
fn afterglow_stays_out_of_the_dark_reference() {
    each("short afterglow", |trial| {
        let lines = trial.across(0.5..2.0);
        trial.flaw(Flaw::Afterglow { share: 0.6, lines }).calibrated().assert_right()
    });
    each("long afterglow", |trial| {
        let lines = trial.across(60.0..150.0);
        trial.flaw(Flaw::Afterglow { share: 0.02, lines }).calibrated().assert_right()
    });
}

#[test]
fn flicker_is_calibrated_at_its_mean_light_with_a_warning() {
    each("flicker", |trial| {
        let (depth, lines) = (trial.size(0.01..0.05), trial.across_octaves(2.0..1_000.0));
        let mut scanner = trial.narrow().flaw(Flaw::Flicker { depth, lines }).calibrated();
        let warns =
            scanner.calibration.report().warnings().any(|warning| matches!(warning, Warning::Flicker { .. }));
        // Sampled twice a period, a sine can be anywhere on its swing.
        assert!(warns || lines < 2.1, "{}", scanner.name);
        scanner.assert_no_defects().assert_right_at_mean_light(lines)
    });
}

#[test]
fn a_pwm_beat_takes_at_most_4000_lines() {
    each("PWM beat", |trial| {
        let lines = trial.across_octaves(10.0..200.0);
        trial.setup.sensor.pixels = 100;
        let beat = if trial.seed % 3 == 0 {
            Flaw::Flicker { depth: 0.02, lines }
        } else {
            Flaw::Beat { depth: 0.02, lines }
        };
        let mut scanner = trial.flaw(beat).calibrated();
        let used = scanner.rig.link().lines();
        assert!(used <= 4_000, "{}: {used} lines", scanner.name);
        scanner.assert_right_at_mean_light(lines)
    });
}

#[test]
fn a_clean_led_scanner_of_8100_samples_takes_at_most_500_lines() {
    each("full size", |trial| {
        // One line has all of them: the LM9810 and LM9820 give one colour a line.
        let interleaves = matches!(trial.chip, lm981x_rigs::ChipName::Lm9812 | lm981x_rigs::ChipName::Lm9823);
        (trial.setup.sensor.pixels, trial.setup.color) =
            (if interleaves { 2_700 } else { 8_100 }, interleaves);
        trial.setup.exposure_control = trial.seed % 3 == 0;
        let mut scanner = trial.calibrated();
        let used = scanner.rig.link().lines();
        assert!(used <= 500, "{}: {:?}", scanner.name, scanner.calibration.report().lines);
        scanner.assert_no_defects().assert_right()
    });
}
