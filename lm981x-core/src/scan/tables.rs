//! Calibrations whose tables lie in memory that their owner also owns.

use core::ops::Range;

use super::plan::Pass;
use crate::calibration::{Calibration, Report};
use crate::slices::part_mut;
use crate::{LineError, Rgb};

/// A calibration without its borrow.
#[derive(Debug, Clone)]
struct StoredTable {
    calibration: Calibration<'static>,
    /// Where its table starts, where its defects do, and where they end.
    bounds: [usize; 3],
}

/// One calibration for each pass, in equal shares of some of the tables' memory.
#[derive(Debug, Clone)]
pub struct Tables {
    stored: Rgb<Option<StoredTable>>,
    words: Range<usize>,
    share: usize,
}

impl Tables {
    pub const EMPTY: Self = Self { stored: Rgb::new(None, None, None), words: 0..0, share: 0 };

    /// An empty one to replace it, in `table_words` of which all `passes` need `needed`. It is clear of
    /// this one if there is room for both. A single table is whole before it is put, and needs none.
    pub fn successor(&self, table_words: usize, passes: usize, needed: usize) -> Self {
        let half = table_words / 2;
        let words = match self.words.end {
            _ if passes == 1 || half < needed => 0..table_words,
            end if end == half => half..table_words,
            _ => 0..half,
        };
        Self { share: words.len().checked_div(passes).unwrap_or(0), words, ..Self::EMPTY }
    }

    /// Replaces `pass`'s calibration, unless the new one does not fit. That empties the tables
    /// `to_replace`, if they share their memory.
    pub fn put(
        &mut self,
        pass: Pass,
        calibration: &Calibration<'_>,
        memory: &mut [u32],
        to_replace: &mut Self,
    ) -> Result<(), LineError> {
        let start = self.words.start + pass.slot() as usize * self.share;
        let copy = calibration.copy_into(part_mut(memory, start..start + self.share))?;
        if self.words.start < to_replace.words.end && to_replace.words.start < self.words.end {
            *to_replace = Self::EMPTY;
        }
        self.note(pass, &copy, start);
        Ok(())
    }

    /// Keeps `pass`'s calibration, whose words already lie in the tables from `start` on.
    pub fn note(&mut self, pass: Pass, calibration: &Calibration<'_>, start: usize) {
        let bounds = [start, start + calibration.table.len(), start + calibration.words()];
        self.stored[pass.slot()] = Some(StoredTable {
            calibration: Calibration { table: &[], defects: &[], ..*calibration },
            bounds,
        });
    }

    pub fn report(&self, pass: Pass) -> Option<&Report> {
        self.stored[pass.slot()].as_ref().map(|stored| &stored.calibration.report)
    }

    /// In the order of the passes.
    pub fn reports_mut(&mut self) -> impl Iterator<Item = &mut Report> {
        let Rgb { red, green, blue } = &mut self.stored;
        [red, green, blue].into_iter().flatten().map(|stored| &mut stored.calibration.report)
    }

    pub fn get<'m>(&self, pass: Pass, memory: &'m [u32]) -> Option<Calibration<'m>> {
        let StoredTable { ref calibration, bounds: [start, defects, end] } =
            *self.stored[pass.slot()].as_ref()?;
        let table = memory.get(start..defects)?;
        let defects = memory.get(defects..end)?;
        Some(Calibration { table, defects, ..*calibration })
    }

    pub fn has_all(&self, passes: &[Pass]) -> bool {
        passes.iter().all(|pass| self.stored[pass.slot()].is_some())
    }
}
