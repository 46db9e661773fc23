//! Optical black that misleads, and black that moves.

use lm981x_core::calibration::Warning;
use lm981x_model::{BadBlack, Flaw};
use lm981x_rigs::CLAMPED;

use crate::trial::{Scanner, Trial, each};

fn drift(trial: &mut Trial) -> Flaw {
    let size = trial.size(-0.015..0.03);
    Flaw::Drift { even: size, odd: size, lines: 100.0 }
}

#[test]
fn bad_optical_black_pixels_are_left_out() {
    each("bad optical black", |trial| {
        let kinds = [
            BadBlack::Lit(trial.across(0.02..1.0)),
            BadBlack::Hot(trial.size(0.1..0.5)),
            BadBlack::Stuck(trial.size(-0.5..1.5)),
            BadBlack::Unstable(trial.size(0.02..0.2)),
        ];
        let first = trial.setup.sensor.dummy + CLAMPED;
        for (quarter, kind) in kinds.into_iter().enumerate() {
            let element = first + 3 * quarter + trial.count(0..3);
            trial.flaw(Flaw::BadBlack { element, kind });
        }
        let drift = drift(trial);
        let mut scanner = trial.flaw(drift).calibrated();
        let warns = |warning| matches!(warning, Warning::BlackLeftOut { samples: 3..=4, .. });
        assert!(
            scanner.calibration.report().warnings().any(warns),
            "{}: {}",
            scanner.name,
            scanner.calibration.report()
        );
        scanner.assert_right()
    });
}

#[test]
fn optical_black_under_the_image_s_dark_still_shows_drift() {
    each("low optical black", |trial| {
        let (depth, drift) = (trial.across(0.02..0.04), drift(trial));
        trial.flaw(Flaw::BlackUnderImage(depth)).flaw(drift).calibrated().assert_right()
    });
}

#[test]
fn odd_and_even_black_are_followed_apart() {
    each("odd and even drift", |trial| {
        let (even, apart) = (trial.size(-0.005..0.005), trial.across(0.015..0.04));
        trial.flaw(Flaw::Drift { even, odd: even + apart, lines: 100.0 }).calibrated().assert_right()
    });
}

/// The rms difference between lines' means in the worst colour, which shows as bands.
fn bands(scanner: &mut Scanner) -> f64 {
    let (lines, pattern) = (scanner.scan(0.1, 400), scanner.rig.mode().pattern);
    let rms = |channel| {
        let mean = |line: &crate::trial::Line| {
            let own = line
                .samples
                .iter()
                .enumerate()
                .filter(|&(index, _)| pattern.channel(line.phase, index) == channel);
            let (count, sum) = own.fold((0.0, 0.0), |(count, sum), (_, sample)| (count + 1.0, sum + sample));
            (count > 0.0).then_some(sum / count)
        };
        let (level, variation) =
            lm981x_tests::mean_and_variation(&lines.iter().filter_map(mean).collect::<Vec<_>>());
        level * variation
    };
    scanner.channels().into_iter().map(rms).fold(0.0, f64::max)
}

#[test]
fn clamp_noise_leaves_no_bands() {
    each("clamp noise", |trial| {
        let mut scanner = trial.flaw(Flaw::ClampNoise(0.003)).calibrated();
        scanner.assert_right();
        let bands = bands(&mut scanner);
        scanner.assert_within(bands, 0.001)
    });
}

#[test]
fn four_noisy_black_pixels_add_no_bands() {
    each("four black pixels", |trial| {
        (trial.setup.sensor.black, trial.setup.sensor.read_noise) =
            (CLAMPED + 4, trial.across(0.0015..0.003));
        let mut scanner = trial.calibrated();
        let bands = bands(&mut scanner);
        scanner.assert_within(bands, 0.001)
    });
}
