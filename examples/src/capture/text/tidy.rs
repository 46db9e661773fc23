//! Leaving only whole rows of one width, and refusing any that may be damaged.

use std::collections::BTreeMap;

use anyhow::{Context, Result, bail, ensure};

use super::cells::is_lost_number;
use super::index::{INDEX_AND_VALUE, counts};
use super::row::{Row, Rows};
use crate::capture::{FEWEST_PIXELS, UNKNOWN_FORMAT};

/// A number that has lost its last digit is under this part of what it should be.
const CUT_PART: f32 = 4.0;
/// Neighbouring pixels are as a rule within this factor, and one that has lost its first digit is not.
const NEAR: f32 = 1.6;

pub struct Tidied {
    pub width: usize,
    /// The pixels that a header has numbered.
    pub numbered: Option<usize>,
    pub notes: Vec<String>,
}

pub fn tidy(all: &mut Rows, is_picked: bool) -> Result<Tidied> {
    let mut notes = Vec::new();
    let numbered = drop_pixel_numbers(all, &mut notes);
    let width = if is_picked { INDEX_AND_VALUE } else { usual_width(&all.rows)? };
    drop_words(&mut all.rows, width);
    if is_last_cut(all, width) {
        notes.extend(all.rows.pop().map(|row| format!("line {} was cut short, and is left out", row.line)));
    }
    if is_first_cut(all, width) {
        notes.push(format!("line {} lacks its start, and is left out", all.rows.remove(0).line));
    }
    ensure!(!all.rows.is_empty(), "that column has no numbers");
    all.rows.iter().try_for_each(|row| check_row(row, width, is_picked))?;
    check_labels(&all.rows)?;
    if let Some((row, trimmed)) = all.rows.iter().find_map(|row| Some((row, row.trimmed()?))) {
        notes.push(format!(
            "what is beside the pixels is left out, as in line {}'s `{:.24}`",
            row.line, trimmed.words
        ));
    }
    Ok(Tidied { width, numbered, notes })
}

fn check_row(row: &Row, width: usize, is_picked: bool) -> Result<()> {
    let (line, count) = (row.line, row.count());
    match (row.stray(), row.trimmed()) {
        (Some(""), _) => bail!("line {line} has an empty cell"),
        (Some(cell), _) => bail!("line {line} has `{cell:.24}`, which is not a plain number"),
        _ if count == width => Ok(()),
        _ if is_picked => bail!("line {line} does not have as many cells as the first row"),
        (_, Some(trimmed)) => {
            bail!("line {line} has `{:.24}` and {count} numbers, where others have {width}", trimmed.words)
        }
        _ => bail!("line {line} has {count} numbers, where others have {width}"),
    }
}

/// Rows with other labels may be another colour, or wavelengths. The first label may have been cut.
fn check_labels(rows: &[Row]) -> Result<()> {
    let kind = |row: &'_ Row| row.trimmed().map_or("", |trimmed| &trimmed.kind).to_owned();
    let [first, .., last] = rows else { return Ok(()) };
    let usual = kind(last);
    let other = rows[1..]
        .iter()
        .find(|row| kind(row) != usual)
        .or(Some(first).filter(|row| !usual.ends_with(&kind(row))));
    let shown =
        |kind: String| if kind.is_empty() { "no label".to_owned() } else { format!("the label `{kind}`") };
    match other {
        Some(row) => bail!(
            "line {} has {}, and line {} has {}; keep the rows of one kind",
            row.line,
            shown(kind(row)),
            last.line,
            shown(usual)
        ),
        None => Ok(()),
    }
}

/// Drops a header that numbers the pixels, and gives how many it has.
fn drop_pixel_numbers(all: &mut Rows, notes: &mut Vec<String>) -> Option<usize> {
    let (index, line) = {
        let mut wide = all.rows.iter().enumerate().filter(|(_, row)| row.count() >= FEWEST_PIXELS);
        let ((index, header), (_, next)) = wide.next().zip(wide.next())?;
        let is_header = counts(all.values(header).iter().copied()) && all.values(header) != all.values(next);
        is_header.then_some((index, header.line))?
    };
    notes.push(format!("line {line} numbers the pixels, and is left out"));
    Some(all.rows.remove(index).count())
}

/// The count of numbers that most rows have, and the larger of two that tie.
fn usual_width(rows: &[Row]) -> Result<usize> {
    let mut tally = BTreeMap::new();
    for row in rows.iter().filter(|row| row.stray().is_none() && row.count() > 0) {
        *tally.entry(row.count()).or_insert(0) += 1;
    }
    let usual = tally.into_iter().max_by_key(|&(_, rows)| rows).map(|(width, _)| width);
    // Where every row has a flaw, the widest will name it.
    let flawed = rows.iter().map(Row::count).filter(|&width| width >= FEWEST_PIXELS).max();
    usual.or(flawed).with_context(|| {
        let last = rows.iter().rfind(|row| row.count() > 0 || has_lost_a_number(row));
        match last.and_then(|row| Some((row.line, row.stray()?))) {
            Some((line, cell)) => format!(
                "no row is all plain numbers: line {line} has `{cell:.24}`. Pick a column with FILE:COLUMN, or else {UNKNOWN_FORMAT}"
            ),
            None => UNKNOWN_FORMAT.to_owned(),
        }
    })
}

/// Drops titles, headers and footers, but no row that may be damaged data.
fn drop_words(rows: &mut Vec<Row>, width: usize) {
    let is_bare = |row: &Row| row.stray().is_none() && row.trimmed().is_none();
    let among_data = {
        let mut data = rows.iter().filter(|row| is_bare(row)).map(|row| row.line);
        let first = data.next().unwrap_or(0);
        first..data.next_back().unwrap_or(first)
    };
    rows.retain(|row| match width {
        _ if is_bare(row) => true,
        // Each row is a pixel, so leaving one out would shift the rest.
        ..=INDEX_AND_VALUE => {
            among_data.contains(&row.line) || (row.count() + 1 == width && has_lost_a_number(row))
        }
        _ => row.count() >= FEWEST_PIXELS.min(width - 1),
    });
}

/// Whether a row's stray cell stands for a number, and is no word of a title.
fn has_lost_a_number(row: &Row) -> bool {
    row.stray()
        .is_some_and(|cell| is_lost_number(cell) || (row.count() > 0 && cell.contains(char::is_numeric)))
}

fn is_last_cut(all: &Rows, width: usize) -> bool {
    let [.., above, last] = &all.rows[..] else { return false };
    if last.count() != width || last.stray().is_some() {
        return last.count() < width && (last.stray().is_none() || !last.has_line_end);
    }
    // The cut may lie in the last number.
    let has_lost_digits = match (all.values(above), all.values(last)) {
        ([.., other, over], [_, .., beside, value]) => {
            let is_under = |whole: &f32| CUT_PART * value < *whole;
            // A pixel is like the one beside it, and a time is like the one above.
            if are_near(over, other) {
                is_under(beside) && (width >= FEWEST_PIXELS || is_under(over))
            } else {
                is_under(over) && (over > other || is_under(beside))
            }
        }
        _ => false,
    };
    !last.has_line_end && !last.has_trailing_separator && (above.has_trailing_separator || has_lost_digits)
}

/// Only a row that is a whole line can be spared.
fn is_first_cut(all: &Rows, width: usize) -> bool {
    let [first, below, ..] = &all.rows[..] else { return false };
    let has_label = |row: &Row| row.trimmed().is_some_and(|trimmed| trimmed.has_label);
    match (all.values(first), all.values(below)) {
        _ if width < FEWEST_PIXELS => false,
        _ if first.count() != width => first.count() < width && first.stray().is_none(),
        // The cut may lie in the first number.
        ([value, beside, ..], [under, next, ..]) => {
            let has_lost_digits = are_near(under, next)
                && NEAR * value < *beside
                && value.log10().floor() < beside.log10().floor();
            first.line == 1 && !has_label(first) && (has_label(below) || has_lost_digits)
        }
        _ => false,
    }
}

fn are_near(one: &f32, other: &f32) -> bool {
    one.max(*other) < NEAR * one.min(*other)
}
