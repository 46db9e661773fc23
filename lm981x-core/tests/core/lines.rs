//! Colour patterns, splitting, realigning and deframing.

use lm981x_core::Channel::{Blue, Green, Red};
use lm981x_core::Phase::{First, Second, Third};
use lm981x_core::driver::{Deframer, copy_ten_bits, unclipped_mean};
use lm981x_core::kernel::{Padding, join_bytes, join_six_bits};
use lm981x_core::*;

const STRIPE: Pattern = Pattern::new([[Red, Green, Blue, Green], [Blue, Green, Red, Green]]);

#[test]
fn patterns_repeat_along_and_down() {
    assert_eq!(
        [First, Second].map(|phase| [4, 5, 6, 7].map(|index| STRIPE.channel(phase, index))),
        [[Red, Green, Blue, Green], [Blue, Green, Red, Green]]
    );
    let lines = Pattern::new([[Red], [Green], [Blue]]);
    assert_eq!(
        [First, Second, Third].map(|phase| (lines.after(phase), lines.channel(phase, 9))),
        [(Second, Red), (Third, Green), (First, Blue)]
    );
    assert_eq!(
        (
            STRIPE.after(First),
            STRIPE.after(Second),
            Pattern::RGB.after(First),
            STRIPE.period(),
            STRIPE.rows()
        ),
        (Second, First, First, 4, 2)
    );
    assert_eq!(Channel::ALL.map(|channel| Pattern::mono(Blue).contains(channel)), [false, false, true]);
    assert_eq!(
        Rgb::from_fn(|channel| channel.to_string()),
        Rgb::new("red", "green", "blue").map(String::from)
    );
}

#[test]
fn an_interleaved_line_splits_into_planes_or_not_at_all() {
    let (mut red, mut green, mut blue) = ([0; 1], [0; 4], [0; 2]);
    let line = [1, 2, 3, 4, 5, 6];
    let mut run = |phase| split(STRIPE, phase, &line, Rgb::new(&mut red, &mut green, &mut blue));
    assert_eq!(
        (run(Second), run(First), run(Third)),
        (
            Ok(Rgb::new(1, 3, 2)),
            Err(LineError::Length { expected: 2, found: 1 }),
            Err(LineError::Phase(Third))
        )
    );
    assert_eq!((red, green, blue), ([3], [2, 4, 6, 0], [1, 5]));
}

#[test]
fn color_rows_are_realigned_in_the_smallest_ring() {
    for (delays, slots) in [([4, 2, 0], 6), ([0, 1, 3], 4), ([7, 5, 6], 3), ([3, 6, 2], 5), ([2, 2, 2], 0)] {
        let (rgb, longest) = (Rgb::new(delays[0], delays[1], delays[2]), *delays.iter().max().unwrap());
        assert_eq!(Realigner::ring_len(2, rgb), 2 * slots);
        assert!(slots == 0 || Realigner::new(2, rgb, &mut vec![0; 2 * slots - 1]).is_err());
        let mut ring = vec![0; 2 * slots];
        let mut realigner = Realigner::new(2, rgb, &mut ring).unwrap();
        let mut rows = Vec::new();
        for time in 0..20 {
            // A colour with a longer delay is further down the page.
            let mut line: Vec<u16> =
                (0..6).map(|index| 10 * (time + u16::from(delays[index % 3])) + index as u16).collect();
            rows.extend(realigner.push(&mut line).unwrap().map(|line| line.to_vec()));
        }
        let (first, last) = (u16::from(longest), 19 + u16::from(*delays.iter().min().unwrap()));
        assert_eq!(
            rows,
            (first..=last)
                .map(|row| (0..6).map(|index| 10 * row + index).collect::<Vec<_>>())
                .collect::<Vec<_>>()
        );
        assert_eq!(realigner.push(&mut [0; 5]), Err(LineError::Length { expected: 6, found: 5 }));
    }
}

#[test]
fn a_deframer_hands_out_whole_periods_and_loose_words() {
    let (mut deframer, mut runs) = (Deframer::new(2, 3, 5), Vec::new());
    let words: Vec<u8> = (0..20).collect();
    let mut feed = |deframer: &mut Deframer, range: std::ops::Range<usize>| {
        let progress =
            deframer.feed(&words[range], |pixel, words, slot| runs.push((pixel, words.to_vec(), slot)));
        (progress.consumed, progress.complete, deframer.remaining())
    };
    assert_eq!(
        [0..1, 1..3, 3..12].map(|range| feed(&mut deframer, range)),
        [(1, false, 16), (2, false, 14), (9, false, 5)]
    );
    assert_eq!(deframer.finish(), Err(LineError::Short { expected: 15, found: 10 }));
    assert_eq!((feed(&mut deframer, 12..20), deframer.finish()), ((5, true, 0), Ok(())));
    assert_eq!(
        runs,
        [
            (0, vec![2], 0),
            (0, vec![3, 4], 1),
            (1, vec![5, 6, 7, 8, 9, 10], 0),
            (3, vec![11], 0),
            (3, vec![12, 13], 1),
            (4, vec![14, 15, 16], 0)
        ]
    );
}

#[test]
fn kernels_join_bus_words() {
    let mut samples = [7; 3];
    join_bytes(&[0x12, 0x34, 0xAB, 0xCD, 0xEF], &mut samples);
    assert_eq!(samples, [0x1234, 0xABCD, 7]);
    assert!(
        join_six_bits(&[0xEA, 0xD5, 0x3F, 0x3F], &mut samples, Padding::None) && samples == [0xA95, 0xFFF, 7]
    );
    assert!(
        join_six_bits(&[0x2B, 0x14, 0x3F, 0x3C], &mut samples, Padding::TwoBits)
            && samples == [0x2B5, 0x3FF, 7]
    );
    assert!([[0, 1, 0, 0], [0, 0, 0, 2], [0, 1, 0, 1]].iter().all(|words| !join_six_bits(
        words,
        &mut samples,
        Padding::TwoBits
    )));
    samples = [7; 3];
    copy_ten_bits(&[0xFD23, 5, 6], &mut samples, 1);
    assert_eq!(samples, [7, 0x123, 5]);
}

#[test]
fn a_mean_is_given_only_where_it_is_not_clipped() {
    let shape = LineShape::new(192).with_black(3);
    let mut line: Vec<u16> = (0..195).map(|index| if index < 3 { 999 } else { 10 + index % 3 }).collect();
    (line[4], line[7], line[5], line[8], line[11]) = (0, 0, 0, 0, 0);
    let means = Channel::ALL.map(|channel| unclipped_mean(Pattern::RGB, shape, channel, &line));
    assert_eq!(means, [Some(Millicodes(10_000)), Some(Millicodes(10_656)), None]);
    assert_eq!(unclipped_mean(Pattern::mono(Red), shape, Blue, &line), None);
}

#[test]
fn line_errors_say_what_to_check() {
    let short = CaptureError::from(LineError::Short { expected: 9, found: 4 });
    let texts = [
        (short, "after 4 of 9"),
        (CaptureError::Bus("pin"), "\"pin\""),
        (CaptureError::Timeout, "MCLK"),
        (LineError::LostFraming.into(), "latency"),
    ];
    texts.into_iter().for_each(|(error, text)| assert!(error.to_string().contains(text), "{error}"));
}
