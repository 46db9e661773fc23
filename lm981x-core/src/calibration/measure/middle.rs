//! Each sample's median over three lines, which any one of them may be wrong for.

use crate::calibration::terms::{Combined, Held, Row};

/// Which of the three a line is.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Turn {
    #[default]
    First,
    Second,
    Third,
    /// The row has had them all.
    Done,
}

/// Takes `line` into `row`, and gives the next turn. After the third, the cells are [`Combined`].
pub fn hold(row: &mut Row<'_>, line: &[u16], turn: Turn) -> Turn {
    let (spare_bits, top) = (row.frame.spare_bits(), row.frame.top());
    let samples =
        row.cells.iter_mut().zip(line.iter().map(|&code| (u32::from(code) << spare_bits).min(top) as u16));
    match turn {
        Turn::First => {
            samples.for_each(|(cell, first)| *cell = Held { first, second: first }.cell());
            Turn::Second
        }
        Turn::Second => {
            samples.for_each(|(cell, second)| *cell = Held { second, ..Held::read(*cell) }.cell());
            Turn::Third
        }
        Turn::Third => {
            for (cell, third) in samples {
                let Held { first, second } = Held::read(*cell);
                *cell = Combined(third.max(first.min(second)).min(first.max(second))).cell();
            }
            Turn::Done
        }
        Turn::Done => Turn::Done,
    }
}
