//! Pictures of 16-bit samples.

use std::path::Path;

use anyhow::{Context, Result};
use image::{DynamicImage, ImageBuffer, ImageFormat};
use lm981x_rigs::Page;

use crate::capture::{Capture, FullScale, RawLayout};

/// Reads a picture of any format. White is the most that its samples can be: by the format if that
/// says, 1 for shares, and otherwise by the depth of its codes.
pub fn read(path: &Path, raw: Option<RawLayout>) -> Result<Page> {
    let capture = Capture::read(path, raw)?;
    let white = match capture.container_top {
        Some(top) => top.into(),
        None if capture.samples.iter().all(|&sample| sample <= 1.0) => 1.0,
        None => {
            let top = FullScale::of(&[&capture]).top();
            println!("note: {}: white is taken as {top}", path.display());
            top
        }
    };
    Ok(capture.into_page(white))
}

/// Writes a 16-bit PNG file.
pub fn write(path: &Path, page: Page) -> Result<()> {
    let (width, height) = (page.width as u32, page.height() as u32);
    let picture = match page.channels {
        1 => ImageBuffer::from_raw(width, height, page.samples).map(DynamicImage::ImageLuma16),
        _ => ImageBuffer::from_raw(width, height, page.samples).map(DynamicImage::ImageRgb16),
    };
    let saved = picture.context("the page is not whole")?.save_with_format(path, ImageFormat::Png);
    saved.with_context(|| format!("cannot write {}", path.display()))
}
