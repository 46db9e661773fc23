//! Holding a text to the size limits before any of it is kept.
//!
//! What the rows are is not known yet, so there is room for what may be left out. The exact size is
//! checked once that is done.

use anyhow::{Result, ensure};

use super::row::Parsed;
use crate::capture::{MAX_PIXELS, MAX_WIDTH, other_columns};

const WIDEST_ROW: u64 = MAX_WIDTH + other_columns::MOST as u64;
/// With a header of pixel numbers, and a first and a last row that were cut.
const MOST_PIXELS: u64 = MAX_PIXELS + 3 * WIDEST_ROW;
const MOST_LINES_OF_WORDS: u64 = 2_000_000;

pub fn check(rows: impl Iterator<Item = Result<Parsed>>) -> Result<()> {
    let (mut pixels, mut single_column, mut lines_of_words) = (0, 0, 0);
    for parsed in rows {
        let Parsed { row, values, .. } = parsed?;
        let (line, count) = (row.line, values.len() as u64);
        ensure!(
            count <= WIDEST_ROW,
            "line {line} has {count} numbers, past the limit of {MAX_WIDTH} pixels a line"
        );
        match count {
            _ if row.stray().is_some() && count <= 2 => lines_of_words += 1,
            1 => single_column += 1,
            // One of them may be an index, or a time.
            _ => pixels += count.saturating_sub(1),
        }
        ensure!(
            single_column <= WIDEST_ROW,
            "by line {line} it is past the limit of {MAX_WIDTH} pixels a line"
        );
        ensure!(pixels <= MOST_PIXELS, "by line {line} it is past the limit of {MAX_PIXELS} pixels in all");
        ensure!(
            lines_of_words <= MOST_LINES_OF_WORDS,
            "by line {line} it is past the limit of {MOST_LINES_OF_WORDS} lines of words"
        );
    }
    Ok(())
}
