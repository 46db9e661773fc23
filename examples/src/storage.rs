//! Keeping a calibration in flash with sequential-storage, so that a power cut leaves the old one or
//! the new one.
//!
//! A record is bigger than a flash page, so it is stored as numbered pieces, and writing those is
//! not atomic. There are therefore two slots. The pieces go to the idle slot, and one last item,
//! which is atomic, makes that slot the current one.

use anyhow::{Context, Result, anyhow};
use embedded_storage_async::nor_flash::NorFlash;
use sequential_storage::cache::CacheImpl;
use sequential_storage::map::MapStorage;
use sequential_storage::mock_flash::MockFlashBase;

/// Eight pages of 1 KiB in words of 4 bytes, which can lose power after any byte.
pub type MockFlash = MockFlashBase<8, 4, 256>;

pub const PIECE_BYTES: usize = 128;
/// A piece with its key, rounded up to flash words.
const ITEM_BYTES: usize = PIECE_BYTES + 32;
const CURRENT_SLOT: u32 = u32::MAX;

fn failed(error: impl std::fmt::Debug) -> anyhow::Error {
    anyhow!("the flash failed: {error:?}")
}

/// A walk through one slot's pieces. The flash needs room for two records and a spare page.
pub struct Slot<'s, F: NorFlash, C: CacheImpl<u32>> {
    storage: &'s mut MapStorage<u32, F, C>,
    is_second: bool,
    pieces: u32,
    item: [u8; ITEM_BYTES],
}

impl<'s, F: NorFlash, C: CacheImpl<u32>> Slot<'s, F, C> {
    /// The slot to read.
    pub async fn current(storage: &'s mut MapStorage<u32, F, C>) -> Result<Self> {
        let mut item = [0; ITEM_BYTES];
        let is_second = storage.fetch_item(&mut item, &CURRENT_SLOT).await.map_err(failed)?;
        Ok(Self { storage, is_second: is_second.context("no calibration is stored")?, pieces: 0, item })
    }

    /// The slot to write.
    pub async fn idle(storage: &'s mut MapStorage<u32, F, C>) -> Result<Self> {
        let mut item = [0; ITEM_BYTES];
        let is_second = storage.fetch_item(&mut item, &CURRENT_SLOT).await.map_err(failed)? == Some(false);
        Ok(Self { storage, is_second, pieces: 0, item })
    }

    /// Puts the next piece into `buffer` and gives its length, which is zero at the end.
    pub async fn read(&mut self, buffer: &mut [u8]) -> Result<usize> {
        let key = self.next_key();
        let piece: &[u8] =
            self.storage.fetch_item(&mut self.item, &key).await.map_err(failed)?.unwrap_or_default();
        buffer.get_mut(..piece.len()).context("the buffer is shorter than a piece")?.copy_from_slice(piece);
        Ok(piece.len())
    }

    /// Stores the next piece, of at most [`PIECE_BYTES`].
    pub async fn write(&mut self, piece: &[u8]) -> Result<()> {
        let key = self.next_key();
        self.storage.store_item(&mut self.item, &key, &piece).await.map_err(failed)
    }

    /// Makes what was written the current record.
    pub async fn commit(mut self) -> Result<()> {
        self.storage.store_item(&mut self.item, &CURRENT_SLOT, &self.is_second).await.map_err(failed)
    }

    fn next_key(&mut self) -> u32 {
        self.pieces += 1;
        2 * (self.pieces - 1) + u32::from(self.is_second)
    }
}
