//! Heads that run freely: no line is wasted, and each row and colour is in its place.

use lm981x_model::{Fault, Flaw, LinkFault, SensorSpec};
use lm981x_rigs::{ChipName, Setup, line_time_ns, lm9823};
use lm981x_tests::{assert_clean, with_station};

use super::*;

const NARROW: usize = 16;
const LONG_PAGE: usize = 1_000;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Kind {
    Grey,
    ThreeRows,
    Leds,
}

impl Kind {
    fn setup(self, lines_late: usize) -> Setup {
        let plain = Setup { link: vec![LinkFault::OneLineOld; lines_late], ..Setup::new(NARROW) };
        match self {
            Self::Grey => Setup { color: false, ..plain },
            Self::ThreeRows => plain,
            Self::Leds => Setup { sensor: SensorSpec::led_cis(NARROW), exposure_control: true, ..plain },
        }
    }

    fn lines_a_row(self, chip: ChipName) -> usize {
        match (self, chip) {
            (Self::Grey, _) | (Self::ThreeRows, ChipName::Lm9812 | ChipName::Lm9823) => 1,
            _ => 3,
        }
    }
}

/// Scans `rows` rows after `start`, and gives them with the line times that all of that took.
fn timed<F: ScannerChip<Error: Debug>, S: LineSource<F> + AsMut<FramingOf<F>>>(
    scanner: &mut ModelScanner<F, S>,
    rows: usize,
    start: impl FnOnce(&mut ModelScanner<F, S>),
) -> (Page, f64) {
    let bench = scanner.head().board.bench.clone();
    load_rows(&bench, rows + ROWS);
    scanner.head_mut().go_to(Scene::Row(0));
    let before_ns = bench.now_ns();
    start(scanner);
    let page = Page::read_from(scanner, 0..rows).unwrap();
    assert_clean(&bench);
    (page, (bench.now_ns() - before_ns) as f64 / line_time_ns(&bench) as f64)
}

fn check_long_pages(kind: Kind) {
    for chip in ChipName::ALL {
        for lines_late in 0..=2 {
            let setup = kind.setup(lines_late);
            with_station!(chip, &setup, |station| {
                let mut scanner = station.into_scanner(&setup).unwrap();
                scanner.calibrate().unwrap();
                let (page, lines) = timed(&mut scanner, LONG_PAGE, |scanner| scanner.start_page().unwrap());
                let (error, pace) =
                    (worst_error(&page, 0), lines / (LONG_PAGE * kind.lines_a_row(chip)) as f64);
                let case = format!(
                    "{kind:?} on an {chip:?}, {lines_late} late: {pace:.4} times the least, {error:.3} off"
                );
                println!("{case}");
                assert!(error < TOLERANCE && (1.0..=1.02).contains(&pace), "{case}");
            });
        }
    }
}

#[test]
fn a_grey_sensor_wastes_no_line() {
    check_long_pages(Kind::Grey);
}

#[test]
fn a_color_ccd_wastes_no_line() {
    check_long_pages(Kind::ThreeRows);
}

#[test]
fn leds_waste_no_line() {
    check_long_pages(Kind::Leds);
}

#[test]
fn a_grey_page_from_a_color_calibration_takes_one_line_a_row_and_color_follows() {
    const PAGE: usize = 100;
    const STAGGER: usize = 2;
    for (kind, chip) in
        [Kind::ThreeRows, Kind::Leds].into_iter().flat_map(|kind| ChipName::ALL.map(|chip| (kind, chip)))
    {
        let mut setup = kind.setup(1);
        setup.sensor.faults.push(Fault::LineDistance);
        setup.sensor.flaws.push(Flaw::Stagger(STAGGER));
        with_station!(chip, &setup, |station| {
            let mut scanner = station.into_scanner(&setup).unwrap();
            scanner.calibrate().unwrap();
            let (page, lines) = timed(&mut scanner, PAGE, |scanner| scanner.start_grey_page().unwrap());
            // The green row reaches the page after the red one, and two lines are under way.
            let most = PAGE + usize::from(Fault::LINE_DISTANCE) + STAGGER + 2 + 1;
            // An LM9812's supply may just have come back, and its reset then takes 1 ms (§4.0.1).
            let reset_ns = if chip == ChipName::Lm9812 { 1e6 } else { 0.0 };
            let most = most as f64 + reset_ns / line_time_ns(&scanner.head().board.bench) as f64;
            assert!(page.channels == 1 && lines <= most, "{kind:?} {chip:?}: {lines}");
            assert!(worst_error(&page, 0) < TOLERANCE, "{kind:?} {chip:?}");

            let record = saved(&scanner);
            assert_eq!(load(&mut scanner, &record), Ok(()), "{kind:?} {chip:?}");
            assert_scans(&mut scanner);
        });
    }
}

#[test]
fn a_motor_that_takes_half_a_line_blurs_each_row_into_its_neighbours_and_shifts_none() {
    let setup = Kind::Grey.setup(1);
    let mut scanner = lm9823::usual(&setup).unwrap().into_scanner(&setup).unwrap();
    scanner.calibrate().unwrap();
    scanner.head_mut().step_lines = 0.5;
    let (page, _) = timed(&mut scanner, ROWS, |scanner| scanner.start_page().unwrap());
    // The step is centred on the line's start, so each neighbour shows for an eighth of its time.
    let share = 0.5 / 8.0;
    for (row, samples) in page.rows().enumerate().skip(1) {
        for (column, &sample) in samples.iter().enumerate() {
            let [above, own, below] = [row - 1, row, row + 1].map(|row| reflectance(column, row, 1));
            let blurred = own + share * (above + below - 2.0 * own);
            assert!((f64::from(sample) / 65_535.0 - blurred).abs() < 0.012, "row {row}, column {column}");
        }
    }
    assert!(worst_error(&page, 0) > TOLERANCE);
}
