use embassy_futures::block_on;
use lm981x_core::calibration::{Calibration, Mode, Options, RecordReader, RecordWriter, References};
use lm981x_core::{Channel, LineShape, Pattern, Phase};
use lm981x_examples::storage::{MockFlash, PIECE_BYTES, Slot};
use sequential_storage::cache::Cache;
use sequential_storage::map::{MapConfig, MapStorage};

use crate::Folder;

const WIDTH: usize = 64;

fn calibration(white: u16) -> Calibration<'static> {
    let mut options = Options::new(LineShape::new(WIDTH));
    (options.dark_lines, options.white_lines) = (1, 1);
    let mode = Mode::new(0, 16, Pattern::mono(Channel::Green));
    let mut references = References::new(&mode, &options, vec![0; 4 * WIDTH].leak()).unwrap();
    [900, white].iter().for_each(|&level| references.feed(Phase::First, &[level; WIDTH]).unwrap());
    references.finish().unwrap()
}

fn record(calibration: &Calibration<'_>) -> Vec<u8> {
    RecordWriter::new(calibration).next_piece(&mut [0; 1_024]).unwrap().to_vec()
}

/// As after a reset: nothing is remembered but the flash.
macro_rules! mount {
    ($flash:expr) => {
        &mut MapStorage::new(&mut $flash, MapConfig::new(MockFlash::FULL_FLASH_RANGE), Cache::new_uncached())
    };
}

async fn save(mut flash: &mut MockFlash, calibration: &Calibration<'_>) -> anyhow::Result<()> {
    let storage = mount!(flash);
    let mut slot = Slot::idle(storage).await?;
    for piece in record(calibration).chunks(PIECE_BYTES) {
        slot.write(piece).await?;
    }
    slot.commit().await
}

/// The stored record, which must be whole and have the key of `like`.
async fn load(mut flash: &mut MockFlash, like: &Calibration<'_>) -> Vec<u8> {
    let (storage, mut words, mut piece) = (mount!(flash), [0; 2 * WIDTH], [0; PIECE_BYTES]);
    let (mut slot, mut reader) = (Slot::current(storage).await.unwrap(), RecordReader::new(&mut words));
    while let length @ 1.. = slot.read(&mut piece).await.unwrap() {
        reader.feed(&piece[..length]).unwrap();
    }
    record(&reader.finish(like.key()).unwrap())
}

#[test]
fn a_power_cut_at_any_byte_leaves_the_old_record_or_the_new_one() {
    let mut flash = MockFlash::default();
    block_on(save(&mut flash, &calibration(40_000))).unwrap();
    // Enough records to fill the flash, so that some cuts come during an erase.
    for white in 40_001..40_020 {
        let (old, new) = (calibration(white - 1), calibration(white));
        for bytes in 0.. {
            let mut cut = flash.clone();
            cut.bytes_until_shutoff = Some(bytes);
            let saved = block_on(save(&mut cut, &new)).is_ok();
            cut.bytes_until_shutoff = None;
            let found = block_on(load(&mut cut, &old));
            assert!(
                found == record(&new) || (!saved && found == record(&old)),
                "record {white}, byte {bytes}"
            );
            if saved {
                assert!(bytes > 4 * WIDTH as u32);
                flash = cut;
                break;
            }
        }
    }
}

#[test]
fn the_example_scans_with_what_it_stored() {
    let printed = Folder::new().run(env!("CARGO_BIN_EXE_store"), &[""; 0]).unwrap();
    let percent: f64 = printed.trim_end_matches("%\n").rsplit(' ').next().unwrap().parse().unwrap();
    assert!((percent - 50.0).abs() <= 0.5, "{printed}");
}
