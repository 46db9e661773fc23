//! Columns that number the pixels or the lines.

use anyhow::{Result, ensure};

use super::row::{Row, Rows};

/// The most columns that are one line's index and value, and not a line each.
pub const INDEX_AND_VALUE: usize = 2;
/// Fewer numbers than this may count up by chance.
pub const SHORTEST_COUNT: usize = 3;

/// Whether `values` go 0, 1, 2 or 1, 2, 3 and so on.
pub fn counts(values: impl Iterator<Item = f32>) -> bool {
    let mut values = values.peekable();
    let first = if values.peek() == Some(&1.0) { 1 } else { 0 };
    values.zip(first..).all(|(value, count)| value == count as f32)
}

/// Whether the first column is an index, if a faulty one, or wavelengths: it rises in nearly every row,
/// and unless it counts, as the second does not.
pub fn begins_with_index(all: &Rows) -> bool {
    let mostly = |column: usize, is_step: fn(f32) -> bool| {
        let steps = all
            .column(column)
            .zip(all.column(column).skip(1))
            .filter(|(above, below)| is_step(below - above));
        8 * steps.count() >= 7 * (all.rows.len() - 1)
    };
    let rises = |column| mostly(column, |step| step > 0.0);
    mostly(0, |step| step == 1.0) || (rises(0) && !rises(1))
}

/// The pixels of a line, from a first column that rises evenly and may start again for each line.
pub fn indexed_width(all: &Rows) -> Result<usize> {
    let rows = &all.rows;
    let index = |row: usize| all.values(&rows[row])[0];
    let is_index = |column: usize| rows.len() >= SHORTEST_COUNT && counts(all.column(column));
    ensure!(is_index(0) || !is_index(1), "the second column counts, like an index; put the index first");
    let width = (1..rows.len()).find(|&row| index(row) <= index(row - 1)).unwrap_or(rows.len());
    let is_whole = (0..width).all(|row| index(row).fract() == 0.0);
    for (row, Row { line, .. }) in rows.iter().enumerate().skip(1) {
        // Wavelengths need only rise.
        let is_even = !is_whole || row >= width || index(row) - index(row - 1) == index(1) - index(0);
        ensure!(
            width > 1 && is_even && index(row) == index(row % width),
            "the first column is taken for an index, but in line {line} the index is out of step; if it is none, \
             pick a column with FILE:COLUMN"
        );
    }
    ensure!(
        rows.len().is_multiple_of(width),
        "the line that ends the file is shorter than the {width} pixels of the others"
    );
    Ok(width)
}
