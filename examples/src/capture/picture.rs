//! PNG, JPEG, PNM, TIFF and BMP. What is transparent lies on white paper.

use std::fs::File;
use std::io::BufReader;
use std::path::Path;

use anyhow::Result;
use image::codecs::pnm::PnmDecoder;
use image::{DynamicImage, ImageDecoder, ImageFormat, ImageReader};

use super::{Capture, check_size, tiff, unwinding};

/// Where a BMP file has the size of its header, and its bits a pixel.
const BMP_HEADER_SIZE: usize = 14;
const BMP_BITS: usize = 28;

pub fn format_of(head: &[u8]) -> Option<ImageFormat> {
    // A text's title may begin with "BM", and its first heading with "P1".
    let is_real = |format: &ImageFormat| match format {
        ImageFormat::Bmp => head.get(BMP_HEADER_SIZE + 1) == Some(&0),
        ImageFormat::Pnm => head.get(2).is_some_and(u8::is_ascii_whitespace) && head.get(3) != Some(&b'P'),
        ImageFormat::Png | ImageFormat::Jpeg | ImageFormat::Tiff => true,
        _ => false,
    };
    let is_big_tiff = head.starts_with(b"II+\0") || head.starts_with(b"MM\0+");
    image::guess_format(head).ok().filter(is_real).or(is_big_tiff.then_some(ImageFormat::Tiff))
}

pub fn has_short_signature(format: ImageFormat) -> bool {
    format != ImageFormat::Png
}

pub fn read(path: &Path, format: ImageFormat, head: &[u8]) -> Result<Capture> {
    let as_picture = || decode(path, format, head);
    if format == ImageFormat::Tiff { tiff::read(path, as_picture) } else { unwinding::catch(as_picture) }
}

fn decode(path: &Path, format: ImageFormat, head: &[u8]) -> Result<Capture> {
    let open = || File::open(path).map(BufReader::new);
    let decoder = ImageReader::with_format(open()?, format).into_decoder()?;
    let ((width, height), color) = (decoder.dimensions(), decoder.color_type());
    check_size(width.into(), height.into())?;
    let sample_bytes = color.bytes_per_pixel() / color.channel_count();
    // The decoder stretches a PNM's codes to whole bytes, which is undone below.
    let top = match (format, sample_bytes) {
        (ImageFormat::Pnm, _) => PnmDecoder::new(open()?)?.header().maximal_sample() as f32,
        (_, 1) => u8::MAX.into(),
        (_, 2) => u16::MAX.into(),
        _ => 1.0,
    };

    let picture = DynamicImage::from_decoder(decoder)?;
    let has_palette = format == ImageFormat::Bmp && head.get(BMP_BITS).is_some_and(|&bits| bits <= 8);
    let is_grey = |pixel: &image::Rgba<u8>| pixel.0[..3] == [pixel.0[0]; 3];
    let channels =
        if !color.has_color() || (has_palette && picture.to_rgba8().pixels().all(is_grey)) { 1 } else { 3 };
    let shares: Box<dyn Iterator<Item = f32>> = match &picture {
        DynamicImage::ImageRgb32F(_) | DynamicImage::ImageRgba32F(_) => {
            Box::new(picture.as_bytes().as_chunks().0.iter().map(|&bytes| f32::from_ne_bytes(bytes)))
        }
        _ if sample_bytes == 1 => Box::new(picture.as_bytes().iter().map(|&byte| f32::from(byte) / 255.0)),
        _ => Box::new(
            picture
                .as_bytes()
                .as_chunks()
                .0
                .iter()
                .map(|&pair| f32::from(u16::from_ne_bytes(pair)) / 65_535.0),
        ),
    };

    let (mut samples, mut pixel) =
        (Vec::with_capacity(width as usize * height as usize * channels), Vec::new());
    for share in shares {
        pixel.push(share);
        if pixel.len() == usize::from(color.channel_count()) {
            let opacity = if color.has_alpha() { share } else { 1.0 };
            let on_white =
                pixel.drain(..).take(channels).map(|share| top * (share * opacity + (1.0 - opacity)));
            samples.extend(on_white.map(|sample| if sample_bytes <= 2 { sample.round() } else { sample }));
        }
    }
    // Floats may be counts, and not shares.
    let container_top = samples.iter().all(|&sample| sample <= top).then_some(top);
    Ok(Capture::new(width as usize, channels, samples, container_top))
}
