//! Reading lines and pictures as people save them. The content tells the format, not the name.

mod depth;
mod npy;
mod picture;
mod raw;
mod text;

use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, ensure};
pub use depth::FullScale;
use lm981x_rigs::Page;
pub use raw::RawLayout;
pub use text::Notation;

/// A4 at 600 dpi is 4,961 by 7,016, or 34.8 million pixels.
const MAX_SIDE: u64 = 16_000;
const MAX_PIXELS: u64 = 40_000_000;
/// Enough of a file to tell its format.
const HEAD_BYTES: u64 = 4_096;
const UNKNOWN_FORMAT: &str = "it is not PNG, JPEG, PNM, TIFF, BMP, NumPy .npy or text with rows of numbers; \
                              for raw samples, give --raw PIXELS:TYPE[:rgb]";

/// The numbers in a file, as they stand there, one line of the sensor a row.
#[derive(Debug, Clone, PartialEq)]
pub struct Capture {
    pub width: usize,
    /// 1 or 3.
    pub channels: usize,
    pub samples: Vec<f32>,
    /// The most that a sample of this file can be, if its format says.
    pub container_top: Option<f32>,
    /// How its numbers were written, if it is text.
    pub notation: Option<Notation>,
    /// What was left out in reading it.
    pub notes: Vec<String>,
}

impl Capture {
    /// Reads the file, and prints its notes. `raw` is for a file that does not describe itself.
    pub fn read(path: &Path, raw: Option<RawLayout>) -> Result<Self> {
        let capture = decode(path, raw).with_context(|| format!("cannot read {}", path.display()))?;
        capture.notes.iter().for_each(|note| println!("note: {}: {note}", path.display()));
        Ok(capture)
    }

    fn new(width: usize, channels: usize, samples: Vec<f32>, container_top: Option<f32>) -> Self {
        Self { width, channels, samples, container_top, notation: None, notes: Vec::new() }
    }

    pub fn height(&self) -> usize {
        self.rows().len()
    }

    pub fn rows(&self) -> impl ExactSizeIterator<Item = &[f32]> {
        self.samples.chunks_exact(self.width * self.channels)
    }

    /// Each column's median, which unsettled or bad rows do not move.
    pub fn typical_line(&self) -> Vec<f64> {
        let median = |sample: usize| {
            let mut column: Vec<f32> = self.rows().map(|row| row[sample]).collect();
            f64::from(*column.select_nth_unstable_by(self.height() / 2, f32::total_cmp).1)
        };
        (0..self.width * self.channels).map(median).collect()
    }

    /// As a picture whose white is `top`.
    pub fn into_page(self, top: f64) -> Page {
        let samples = self.samples.iter().map(|&sample| (f64::from(sample) * 65_535.0 / top).round() as u16);
        Page { width: self.width, channels: self.channels, samples: samples.collect() }
    }
}

fn decode(path: &Path, raw: Option<RawLayout>) -> Result<Capture> {
    let mut head = Vec::new();
    File::open(path)?.take(HEAD_BYTES).read_to_end(&mut head)?;
    ensure!(!head.is_empty(), "the file is empty");
    let capture = if head.starts_with(npy::SIGNATURE) {
        npy::read(path)
    } else {
        match (picture::format_of(&head), raw) {
            (Some(format), None) => picture::read(path, format, &head),
            (None, None) => text::read(path, &head),
            // Raw samples can happen to begin with a short signature, or to be digits.
            (Some(format), Some(raw)) if picture::has_short_signature(format) => {
                picture::read(path, format, &head).or_else(|_| raw.read(path))
            }
            (Some(format), Some(_)) => picture::read(path, format, &head),
            (None, Some(raw)) => text::read(path, &head)
                .ok()
                .filter(|text| text.width == raw.pixels())
                .map_or_else(|| raw.read(path), Ok),
        }
    }?;
    if let Some(at) = capture.samples.iter().position(|sample| !sample.is_finite()) {
        let pixel = at / capture.channels;
        anyhow::bail!(
            "pixel {} of row {} is not a finite number",
            pixel % capture.width,
            pixel / capture.width
        );
    }
    Ok(capture)
}

/// Each reader calls this before it takes memory for the samples.
fn check_size(width: u64, height: u64) -> Result<()> {
    ensure!(width > 0 && height > 0, "the picture is empty");
    ensure!(
        width.max(height) <= MAX_SIDE && width * height <= MAX_PIXELS,
        "{width} x {height} is past the limit of {MAX_SIDE} pixels a side and {MAX_PIXELS} in all"
    );
    Ok(())
}
