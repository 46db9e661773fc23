//! Faults of the board and the sensor, which a page must survive or a warning must name.

use lm981x_core::calibration::ShadedBy;
use lm981x_core::scan::ScanError;
use lm981x_model::{Fault, Flaw, Moment, SensorSpec};
use lm981x_rigs::{ChipName, Setup, lm9823};
use lm981x_tests::with_station;

use super::*;

fn warnings<F: ScannerChip, H: ScanHead<F>>(scanner: &PageScanner<F, H, Vec<u32>>) -> String {
    scanner.calibrations().map(|calibration| calibration.report().to_string()).collect()
}

#[test]
fn a_page_is_right_after_a_supply_cut_in_standby_or_between_pages() {
    for (chip, in_standby) in ChipName::ALL.into_iter().flat_map(|chip| [(chip, false), (chip, true)]) {
        let setup = Setup::ideal(WIDTH);
        with_station!(chip, &setup, |station| {
            let mut scanner = station.into_scanner(&setup).unwrap();
            scanner.calibrate().unwrap();
            assert_scans(&mut scanner);
            if in_standby {
                scanner.power_down().unwrap();
            }
            scanner.head().board.bench.power_cycle();
            assert_scans(&mut scanner);
        });
    }
}

#[test]
fn a_bus_fault_on_waking_is_an_error_and_keeps_the_calibration() {
    for chip in ChipName::ALL {
        let setup = Setup::ideal(WIDTH);
        with_station!(chip, &setup, |station| {
            let mut scanner = station.into_scanner(&setup).unwrap();
            scanner.calibrate().unwrap();
            scanner.head().board.bench.fail_after(0, Moment::Before);
            assert!(matches!(scanner.calibrate(), Err(ScanError::Chip(_))), "{chip:?}");
            assert_scans(&mut scanner);
        });
    }
}

#[test]
fn a_staggered_sensor_s_defect_is_bridged_from_its_own_row() {
    let mut setup = Setup::ideal(WIDTH);
    (setup.sensor.faults, setup.sensor.flaws) = (vec![Fault::DeadPixels], vec![Flaw::Stagger(2)]);
    let stripe = |row: usize| if row % 4 < 2 { 6_553 } else { 58_981 };
    let stripes = Document::new(1, 1, (0..2 * ROWS).map(stripe).collect()).unwrap();
    let page = lm981x_tests::scan_page(ChipName::Lm9823, &setup, stripes, ROWS);
    for (row, samples) in page.rows().enumerate() {
        assert!(samples.iter().all(|sample| sample.abs_diff(stripe(row)) < 2_000), "row {row}");
    }
}

#[test]
fn a_select_color_that_switches_nothing_is_warned_of() {
    let leds = Setup { sensor: SensorSpec::led_cis(WIDTH), ..Setup::ideal(WIDTH) };
    for (chip, setup) in [(ChipName::Lm9823, leds), (ChipName::Lm9811, Setup::ideal(WIDTH))] {
        with_station!(chip, &setup, |station| {
            let mut scanner = mistakes::careless(station, &setup, |head| head.feigns_colors = true);
            scanner.calibrate().unwrap();
            assert!(warnings(&scanner).contains("select_color"), "{chip:?}");
        });
        with_station!(chip, &setup, |station| {
            let mut scanner = station.into_scanner(&setup).unwrap();
            scanner.calibrate().unwrap();
            assert!(!warnings(&scanner).contains("warning"), "{}", warnings(&scanner));
        });
    }
}

#[test]
fn a_coefficient_bus_that_nothing_drives_is_warned_of_and_shaded_in_software() {
    let setup = Setup { color: false, ..Setup::ideal(WIDTH) };
    for chip in [ChipName::Lm9811, ChipName::Lm9812] {
        with_station!(chip, &setup, |station| {
            let mut scanner = mistakes::careless(station, &setup, |head| {
                (head.shaded_by, head.takes_coefficients, head.board.ram) = (ShadedBy::Chip, true, None);
            });
            scanner.calibrate().unwrap();
            assert!(warnings(&scanner).contains("coefficient bus"), "{chip:?}");
            load_pattern(&scanner.head().board.bench);
            scanner.head().board.bench.sensor().look_at(Scene::Row(0));
            scanner.start_page().unwrap();
            assert!(worst_error(&Page::read_from(&mut scanner, 0..1).unwrap(), 0) < TOLERANCE, "{chip:?}");
        });
    }
}

#[test]
fn ten_image_pixels_too_many_are_warned_of() {
    for (start, end) in [(10, 0), (0, 10)] {
        let mut setup = Setup::ideal(400);
        setup.sensor.flaws = vec![Flaw::UnlitEnds { start, end }];
        let mut scanner = lm9823::usual(&setup).unwrap().into_scanner(&setup).unwrap();
        scanner.calibrate().unwrap();
        assert!(warnings(&scanner).contains("10 pixels") && warnings(&scanner).contains("pixel count"));
    }
}
