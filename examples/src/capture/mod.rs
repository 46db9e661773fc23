//! Reading lines and pictures as people save them. The content tells the format, not the name.

mod depth;
mod npy;
mod other_columns;
mod picture;
mod raw;
mod source;
mod text;
mod tiff;
mod unwinding;

use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, ensure};
pub use depth::FullScale;
use lm981x_rigs::Page;
pub use raw::RawLayout;
use source::Source;
pub use source::{Direction, Hints};
pub use text::Notation;

const MAX_WIDTH: u64 = 65_535;
/// A4 at 600 dpi is 4,961 by 7,016, or 34.8 million pixels.
const MAX_PIXELS: u64 = 40_000_000;
/// No sensor is narrower.
const FEWEST_PIXELS: usize = 8;
/// Enough of a file to tell its format.
const HEAD_BYTES: u64 = 4_096;
const UNKNOWN_FORMAT: &str = "it is not PNG, JPEG, PNM, TIFF, BMP, NumPy .npy or text with rows of numbers; \
                              for raw samples, give --raw PIXELS:TYPE[:rgb|:planar]";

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
    /// Whether it is a text or an array, which may have other columns than pixels.
    is_table: bool,
    /// Whether it is a table that does not say which way its pixels run.
    pub is_direction_assumed: bool,
    /// What was left out in reading it.
    pub notes: Vec<String>,
}

impl Capture {
    /// Reads `FILE` or `FILE:COLUMN`, and prints its notes. `raw` is for a file that does not describe itself.
    pub fn read(path: &Path, raw: Option<RawLayout>) -> Result<Self> {
        Ok(Self::read_together(&[path], None, Hints { raw, pixels: None })?.remove(0))
    }

    /// The same for the `references` of one instrument and then any `scene`, which have their times and
    /// counters in the same columns.
    pub fn read_together(references: &[&Path], scene: Option<&Path>, hints: Hints) -> Result<Vec<Self>> {
        let paths = || references.iter().copied().chain(scene);
        let about = |path: &Path| format!("cannot read {}", path.display());
        let read = |path| decode(&Source::new(path), hints).with_context(|| about(path));
        let mut captures = paths().map(read).collect::<Result<Vec<_>>>()?;
        other_columns::leave_out(&mut captures, references.len());
        for (capture, path) in captures.iter_mut().zip(paths()) {
            check_size(capture.width as u64, capture.height() as u64)
                .and_then(|()| text::check_notation(capture))
                .with_context(|| about(path))?;
            capture.notes.iter().for_each(|note| println!("note: {}: {note}", path.display()));
        }
        Ok(captures)
    }

    pub fn new(width: usize, channels: usize, samples: Vec<f32>, container_top: Option<f32>) -> Self {
        Self {
            width,
            channels,
            samples,
            container_top,
            notation: None,
            is_table: false,
            is_direction_assumed: false,
            notes: Vec::new(),
        }
    }

    /// With its rows as columns. It must be grey.
    fn transposed(self) -> Self {
        let samples = (0..self.width).flat_map(|column| self.rows().map(move |row| row[column])).collect();
        Self { width: self.height(), samples, ..self }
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

fn decode(source: &Source<'_>, hints: Hints) -> Result<Capture> {
    let path = source.path;
    let mut head = Vec::new();
    File::open(path)?.take(HEAD_BYTES).read_to_end(&mut head)?;
    ensure!(!head.is_empty(), "the file is empty");
    let read_text = || text::read(source, &head, hints.pixels);
    let capture = if source.column.is_some() {
        read_text()
    } else if head.starts_with(npy::SIGNATURE) {
        unwinding::catch(|| npy::read(path, &head, hints.pixels))
    } else {
        match (picture::format_of(&head), hints.raw) {
            (Some(format), None) => picture::read(path, format, &head),
            (None, None) => read_text(),
            // Raw samples can happen to begin with a short signature, or to be digits.
            (Some(format), Some(raw)) if picture::has_short_signature(format) => {
                picture::read(path, format, &head).or_else(|_| raw.read(path))
            }
            (Some(format), Some(_)) => picture::read(path, format, &head),
            (None, Some(raw)) => {
                let fits = |text: &Capture| {
                    (raw.pixels()..=raw.pixels() + other_columns::MOST).contains(&text.width)
                };
                read_text().ok().filter(fits).map_or_else(|| raw.read(path), Ok)
            }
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
        width <= MAX_WIDTH && width.saturating_mul(height) <= MAX_PIXELS,
        "{width} x {height} is past the limit of {MAX_WIDTH} pixels a line and {MAX_PIXELS} in all"
    );
    Ok(())
}
