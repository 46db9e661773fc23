//! Reading and writing pictures.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use image::{DynamicImage, ImageBuffer, ImageDecoder, ImageFormat, ImageReader};
use lm981x_rigs::Page;

/// A4 at 600 dpi is 4,961 by 7,016, or 34.8 million pixels.
pub const MAX_SIDE: u32 = 16_000;
pub const MAX_PIXELS: u64 = 40_000_000;

/// Reads a PNG, JPEG or PNM file as 16-bit grey or RGB. What is transparent lies on white paper.
pub fn read(path: &Path) -> Result<Page> {
    decode(path).with_context(|| format!("cannot read {}", path.display()))
}

fn decode(path: &Path) -> Result<Page> {
    ensure!(!path.is_file() || path.metadata()?.len() > 0, "the file is empty");
    let decoder = ImageReader::open(path)?.with_guessed_format()?.into_decoder()?;
    let (width, height) = decoder.dimensions();
    ensure!(width > 0 && height > 0, "the picture is empty");
    ensure!(
        width.max(height) <= MAX_SIDE && u64::from(width) * u64::from(height) <= MAX_PIXELS,
        "{width} x {height} is past the limit of {MAX_SIDE} pixels a side and {MAX_PIXELS} in all"
    );
    let picture = DynamicImage::from_decoder(decoder)?;
    let (channels, mut samples) = match (picture.color().has_color(), picture.color().has_alpha()) {
        (false, false) => (1, picture.to_luma16().into_raw()),
        (false, true) => (1, picture.to_luma_alpha16().into_raw()),
        (true, false) => (3, picture.to_rgb16().into_raw()),
        (true, true) => (3, picture.to_rgba16().into_raw()),
    };
    if picture.color().has_alpha() {
        let on_white = |sample: u16, alpha: u16| !((u32::from(!sample) * u32::from(alpha) / 65535) as u16);
        let pixels = samples.chunks_exact(channels + 1);
        samples = pixels
            .flat_map(|pixel| pixel[..channels].iter().map(move |&sample| on_white(sample, pixel[channels])))
            .collect();
    }
    Ok(Page { width: width as usize, channels, samples })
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
