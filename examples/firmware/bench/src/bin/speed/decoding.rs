//! The DMA decoders.

use core::hint::black_box;

use bench::{Noise, instructions, measure, report};
use lm981x_core::kernel::{self, Padding, portable};
use lm981x_core::{Hertz, LineShape, Phase};

use crate::SAMPLES;

/// Word-aligned, as a DMA buffer is.
#[repr(align(4))]
struct Buffer([u8; 2 * SAMPLES + 64]);

pub fn run() {
    let mut noise = Noise(9);
    let buffer = Buffer(core::array::from_fn(|_| noise.below(256) as u8));
    let padded =
        Buffer(core::array::from_fn(|index| buffer.0[index] & if index % 2 == 0 { 0xFF } else { 0xFC }));
    lm9823("decode-lm9823", &buffer, 24);
    lm9823("decode-lm9823-odd", &buffer, 25);
    lm9810(&padded);
    check_every_length_and_alignment(&buffer, &padded);

    let mut wide = Wide(core::array::from_fn(|_| noise.below(256) as u8));
    let slowest = slowest_lm9823(&wide).max(slowest_ten_bit_words()).max(slowest_lm9810(&mut wide));
    report("decode-worst", SAMPLES, slowest);
}

/// Room for the longest period that is timed.
#[repr(align(4))]
struct Wide([u8; 8 * SAMPLES + 128]);

#[repr(align(4))]
struct Line([u16; SAMPLES]);

/// Every divider, colour mode and valid place of the slots.
fn slowest_lm9823(buffer: &Wide) -> u64 {
    use lm9823_serial::{Channel, ColorMode, Config, Decoder, Divider, Framing, Rgb};
    let (mut config, mut line, mut slowest) = (Config::ccd(Hertz::mhz(12)), Line([0; _]), 0);
    for divider in [Divider::By2, Divider::By3, Divider::By6, Divider::By8] {
        let period = divider as u8;
        let mono = (0..period).map(|slot| (ColorMode::Mono(Channel::Blue), Rgb::splat(slot)));
        let in_color =
            (0..512u16).map(|code| Rgb::from_fn(|channel| (code >> (3 * channel as u16) & 7) as u8));
        for (color, slots) in mono.chain(in_color.map(|slots| (ColorMode::Color, slots))) {
            (config.divider, config.color) = (divider, color);
            let mut framing = Framing::new(&config, LineShape::new(SAMPLES));
            framing.slots = slots;
            let Ok(mut decoder) = Decoder::new(&framing) else { continue };
            slowest = slowest.max(instructions(&mut || {
                assert!(decoder.feed(black_box(&buffer.0), &mut line.0).unwrap().complete)
            }));
            let (pattern, bytes) = (framing.pattern(), &buffer.0[framing.latency.into()..]);
            for (index, sample) in line.0.iter().enumerate() {
                let at = index / pattern.period() * usize::from(period)
                    + usize::from(slots[pattern.channel(Phase::First, index)]);
                assert_eq!(sample.to_be_bytes(), bytes[at..at + 2]);
            }
        }
    }
    slowest
}

/// Both chips at both rates. A longer period than these costs no more.
fn slowest_lm9810(buffer: &mut Wide) -> u64 {
    use lm9810_serial::{Chip, Config, Decoder, Framing, SamplePeriod, TenBit, TwelveBit, WordRate};
    fn time<C: Chip>(framing: &Framing, words: &[u8], expected: &[u16]) -> u64 {
        let (mut decoder, mut line) = (Decoder::<C>::new(framing).unwrap(), Line([0; _]));
        let taken =
            instructions(&mut || assert!(decoder.feed(black_box(words), &mut line.0).unwrap().complete));
        assert!(line.0 == expected, "an LM{} differs from the portable code", C::PART);
        taken
    }
    let (mut config, mut expected, mut slowest) = (Config::ccd(Hertz::mhz(24)), [0; SAMPLES], 0);
    for padding in [Padding::None, Padding::TwoBits] {
        buffer.0.iter_mut().for_each(|word| *word &= 0xFF << padding as u32);
        for (period, rate) in
            (4..=8).map(|period| (period, WordRate::PerMclk)).chain([(4, WordRate::PerHalfSample)])
        {
            config.sample_period = SamplePeriod::nearest(period);
            let framing = Framing::new(&config, LineShape::new(SAMPLES), rate);
            let words = &buffer.0[framing.latency.into()..];
            assert!(match rate {
                WordRate::PerMclk =>
                    portable::join_spaced_six_bits(words, period as usize, &mut expected, padding),
                WordRate::PerHalfSample => portable::join_six_bits(words, &mut expected, padding),
            });
            let time = if padding == Padding::None { time::<TwelveBit> } else { time::<TenBit> };
            slowest = slowest.max(time(&framing, &buffer.0, &expected));
        }
    }
    slowest
}

/// The LM9811 and the LM9812.
fn slowest_ten_bit_words() -> u64 {
    use lm981x_core::scan::Decode;
    fn time<D: Decode<Word = u16>>(framing: &D::Framing, latency: usize) -> u64 {
        let (mut decoder, mut line, mut noise) = (D::new(framing).unwrap(), Line([0; _]), Noise(4));
        let words: [u16; SAMPLES + 256] = core::array::from_fn(|_| noise.below(65_536) as u16);
        let taken =
            instructions(&mut || assert!(decoder.feed(black_box(&words), &mut line.0).unwrap().complete));
        assert!(line.0.iter().zip(&words[latency..]).all(|(&sample, word)| sample == word % 1_024));
        taken
    }
    let lm9811 = lm9811_spi::Framing::new(&lm9811_spi::Config::ccd(Hertz::mhz(12)), LineShape::new(SAMPLES));
    let lm9812 =
        lm9812_parallel::Framing::new(&lm9812_parallel::Config::ccd(Hertz::mhz(24)), LineShape::new(SAMPLES));
    time::<lm9811_spi::Decoder>(&lm9811, lm9811.latency.into())
        .max(time::<lm9812_parallel::Decoder>(&lm9812, lm9812.latency.into()))
}

fn lm9823(name: &str, buffer: &Buffer, latency: u16) {
    use lm9823_serial::{Config, Decoder, Framing};
    let mut framing = Framing::new(&Config::ccd(Hertz::mhz(12)), LineShape::new(SAMPLES));
    framing.latency = latency;
    let (mut decoder, mut line, mut expected) = (Decoder::new(&framing).unwrap(), Line([0; _]), [0; SAMPLES]);
    measure(name, SAMPLES, &mut || {
        assert!(decoder.feed(black_box(&buffer.0), black_box(&mut line.0)).unwrap().complete)
    });
    portable::join_bytes(&buffer.0[latency.into()..], &mut expected);
    assert!(line.0 == expected, "{name} differs from the portable code");
}

fn lm9810(buffer: &Buffer) {
    use lm9810_serial::{Config, Decoder, Framing, TenBit, WordRate};
    let framing =
        Framing::new(&Config::ccd(Hertz::mhz(24)), LineShape::new(SAMPLES), WordRate::PerHalfSample);
    let (mut decoder, mut line, mut expected) =
        (Decoder::<TenBit>::new(&framing).unwrap(), [0; SAMPLES], [0; SAMPLES]);
    measure("decode-lm9810", SAMPLES, &mut || {
        assert!(decoder.feed(black_box(&buffer.0), black_box(&mut line)).unwrap().complete)
    });
    assert!(portable::join_six_bits(&buffer.0[framing.latency.into()..], &mut expected, Padding::TwoBits));
    assert!(line == expected, "decode-lm9810 differs from the portable code");
}

fn check_every_length_and_alignment(buffer: &Buffer, padded: &Buffer) {
    for (from, to, length) in
        (0..4).flat_map(|from| (0..2).flat_map(move |to| (0..140).map(move |length| (from, to, length))))
    {
        let (mut line, mut expected) = ([0; 60], [0; 60]);
        let bytes = &buffer.0[from..from + length];
        kernel::join_bytes(bytes, &mut line[to..]);
        portable::join_bytes(bytes, &mut expected[to..]);
        assert!(line == expected, "bytes differ at {from}, {to}, {length}");

        assert!(kernel::join_six_bits(bytes, &mut line[to..], Padding::None));
        assert!(portable::join_six_bits(bytes, &mut expected[to..], Padding::None));
        assert!(line == expected, "six-bit words differ at {from}, {to}, {length}");

        let (mut long, mut long_expected) = (Line([0; _]), Line([0; _]));
        kernel::join_bytes(&buffer.0[from..from + 3 * length], &mut long.0[to..200]);
        portable::join_bytes(&buffer.0[from..from + 3 * length], &mut long_expected.0[to..200]);
        assert!(long.0[..201] == long_expected.0[..201], "bursts differ at {from}, {to}, {length}");

        for period in 3..6 {
            let mut words = [0; 144];
            words.iter_mut().zip(&buffer.0).for_each(|(word, byte)| *word = byte & 0xFC);
            words[from + length / 2] |= 1 << to;
            let words = &words[from..from + length];
            let clean = portable::join_spaced_six_bits(words, period, &mut expected[to..], Padding::TwoBits);
            assert_eq!(kernel::join_spaced_six_bits(words, period, &mut line[to..], Padding::TwoBits), clean);
            assert!(!clean || line == expected, "spaced words differ at {from}, {to}, {length}");
            line = expected;
        }

        // One pad bit, in each place in turn.
        let mut words = Buffer([0; _]);
        words.0[from..from + 120].copy_from_slice(&padded.0[..120]);
        words.0[from + length] |= 1 << to;
        let words = &words.0[from..from + 120];
        let clean = portable::join_six_bits(words, &mut expected[to..], Padding::TwoBits);
        assert_eq!(kernel::join_six_bits(words, &mut line[to..], Padding::TwoBits), clean);
        assert!(!clean || line == expected, "padded words differ at {from}, {to}, {length}");
    }
}
