//! Heads that do not say how they are paced, on a sensor that shows each line's light a line late.

use lm981x_model::{LinkFault, SensorSpec};
use lm981x_rigs::{ChipName, Setup, lm9810};
use lm981x_tests::with_station;

use super::mistakes::{CarelessScanner, careless};
use super::*;

fn scan<F: ScannerChip<Error: Debug>, S: LineSource<F> + AsMut<FramingOf<F>>>(
    scanner: &mut CarelessScanner<F, S>,
) -> Page {
    scanner.head().board.bench.sensor().look_at(Scene::Row(0));
    scanner.start_page().unwrap();
    Page::read_from(scanner, 0..ROWS).unwrap()
}

#[test]
fn the_first_row_is_of_the_page_when_lines_come_late() {
    let setup = Setup { color: false, link: vec![LinkFault::OneLineOld], ..Setup::new(WIDTH) };
    for chip in ChipName::ALL {
        with_station!(chip, &setup, |station| {
            let mut scanner = careless(station, &setup, |_| {});
            scanner.calibrate().unwrap();
            scanner.head().board.bench.sensor().load(Document::sheet(0.2));
            let page = scan(&mut scanner);
            let off = page.samples.iter().map(|sample| sample.abs_diff(13_107)).max().unwrap();
            assert!(f64::from(off) < 65_535.0 * TOLERANCE, "{chip:?}: {off}");
        });
    }
}

#[test]
fn leds_keep_their_colors_when_lines_come_late() {
    let setup =
        Setup { sensor: SensorSpec::led_cis(WIDTH), link: vec![LinkFault::OneLineOld], ..Setup::new(WIDTH) };
    for chip in ChipName::ALL {
        with_station!(chip, &setup, |station| {
            let mut scanner = careless(station, &setup, |head| head.has_leds = true);
            scanner.calibrate().unwrap();
            load_pattern(&scanner.head().board.bench);
            let error = worst_error(&scan(&mut scanner), 0);
            assert!(error < TOLERANCE, "{chip:?}: {error}");
        });
    }
}

#[test]
fn an_lm9810_s_colors_are_in_register_on_every_page() {
    for link in [vec![], vec![LinkFault::OneLineOld]] {
        let setup = Setup { link, ..Setup::new(WIDTH) };
        let mut scanner = careless(lm9810::usual(&setup).unwrap(), &setup, |_| {});
        scanner.calibrate().unwrap();
        load_pattern(&scanner.head().board.bench);
        for page in 0..3 {
            let error = worst_error(&scan(&mut scanner), 0);
            assert!(error < TOLERANCE, "page {page}, {:?}: {error}", setup.link);
        }
    }
}
