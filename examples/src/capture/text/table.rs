//! From rows of numbers to the lines of a sensor.

use anyhow::{Result, bail, ensure};

use super::columns::{Headings, are_alike, listed};
use super::index::{INDEX_AND_VALUE, SHORTEST_COUNT, begins_with_index, counts, indexed_width};
use super::row::Rows;
use super::tidy::{Tidied, tidy};
use crate::capture::{Capture, Direction, FEWEST_PIXELS};

/// What the command line has said of a table.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reading {
    Unsaid,
    Pixels(Direction),
    /// Each row has been cut down to its first cell and the one that is picked.
    OneColumn,
}

pub fn lines_of(mut all: Rows, headings: &Headings, reading: Reading) -> Result<Capture> {
    let Tidied { width, numbered, mut notes } = tidy(&mut all, reading == Reading::OneColumn)?;
    let height = all.rows.len();
    let from_column = |first: usize| {
        let samples = all.rows.iter().flat_map(|row| &all.values(row)[first..]).copied().collect();
        Capture::new(width - first, 1, samples, None)
    };
    let pixel_headings = headings.of_pixel_rows().filter(|_| reading == Reading::Unsaid);
    let is_down = reading == Reading::Pixels(Direction::Down) || pixel_headings.is_some();
    let capture = match (width, reading) {
        (1, _) => from_column(0).transposed(),
        (_, Reading::OneColumn) if !begins_with_index(&all) => from_column(1).transposed(),
        (_, Reading::Pixels(Direction::Down)) if !begins_with_index(&all) => {
            ensure!(
                !counts(all.column(width - 1)),
                "the last column counts, like an index; put the index first"
            );
            from_column(0).transposed()
        }
        (INDEX_AND_VALUE, _) => Capture { width: indexed_width(&all)?, ..from_column(1) },
        _ if is_down => {
            if let Some(names) = pixel_headings.filter(|names| !are_alike(&names[1..])) {
                bail!(
                    "its rows are pixels, and its columns are {}; pick one with FILE:COLUMN, or give --pixels down if each is a line",
                    listed(names)
                );
            }
            ensure!(
                indexed_width(&all)? == height,
                "its index starts again; pick one column with FILE:COLUMN"
            );
            notes.push(
                "each row is a pixel, and the first column, which numbers them, is left out".to_owned(),
            );
            from_column(1).transposed()
        }
        (..FEWEST_PIXELS, Reading::Unsaid) if height > FEWEST_PIXELS * width => bail!(
            "{height} rows of {width} numbers may be lines or pixels; pick a column with FILE:COLUMN, or give --pixels down \
             if each is a line"
        ),
        _ => {
            let is_numbered =
                counts(all.column(0)) && (height >= SHORTEST_COUNT || numbered == Some(width - 1));
            notes
                .extend(is_numbered.then(|| "the first column counts the lines, and is left out".to_owned()));
            Capture { is_direction_assumed: reading == Reading::Unsaid, ..from_column(is_numbered.into()) }
        }
    };
    Ok(Capture { is_table: true, notes, notation: Some(all.notation), ..capture })
}
