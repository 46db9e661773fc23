//! From a small board's raw lines, through `record`, to a page.

use std::convert::Infallible;
use std::error::Error;

use lm981x_core::blocking::{FramingOf, PageScanner, ScannerChip};
use lm981x_core::calibration::{Defect, DefectKind, RecordError, Setting};
use lm981x_core::scan::{LineSensor, ScanError, ScanOnly, ScannerMemory, SendError};
use lm981x_core::{Phase, Rgb};
use lm981x_model::{Document, Fault, Flaw, LinkFault, Scene, SensorPart, SensorSpec};
use lm981x_rigs::{Head, LineSource, Page, Setup, Station, lm9810, lm9811, lm9812, lm9823};

use crate::Folder;

const WIDTH: usize = 160;
const ROWS: usize = 24;

type Small<'r, F, S> = PageScanner<F, Head<S>, ScanOnly<'r, Vec<u32>>>;

trait Chip: ScannerChip<Error: Error> {}
impl<F: ScannerChip<Error: Error>> Chip for F {}
trait Source<F: ScannerChip>: LineSource<F> + AsMut<FramingOf<F>> {}
impl<F: ScannerChip, S: LineSource<F> + AsMut<FramingOf<F>>> Source<F> for S {}

fn described<F, S>(station: &Station<F, S>, setup: &Setup) -> LineSensor {
    setup.line_sensor(&station.board.bench).unwrap().with_bad_pixels(&[7])
}

fn small<'r, F: Chip, S: Source<F>>(station: Station<F, S>, setup: &Setup) -> Small<'r, F, S> {
    let sensor = described(&station, setup);
    let (chip, head, _) = station.into_moving_scanner(&sensor, setup.strip_rows).unwrap().release();
    PageScanner::new(chip, head, &sensor, ScanOnly::new(vec![0; sensor.scan_only_words(F::INPUTS)])).unwrap()
}

/// Over a link so slow that three lines go by for each piece.
fn sent<F: Chip, S: Source<F>>(scanner: &mut Small<'_, F, S>, settings: &Rgb<Setting>) -> Vec<u8> {
    let (bench, mut bytes) = (scanner.head().board.bench.clone(), b"booted\r\n".to_vec());
    let write = |piece: &[u8]| {
        bench.sensor().pass_lines(3);
        bytes.extend_from_slice(piece);
        Ok::<_, Infallible>(())
    };
    scanner.send_references(settings, write).unwrap();
    bytes
}

fn record(sent: &[u8]) -> Result<Vec<u32>, String> {
    let folder = Folder::new();
    std::fs::write(folder.path("sent"), sent).unwrap();
    let outcome = folder.run(env!("CARGO_BIN_EXE_record"), &["--input", "sent", "--out", "record"]);
    assert_eq!(outcome.is_ok(), folder.path("record").exists());
    outcome?;
    let bytes = std::fs::read(folder.path("record")).unwrap();
    Ok(bytes.as_chunks().0.iter().map(|word| u32::from_le_bytes(*word)).chain([u32::MAX; 9]).collect())
}

/// The PSNR of a page in which each sample differs from its neighbours in colour and across.
fn quality<F: Chip, S: Source<F>, M: ScannerMemory>(scanner: &mut PageScanner<F, Head<S>, M>) -> f64 {
    let format = scanner.row_format();
    let (width, channels) = (usize::from(format.pixels()), format.channels());
    // The bad pixel lies on a straight line between its neighbours, so bridging it costs nothing.
    let level = |at: usize| 6_000 + 4_000 * ((at / channels % width + 2) % 12 + at % channels) as u16;
    let samples: Vec<_> = (0..2 * ROWS * width * channels).map(level).collect();
    scanner.refresh().unwrap();
    scanner.head().board.bench.sensor().load(Document::new(width, channels, samples.clone()).unwrap());
    scanner.head_mut().go_to(Scene::Row(0));
    scanner.start_page().unwrap();
    let page = Page::read_from(scanner, 0..ROWS).unwrap();
    assert!(scanner.page_report().unwrap().is_checked);
    assert_eq!(scanner.head().board.bench.take_violations(), []);
    page.psnr(&Page { width, channels, samples: samples[..page.samples.len()].to_vec() })
}

/// Both boards have the settings that the whole one finds. The small one scans after a restart.
fn compare<F: Chip, S: Source<F>>(station: fn(&Setup) -> anyhow::Result<Station<F, S>>, setup: &Setup) {
    let first = station(setup).unwrap();
    let sensor = described(&first, setup);
    let mut whole = first.into_moving_scanner(&sensor, setup.strip_rows).unwrap();
    whole.calibrate().unwrap();
    let tables: Vec<_> = whole.calibrations().collect();
    let settings = Rgb::from_fn(|color| match tables.get(color as usize).filter(|_| tables.len() > 1) {
        Some(own) => own.report().settings[own.key().mode().pattern.channel(Phase::First, 0)],
        None => tables[0].report().settings[color],
    });

    let flash = record(&sent(&mut small(station(setup).unwrap(), setup), &settings)).unwrap();
    let mut scanner = small(station(setup).unwrap(), setup);
    assert!(matches!(scanner.start_page(), Err(ScanError::NotCalibrated)));
    scanner.borrow_record(&flash).unwrap();
    assert_eq!(scanner.borrow_record(&flash[..flash.len() - 10]), Err(RecordError::Truncated));
    let is_known = |defect: Defect| defect.kind == DefectKind::Known;
    assert!(scanner.calibrations().all(|table| table.defects().any(is_known)));

    let (small, whole) = (quality(&mut scanner), quality(&mut whole));
    println!("LM{}: {small:.1} dB beside {whole:.1}", scanner.chip().mode().chip);
    assert!(small > 38.0 && small > whole - 0.5, "{small} beside {whole}");
}

#[test]
fn a_tcd1304_s_page_is_as_good_as_a_whole_scanner_s() {
    compare(lm9823::usual, &Setup::named(SensorPart::Tcd1304));
}

#[test]
fn so_is_a_page_from_any_chip_with_leds_a_tube_dirt_and_late_lines() {
    let mut tube = Setup { link: vec![LinkFault::OneLineOld], strip_rows: 40, ..Setup::new(WIDTH) };
    tube.sensor.faults.push(Fault::LineDistance);
    tube.sensor.flaws.extend([
        Flaw::Tube { low: 0.2, lines: 100.0 },
        Flaw::Grain(0.005),
        Flaw::StripSpeck { column: 60.0, row: 3.0, depth: 0.4, sigma: 2.0 },
        Flaw::OpticsDust { column: 100.0, depth: 0.15, sigma: 1.5 },
    ]);
    let mut leds = Setup { sensor: SensorSpec::led_cis(WIDTH), exposure_control: true, ..tube.clone() };
    leds.sensor.flaws.push(Flaw::LedHeating { loss: [0.04, 0.01, 0.005], lines: 100.0 });
    for setup in [tube, leds] {
        compare(lm9810::usual, &setup);
        compare(lm9811::usual, &setup);
        compare(lm9812::usual, &setup);
        compare(lm9823::usual, &setup);
    }
}

#[test]
fn wrong_settings_and_a_damaged_file_give_no_record() {
    let setup = Setup { color: false, strip_rows: 40, ..Setup::ideal(WIDTH) };
    let mut scanner = small(lm9823::usual(&setup).unwrap(), &setup);
    let mut sent_at = |gain_step, offset| sent(&mut scanner, &Rgb::splat(Setting::new(gain_step, offset)));
    assert!(record(&sent_at(0, -31)).unwrap_err().contains("offset"));
    assert!(record(&sent_at(31, 10)).unwrap_err().contains("gain"));

    let good = sent_at(0, 10);
    assert!(record(&good).is_ok());
    assert!(record(b"no references").unwrap_err().contains("has no references"));
    assert!(record(&good[..good.len() - 1]).unwrap_err().contains("ends early"));
    for place in (12..200).step_by(3).chain([good.len() / 2, good.len() - 1]) {
        let mut damaged = good.clone();
        damaged[place] ^= 0x10;
        assert!(record(&damaged).is_err(), "{place}");
    }

    // The link fails halfway along the strip. The head refuses the next stage unless it has come back.
    let mut left = good.len() * 3 / 4;
    let failing = |piece: &[u8]| left.checked_sub(piece.len()).map(|rest| left = rest).ok_or("unplugged");
    let settings = Rgb::splat(Setting::new(0, 10));
    assert!(matches!(scanner.send_references(&settings, failing), Err(SendError::Link("unplugged"))));
    assert!(record(&sent(&mut scanner, &settings)).is_ok());
    let refused = scanner.send_references(&Rgb::splat(Setting::new(200, 0)), |_| Err("sent"));
    assert!(matches!(refused, Err(SendError::Scan(ScanError::Config(_)))));
}
