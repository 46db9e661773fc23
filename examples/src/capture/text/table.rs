//! From rows of numbers to the lines of a sensor.

use std::collections::BTreeMap;

use anyhow::{Context, Result, bail, ensure};

use super::Row;
use crate::capture::{Capture, UNKNOWN_FORMAT, check_size};

/// The most columns that are one line's index and value, and not a line each.
const INDEX_AND_VALUE: usize = 2;
/// No sensor is this narrow, so a long table of fewer columns has its lines the other way round.
const FEWEST_PIXELS: usize = 8;
/// Fewer numbers than this may count up by chance.
const SHORTEST_COUNT: usize = 3;

pub fn lines_of(mut rows: Vec<Row>) -> Result<Capture> {
    let mut notes = Vec::new();
    let has_pixel_numbers = drop_pixel_numbers(&mut rows, &mut notes);
    let width = usual_width(&rows)?;
    drop_words(&mut rows, width);
    if is_last_cut(&rows, width) {
        notes.extend(rows.pop().map(|row| format!("line {} was cut short, and is left out", row.line)));
    }
    for Row { line, values, stray, .. } in &rows {
        match stray.as_deref() {
            Some("") => bail!("line {line} has an empty cell"),
            Some(cell) => bail!("line {line} has `{cell:.24}`, which is not a plain number"),
            None => ensure!(
                values.len() == width,
                "line {line} has {} numbers, where others have {width}",
                values.len()
            ),
        }
    }

    let column = |index: usize| rows.iter().map(move |row| row.values[index]);
    let (pixels, samples): (_, Vec<f32>) = match width {
        1 => (rows.len(), column(0).collect()),
        INDEX_AND_VALUE => (indexed_width(&rows)?, column(1).collect()),
        ..FEWEST_PIXELS if rows.len() > FEWEST_PIXELS * width => bail!(
            "{} rows of {width} numbers may be lines or pixels; keep one column, or give each line a row",
            rows.len()
        ),
        _ => {
            let is_numbered =
                counts(column(0)) && (rows.len() >= SHORTEST_COUNT || has_pixel_numbers == Some(width - 1));
            notes
                .extend(is_numbered.then(|| "the first column counts the lines, and is left out".to_owned()));
            let first = usize::from(is_numbered);
            (width - first, rows.iter().flat_map(|row| &row.values[first..]).copied().collect())
        }
    };
    check_size(pixels as u64, (samples.len() / pixels) as u64)?;
    Ok(Capture { notes, ..Capture::new(pixels, 1, samples, None) })
}

/// Whether `values` go 0, 1, 2 or 1, 2, 3 and so on.
fn counts(values: impl Iterator<Item = f32>) -> bool {
    let mut values = values.peekable();
    let first = if values.peek() == Some(&1.0) { 1 } else { 0 };
    values.zip(first..).all(|(value, count)| value == count as f32)
}

/// Drops a header that numbers the pixels, and gives how many it has.
fn drop_pixel_numbers(rows: &mut Vec<Row>, notes: &mut Vec<String>) -> Option<usize> {
    let mut wide = rows.iter().enumerate().filter(|(_, row)| row.values.len() >= FEWEST_PIXELS);
    let ((index, header), (_, next)) = wide.next().zip(wide.next())?;
    if !counts(header.values.iter().copied()) || header.values == next.values {
        return None;
    }
    notes.push(format!("line {} numbers the pixels, and is left out", header.line));
    Some(rows.remove(index).values.len())
}

/// The count of numbers that most rows have, and the larger of two that tie.
fn usual_width(rows: &[Row]) -> Result<usize> {
    let mut tally = BTreeMap::new();
    for row in rows.iter().filter(|row| row.stray.is_none() && !row.values.is_empty()) {
        *tally.entry(row.values.len()).or_insert(0) += 1;
    }
    let usual = tally.into_iter().max_by_key(|&(_, rows)| rows).map(|(width, _)| width);
    // Where every row has a flaw, the widest will name it.
    let flawed = rows.iter().map(|row| row.values.len()).filter(|&width| width >= FEWEST_PIXELS).max();
    usual.or(flawed).with_context(|| {
        match rows.iter().rfind(|row| !row.values.is_empty() || has_lost_a_number(row)) {
            Some(Row { line, stray: Some(cell), .. }) => {
                format!("no row is all plain numbers: line {line} has `{cell:.24}`. So {UNKNOWN_FORMAT}")
            }
            _ => UNKNOWN_FORMAT.to_owned(),
        }
    })
}

/// Drops titles, headers and footers, but no row that may be damaged data.
fn drop_words(rows: &mut Vec<Row>, width: usize) {
    let mut data = rows.iter().filter(|row| row.stray.is_none()).map(|row| row.line);
    let first = data.next().unwrap_or(0);
    let among_data = first..data.next_back().unwrap_or(first);
    rows.retain(|row| match width {
        _ if row.stray.is_none() => true,
        // Each row is a pixel, so leaving one out would shift the rest.
        ..=INDEX_AND_VALUE => {
            among_data.contains(&row.line) || (row.values.len() + 1 == width && has_lost_a_number(row))
        }
        _ => row.values.len() >= FEWEST_PIXELS.min(width - 1),
    });
}

/// Whether a row's stray cell stands for a number, and is no word of a title.
fn has_lost_a_number(row: &Row) -> bool {
    let cell = row.stray.as_deref().unwrap_or_default().trim_start_matches(['-', '+']).to_lowercase();
    let is_spelt_oddly =
        |character: char| character.is_numeric() || character.is_whitespace() || ".,'".contains(character);
    ["nan", "inf", "infinity", "n/a", "na", "null", "none"].contains(&cell.as_str())
        || cell.starts_with('#')
        || cell.chars().all(is_spelt_oddly)
        || (!row.values.is_empty() && cell.contains(char::is_numeric))
}

fn is_last_cut(rows: &[Row], width: usize) -> bool {
    let [.., above, last] = rows else { return false };
    if last.values.len() != width || last.stray.is_some() {
        return last.values.len() < width && (last.stray.is_none() || !last.has_line_end);
    }
    // The cut may lie in the last number, which has then lost a digit or more.
    let has_lost_digits = match (&above.values[..], &last.values[..]) {
        ([.., over], [_, .., beside, value]) => 4.0 * value < over.min(*beside),
        _ => false,
    };
    !last.has_line_end && !last.has_trailing_separator && (above.has_trailing_separator || has_lost_digits)
}

/// The pixels of a line, from a first column that rises evenly and may start again for each line.
fn indexed_width(rows: &[Row]) -> Result<usize> {
    let index = |row: usize| rows[row].values[0];
    let is_index =
        |column: usize| rows.len() >= SHORTEST_COUNT && counts(rows.iter().map(|row| row.values[column]));
    ensure!(is_index(0) || !is_index(1), "the second column counts, like an index; put the index first");
    let width = (1..rows.len()).find(|&row| index(row) <= index(row - 1)).unwrap_or(rows.len());
    let is_whole = (0..width).all(|row| index(row).fract() == 0.0);
    for (row, Row { line, .. }) in rows.iter().enumerate().skip(1) {
        // Wavelengths need only rise.
        let is_even = !is_whole || row >= width || index(row) - index(row - 1) == index(1) - index(0);
        ensure!(
            width > 1 && is_even && index(row) == index(row % width),
            "two columns are an index and a value, but in line {line} the index is out of step"
        );
    }
    ensure!(
        rows.len().is_multiple_of(width),
        "the line that ends the file is shorter than the {width} pixels of the others"
    );
    Ok(width)
}
