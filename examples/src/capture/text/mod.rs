//! Text, as a serial terminal or a spreadsheet saves it.
//!
//! A first pass over the lines finds the separator, and a second makes rows of numbers. `table` then
//! decides what those rows are.

mod cells;
mod lines;
mod table;

use std::path::Path;

use anyhow::{Result, bail, ensure};
pub use cells::Notation;

use super::{Capture, MAX_PIXELS, MAX_SIDE, UNKNOWN_FORMAT};
use cells::Separator;
use lines::{Line, lines};

/// Far more than a column of index and value is saved for, and little memory.
const MOST_ROWS: usize = 2_000_000;

/// A line that is neither blank nor a comment.
struct Row {
    line: usize,
    values: Vec<f32>,
    /// Its first cell that is no number.
    stray: Option<String>,
    has_trailing_separator: bool,
    has_line_end: bool,
}

pub fn read(path: &Path, head: &[u8]) -> Result<Capture> {
    let Some(encoding) = lines::encoding_of(head) else { bail!(UNKNOWN_FORMAT) };
    let separator = Separator::find(lines(path, encoding)?)?;
    let (mut rows, mut notation, mut count) = (Vec::new(), Notation::Whole, 0);
    for line in lines(path, encoding)? {
        let Line { number, text, has_end } = line?;
        let mut row = Row {
            line: number,
            values: Vec::new(),
            stray: None,
            has_trailing_separator: text.ends_with([',', ';']),
            has_line_end: has_end,
        };
        let mut its_notation = Notation::Whole;
        for cell in separator.split(&text)? {
            match cells::number(&cell, number) {
                Some((value, written)) => {
                    row.values.push(value);
                    its_notation.join(written);
                }
                None => _ = row.stray.get_or_insert(cell),
            }
        }
        if row.stray.is_none() {
            notation.join(its_notation);
        }
        count += row.values.len() as u64;
        // With room for a row of pixel numbers, and a column of line numbers.
        let is_within = count <= MAX_PIXELS + 2 * MAX_SIDE && rows.len() < MOST_ROWS;
        ensure!(
            is_within,
            "by line {number} it is past the limit of {MAX_PIXELS} pixels in {MOST_ROWS} rows"
        );
        rows.push(row);
    }
    let mut capture = table::lines_of(rows)?;
    notation.check_beside(&capture)?;
    if let Notation::Doubtful { cell, .. } = &notation {
        capture.notes.push(format!("`{cell}` and its like are read with decimals, not thousands"));
    }
    capture.notation = Some(notation);
    Ok(capture)
}
