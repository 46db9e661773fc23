//! sigrok's `.sr`: a ZIP archive of a description and chunks of raw samples.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{BufReader, Read};
use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};
use zip::ZipArchive;

use super::{End, Format, Header, MOST_CHANNELS, Sink, Ticks, parse_hertz};

/// A minute and a half of eight channels at 24 MHz.
const MOST_GIB: u64 = 2;
const METADATA_BYTES: u64 = 64 << 10;
const BLOCK_SAMPLES: usize = 1 << 16;

pub struct Session {
    /// Each chunk's name and size, in order.
    chunks: Vec<(String, u64)>,
    sample_bytes: usize,
    /// Each channel's bit in a sample.
    bits: Vec<usize>,
}

fn unzip(path: &Path) -> Result<ZipArchive<BufReader<File>>> {
    ZipArchive::new(BufReader::new(File::open(path)?))
        .map_err(|error| anyhow!("the session is cut short or damaged ({error}); save it again"))
}

pub fn open(path: &Path) -> Result<(Session, Header)> {
    let (mut archive, mut metadata) = (unzip(path)?, String::new());
    let entry = archive
        .by_name("metadata")
        .context("it is an archive, but no sigrok session; from Saleae Logic, export the raw data as CSV")?;
    entry.take(METADATA_BYTES).read_to_string(&mut metadata).context("the session is damaged")?;
    let keys: BTreeMap<_, _> = metadata
        .lines()
        .filter_map(|line| line.split_once('='))
        .map(|(key, value)| (key.trim(), value.trim()))
        .collect();

    let file = keys.get("capturefile").context("it has no logic channel")?;
    let sample_bytes = keys
        .get("unitsize")
        .and_then(|size| size.parse().ok())
        .filter(|size| (1..=MOST_CHANNELS / 8).contains(size));
    let sample_bytes =
        sample_bytes.with_context(|| format!("its samples must have 1 to {MOST_CHANNELS} channels"))?;
    let (bits, channels) = (0..8 * sample_bytes)
        .filter_map(|bit| Some((bit, keys.get(&*format!("probe{}", bit + 1))?.to_string())))
        .unzip();
    let rate = keys.get("samplerate").and_then(|rate| parse_hertz(rate).ok());

    let mut numbered = BTreeMap::new();
    for index in 0..archive.len() {
        let entry = archive.by_index_raw(index).context("the session is damaged")?;
        let name = entry.name().context("the session is damaged")?.to_string();
        // The first version has one chunk, with no number.
        let number = name.strip_prefix(file).and_then(|rest| {
            if rest.is_empty() { Some(1) } else { rest.strip_prefix('-')?.parse::<usize>().ok() }
        });
        numbered.extend(number.map(|number| (number, (name, entry.size()))));
    }
    ensure!(
        numbered.keys().copied().eq(1..=numbered.len()),
        "the session is damaged: a chunk of its samples is missing"
    );
    let chunks: Vec<_> = numbered.into_values().collect();
    let bytes = chunks.iter().fold(0u64, |sum, (_, size)| sum.saturating_add(*size));
    ensure!(
        bytes <= MOST_GIB << 30,
        "it unpacks to {bytes} bytes, and the limit is {MOST_GIB} GiB; save a part of it"
    );
    Ok((Session { chunks, sample_bytes, bits }, Header { channels, ticks: Ticks::Samples(1.0), rate }))
}

impl Format for Session {
    fn read(&self, path: &Path, sink: Sink<'_>) -> Result<End> {
        let (mut archive, size) = (unzip(path)?, self.sample_bytes);
        let (mut block, mut tick, mut before) = (Vec::new(), 0, None);
        for (name, stated) in &self.chunks {
            let (mut entry, mut unpacked) = (archive.by_name(name).context("the session is damaged")?, 0);
            loop {
                let read = (&mut entry)
                    .take((BLOCK_SAMPLES * size) as u64)
                    .read_to_end(&mut block)
                    .context("the session is damaged")?;
                unpacked += read as u64;
                ensure!(unpacked <= *stated, "the session is damaged: {name} unpacks past its stated size");
                if read == 0 {
                    break;
                }
                for bytes in block.chunks_exact(size) {
                    let sample = bytes.iter().rfold(0u64, |sample, &byte| sample << 8 | u64::from(byte));
                    if before.replace(sample) != Some(sample) {
                        sink(tick, self.bits.iter().rfold(0, |levels, bit| levels << 1 | sample >> bit & 1))?;
                    }
                    tick += 1;
                }
                block.drain(..block.len() / size * size);
            }
        }
        Ok(End { tick, cut: (!block.is_empty()).then(|| "its last sample is cut".into()) })
    }
}
