//! The async flavour, on a head that feeds bus words in pieces.

use std::pin::pin;
use std::task::{Context, Waker};

use embassy_futures::{block_on, yield_now};
use lm981x_core::calibration::Lamp;
use lm981x_core::scan::{Colors, LineSensor, Readout, ScanError};
use lm981x_model::{Delay, Mclk, Part, Sensor, SensorSpec, Signal, SpiDevice, SpiSettings};
use lm9823_serial::asynch::{Lm9823, PageScanner, ScanHead};
use lm9823_serial::{Config, Decoder, Hertz, Margin, Spi, memory_words};

use super::*;

const SENSOR: LineSensor =
    LineSensor::ccd(WIDTH as u16, Colors::ThreeRows).with_margins(Margin::new(4, 24, 0), Margin::skipped(0));

type Chip = Lm9823<Spi<SpiDevice>, Delay>;

struct Head {
    bench: Bench,
    row: usize,
    lost_words: usize,
    spare_words: usize,
    looks_at_samples: bool,
}

impl ScanHead<Chip> for Head {
    type Error = Infallible;

    async fn set_lamp(&mut self, lamp: Lamp) -> Result<(), Infallible> {
        self.bench.sensor().set_lamp(lamp == Lamp::On);
        Ok(())
    }

    async fn capture(&mut self, _: &mut Chip, line: &mut Readout<'_, Decoder>) -> Result<(), Infallible> {
        let (whole, mut used) = (line.framing().bus_words(), 0);
        for piece in
            self.bench.stream_lm9823(6, 4..16, whole + self.spare_words - self.lost_words).chunks(101)
        {
            assert_eq!(line.wants_more(), used < whole);
            used += line.feed(piece);
            yield_now().await;
        }
        assert_eq!((used, line.wants_more()), (whole - self.lost_words, self.lost_words > 0));
        if self.looks_at_samples {
            line.samples_mut();
        }
        Ok(())
    }

    async fn advance(&mut self) -> Result<(), Infallible> {
        self.row += 1;
        self.bench.sensor().look_at(Scene::Row(self.row));
        Ok(())
    }
}

/// Nothing in its type is borrowed for less than the whole program.
type Scanner = PageScanner<Chip, Head, &'static mut [u32]>;

fn calibrated() -> Scanner {
    let sensor = Sensor::new(SensorSpec::ccd(WIDTH));
    let bench = Bench::new(lm981x_model::Lm9823::new(Part::Typical), sensor, Mclk::Oscillator(12_000_000));
    let spi = bench.spi_device(SpiSettings::new(1_000_000), Some(Signal::Sen));
    let chip = Lm9823::new(Spi::new(spi), bench.delay(), Config::ccd(Hertz::mhz(12)));
    load_pattern(&bench);
    let memory = vec![0; const { memory_words(&SENSOR) }].leak();
    let head = Head { bench, row: 0, lost_words: 0, spare_words: 0, looks_at_samples: false };
    let mut scanner = PageScanner::new(chip, head, &SENSOR, memory).unwrap();
    block_on(scanner.calibrate()).unwrap();
    scanner
}

fn assert_scans(scanner: &mut Scanner) {
    scanner.head_mut().row = 0;
    scanner.head().bench.sensor().look_at(Scene::Row(0));
    block_on(scanner.start_page()).unwrap();
    let samples = (0..ROWS).flat_map(|_| block_on(scanner.next_row()).unwrap().to_vec()).collect();
    assert!(worst_error(&Page { width: WIDTH, channels: 3, samples }, 0) < TOLERANCE);
}

#[test]
fn a_dropped_row_ends_the_page_and_the_next_page_is_right() {
    let mut scanner = calibrated();
    assert_scans(&mut scanner);
    assert!(pin!(scanner.next_row()).poll(&mut Context::from_waker(Waker::noop())).is_pending());
    assert_eq!(block_on(scanner.next_row()), Err(ScanError::NoPage));
    assert_scans(&mut scanner);
}

#[test]
fn a_short_line_ends_the_page() {
    let mut scanner = calibrated();
    for looks_at_samples in [false, true] {
        block_on(scanner.start_page()).unwrap();
        (scanner.head_mut().lost_words, scanner.head_mut().looks_at_samples) = (6, looks_at_samples);
        assert!(matches!(block_on(scanner.next_row()), Err(ScanError::Line(_))), "{looks_at_samples}");
        scanner.head_mut().lost_words = 0;
        assert_eq!(block_on(scanner.next_row()), Err(ScanError::NoPage));
    }
    assert_scans(&mut scanner);
}

#[test]
fn words_past_a_line_s_end_are_left() {
    let mut scanner = calibrated();
    scanner.head_mut().spare_words = 150;
    assert_scans(&mut scanner);
}

#[test]
fn a_calibration_goes_through_async_storage() {
    let (mut bytes, mut restarted) = (Vec::new(), calibrated());
    let keep = async |piece: &[u8]| std::io::Write::write_all(&mut bytes, piece);
    block_on(calibrated().save(&mut [0; 256], keep)).unwrap();
    let mut unread = &bytes[..];
    block_on(restarted.load(&mut [0; 256], async |buffer| std::io::Read::read(&mut unread, buffer))).unwrap();
    assert!(unread.is_empty());
    assert_scans(&mut restarted);
}
