//! What the references make of dust, bad lines, flicker and noise.

use lm981x_core::calibration::*;
use lm981x_core::{LineShape, Phase};

use crate::bench::{GREY, Rig, normal, references};

const WIDTH: usize = 48;
const DARK: f64 = 10_000.0;
const SPAN: f64 = 40_000.0;

fn lines(count: usize, level: impl Fn(usize, usize) -> f64) -> Vec<Vec<u16>> {
    (0..count).map(|line| (0..WIDTH).map(|index| level(line, index).round() as u16).collect()).collect()
}

/// Pixel 0's dark level and span.
fn learnt(averaging: Averaging, darks: &[Vec<u16>], whites: &[Vec<u16>]) -> (f64, f64) {
    let mut options = Options::new(LineShape::new(WIDTH));
    options.averaging = averaging;
    let calibration = references(Mode::new(5, 16, GREY), &mut options, darks, whites).finish_plain().unwrap();
    let shading = calibration.shading(Phase::First, 0);
    (shading.dark.into(), f64::from(shading.span.to_milli()) / 1_000.0)
}

/// Pixel 0's span, where `light` gives each line's and sample's.
fn span(averaging: Averaging, count: usize, light: impl Fn(usize, usize) -> f64) -> f64 {
    learnt(averaging, &lines(1, |_, _| DARK), &lines(count, |line, index| DARK + light(line, index))).1
}

fn dark(count: usize, level: impl Fn(usize, usize) -> f64) -> f64 {
    learnt(Averaging::Robust, &lines(count, level), &lines(1, |_, _| DARK + SPAN)).0
}

/// `extra` on pixel 0 of the lines that are `hit`.
fn on_pixel_0(extra: f64, hit: impl Fn(usize) -> bool) -> impl Fn(usize, usize) -> f64 {
    move |line, index| if index == 0 && hit(line) { extra } else { 0.0 }
}

#[track_caller]
fn assert_near(found: f64, expected: f64, within: f64) {
    assert!((found - expected).abs() <= within, "{found} is not {expected}");
}

#[test]
fn a_speck_on_up_to_two_fifths_of_the_lines_leaves_nothing() {
    for (count, darkening) in [(10, 4_000.0), (40, 4_000.0), (40, 30_000.0), (1_024, 4_000.0)] {
        for first in (0..=count * 3 / 5).step_by(count / 10) {
            let speck = on_pixel_0(darkening, |line| (first..first + count * 2 / 5).contains(&line));
            assert_near(span(Averaging::Robust, count, |line, index| SPAN - speck(line, index)), SPAN, 3.0);
        }
        let speck = on_pixel_0(darkening, |line| line % 2 == 1);
        assert_near(
            span(Averaging::Mean, count, |line, index| SPAN - speck(line, index)),
            SPAN - darkening / 2.0,
            3.0,
        );
    }
}

#[test]
fn a_plain_mean_takes_any_count() {
    for count in 1..6 {
        assert_near(
            span(Averaging::Mean, count, |line, _| SPAN + 600.0 * line as f64),
            SPAN + 300.0 * (count - 1) as f64,
            3.0,
        );
    }
    assert_near(
        dark(1_025, |line, index| DARK + on_pixel_0(10_250.0, |line| line == 9)(line, index)),
        DARK + 10.0,
        0.0,
    );
    assert_near(
        dark(1_024, |line, index| DARK + on_pixel_0(10_250.0, |line| line == 9)(line, index)),
        DARK,
        0.0,
    );
}

#[test]
fn faint_dust_stays_out_of_a_noisy_white_wherever_it_begins() {
    // 4% of dust on a quarter of the lines would leave 1% in a plain mean.
    for (seed, first) in (0..40).flat_map(|seed| (0..8).map(move |first| (seed, first))) {
        let dust = on_pixel_0(0.04 * SPAN, |line| (line + first) % 8 < 2);
        let light =
            |line, index| SPAN * (1.0 + 0.006 * normal(index + WIDTH * seed, line)) - dust(line, index);
        assert_near(span(Averaging::Robust, 64, light), SPAN, 0.008 * SPAN);
    }
}

#[test]
fn noise_is_averaged_and_not_taken_for_dust() {
    // The mean of 256 lines has a sixteenth of their noise.
    const NOISE: f64 = 800.0;
    for seed in 0..8 {
        let noise = |line, index| NOISE * normal(index + WIDTH * seed, line);
        assert_near(span(Averaging::Robust, 256, |line, index| SPAN + noise(line, index)), SPAN, NOISE / 4.0);
        assert_near(dark(256, |line, index| DARK + noise(line, index)), DARK, NOISE / 4.0);
    }
}

#[test]
fn any_one_bad_line_stays_out() {
    for (bad, level) in (0..8).flat_map(|bad| [0.0, 65_535.0, 14_000.0, 52_000.0].map(|level| (bad, level))) {
        assert_near(dark(8, |line, _| if line == bad { level } else { DARK }), DARK, 0.0);
        assert_near(
            span(Averaging::Robust, 8, |line, _| if line == bad { level - DARK } else { SPAN }),
            SPAN,
            3.0,
        );
    }
}

#[test]
fn lines_of_another_level_count_towards_the_mean_unless_they_are_far_off() {
    // Of 12 lines, the first three count as one, and the highest and lowest as none: 3 of 8 are off.
    let light = |change: f64| {
        span(Averaging::Robust, 12, |line, _| SPAN * if line >= 8 { 1.0 + change } else { 1.0 })
    };
    let shifted = |shift: f64| dark(12, |line, _| DARK + if line >= 8 { shift } else { 0.0 });
    for sign in [1.0, -1.0] {
        assert_near(light(sign * 0.24), SPAN * (1.0 + sign * 0.09), 5.0);
        assert_near(light(sign * 0.26), SPAN, 3.0);
        assert_near(shifted(sign * 4_000.0), DARK + sign * 1_500.0, 1.0);
        assert_near(shifted(sign * 4_200.0), DARK, 0.0);
    }
}

#[test]
fn flicker_is_taken_out_before_pixels_are_compared() {
    // A speck that hides in the swing: on the bright lines, it reads what the dim ones do.
    let light = |line: usize| if line.is_multiple_of(2) { 1.05 } else { 0.95 };
    let speck = on_pixel_0(0.1 * SPAN, |line| line % 4 == 0);
    assert_near(
        span(Averaging::Robust, 42, |line, index| SPAN * light(line) - speck(line, index)),
        SPAN,
        5.0,
    );
}

#[test]
fn saturation_still_shows_under_flicker() {
    let whites =
        lines(9, |line, index| if index < 8 { 65_535.0 } else { 50_000.0 + 1_500.0 * (line % 2) as f64 });
    let mut options = Options::new(LineShape::new(WIDTH));
    let outcome = references(Mode::new(5, 16, GREY), &mut options, &lines(1, |_, _| DARK), &whites).finish();
    assert!(matches!(outcome, Err(CalibrationError::WhiteSaturated { samples: 8, .. })));
}

#[test]
fn a_noisy_scanner_gets_more_lines_and_a_warning() {
    let report = |dark_noise: f64, white_noise: f64| {
        let mut rig = Rig::new(move |site| 5_000.0 * (1.0 + white_noise * normal(site.index, site.line)));
        rig.scanner.dark = Box::new(move |site| 50.0 + dark_noise * normal(site.index + 9_999, site.line));
        rig.options.shape = LineShape::new(1_000);
        (rig.options.dark_lines, rig.options.white_lines) = (16, 16);
        *rig.run().report()
    };
    // The mean's noise must come to an 800th: 1.2% takes 92 lines, and 3% more than the 128 allowed.
    let [quiet, noisy, worst] = [0.004, 0.012, 0.03].map(|noise| report(0.0, noise));
    assert_eq!((quiet.lines.reference, quiet.warnings().count(), worst.lines.reference), (32, 0, 16 + 128));
    assert!((16 + 64..16 + 121).contains(&noisy.lines.reference), "{noisy}");
    assert!(
        matches!(noisy.warnings().next(), Some(Warning::Noisy { noise, .. }) if noise.to_milli().abs_diff(12) <= 1)
    );
    // At a gain of about 2.75, this is 0.84% of full scale, for both references.
    assert!((2 * 30..2 * 70).contains(&report(50.0, 0.0).lines.reference));
}
