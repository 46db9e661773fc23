//! Text, as a serial terminal or a spreadsheet saves it.
//!
//! A first pass over the lines finds the separator, a second checks the size, and only the third keeps
//! the rows of numbers. `table` then decides what those rows are.

mod cells;
mod extent;
mod lines;
mod row;
mod table;

use std::path::Path;

use anyhow::{Result, bail};
pub use cells::Notation;

use super::{Capture, UNKNOWN_FORMAT};
use cells::Separator;
use lines::lines;
use row::{Row, rows};

pub fn read(path: &Path, head: &[u8]) -> Result<Capture> {
    let Some(encoding) = lines::encoding_of(head) else { bail!(UNKNOWN_FORMAT) };
    let separator = Separator::find(lines(path, encoding)?)?;
    extent::check(rows(lines(path, encoding)?, separator))?;
    let kept: Vec<Row> = rows(lines(path, encoding)?, separator).collect::<Result<_>>()?;

    let mut notation = Notation::Whole;
    for row in kept.iter().filter(|row| row.stray.is_none()) {
        notation.join(row.notation.clone());
    }
    let mut capture = table::lines_of(kept)?;
    notation.check_beside(&capture)?;
    if let Notation::Doubtful { cell, .. } = &notation {
        capture.notes.push(format!("`{cell}` and its like are read with decimals, not thousands"));
    }
    capture.notation = Some(notation);
    Ok(capture)
}
