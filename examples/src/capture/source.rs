//! What the command line says about a file.

use std::path::Path;

use clap::ValueEnum;

use super::RawLayout;

/// For files that do not describe themselves.
#[derive(Debug, Clone, Copy, Default)]
pub struct Hints {
    pub raw: Option<RawLayout>,
    pub pixels: Option<Direction>,
}

/// Which way a line's pixels run in a table.
#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Direction {
    /// Each row is a line.
    Across,
    /// Each row is a pixel, and each column a line.
    Down,
}

pub(super) struct Source<'a> {
    pub path: &'a Path,
    /// Its name, or its number from 1.
    pub column: Option<&'a str>,
}

impl<'a> Source<'a> {
    /// Both a file's name and a column's may have colons, so the file is the longest part that exists.
    pub fn new(argument: &'a Path) -> Self {
        let text = argument.to_str().filter(|_| !argument.exists()).unwrap_or_default();
        let mut splits = text.rmatch_indices(':').map(|(at, _)| (Path::new(&text[..at]), &text[at + 1..]));
        match splits.find(|(path, _)| path.is_file()) {
            Some((path, column)) => Self { path, column: Some(column) },
            None => Self { path: argument, column: None },
        }
    }
}
