//! From a line to its cells, and from a cell to its number.

use std::collections::BTreeMap;

use anyhow::{Result, bail};

use super::lines::Line;
use crate::capture::Capture;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Separator {
    Spaces,
    Byte(u8),
}

impl Separator {
    /// The one that most of the file's numbers have between them.
    pub fn find(lines: impl Iterator<Item = Result<Line>>) -> Result<Self> {
        let (mut votes, mut pairs, mut of_last_line) = (BTreeMap::new(), CommaPairs::default(), None);
        for line in lines {
            let text = line?.text;
            let text = text.trim_matches([',', ';', ' ', '\t']);
            // Titles and headers have no say.
            if text.chars().all(|character| !character.is_alphabetic() || "eE".contains(character)) {
                *votes.entry(Self::of(text)).or_insert(0) += text.len();
                pairs.add(text);
            } else {
                of_last_line = Self::of(text);
            }
        }
        // With words in every row the file is refused, but by the name of a cell.
        if let Some(separator) = of_last_line.filter(|_| votes.is_empty()) {
            return Ok(separator);
        }
        let between_cells = votes.remove(&None).unwrap_or(0);
        Ok(match votes.into_iter().max_by_key(|&(_, bytes)| bytes) {
            Some((Some(Self::Byte(b',')), _)) if pairs.are_decimals() => Self::Byte(b';'),
            Some((Some(separator), bytes)) if bytes > between_cells / 2 => separator,
            _ => Self::Byte(b';'),
        })
    }

    fn of(line: &str) -> Option<Self> {
        let unquoted: String = line.split('"').step_by(2).collect::<Vec<_>>().join("0");
        let words: Vec<&str> = unquoted.split([' ', '\t']).filter(|word| !word.is_empty()).collect();
        let has_bare_gap = words.windows(2).any(|pair| !pair[0].ends_with(',') && !pair[1].starts_with(','));
        match (unquoted.contains(';'), has_bare_gap) {
            (true, _) => Some(Self::Byte(b';')),
            (false, true) if unquoted.contains('\t') && !unquoted.contains("  ") => Some(Self::Byte(b'\t')),
            (false, true) => Some(Self::Spaces),
            (false, false) => unquoted.contains(',').then_some(Self::Byte(b',')),
        }
    }

    /// The cells, without the empty ones at either end.
    pub fn split(self, line: &str) -> Result<Vec<String>> {
        let line = line.trim_matches([',', ';', ' ', '\t']);
        let Self::Byte(delimiter) = self else {
            return Ok(line
                .split([' ', '\t'])
                .filter(|word| !word.is_empty())
                .map(|word| word.replace('"', ""))
                .collect());
        };
        let mut reader =
            csv::ReaderBuilder::new().delimiter(delimiter).has_headers(false).from_reader(line.as_bytes());
        let record = reader.records().next().transpose()?.unwrap_or_default();
        let cells: Vec<&str> = record.iter().map(|cell| cell.trim().trim_matches('"').trim()).collect();
        let first = cells.iter().position(|cell| !cell.is_empty()).unwrap_or(0);
        let end = cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
        Ok(cells[first..end].iter().map(|&cell| cell.to_owned()).collect())
    }
}

/// Tells `17,250` as an index and its value from the same as one number.
#[derive(Default)]
struct CommaPairs {
    has_other_shape: bool,
    lines: usize,
    rises: usize,
    last_first: Option<u32>,
}

impl CommaPairs {
    fn add(&mut self, line: &str) {
        self.has_other_shape |=
            line.matches(',').count() > 1 || line.contains(['.', '"']) || line.contains(", ");
        let first = line.split(',').next().and_then(|first| first.parse().ok());
        self.rises +=
            usize::from(first.is_some() && first == self.last_first.map(|last| last.wrapping_add(1)));
        (self.lines, self.last_first) = (self.lines + 1, first);
    }

    fn are_decimals(&self) -> bool {
        // An index counts up in all but a few lines.
        !self.has_other_shape && 4 * self.rises < 3 * self.lines.saturating_sub(1)
    }
}

/// How a file's numbers are written.
#[derive(Debug, Clone, PartialEq)]
pub enum Notation {
    /// Without any point or comma.
    Whole,
    /// Each point or comma has three digits after it, as in this cell, so it may mark thousands.
    Doubtful {
        line: usize,
        cell: String,
        highest: f32,
    },
    Decimal,
}

impl Notation {
    pub(super) fn join(&mut self, other: Self) {
        match (&mut *self, other) {
            (Self::Doubtful { highest, .. }, Self::Doubtful { highest: its, .. }) => {
                *highest = highest.max(its)
            }
            (Self::Whole, other) | (_, other @ Self::Decimal) => *self = other,
            _ => {}
        }
    }

    /// Refuses doubtful numbers that only thousands would bring near the whole ones of `capture`.
    pub fn check_beside(&self, capture: &Capture) -> Result<()> {
        if let Self::Doubtful { line, cell, highest } = self
            && capture.samples.iter().any(|&sample| sample > 2.0 * highest && sample < 1_000.0)
        {
            bail!(
                "`{cell}` in line {line} may have decimals or thousands; save the numbers without thousands separators"
            );
        }
        Ok(())
    }
}

/// The number in a `cell` of `line`, with a decimal point or a decimal comma.
pub fn number(cell: &str, line: usize) -> Option<(f32, Notation)> {
    let plain = cell.replace('\u{2212}', "-").replace(',', ".");
    let value: f32 = plain.parse().ok().filter(|value: &f32| value.is_finite())?;
    let notation = match plain.trim_start_matches(['-', '+']).split_once('.') {
        None => Notation::Whole,
        Some((whole, part)) if matches!(whole.len(), 1..=3) && !whole.starts_with('0') && part.len() == 3 => {
            Notation::Doubtful { line, cell: cell.to_owned(), highest: value }
        }
        Some(_) => Notation::Decimal,
    };
    Some((value, notation))
}
