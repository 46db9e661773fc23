//! A driver, its decoder, a plain calibration and shading.
#![no_std]
#![no_main]

use core::hint::black_box;

use footprint::ram;
use lm9823_serial::calibration::{Averaging, Key, PlainReferences, workspace_words};
use lm9823_serial::sensors::TCD1304;
use lm9823_serial::*;

const SHAPE: LineShape = TCD1304.shape(scan::Inputs::ThreeOrOne);
const LINES: u16 = 32;

fn scan() -> Option<()> {
    let mut afe = footprint::lm9823_for_tcd1304();
    afe.init().ok()?;
    let mut decoder = Decoder::new(&Framing::new(afe.config(), SHAPE)).ok()?;
    let mut capture =
        |line: &mut [u16]| decoder.feed(black_box(&[]), line).and_then(|_| decoder.finish()).ok();
    let line = ram!(u16, SHAPE.samples());
    let workspace = ram!(u32, workspace_words(Pattern::mono(Channel::Green), SHAPE, Averaging::Mean));

    let mut references = PlainReferences::new(&Key::new(afe.mode(), SHAPE), LINES, workspace).ok()?;
    while let Some(lamp) = references.lamp() {
        black_box(lamp);
        capture(line)?;
        references.feed(Phase::First, line).ok()?;
    }
    let calibration = references.finish().ok()?;
    loop {
        capture(line)?;
        calibration.shade(Phase::First, line).ok()?;
        black_box(&line);
    }
}

footprint::firmware!(scan());
