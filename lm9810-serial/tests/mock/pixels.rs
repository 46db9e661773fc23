//! The decoder.

use lm9810_serial::*;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn framing(period: u16, rate: WordRate, samples: usize) -> Framing {
    let mut config = Config::ccd(Hertz::mhz(24));
    config.sample_period = SamplePeriod::new(period).unwrap();
    Framing::new(&config, LineShape::new(samples), rate)
}

fn decode<C: Chip>(framing: &Framing, pieces: &[&[u8]]) -> Result<Vec<u16>, LineError> {
    let (mut decoder, mut line) =
        (Decoder::<C>::new(framing).unwrap(), vec![0xDEAD; framing.shape().samples()]);
    let fed = pieces.iter().try_for_each(|piece| decoder.feed(piece, &mut line).map(drop));
    let finished = decoder.finish();
    assert!(fed.is_ok() || fed == finished);
    finished.map(|()| line)
}

#[test]
fn eight_samples_and_one_mclk_of_latency_are_removed() {
    // 10 1011 0101 and all ones, as the pin table lays them out.
    let halves = [vec![0x3F; 16], vec![0b101011, 0b010100, 0x3F, 0x3C]].concat();
    let mclks =
        [vec![0x3F; 33], vec![0b101011, 0b101011, 0b010100, 0b010100, 0x3F, 0x3F, 0x3C, 0x3C]].concat();
    for (rate, words) in [(WordRate::PerHalfSample, halves), (WordRate::PerMclk, mclks)] {
        let framing = framing(4, rate, 2);
        assert_eq!(
            (decode::<TenBit>(&framing, &[&words]), framing.bus_words()),
            (Ok(vec![0x2B5, 0x3FF]), words.len())
        );
        assert_eq!(decode::<TwelveBit>(&framing, &[&words]), Ok(vec![0xAD4, 0xFFC]));
        assert!(matches!(
            decode::<TenBit>(&framing, &[&words[..words.len() - 1]]),
            Err(LineError::Short { .. })
        ));
        // Half a sample late, high words are read as low ones.
        let half_sample = vec![0; (words.len() - usize::from(framing.latency)) / 4];
        assert_eq!(decode::<TenBit>(&framing, &[&half_sample, &words]), Err(LineError::LostFraming));
        assert!(Decoder::<TenBit>::new(&framing).unwrap().feed(&words, &mut [0; 3]).is_err());
    }
    assert_eq!(framing(10, WordRate::PerMclk, 2).latency, 81);
    assert!(Decoder::<TenBit>::new(&framing(4, WordRate::PerMclk, 0)).is_err());
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(9810), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_split_gives_the_same_samples(words in vec(any::<u8>(), 220), piece in 1..30usize, cut in 0..220usize, period in 4..8u16, halves: bool, stray in 0..440usize) {
        let framing = framing(period, if halves { WordRate::PerHalfSample } else { WordRate::PerMclk }, 21);
        let padded: Vec<_> = words.iter().enumerate().map(|(index, word)| if index == stray { *word } else { word & 0xFC }).collect();
        let split = |words: &[u8]| words[..cut].chunks(piece).chain([&words[cut..]]).map(<[u8]>::to_vec).collect::<Vec<_>>();
        let (pieces, padded_pieces) = (split(&words), split(&padded));
        prop_assert_eq!(decode::<TwelveBit>(&framing, &pieces.iter().map(Vec::as_slice).collect::<Vec<_>>()).unwrap(), decode::<TwelveBit>(&framing, &[&words]).unwrap());
        prop_assert_eq!(decode::<TenBit>(&framing, &padded_pieces.iter().map(Vec::as_slice).collect::<Vec<_>>()), decode::<TenBit>(&framing, &[&padded]));
    }
}
