//! The decoder, and the coefficient table's layout.

use lm9811_spi::calibration::{LinesUsed, Options, References};
use lm9811_spi::*;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const CONFIG: Config = Config::ccd(Hertz::mhz(12));

#[test]
fn the_table_leads_by_one_pixel_and_follows_the_part_s_own_curve() {
    let (mut options, mut workspace) = (Options::new(LineShape::new(4).with_black(1)), [0; 12]);
    (options.dark_lines, options.white_lines) = (1, 1);
    let mut references = References::new(&CONFIG.mode(), &options, &mut workspace).unwrap();
    [[10; 5], [10, 951, 810, 610, 410]].iter().for_each(|line| references.feed(Phase::First, line).unwrap());
    let mut calibration = references.finish_plain().unwrap();
    let mut framing = Framing::new(&CONFIG, options.shape);
    let table = |calibration: &calibration::Calibration<'_>, framing: &Framing| {
        let mut table = vec![9; framing.coefficient_words()];
        fill_coefficients(calibration, framing, &mut table).map(|()| table)
    };
    // Two dummy, five clamped and one black pixel, less the first; then 255 / 1.95 x (941 / span - 1).
    assert_eq!(table(&calibration, &framing).unwrap(), [0, 0, 0, 0, 0, 0, 0, 0, 23, 74, 177]);
    framing.coefficient_lead = 3;
    // V_OFFSET 41, and gains of 1.1, 1.3, 1.6 and 2 at codes 20, 40, 60 and 80.
    calibration.set_chip_data([41, 1, 20, 11_000, 13_000, 16_000, 20_000, 0], LinesUsed::default());
    assert_eq!(table(&calibration, &framing).unwrap(), [0, 0, 0, 0, 0, 0, 23, 53, 93]);
    assert!(
        fill_coefficients(&calibration, &framing, &mut [0; 8]).is_err()
            && table(&calibration, &Framing::new(&CONFIG, LineShape::new(4))).is_err()
    );
    assert!(Decoder::new(&Framing::new(&CONFIG, LineShape::new(0))).is_err());
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(9811), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_split_gives_the_samples_after_the_clamped_pixels(words in vec(any::<u16>(), 0..40), piece in 1..12usize) {
        let (mut decoder, mut line) = (Decoder::new(&Framing::new(&CONFIG, LineShape::new(20))).unwrap(), [0; 20]);
        decoder.feed(&words, &mut line).unwrap();
        decoder.restart();
        words.chunks(piece).for_each(|piece| assert!(decoder.feed(piece, &mut line).is_ok() && decoder.feed(piece, &mut []).is_err()));
        prop_assert_eq!(decoder.finish().is_ok(), words.len() >= 27);
        prop_assert!(words.iter().skip(7).zip(line).all(|(word, sample)| word % 1_024 == sample));
    }
}
