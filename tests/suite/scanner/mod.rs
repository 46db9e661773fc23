//! The `PageScanner`, on every chip.

mod any_input;
mod asynchronous;
mod faults;
mod mistakes;
mod named;
mod pages;
mod raw;
mod real_time;
mod refresh;
mod sensors;
mod silent_heads;
mod storing;
mod threads;

use std::convert::Infallible;
use std::fmt::Debug;

use lm981x_core::blocking::{FramingOf, PageScanner, ScanHead, ScannerChip};
use lm981x_model::{Bench, Document, Scene};
use lm981x_rigs::{LineSource, ModelScanner, Page};

const WIDTH: usize = 96;
const ROWS: usize = 12;
/// Of white: the noise of single samples, and far under the steps of [`reflectance`].
const TOLERANCE: f64 = 0.03;

/// Differs by 0.07 or more from the next colours, columns and rows.
fn reflectance(column: usize, row: usize, color: usize) -> f64 {
    0.1 + 0.07 * ((3 * column + 5 * row + 4 * color) % 11) as f64
}

fn load_pattern(bench: &Bench) {
    load_rows(bench, 4 * ROWS);
}

fn load_rows(bench: &Bench, rows: usize) {
    let width = bench.sensor().spec().pixels;
    let sample = |at: usize| (65_535.0 * reflectance(at / 3 % width, at / 3 / width, at % 3)) as u16;
    bench.sensor().load(Document::new(width, 3, (0..rows * width * 3).map(sample).collect()).unwrap());
}

/// The worst error in `page`, whose first pixel is the model's column `first`. Grey is green.
fn worst_error(page: &Page, first: usize) -> f64 {
    let error = |(at, &sample): (usize, &u16)| {
        let (pixel, color) = (at / page.channels, if page.channels == 3 { at % 3 } else { 1 });
        (f64::from(sample) / 65_535.0 - reflectance(first + pixel % page.width, pixel / page.width, color))
            .abs()
    };
    page.samples.iter().enumerate().map(error).fold(0.0, f64::max)
}

fn scan_pattern<F: ScannerChip<Error: Debug>, S: LineSource<F> + AsMut<FramingOf<F>>>(
    scanner: &mut ModelScanner<F, S>,
) -> Page {
    load_pattern(&scanner.head().board.bench);
    scanner.head_mut().go_to(Scene::Row(0));
    scanner.start_page().unwrap();
    let page = Page::read_from(scanner, 0..ROWS).unwrap();
    scanner.head_mut().go_to(Scene::Strip);
    page
}

#[track_caller]
fn assert_scans<F: ScannerChip<Error: Debug>, S: LineSource<F> + AsMut<FramingOf<F>>>(
    scanner: &mut ModelScanner<F, S>,
) {
    let error = worst_error(&scan_pattern(scanner), 0);
    assert!(error < TOLERANCE, "LM{}: {error}", scanner.chip().mode().chip);
    lm981x_tests::assert_clean(&scanner.head().board.bench);
}

fn saved<F: ScannerChip, H: ScanHead<F>>(scanner: &PageScanner<F, H, Vec<u32>>) -> Vec<u8> {
    let mut bytes = Vec::new();
    let keep = |piece: &[u8]| {
        bytes.extend_from_slice(piece);
        Ok::<_, Infallible>(())
    };
    scanner.save(&mut [0; 50], keep).unwrap();
    bytes
}

fn load<F: ScannerChip, H: ScanHead<F>>(
    scanner: &mut PageScanner<F, H, Vec<u32>>,
    mut bytes: &[u8],
) -> Result<(), String> {
    scanner
        .load(&mut [0; 37], |buffer| std::io::Read::read(&mut bytes, buffer))
        .map_err(|error| error.to_string())
}
