//! The DMA decoders.

use core::hint::black_box;

use bench::{Noise, measure};
use lm981x_core::kernel::{self, Padding, portable};
use lm981x_core::{Hertz, LineShape};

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
}

fn lm9823(name: &str, buffer: &Buffer, latency: u16) {
    use lm9823_serial::{Config, Decoder, Framing};
    let mut framing = Framing::new(&Config::ccd(Hertz::mhz(12)), LineShape::new(SAMPLES));
    framing.latency = latency;
    let (mut decoder, mut line, mut expected) = (Decoder::new(&framing).unwrap(), [0; SAMPLES], [0; SAMPLES]);
    measure(name, SAMPLES, &mut || {
        assert!(decoder.feed(black_box(&buffer.0), black_box(&mut line)).unwrap().complete)
    });
    portable::join_bytes(&buffer.0[latency.into()..], &mut expected);
    assert!(line == expected, "{name} differs from the portable code");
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
