//! The PIO program, cycle by cycle, at a 12 MHz MCLK.

use anyhow::{Result, ensure};
use lm981x_model::{Bench, Lm9823 as Chip, Mclk, Part, Scene, Sensor, Signal, SpiSettings};
use lm9823_serial::{Decoder, Framing, Lm9823, ScannerChip, Spi};
use picoem_common::pio::PioBlock;

use crate::board::{Board, document};
use crate::timing::{self, COMMANDS, CONFIG, FIRST_BYTE, LINE_BYTES};

const SETTLING_LINES: usize = 2;
const LINES: usize = SETTLING_LINES + 4;
/// Rounding, and the capacitor's droop between a pixel's two samples.
const TOLERANCE: u16 = 2;
/// A PIO sees its inputs this many cycles late.
const SYNCHRONISER: usize = 2;

// The PIO's registers, from the RP2040 datasheet, §3.7.
const CTRL: u32 = 0x000;
const FSTAT: u32 = 0x004;
const TXF0: u32 = 0x010;
const RXF0: u32 = 0x020;
const INSTR_MEM: u32 = 0x048;
const EXECCTRL: u32 = 0x0CC;
const SHIFTCTRL: u32 = 0x0D0;
const PINCTRL: u32 = 0x0DC;

fn state_machine() -> PioBlock {
    let (mut pio, program) = (PioBlock::new(), timing::program());
    for (address, &instruction) in (INSTR_MEM..).step_by(4).zip(&program.code) {
        pio.write32(address, instruction.into(), 0);
    }
    pio.write32(EXECCTRL, u32::from(program.wrap.source) << 12 | u32::from(program.wrap.target) << 7, 0);
    // Both shift right, and the input is pushed by itself.
    pio.write32(SHIFTCTRL, 3 << 18 | 1 << 16, 0);
    let [outputs, data, mclk, control] =
        [timing::CONTROL_PINS, timing::DATA_PIN, timing::MCLK_PIN, timing::CONTROL_PIN].map(u32::from);
    pio.write32(PINCTRL, 1 << 29 | outputs << 20 | data << 15 | mclk << 10 | control, 0);
    pio.write32(CTRL, 1, 0);
    pio
}

fn quiet_chip() -> Chip {
    let mut chip = Chip::new(Part::Typical);
    chip.noise = 0.0;
    chip
}

/// A configured chip and a sensor, both without noise.
fn quiet_board() -> Result<Board> {
    let board = Board::new(quiet_chip(), 1, |spec, circuit| {
        (spec.read_noise, spec.shot_noise, circuit.reset_noise) = (0.0, 0.0, 0.0);
        // It charges within a line (§6.1.3).
        circuit.coupling_farads = 330e-12;
    });
    configure(&board.bench)?;
    Ok(board)
}

/// The same chip and page, behind a sensor that needs no clocks.
fn ideal_twin(board: &Board) -> Result<Bench> {
    let twin = Bench::new(quiet_chip(), Sensor::new(board.bench.sensor().spec().clone()), Mclk::Pin);
    twin.sensor().load(document());
    configure(&twin)?;
    Ok(twin)
}

fn configure(bench: &Bench) -> Result<()> {
    bench.set_mclk(Mclk::Oscillator(CONFIG.mclk.0));
    let spi = bench.spi_device(SpiSettings::new(1_000_000), Some(Signal::Sen));
    Ok(Lm9823::new(Spi::new(spi), bench.delay(), CONFIG).init()?)
}

/// What the firmware's scanner derives.
fn framing(bench: &Bench) -> Result<Framing> {
    let spi = bench.spi_device(SpiSettings::new(1_000_000), Some(Signal::Sen));
    Ok(Lm9823::new(Spi::new(spi), bench.delay(), CONFIG).fit(&timing::SENSOR)?)
}

fn decode(framing: &Framing, bytes: &[u8]) -> Result<Vec<u16>> {
    let (mut decoder, mut line) = (Decoder::new(framing)?, vec![0; framing.shape().samples()]);
    decoder.feed(bytes, &mut line)?;
    decoder.finish()?;
    Ok(line)
}

pub fn run() -> Result<()> {
    ensure!(CONFIG.mclk.0 == 12_000_000, "MCLK is {:?}", CONFIG.mclk);
    let (mut board, mut pio) = (quiet_board()?, state_machine());
    board.bench.set_mclk(Mclk::Pin);
    board.over_page = true;
    let (mut commands, mut bytes) = (COMMANDS.iter().cycle(), Vec::new());
    let (mut inputs, mut since_fall) = ([0; SYNCHRONISER], None);
    // The first command takes four cycles to load.
    for cycle in 0..4 + LINES * LINE_BYTES * timing::CYCLES_PER_MCLK as usize {
        if pio.read32(FSTAT) & 1 << 16 == 0 {
            pio.write32(TXF0, *commands.next().expect("they cycle"), 0);
        }
        pio.step(inputs[cycle % SYNCHRONISER]);
        if pio.read32(FSTAT) & 1 << 8 == 0 {
            bytes.extend(pio.read32(RXF0).to_le_bytes());
        }
        // MCLK starts high, and the chip's first edge is the first fall.
        if cycle >= 4 {
            let fell = board.mclk_edge(pio.pad_out) == Some(false);
            since_fall = if fell { Some(0) } else { since_fall.map(|cycles| cycles + 1) };
            board.drive(pio.pad_out);
        }
        // Only the value that the `in` will see must have settled.
        let is_seen = since_fall == Some(timing::CYCLES_PER_MCLK as usize - SYNCHRONISER);
        inputs[cycle % SYNCHRONISER] = if is_seen { board.read_data() } else { 0 };
        board.advance(1);
    }
    board.check_rules()?;
    ensure!(pio.sm[0].stall_cycles() == 0, "the PIO stalled");
    let clamped = board.bench.sensor().clamped_elements().len();
    ensure!(clamped == timing::CLAMPED_PIXELS, "{clamped} pixels were clamped");
    ensure!(bytes.len() == LINES * LINE_BYTES, "{} bytes of {}", bytes.len(), LINES * LINE_BYTES);

    // The first lines have had no whole exposure, and the capacitor is still charging.
    let twin = ideal_twin(&board)?;
    let framing = framing(&twin)?;
    for (number, line) in bytes.chunks(LINE_BYTES).enumerate().skip(SETTLING_LINES) {
        // A line shows the row that came under the sensor as the line before it began.
        twin.sensor().look_at(Scene::Row(number - 1));
        let black = timing::DUMMY_PIXELS..timing::DUMMY_PIXELS + timing::CLAMPED_PIXELS;
        let ideal = decode(&framing, &twin.stream_lm9823(6, black, framing.bus_words()))?;
        let worst =
            decode(&framing, &line[FIRST_BYTE..])?.iter().zip(ideal).map(|(a, b)| a.abs_diff(b)).max();
        ensure!(worst <= Some(TOLERANCE), "line {number} is {worst:?} codes from an ideal capture");
    }
    Ok(())
}
