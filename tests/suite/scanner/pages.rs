//! Each row of a page comes once, whole and in its place.

use lm981x_core::scan::{ReadBack, ScanError};
use lm981x_model::{Fault, Flaw, LinkFault, SensorSpec};
use lm981x_rigs::{ChipName, Setup, lm9823};
use lm981x_tests::with_station;

use super::*;

fn check_every_chip(setup: &Setup) {
    for chip in ChipName::ALL {
        with_station!(chip, setup, |station| {
            let mut scanner = station.into_scanner(setup).unwrap();
            scanner.calibrate().unwrap();
            assert_scans(&mut scanner);
        });
    }
}

#[test]
fn color_rows_and_staggered_rows_are_brought_together() {
    let mut setup = Setup::ideal(WIDTH);
    setup.sensor.flaws.push(Flaw::Stagger(2));
    setup.sensor.faults.push(Fault::LineDistance);
    check_every_chip(&Setup { color: false, ..setup.clone() });
    check_every_chip(&setup);

    let plain =
        Setup::ideal(WIDTH).line_sensor(&lm9823::usual(&Setup::ideal(WIDTH)).unwrap().board.bench).unwrap();
    let mut unaware = lm9823::usual(&setup).unwrap().into_scanner_of(&plain).unwrap();
    unaware.calibrate().unwrap();
    assert!(worst_error(&scan_pattern(&mut unaware), 0) > 0.3);
}

#[test]
fn lines_that_come_late_keep_their_rows_and_colors() {
    let late = Setup { link: vec![LinkFault::OneLineOld], ..Setup::ideal(WIDTH) };
    check_every_chip(&late);
    check_every_chip(&Setup { sensor: SensorSpec::led_cis(WIDTH), exposure_control: true, ..late });
}

#[test]
fn standby_ends_a_page_and_the_next_one_wakes_the_chip() {
    let setup = Setup::new(WIDTH);
    for chip in ChipName::ALL {
        with_station!(chip, &setup, |station| {
            let mut scanner = station.into_scanner(&setup).unwrap();
            scanner.calibrate().unwrap();
            let is_write_only = matches!(chip, ChipName::Lm9810 | ChipName::Lm9820);
            assert_eq!(
                scanner.verify().unwrap(),
                if is_write_only { ReadBack::Impossible } else { ReadBack::Matches }
            );
            scanner.start_page().unwrap();
            scanner.power_down().unwrap();
            assert!(matches!(scanner.next_row(), Err(ScanError::NoPage)));
            assert_scans(&mut scanner);
        });
    }
}

#[test]
fn a_failed_recalibration_leaves_the_earlier_one() {
    let setup = Setup::ideal(WIDTH);
    for chip in ChipName::ALL {
        with_station!(chip, &setup, |station| {
            let mut scanner = station.into_scanner(&setup).unwrap();
            scanner.calibrate().unwrap();
            scanner.head().board.bench.sensor().load(Document::sheet(0.0));
            scanner.head_mut().go_to(Scene::Row(0));
            assert!(matches!(scanner.calibrate(), Err(ScanError::Calibration(_))), "{chip:?}");
            assert_scans(&mut scanner);
        });
    }
}

#[test]
fn options_that_do_not_fit_are_refused_and_change_nothing() {
    let setup = Setup { link: vec![LinkFault::OneLineOld], ..Setup::ideal(WIDTH) };
    let mut scanner = lm9823::usual(&setup).unwrap().into_scanner(&setup).unwrap();
    let before = *scanner.options();
    let mut wrong = [before; 3];
    (wrong[0].shape, wrong[1].discard_lines, wrong[2].white_lines) = (lm981x_core::LineShape::new(3), 0, 0);
    for (options, name) in wrong.into_iter().zip(["shape", "discard_lines", "white_lines"]) {
        let refusal = scanner.set_options(options).unwrap_err().to_string();
        assert!(refusal.contains(name) && *scanner.options() == before, "{refusal}");
    }
}
