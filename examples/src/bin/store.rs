//! Calibrates a modelled LM9823, keeps the result in a mock flash, and scans with it after a restart.

use std::process::ExitCode;

use anyhow::{Result, anyhow};
use embassy_futures::block_on;
use lm981x_examples::exit_with;
use lm981x_examples::storage::{MockFlash, PIECE_BYTES, Slot};
use lm981x_model::{Document, Scene};
use lm981x_rigs::{Setup, lm9823};
use sequential_storage::cache::Cache;
use sequential_storage::map::{MapConfig, MapStorage};

fn main() -> ExitCode {
    exit_with(run())
}

fn run() -> Result<()> {
    let mut storage = MapStorage::new(
        MockFlash::default(),
        MapConfig::new(MockFlash::FULL_FLASH_RANGE),
        Cache::new_uncached(),
    );
    let (setup, mut buffer) = (Setup::new(128), [0; PIECE_BYTES]);

    let mut scanner = lm9823::usual(&setup)?.into_scanner(&setup)?;
    scanner.calibrate().map_err(plainly)?;
    let mut slot = block_on(Slot::idle(&mut storage))?;
    scanner.save(&mut buffer, |piece| block_on(slot.write(piece))).map_err(plainly)?;
    block_on(slot.commit())?;
    println!("stored {} bytes", scanner.stored_size());

    let mut scanner = lm9823::usual(&setup)?.into_scanner(&setup)?;
    let mut slot = block_on(Slot::current(&mut storage))?;
    scanner.load(&mut buffer, |buffer| block_on(slot.read(buffer))).map_err(plainly)?;
    scanner.head().board.bench.sensor().load(Document::sheet(0.5));
    scanner.head_mut().go_to(Scene::Row(0));
    scanner.start_page().map_err(plainly)?;
    let row = scanner.next_row().map_err(plainly)?;
    let mean = row.iter().map(|&sample| f64::from(sample)).sum::<f64>() / row.len() as f64;
    println!("after a restart, a 50% sheet reads {:.1}%", mean / 655.35);
    Ok(())
}

fn plainly(error: impl std::fmt::Display) -> anyhow::Error {
    anyhow!("{error}")
}
