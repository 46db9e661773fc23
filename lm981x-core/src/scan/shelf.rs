//! Calibrations whose tables lie in memory that their owner also owns.

use super::plan::Pass;
use crate::calibration::Calibration;
use crate::{LineError, Rgb};

/// A calibration without its borrow.
#[derive(Debug, Clone)]
struct Kept {
    calibration: Calibration<'static>,
    /// Where its table starts, where its defects do, and where they end.
    bounds: [usize; 3],
}

/// One calibration for each pass, in an equal share of the tables' memory.
#[derive(Debug, Clone)]
pub struct Shelf {
    kept: Rgb<Option<Kept>>,
    share: usize,
}

impl Shelf {
    pub fn new(table_words: usize, passes: usize) -> Self {
        Self { kept: Rgb::default(), share: table_words.checked_div(passes).unwrap_or(0) }
    }

    /// Replaces `pass`'s calibration, unless the new one does not fit.
    pub fn put(
        &mut self,
        pass: Pass,
        calibration: &Calibration<'_>,
        tables: &mut [u32],
    ) -> Result<(), LineError> {
        let start = pass.slot() as usize * self.share;
        let copy = calibration.copy_into(tables.get_mut(start..start + self.share).unwrap_or_default())?;
        let defects = start + copy.table.len();
        let bounds = [start, defects, defects + copy.defects.len()];
        self.kept[pass.slot()] =
            Some(Kept { calibration: Calibration { table: &[], defects: &[], ..copy }, bounds });
        Ok(())
    }

    pub fn get<'m>(&self, pass: Pass, tables: &'m [u32]) -> Option<Calibration<'m>> {
        let Kept { ref calibration, bounds: [start, defects, end] } = *self.kept[pass.slot()].as_ref()?;
        Some(Calibration {
            table: tables.get(start..defects)?,
            defects: tables.get(defects..end)?,
            ..*calibration
        })
    }

    pub fn has_all(&self, passes: &[Pass]) -> bool {
        passes.iter().all(|pass| self.kept[pass.slot()].is_some())
    }
}
