//! Saving and loading a scanner's calibration. Compiled once blocking and once async.

use super::super::chip::ScannerChip;
use super::super::head::ScanHead;
use super::super::{Callback, flavor};
use super::PageScanner;
use crate::calibration::{RecordError, RecordReader, RecordWriter};
use crate::scan::StoreError;

#[flavor]
impl<F: ScannerChip, H: ScanHead<F>, M: AsRef<[u32]> + AsMut<[u32]>> PageScanner<F, H, M> {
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
            while let Some(piece) = writer.next_piece(buffer.get_mut(filled..).unwrap_or_default()) {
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

    /// Takes back what [`save`](Self::save) wrote, and ends any page. `read` puts the next bytes into
    /// the start of `buffer` and gives their number, which is zero at the end.
    ///
    /// # Errors
    /// The bytes are no whole calibration for this sensor, chip, config and framing; or there is no
    /// buffer, or `read` failed. The earlier calibration then stays; where the colours take turns, it
    /// does from the colour that failed on.
    pub async fn load<E>(
        &mut self,
        buffer: &mut [u8],
        mut read: impl Callback(&mut [u8]) -> Result<usize, E>,
    ) -> Result<(), StoreError<E>> {
        if buffer.is_empty() {
            return Err(StoreError::NoBuffer);
        }
        self.page = None;
        let mut unread = 0..0;
        for &pass in self.plan.passes {
            let (key, parts) = (self.key(pass), self.plan.parts(self.memory.as_mut()));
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
            let calibration = reader.finish(&key)?;
            let words = calibration.table.len() + calibration.defects.len();
            self.shelf
                .put(pass, &calibration, parts.tables)
                .map_err(|_| RecordError::BufferTooShort(words))?;
        }
        Ok(())
    }
}
