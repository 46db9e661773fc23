//! A scanner that loads, refreshes, calibrates, saves, and scans to sRGB.
#![no_std]
#![no_main]

use core::hint::black_box;

use footprint::{GreyHead, ram};
use lm9823_serial::finish::{Depth, Finisher, Finishing, Tone};
use lm9823_serial::sensors::TCD1304;
use lm9823_serial::{PageScanner, memory_words};

const SRGB: Finishing = Finishing::new().with_tone(Tone::SRGB).with_depth(Depth::Eight);

fn scan() -> Option<()> {
    let memory = ram!(u32, memory_words(&TCD1304));
    let mut scanner = PageScanner::new(footprint::lm9823_for_tcd1304(), GreyHead, &TCD1304, memory).ok()?;
    let mut buffer = [0; 64];
    let is_loaded = scanner.load(&mut buffer, |piece| black_box(Ok::<_, ()>(black_box(piece).len()))).is_ok();
    if !is_loaded || scanner.refresh().is_err() {
        scanner.calibrate().ok()?;
        scanner.save(&mut buffer, |piece| black_box(piece).first().map(drop).ok_or(())).ok()?;
    }
    scanner.start_page().ok()?;
    let memory = ram!(u32, SRGB.memory_words(TCD1304.row_format()));
    let mut finisher = Finisher::new(SRGB, scanner.row_format(), memory).ok()?;
    loop {
        black_box(finisher.push(scanner.next_row().ok()?).ok()?);
    }
}

footprint::firmware!(scan());
