//! An LM9823 and a TCD1304, as a whole scanner and as one that only scans.

use core::convert::Infallible;
use core::hint::black_box;

use cortex_m_semihosting::hprintln;
use lm9823_serial::finish::{Depth, Finisher, Finishing, InPlaceFinisher, Tone};
use lm9823_serial::scan::ScanOnly;
use lm9823_serial::sensors::TCD1304;
use lm9823_serial::*;
use stubs::Stub;

use crate::{before_pga, peak_stack};

const SRGB: Finishing = Finishing::new().with_tone(Tone::SRGB).with_depth(Depth::Eight);
const LINEAR: Finishing = Finishing::new().with_depth(Depth::Eight);
const SHAPE: LineShape = TCD1304.shape(scan::Inputs::ThreeOrOne);
const WHITE: u32 = 26_000;

type Chip = Lm9823<Spi<Stub>, Stub>;

/// Over an even strip, with one dead pixel.
struct Head(Lamp);

impl ScanHead<Chip> for Head {
    type Error = Infallible;

    fn set_lamp(&mut self, lamp: Lamp) -> Result<(), Infallible> {
        self.0 = lamp;
        Ok(())
    }

    fn capture(&mut self, chip: &mut Chip, line: &mut Readout<'_, Decoder>) -> Result<(), Infallible> {
        let (gain, black) = before_pga(chip.config().gains.green, chip.config().offsets.green.steps(), 302);
        let light = if self.0 == Lamp::On { gain.scale(WHITE) } else { 0 };
        let code = |light: u32| (black + light as i32).clamp(0, u16::MAX.into()) as u16;
        let samples = line.samples_mut();
        samples.fill(code(0));
        samples[SHAPE.image()].fill(code(light));
        samples[100] = code(0);
        Ok(())
    }

    fn advance(&mut self) -> Result<(), Infallible> {
        Ok(())
    }
}

fn chip() -> Chip {
    Lm9823::new(Spi::write_only(Stub), Stub, Config::ccd(Hertz::mhz(4)))
}

pub fn measure() {
    let mut memory = [0; memory_words(&TCD1304)];
    let mut finisher_memory = [0; SRGB.memory_words(TCD1304.row_format())];
    let mut flash = [0; 4_096];
    let bytes = peak_stack(&mut || {
        let Ok(scanner) = &mut PageScanner::new(chip(), Head(Lamp::Off), &TCD1304, &mut memory[..]) else {
            panic!()
        };
        scanner.calibrate().ok().unwrap();
        let mut unwritten = flash.iter_mut();
        let write = |word: &[u8]| {
            unwritten.next().map(|slot| *slot = u32::from_le_bytes(word.try_into().unwrap())).ok_or(())
        };
        scanner.save(&mut [0; 4], write).ok().unwrap();
        let mut unread = flash.iter();
        let read = |bytes: &mut [u8]| {
            unread.next().map(|word| bytes.copy_from_slice(&word.to_le_bytes())).map(|()| 4).ok_or(())
        };
        scanner.load(&mut [0; 4], read).ok().unwrap();
        scanner.refresh().and_then(|()| scanner.start_page()).ok().unwrap();
        let mut finisher = Finisher::new(SRGB, scanner.row_format(), &mut finisher_memory).ok().unwrap();
        assert_white(finisher.push(scanner.next_row().ok().unwrap()));
    });
    hprintln!("stack-whole {}", bytes);

    let bytes = peak_stack(&mut || {
        let memory = ScanOnly::new(&mut memory[..scan_only_words(&TCD1304)]);
        let Ok(scanner) = &mut PageScanner::new(chip(), Head(Lamp::Off), &TCD1304, memory) else { panic!() };
        scanner.borrow_record(&flash).ok().unwrap();
        let settings = scanner.calibrations().next().unwrap().report().settings;
        scanner
            .send_references(&settings, |bytes| black_box(bytes).first().map(drop).ok_or(()))
            .ok()
            .unwrap();
        scanner.refresh().and_then(|()| scanner.start_page()).ok().unwrap();
        let mut finisher = InPlaceFinisher::new(LINEAR, scanner.row_format(), []).ok().unwrap();
        assert_white(finisher.push(scanner.next_row().ok().unwrap()));
    });
    hprintln!("stack-scan-only {}", bytes);
}

fn assert_white(row: Result<Option<&[u8]>, LineError>) {
    assert!(matches!(row, Ok(Some(bytes)) if bytes == [u8::MAX; SHAPE.active()]));
}
