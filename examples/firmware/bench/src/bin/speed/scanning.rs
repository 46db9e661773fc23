//! A page through the README's calls: from an LM9823's DMA bytes to corrected and finished rows.

use core::convert::Infallible;
use core::hint::black_box;

use bench::{Digest, instructions, measure, report};
use lm9823_serial::calibration::RecordWriter;
use lm9823_serial::finish::{Depth, Finisher, Finishing, RowFormat, Scale, Tone};
use lm9823_serial::*;
use stubs::Stub;

use crate::SAMPLES;
use crate::sensor::{BLACK, SHAPE, Sensor};

const SENSOR: LineSensor = LineSensor::ccd(((SAMPLES - BLACK) / 3) as u16, Colors::ThreeRows)
    .with_margins(Margin::new(4, 48, 0), Margin::skipped(0));
const ROW: RowFormat = SENSOR.row_format();
const DEFECTS: usize = 64;
const ROWS: u32 = 12;
const EDGE_PIXELS: u16 = 16;

/// Word-aligned, as a DMA buffer is.
#[repr(align(4))]
struct Head([u8; 2 * SAMPLES + 256]);

impl<F: ScannerChip<Decoder = Decoder>> ScanHead<F> for Head {
    type Error = Infallible;

    fn set_lamp(&mut self, _: Lamp) -> Result<(), Infallible> {
        Ok(())
    }

    fn capture(&mut self, _: &mut F, line: &mut Readout<'_, Decoder>) -> Result<(), Infallible> {
        line.feed(black_box(&self.0));
        Ok(())
    }

    fn advance(&mut self) -> Result<(), Infallible> {
        Ok(())
    }
}

pub fn run() {
    let (mut line, mut digest) = ([0; SAMPLES], Digest::default());
    scan("scan-line-edge", EDGE_PIXELS, &mut line, &mut digest);
    scan("scan-line", 0, &mut line, &mut digest);

    let row = &line[..ROW.samples()];
    finish("gamma8", Finishing::new().with_tone(Tone::SRGB).with_depth(Depth::Eight), row, &mut digest);
    for (name, old) in [("scale-half", 2), ("scale-third", 3), ("scale-quarter", 4)] {
        finish(name, Finishing::new().with_scale(Scale::new(1, old)), row, &mut digest);
    }
    digest.report("scan-line");
}

/// The slowest row of a page whose first `edge_pixels` see a white edge. The last is left in `line`.
fn scan(name: &str, edge_pixels: u16, line: &mut [u16; SAMPLES], digest: &mut Digest) {
    let described = SENSOR.with_white_edge(0..edge_pixels);
    let chip = Lm9823::new(Spi::write_only(Stub), Stub, Config::ccd(Hertz::mhz(12)));
    let (mut memory, mut sensor) = ([0; memory_words(&SENSOR)], Sensor::new(16, DEFECTS));
    let mut scanner = PageScanner::new(chip, Head([0; _]), &described, &mut memory).unwrap();
    let mut options = *scanner.options();
    (options.settling, options.warm_up) = (None, None);
    scanner.set_options(options).unwrap();

    let mut workspace = [0; 2 * SAMPLES];
    let calibration = sensor.calibration(&scanner.chip().mode(), SHAPE, &mut workspace);
    assert_eq!(calibration.defects().count(), DEFECTS);
    let mut record = RecordWriter::new(&calibration);
    scanner
        .load(&mut [0; 256], |piece| Ok::<_, Infallible>(record.next_piece(piece).map_or(0, <[u8]>::len)))
        .unwrap();
    scanner.start_page().unwrap();

    let mut slowest = 0;
    let first_byte = scanner.framing().bus_words() - 2 * SAMPLES;
    for number in 0..ROWS {
        sensor.page(number, line);
        sensor.white_edge(&mut line[..BLACK + 3 * usize::from(edge_pixels)]);
        let pairs = scanner.head_mut().0[first_byte..].as_chunks_mut().0;
        pairs.iter_mut().zip(&*line).for_each(|(pair, sample)| *pair = sample.to_be_bytes());
        let (mut scanner, mut row) = (Some(&mut scanner), None);
        slowest = slowest
            .max(instructions(&mut || row = scanner.take().map(|scanner| scanner.next_row().unwrap())));
        let row = row.unwrap();
        digest.add(row);
        line[..ROW.samples()].copy_from_slice(row);
    }
    report(name, SAMPLES, slowest);
}

/// For each sample that goes in, over rows that make whole new ones at any of the scales.
fn finish(name: &str, finishing: Finishing<'_>, row: &[u16], digest: &mut Digest) {
    let (mut rows, mut memory) = ([[0; ROW.samples()]; ROWS as usize], [0; 2 * SAMPLES]);
    let mut finisher = Finisher::new(black_box(finishing), ROW, &mut memory).unwrap();
    rows.iter_mut().for_each(|copy| copy.copy_from_slice(row));
    for (number, row) in rows.iter_mut().enumerate() {
        row.rotate_left(number);
        finisher.push(row).unwrap().into_iter().for_each(|bytes| digest.add(bytes));
    }
    rows.iter_mut().for_each(|copy| copy.copy_from_slice(row));
    measure(name, rows.len() * ROW.samples(), &mut || {
        rows.iter_mut().for_each(|row| _ = black_box(finisher.push(row)))
    });
}
