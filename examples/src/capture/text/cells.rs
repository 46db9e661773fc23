//! From a line to its cells, and from a cell to its number.

use std::collections::BTreeMap;

use anyhow::{Result, bail};
use csv_core::{ReadFieldResult, ReaderBuilder};

use super::lines::Line;
use crate::capture::Capture;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Separator {
    Spaces,
    Byte(u8),
}

impl Separator {
    /// The one that most of the file's numbers have between them. In a file that `has_columns`, a lone
    /// comma is no decimal one.
    pub fn find(lines: impl Iterator<Item = Result<Line>>, has_columns: bool) -> Result<Self> {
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
            Some((Some(Self::Byte(b',')), _)) if !has_columns && pairs.are_decimals() => Self::Byte(b';'),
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
}

/// Splits line after line, with one parser, since that is slow to make.
pub enum Splitter {
    Spaces,
    Csv(Box<csv_core::Reader>),
}

impl Splitter {
    pub fn new(separator: Separator) -> Self {
        match separator {
            Separator::Spaces => Self::Spaces,
            Separator::Byte(delimiter) => {
                Self::Csv(Box::new(ReaderBuilder::new().delimiter(delimiter).build()))
            }
        }
    }

    /// The cells, without the empty ones at either end.
    pub fn split(&mut self, line: &str) -> Vec<String> {
        let line = line.trim_matches([',', ';', ' ', '\t']);
        let Self::Csv(parser) = self else {
            return line
                .split([' ', '\t'])
                .filter(|word| !word.is_empty())
                .map(|word| word.replace('"', ""))
                .collect();
        };
        let mut cells = fields(parser, line);
        cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
        cells.into_iter().skip_while(String::is_empty).collect()
    }
}

fn fields(parser: &mut csv_core::Reader, line: &str) -> Vec<String> {
    parser.reset();
    let (mut unread, mut fields) = (line.as_bytes(), Vec::new());
    // Longer than the line, so that it is never full.
    let (mut field, mut length) = (vec![0; line.len() + 1], 0);
    loop {
        let (outcome, read, written) = parser.read_field(unread, &mut field[length..]);
        (unread, length) = (&unread[read..], length + written);
        match outcome {
            ReadFieldResult::InputEmpty => {}
            ReadFieldResult::Field { .. } => {
                let text = String::from_utf8_lossy(&field[..std::mem::take(&mut length)]);
                fields.push(text.trim().trim_matches('"').trim().to_owned());
            }
            ReadFieldResult::End | ReadFieldResult::OutputFull => return fields,
        }
    }
}

/// Tells `17,250` as an index and its value, in either order, from the same as one number.
#[derive(Default)]
struct CommaPairs {
    has_other_shape: bool,
    lines: usize,
    rises: usize,
    last_first: Option<u32>,
    /// The lines whose second part is their own number, counted from 0 and from 1.
    numbered: [usize; 2],
}

impl CommaPairs {
    /// A single decimal digit can count no further.
    const LONGEST_COUNT_OF_DECIMALS: usize = 10;

    fn add(&mut self, line: &str) {
        self.has_other_shape |=
            line.matches(',').count() > 1 || line.contains(['.', '"']) || line.contains(", ");
        let (first, second) = line.split_once(',').unwrap_or((line, ""));
        let first = first.parse().ok();
        self.rises +=
            usize::from(first.is_some() && first == self.last_first.map(|last| last.wrapping_add(1)));
        for (numbered, start) in self.numbered.iter_mut().zip(0..) {
            *numbered += usize::from(second == (start + self.lines).to_string());
        }
        (self.lines, self.last_first) = (self.lines + 1, first);
    }

    fn are_decimals(&self) -> bool {
        // An index counts up in all but a few lines.
        let is_index_first = 4 * self.rises >= 3 * self.lines.saturating_sub(1);
        let is_index_second =
            self.lines > Self::LONGEST_COUNT_OF_DECIMALS && self.numbered.contains(&self.lines);
        !(self.has_other_shape || is_index_first || is_index_second)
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

/// Whether a `cell` that is no number stands for one.
pub fn is_lost_number(cell: &str) -> bool {
    let cell = cell.trim_start_matches(['-', '+']).to_lowercase();
    let is_spelt_oddly =
        |character: char| character.is_numeric() || character.is_whitespace() || ".,'".contains(character);
    ["nan", "inf", "infinity", "n/a", "na", "null", "none"].contains(&cell.as_str())
        || (cell.starts_with('#') && cell.contains(char::is_alphabetic))
        || cell.chars().all(|character| is_spelt_oddly(character) || character == '#')
}
