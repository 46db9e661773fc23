//! The emulated Pico on its board.

use anyhow::{Context, Result, bail, ensure};
use lm981x_model::{Circuit, Lm9823, Part, Scene, SensorSpec, Signal};
use object::read::elf::{ElfFile32, ProgramHeader};
use object::{Endianness, elf::PT_LOAD};
use rp2040_emu::{Config, Emulator, EmulatorBuilder};

use crate::board::{Board, DATA_PINS, MCLK};
use crate::boot_rom;
use crate::spi_bridge::SpiBridge;
use crate::timing::{CONTROL_PIN, CONTROL_PINS, CYCLES_PER_MCLK, LINE_BYTES, SLOW_DIVIDER, STEPS_TO_PAGE};
use crate::uart_input::UartInput;

const SEN: u32 = 1 << 5;
const LAMP: u32 = 1 << 6;
const BUTTON: u32 = 1 << 7;
const BUSY: u32 = 1 << 22;
const STEP: u32 = 1 << 26;
const DIRECTION: u32 = 1 << 27;
const HOST_IS_FULL: u32 = 1 << 28;
const FLASH: u32 = 0x1000_0000;
/// GPIO0_CTRL, and its function select (RP2040 datasheet, §2.19.6).
const GPIO_CONTROL: u32 = 0x4001_4004;
const FUNCTION: u32 = 0x1F;
const FUNCTION_PIO0: u32 = 6;
/// RAM that the firmware does not use.
const SCRATCH: u32 = 0x2004_0000;
const DIVIDER: u64 = SLOW_DIVIDER as u64;
pub const LINE_CYCLES: u64 = LINE_BYTES as u64 * CYCLES_PER_MCLK as u64 * DIVIDER;
const PATIENCE_CYCLES: u64 = 1_000_000_000;
/// A real erase takes longer still, but nothing new happens after three lines.
const ERASE_LINES: u64 = 3;

pub struct Pico {
    pub emulator: Emulator,
    pub board: Board,
    pub flash: Vec<u8>,
    pub input: UartInput,
    pub printed: Vec<u8>,
    /// The head's steps from the white strip.
    pub position: u64,
    /// The cycles for which the busy pin has now been high, and the most for any row of a page.
    pub busy_for: u64,
    pub longest_row: u64,
    bridge: SpiBridge,
    outputs: u32,
    /// The control pins that are not the PIO's yet.
    withheld: u32,
    /// The cycle of the first rising edge of MCLK.
    first_mclk: Option<u64>,
}

pub fn flash_image(elf: &[u8]) -> Result<Vec<u8>> {
    let (file, mut image) = (ElfFile32::<Endianness>::parse(elf)?, vec![0xFF; boot_rom::FLASH_BYTES]);
    let endian = file.endian();
    for segment in file.elf_program_headers().iter().filter(|segment| segment.p_type(endian) == PT_LOAD) {
        let bytes = segment.data(endian, elf).ok().context("a segment is cut short")?;
        if !bytes.is_empty() {
            let start =
                segment.p_paddr(endian).checked_sub(FLASH).context("a segment is not in flash")? as usize;
            image[start..][..bytes.len()].copy_from_slice(bytes);
        }
    }
    Ok(image)
}

impl Pico {
    pub fn boot(flash: Vec<u8>, adjust: impl FnOnce(&mut SensorSpec, &mut Circuit)) -> Result<Self> {
        let mut emulator =
            EmulatorBuilder::new(Config::default()).step_quantum(1).flash(flash.clone()).build()?;
        emulator.load_bootrom(&boot_rom::image());
        emulator.direct_boot_from_flash(0x100);
        (emulator.bus.external_gpio_in_mask, emulator.bus.external_gpio_in_override) =
            (DATA_PINS | BUTTON | HOST_IS_FULL, BUTTON);
        let board = Board::new(Lm9823::new(Part::Typical), SLOW_DIVIDER, adjust);
        board.set(Signal::Sen, true);
        Ok(Self {
            emulator,
            board,
            flash,
            input: UartInput::default(),
            printed: Vec::new(),
            position: 0,
            busy_for: 0,
            longest_row: 0,
            bridge: SpiBridge::default(),
            outputs: SEN | LAMP,
            withheld: ((1 << CONTROL_PINS) - 1) << CONTROL_PIN,
            first_mclk: None,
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
        if boot_rom::serve(&mut self.emulator, &mut self.flash)? {
            // With interrupts masked throughout.
            self.stall(ERASE_LINES)?;
        }
        let load = self.input.next_load(&self.emulator);
        let cycles = self.emulator.step()?;
        load.inspect(|load| self.input.complete(load, &mut self.emulator));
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
        if moved & outputs & STEP != 0 {
            self.move_head(outputs & DIRECTION != 0)?;
        }
        self.busy_for = if outputs & BUSY != 0 { self.busy_for + cycles } else { 0 };
        if self.position > STEPS_TO_PAGE {
            self.longest_row = self.longest_row.max(self.busy_for);
        }
        Ok(())
    }

    fn move_head(&mut self, forward: bool) -> Result<()> {
        let moved = self.position.checked_add_signed(if forward { 1 } else { -1 });
        self.position = moved.context("the head ran into its end stop")?;
        let row = self.position.checked_sub(STEPS_TO_PAGE);
        self.board.bench.sensor().look_at(row.map_or(Scene::Strip, |row| Scene::Row(row as usize)));
        Ok(())
    }

    pub fn run_until(&mut self, mut done: impl FnMut(&mut Self) -> Result<bool>) -> Result<()> {
        let deadline = self.emulator.cycles() + PATIENCE_CYCLES;
        while self.emulator.cycles() < deadline {
            (0..1_000).try_for_each(|_| self.step())?;
            self.printed.extend(self.emulator.drain_uart0_tx_log());
            if done(self)? {
                return Ok(());
            }
        }
        let (at, last) =
            (self.emulator.core(0).regs.pc(), &self.printed[self.printed.len().saturating_sub(300)..]);
        bail!("stuck at {at:#x} after printing {:?}", String::from_utf8_lossy(last))
    }

    pub fn run_for(&mut self, lines: u64) -> Result<()> {
        let end = self.emulator.cycles() + lines * LINE_CYCLES;
        self.run_until(|pico| Ok(pico.emulator.cycles() > end))
    }

    pub fn set_button(&mut self, is_pressed: bool) {
        self.set_input(BUTTON, !is_pressed);
    }

    pub fn set_host_full(&mut self, is_full: bool) {
        self.set_input(HOST_IS_FULL, is_full);
    }

    fn set_input(&mut self, pin: u32, is_high: bool) {
        let inputs = &mut self.emulator.bus.external_gpio_in_override;
        *inputs = *inputs & !pin | if is_high { pin } else { 0 };
    }

    /// Holds the program in an idle loop, as a long interrupt or a flash write would.
    pub fn stall(&mut self, lines: u64) -> Result<()> {
        const BRANCH_TO_SELF: u32 = 0xE7FE;
        self.emulator.poke(SCRATCH, BRANCH_TO_SELF);
        let resume = self.emulator.core(0).regs.pc();
        self.emulator.core_mut(0).regs.set_pc(SCRATCH);
        self.run_for(lines)?;
        self.emulator.core_mut(0).regs.set_pc(resume);
        Ok(())
    }

    /// Checks that no rule was broken, and that MCLK has kept its rate since it started.
    pub fn check_clocks(&self) -> Result<()> {
        self.board.check_rules()?;
        let elapsed = self.emulator.cycles() - self.first_mclk.context("MCLK never ran")?;
        let missed =
            (elapsed / (DIVIDER * u64::from(CYCLES_PER_MCLK))).saturating_sub(self.board.mclks + 100);
        ensure!(missed == 0, "the emulator missed {missed} periods of MCLK");
        Ok(())
    }
}
