//! Damaged files of every format.

use std::fs::{self, File};
use std::io::Cursor;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use image::{DynamicImage, ImageFormat, RgbImage};
use rand::rngs::Xoshiro256PlusPlus as Dice;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use tiff::encoder::{Compression, DeflateLevel, colortype};

use crate::Folder;
use crate::formats::{bytes, npy, tiff};

const WIDTH: u32 = 72;
const HEIGHT: u32 = 3;
const MUTANTS_OF_EACH: u64 = 100;
/// Only a hang takes this long.
const PATIENCE: Duration = Duration::from_secs(120);
/// Where most formats have their sizes and kinds.
const HEADER_BYTES: usize = 160;

/// Each with what follows its name on the command line.
fn valid_files() -> Vec<(Vec<u8>, &'static str)> {
    let codes: Vec<u16> = (0..WIDTH * HEIGHT).map(|at| 3_000 + (at * 37 % 50) as u16).collect();
    let floats: Vec<f32> = codes.iter().map(|&code| f32::from(code) + 0.5).collect();
    let rgb = RgbImage::from_fn(WIDTH, HEIGHT, |x, y| [200 + (x % 5) as u8, 210, 190 + y as u8].into());
    let picture = |format| {
        let mut file = Cursor::new(Vec::new());
        DynamicImage::from(rgb.clone()).write_to(&mut file, format).unwrap();
        (file.into_inner(), "")
    };
    let mut files =
        [ImageFormat::Png, ImageFormat::Jpeg, ImageFormat::Bmp, ImageFormat::Tiff].map(picture).to_vec();
    let folder = Folder::new();
    for compression in [Compression::Lzw, Compression::Deflate(DeflateLevel::Fast), Compression::Packbits] {
        files.push((
            tiff(&folder, compression, |tiff| {
                tiff.write_image::<colortype::Gray16>(WIDTH, HEIGHT, &codes).unwrap()
            }),
            "",
        ));
    }
    let float_tiff = tiff(&folder, Compression::Uncompressed, |tiff| {
        tiff.write_image::<colortype::Gray32Float>(WIDTH, HEIGHT, &floats).unwrap()
    });
    let raw_floats: Vec<u8> = floats.iter().flat_map(|float| float.to_le_bytes()).collect();
    let text = |row: fn(usize, &[u16]) -> String, width: usize| {
        codes
            .chunks(width)
            .enumerate()
            .map(|(line, codes)| row(line, codes) + "\n")
            .collect::<String>()
            .into_bytes()
    };
    let columns = [
        b"pixel,a,b,c\n".to_vec(),
        text(|pixel, codes| format!("{pixel},{},{},{}", codes[0], codes[1], codes[2]), 3),
    ]
    .concat();
    files.extend([
        (float_tiff, ""),
        ([b"P5 72 3 4095\n", &bytes(&codes, u16::to_be_bytes)[..]].concat(), ""),
        ([b"P2 72 3 4095\n".to_vec(), text(|_, codes| codes[0].to_string(), 1)].concat(), ""),
        (npy("<u2", "False", "3, 72", bytes(&codes, u16::to_le_bytes)), ""),
        (npy("<f4", "True", "3, 72", raw_floats.clone()), ""),
        (raw_floats, " --raw 24:f32le:planar"),
        (text(|line, codes| format!("{},\"{codes:?}\",0", 40_000 + 16 * line), WIDTH as usize), ""),
        (
            text(
                |line, codes| format!("{} {}", 16 * line, format!("{codes:?}").replace([',', '[', ']'], "")),
                WIDTH as usize,
            ),
            "",
        ),
        (text(|pixel, codes| format!("{pixel};{},5", codes[0]), 1), ""),
        (columns.clone(), ":b"),
        (columns, " --pixels down"),
    ]);
    files
}

fn mutate(file: &mut Vec<u8>, dice: &mut Dice) {
    const TELLING: [&[u8]; 12] = [
        b"\0",
        b"\xFF",
        b"\xFF\xFF\xFF\x7F",
        b"\0\0\0\0",
        b"\n",
        b",",
        b"-",
        b"e38",
        b"\"",
        b"[",
        b"99999999999",
        "é".as_bytes(),
    ];
    for _ in 0..dice.random_range(1..4) {
        let near_an_end = dice.random_range(0..HEADER_BYTES.min(file.len()));
        let at = *[near_an_end, file.len() - 1 - near_an_end, dice.random_range(0..file.len())]
            .choose(dice)
            .unwrap();
        let telling = TELLING.choose(dice).unwrap();
        match dice.random_range(0..6) {
            0 => file.truncate(at + 1),
            1 => file[at] ^= 1 << dice.random_range(0..8),
            2 => file[at] = dice.random(),
            3 => _ = file.splice(at..at, telling.iter().copied()),
            _ => file[at..].iter_mut().zip(*telling).for_each(|(byte, new)| *byte = *new),
        }
    }
}

/// Whether it is accepted. A refusal must be one line.
fn is_accepted(folder: &Folder, file: &[u8], suffix: &str, more: &str, case: &str) -> bool {
    fs::write(folder.path("file"), file).unwrap();
    let arguments = format!("--white file{suffix} --plot plot.svg {more}");
    let mut command = Command::new(env!("CARGO_BIN_EXE_shade"));
    command.args(arguments.split_whitespace()).current_dir(folder.path(""));
    let mut shade =
        command.stdout(Stdio::null()).stderr(File::create(folder.path("error")).unwrap()).spawn().unwrap();
    let start = Instant::now();
    while shade.try_wait().unwrap().is_none() {
        if start.elapsed() > PATIENCE {
            shade.kill().unwrap();
        }
        std::thread::sleep(Duration::from_millis(1));
    }
    let (status, error) = (shade.wait().unwrap(), fs::read_to_string(folder.path("error")).unwrap());
    let is_refusal = status.code() == Some(1) && error.starts_with("error: ") && error.lines().count() == 1;
    assert!(is_refusal || (status.success() && error.is_empty()), "{case}: {status}\n{error}");
    status.success()
}

#[test]
fn no_damaged_file_makes_shade_panic_or_hang() {
    let folder = Folder::new();
    for (kind, (valid, suffix)) in valid_files().into_iter().enumerate() {
        assert!(is_accepted(&folder, &valid, suffix, "--plain", "a valid file"), "kind {kind}");
        fs::write(folder.path("valid"), &valid).unwrap();
        let valid_name = if suffix.starts_with(':') { format!("valid{suffix}") } else { "valid".to_owned() };
        for seed in 0..MUTANTS_OF_EACH {
            let (dice, mut file) = (&mut Dice::seed_from_u64(1_000 * kind as u64 + seed), valid.clone());
            mutate(&mut file, dice);
            let more = match seed % 4 {
                0 => "--plain".to_owned(),
                1 => format!("--dark {valid_name}"),
                _ => format!("--input {valid_name} --out out.png"),
            };
            is_accepted(&folder, &file, suffix, &more, &format!("kind {kind}, seed {seed}"));
        }
    }
}
