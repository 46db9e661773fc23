//! From lines of text to rows of numbers.

use anyhow::Result;

use super::cells::{Notation, Separator, Splitter, number};
use super::lines::Line;

/// Enough of a cell to tell a word from a damaged number.
const STRAY_CHARACTERS: usize = 32;

/// A line that is neither blank nor a comment.
pub struct Row {
    pub line: usize,
    pub values: Vec<f32>,
    pub notation: Notation,
    /// The start of its first cell that is no number.
    pub stray: Option<String>,
    pub has_trailing_separator: bool,
    pub has_line_end: bool,
}

pub fn rows(
    lines: impl Iterator<Item = Result<Line>>,
    separator: Separator,
) -> impl Iterator<Item = Result<Row>> {
    let mut splitter = Splitter::new(separator);
    lines.map(move |line| Ok(Row::of(&line?, &mut splitter)))
}

impl Row {
    fn of(line: &Line, splitter: &mut Splitter) -> Self {
        let mut row = Self {
            line: line.number,
            values: Vec::new(),
            notation: Notation::Whole,
            stray: None,
            has_trailing_separator: line.text.ends_with([',', ';']),
            has_line_end: line.has_end,
        };
        for cell in splitter.split(&line.text) {
            match number(&cell, line.number) {
                Some((value, written)) => {
                    row.values.push(value);
                    row.notation.join(written);
                }
                None => _ = row.stray.get_or_insert_with(|| cell.chars().take(STRAY_CHARACTERS).collect()),
            }
        }
        row
    }
}
