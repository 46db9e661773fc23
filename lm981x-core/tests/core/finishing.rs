//! Each finishing stage against floating point, within its stated bound.

use lm981x_core::LineError;
use lm981x_core::finish::*;
use proptest::collection::vec;
use proptest::prelude::*;

/// Black and white come often, since that is where sums overflow.
fn sample() -> impl Strategy<Value = u16> {
    prop_oneof![Just(0), Just(u16::MAX), any::<u16>()]
}

fn scale() -> impl Strategy<Value = (u16, u16)> {
    prop_oneof![1..9u16, any::<u16>()]
        .prop_flat_map(|old| (old.max(1).div_ceil(6)..=old.max(1), Just(old.max(1))))
}

/// IEC 61966-2-1.
fn srgb(light: f64) -> f64 {
    if light <= 0.003_130_8 { 12.92 * light } else { 1.055 * light.powf(1.0 / 2.4) - 0.055 }
}

/// The part of new pixel `new` that old pixel `old` covers.
fn overlap((p, q): (u16, u16), new: usize, old: usize) -> f64 {
    let length = f64::from(q) / f64::from(p);
    let (start, end) = (new as f64 * length, (new + 1) as f64 * length);
    (end.min(old as f64 + 1.0) - start.max(old as f64)).max(0.0) / length
}

fn every_level() -> Vec<u16> {
    (0..=u16::MAX).collect()
}

fn worst(found: impl IntoIterator<Item = f64>, exact: impl Fn(f64) -> f64) -> f64 {
    (0..)
        .zip(found)
        .map(|(level, found)| (found - exact(f64::from(level) / 65_535.0)).abs())
        .fold(0.0, f64::max)
}

proptest! {
    #[test]
    fn scaling_gives_the_mean_of_each_area(across in scale(), along in scale(), color: bool, page in vec(sample(), 3 * 13 * 13)) {
        let format = if color { RowFormat::rgb(13) } else { RowFormat::grey(13) };
        let (channels, scales) = (format.channels(), [across, along].map(|(new, old)| Scale::new(new, old)));
        let memory = vec![u32::MAX; Scaler::memory_words(format, scales[0], scales[1])];
        let mut scaler = Scaler::new(format, scales[0], scales[1], memory).unwrap();
        let old: Vec<&[u16]> = page.chunks(format.samples()).take(13).collect();
        let new: Vec<Vec<u16>> = old.iter().filter_map(|row| scaler.push(&mut row.to_vec()).unwrap().map(|row| row.to_vec())).collect();
        let [width, height] = [across, along].map(|(new, old)| 13 * usize::from(new) / usize::from(old));
        prop_assert_eq!((new[0].len(), new.len()), (width * channels, height));
        for (y, row) in new.iter().enumerate() {
            for (at, &found) in row.iter().enumerate() {
                let weighted = |cell: usize| overlap(along, y, cell / 13) * overlap(across, at / channels, cell % 13)
                    * f64::from(old[cell / 13][cell % 13 * channels + at % channels]);
                prop_assert!((f64::from(found) - (0..13 * 13).map(weighted).sum::<f64>()).abs() <= 1.000_001);
            }
        }
    }

    #[test]
    fn grey_is_rec_709_s_luminance(pixels in vec([sample(), sample(), sample()], 1..9)) {
        let mut row = pixels.concat();
        let grey = make_grey(&mut row).unwrap();
        prop_assert_eq!(grey.len(), pixels.len());
        for (&found, pixel) in grey.iter().zip(pixels) {
            let [red, green, blue] = pixel.map(f64::from);
            prop_assert!((f64::from(found) - (0.2126 * red + 0.7152 * green + 0.0722 * blue)).abs() <= 1.0);
        }
    }

    #[test]
    fn a_matrix_mixes_and_limits(entries in vec(prop_oneof![Just(8_000), Just(-8_000), -1_500..1_500i16], 9), pixel in [sample(), sample(), sample()]) {
        let rows: [[i16; 3]; 3] = entries.as_chunks().0.try_into().unwrap();
        let mut found = pixel;
        ColorMatrix::milli(rows).unwrap().apply(&mut found).unwrap();
        for (found, row) in found.into_iter().zip(rows) {
            let exact: f64 = row.into_iter().zip(pixel).map(|(entry, old)| f64::from(entry) * f64::from(old) / 1_000.0).sum();
            prop_assert!((f64::from(found) - exact.clamp(0.0, 65_535.0)).abs() <= 2.0);
        }
    }
}

#[test]
fn a_table_is_followed_in_straight_lines() {
    let (steep, fine) = ([0, u16::MAX, 9, 40_000], every_level());
    let gamma: Vec<u16> =
        (0..=256).map(|step| (65_535.0 * (f64::from(step) / 256.0).sqrt()) as u16).collect();
    for points in [&[u16::MAX, 0][..], &steep, &gamma, &fine] {
        let mut found = every_level();
        Tone::table(points).unwrap().apply(&mut found);
        let exact = |light: f64| {
            let place = light * (points.len() - 1) as f64;
            let (from, to) =
                (f64::from(points[place.floor() as usize]), f64::from(points[place.ceil() as usize]));
            from + (to - from) * place.fract()
        };
        assert!(worst(found.into_iter().map(f64::from), exact) <= 2.0, "{} points", points.len());
    }
    assert!(Tone::table(&[7]).is_err() && Tone::table(&vec![0; 65_537]).is_err());
}

#[test]
fn every_level_is_packed_within_the_bounds() {
    let pack =
        |depth: Depth, tone| depth.pack(&tone, &mut every_level(), &mut vec![0; 1 << 17]).unwrap().to_vec();
    let words = |tone| {
        let bytes = pack(Depth::Sixteen, tone);
        bytes.as_chunks().0.iter().map(|&pair| f64::from(u16::from_be_bytes(pair))).collect::<Vec<_>>()
    };
    let bytes = |tone| pack(Depth::Eight, tone).into_iter().map(f64::from);
    assert!(worst(words(Tone::LINEAR), |light| 65_535.0 * light) < 1e-6);
    assert!(worst(words(Tone::SRGB), |light| 65_535.0 * srgb(light)) <= 3.0);
    assert!(worst(bytes(Tone::LINEAR), |light| 255.0 * light) <= 0.5);
    assert!(worst(bytes(Tone::SRGB), |light| 255.0 * srgb(light)) <= 1.0);
    assert_eq!((bytes(Tone::SRGB).next(), bytes(Tone::SRGB).next_back()), (Some(0.0), Some(255.0)));
    assert_eq!(pack(Depth::One, Tone::LINEAR), [[0; 4_096], [0xFF; 4_096]].concat());
    assert_eq!(
        Depth::One.pack(&Tone::LINEAR, &mut [40_000, 0, 32_768], &mut [0xFF; 2]),
        Ok(&[0b1010_0000][..])
    );
}

#[test]
fn the_stages_run_in_order_and_the_sizes_are_foretold() {
    let swap = ColorMatrix::milli([[0, 0, 0], [1_000, 0, 0], [0, 0, 0]]).unwrap();
    let finishing = Finishing::new()
        .with_crop(Window { x: 1, y: 1, width: 4, height: 3 })
        .with_scales(Scale::new(1, 2), Scale::new(1, 3))
        .with_matrix(swap)
        .with_grey()
        .with_tone(Tone::SRGB)
        .with_depth(Depth::Eight);
    let format = RowFormat::rgb(6);
    let mut finisher = Finisher::new(finishing, format, vec![0; finishing.memory_words(format)]).unwrap();
    assert_eq!(finisher.push(&mut [0; 17]), Err(LineError::Length { expected: 18, found: 17 }));
    let mut finished = Vec::new();
    for y in 0..5 {
        assert_eq!(finisher.is_done(), y == 4);
        let mut row: Vec<u16> = (0..6).flat_map(|x| [6_000 * x + 3_000 * y, 77, 60_000]).collect();
        finished.extend(finisher.push(&mut row).unwrap().map(<[u8]>::to_vec));
    }
    assert_eq!((finished.len(), finishing.rows_from(5), finishing.rows_from(3)), (1, 1, 0));
    assert_eq!(finishing.output(format), RowFormat::grey(2));
    for (&found, red) in finished[0].iter().zip([15_000.0, 27_000.0]) {
        assert!((f64::from(found) - 255.0 * srgb(0.7152 * red / 65_535.0)).abs() <= 1.0);
    }
}

#[test]
fn what_does_not_suit_the_page_is_named() {
    let (all, window) = (Finishing::new(), Window { x: 0, y: 0, width: 8, height: 1 });
    let refused = [
        (all.with_crop(Window { x: 8, ..window }), "crop x"),
        (all.with_crop(Window { x: 1, ..window }), "crop width"),
        (all.with_crop(Window { height: 0, ..window }), "crop height"),
        (all.with_scale(Scale::new(3, 2)), "scale"),
        (all.with_scale(Scale::new(0, 0)), "scale"),
        (all.with_scale(Scale::new(1, 9)), "scaled width"),
        (all.with_matrix(ColorMatrix::milli([[0; 3]; 3]).unwrap()), "matrix"),
        (all, "memory"),
    ];
    for (finishing, cause) in refused {
        let refusal = Finisher::new(finishing, RowFormat::grey(8), [0; 3]).unwrap_err().to_string();
        assert!(refusal.contains(cause), "{refusal}");
    }
    assert!(ColorMatrix::milli([[-8_001; 3]; 3]).is_err() && make_grey(&mut [0; 4]).is_err());
}

#[test]
fn equal_ratios_are_the_same_scale_and_a_refused_one_keeps_its_numbers() {
    assert_eq!([Scale::new(200, 300), Scale::new(600, 600)], [Scale::new(2, 3), Scale::default()]);
    for (new, allowed) in [(600, "600, but must be from 1 to 300"), (0, "0, but must be from 1 to 300")] {
        let refusal = Finishing::new().with_scale(Scale::new(new, 300)).check(RowFormat::grey(8));
        assert_eq!(refusal.unwrap_err().to_string(), format!("scale is {allowed}"));
    }
}

#[test]
fn memory_that_is_given_back_halfway_leaves_nothing_in_the_next_page() {
    let (half, format) = (Finishing::new().with_scale(Scale::new(1, 2)), RowFormat::grey(2));
    let mut finisher = Finisher::new(half, format, vec![0; half.memory_words(format)]).unwrap();
    assert_eq!(finisher.push(&mut [u16::MAX; 2]), Ok(None));
    let mut finisher = Finisher::new(half, format, finisher.release()).unwrap();
    assert_eq!(finisher.push(&mut [0x100; 2]), Ok(None));
    assert_eq!(finisher.push(&mut [0x300; 2]), Ok(Some(&[2, 0][..])));
}

/// Mostly small, and sometimes at the top of its type.
fn count() -> impl Strategy<Value = u16> {
    prop_oneof![8 => 0..12u16, 1 => Just(u16::MAX), 1 => any::<u16>()]
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 2_000, ..ProptestConfig::default() })]

    #[test]
    fn any_finishing_is_refused_or_gives_the_rows_that_it_foretells(
        pixels in count(),
        window in prop::option::of([count(), count(), count(), count()]),
        scales in [[count(), count()], [count(), count()]],
        depth in prop::sample::select(&[Depth::Sixteen, Depth::Eight, Depth::One]),
    ) {
        let ([across, along], format) = (scales.map(|[new, old]| Scale::new(new, old)), RowFormat::rgb(pixels));
        let mut finishing = Finishing::new().with_scales(across, along).with_depth(depth);
        if let Some([x, y, width, height]) = window {
            finishing = finishing.with_crop(Window { x, y: y.into(), width, height: height.into() });
        }
        let (rows, row_bytes) = (finishing.rows_from(12), depth.row_bytes(finishing.output(format)));
        let made = Finisher::new(finishing, format, vec![0; finishing.memory_words(format)]);
        prop_assert_eq!(made.as_ref().err().copied(), finishing.check(format).err());
        if let Ok(mut finisher) = made {
            let finished = (0..12).filter_map(|_| finisher.push(&mut vec![u16::MAX; format.samples()]).unwrap().map(<[u8]>::len));
            prop_assert_eq!(finished.collect::<Vec<_>>(), vec![row_bytes; rows as usize]);
        }
    }
}

#[test]
fn a_third_is_the_nearest_level_for_every_sum() {
    let format = RowFormat::grey(3);
    let mut scaler = Scaler::new(format, Scale::new(1, 3), Scale::ONE, []).unwrap();
    for sum in 0..=3 * u32::from(u16::MAX) {
        let mut row = [0, 1, 2].map(|part| ((sum + part) / 3) as u16);
        assert_eq!(scaler.push(&mut row).unwrap().unwrap(), [(f64::from(sum) / 3.0).round() as u16]);
    }
}

proptest! {
    #[test]
    fn finishing_in_place_gives_the_same_bytes(
        row in vec(sample(), 2..300),
        depth in prop::sample::select(vec![Depth::Sixteen, Depth::Eight, Depth::One]),
        tone in prop::sample::select(vec![Tone::LINEAR, Tone::SRGB]),
        old in 1..3u16,
    ) {
        let format = RowFormat::grey(row.len() as u16);
        let finishing = Finishing::new().with_depth(Depth::Eight).with_tone(tone).with_depth(depth).with_scale(Scale::new(1, old));
        prop_assert_eq!(finishing, Finishing::new().with_scale(Scale::new(1, old)).with_depth(depth).with_tone(tone));
        let mut apart = Finisher::new(finishing, format, vec![0; finishing.memory_words(format)]).unwrap();
        let mut in_place = InPlaceFinisher::new(finishing, format, vec![0; finishing.in_place_words(format)]).unwrap();
        for _ in 0..2 {
            let mut copy = row.clone();
            prop_assert_eq!(in_place.push(&mut copy), apart.push(&mut row.clone()));
        }
    }
}
