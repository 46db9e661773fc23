//! The whole firmware, from reset to scanned lines.

use anyhow::{Context, Result, bail, ensure};
use lm981x_model::{Lm9823, Part, Signal};
use object::read::elf::{ElfFile32, ProgramHeader};
use object::{Endianness, elf::PT_LOAD};
use rp2040_emu::{Config, Emulator, EmulatorBuilder};

use crate::board::{Board, DATA_PINS, MCLK, PAGE_ROWS, page};
use crate::spi_bridge::SpiBridge;
use crate::timing::{CONTROL_PIN, CONTROL_PINS, CYCLES_PER_MCLK, LINE_BYTES, SHAPE, SLOW_DIVIDER};

const SEN: u32 = 1 << 5;
const LAMP: u32 = 1 << 6;
const BUTTON: u32 = 1 << 7;
const BUSY: u32 = 1 << 22;
const FLASH: u32 = 0x1000_0000;
/// GPIO0_CTRL, and its function select (RP2040 datasheet, §2.19.6).
const GPIO_CONTROL: u32 = 0x4001_4004;
const FUNCTION: u32 = 0x1F;
const FUNCTION_PIO0: u32 = 6;
/// RAM that the firmware does not use.
const SCRATCH: u32 = 0x2004_0000;
const DIVIDER: u64 = SLOW_DIVIDER as u64;
const LINE_CYCLES: u64 = LINE_BYTES as u64 * CYCLES_PER_MCLK as u64 * DIVIDER;
const PATIENCE_CYCLES: u64 = 400_000_000;
/// Of white. The page's levels are 0.035 apart, and the noise is about 0.002 rms.
const TOLERANCE: f64 = 0.017;

struct Pico {
    emulator: Emulator,
    board: Board,
    bridge: SpiBridge,
    outputs: u32,
    /// The control pins that are not the PIO's yet.
    withheld: u32,
    /// The cycle of the first rising edge of MCLK.
    first_mclk: Option<u64>,
    busy_cycles: u64,
    printed: Vec<u8>,
}

fn flash_image(elf: &[u8]) -> Result<Vec<u8>> {
    let (file, mut image) = (ElfFile32::<Endianness>::parse(elf)?, Vec::new());
    let endian = file.endian();
    for segment in file.elf_program_headers().iter().filter(|segment| segment.p_type(endian) == PT_LOAD) {
        let bytes = segment.data(endian, elf).ok().context("a segment is cut short")?;
        if !bytes.is_empty() {
            let start =
                segment.p_paddr(endian).checked_sub(FLASH).context("a segment is not in flash")? as usize;
            image.resize(image.len().max(start + bytes.len()), 0xFF);
            image[start..][..bytes.len()].copy_from_slice(bytes);
        }
    }
    Ok(image)
}

impl Pico {
    fn boot(elf: &[u8]) -> Result<Self> {
        let builder = EmulatorBuilder::new(Config::default()).step_quantum(1).flash(flash_image(elf)?);
        let mut emulator = builder.build()?;
        emulator.direct_boot_from_flash(0x100);
        (emulator.bus.external_gpio_in_mask, emulator.bus.external_gpio_in_override) =
            (DATA_PINS | BUTTON, BUTTON);
        let (board, bridge) =
            (Board::new(Lm9823::new(Part::Typical), SLOW_DIVIDER, |_, _| {}), SpiBridge::default());
        board.set(Signal::Sen, true);
        Ok(Self {
            emulator,
            board,
            bridge,
            outputs: SEN | LAMP,
            withheld: ((1 << CONTROL_PINS) - 1) << CONTROL_PIN,
            first_mclk: None,
            busy_cycles: 0,
            printed: Vec::new(),
        })
    }

    /// The PIO's outputs. Those that the firmware has yet to give it are pulled down.
    fn pio_levels(&mut self) -> u32 {
        for pin in CONTROL_PIN..CONTROL_PIN + CONTROL_PINS {
            if self.withheld & 1 << pin != 0
                && self.emulator.mmio_read32(GPIO_CONTROL + 8 * u32::from(pin)) & FUNCTION == FUNCTION_PIO0
            {
                self.withheld &= !(1 << pin);
            }
        }
        self.emulator.bus.pio[0].pad_out & !self.withheld
    }

    /// Runs one instruction.
    fn step(&mut self) -> Result<()> {
        let cycles = self.emulator.step()?;
        let (levels, sio) = (self.pio_levels(), &self.emulator.bus.sio);
        // SEN has a pull-up.
        let outputs = sio.gpio_out & sio.gpio_oe | SEN & !sio.gpio_oe;
        let edge = self.board.mclk_edge(levels);
        // The emulator shows an edge up to an instruction late, so the model gets the true spacing:
        // the other lines move one cycle after MCLK falls, and four before it rises.
        match edge {
            Some(false) => {
                self.board.advance(DIVIDER * 6);
                self.board.drive_mclk(false);
                self.board.advance(DIVIDER);
            }
            Some(true) => {
                self.board.drive(levels & !MCLK);
                self.board.advance(DIVIDER * 4);
                self.board.drive_mclk(true);
            }
            None => {}
        }
        if edge.is_some() {
            self.first_mclk.get_or_insert(self.emulator.cycles());
        }
        if edge == Some(true) {
            let (bus, data) = (&mut self.emulator.bus, self.board.peek_data());
            // The override alone reaches the PIO an instruction late, which can be after its read.
            for inputs in [&mut bus.external_gpio_in_override, &mut bus.gpio_in] {
                *inputs = *inputs & !DATA_PINS | data;
            }
        }
        let moved = outputs ^ std::mem::replace(&mut self.outputs, outputs);
        if moved & SEN != 0 {
            self.board.set(Signal::Sen, outputs & SEN != 0);
        }
        if moved & LAMP != 0 {
            self.board.bench.sensor().set_lamp(outputs & LAMP != 0);
        }
        if outputs & SEN == 0 {
            self.bridge.step(&mut self.emulator, &self.board);
        }
        self.busy_cycles += if outputs & BUSY != 0 { cycles } else { 0 };
        Ok(())
    }

    fn run_until(&mut self, done: impl Fn(&Self) -> bool) -> Result<()> {
        let deadline = self.emulator.cycles() + PATIENCE_CYCLES;
        while self.emulator.cycles() < deadline {
            (0..100).try_for_each(|_| self.step())?;
            self.printed.extend(self.emulator.drain_uart0_tx_log());
            if done(self) {
                return Ok(());
            }
        }
        let at = self.emulator.core(0).regs.pc();
        bail!("stuck at {at:#x} after printing {:?}", String::from_utf8_lossy(&self.printed))
    }

    /// What the firmware prints until it waits for the button.
    fn read_reply(&mut self) -> Result<Vec<u8>> {
        self.run_until(|pico| {
            let printed = &pico.printed;
            printed.ends_with(b"ready\n")
                || pico.busy_cycles == 0 && printed.starts_with(b"error") && printed.ends_with(b"\n")
        })?;
        Ok(std::mem::take(&mut self.printed))
    }

    fn press_button(&mut self) -> Result<()> {
        self.emulator.bus.external_gpio_in_override &= !BUTTON;
        self.run_until(|pico| pico.outputs & BUSY != 0)?;
        self.emulator.bus.external_gpio_in_override |= BUTTON;
        Ok(())
    }

    /// Holds the main program in an idle loop for `cycles`, as a long interrupt would.
    fn stall(&mut self, cycles: u64) -> Result<()> {
        const BRANCH_TO_SELF: u32 = 0xE7FE;
        self.emulator.poke(SCRATCH, BRANCH_TO_SELF);
        let (resume, end) = (self.emulator.core(0).regs.pc(), self.emulator.cycles() + cycles);
        self.emulator.core_mut(0).regs.set_pc(SCRATCH);
        self.run_until(|pico| pico.emulator.cycles() > end && pico.emulator.core(0).regs.pc() == SCRATCH)?;
        self.emulator.core_mut(0).regs.set_pc(resume);
        Ok(())
    }
}

/// Checks that `reply` is a picture of consecutive rows of the page, and gives its samples.
fn check_band(reply: &[u8]) -> Result<usize> {
    let mut parts = reply.strip_suffix(b"ready\n").context("no prompt")?.splitn(2, |&byte| byte == b'\n');
    let (header, body) =
        (String::from_utf8_lossy(parts.next().unwrap_or_default()), parts.next().unwrap_or_default());
    let levels: Vec<f64> =
        body.as_chunks().0.iter().map(|&pair| f64::from(u16::from_be_bytes(pair)) / 65535.0).collect();
    let (width, rows) = (SHAPE.samples(), levels.len() / SHAPE.samples());
    ensure!(rows > 1 && header == format!("P6 {} {rows} 65535", width / 3), "{header}");
    let worst_from = |first: usize| {
        let errors =
            levels.iter().enumerate().map(|(at, level)| (level - page(first + at / width, at % width)).abs());
        errors.fold(0.0, f64::max)
    };
    let worst = (0..PAGE_ROWS).map(worst_from).fold(1.0, f64::min);
    ensure!(worst < TOLERANCE, "a sample is off by {worst} of white");
    Ok(levels.len())
}

/// Gives the cycles that decoding and shading took for each sample.
pub fn run(elf: &[u8]) -> Result<f64> {
    let mut pico = Pico::boot(elf)?;
    let report = String::from_utf8(pico.read_reply()?)?;
    ensure!(report.contains("defects: 0"), "{report}");

    pico.board.over_page = true;
    pico.press_button()?;
    let samples = check_band(&pico.read_reply()?)?;
    let cycles = pico.busy_cycles as f64 / samples as f64;

    pico.press_button()?;
    pico.stall(3 * LINE_CYCLES)?;
    let reply = pico.read_reply()?;
    ensure!(reply == b"error: Stream(Overrun)\nready\n", "an overrun went unreported");

    pico.board.check_rules()?;
    let elapsed = pico.emulator.cycles() - pico.first_mclk.context("MCLK never ran")?;
    let missed = (elapsed / (DIVIDER * u64::from(CYCLES_PER_MCLK))).saturating_sub(pico.board.mclks + 100);
    ensure!(missed == 0, "the emulator missed {missed} periods of MCLK");
    Ok(cycles)
}
