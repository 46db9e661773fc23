//! CSV as PulseView, `sigrok-cli` and Saleae Logic export it: a row for each sample, or for each change.

use std::io::{BufRead, Read};
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use csv::{ByteRecord, ReaderBuilder, Trim};

use super::{End, Format, Header, Sink, Ticks, is_sigrok_note, open_text, parse_hertz};

/// sigrok's names for its time column, and their ticks in a second.
const SIGROK_UNITS: [(&str, f64); 4] =
    [("milliseconds", 1e3), ("microseconds", 1e6), ("nanoseconds", 1e9), ("picoseconds", 1e12)];

pub struct Table {
    delimiter: u8,
    /// The lines before the first row of samples.
    header_lines: usize,
    /// What the first column's numbers are multiplied by to give ticks, if it is the time.
    time_scale: Option<f64>,
    /// Each channel's column.
    columns: Vec<usize>,
    width: usize,
}

fn reader<R: Read>(delimiter: u8, text: R) -> csv::Reader<R> {
    ReaderBuilder::new().delimiter(delimiter).has_headers(false).flexible(true).from_reader(text)
}

fn cells(line: &str, delimiter: u8) -> Vec<String> {
    let mut reader = ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .trim(Trim::All)
        .from_reader(line.as_bytes());
    let mut cells: Vec<String> = reader
        .records()
        .flatten()
        .take(1)
        .flat_map(|row| row.iter().map(String::from).collect::<Vec<_>>())
        .collect();
    cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
    cells
}

fn number(cell: &str) -> Option<f64> {
    cell.parse().or_else(|_| cell.replace(',', ".").parse()).ok().filter(|number: &f64| number.is_finite())
}

fn is_level(cell: &str) -> bool {
    matches!(cell, "0" | "1" | "X")
}

fn is_remark(line: &str) -> bool {
    line.trim_matches([',', ';', '\t', ' ']).is_empty()
        || line.starts_with([';', '#'])
        || is_sigrok_note(line)
}

pub fn open(head: &str) -> Result<(Table, Header)> {
    let lines: Vec<_> = head.lines().collect();
    let delimiter_of =
        |line: &str| [b'\t', b';'].into_iter().find(|&sign| line.contains(char::from(sign))).unwrap_or(b',');
    let is_row = |line: &&str| {
        let cells = cells(line, delimiter_of(line));
        !is_remark(line)
            && cells.iter().any(|cell| is_level(cell))
            && cells.iter().skip(1).all(|cell| is_level(cell) || number(cell).is_some())
            && cells[0].starts_with(|first: char| first.is_ascii_digit() || first == '-')
    };
    let header_lines = lines
        .iter()
        .position(is_row)
        .context("it is no sigrok session or VCD, and has no row of logic levels as a CSV has")?;
    let (before, delimiter) = (&lines[..header_lines], delimiter_of(lines[header_lines]));
    let rows: Vec<_> = lines[header_lines..]
        .iter()
        .filter(|line| !is_remark(line))
        .take(2)
        .map(|line| cells(line, delimiter))
        .collect();
    let width = rows[0].len();

    let remark = |start: &str| {
        before.iter().find_map(|line| {
            Some(line.trim_start_matches([';', '#', ' ']).strip_prefix(start)?.split_once(':')?.1.trim())
        })
    };
    let rate = remark("Samplerate").or(remark("META samplerate")).and_then(|rate| parse_hertz(rate).ok());
    let listed: Option<Vec<_>> =
        remark("Channels").map(|names| names.split(", ").map(String::from).collect());
    let labels = before.iter().rfind(|line| !is_remark(line)).map(|line| cells(line, delimiter));
    if let Some(labels) = &labels {
        ensure!(
            labels.len() == width,
            "its header has {} columns, but line {} has {width}",
            labels.len(),
            header_lines + 1
        );
    }

    let first_label = labels.as_ref().map(|labels| labels[0].to_lowercase());
    let is_timed = match &first_label {
        Some(label) => {
            label.starts_with("time")
                || label.starts_with("sample") && !label.contains("cl")
                || label.ends_with("seconds")
        }
        None => {
            listed.as_ref().map_or(!rows.iter().all(|row| is_level(&row[0])), |names| names.len() < width)
        }
    };
    let mut columns: Vec<_> = (is_timed.into()..width).collect();
    let label = |column: usize| labels.as_ref().map(|labels| labels[column].as_str());
    // sigrok's usual labels are units, and then the names are in a remark.
    let has_units = columns.iter().any(|&column| label(column) == Some("logic"));
    let name = |column: usize| match label(column).filter(|_| !has_units) {
        Some(name) => name.into(),
        None => {
            let place = column - usize::from(is_timed);
            listed.as_ref().and_then(|names| names.get(place)).map_or(place.to_string(), String::clone)
        }
    };
    columns.retain(
        |&column| if has_units { label(column) == Some("logic") } else { is_level(&rows[0][column]) },
    );
    let channels = columns.iter().map(|&column| name(column)).collect();

    let (time_scale, ticks) = if is_timed {
        time_column(&first_label.unwrap_or_default(), &rows, rate)?
    } else {
        (None, Ticks::Samples(1.0))
    };
    Ok((Table { delimiter, header_lines, time_scale, columns, width }, Header { channels, ticks, rate }))
}

/// The factor from the column to ticks, and what those are.
fn time_column(label: &str, rows: &[Vec<String>], rate: Option<f64>) -> Result<(Option<f64>, Ticks)> {
    let first = number(&rows[0][0]).with_context(|| {
        format!("its times must be numbers, not {:?}; export them as seconds", rows[0][0])
    })?;
    if first == 0.0 && rows.get(1).is_some_and(|second| number(&second[0]) == Some(0.0)) {
        // sigrok-cli writes only zeros there, when it converts a VCD.
        ensure!(
            rows[0] == rows[1],
            "its time column stands still; export every sample, or convert by way of a .sr file"
        );
        return Ok((None, Ticks::Samples(1.0)));
    }
    let unit = label.split(['[', '(']).nth(1).map(|unit| unit.trim_end_matches([']', ')']).trim());
    let stated = SIGROK_UNITS.iter().find(|(name, _)| *name == label).map(|&(_, ticks)| ticks);
    Ok(match (unit, stated, rate) {
        _ if label.starts_with("sample") => (Some(1.0), Ticks::Samples(1.0)),
        (None, _, Some(rate)) if !rows[0][0].contains(['.', ',']) => {
            let finest = SIGROK_UNITS.iter().map(|&(_, ticks)| ticks).find(|&ticks| ticks >= rate);
            let period = stated.or(finest).unwrap_or(rate) / rate;
            // libsigrok 0.5 adds up a period that it has rounded down: 41 ns at 24 MHz.
            (Some(1.0), Ticks::Samples(if first == period.floor() { first.max(1.0) } else { period }))
        }
        (None, Some(ticks), _) => (Some(1e12 / ticks), Ticks::Picoseconds(1.0)),
        (Some("s"), ..) => (Some(1e12), Ticks::Picoseconds(1.0)),
        (Some("ms"), ..) => (Some(1e9), Ticks::Picoseconds(1.0)),
        (Some("us" | "µs"), ..) => (Some(1e6), Ticks::Picoseconds(1.0)),
        (Some("ns"), ..) => (Some(1e3), Ticks::Picoseconds(1.0)),
        _ if label == "seconds" || unit.is_none() && rows[0][0].contains(['.', ',']) => {
            (Some(1e12), Ticks::Picoseconds(1.0))
        }
        _ => bail!("its time column has no unit; label it as in \"Time [s]\", or export it with its header"),
    })
}

impl Table {
    /// The levels, and the channels that have one: Saleae writes X for one that is off.
    fn levels(&self, row: &ByteRecord) -> Option<(u64, u64)> {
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
        is_whole.then_some((levels, defined))
    }

    fn time(&self, row: &ByteRecord, scale: f64) -> Option<i64> {
        Some((number(str::from_utf8(row.get(0)?).ok()?.trim())? * scale).round() as i64)
    }
}

impl Format for Table {
    fn read(&self, path: &Path, sink: Sink<'_>) -> Result<End> {
        let mut text = open_text(path)?;
        for _ in 0..self.header_lines {
            text.skip_until(b'\n')?;
        }
        let (mut rows, mut row) = (reader(self.delimiter, text), ByteRecord::new());
        let (mut samples, mut last) = (0, None);
        let end =
            |last: Option<(i64, u64, u64)>, cut| Ok(End { tick: last.map_or(0, |(tick, ..)| tick), cut });
        while rows.read_byte_record(&mut row)? {
            let line = self.header_lines as u64 + row.position().map_or(0, |position| position.line());
            let tick = self.time_scale.map_or(Some(samples), |scale| self.time(&row, scale));
            let Some((tick, (levels, defined))) = tick.zip(self.levels(&row)) else {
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
            if let Some((before, _, were_defined)) = last {
                ensure!(tick >= before, "the time in line {line} is out of order");
                if defined != were_defined {
                    return end(last, Some(format!("a channel has a gap in line {line}")));
                }
            }
            if last.is_none_or(|(_, before, _)| before != levels) {
                sink(tick, levels)?;
            }
            last = Some((tick, levels, defined));
            samples += 1;
        }
        end(last, None)
    }
}
