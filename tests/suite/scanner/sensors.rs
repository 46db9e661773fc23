//! Real sensors' lines, and descriptions that a chip cannot follow.

use lm981x_core::scan::{Colors, LineSensor};
use lm981x_core::{Channel, Margin};
use lm981x_model::Flaw;
use lm981x_rigs::{ChipName, Setup, lm9811, lm9812, lm9823};
use lm981x_tests::{assert_clean, with_station};

use super::*;

const GREY: Colors = Colors::Mono(Channel::Green);

/// Scans a sensor with `image` pixels between its margins. The pixels beside the image are unlit.
fn check_line(start: Margin, image: u16, trailing: u16) {
    let sensor = LineSensor::ccd(image, GREY).with_margins(start, Margin::skipped(trailing));
    let [dummy, black, unusable, image, trailing] =
        [start.before, start.black, start.after, image, trailing].map(usize::from);
    let mut setup = Setup { color: false, ..Setup::new(unusable + image + trailing) };
    (setup.sensor.dummy, setup.sensor.black) = (dummy, black);
    setup.sensor.flaws.push(Flaw::UnlitEnds { start: unusable, end: trailing });
    for chip in ChipName::ALL {
        with_station!(chip, &setup, |station| {
            let mut scanner = station.into_scanner_of(&sensor).unwrap();
            let mut options = *scanner.options();
            (options.warm_up, options.dark_lines, options.white_lines) = (None, 8, 8);
            scanner.set_options(options).unwrap();
            scanner.calibrate().unwrap_or_else(|error| panic!("{chip:?}: {error}"));
            let (page, bench) = (scan_pattern(&mut scanner), &scanner.head().board.bench);
            assert!(page.width == image && worst_error(&page, unusable) < TOLERANCE, "{chip:?}");
            let clamped = bench.sensor().clamped_elements().to_vec();
            assert!(
                !clamped.is_empty() && clamped.iter().all(|&element| element < dummy + black),
                "{chip:?}: {clamped:?}"
            );
            assert_clean(bench);
        });
    }
}

#[test]
fn a_tcd1304_scans_on_every_chip() {
    check_line(Margin::new(16, 13, 3), 3_648, 14);
}

#[test]
fn a_th7834c_scans_on_every_chip() {
    check_line(Margin::new(30, 6, 7), 3_000, 0);
}

#[test]
fn what_a_chip_cannot_do_is_named() {
    let setup = Setup::ideal(WIDTH);
    let ccd = |start| LineSensor::ccd(100, GREY).with_margins(start, Margin::skipped(0));
    let cis = LineSensor::cis(100, GREY).with_margins(Margin::skipped(9), Margin::skipped(0));
    let refusals = [
        (lm9811::usual(&setup).unwrap().into_scanner_of(&ccd(Margin::new(300, 8, 0))).err(), "dummy pixels"),
        (lm9812::usual(&setup).unwrap().into_scanner_of(&ccd(Margin::new(300, 8, 0))).err(), "dummy pixels"),
        (lm9823::usual(&setup).unwrap().into_scanner_of(&cis).err(), "polarity"),
        (lm9823::usual(&setup).unwrap().into_scanner_of(&ccd(Margin::skipped(0))).err(), "to clamp on"),
        (
            lm9823::usual(&setup).unwrap().into_scanner_of(&ccd(Margin::new(2, 8, 0)).with_clamped(9)).err(),
            "clamped pixels",
        ),
    ];
    for (refusal, cause) in refusals {
        assert!(
            refusal.as_ref().is_some_and(|refusal| refusal.to_string().contains(cause)),
            "{cause}: {refusal:?}"
        );
    }
}

#[test]
fn a_refusal_gives_back_parts_that_still_make_a_scanner() {
    let setup = Setup::ideal(WIDTH);
    let (afe, head, mut memory) = lm9823::usual(&setup).unwrap().into_scanner(&setup).unwrap().release();
    let sensor = setup.line_sensor(&head.board.bench).unwrap();

    memory.pop();
    let refused = PageScanner::new(afe, head, &sensor, memory).unwrap_err();
    let needed = lm9823_serial::memory_words(&sensor);
    assert_eq!(refused.to_string(), format!("memory length is {}, but must be {needed} or more", needed - 1));

    let (afe, head, mut memory) = refused.release();
    memory.push(0);
    let refused = PageScanner::new(afe, head, &LineSensor::cis(8, GREY), memory).unwrap_err();
    assert_eq!(refused.error().field(), "polarity");

    let (afe, head, memory) = refused.release();
    let mut scanner = PageScanner::new(afe, head, &sensor, memory).unwrap();
    scanner.calibrate().unwrap();
    assert_scans(&mut scanner);
}

#[test]
fn a_sensor_without_a_capacitor_is_never_clamped() {
    let setup = Setup { color: false, ..Setup::ideal(WIDTH) };
    let sensor = LineSensor::ccd(WIDTH as u16, GREY).with_margins(Margin::new(4, 24, 0), Margin::skipped(0));
    for chip in [ChipName::Lm9810, ChipName::Lm9820, ChipName::Lm9823] {
        with_station!(chip, &setup, |station| {
            let mut scanner = station.into_scanner_of(&sensor.with_clamped(0)).unwrap();
            scanner.calibrate().unwrap();
            assert_scans(&mut scanner);
            assert_eq!(scanner.head().board.bench.sensor().clamped_elements(), [], "{chip:?}");
        });
    }
}
