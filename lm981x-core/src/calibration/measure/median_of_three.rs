//! Each sample's median over three lines, which any one of them may be wrong for.

use crate::calibration::terms::{Averaged, Buffers, FirstTwo};

/// Which of the three a line is.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum NextLine {
    #[default]
    First,
    Second,
    Third,
    /// The phase has had them all.
    Done,
}

/// Takes `line` into `buffers`, and says which comes next. After the third, the cells are [`Averaged`].
pub fn add_to_median(buffers: &mut Buffers<'_>, line: &[u16], next: NextLine) -> NextLine {
    let spare_bits = buffers.layout.spare_bits();
    let top = buffers.layout.top();
    let samples = buffers
        .cells
        .iter_mut()
        .zip(line.iter().map(|&code| (u32::from(code) << spare_bits).min(top) as u16));
    match next {
        NextLine::First => {
            samples.for_each(|(cell, first)| *cell = FirstTwo { first, second: first }.cell());
            NextLine::Second
        }
        NextLine::Second => {
            samples.for_each(|(cell, second)| *cell = FirstTwo { second, ..FirstTwo::read(*cell) }.cell());
            NextLine::Third
        }
        NextLine::Third => {
            for (cell, third) in samples {
                let FirstTwo { first, second } = FirstTwo::read(*cell);
                *cell = Averaged(third.max(first.min(second)).min(first.max(second))).cell();
            }
            NextLine::Done
        }
        NextLine::Done => NextLine::Done,
    }
}
