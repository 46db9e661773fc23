//! The flags that shape `scan.png`.

use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use clap::{Args, ValueEnum};
use lm981x_core::finish::{Depth, Finisher, Finishing, RowFormat, Scale, Tone, Window};
use lm981x_rigs::Page;
use png::{BitDepth, ColorType, Encoder, SrgbRenderingIntent};

#[derive(Debug, Args)]
pub struct Finish {
    /// Keeps this rectangle, in the picture's own pixels.
    #[arg(long, value_name = "X,Y,W,H", value_parser = window)]
    crop: Option<Window>,
    /// Scales down to P pixels for every Q, by the mean of each area. Parts of pixels are dropped.
    #[arg(long, value_name = "P/Q", value_parser = scale, default_value = "1/1")]
    scale: Scale,
    /// Gives the luminance, with Rec. 709's weights.
    #[arg(long)]
    grey: bool,
    /// The tone curve.
    #[arg(long, value_enum, default_value_t = Gamma::Linear, ignore_case = true)]
    gamma: Gamma,
    /// The bits of a sample. With 1 it is white from 50%; in colour that is stored as 0 or 255.
    #[arg(long, value_enum, default_value_t = Bits::Sixteen)]
    depth: Bits,
}

#[derive(Debug, Clone, Copy, PartialEq, ValueEnum)]
enum Gamma {
    Linear,
    Srgb,
}

#[derive(Debug, Clone, Copy, ValueEnum)]
enum Bits {
    #[value(name = "16")]
    Sixteen,
    #[value(name = "8")]
    Eight,
    #[value(name = "1")]
    One,
}

fn window(text: &str) -> Result<Window> {
    let [x, y, width, height] = text.split(',').map(str::trim).collect::<Vec<_>>()[..] else {
        bail!("give four numbers, such as 0,0,200,100");
    };
    Ok(Window { x: x.parse()?, y: y.parse()?, width: width.parse()?, height: height.parse()? })
}

fn scale(text: &str) -> Result<Scale> {
    let (new, old) = text.split_once('/').context("give a ratio, such as 2/3")?;
    Ok(Scale::new(new.trim().parse()?, old.trim().parse()?))
}

/// The finishing of one page, known to suit its size.
pub struct Output {
    finisher: Finisher<'static, Vec<u32>>,
    format: RowFormat,
    rows: u32,
    depth: Depth,
    gamma: Gamma,
}

impl Finish {
    /// Checks the flags against `original`, before any time goes into scanning it.
    pub fn for_page(&self, original: &Page) -> Result<Output> {
        let (width, height) = (original.width.try_into()?, original.height().try_into()?);
        let input = if original.channels == 3 { RowFormat::rgb(width) } else { RowFormat::grey(width) };
        let depth = match self.depth {
            Bits::Sixteen => Depth::Sixteen,
            Bits::Eight => Depth::Eight,
            Bits::One => Depth::One,
        };
        let tone = if self.gamma == Gamma::Srgb { Tone::SRGB } else { Tone::LINEAR };
        let mut finishing = Finishing::new().with_scale(self.scale).with_tone(tone).with_depth(depth);
        if self.grey {
            finishing = finishing.with_grey();
        }
        if let Some(window) = self.crop {
            let is_inside = window.x.saturating_add(window.width) <= width
                && window.y.saturating_add(window.height) <= height;
            ensure!(is_inside, "--crop reaches outside the picture of {width} x {height}");
            finishing = finishing.with_crop(window);
        }
        let finisher = Finisher::new(finishing, input, vec![0; finishing.memory_words(input)])
            .context("--crop or --scale does not suit the picture")?;
        let rows = finishing.rows_from(height);
        ensure!(rows > 0, "--scale leaves no whole row");
        Ok(Output { finisher, format: finishing.output(input), rows, depth, gamma: self.gamma })
    }
}

impl Output {
    pub fn write(self, path: &Path, page: Page) -> Result<()> {
        std::fs::write(path, self.encode(page)?).with_context(|| format!("cannot write {}", path.display()))
    }

    fn encode(mut self, mut page: Page) -> Result<Vec<u8>> {
        let is_color = self.format.channels() == 3;
        // PNG has no colour of one bit.
        let is_widened = is_color && self.depth == Depth::One;
        let mut bytes = Vec::new();
        for row in page.samples.chunks_exact_mut(page.width * page.channels) {
            match self.finisher.push(row)? {
                Some(bits) if is_widened => {
                    bytes.extend(
                        (0..self.format.samples()).map(|at| u8::MAX * (bits[at / 8] >> (7 - at % 8) & 1)),
                    );
                }
                Some(packed) => bytes.extend_from_slice(packed),
                None => {}
            }
        }

        let mut file = Vec::new();
        let mut encoder = Encoder::new(&mut file, self.format.pixels().into(), self.rows);
        encoder.set_color(if is_color { ColorType::Rgb } else { ColorType::Grayscale });
        encoder.set_depth(match self.depth {
            Depth::Sixteen => BitDepth::Sixteen,
            Depth::One if !is_widened => BitDepth::One,
            _ => BitDepth::Eight,
        });
        if self.gamma == Gamma::Srgb {
            encoder.set_source_srgb(SrgbRenderingIntent::Perceptual);
        }
        let mut writer = encoder.write_header()?;
        writer.write_image_data(&bytes)?;
        writer.finish()?;
        Ok(file)
    }
}
