//! Logic analysers' files: sigrok's sessions, value change dumps and CSV. None is kept in memory.

mod clock;
mod csv;
mod session;
mod vcd;

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use encoding_rs_io::DecodeReaderBytesBuilder;
use lm981x_model::replay::Capture;

use clock::{Clock, Grid, Ticks};

const MOST_CHANNELS: usize = u64::BITS as usize;
/// A text's header must end within so many bytes.
const HEAD_BYTES: u64 = 256 << 10;
/// So many changes show the grid of a file that does not state its sample rate.
const GRID_CHANGES: usize = 1_000_000;

/// What a file says before its samples.
struct Header {
    channels: Vec<String>,
    ticks: Ticks,
    /// In hertz.
    rate: Option<f64>,
}

/// Takes a time in the file's ticks, and the channels' levels from then on.
type Sink<'s> = &'s mut dyn FnMut(i64, u64) -> Result<()>;

/// How a file's samples end.
#[derive(Default)]
struct End {
    tick: i64,
    /// Why that is early, if it is.
    cut: Option<String>,
}

trait Format {
    fn read(&self, path: &Path, sink: Sink<'_>) -> Result<End>;
}

/// A capture in a file.
pub struct Recording {
    path: PathBuf,
    format: Box<dyn Format>,
    channels: Vec<String>,
    clock: Clock,
    /// Whether the sample rate was worked out from the times.
    pub is_rate_inferred: bool,
    /// Why the samples end early, once they have been played.
    pub cut: Option<String>,
}

impl Recording {
    /// Tells the format by the content. `rate` takes the place of the file's own sample rate.
    pub fn open(path: &Path, rate: Option<f64>) -> Result<Self> {
        Self::open_unnamed(path, rate).with_context(|| format!("cannot read {}", path.display()))
    }

    fn open_unnamed(path: &Path, rate: Option<f64>) -> Result<Self> {
        let (format, header) = recognise(path)?;
        ensure!(!header.channels.is_empty(), "it has no logic channel");
        ensure!(header.channels.len() <= MOST_CHANNELS, "it has more than {MOST_CHANNELS} channels");
        let known_rate = rate.or(header.rate);
        let mut recording = Self {
            path: path.into(),
            format,
            channels: header.channels,
            clock: Clock::new(header.ticks, header.rate, known_rate)?,
            is_rate_inferred: known_rate.is_none(),
            cut: None,
        };
        recording.study_times()?;
        Ok(recording)
    }

    /// Finds the first sample's time, and the sample rate if it is not known.
    fn study_times(&mut self) -> Result<()> {
        let (mut grid, mut changes) = (Grid::default(), 0);
        let wanted = if self.is_rate_inferred { GRID_CHANGES } else { 1 };
        let read = self.format.read(&self.path, &mut |tick, _| {
            grid.add(tick);
            changes += 1;
            // An error is how a sink stops the reader.
            ensure!(changes < wanted, "enough");
            Ok(())
        });
        if changes < wanted {
            read?;
        }
        self.clock.origin = grid.first().context("it has no samples")?;
        if self.is_rate_inferred {
            self.clock.infer_sample(&grid);
        }
        Ok(())
    }
}

impl Capture for Recording {
    fn channels(&self) -> &[String] {
        &self.channels
    }

    fn sample_ps(&self) -> u64 {
        self.clock.sample_ps()
    }

    fn origin_ps(&self) -> i64 {
        self.clock.origin_ps()
    }

    fn play(&mut self, change: &mut dyn FnMut(u64, u64)) -> io::Result<u64> {
        let (clock, mut before) = (&self.clock, None);
        let end = self.format.read(&self.path, &mut |tick, levels| {
            if before.replace(levels) != Some(levels) {
                change(clock.since_origin(tick)?, levels);
            }
            Ok(())
        });
        let end = end.map_err(io::Error::other)?;
        self.cut = end.cut;
        clock.since_origin(end.tick).map_err(io::Error::other)
    }
}

fn recognise(path: &Path) -> Result<(Box<dyn Format>, Header)> {
    let mut head = Vec::new();
    open_text(path)?.take(HEAD_BYTES).read_to_end(&mut head)?;
    let text = String::from_utf8_lossy(&head);
    let first_line = text.lines().map(str::trim).find(|line| !line.is_empty() && !is_sigrok_note(line));
    fn boxed((format, header): (impl Format + 'static, Header)) -> (Box<dyn Format>, Header) {
        (Box::new(format), header)
    }
    match first_line {
        None => bail!("it is empty"),
        Some(_) if head.starts_with(b"PK") => session::open(path).map(boxed),
        Some(_) if head.starts_with(b"<SALEAE>") => {
            bail!("it is Saleae's binary format; export the raw data as CSV")
        }
        Some(_) if head.contains(&0) => bail!("it is no sigrok session, VCD or CSV"),
        Some(line) if line.starts_with('$') => vcd::open(&head).map(boxed),
        Some(_) => csv::open(&text).map(boxed),
    }
}

/// UTF-16 becomes UTF-8, and a byte order mark goes.
fn open_text(path: &Path) -> Result<impl BufRead> {
    let decoder =
        DecodeReaderBytesBuilder::new().utf8_passthru(true).strip_bom(true).build(File::open(path)?);
    Ok(BufReader::with_capacity(1 << 16, decoder))
}

/// `sigrok-cli` prints these among its output, when it converts a file.
fn is_sigrok_note(line: &str) -> bool {
    line.starts_with("META ") || line.starts_with("FRAME-")
}

/// A frequency such as `24000000`, `24e6`, `12.5 MHz` or `4m`, in hertz.
pub fn parse_hertz(text: &str) -> Result<f64> {
    let lower = text.trim().to_lowercase();
    let number = lower.trim_end_matches("hz").trim_end();
    let prefixed = [('k', 1e3), ('m', 1e6), ('g', 1e9)]
        .into_iter()
        .find_map(|(prefix, unit)| Some((number.strip_suffix(prefix)?, unit)));
    let (number, unit) = prefixed.unwrap_or((number, 1.0));
    let hertz = number.trim().replace('_', "").parse::<f64>().ok().map(|number| (number * unit).round());
    hertz
        .filter(|hertz| (1.0..=1e12).contains(hertz))
        .with_context(|| format!("{text:?} is no frequency, such as 24000000 or 24MHz"))
}
