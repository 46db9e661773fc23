//! Calibrates a modelled LM9823, keeps the result in a mock flash, and scans with it after a restart.

use std::process::ExitCode;

use anyhow::Result;
use embassy_futures::block_on;
use lm981x_core::calibration::{Averaging, Calibration, Key, RecordWriter, workspace_words};
use lm981x_examples::exit_with;
use lm981x_examples::storage::{MockFlash, load, save};
use lm981x_model::{Document, Scene};
use lm981x_rigs::{ChipName, Setup, firmware};
use sequential_storage::cache::Cache;
use sequential_storage::map::{MapConfig, MapStorage};

fn main() -> ExitCode {
    exit_with(block_on(run()))
}

async fn run() -> Result<()> {
    let mut storage = MapStorage::new(
        MockFlash::default(),
        MapConfig::new(MockFlash::FULL_FLASH_RANGE),
        Cache::new_uncached(),
    );
    let setup = Setup::new(128);
    let mut rig = ChipName::Lm9823.rig(&setup)?;
    let (pattern, shape) = (rig.mode().pattern, rig.shape());
    let mut line = vec![0; shape.samples()];

    rig.init()?;
    let mut workspace = vec![0; workspace_words(pattern, shape, Averaging::Robust)];
    let calibration = firmware::calibrate(&mut *rig, &mut line, &mut workspace)?;
    save(&mut storage, &calibration).await?;
    println!("stored {} bytes", RecordWriter::new(&calibration).size());

    let mut rig = ChipName::Lm9823.rig(&setup)?;
    rig.init()?;
    let mut table = vec![0; Calibration::words_for(pattern, shape, 64)];
    let calibration = load(&mut storage, &Key::new(rig.mode(), shape), &mut table).await?;
    rig.apply_calibration(&calibration)?;
    rig.settle()?;
    rig.bench().sensor().load(Document::sheet(0.5));
    rig.bench().sensor().look_at(Scene::Row(0));
    let mut corrector = rig.corrector(&calibration)?;
    firmware::scan_line(&mut *rig, &mut corrector, &mut line)?;
    let mean =
        line[shape.black()..].iter().map(|&sample| f64::from(sample)).sum::<f64>() / shape.active() as f64;
    println!("after a restart, a 50% sheet reads {:.1}%", mean / 655.35);
    Ok(())
}
