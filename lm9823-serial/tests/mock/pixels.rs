//! The decoder, and bring-up on made-up streams.

use lm9823_serial::*;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn framing(divider: Divider, color: bool, samples: usize) -> Framing {
    let mut config = if color { Config::ccd } else { Config::cis }(Hertz::mhz(12));
    config.divider = divider;
    Framing::new(&config, LineShape::new(samples))
}

fn decode(framing: &Framing, pieces: &[&[u8]]) -> Result<Vec<u16>, LineError> {
    let (mut decoder, mut line) = (Decoder::new(framing).unwrap(), vec![0xDEAD; framing.shape().samples()]);
    pieces.iter().try_for_each(|piece| decoder.feed(piece, &mut line).map(drop))?;
    decoder.finish().map(|()| line)
}

#[test]
fn latency_dropped_pixels_idle_slots_and_order_are_taken_out() {
    let bytes: Vec<u8> = (0..60).collect();
    let mut by8 = framing(Divider::By8, true, 6);
    (by8.latency, by8.dummy_pixels, by8.clamped_pixels, by8.slots) = (3, 1, 2, Rgb::new(6, 3, 0));
    assert_eq!(
        (decode(&by8, &[&bytes]), by8.bus_words()),
        (Ok(vec![0x2122, 0x1E1F, 0x1B1C, 0x292A, 0x2627, 0x2324]), 43)
    );
    assert_eq!(decode(&by8, &[&bytes[..42]]), Err(LineError::Short { expected: 16, found: 15 }));
    assert_eq!(decode(&framing(Divider::By3, false, 2), &[&bytes]), Ok(vec![0x1819, 0x1B1C]));
    assert_eq!(decode(&framing(Divider::By2, false, 2), &[&bytes]), Ok(vec![0x1819, 0x1A1B]));
    let mut by6 = framing(Divider::By6, true, 3);
    assert_eq!((decode(&by6, &[&bytes]), by6.pattern()), (Ok(vec![0x1819, 0x1A1B, 0x1C1D]), Pattern::RGB));
    by6.slots = Rgb::new(4, 2, 0);
    assert_eq!(decode(&by6, &[&bytes]), Ok(vec![0x1C1D, 0x1A1B, 0x1819]));

    let mut decoder = Decoder::new(&by6).unwrap();
    assert!(
        decoder.feed(&bytes, &mut [0; 4]).is_err()
            && decoder.feed(&bytes, &mut [0; 3]).unwrap().consumed == 30
    );
    decoder.restart();
    assert!(decoder.finish().is_err());
}

#[test]
fn impossible_framings_are_refused() {
    let with_slots = |slots| {
        let mut framing = framing(Divider::By8, true, 3);
        framing.slots = slots;
        Decoder::new(&framing).is_ok()
    };
    assert_eq!(
        [Rgb::new(0, 2, 6), Rgb::new(0, 2, 7), Rgb::new(0, 1, 4), Rgb::new(3, 6, 2), Rgb::new(0, 2, 0)]
            .map(with_slots),
        [true, false, false, false, false]
    );
    assert!([0, 4].into_iter().all(|samples| framing(Divider::By6, true, samples).validate().is_err()));
}

/// A noiseless /8 chip whose colours start at `slots` and whose offset step is `step` codes.
fn bring_up(slots: Rgb<usize>, step: i32, guessed_latency: u16) -> Result<(u16, Rgb<u8>), BringUpError> {
    let mut guess = framing(Divider::By8, true, 3);
    guess.latency = guessed_latency;
    let mut bring_up = BringUp::new(&Config::ccd(Hertz::mhz(12)), &guess);
    assert_eq!(
        (bring_up.finish(), bring_up.feed(&[0; 128])),
        (Err(BringUpError::TooFewBytes), Err(BringUpError::TooFewBytes))
    );
    while let Some(config) = bring_up.request() {
        let mut period = [0; 8];
        for channel in Channel::ALL {
            let code =
                (3_001 + 411 * channel as i32 + step * i32::from(config.offsets[channel].steps())) as u16;
            [period[slots[channel]], period[(slots[channel] + 1) % 8]] = code.to_be_bytes();
        }
        bring_up.feed(&[vec![0xEE; 80], period.repeat(10)].concat())?;
    }
    bring_up.finish().map(|framing| (framing.latency, framing.slots))
}

#[test]
fn bring_up_finds_the_phase_and_the_order_and_moves_the_latency_least() {
    for step in (190..360).step_by(7) {
        assert_eq!(bring_up(Rgb::new(3, 7, 5), step, 24), Ok((27, Rgb::new(0, 4, 2))), "{step}");
        assert_eq!(bring_up(Rgb::new(6, 0, 3), step, 24), Ok((22, Rgb::new(0, 2, 5))), "{step}");
    }
    assert_eq!([1, 18, 19].map(|guess| bring_up(Rgb::new(6, 0, 3), 300, guess).unwrap().0), [6, 22, 22]);
    assert_eq!(bring_up(Rgb::new(6, 0, 3), 300, 17).unwrap().0, 14);
    let error = bring_up(Rgb::new(0, 2, 4), 0, 24).unwrap_err();
    assert!(
        error == BringUpError::NotFound(Channel::Red)
            && FramingError::<Fault, ()>::BringUp(error).to_string().contains("red offset")
    );
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(9823), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_split_gives_the_same_samples(bytes in vec(any::<u8>(), 200), piece in 1..30usize, cut in 0..200usize, latency in 0..30u16, mode in 0..6usize) {
        let (divider, color) = [(Divider::By2, false), (Divider::By3, false), (Divider::By6, false), (Divider::By8, false), (Divider::By6, true), (Divider::By8, true)][mode];
        let mut framing = framing(divider, color, 21);
        framing.latency = latency;
        let pieces: Vec<_> = bytes[..cut].chunks(piece).chain([&[][..], &bytes[cut..]]).collect();
        prop_assert_eq!(decode(&framing, &pieces).unwrap(), decode(&framing, &[&bytes]).unwrap());
    }
}
