//! The decoder, and the coefficient table's layout.

use lm9812_parallel::calibration::{Options, References};
use lm9812_parallel::config::{BusWidth, CoefficientClocks, EdgePhase, SyncMode};
use lm9812_parallel::*;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// A GRGB sensor in SYNC OUT mode with 1 dummy, 1 black and 5 active pixels.
fn small() -> Config {
    let mut config = Config::grgb_ccd(Hertz::mhz(24));
    (config.line.dummy, config.line.black, config.line.active, config.line.sync) =
        (1, Bounded::MIN, Bounded::of::<5>(), SyncMode::Out);
    config
}

#[test]
fn coefficients_come_in_bus_order_one_conversion_early() {
    let (mut config, mut options, mut workspace) =
        (small(), Options::new(LineShape::new(4).with_black(4)), [0; 16]);
    (options.dark_lines, options.white_lines) = (1, 1);
    let mut references = References::new(&config.mode(), &options, &mut workspace).unwrap();
    [[9, 9, 9, 9, 10, 20, 30, 300], [9, 9, 9, 9, 951, 821, 630, 800]]
        .iter()
        .for_each(|line| references.feed(Phase::First, line).unwrap());
    let calibration = references.finish_plain().unwrap();
    let table = |framing: &Framing| {
        let mut table = vec![7; framing.coefficient_words()];
        fill_coefficients(&calibration, framing, &mut table).map(|()| table)
    };
    // Equation 17 in the 1:2 range for a target of 941, behind 4 + 4 - 1 neutral pairs.
    let pairs = [10, 0, 20, 179, 30, 582, 255, 903];
    assert_eq!(
        table(&Framing::new(&config, options.shape)).unwrap(),
        [&[0; 14][..], &pairs, &[0; 4]].concat()
    );

    (config.coefficients.width, config.coefficients.clocks) = (BusWidth::Eight, CoefficientClocks::External);
    let mut framing = Framing::new(&config, options.shape);
    framing.word_order = WordOrder::GainFirst;
    assert_eq!(
        table(&framing).unwrap(),
        [&[0; 12][..], &[0, 10, 45, 20, 145, 30, 226, 255], &[0; 4]].concat()
    );
    assert!(
        fill_coefficients(&calibration, &framing, &mut [0; 3]).is_err()
            && table(&Framing::new(&config, LineShape::new(4))).is_err()
    );
}

#[test]
fn a_line_must_fit_the_active_pixels() {
    assert_eq!(
        [0, 10, 11].map(|samples| Decoder::new(&Framing::new(&small(), LineShape::new(samples))).is_ok()),
        [false, true, false]
    );
    let framing = Framing::new(&small(), LineShape::new(8));
    let decoder = Decoder::new(&framing).unwrap();
    assert_eq!(
        [0, 1, 2, 3, 5].map(|index| decoder.channel(index)),
        [Channel::Green, Channel::Red, Channel::Green, Channel::Blue, Channel::Red]
    );
}

#[test]
fn the_offsets_are_solved_with_the_dac_taken_off() {
    // V_OS1 = 12 and V_OS2 = -20, with the DAC at 130.2.
    let offsets = InternalOffsets::solve(Millicodes(122_200), Millicodes(146_200), Millicodes(130_200));
    assert_eq!((offsets.before_pga.0, offsets.after_pga.0), (12_000, -20_000));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(9812), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_split_gives_the_same_samples_and_one_lost_word_is_an_error(words in vec(any::<u16>(), 0..20), piece in 1..8usize) {
        let (mut decoder, mut line) = (Decoder::new(&Framing::new(&small(), LineShape::new(8))).unwrap(), [0; 8]);
        decoder.feed(&words, &mut line).unwrap();
        decoder.restart();
        words.chunks(piece).for_each(|piece| assert!(decoder.feed(piece, &mut line).is_ok() && decoder.feed(piece, &mut []).is_err()));
        prop_assert_eq!(decoder.finish().is_ok(), words.len() >= 14);
        prop_assert!(words.iter().skip(4).zip(line).all(|(word, sample)| word % 1_024 == sample));
    }
}

#[test]
fn a_latency_of_zero_is_refused_only_where_the_data_comes_early() {
    let mut config = Config::ccd(Hertz::mhz(24));
    for (phase, is_valid) in [(EdgePhase::Deg0, true), (EdgePhase::Deg180, false)] {
        config.read_phase = phase;
        let mut framing = Framing::new(&config, LineShape::new(3));
        framing.latency = 0;
        assert_eq!(framing.validate().is_ok(), is_valid, "{phase:?}");
    }
}
