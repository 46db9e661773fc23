//! What a CSV's first lines say of its columns.

use anyhow::{Context, Result, bail, ensure};
use csv::Trim;

use super::{Table, TimeColumn, is_remark, number, splitter};
use crate::logic::{Header, Ticks, parse_hertz};

/// The units of a time column, by sigrok's name and by symbol, and how many make a second.
const UNITS: [(&str, &str, f64); 5] = [
    ("seconds", "s", 1.0),
    ("milliseconds", "ms", 1e3),
    ("microseconds", "us", 1e6),
    ("nanoseconds", "ns", 1e9),
    ("picoseconds", "ps", 1e12),
];

fn delimiter_of(line: &str) -> u8 {
    [b'\t', b';'].into_iter().find(|&sign| line.contains(char::from(sign))).unwrap_or(b',')
}

fn cells(line: &str) -> Vec<String> {
    let row = splitter(delimiter_of(line))
        .trim(Trim::All)
        .from_reader(line.as_bytes())
        .into_records()
        .flatten()
        .next();
    let mut cells: Vec<String> = row.iter().flatten().map(String::from).collect();
    cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
    cells
}

fn is_level(cell: &str) -> bool {
    matches!(cell, "0" | "1" | "X")
}

/// sigrok's usual label for a channel, whose name is then in a remark.
fn is_unit_label(label: &str) -> bool {
    label.eq_ignore_ascii_case("logic")
}

fn is_time_label(label: &str) -> bool {
    let label = label.to_lowercase();
    let name = label.split(['[', '(']).next().unwrap_or_default().trim();
    matches!(name, "time" | "sample" | "samples") || UNITS.iter().any(|&(unit, ..)| name == unit)
}

pub fn open(head: &str) -> Result<(Table, Header)> {
    let lines: Vec<_> = head.lines().collect();
    let remark = |start: &str| {
        lines.iter().take_while(|line| !line.starts_with(['0', '1'])).find_map(|line| {
            let (_, words) =
                line.trim_start_matches(['"', ';', '#', ' ']).strip_prefix(start)?.split_once(':')?;
            let words = words.split([',', ';', '\t']).map(|word| word.trim_matches([' ', '"']).to_owned());
            Some(words.filter(|word| !word.is_empty()).collect::<Vec<_>>())
        })
    };
    let rate =
        remark("Samplerate").or(remark("META samplerate")).and_then(|words| parse_hertz(words.first()?).ok());
    let listed = remark("Channels");

    // Channels may be named 0, 1, 2 and so on.
    let is_labels = |row: &[String]| {
        let counts = row.len() > 2 && row.iter().zip(0..).all(|(cell, count)| *cell == count.to_string());
        counts
            || row.iter().any(|cell| is_time_label(cell))
            || Some(row) == listed.as_deref() && row.len() > 1
    };
    let rows = lines
        .iter()
        .enumerate()
        .filter(|(_, line)| !is_remark(line))
        .map(|(place, line)| (place, cells(line)));
    let (mut titles, mut rows) = (Vec::new(), rows.peekable());
    while let Some((_, title)) =
        rows.next_if(|(_, row)| !row.iter().any(|cell| is_level(cell)) || titles.is_empty() && is_labels(row))
    {
        titles.push(title);
    }
    let (header_lines, first) =
        rows.next().context("it is no sigrok session or VCD, and has no row of logic levels as a CSV has")?;
    let (second, width) = (rows.next().map(|(_, row)| row), first.len());
    let labels = titles
        .iter()
        .rfind(|title| title.iter().any(|cell| is_time_label(cell) || is_unit_label(cell)))
        .or(titles.last());
    if let Some(labels) = labels {
        ensure!(
            labels.len() == width,
            "its header has {} columns, but line {} has {width}",
            labels.len(),
            header_lines + 1
        );
    }

    let time_at = match labels {
        Some(labels) => labels.iter().position(|label| is_time_label(label)),
        None => {
            let moves_on = !is_level(&first[0])
                || second.as_ref().is_some_and(|row| !row.first().is_some_and(|cell| is_level(cell)));
            listed.as_ref().map_or(moves_on, |names| names.len() < width).then_some(0)
        }
    };
    let label = |column: usize| labels.map(|labels| labels[column].as_str());
    let has_units = (0..width).filter_map(label).any(is_unit_label);
    let (mut columns, mut channels) = (Vec::new(), Vec::new());
    for (place, column) in (0..width).filter(|&column| Some(column) != time_at).enumerate() {
        if if has_units { label(column).is_some_and(is_unit_label) } else { is_level(&first[column]) } {
            let name = label(column)
                .filter(|_| !has_units)
                .or(listed.as_ref().and_then(|names| Some(names.get(place)?.as_str())));
            channels.push(name.map_or(place.to_string(), String::from));
            columns.push(column);
        }
    }

    let (mut time, mut ticks) = (None, Ticks::Samples(1.0));
    if let Some(column) = time_at {
        if first[column] == "0" && second.as_ref().and_then(|row| row.get(column)) == Some(&first[column]) {
            // sigrok-cli writes only zeros there, when it converts a VCD.
            ensure!(
                second == Some(first),
                "its time column stands still; export every sample, or convert by way of a .sr file"
            );
        } else {
            let scale;
            (scale, ticks) =
                time_scale(&label(column).unwrap_or_default().to_lowercase(), &first[column], rate)?;
            time = Some(TimeColumn { column, scale });
        }
    }
    let delimiter = delimiter_of(lines[header_lines]);
    Ok((Table { delimiter, header_lines, time, columns, width }, Header { channels, ticks, rate }))
}

/// The factor from a time column to ticks, and what those are.
fn time_scale(label: &str, first: &str, rate: Option<f64>) -> Result<(f64, Ticks)> {
    let first_time = number(first)
        .with_context(|| format!("its times must be numbers, not {first:?}; export them as seconds"))?;
    let symbol =
        label.split(['[', '(']).nth(1).map(|unit| unit.trim_end_matches([']', ')']).trim().replace('µ', "u"));
    let per_second = UNITS
        .iter()
        .find(|&&(name, own, _)| name == label || symbol.as_deref() == Some(own))
        .map(|&(.., count)| count);
    let is_whole = !first.contains(['.', ',']);
    Ok(match (per_second, rate) {
        _ if label.starts_with("sample") => (1.0, Ticks::Samples(1.0)),
        (_, Some(rate)) if is_whole && symbol.is_none() => {
            // sigrok counts in the longest unit that is no longer than a sample.
            let sigrok_s = UNITS.iter().map(|&(.., count)| count).find(|&count| count >= rate);
            let period = per_second.or(sigrok_s).unwrap_or(rate) / rate;
            // libsigrok 0.5 adds up a period that it has rounded down: 41 ns at 24 MHz.
            (1.0, Ticks::Samples(if first_time == period.floor() { first_time.max(1.0) } else { period }))
        }
        (Some(count), _) => (1e12 / count, Ticks::Picoseconds(1.0)),
        (None, _) if !is_whole && symbol.is_none() => (1e12, Ticks::Picoseconds(1.0)),
        _ => bail!("its time column has no unit; label it as in \"Time [s]\", or export it with its header"),
    })
}
