//! Samples with no header.

use std::fs;
use std::path::Path;
use std::str::FromStr;

use anyhow::{Context, Result, bail, ensure};

use super::{Capture, check_size};

/// `PIXELS:TYPE[:rgb|:planar]`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct RawLayout {
    pixels: u32,
    sample: SampleType,
    colors: Colors,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum SampleType {
    Byte,
    LittleEndian,
    BigEndian,
    Float,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Colors {
    Grey,
    Interleaved,
    /// A red, a green and a blue line in turn.
    Planar,
}

impl FromStr for RawLayout {
    type Err = anyhow::Error;

    fn from_str(text: &str) -> Result<Self> {
        let text = text.to_ascii_lowercase();
        let (pixels, sample, colors) = match text.split(':').collect::<Vec<_>>()[..] {
            [pixels, sample] => (pixels, sample, Colors::Grey),
            [pixels, sample, "rgb"] => (pixels, sample, Colors::Interleaved),
            [pixels, sample, "planar"] => (pixels, sample, Colors::Planar),
            _ => bail!("give PIXELS:TYPE, PIXELS:TYPE:rgb or PIXELS:TYPE:planar, such as 3648:u16le"),
        };
        let sample = match sample {
            "u8" => SampleType::Byte,
            "u16le" => SampleType::LittleEndian,
            "u16be" => SampleType::BigEndian,
            "f32le" => SampleType::Float,
            _ => bail!("TYPE is u8, u16le, u16be or f32le"),
        };
        let pixels =
            pixels.parse().ok().filter(|&pixels| pixels > 0).context("PIXELS is a whole number from 1")?;
        Ok(Self { pixels, sample, colors })
    }
}

impl RawLayout {
    pub(super) fn pixels(self) -> usize {
        self.pixels as usize
    }

    pub(super) fn read(self, path: &Path) -> Result<Capture> {
        let (sample_bytes, top) = match self.sample {
            SampleType::Byte => (1, Some(u8::MAX.into())),
            SampleType::LittleEndian | SampleType::BigEndian => (2, Some(u16::MAX.into())),
            SampleType::Float => (4, None),
        };
        let channels = if self.colors == Colors::Grey { 1 } else { 3 };
        let length = path.metadata()?.len();
        let line = u64::from(self.pixels) * (channels * sample_bytes) as u64;
        ensure!(
            length.is_multiple_of(line),
            "its {length} bytes are not whole lines of {line}; check --raw, and that it has no header and was not cut"
        );
        check_size(self.pixels.into(), length / line)?;
        let decode = |bytes: &[u8]| match self.sample {
            SampleType::Byte => bytes[0].into(),
            SampleType::LittleEndian => u16::from_le_bytes([bytes[0], bytes[1]]).into(),
            SampleType::BigEndian => u16::from_be_bytes([bytes[0], bytes[1]]).into(),
            SampleType::Float => f32::from_le_bytes([bytes[0], bytes[1], bytes[2], bytes[3]]),
        };
        let mut samples: Vec<f32> = fs::read(path)?.chunks_exact(sample_bytes).map(decode).collect();
        if self.colors == Colors::Planar {
            for row in samples.chunks_exact_mut(3 * self.pixels()) {
                let planes = row.to_vec();
                row.iter_mut()
                    .enumerate()
                    .for_each(|(at, sample)| *sample = planes[at % 3 * self.pixels() + at / 3]);
            }
        }
        Ok(Capture::new(self.pixels(), channels, samples, top))
    }
}
