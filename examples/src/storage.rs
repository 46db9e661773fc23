//! Keeping a calibration in flash with sequential-storage, so that a power cut leaves the old one or
//! the new one.
//!
//! A record is bigger than a flash page, so it is stored as numbered pieces, and writing those is
//! not atomic. There are therefore two slots. The pieces go to the idle slot, and one last item,
//! which is atomic, makes that slot the current one.

use anyhow::{Context, Result, anyhow};
use embedded_storage_async::nor_flash::NorFlash;
use lm981x_core::calibration::{Calibration, Key, RecordReader, RecordWriter};
use sequential_storage::cache::CacheImpl;
use sequential_storage::map::MapStorage;
use sequential_storage::mock_flash::MockFlashBase;

/// Eight pages of 1 KiB in words of 4 bytes, which can lose power after any byte.
pub type MockFlash = MockFlashBase<8, 4, 256>;

const PIECE_BYTES: usize = 128;
/// A piece with its key, rounded up to flash words.
const ITEM_BYTES: usize = PIECE_BYTES + 32;
const CURRENT_SLOT: u32 = u32::MAX;

fn piece_key(slot: bool, piece: u32) -> u32 {
    2 * piece + u32::from(slot)
}

fn failed(error: impl std::fmt::Debug) -> anyhow::Error {
    anyhow!("the flash failed: {error:?}")
}

/// Stores `calibration`. The flash needs room for two records and a spare page.
pub async fn save<F: NorFlash>(
    storage: &mut MapStorage<u32, F, impl CacheImpl<u32>>,
    calibration: &Calibration<'_>,
) -> Result<()> {
    let (mut item, mut page) = ([0; ITEM_BYTES], [0; PIECE_BYTES]);
    let idle = storage.fetch_item::<bool>(&mut item, &CURRENT_SLOT).await.map_err(failed)? == Some(false);
    let mut writer = RecordWriter::new(calibration);
    for number in 0.. {
        let Some(piece) = writer.next_piece(&mut page) else { break };
        storage.store_item(&mut item, &piece_key(idle, number), &piece).await.map_err(failed)?;
    }
    storage.store_item(&mut item, &CURRENT_SLOT, &idle).await.map_err(failed)
}

/// Loads the current calibration into `buffer`, if it was made for `key`.
pub async fn load<'a, F: NorFlash>(
    storage: &mut MapStorage<u32, F, impl CacheImpl<u32>>,
    key: &Key,
    buffer: &'a mut [u32],
) -> Result<Calibration<'a>> {
    let mut item = [0; ITEM_BYTES];
    let slot = storage
        .fetch_item::<bool>(&mut item, &CURRENT_SLOT)
        .await
        .map_err(failed)?
        .context("no calibration is stored")?;
    let mut reader = RecordReader::new(buffer);
    for number in 0.. {
        let piece = storage.fetch_item::<&[u8]>(&mut item, &piece_key(slot, number)).await.map_err(failed)?;
        if piece.map_or(Ok(true), |piece| reader.feed(piece))? {
            break;
        }
    }
    Ok(reader.finish(key)?)
}
