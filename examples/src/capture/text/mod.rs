//! Text, as a serial terminal or a spreadsheet saves it.
//!
//! A first pass over the lines finds the separator, a second checks the size, and only the last keeps
//! the rows of numbers. `table` then decides what those rows are.

mod cells;
mod columns;
mod extent;
mod index;
mod labels;
mod lines;
mod row;
mod table;
mod tidy;

use anyhow::{Result, bail};
pub use cells::Notation;

use super::{Capture, Direction, Source, UNKNOWN_FORMAT};
use cells::Separator;
use columns::Headings;
use lines::{Comments, lines};
use row::Rows;
use table::Reading;

pub fn read(source: &Source<'_>, head: &[u8], pixels: Option<Direction>) -> Result<Capture> {
    let Some(encoding) = lines::encoding_of(head) else {
        bail!(if source.column.is_some() { "only a text has columns to pick" } else { UNKNOWN_FORMAT })
    };
    // A picked column is counted among the labels too.
    let bare_lines =
        || {
            let lines = lines(source.path, encoding, Comments::Skipped)?;
            anyhow::Ok(lines.map(|line| {
                line.map(|line| if source.column.is_some() { line } else { labels::strip(line) })
            }))
        };
    let separator = Separator::find(bare_lines()?, source.column.is_some() || pixels.is_some())?;
    let headings = Headings::find(lines(source.path, encoding, Comments::Kept)?, separator)?;
    let column = source.column.map(|column| headings.pick(column)).transpose()?;
    extent::check(row::parse(bare_lines()?, separator, column))?;
    let rows = Rows::collect(row::parse(bare_lines()?, separator, column))?;
    let reading =
        if column.is_some() { Reading::OneColumn } else { pixels.map_or(Reading::Unsaid, Reading::Pixels) };
    table::lines_of(rows, &headings, reading)
}

/// Refuses numbers that may have thousands, or notes how they are read.
pub fn check_notation(capture: &mut Capture) -> Result<()> {
    let Some(notation) = &capture.notation else { return Ok(()) };
    notation.check_beside(capture)?;
    if let Notation::Doubtful { cell, .. } = notation {
        capture.notes.push(format!("`{cell}` and its like are read with decimals, not thousands"));
    }
    Ok(())
}
