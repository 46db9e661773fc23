//! Nothing of any length or content makes core panic. The seed is fixed, so a failure repeats.

use lm981x_core::calibration::*;
use lm981x_core::driver::mul_div;
use lm981x_core::*;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::bench::{Chain, GREY};

fn pattern() -> impl Strategy<Value = Pattern> {
    use Channel::*;
    prop::sample::select(vec![
        GREY,
        Pattern::RGB,
        Pattern::new([[Red], [Green], [Blue]]),
        Pattern::new([[Green, Red], [Blue, Green]]),
    ])
}

/// Mostly plausible codes, so that runs get past the first checks.
fn code() -> impl Strategy<Value = u16> {
    prop_oneof![Just(0), Just(65_535), any::<u16>(), 100..120u16, 700..900u16, 40_000..41_000u16]
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 200, rng_seed: RngSeed::Fixed(9823), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn mul_div_rounds_like_wide_arithmetic(a: u32, b: u32, c in 1..=u32::MAX, shift in 0..32u32) {
        let b = b >> shift;
        let exact = (u128::from(a) * u128::from(b) + u128::from(c / 2)) / u128::from(c);
        prop_assert_eq!(u128::from(mul_div(a, b, c)), exact.min(u32::MAX.into()));
    }

    #[test]
    fn any_lines_end_the_calibrator_within_its_caps(pattern in pattern(), bits in 8..=16u8, width in 4..40usize, levels in vec(code(), 1..9), shades: bool, exposure in prop::option::of(any::<[u16; 3]>())) {
        let mut options = Options::new(LineShape::new(width));
        (options.settling, options.warm_up, options.dark_lines, options.white_lines) = (None, Some(Steadiness::new(1, Ratio::ONE, 3)), 2, 2);
        let mut workspace = vec![0; workspace_words(pattern, options.shape, options.averaging)];
        let (chain, exposure) = (Chain(shades.then_some(ChipShading::new(Ratio::milli(3_000), 255))), exposure.map(|[now, min, max]| Rgb::splat(Exposure::new(now, min, max))));
        let mut calibrator = Calibrator::new(chain, &Mode::new(1, bits, pattern), exposure, &options, &mut workspace).unwrap();
        let (mut phase, mut lines) = (Phase::First, 0);
        while calibrator.request().is_some() {
            let line: Vec<_> = (0..width).map(|index| levels[(lines + index / 30) % levels.len()]).collect();
            let _ = calibrator.feed(phase, &line);
            (phase, lines) = (pattern.after(phase), lines + 1);
            prop_assert!(lines <= 3 * (24 * (4 + 3 + 1) + 16));
        }
        let _ = calibrator.finish();
    }

    #[test]
    fn any_references_give_an_error_or_a_table_that_takes_any_line(pattern in pattern(), bits in 8..=16u8, black in 0..3u16, codes in vec([code(), code(), code()], 0..90), plain: bool, chip: [u16; 2]) {
        let mut options = Options::new(LineShape::new(codes.len().saturating_sub(usize::from(6 * black))).with_black(6 * black));
        (options.dark_lines, options.white_lines) = (1, 1);
        let mut workspace = vec![0; workspace_words(pattern, options.shape, options.averaging)];
        let Ok(mut references) = References::new(&Mode::new(1, bits, pattern), &options, &mut workspace) else { return Ok(()) };
        let line = |which: usize| codes.iter().map(|codes| codes[which]).collect::<Vec<_>>();
        (0..2).for_each(|which| pattern.phases().for_each(|phase| references.feed(phase, &line(which)).unwrap()));
        let Ok(calibration) = (if plain { references.finish_plain() } else { references.finish() }) else { return Ok(()) };
        prop_assert!(!calibration.report().to_string().is_empty());
        for mut corrector in [Corrector::new(&calibration), Corrector::after_chip(&calibration, ChipOutput::analog(chip[0], chip[1]))] {
            prop_assert_eq!(corrector.correct(Phase::First, &mut line(2)), Ok(()));
        }
        calibration.row(Phase::First).apply(&mut [line(2), line(1)].concat());
    }

    #[test]
    fn any_bytes_behind_a_true_start_are_refused(length: u32, shift in 0..32u32, tail in vec(any::<u8>(), 0..400), words in 0..20usize) {
        let mut buffer = vec![0; words];
        let mut reader = RecordReader::new(&mut buffer);
        let fed = reader.feed(&[&b"LM98\x01\0\0\0"[..], &(length >> shift).to_le_bytes(), &tail].concat());
        prop_assert!(matches!(fed, Ok(_) | Err(RecordError::Corrupt)));
        prop_assert!(reader.finish(&Key::new(Mode::new(1, 16, GREY), LineShape::new(2))).is_err());
    }

    #[test]
    fn any_sizes_are_taken_or_refused(pixels in prop_oneof![0..5usize, any::<usize>()], delays: [u8; 3], mut line in vec(any::<u16>(), 0..13), pattern in pattern()) {
        let mut ring = vec![0; 2_100];
        if let Ok(mut realigner) = Realigner::new(pixels, Rgb::new(delays[0], delays[1], delays[2]), &mut ring) {
            for _ in 0..260 {
                prop_assert_eq!(realigner.push(&mut line).is_ok(), pixels.checked_mul(3) == Some(line.len()));
            }
        }
        let shape = LineShape::new(pixels).with_black(delays[0].into());
        prop_assert!(workspace_words(pattern, shape, Averaging::Mean) >= Calibration::words_for(pattern, shape, 0));
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 300, rng_seed: RngSeed::Fixed(9812), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_long_references_with_any_options_give_an_error_or_a_table(bits in 8..=16u8, runs in vec((1..30usize, [code(), code(), code()]), 4..30), strips in (250..=2_000u32, 0..=200u32), margins: [u8; 6], mark in (0..200usize, 0..200usize)) {
        let codes: Vec<[u16; 3]> = runs.iter().flat_map(|&(length, codes)| vec![codes; length]).collect();
        let [a, b, c, d, e, f] = margins.map(|length| u16::from(length % 5));
        let shape = LineShape::new(codes.len().saturating_sub((a + b + c + d + e + f).into()));
        let mut options = Options::new(shape.with_margins(Margin::new(a, b, c), Margin::new(d, e, f)).with_mark(mark.0..mark.1));
        (options.dark_lines, options.white_lines) = (5, 5);
        (options.white_reflectance.green, options.dark_reflectance.green) = (Ratio::milli(strips.0), Ratio::milli(strips.1));
        let lines = [0, 1, 2].map(|which| codes.iter().map(|codes| codes[which]).collect::<Vec<_>>());
        let _ = find_shape(&Mode::new(1, bits, GREY), &[&lines[0], &lines[1]], &[&lines[2]]);

        let mut workspace = vec![0; workspace_words(GREY, options.shape, options.averaging)];
        let Ok(mut references) = References::new(&Mode::new(1, bits, GREY), &options, &mut workspace) else { return Ok(()) };
        for which in [0, 0, 1, 2, 0, 1, 1, 2, 0, 1] {
            references.feed(Phase::First, &lines[which]).unwrap();
        }
        match references.finish() {
            Ok(calibration) => prop_assert_eq!(Corrector::new(&calibration).correct(Phase::First, &mut lines[2].clone()), Ok(())),
            Err(error) => prop_assert!(error.to_string().contains(';')),
        }
    }
}
