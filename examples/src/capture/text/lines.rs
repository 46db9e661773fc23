//! From a file's bytes to the lines that have something on them.

use std::fs::File;
use std::io::{BufReader, Read};
use std::path::Path;

use anyhow::{Result, bail};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::labels::Trimmed;
use crate::capture::MAX_WIDTH;

/// The widest row, at more bytes than any number takes.
const LONGEST_LINE: usize = 64 * MAX_WIDTH as usize;
/// Text has no more than this part of control characters, as from a board's reset.
const CONTROL_PART: usize = 32;
const COMMENT_MARKS: [&str; 2] = ["#", "//"];
/// What ends the time that the Arduino's serial monitor puts before each line.
const AFTER_TIME: &str = " -> ";

pub struct Line {
    /// Counted from 1.
    pub number: usize,
    pub text: String,
    pub has_end: bool,
    pub trimmed: Option<Trimmed>,
}

/// Those that are whole lines. One may name the columns.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Comments {
    Skipped,
    Kept,
}

/// `None` if `head` is not text. Other code pages pass for UTF-8, since only titles differ in them.
pub fn encoding_of(head: &[u8]) -> Option<&'static Encoding> {
    let is_mostly_zero =
        |first| 4 * head.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count() > head.len();
    let encoding = match Encoding::for_bom(head) {
        Some((encoding, _)) => encoding,
        None if is_mostly_zero(1) => UTF_16LE,
        None if is_mostly_zero(0) => UTF_16BE,
        None => UTF_8,
    };
    let (text, ..) = encoding.decode(head);
    let controls =
        text.chars().filter(|character| character.is_control() && !character.is_whitespace()).count();
    (controls <= 1 + text.len() / CONTROL_PART).then_some(encoding)
}

pub fn lines(
    path: &Path,
    encoding: &'static Encoding,
    comments: Comments,
) -> Result<impl Iterator<Item = Result<Line>> + use<>> {
    let decoded =
        DecodeReaderBytesBuilder::new().encoding(Some(encoding)).bom_override(true).build(File::open(path)?);
    let (mut bytes, mut number) = (BufReader::new(decoded).bytes().peekable(), 0);
    let mut next_line = move || {
        let (mut line, mut has_end) = (Vec::new(), false);
        number += 1;
        while let Some(byte) = bytes.next().transpose()? {
            if matches!(byte, b'\r' | b'\n') {
                bytes.next_if(|next| byte == b'\r' && matches!(next, Ok(b'\n')));
                has_end = true;
                break;
            }
            if line.len() == LONGEST_LINE {
                bail!("line {number} is past the limit of {MAX_WIDTH} pixels a line");
            }
            line.push(byte);
        }
        let whole = String::from_utf8_lossy(&line);
        let text = match content(&whole) {
            // A comment that is all numbers would pass for the first row.
            "" if comments == Comments::Kept && whole.contains(char::is_alphabetic) => {
                whole.trim_start_matches(['#', '/']).trim()
            }
            text => text,
        };
        Ok((has_end || !line.is_empty()).then(|| Line {
            number,
            text: text.to_owned(),
            has_end,
            trimmed: None,
        }))
    };
    let is_blank = |line: &Line| line.text.trim_matches([',', ';', '"', ' ', '\t']).is_empty();
    Ok(std::iter::from_fn(move || next_line().transpose())
        .filter(move |line| !line.as_ref().is_ok_and(is_blank)))
}

/// Whether the text after a `#` is that of a cell such as `#N/A`, and no comment.
fn is_spreadsheet_error(text: &str) -> bool {
    ["N/A", "DIV/0!", "VALUE!", "REF!", "NUM!", "NAME?", "NULL!"].iter().any(|error| text.starts_with(error))
}

/// A line without its time, its comment, and the brackets of a printed list.
fn content(line: &str) -> &str {
    let mut line = line.split_once(AFTER_TIME).map_or(line, |(_, rest)| rest).trim();
    for mark in COMMENT_MARKS {
        let is_comment = |&(before, after): &(&str, &str)| {
            before.is_empty() && !is_spreadsheet_error(after)
                || before.ends_with([' ', '\t']) && after.starts_with(' ')
        };
        line = line.split_once(mark).filter(is_comment).map_or(line, |(before, _)| before);
    }
    line.trim_matches(|character: char| {
        character.is_whitespace() || character.is_control() || "[]\u{FEFF}".contains(character)
    })
}
