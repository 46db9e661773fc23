//! The headings of a table's columns, and picking one.

use anyhow::{Result, bail};

use super::cells::{Separator, Splitter, number};
use super::lines::Line;

/// Headings are looked for among this many lines.
const MOST_LINES_ABOVE: usize = 1_000;
/// What a column that numbers the pixels is called.
const PIXEL_WORDS: [&str; 6] = ["pixel", "pix", "px", "element", "wavelength", "nm"];
const MOST_LISTED: usize = 8;

#[derive(Default)]
pub struct Headings {
    /// The lines of words above the first row that have as many cells, or more; the nearest first.
    lines: Vec<Vec<String>>,
    columns: usize,
}

#[derive(Clone, Copy)]
pub struct Column {
    pub index: usize,
    /// The cells that each row must have, for that to be the same column.
    pub of: usize,
}

impl Headings {
    pub fn find(lines: impl Iterator<Item = Result<Line>>, separator: Separator) -> Result<Self> {
        let mut splitter = Splitter::new(separator);
        let mut above: Vec<Vec<String>> = Vec::new();
        let mut previous_numbers = None;
        for line in lines.take(MOST_LINES_ABOVE) {
            let text = line?.text;
            let cells = splitter.split(&text);
            let numbers: Vec<bool> = cells.iter().map(|cell| number(cell, 0).is_some()).collect();
            // A title may have a number too, but the next line is not then of the same shape.
            let is_row = numbers.iter().all(|&is_number| is_number)
                || (numbers.contains(&true) && previous_numbers.as_ref() == Some(&numbers));
            if is_row {
                above.retain(|names| {
                    names.len() >= cells.len() && names.iter().all(|name| number(name, 0).is_none())
                });
                above.reverse();
                return Ok(Self { lines: above, columns: cells.len() });
            }
            previous_numbers = Some(numbers);
            // An index column may have no heading.
            if text.starts_with([',', ';']) {
                above.push([&[String::new()], &cells[..]].concat());
            }
            above.push(cells);
        }
        Ok(Self::default())
    }

    /// By its name, or its number from 1.
    pub fn pick(&self, wanted: &str) -> Result<Column> {
        for names in &self.lines {
            let is_wanted = |&index: &usize| names[index].to_lowercase() == wanted.trim().to_lowercase();
            match (0..names.len()).filter(is_wanted).collect::<Vec<_>>()[..] {
                [] => {}
                [index] => return Ok(Column { index, of: names.len() }),
                _ => bail!("several columns are called `{wanted}`; pick one by its number"),
            }
        }
        match (wanted.parse::<usize>(), self.lines.last()) {
            (Ok(number), _) if (1..=self.columns).contains(&number) => {
                Ok(Column { index: number - 1, of: self.columns })
            }
            (_, Some(names)) => {
                bail!("it has no column `{wanted}`: they are {}, and count from 1", listed(names))
            }
            (_, None) => {
                bail!("it has no column `{wanted}`: its {} have no names, and count from 1", self.columns)
            }
        }
    }

    /// The names of the columns, if the first is called a pixel's number or its wavelength.
    pub fn of_pixel_rows(&self) -> Option<&[String]> {
        let is_pixel = |name: &str| {
            let is_pixel_word = |word: &str| PIXEL_WORDS.contains(&word.trim_end_matches('s'));
            !name.contains(char::is_numeric)
                && name.to_lowercase().split(|letter: char| !letter.is_alphabetic()).any(is_pixel_word)
        };
        self.lines
            .iter()
            .map(Vec::as_slice)
            .find(|names| names.len() == self.columns && names.first().is_some_and(|name| is_pixel(name)))
    }
}

/// Whether `names` differ only in their numbers, as those of frames do.
pub fn are_alike(names: &[String]) -> bool {
    let letters = |name: &String| name.replace(char::is_numeric, "");
    names.windows(2).all(|pair| letters(&pair[0]) == letters(&pair[1]))
}

pub fn listed(names: &[String]) -> String {
    let first = names.iter().take(MOST_LISTED).map(|name| format!("`{name:.24}`"));
    first.chain((names.len() > MOST_LISTED).then(|| "more".into())).collect::<Vec<_>>().join(", ")
}
