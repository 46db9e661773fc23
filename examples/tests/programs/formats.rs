//! The same lines in each binary format.

use std::fs::{self, File};

use image::{GrayImage, ImageBuffer, Luma};
use lm981x_examples::capture::Capture;
use tiff::encoder::{Compression, DeflateLevel, TiffEncoder, colortype};

use crate::Folder;

const WIDTH: usize = 40;
const HEIGHT: usize = 3;

fn codes(channels: usize, top: u16) -> Vec<u16> {
    (0..WIDTH * HEIGHT * channels).map(|at| top - (at * 37 % usize::from(top)) as u16).collect()
}

pub fn bytes<const N: usize>(codes: &[u16], encode: impl Fn(u16) -> [u8; N]) -> Vec<u8> {
    codes.iter().flat_map(|&code| encode(code)).collect()
}

/// Version 1.0 of NumPy's format.
pub fn npy(kind: &str, order: &str, shape: &str, data: Vec<u8>) -> Vec<u8> {
    let header = format!(
        "{:<117}\n",
        format!("{{'descr': '{kind}', 'fortran_order': {order}, 'shape': ({shape}), }}")
    );
    [b"\x93NUMPY\x01\x00\x76\x00", header.as_bytes(), &data].concat()
}

pub fn tiff(
    folder: &Folder,
    compression: Compression,
    write: impl FnOnce(&mut TiffEncoder<File>),
) -> Vec<u8> {
    write(
        &mut TiffEncoder::new(File::create(folder.path("made")).unwrap())
            .unwrap()
            .with_compression(compression),
    );
    fs::read(folder.path("made")).unwrap()
}

const PHOTOMETRIC: u16 = 262;
const FILL_ORDER: u16 = 266;

/// TIFF 6.0's layout: the header, `data`, and a directory whose entries each have up to two shorts or one long.
fn tiff_of(data: &[u8], entries: &mut [(u16, u32, u32)]) -> Vec<u8> {
    const SHORT: u16 = 3;
    entries.sort_unstable();
    let mut file = [b"II*\0", &(8 + data.len() as u32).to_le_bytes()[..], data].concat();
    file.extend((entries.len() as u16).to_le_bytes());
    for (tag, count, value) in entries {
        file.extend([tag.to_le_bytes(), SHORT.to_le_bytes()].concat());
        file.extend([count.to_le_bytes(), value.to_le_bytes()].concat());
    }
    [file, vec![0; 4]].concat()
}

/// Eight grey bytes in a strip, with these tags changed.
fn bare_tiff(changed: &[(u16, u32)]) -> Vec<u8> {
    let usual = [(256, 8), (257, 1), (258, 8), (PHOTOMETRIC, 1), (273, 8), (278, 1), (279, 8)];
    let kept = usual.iter().filter(|(tag, _)| changed.iter().all(|(other, _)| other != tag));
    tiff_of(&[3; 8], &mut kept.chain(changed).map(|&(tag, value)| (tag, 1, value)).collect::<Vec<_>>())
}

/// 20 x 10 RGB pixels in tiles of 16 x 16, on which the decoder panics.
fn planar_tiff_in_overhanging_tiles() -> Vec<u8> {
    let lists: Vec<u16> = [vec![8; 3], (0..6).map(|tile| 38 + 256 * tile).collect(), vec![256; 6]].concat();
    let data = [bytes(&lists, u16::to_le_bytes), vec![200; 6 * 256]].concat();
    let sizes = [(256, 1, 20), (257, 1, 10), (258, 3, 8), (PHOTOMETRIC, 1, 2), (277, 1, 3), (284, 1, 2)];
    let tiles = [(322, 1, 16), (323, 1, 16), (324, 6, 14), (325, 6, 26)];
    tiff_of(&data, &mut [&sizes[..], &tiles].concat())
}

/// The name never tells the format.
pub fn read(content: &[u8], raw: Option<&str>) -> Result<Capture, String> {
    let folder = Folder::new();
    fs::write(folder.path("capture.png"), content).unwrap();
    Capture::read(&folder.path("capture.png"), raw.map(|raw| raw.parse().unwrap()))
        .map_err(|error| format!("{error:#}"))
}

#[track_caller]
fn assert_reads(content: &[u8], raw: Option<&str>, channels: usize, codes: &[u16]) {
    let capture = read(content, raw).unwrap();
    assert_eq!((capture.width, capture.channels), (WIDTH, channels));
    assert_eq!(capture.samples, codes.iter().map(|&code| f32::from(code)).collect::<Vec<_>>());
}

#[test]
fn pictures_give_their_own_codes() {
    let (folder, (width, height)) = (Folder::new(), (WIDTH as u32, HEIGHT as u32));
    let ([grey, rgb], [grey8, rgb8]) =
        ([1, 3].map(|channels| codes(channels, 4_095)), [1, 3].map(|channels| codes(channels, 255)));
    let narrow = |codes: &[u16]| bytes(codes, |code| [code as u8]);
    for compression in [
        Compression::Uncompressed,
        Compression::Lzw,
        Compression::Deflate(DeflateLevel::Fast),
        Compression::Packbits,
    ] {
        let made = tiff(&folder, compression, |tiff| {
            tiff.write_image::<colortype::Gray16>(width, height, &grey).unwrap()
        });
        assert_reads(&made, None, 1, &grey);
        let made = tiff(&folder, compression, |tiff| {
            tiff.write_image::<colortype::RGB16>(width, height, &rgb).unwrap()
        });
        assert_reads(&made, Some("7:u8"), 3, &rgb);
        let made = tiff(&folder, compression, |tiff| {
            tiff.write_image::<colortype::Gray8>(width, height, &narrow(&grey8)).unwrap()
        });
        assert_reads(&made, None, 1, &grey8);
    }
    GrayImage::from_raw(width, height, narrow(&grey8)).unwrap().save(folder.path("grey.bmp")).unwrap();
    assert_reads(&fs::read(folder.path("grey.bmp")).unwrap(), None, 1, &grey8);
    image::RgbImage::from_raw(width, height, narrow(&rgb8)).unwrap().save(folder.path("rgb.bmp")).unwrap();
    assert_reads(&fs::read(folder.path("rgb.bmp")).unwrap(), None, 3, &rgb8);
    ImageBuffer::<Luma<u16>, _>::from_raw(width, height, grey.clone())
        .unwrap()
        .save(folder.path("grey.png"))
        .unwrap();
    assert_reads(&fs::read(folder.path("grey.png")).unwrap(), None, 1, &grey);
    assert_reads(&[b"P5 40 3 4095\n", &bytes(&grey, u16::to_be_bytes)[..]].concat(), None, 1, &grey);
}

#[test]
fn arrays_of_any_type_order_and_number_of_axes_are_read() {
    let [grey, rgb] = [1, 3].map(|channels| codes(channels, 2_000));
    assert_reads(&npy("<u2", "False", "3, 40", bytes(&grey, u16::to_le_bytes)), None, 1, &grey);
    assert_reads(
        &npy(">i4", "False", "3, 40, 1", bytes(&grey, |code| i32::from(code).to_be_bytes())),
        None,
        1,
        &grey,
    );
    assert_reads(
        &npy("<f8", "False", "3, 40, 3", bytes(&rgb, |code| f64::from(code).to_le_bytes())),
        None,
        3,
        &rgb,
    );
    assert_reads(
        &npy("<f4", "False", "40,", bytes(&grey[..WIDTH], |code| f32::from(code).to_le_bytes())),
        None,
        1,
        &grey[..WIDTH],
    );
    let mut transposed = Vec::new();
    for (color, x) in (0..3).flat_map(|color| (0..WIDTH).map(move |x| (color, x))) {
        transposed.extend((0..HEIGHT).map(|y| rgb[(y * WIDTH + x) * 3 + color]));
    }
    assert_reads(
        &npy("<i8", "True", "3, 40, 3", bytes(&transposed, |code| i64::from(code).to_le_bytes())),
        None,
        3,
        &rgb,
    );
}

#[test]
fn floats_come_as_they_are_from_a_tiff_and_from_raw_samples() {
    let (folder, (width, height)) = (Folder::new(), (WIDTH as u32, HEIGHT as u32));
    let [grey, rgb] = [1, 3].map(|channels| {
        codes(channels, 900).into_iter().map(|code| f32::from(code) + 0.5).collect::<Vec<_>>()
    });
    let doubles: Vec<f64> = grey.iter().map(|&sample| sample.into()).collect();
    let made = |write: &dyn Fn(&mut TiffEncoder<File>)| tiff(&folder, Compression::Lzw, write);
    for (content, raw, samples) in [
        (
            made(&|tiff| tiff.write_image::<colortype::Gray32Float>(width, height, &grey).unwrap()),
            None,
            &grey,
        ),
        (
            made(&|tiff| tiff.write_image::<colortype::Gray64Float>(width, height, &doubles).unwrap()),
            None,
            &grey,
        ),
        (made(&|tiff| tiff.write_image::<colortype::RGB32Float>(width, height, &rgb).unwrap()), None, &rgb),
        (grey.iter().flat_map(|sample| sample.to_le_bytes()).collect(), Some("40:f32le"), &grey),
    ] {
        let capture = read(&content, raw).unwrap();
        assert_eq!((capture.width, &capture.samples, capture.container_top), (WIDTH, samples, None));
    }
    assert_eq!(read(&bare_tiff(&[]), None).unwrap().samples, [3.0; 8]);
}

#[test]
fn an_array_may_have_a_time_column_but_raw_samples_are_all_pixels() {
    let line = |line: u16| [vec![10_000 + 16 * line], vec![300; WIDTH - 1]].concat();
    let codes: Vec<u16> = (0..3).flat_map(line).collect();
    assert_eq!(
        read(&npy("<u2", "False", "3, 40", bytes(&codes, u16::to_le_bytes)), None).unwrap().width,
        WIDTH - 1
    );
    assert_reads(&bytes(&codes, |code| f32::from(code).to_le_bytes()), Some("40:f32le"), 1, &codes);
}

#[test]
fn planar_samples_are_a_red_a_green_and_a_blue_line_in_turn() {
    let capture = read(&[1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12], Some("2:u8:planar")).unwrap();
    assert_eq!(capture.samples, [1, 3, 5, 2, 4, 6, 7, 9, 11, 8, 10, 12].map(|code| code as f32));
}

#[test]
fn raw_samples_are_read_even_if_they_begin_like_something_else() {
    let [mut grey, rgb] = [1, 3].map(|channels| codes(channels, 60_000));
    assert_reads(&bytes(&rgb, u16::to_le_bytes), Some("40:u16le:rgb"), 3, &rgb);
    grey[0] = u16::from_be_bytes(*b"P5");
    grey[1] = u16::from_be_bytes(*b" x");
    assert_reads(&bytes(&grey, u16::to_be_bytes), Some("40:u16be"), 1, &grey);
    assert_reads(&[b'7'; WIDTH], Some("40:u8"), 1, &[b'7'.into(); WIDTH]);
}

#[test]
fn what_cannot_be_read_is_refused_by_its_cause() {
    let pages = tiff(&Folder::new(), Compression::Uncompressed, |tiff| {
        (0..2).for_each(|_| tiff.write_image::<colortype::Gray8>(2, 1, &[1, 2]).unwrap());
    });
    let refused = [
        (bytes(&codes(1, 999), u16::to_le_bytes), None, "TIFF, BMP, NumPy .npy or text"),
        (b"GIF89a and no numbers".to_vec(), None, "--raw PIXELS:TYPE"),
        (vec![1; 81], Some("40:u16le"), "not whole lines of 80"),
        (vec![1; 65_536], Some("65536:u8"), "past the limit"),
        (pages, None, "several pages"),
        (bare_tiff(&[(FILL_ORDER, 2)]), None, "bits of each byte in reverse order"),
        (
            bare_tiff(&[(PHOTOMETRIC, 6)]),
            None,
            "this TIFF is damaged, or of a kind that cannot be read; save it",
        ),
        (planar_tiff_in_overhanging_tiles(), None, "save it as grey or RGB in strips"),
        (npy("<u2", "False", &"(".repeat(60), Vec::new()), None, "it is damaged"),
        (npy("<u2", "False", "9000, 9000", Vec::new()), None, "past the limit"),
        (npy("<u2", "False", "40, 3", vec![0; 240]), None, "one colour line or"),
        (npy("<u2", "False", "3, 2, 40", vec![0; 480]), None, "shape is [3, 2, 40]"),
        (npy("<c8", "False", "1,", vec![0; 8]), None, "not integers or floats"),
        (npy("<f4", "False", "2,", [1.0, f32::NAN].map(f32::to_le_bytes).concat()), None, "pixel 1 of row 0"),
        (npy("<u2", "False", "4, 40", vec![0; 300]), None, "cannot read"),
    ];
    for (content, raw, cause) in refused {
        let error = read(&content, raw).unwrap_err();
        assert!(error.contains(cause), "{cause}: {error}");
    }
}

#[test]
fn the_same_lines_give_the_same_picture_in_every_format() {
    let folder = Folder::new();
    let files = [("dark", 0), ("white", 2), ("in", 1)].map(|(name, halves)| {
        let codes: Vec<u16> = (0..WIDTH * HEIGHT)
            .map(|at| 100 + (at % 7) as u16 + halves * (1_500 + (at % WIDTH) as u16))
            .collect();
        (name, codes)
    });
    let text =
        |codes: &[u16]| codes.chunks(WIDTH).map(|row| format!("{row:?}\n")).collect::<String>().into_bytes();
    let formats: [&dyn Fn(&[u16]) -> Vec<u8>; 5] = [
        &|codes| [b"P5 40 3 65535\n", &bytes(codes, u16::to_be_bytes)[..]].concat(),
        &|codes| [b"P5 40 3 4095\n", &bytes(codes, u16::to_be_bytes)[..]].concat(),
        &|codes| bytes(codes, u16::to_le_bytes),
        &|codes| npy("<f8", "False", "3, 40", bytes(codes, |code| f64::from(code).to_le_bytes())),
        &text,
    ];
    let pictures = formats.map(|encode| {
        files.iter().for_each(|(name, codes)| fs::write(folder.path(name), encode(codes)).unwrap());
        assert!(
            folder.shade(["dark", "white", "in"], &["--raw", "40:u16le"]).unwrap().contains("depth: 12 bits")
        );
        folder.read("out.png")
    });
    assert!(pictures.iter().all(|picture| *picture == pictures[0]));
    assert!(pictures[0].samples.iter().all(|sample| sample.abs_diff(32_768) < 120));
    assert!(
        folder
            .scan("lm9823", "in", &["--sensor-dark", "dark", "--sensor-white", "white"])
            .unwrap()
            .contains("40 x 3 grey")
    );
}
