//! What a TIFF needs beyond other pictures: its checks, and samples that are floats or have a sign.

use std::fs::File;
use std::io::BufReader;
use std::path::Path;

use anyhow::{Result, anyhow, bail, ensure};
use tiff::ColorType;
use tiff::decoder::{Decoder, DecodingResult, Limits};
use tiff::tags::Tag;

use super::{Capture, MAX_PIXELS, check_size, unwinding};

const REMEDY: &str = "save it as grey or RGB in strips, with 8 or 16 bits or 32-bit floats, or as .npy";
/// The values of SampleFormat and FillOrder that are the defaults (TIFF 6.0, §19 and §8).
const UNSIGNED: u16 = 1;
const HIGH_BIT_FIRST: u16 = 1;

/// `as_picture` reads the kinds that other formats have too. A decoder's own words mean nothing to a user.
pub fn read(path: &Path, as_picture: impl FnOnce() -> Result<Capture>) -> Result<Capture> {
    let unreadable = |_| anyhow!("this TIFF is damaged, or of a kind that cannot be read; {REMEDY}");
    let mut limits = Limits::default();
    limits.decoding_buffer_size = MAX_PIXELS as usize * size_of::<f64>();
    let file = BufReader::new(File::open(path)?);
    let mut decoder = unwinding::catch(|| Ok(Decoder::new(file)?.with_limits(limits))).map_err(unreadable)?;
    let tags = unwinding::catch(|| Tags::of(&mut decoder)).map_err(unreadable)?;
    check_size(tags.width.into(), tags.height.into())?;
    ensure!(!decoder.more_images(), "it has several pages; save one, with a line a row");
    ensure!(tags.is_high_bit_first, "this TIFF has the bits of each byte in reverse order; {REMEDY}");
    let is_wide_grey = matches!(tags.color, ColorType::Gray(bits) if bits > 16 || !tags.is_unsigned);
    if !is_wide_grey {
        return unwinding::catch(as_picture).map_err(unreadable);
    }
    let samples = unwinding::catch(|| numbers(decoder.read_image()?)).map_err(unreadable)?;
    Ok(Capture::new(tags.width as usize, 1, samples, None))
}

struct Tags {
    width: u32,
    height: u32,
    color: ColorType,
    is_unsigned: bool,
    is_high_bit_first: bool,
}

impl Tags {
    fn of(decoder: &mut Decoder<BufReader<File>>) -> Result<Self> {
        let (width, height) = decoder.dimensions()?;
        let formats = decoder.find_tag_unsigned_vec::<u16>(Tag::SampleFormat)?.unwrap_or_default();
        Ok(Self {
            width,
            height,
            color: decoder.colortype()?,
            is_unsigned: formats.iter().all(|&format| format == UNSIGNED),
            is_high_bit_first: decoder
                .find_tag_unsigned::<u16>(Tag::FillOrder)?
                .is_none_or(|order| order == HIGH_BIT_FIRST),
        })
    }
}

fn numbers(samples: DecodingResult) -> Result<Vec<f32>> {
    Ok(match samples {
        DecodingResult::F16(samples) => samples.into_iter().map(f32::from).collect(),
        DecodingResult::F32(samples) => samples,
        DecodingResult::F64(samples) => samples.into_iter().map(|sample| sample as f32).collect(),
        DecodingResult::I16(samples) => samples.into_iter().map(f32::from).collect(),
        DecodingResult::I32(samples) => samples.into_iter().map(|sample| sample as f32).collect(),
        DecodingResult::U32(samples) => samples.into_iter().map(|sample| sample as f32).collect(),
        _ => bail!("another kind of sample"),
    })
}
