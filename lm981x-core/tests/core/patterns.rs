//! What must hold for each colour of each pattern.

use lm981x_core::Channel::{Blue, Green, Red};
use lm981x_core::calibration::{Calibration, Corrector, Mode, Options, References, find_shape};
use lm981x_core::{LineError, LineShape, Margin, Pattern, Phase, Ratio, Rgb};

const DARK: u16 = 2_000;
const SPAN: u16 = 50_000;
const BLACK: usize = 24;
const GRGB: Pattern = Pattern::new([[Green, Red, Green, Blue]]);

fn calibration(
    pattern: Pattern,
    adjust: impl FnOnce(&mut Options),
    white: impl Fn(usize) -> u16,
) -> Calibration<'static> {
    let mut options = Options::new(LineShape::new(480).with_black(BLACK as u16));
    (options.dark_lines, options.white_lines) = (1, 1);
    adjust(&mut options);
    let mut references =
        References::new(&Mode::new(0, 16, pattern), &options, vec![0; 1_200].leak()).unwrap();
    references.feed(Phase::First, &line(|_| DARK)).unwrap();
    references.feed(Phase::First, &line(|index| if index < BLACK { DARK } else { white(index) })).unwrap();
    references.finish().unwrap()
}

fn line(level: impl Fn(usize) -> u16) -> Vec<u16> {
    (0..BLACK + 480).map(level).collect()
}

#[test]
fn each_color_s_odd_and_even_drift_is_followed_to_the_line_s_end() {
    for pattern in [Pattern::mono(Red), Pattern::new([[Green, Red]]), Pattern::RGB, GRGB] {
        let drift = |index: usize| {
            300 * (1 + pattern.channel(Phase::First, index) as u16)
                + 150 * (index / pattern.period() % 2) as u16
        };
        let calibration = calibration(pattern, |_| {}, |_| DARK + SPAN);
        let mut grey = line(|index| DARK + drift(index) + if index < BLACK { 0 } else { SPAN / 2 });
        Corrector::new(&calibration).correct(Phase::First, &mut grey).unwrap();
        assert!(grey[BLACK..].iter().all(|sample| sample.abs_diff(32_768) < 4), "{pattern:?}: {grey:?}");
    }
}

#[test]
fn a_color_that_comes_twice_is_followed_on_its_first_place() {
    let calibration = calibration(GRGB, |_| {}, |_| DARK + SPAN);
    let mut corrector = Corrector::new(&calibration);
    corrector.correct(Phase::First, &mut line(|index| DARK + [100, 200, 900, 300][index % 4])).unwrap();
    assert_eq!([Green, Red, Blue].map(|channel| corrector.drift(channel)), [100, 200, 300]);
}

#[test]
fn each_color_has_its_own_strip() {
    let strip = |options: &mut Options| options.white_reflectance = Rgb::new(90, 80, 70).map(Ratio::percent);
    for pattern in [Pattern::RGB, GRGB] {
        let mut white = line(|_| DARK + SPAN);
        calibration(pattern, strip, |_| DARK + SPAN).shade(Phase::First, &mut white).unwrap();
        for (index, sample) in white.into_iter().enumerate().skip(BLACK) {
            let expected = [58_982, 52_428, 45_875][pattern.channel(Phase::First, index) as usize];
            assert!(sample.abs_diff(expected) < 4, "{pattern:?} {index}: {sample}");
        }
    }
}

#[test]
fn a_lone_defect_is_bridged_by_its_own_color() {
    for (pattern, dead) in [(Pattern::mono(Red), 200), (Pattern::RGB, 200), (GRGB, 200), (GRGB, 201)] {
        let calibration =
            calibration(pattern, |_| {}, |index| if index == dead { DARK } else { DARK + SPAN });
        let share = |index: usize| 20 * index as u16 + 10_000 * pattern.channel(Phase::First, index) as u16;
        let mut ramp = line(|index| if index < BLACK || index == dead { DARK } else { DARK + share(index) });
        Corrector::new(&calibration).correct(Phase::First, &mut ramp).unwrap();
        assert!(
            (f64::from(ramp[dead]) - f64::from(share(dead)) * 65_535.0 / f64::from(SPAN)).abs() < 4.0,
            "{pattern:?}"
        );
    }
}

/// The margin found before an image whose dark levels are 1,000 give or take 50, from the dark level
/// and the light of each of its pixels.
fn margin_of(pixels: &[(u16, u16)]) -> Margin {
    let image = (0..45).map(|pixel| (950 + 50 * (pixel % 3), 48_000));
    let samples: Vec<_> = pixels.iter().copied().chain(image).flat_map(|pixel| [pixel; 3]).collect();
    let (dark, lit): (Vec<_>, Vec<_>) = samples.into_iter().map(|(dark, light)| (dark, dark + light)).unzip();
    find_shape(&Mode::new(0, 16, Pattern::RGB), &[&dark], &[&lit]).unwrap().margins()[0]
}

#[test]
fn optical_black_is_the_first_longest_stretch_that_is_unlit_and_as_dark_as_the_image() {
    let (black, dummy) = ((1_000, 0), (5_000, 0));
    // Four times the image's unevenness and a 512th of full scale; a 48th of the light.
    for (within, beyond) in [((1_328, 0), (1_329, 0)), ((1_000, 999), (1_000, 1_000))] {
        assert_eq!(margin_of(&[beyond, black, within, beyond, dummy, dummy, dummy]), Margin::new(3, 6, 12));
    }
    assert_eq!(margin_of(&[dummy, dummy, black, black, dummy, black, black, dummy]), Margin::new(6, 6, 12));
}

#[test]
fn a_table_fits_its_own_chip_or_any_if_it_names_none() {
    let (nameless, shape) = (calibration(GRGB, |_| {}, |_| DARK + SPAN), LineShape::new(BLACK + 480));
    assert_eq!(
        (nameless.check_fit(9812, 16, shape), nameless.check_fit(9812, 10, shape)),
        (Ok(()), Err(LineError::OtherChip(0)))
    );
    assert!(matches!(nameless.check_fit(9812, 16, LineShape::new(480)), Err(LineError::Length { .. })));
}

#[test]
fn on_a_coarse_adc_lines_that_are_two_codes_apart_agree() {
    let mut options = Options::new(LineShape::new(100));
    (options.dark_lines, options.white_lines) = (8, 1);
    let dark_with = |odd_one: u16| {
        let mut references =
            References::new(&Mode::new(0, 8, Pattern::mono(Red)), &options, vec![0; 200].leak()).unwrap();
        for line in 0..8 {
            let mut dark = [20; 100];
            dark[50] += if line >= 5 { odd_one } else { 0 };
            references.feed(Phase::First, &dark).unwrap();
        }
        references.feed(Phase::First, &[200; 100]).unwrap();
        references.finish().unwrap().shading(Phase::First, 50).dark
    };
    assert_eq!([2, 3].map(dark_with), [21, 20]);
}
