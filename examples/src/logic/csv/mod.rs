//! CSV as PulseView, `sigrok-cli` and Saleae Logic export it: a row for each sample, or for each change.

mod header;

pub use header::open;

use std::io::BufRead;
use std::path::Path;

use anyhow::{Result, ensure};
use csv::{ByteRecord, ReaderBuilder};

use super::{End, Format, Sink, is_sigrok_note, open_text};

pub struct Table {
    delimiter: u8,
    /// The lines before the first row of samples.
    header_lines: usize,
    time: Option<TimeColumn>,
    /// Each channel's column.
    columns: Vec<usize>,
    width: usize,
}

#[derive(Clone, Copy)]
struct TimeColumn {
    column: usize,
    /// What its numbers are multiplied by to give ticks.
    scale: f64,
}

#[derive(Clone, Copy)]
struct Sample {
    tick: i64,
    levels: u64,
    /// The channels that have a level. Saleae writes X for one that is off.
    defined: u64,
}

fn splitter(delimiter: u8) -> ReaderBuilder {
    let mut builder = ReaderBuilder::new();
    builder.delimiter(delimiter).has_headers(false).flexible(true);
    builder
}

fn number(cell: &str) -> Option<f64> {
    cell.parse().or_else(|_| cell.replace(',', ".").parse()).ok().filter(|number: &f64| number.is_finite())
}

fn is_remark(line: &str) -> bool {
    line.trim_matches([',', ';', '\t', ' ']).is_empty()
        || line.trim_start_matches('"').starts_with([';', '#'])
        || is_sigrok_note(line)
}

impl TimeColumn {
    fn tick(self, row: &ByteRecord) -> Option<i64> {
        Some((number(str::from_utf8(row.get(self.column)?).ok()?.trim())? * self.scale).round() as i64)
    }
}

impl Table {
    /// `count` is the samples before it.
    fn sample(&self, row: &ByteRecord, count: i64) -> Option<Sample> {
        let tick = self.time.map_or(Some(count), |time| time.tick(row))?;
        let (mut levels, mut defined) = (0, 0);
        for (channel, &column) in self.columns.iter().enumerate() {
            match row.get(column)?.trim_ascii() {
                b"X" => continue,
                b"0" => {}
                b"1" => levels |= 1 << channel,
                _ => return None,
            }
            defined |= 1 << channel;
        }
        let is_whole =
            row.len() >= self.width && row.iter().skip(self.width).all(|cell| cell.trim_ascii().is_empty());
        is_whole.then_some(Sample { tick, levels, defined })
    }
}

impl Format for Table {
    fn read(&self, path: &Path, sink: Sink<'_>) -> Result<End> {
        let mut text = open_text(path)?;
        for _ in 0..self.header_lines {
            text.skip_until(b'\n')?;
        }
        let (mut rows, mut row) = (splitter(self.delimiter).from_reader(text), ByteRecord::new());
        let (mut samples, mut last) = (0, None::<Sample>);
        let end = |last: Option<Sample>, cut| Ok(End { tick: last.map_or(0, |last| last.tick), cut });
        while rows.read_byte_record(&mut row)? {
            let line = self.header_lines as u64 + row.position().map_or(0, |position| position.line());
            let Some(sample) = self.sample(&row, samples) else {
                let words = String::from_utf8_lossy(row.as_slice()).into_owned();
                if is_remark(&words) {
                    continue;
                }
                ensure!(
                    !rows.read_byte_record(&mut row)?,
                    "line {line} is not {} cells with levels of 0 or 1",
                    self.width
                );
                return end(last, Some(format!("it is cut short in line {line}")));
            };
            if let Some(last_sample) = last {
                ensure!(sample.tick >= last_sample.tick, "the time in line {line} is out of order");
                if sample.defined != last_sample.defined {
                    return end(last, Some(format!("a channel has a gap in line {line}")));
                }
            }
            if last.is_none_or(|last| last.levels != sample.levels) {
                sink(sample.tick, sample.levels)?;
            }
            last = Some(sample);
            samples += 1;
        }
        end(last, None)
    }
}
