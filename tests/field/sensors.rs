//! Sensors that are uneven, noisy, dim or quick to fill.

use lm981x_core::Channel;
use lm981x_core::calibration::Warning;
use lm981x_model::{Fault, Flaw, Part, SensorSpec};
use lm981x_rigs::ChipName;

use crate::trial::{RIGHT, SHEETS, each};

#[test]
fn uneven_pixels_are_corrected_and_not_bridged() {
    each("uneven pixels", |trial| {
        trial.setup.sensor.gain_variation = trial.across(0.05..0.15);
        trial.setup.sensor.pixels = trial.across_octaves(100.0..3_000.0) as usize;
        trial.calibrated().assert_no_defects().assert_right()
    });
}

#[test]
fn ripple_is_corrected_and_not_bridged() {
    each("ripple", |trial| {
        let (depth, pixels) = (trial.across(0.04..0.1), trial.size(9.0..15.0));
        trial.flaw(Flaw::Ripple { depth, pixels }).calibrated().assert_no_defects().assert_right()
    });
}

#[test]
fn steps_between_chips_are_corrected() {
    each("chip steps", |trial| {
        let (gain, pixels) = (trial.across(0.075..0.1), trial.count(40..130));
        trial.setup.sensor.pixels = trial.count(3..8) * pixels;
        trial.flaw(Flaw::ChipSteps { pixels, gain }).calibrated().assert_right()
    });
}

#[test]
fn uneven_dark_levels_are_corrected_and_not_bridged() {
    each("uneven dark", |trial| {
        let spread = trial.across(0.02..0.05);
        (trial.setup.sensor.dark, trial.setup.sensor.dark_variation) = (spread, spread);
        trial.calibrated().assert_no_defects().assert_right()
    });
}

#[test]
fn noise_of_two_percent_passes_with_a_warning() {
    each("noise", |trial| {
        let noise = trial.across(0.012..0.02);
        trial.setup.sensor.shot_noise = noise;
        let mut scanner = trial.calibrated();
        let mut warnings = scanner.calibration.report().warnings();
        assert!(warnings.any(|warning| matches!(warning, Warning::Noisy { .. })), "{}", scanner.name);
        drop(warnings);
        let error = scanner.assert_no_defects().error_over(400);
        scanner.assert_within(error, RIGHT)
    });
}

#[test]
fn a_sensor_that_fills_early_gets_a_shorter_exposure() {
    each("saturation", |trial| {
        // The sensor fills at 25% to 80% of the ADC's range. Its light is far too little, or too much.
        let range = match trial.chip {
            ChipName::Lm9811 => 1.2,
            ChipName::Lm9812 => 1.0,
            _ => 2.0,
        };
        let (full, light) = (range * trial.across(0.25..0.8), trial.size(-3.5..1.0).exp());
        trial.setup.exposure_control = true;
        let sensor = &mut trial.setup.sensor;
        sensor.white_volts = [full * light; 3];
        // The model's shares are of the white at the first exposure.
        for share in [&mut sensor.dark, &mut sensor.dark_variation, &mut sensor.read_noise] {
            *share /= 2.0 * light;
        }
        sensor.shot_noise /= (2.0 * light).sqrt();
        trial.flaw(Flaw::FullWell(1.0 / light)).calibrated().assert_right()
    });
}

#[test]
fn a_dim_color_is_right_with_a_warning_whose_factor_works() {
    each("dim colour", |trial| {
        // The datasheets' typical codes a volt at the highest gain, as shares of full scale.
        let per_volt = match trial.chip {
            ChipName::Lm9811 => 2.81 / 1.2,
            ChipName::Lm9812 => 3.0,
            _ => 9.0 / 2.0,
        };
        trial.setup.part = Part::Typical;
        trial.setup.sensor.white_volts[1] = trial.across(0.36..0.55) / per_volt;
        let light_factor = |scanner: &crate::trial::Scanner| {
            scanner.calibration.report().warnings().find_map(|warning| match warning {
                Warning::Dim { channel: Channel::Green, light_factor, .. } => Some(light_factor),
                _ => None,
            })
        };
        let mut scanner = trial.calibrated();
        let factor = light_factor(&scanner).unwrap_or_else(|| panic!("{}", scanner.name));
        trial.setup.sensor.white_volts[1] *= f64::from(factor.to_milli()) / 1_000.0;
        assert_eq!(light_factor(&trial.calibrated()), None, "{}", scanner.name);
        scanner.assert_right()
    });
}

#[test]
fn bad_pixels_are_still_found_on_an_uneven_sensor() {
    each("bad pixels", |trial| {
        trial.setup.sensor.gain_variation = trial.across(0.02..0.06);
        trial.setup.sensor.faults = vec![Fault::DeadPixels];
        let mut scanner = trial.calibrated();
        // A low neighbour of the weak one may be taken for more of a shadow.
        let per_color = scanner.calibration.defects().count() as f64 / scanner.channels().len() as f64;
        assert!((4.0..=5.0).contains(&per_color), "{}", scanner.name);
        scanner.assert_right()
    });
}

#[test]
fn a_datasheet_cis_with_three_leds_calibrates_in_one_call() {
    each("three LEDs", |trial| {
        let drawn = trial.setup.sensor.clone();
        let sensor = &mut trial.setup.sensor;
        *sensor = SensorSpec::led_cis(drawn.pixels);
        (sensor.seed, sensor.read_noise, sensor.shot_noise) =
            (drawn.seed, drawn.read_noise, drawn.shot_noise);
        // Red is too bright for any gain.
        sensor.white_volts = [2.2, drawn.white_volts[1], 0.35];
        (trial.setup.color, trial.setup.exposure_control) = (true, true);

        let reflectances: Vec<_> = SHEETS.iter().map(|sheet| (65_535.0 * sheet) as u16).collect();
        let document = lm981x_model::Document::new(1, 3, reflectances).unwrap();
        // The model's noise is a share of red's first white, so red needs more lines to show its columns.
        let columns = lm981x_tests::scan_page(trial.chip, &trial.setup, document, 192).column_means();
        let error = columns
            .iter()
            .zip(SHEETS.iter().cycle())
            .map(|(seen, sheet)| (seen - sheet).abs())
            .fold(0.0, f64::max);
        assert!(error <= RIGHT, "{}: {error}", trial.name());
        error
    });
}
