//! Samples with no header.

use std::fs;
use std::path::Path;
use std::str::FromStr;

use anyhow::{Context, Result, bail, ensure};

use super::{Capture, check_size};

/// `PIXELS:TYPE[:rgb]`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct RawLayout {
    pixels: u32,
    sample: SampleType,
    channels: usize,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum SampleType {
    Byte,
    LittleEndian,
    BigEndian,
}

impl FromStr for RawLayout {
    type Err = anyhow::Error;

    fn from_str(text: &str) -> Result<Self> {
        let text = text.to_ascii_lowercase();
        let (pixels, sample, channels) = match text.split(':').collect::<Vec<_>>()[..] {
            [pixels, sample] => (pixels, sample, 1),
            [pixels, sample, "rgb"] => (pixels, sample, 3),
            _ => bail!("give PIXELS:TYPE or PIXELS:TYPE:rgb, such as 3648:u16le"),
        };
        let sample = match sample {
            "u8" => SampleType::Byte,
            "u16le" => SampleType::LittleEndian,
            "u16be" => SampleType::BigEndian,
            _ => bail!("TYPE is u8, u16le or u16be"),
        };
        let pixels =
            pixels.parse().ok().filter(|&pixels| pixels > 0).context("PIXELS is a whole number from 1")?;
        Ok(Self { pixels, sample, channels })
    }
}

impl RawLayout {
    pub(super) fn pixels(self) -> usize {
        self.pixels as usize
    }

    pub(super) fn read(self, path: &Path) -> Result<Capture> {
        let sample_bytes = if self.sample == SampleType::Byte { 1 } else { 2 };
        let (length, line) =
            (path.metadata()?.len(), u64::from(self.pixels) * (self.channels * sample_bytes) as u64);
        ensure!(
            length.is_multiple_of(line),
            "its {length} bytes are not whole lines of {line}; check --raw, and that it has no header and was not cut"
        );
        check_size(self.pixels.into(), length / line)?;
        let decode = |bytes: &[u8]| match self.sample {
            SampleType::Byte => bytes[0].into(),
            SampleType::LittleEndian => u16::from_le_bytes([bytes[0], bytes[1]]),
            SampleType::BigEndian => u16::from_be_bytes([bytes[0], bytes[1]]),
        };
        let samples = fs::read(path)?.chunks_exact(sample_bytes).map(|bytes| decode(bytes).into()).collect();
        Ok(Capture::new(self.pixels(), self.channels, samples, Some(decode(&[0xFF; 2]).into())))
    }
}
