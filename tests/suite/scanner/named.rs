//! Pages through the real sensors, with the library's own clocks.

use lm981x_core::sensors::TCD1304;
use lm981x_core::{Hertz, Sampling};
use lm981x_model::{LinkFault, SensorPart};
use lm981x_rigs::{ChipName, Setup, line_time_ns, lm9811, lm9812, lm9823};
use lm981x_tests::{assert_clean, with_station};

use super::*;

const TIMED_CHIPS: [ChipName; 3] = [ChipName::Lm9810, ChipName::Lm9820, ChipName::Lm9823];

/// The lamp is steady, so it is not waited for.
fn calibrate<F: ScannerChip<Error: Debug>, S: LineSource<F> + AsMut<FramingOf<F>>>(
    scanner: &mut ModelScanner<F, S>,
) {
    let mut options = *scanner.options();
    (options.warm_up, options.dark_lines, options.white_lines) = (None, 8, 8);
    scanner.set_options(options).unwrap();
    scanner.calibrate().unwrap();
}

/// Every image pixel of `part` must show its own column.
fn check(part: SensorPart, pixels: usize, chips: &[ChipName]) {
    let setup = Setup::named(part);
    for &chip in chips {
        with_station!(chip, &setup, |station| {
            let mut scanner = station.into_scanner(&setup).unwrap();
            assert_eq!(usize::from(scanner.row_format().pixels()), pixels);
            calibrate(&mut scanner);
            assert_scans(&mut scanner);
        });
    }
}

#[test]
fn a_tcd1304_scans() {
    check(SensorPart::Tcd1304, 3_648, &TIMED_CHIPS[1..]);
}

#[test]
fn an_ilx511_scans() {
    check(SensorPart::Ilx511, 2_048, &TIMED_CHIPS[1..]);
}

#[test]
fn a_tcd2905d_scans_at_300_dpi() {
    check(SensorPart::Tcd2905d300Dpi, 2_700, &[ChipName::Lm9812, ChipName::Lm9820, ChipName::Lm9823]);
}

#[test]
fn a_tcd2905d_scans_at_600_dpi() {
    check(SensorPart::Tcd2905d600Dpi, 5_400, &ChipName::ALL[1..]);
}

#[test]
fn an_lsh3008_scans() {
    check(SensorPart::Lsh3008, 2_544, &ChipName::ALL[2..]);
}

#[test]
fn a_tsl1401_scans() {
    check(SensorPart::Tsl1401, 128, &TIMED_CHIPS);
}

#[test]
fn a_chip_that_makes_its_own_clocks_says_what_it_cannot_make() {
    use SensorPart::*;
    for (part, cause) in [
        (Tcd1304, "CDS"),
        (Ilx511, "CDS"),
        (Lsh3008, "CDS"),
        (Tsl1401, "CDS"),
        (Tcd2905d300Dpi, "every cycle"),
    ] {
        let refusal = lm9811::usual(&Setup::named(part)).unwrap_err().to_string();
        assert!(refusal.contains(cause), "{part:?}: {refusal}");
    }
    for (part, cause) in [(Tcd1304, "CDS"), (Ilx511, "CDS"), (Tsl1401, "shield")] {
        let refusal = lm9812::usual(&Setup::named(part)).unwrap_err().to_string();
        assert!(refusal.contains(cause), "{part:?}: {refusal}");
    }
}

#[test]
fn the_description_chooses_the_sampling_whatever_the_preset() {
    let setup = Setup::ideal(WIDTH);
    let station = lm9823::station(&setup, lm9823_serial::Config::ccd(Hertz::mhz(4))).unwrap();
    assert_eq!(station.into_scanner_of(&TCD1304).unwrap().chip().config().sampling, Sampling::SingleEnded);
    let refusals = [
        lm9811::usual(&setup).unwrap().into_scanner_of(&TCD1304).unwrap_err(),
        lm9812::usual(&setup).unwrap().into_scanner_of(&TCD1304).unwrap_err(),
    ];
    assert!(refusals.iter().all(|refusal| refusal.to_string().contains("CDS")), "{refusals:?}");
}

#[test]
fn a_slow_reader_costs_only_time_also_with_late_lines_leds_standby_and_a_loaded_record() {
    for (part, chip) in [
        (SensorPart::Lsh3008, ChipName::Lm9823),
        (SensorPart::Lsh3008, ChipName::Lm9810),
        (SensorPart::Tcd2905d300Dpi, ChipName::Lm9810),
    ] {
        let setup = Setup { link: vec![LinkFault::OneLineOld], ..Setup::named(part) };
        with_station!(chip, &setup, |station| {
            let mut scanner = station.into_scanner(&setup).unwrap();
            calibrate(&mut scanner);
            let (record, bench) = (saved(&scanner), scanner.head().board.bench.clone());
            scanner.power_down().unwrap();
            load(&mut scanner, &record).unwrap();
            load_pattern(&bench);
            scanner.head_mut().go_to(Scene::Row(0));
            scanner.start_page().unwrap();
            let mut page = Page::read_from(&mut scanner, 0..1).unwrap();
            for row in 1..ROWS as u64 {
                bench.wait_until(bench.now_ns() + row * line_time_ns(&bench) * 3 / 10);
                page.samples.extend_from_slice(scanner.next_row().unwrap());
            }
            let error = worst_error(&page, 0);
            assert!(error < TOLERANCE, "{part:?} {chip:?}: {error}");
            assert_clean(&bench);
        });
    }
}
