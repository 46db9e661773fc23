//! Holding a text to the size limits before any of it is kept.
//!
//! What the rows are is not known yet, so each way to read them is measured, with room for what
//! `table` may leave out. That then checks the exact size.

use anyhow::{Result, ensure};

use super::Row;
use crate::capture::{MAX_PIXELS, MAX_SIDE};

/// With a number for the line before its pixels.
const WIDEST_ROW: u64 = MAX_SIDE + 1;
/// With a header of pixel numbers, and a last row that was cut.
const LONGEST_RUN: u64 = MAX_SIDE + 2;
const MOST_NUMBERS: u64 = MAX_PIXELS + LONGEST_RUN + 2 * WIDEST_ROW;
/// Far more than index and value are saved for, in under 300 MB of memory.
const MOST_ROWS: u64 = 2_000_000;

#[derive(Default)]
struct Extent {
    rows: u64,
    numbers: u64,
    /// Rows of one number: the pixels of a single column.
    column_pixels: u64,
    /// Rows of two: the lines of index and value, and the pixels and the index of the last so far.
    indexed_lines: u64,
    indexed_pixels: u64,
    last_index: Option<f32>,
    /// Wider rows: a line each.
    table_lines: u64,
}

pub fn check(mut rows: impl Iterator<Item = Result<Row>>) -> Result<()> {
    let mut extent = Extent::default();
    rows.try_for_each(|row| extent.add(&row?))
}

impl Extent {
    fn add(&mut self, Row { line, values, .. }: &Row) -> Result<()> {
        let count = values.len() as u64;
        ensure!(
            count <= WIDEST_ROW,
            "line {line} has {count} numbers, past the limit of {MAX_SIDE} pixels a side"
        );
        (self.rows, self.numbers) = (self.rows + 1, self.numbers + count);
        match values[..] {
            [] => {}
            [_] => self.column_pixels += 1,
            [index, _] if self.last_index.replace(index).is_some_and(|last| index > last) => {
                self.indexed_pixels += 1
            }
            [_, _] => (self.indexed_lines, self.indexed_pixels) = (self.indexed_lines + 1, 1),
            _ => self.table_lines += 1,
        }
        let longest =
            self.column_pixels.max(self.indexed_lines).max(self.indexed_pixels).max(self.table_lines);
        ensure!(longest <= LONGEST_RUN, "by line {line} it is past the limit of {MAX_SIDE} pixels a side");
        ensure!(
            self.numbers <= MOST_NUMBERS,
            "by line {line} it is past the limit of {MAX_PIXELS} pixels in all"
        );
        ensure!(self.rows <= MOST_ROWS, "by line {line} it is past the limit of {MOST_ROWS} rows of text");
        Ok(())
    }
}
