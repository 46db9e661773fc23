//! From lines of text to rows of numbers.

use std::ops::Range;

use anyhow::Result;

use super::cells::{Notation, Separator, Splitter, number};
use super::columns::Column;
use super::labels::Trimmed;
use super::lines::Line;

/// Enough of a cell to tell a word from a damaged number.
const STRAY_CHARACTERS: usize = 32;

/// A line that is neither blank nor a comment. It is small, since a text may have millions.
pub struct Row {
    pub line: u32,
    /// Its numbers' place among the file's.
    place: Range<u32>,
    words: Option<Box<Words>>,
    pub has_trailing_separator: bool,
    pub has_line_end: bool,
}

enum Words {
    /// The start of its first cell that is no number.
    Stray(String),
    Trimmed(Trimmed),
}

pub struct Parsed {
    pub row: Row,
    pub values: Vec<f32>,
    notation: Notation,
}

pub struct Rows {
    pub rows: Vec<Row>,
    values: Vec<f32>,
    pub notation: Notation,
}

/// Of a picked `column`, a row has the first cell and that one, like an index and its value.
pub fn parse(
    lines: impl Iterator<Item = Result<Line>>,
    separator: Separator,
    column: Option<Column>,
) -> impl Iterator<Item = Result<Parsed>> {
    let mut splitter = Splitter::new(separator);
    lines.map(move |line| {
        let line = line?;
        let mut cells = splitter.split(&line.text);
        if let Some(column) = column {
            cells = picked(cells, column);
        }
        Ok(Parsed::of(line, cells))
    })
}

/// A row of numbers that has other cells than the rest is left with one, and so is seen to be ragged.
fn picked(mut cells: Vec<String>, Column { index, of }: Column) -> Vec<String> {
    if cells.len() != of {
        cells.truncate(1);
        return cells;
    }
    let first = if number(&cells[0], 0).is_some() { cells[0].clone() } else { "0".to_owned() };
    vec![first, cells.swap_remove(index)]
}

impl Parsed {
    fn of(line: Line, cells: Vec<String>) -> Self {
        let mut values = Vec::new();
        let mut notation = Notation::Whole;
        let mut stray = None;
        let count = cells.len();
        for (index, cell) in cells.into_iter().enumerate() {
            match number(&cell, line.number) {
                // An index has no say in how the values are written.
                Some((value, _)) if count == 2 && index == 0 => values.push(value),
                Some((value, written)) => {
                    values.push(value);
                    notation.join(written);
                }
                None => _ = stray.get_or_insert_with(|| cell.chars().take(STRAY_CHARACTERS).collect()),
            }
        }
        let row = Row {
            line: line.number.try_into().unwrap_or(u32::MAX),
            place: 0..values.len() as u32,
            words: stray.map(Words::Stray).or(line.trimmed.map(Words::Trimmed)).map(Box::new),
            has_trailing_separator: line.text.ends_with([',', ';']),
            has_line_end: line.has_end,
        };
        Self { row, values, notation }
    }
}

impl Row {
    /// Its numbers.
    pub fn count(&self) -> usize {
        self.place.len()
    }

    pub fn stray(&self) -> Option<&str> {
        if let Some(Words::Stray(cell)) = self.words.as_deref() { Some(cell) } else { None }
    }

    pub fn trimmed(&self) -> Option<&Trimmed> {
        if let Some(Words::Trimmed(trimmed)) = self.words.as_deref() { Some(trimmed) } else { None }
    }
}

impl Rows {
    /// Their extent must have been checked.
    pub fn collect(parsed: impl Iterator<Item = Result<Parsed>>) -> Result<Self> {
        let mut all = Self { rows: Vec::new(), values: Vec::new(), notation: Notation::Whole };
        for parsed in parsed {
            let Parsed { row, values, notation } = parsed?;
            if row.stray().is_none() {
                all.notation.join(notation);
            }
            let start = all.values.len() as u32;
            all.values.extend(values);
            all.rows.push(Row { place: start..all.values.len() as u32, ..row });
        }
        Ok(all)
    }

    pub fn values(&self, row: &Row) -> &[f32] {
        &self.values[row.place.start as usize..row.place.end as usize]
    }

    pub fn column(&self, index: usize) -> impl Iterator<Item = f32> + Clone {
        self.rows.iter().map(move |row| self.values(row)[index])
    }
}
