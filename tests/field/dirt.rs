//! Dirt that is bridged, corrected or seen past.

use lm981x_model::{Fault, Flaw};

use crate::trial::{RIGHT, each, worst_column};

#[test]
fn a_blurred_speck_is_bridged_with_its_rim() {
    each("blurred speck", |trial| {
        let column = trial.size(0.1..0.9) * trial.setup.sensor.pixels as f64;
        let (depth, sigma) = (trial.size(0.2..0.4), trial.across(1.0..2.0));
        trial.setup.sensor.gain_variation = trial.size(0.005..0.03);
        trial.flaw(Flaw::Speck { column, depth, sigma }).calibrated().assert_right()
    });
}

#[test]
fn twelve_specks_on_10000_pixels_are_allowed() {
    each("twelve specks", |trial| {
        trial.setup.sensor.pixels = 10_000;
        for place in 0..12 {
            let column = (f64::from(place) + trial.size(0.1..0.9)) * 10_000.0 / 12.0;
            let (depth, sigma) = (trial.size(0.2..0.5), trial.size(0.8..1.5));
            trial.flaw(Flaw::Speck { column, depth, sigma });
        }
        // The waits are tried elsewhere, and would take most of the time here.
        let mut scanner = trial.with(|options, _| (options.settling, options.warm_up) = (None, None));
        // A speck shows most on the brightest sheet.
        let error = worst_column(&scanner.scan(0.8, 48), 0.8);
        scanner.assert_within(error, RIGHT)
    });
}

#[test]
fn dust_in_the_optics_is_corrected() {
    each("dust in the optics", |trial| {
        let column = trial.size(0.1..0.9) * trial.setup.sensor.pixels as f64;
        let (depth, sigma) = (trial.size(0.05..0.3), trial.across_octaves(1.0..20.0));
        trial.flaw(Flaw::OpticsDust { column, depth, sigma }).calibrated().assert_right()
    });
}

#[test]
fn passing_dust_and_hair_stay_out_of_the_table() {
    each("passing dust", |trial| {
        trial.setup.sensor.faults = vec![Fault::Dust];
        trial.calibrated().assert_right()
    });
    each("passing hair", |trial| {
        let (start, width) = (trial.count(0..70), trial.count(5..25));
        let (depth, lines) = (trial.across(0.1..0.7), trial.count(1..9) as u64);
        let hair = Flaw::PassingHair { columns: start..start + width, depth, lines };
        trial.flaw(hair).calibrated().assert_no_defects().assert_right()
    });
}
