//! Saving and loading a scanner's calibration. Compiled once blocking and once async.

use super::super::chip::ScannerChip;
use super::super::head::ScanHead;
use super::super::{Callback, flavor};
use super::{Activity, PageScanner};
use crate::calibration::{Calibration, Exposure, Light, RecordError, RecordReader, RecordWriter};
use crate::scan::{Pass, ScanOnly, ScannerMemory, StoreError, Tables};
use crate::slices::part_mut;
use crate::{Channel, Phase, Rgb};

#[flavor]
impl<F: ScannerChip, H: ScanHead<F>, M: ScannerMemory> PageScanner<F, H, M> {
    /// The bytes that [`save`](Self::save) writes: a record for each of the
    /// [`calibrations`](Self::calibrations), one after another.
    pub fn stored_size(&self) -> usize {
        self.calibrations().map(|calibration| RecordWriter::new(&calibration).size()).sum()
    }

    /// Gives `write` the calibration in pieces that fill `buffer`, but for the last. A buffer of a
    /// flash page's size gives pages.
    ///
    /// # Errors
    /// There is no calibration or no buffer, or `write` failed.
    #[inline(never)]
    pub async fn save<E>(
        &self,
        buffer: &mut [u8],
        mut write: impl Callback(&[u8]) -> Result<(), E>,
    ) -> Result<(), StoreError<E>> {
        if !self.is_calibrated() {
            return Err(StoreError::NotCalibrated);
        }
        if buffer.is_empty() {
            return Err(StoreError::NoBuffer);
        }
        let mut filled = 0;
        for calibration in self.calibrations() {
            let mut writer = RecordWriter::new(&calibration);
            while let Some(piece) = writer.next_piece(part_mut(buffer, filled..)) {
                filled += piece.len();
                if filled == buffer.len() {
                    write(buffer).await.map_err(StoreError::Storage)?;
                    filled = 0;
                }
            }
        }
        match buffer.get(..filled) {
            None | Some([]) => Ok(()),
            Some(last) => write(last).await.map_err(StoreError::Storage),
        }
    }
}

#[flavor]
impl<F: ScannerChip, H: ScanHead<F>, M: AsRef<[u32]> + AsMut<[u32]>> PageScanner<F, H, M> {
    /// Takes back what [`save`](Self::save) wrote, and ends any page. `read` puts the next bytes into
    /// the start of `buffer` and gives their number, which is zero at the end.
    ///
    /// # Errors
    /// The bytes are no whole calibration for this sensor, head, chip, config and framing; or there is
    /// no buffer, or `read` failed. The earlier calibration then stays, as far as it does when
    /// [`calibrate`](Self::calibrate) fails.
    #[inline(never)]
    pub async fn load<E>(
        &mut self,
        buffer: &mut [u8],
        mut read: impl Callback(&mut [u8]) -> Result<usize, E>,
    ) -> Result<(), StoreError<E>> {
        if buffer.is_empty() {
            return Err(StoreError::NoBuffer);
        }
        self.activity = Activity::Idle;
        let mut draft = self.draft();
        let mut unread = 0..0;
        let mut record_check = RecordCheck::new(self.lines.head.exposure());
        for &pass in self.plan.passes {
            let key = self.key(pass);
            let parts = self.map.split(self.memory.as_mut());
            let mut reader = RecordReader::new(parts.scratch);
            // Byte by byte, since a piece may hold the end of one record and the start of the next.
            loop {
                if unread.is_empty() {
                    unread = 0..read(buffer).await.map_err(StoreError::Storage)?.min(buffer.len());
                }
                let Some(&byte) = unread.next().and_then(|index| buffer.get(index)) else { break };
                if reader.feed(&[byte])? {
                    break;
                }
            }
            let calibration = reader.finish_with_own_mark(&key)?;
            record_check.check(&calibration, pass)?;
            draft
                .put(pass, &calibration, parts.table_memory, &mut self.tables)
                .map_err(|_| RecordError::BufferTooShort(calibration.words()))?;
        }
        self.adopt(draft);
        Ok(())
    }
}

impl<'r, F: ScannerChip, H: ScanHead<F>, M: AsRef<[u32]> + AsMut<[u32]>> PageScanner<F, H, ScanOnly<'r, M>> {
    /// Takes the calibration at the start of `record` where it lies, as in memory-mapped flash, and
    /// ends any page. That is what a host has made of [`send_references`](Self::send_references), or
    /// what another scanner has [saved](Self::save).
    ///
    /// # Errors
    /// It is no whole calibration for this sensor, head, chip, config and framing. The earlier one then stays.
    #[inline(never)]
    pub fn borrow_record(&mut self, record: &'r [u32]) -> Result<(), RecordError> {
        let mut tables = Tables::EMPTY;
        let mut record_check = RecordCheck::new(self.lines.head.exposure());
        let mut unread = record;
        for &pass in self.plan.passes {
            let (calibration, rest) = Calibration::in_place_with_own_mark(unread, &self.key(pass))?;
            record_check.check(&calibration, pass)?;
            let crc_place = record.len() - rest.len() - 1;
            tables.note(pass, &calibration, crc_place - calibration.words());
            unread = rest;
        }
        self.activity = Activity::Idle;
        self.memory.record = record;
        self.adopt(tables);
        Ok(())
    }
}

/// What each of a record's calibrations is held to.
struct RecordCheck {
    exposures: Option<Rgb<Exposure>>,
    /// The first one's.
    stamp: Option<u32>,
}

impl RecordCheck {
    const fn new(exposures: Option<Rgb<Exposure>>) -> Self {
        Self { exposures, stamp: None }
    }

    fn check(&mut self, calibration: &Calibration<'_>, pass: Pass) -> Result<(), RecordError> {
        check_light(calibration, pass)?;
        check_exposures(calibration, pass, self.exposures)?;
        let stamp = calibration.report.origin.stamp;
        if *self.stamp.get_or_insert(stamp) == stamp { Ok(()) } else { Err(RecordError::Mixed) }
    }
}

fn check_light(calibration: &Calibration<'_>, pass: Pass) -> Result<(), RecordError> {
    if [Light::Unknown, pass.light()].contains(&calibration.report.origin.light) {
        return Ok(());
    }
    Err(RecordError::OtherLight { stored: calibration.led(), wanted: pass.light().led() })
}

/// Whether a head with these `limits` can set the exposures that `pass` would send it.
fn check_exposures(
    calibration: &Calibration<'_>,
    pass: Pass,
    limits: Option<Rgb<Exposure>>,
) -> Result<(), RecordError> {
    for color in Channel::ALL.into_iter().filter(|&color| pass.color().is_none_or(|own| own == color)) {
        let input = if pass == Pass::Only {
            color
        } else {
            calibration.key().mode().pattern.channel(Phase::First, 0)
        };
        let exposure = calibration.report.settings[input].exposure;
        if exposure > 0 && !limits.is_some_and(|limits| limits[color].allows(exposure)) {
            return Err(RecordError::Exposure(exposure));
        }
    }
    Ok(())
}
