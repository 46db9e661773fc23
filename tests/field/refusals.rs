//! What must be refused, with its cause, its levels and its place.

use lm981x_core::calibration::CalibrationError::{self, *};
use lm981x_model::Flaw;
use lm981x_rigs::CLAMPED;
use lm981x_tests::ready;

use crate::trial::{Trial, each};

/// Checks each trial's refusal with what `spoil` returns, and that its message has `words`.
fn refused<F: Fn(&CalibrationError) -> bool>(words: &str, spoil: impl Fn(&mut Trial) -> F) {
    each(words, |trial| {
        let is_right = spoil(trial);
        let error = trial.refusal();
        assert!(is_right(&error) && error.to_string().contains(words), "{}: {error}", trial.name());
        0.0
    });
}

/// Turns a column into the sample where it starts.
fn sample_of(trial: &Trial) -> impl Fn(usize) -> u32 + use<> {
    let rig = ready(trial.chip, &trial.setup);
    let (black, per_pixel) = (rig.shape().black(), rig.samples_per_pixel());
    move |column| (black + column * per_pixel) as u32
}

#[test]
fn an_inverted_sensor() {
    refused("polarity", |trial| {
        trial.flaw(Flaw::Inverted);
        |error: &_| matches!(error, Inverted { black, white, .. } if white < black)
    });
}

#[test]
fn a_lamp_that_stays_on() {
    refused("lamp stays on", |trial| {
        trial.narrow().flaw(Flaw::LampStaysOn);
        |error: &_| matches!(*error, LampStaysOn { black, white, .. } if black > 0 && white.abs_diff(black) <= black / 4)
    });
}

#[test]
fn a_wrong_pixel_count_or_unlit_ends() {
    refused("pixel count", |trial| {
        let pixels = trial.setup.sensor.pixels;
        let (start, end) = (trial.seed as usize % 2 * trial.count(12..30), trial.count(12..pixels / 2));
        let sample = sample_of(trial.flaw(Flaw::UnlitEnds { start, end }));
        move |error: &_| {
            let lit_part = (sample(start), sample(pixels - end));
            matches!(*error, UnlitEnds { usable, lit, unlit, .. } if (usable.start, usable.end) == lit_part && unlit < lit / 50)
        }
    });
}

#[test]
fn image_pixels_taken_for_optical_black() {
    refused("pixel count", |trial| {
        let (first, lit) = (trial.setup.sensor.dummy + CLAMPED, trial.count(7..13));
        for element in first + 12 - lit..first + 12 {
            trial.flaw(Flaw::BadBlack { element, kind: lm981x_model::BadBlack::Lit(1.0) });
        }
        let per_pixel = ready(trial.chip, &trial.setup).samples_per_pixel();
        move |error: &_| matches!(*error, BlackIsLit { at, .. } if at as usize == (12 - lit) * per_pixel)
    });
}

#[test]
fn a_dead_led() {
    refused("no signal", |trial| {
        // The model's noise is a share of each colour's white, so its shares grow as that shrinks.
        let left = trial.across(1e-6..0.003);
        let sensor = &mut trial.setup.sensor;
        (sensor.white_volts, sensor.read_noise) =
            (sensor.white_volts.map(|volts| volts * left), sensor.read_noise / left);
        |error: &_| matches!(error, NoSignal { .. })
    });
}

#[test]
fn a_hair_that_never_moves_or_a_mark() {
    refused("not a plain strip", |trial| {
        trial.setup.sensor.pixels = trial.count(700..1_000);
        let (start, width, depth) = (trial.count(20..300), trial.count(12..40), trial.across(0.22..0.9));
        let sample = sample_of(trial.flaw(Flaw::Mark { columns: start..start + width, depth }));
        let end = sample(trial.setup.sensor.pixels);
        move |error: &_| {
            let is_near = |at: u32, column| at.abs_diff(sample(column)) <= sample(1) - sample(0);
            matches!(*error, NotAStrip { at, usable, .. }
                if (is_near(at, start) || is_near(at, start + width)) && is_near(usable.start, start + width) && usable.end == end)
        }
    });
}

#[test]
fn a_scene_in_place_of_the_strip() {
    refused("not a plain strip", |trial| {
        let (mut start, mut is_ink) = (0, false);
        while start < trial.setup.sensor.pixels {
            let (width, depth) = (trial.count(3..30), trial.size(if is_ink { 0.35..0.8 } else { 0.0..0.2 }));
            trial.flaw(Flaw::Mark { columns: start..start + width, depth });
            (start, is_ink) = (start + width, !is_ink);
        }
        |error: &_| matches!(error, NotAStrip { .. })
    });
}
