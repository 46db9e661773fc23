//! Choosing the optical-black samples, and following them through a page.

use lm981x_core::calibration::*;
use lm981x_core::{Channel, LineShape, Margin, Phase};

use crate::bench::{GREY, normal, references};

const IMAGE: usize = 8;
const DARK: f64 = 5_000.0;

/// `black` optical-black samples, then an image whose span is 32,767.5, so that the gain is 2.
fn line(black: usize, light: f64, extra: impl Fn(usize) -> f64) -> Vec<u16> {
    (0..black + IMAGE)
        .map(|index| (DARK + if index < black { 0.0 } else { light } + extra(index)).round() as u16)
        .collect()
}

fn calibrated(darks: &[Vec<u16>], white: Vec<u16>) -> Result<Calibration<'static>, CalibrationError> {
    let shape = LineShape::new(IMAGE).with_black((white.len() - IMAGE) as u16);
    references(Mode::new(5, 16, GREY), &mut Options::new(shape), darks, &[white]).finish()
}

fn clean(black: usize) -> Calibration<'static> {
    calibrated(&[line(black, 0.0, |_| 0.0)], line(black, 32_768.0, |_| 0.0)).unwrap()
}

/// What is left of `extra` in the first even and odd image samples of each line, in levels.
fn left(calibration: &Calibration<'_>, lines: usize, extra: impl Fn(usize, usize) -> f64) -> Vec<[f64; 2]> {
    let (mut corrector, black) = (Corrector::new(calibration), calibration.key().shape().black());
    let correct = |time| {
        let mut line = line(black, 10_000.0, |index| extra(time, index));
        corrector.correct(Phase::First, &mut line).unwrap();
        [0, 1].map(|pixel| (f64::from(line[black + pixel]) / 2.0 - 10_000.0).round())
    };
    (0..lines).map(correct).collect()
}

fn rms(left: &[[f64; 2]]) -> f64 {
    (left.iter().flatten().map(|error| error * error).sum::<f64>() / (2 * left.len()) as f64).sqrt()
}

#[test]
fn noise_that_a_whole_line_shares_is_followed_at_once() {
    assert!(rms(&left(&clean(4), 400, |time, _| 200.0 * normal(0, time))) < 1.0);
}

#[test]
fn the_samples_own_noise_is_smoothed_away() {
    let own = |time, index| if index < 4 { 200.0 * normal(index, time) } else { 0.0 };
    // Unsmoothed, each parity's two samples would leave 141. Eight lines' smoothing leaves 37.
    let alone = rms(&left(&clean(4), 2_000, own)[50..]);
    assert!((30.0..48.0).contains(&alone), "{alone}");
    // The best that can be done with both is to believe four fifths of each line, which leaves 93.
    let both = rms(&left(&clean(4), 2_000, |time, index| own(time, index) + 200.0 * normal(99, time))[50..]);
    assert!((85.0..100.0).contains(&both), "{both}");
}

#[test]
fn odd_and_even_are_followed_apart_over_eight_lines() {
    let apart =
        |time: usize, index: usize| if time < 20 { 100.0 } else { 100.0 + [-400.0, 400.0][index % 2] };
    let left = left(&clean(4), 90, apart);
    assert_eq!([left[19], left[20], left[21]], [[0.0; 2], [-350.0, 350.0], [-306.0, 307.0]]);
    assert!(rms(&left[80..]) <= 1.0);
}

#[test]
fn the_first_lines_are_a_plain_mean() {
    let first = |time, index: usize| if time == 0 && index < 4 { [-360.0, 360.0][index % 2] } else { 0.0 };
    assert_eq!(
        left(&clean(4), 4, first).iter().map(|left| left[0]).collect::<Vec<_>>(),
        [360.0, 180.0, 120.0, 90.0]
    );
}

#[test]
fn a_jump_is_learnt_only_if_the_next_line_has_it_too() {
    // A sixty-fourth of full scale is 1,024.
    let after = |split: f64, lines: usize| {
        let bad = move |time, index: usize| {
            if (10..10 + lines).contains(&time) { [0.0, split][index % 2] } else { 0.0 }
        };
        left(&clean(4), 14, bad)[10..].to_vec()
    };
    assert_eq!(after(1_030.0, 1), [[0.0; 2]; 4]);
    assert_eq!(after(1_030.0, 4), [[0.0; 2]; 4]);
    assert_eq!(after(-30_000.0 / 7.0, 2), [[0.0; 2]; 4]);
    assert!(after(1_020.0, 1)[0][1] > 400.0);
}

#[test]
fn a_third_of_a_parity_s_samples_may_go_wrong_in_the_page() {
    let wild = |_, index| 300.0 + if [0, 3, 4, 7].contains(&index) { 9_000.0 } else { 0.0 };
    assert_eq!(left(&clean(12), 2, wild), [[0.0; 2]; 2]);
}

fn left_out(calibration: &Calibration<'_>) -> Vec<usize> {
    let unused: Vec<_> = (0..calibration.key().shape().black())
        .filter(|&index| calibration.shading(Phase::First, index).dark == 0)
        .collect();
    let warned = calibration.report().warnings().find_map(|warning| match warning {
        Warning::BlackLeftOut { channel: Channel::Green, samples, .. } => Some(usize::from(samples)),
        _ => None,
    });
    assert_eq!(warned.unwrap_or(0), unused.len());
    unused
}

#[test]
fn lit_hot_and_clipped_samples_are_left_out() {
    // Lit is a 256th of full scale and a code, and hot a 24th.
    let dark =
        |index| [0.0, 2_730.0, 2_731.0, -DARK, 0.0, 0.0, 0.0, 0.0, 0.0].get(index).copied().unwrap_or(0.0);
    let lit = |index| 70.0 + [0.0, 0.0, 0.0, 0.0, 257.0, 258.0, -258.0].get(index).copied().unwrap_or(0.0);
    let calibration =
        calibrated(&[line(12, 0.0, dark)], line(12, 32_768.0, |index| dark(index) + lit(index))).unwrap();
    assert_eq!(left_out(&calibration), [2, 3, 5, 6]);
    let wrong =
        |_, index| dark(index).max(0.0) + 40.0 + if [2, 3, 5, 6].contains(&index) { 20_000.0 } else { 0.0 };
    assert_eq!(left(&calibration, 1, wrong), [[0.0; 2]]);
}

#[test]
fn a_sample_that_is_unstable_in_the_dark_is_left_out() {
    // Seven eighths of the 32 votes must agree, and one line may be bad.
    let extra = |time, index| if (10..15 + index).contains(&time) && index < 2 { 900.0 } else { 0.0 };
    let darks: Vec<_> = (0..33).map(|time| line(4, 0.0, |index| extra(time, index))).collect();
    assert_eq!(left_out(&calibrated(&darks, line(4, 32_768.0, |_| 0.0)).unwrap()), [1]);
}

#[test]
fn optical_black_that_is_mostly_lit_is_refused() {
    // An eighth of the light is 4,096.
    let with = |rise: f64| {
        calibrated(
            &[line(5, 0.0, |_| 0.0)],
            line(5, 32_768.0, |index| if (2..5).contains(&index) { rise } else { 0.0 }),
        )
    };
    let error = with(4_097.0).unwrap_err();
    assert!(
        matches!(error, CalibrationError::BlackIsLit { at: 2, rise: 4_097, .. })
            && error.to_string().contains("pixel count")
    );
    assert!(with(4_096.0).is_ok());
}

#[test]
fn what_black_moved_between_the_references_is_no_signal() {
    let moved = |index: usize| [300.0, -200.0][index % 2];
    let calibration =
        calibrated(&[line(2, 0.0, |_| 0.0)], line(2, 32_768.0, |index| moved(index) / 4.0)).unwrap();
    assert_eq!(left(&calibration, 1, |_, index| moved(index)), [[0.0; 2]]);
}

#[test]
fn optical_black_at_the_line_s_end_is_followed_and_skipped_samples_are_not() {
    let shape = LineShape::new(4).with_margins(Margin::skipped(3), Margin::new(1, 2, 1));
    let line = |black: u16, image: u16, skipped: u16| {
        [&[skipped; 3][..], &[image; 4], &[skipped, black, black, skipped]].concat()
    };
    let (dark, white) = (line(100, 200, 9), line(100, 32_968, 60_000));
    let calibration =
        references(Mode::new(5, 16, GREY), &mut Options::new(shape), &[dark], &[white]).finish().unwrap();
    let (mut corrector, mut page) = (Corrector::new(&calibration), line(150, 1_250, 30_000));
    corrector.correct(Phase::First, &mut page).unwrap();
    assert_eq!(
        (page.iter().map(|sample| sample.div_ceil(10)).collect(), corrector.drift(Channel::Green)),
        (line(0, 200, 0), 50)
    );
    assert_eq!([0, 8].map(|index| calibration.shading(Phase::First, index).dark), [0, 100]);
}

#[test]
fn each_parity_has_only_its_own_samples_whatever_the_margin() {
    let shape = LineShape::new(4).with_margins(Margin::new(3, 3, 0), Margin::skipped(0));
    let line = |black: [u16; 2], image: u16| {
        (0..10).map(|index| black[index % 2] + if index < 6 { 0 } else { image }).collect::<Vec<_>>()
    };
    let calibration = references(
        Mode::new(5, 16, GREY),
        &mut Options::new(shape),
        &[line([500; 2], 0)],
        &[line([500; 2], 32_768)],
    )
    .finish()
    .unwrap();
    let mut page = line([700, 400], 5_000);
    Corrector::new(&calibration).correct(Phase::First, &mut page).unwrap();
    assert!(page[6..].iter().all(|sample| sample.abs_diff(10_000) <= 1), "{page:?}");
}
