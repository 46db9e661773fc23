//! Finding a line of pixels among a label, a remark and other cells.
//!
//! Whether what is trimmed was really no pixel shows later, when the rows are compared.

use std::ops::Range;

use super::cells::{is_lost_number, number};
use super::lines::Line;
use crate::capture::FEWEST_PIXELS;

const OPENING: [char; 3] = ['[', '{', '('];
const CLOSING: [char; 3] = [']', '}', ')'];
/// Enough of a label or a remark to know it by.
const KEPT_CHARACTERS: usize = 32;

/// What was beside a line's numbers.
#[derive(Debug, Clone)]
pub struct Trimmed {
    pub has_label: bool,
    /// The letters of its label, which the lines of one kind share.
    pub kind: String,
    /// The start of its label, or else of its remark.
    pub words: String,
}

/// A cell's bytes in its line.
type Cell = Range<usize>;

/// Leaves `line` with its longest run of numbers, if that is wide enough to be pixels and the rest is not.
pub fn strip(line: Line) -> Line {
    let text = line.text.trim_matches([',', ';', ' ', '\t']);
    let cells = cells(text);
    let is_number = |cell: &Cell| is_number(&text[cell.clone()]);
    let mut runs: Vec<&[Cell]> = cells.split(|cell| !is_number(cell)).collect();
    runs.sort_by_key(|run| run.len());
    let (Some(run @ [first, .., last]), true) = (runs.pop(), !runs.is_empty()) else { return line };
    let is_damaged = cells.iter().any(|cell| !is_number(cell) && is_damaged(&text[cell.clone()]));
    let before = cells.iter().rfind(|cell| cell.end < first.start).map(|cell| (cell, &text[cell.clone()]));
    let after = cells.iter().find(|cell| cell.start > last.end).map(|cell| (cell, &text[cell.clone()]));
    let start = before.and_then(|(cell, text)| Some(cell.start + number_after_label(text)?));
    let end = after.and_then(|(cell, text)| Some(cell.start + number_before_remark(text)?));
    let count = run.len() + usize::from(start.is_some()) + usize::from(end.is_some());
    if is_damaged || count < FEWEST_PIXELS || runs.iter().map(|run| run.len()).sum::<usize>() >= FEWEST_PIXELS
    {
        return line;
    }
    let (start, end) = (start.unwrap_or(first.start), end.unwrap_or(last.end));
    let kind =
        text[..start].chars().filter(|character| character.is_alphabetic()).take(KEPT_CHARACTERS).collect();
    let beside = if start > 0 { &text[..start] } else { &text[end..] };
    let words = beside.trim_matches([',', ';', ' ', '\t']).chars().take(KEPT_CHARACTERS).collect();
    // Whatever follows the last number shows that it is whole.
    let has_end = line.has_end || end < text.len();
    let trailing_separator = if end == text.len() && line.text.ends_with([',', ';']) { "," } else { "" };
    let text = format!("{}{trailing_separator}", &text[start..end]);
    Line { text, has_end, trimmed: Some(Trimmed { has_label: start > 0, kind, words }), ..line }
}

/// By the separator that it has enough of. Quotes are no matter, since a list may lie within them.
fn cells(text: &str) -> Vec<Cell> {
    let has_enough = |count: usize| count >= FEWEST_PIXELS - 1;
    let bare_words =
        text.split_whitespace().filter(|word| !word.starts_with(',') && !word.ends_with(',')).count();
    let commas = text.matches(',').count();
    let separators: &[char] = if has_enough(text.matches(';').count()) {
        &[';']
    } else if has_enough(commas) && bare_words < commas {
        &[',']
    } else {
        &[' ', '\t']
    };
    let mut start = 0;
    let pieces = text.split(separators).map(|piece| {
        let cell = start..start + piece.len();
        start = cell.end + 1;
        cell
    });
    // Spaces pad, but two commas have an empty cell between them.
    pieces.filter(|cell| !cell.is_empty() || separators.len() == 1).collect()
}

fn is_number(cell: &str) -> bool {
    let cell = cell.trim();
    number(cell.strip_prefix('"').and_then(|cell| cell.strip_suffix('"')).unwrap_or(cell), 0).is_some()
}

/// Whether `cell` was meant as a pixel. A date, a time and a number with its unit are not.
fn is_damaged(cell: &str) -> bool {
    let cell = cell.trim().trim_matches('"');
    let is_digit = |character: char| character.is_ascii_digit();
    let is_garbled =
        cell.starts_with(is_digit) && cell.ends_with(is_digit) && !cell.contains([':', '-', '/', ' ', ',']);
    // A time may have a space after it, where the pixels have commas.
    is_garbled || (is_lost_number(cell) && !cell.contains([' ', '\t']) && !["-", "#"].contains(&cell))
}

/// Where the number at the end of `cell` starts, as in `data: 2693` or `"[2693`.
fn number_after_label(cell: &str) -> Option<usize> {
    // A time's colons are no label's.
    let is_time = cell.rsplit([' ', '\t']).next().is_some_and(|word| word.matches(':').count() > 1)
        || !cell.contains(char::is_alphabetic);
    let ends_label = |character: char| {
        " \t=>]|".contains(character) || OPENING.contains(&character) || (character == ':' && !is_time)
    };
    cell.trim_end().rfind(ends_label).map(|at| at + 1).filter(|&at| is_number(&cell[at..]))
}

/// Where the number at the start of `cell` ends, as in `2728 (errors 0)` or `2728]"`.
fn number_before_remark(cell: &str) -> Option<usize> {
    let padding = cell.len() - cell.trim_start().len();
    let ends_number = |character: char| " \t(|".contains(character) || CLOSING.contains(&character);
    cell[padding..].find(ends_number).map(|at| padding + at).filter(|&at| is_number(&cell[..at]))
}
