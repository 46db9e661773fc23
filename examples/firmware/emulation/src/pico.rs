//! The emulated Pico on its board.
//!
//! The emulator would move the PIO in jumps, after the processor. So it is kept from the PIO, which is
//! then moved cycle by cycle with the models.

use anyhow::{Context, Result, bail};
use lm981x_model::Signal;
use object::read::elf::{ElfFile32, ProgramHeader};
use object::{Endianness, elf::PT_LOAD};
use rp2040_emu::{Config, Emulator, EmulatorBuilder};

use crate::board::{Board, SYSTEM_MHZ};
use crate::boot_rom::{self, Served};
use crate::carriage::Carriage;
use crate::control_channel::ControlChannel;
use crate::spi_bridge::SpiBridge;
use crate::uart_input::UartInput;
use crate::workload::Workload;

const SEN: u32 = 1 << 5;
const LAMP: u32 = 1 << 6;
const SWITCH: u32 = 1 << 7;
const BUSY: u32 = 1 << 25;
const STEP: u32 = 1 << 26;
const DIRECTION: u32 = 1 << 27;
const HOST_IS_FULL: u32 = 1 << 28;
const FLASH: u32 = 0x1000_0000;
/// RAM that the firmware does not use.
const SCRATCH: u32 = 0x2004_0000;
/// The processor runs this far ahead of the PIO, unless single instructions matter. It is under what
/// either of the PIO's FIFOs lasts.
const QUANTUM_CYCLES: u64 = 100;
const PATIENCE_MS: u64 = 120_000;
/// A real erase takes longer still, but nothing new happens after a few lines.
const ERASE_MS: u64 = 10;
const STATE_MACHINES: [usize; 2] = [0, 1];

pub struct Pico {
    pub emulator: Emulator,
    pub board: Board,
    pub carriage: Carriage,
    pub has_home_switch: bool,
    pub flash: Vec<u8>,
    pub input: UartInput,
    pub printed: Vec<u8>,
    /// While it is there, the busy time of a page's rows is measured.
    pub workload: Option<Workload>,
    bridge: SpiBridge,
    control_channel: ControlChannel,
    outputs: u32,
    /// Whether a routine of the boot ROM has run since interrupts were masked.
    is_changing_flash: bool,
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
    pub fn boot(flash: Vec<u8>, board: Board) -> Result<Self> {
        let mut emulator =
            EmulatorBuilder::new(Config::default()).step_quantum(1).flash(flash.clone()).build()?;
        emulator.load_bootrom(&boot_rom::image());
        emulator.direct_boot_from_flash(0x100);
        emulator.bus.external_gpio_in_mask = SWITCH | HOST_IS_FULL;
        emulator.bus.external_gpio_in_override = SWITCH;
        board.set(Signal::Sen, true);
        Ok(Self {
            emulator,
            board,
            carriage: Carriage::default(),
            has_home_switch: false,
            flash,
            input: UartInput::default(),
            printed: Vec::new(),
            workload: None,
            bridge: SpiBridge::default(),
            control_channel: ControlChannel::default(),
            outputs: SEN,
            is_changing_flash: false,
        })
    }

    fn step(&mut self) -> Result<()> {
        let served = boot_rom::serve(&mut self.emulator, &mut self.flash)?;
        self.is_changing_flash =
            self.emulator.core(0).regs.primask == 1 && (self.is_changing_flash || served != Served::Nothing);
        if served == Served::Erase {
            self.is_changing_flash = false;
            self.stall(ERASE_MS)?;
            self.is_changing_flash = true;
        }
        let is_measured = self.outputs & BUSY != 0 && self.workload.is_some() && self.carriage.page_row() > 0;
        let is_watched =
            is_measured || self.is_changing_flash || self.outputs & SEN == 0 || !self.input.0.is_empty();

        let start = self.emulator.cycles();
        let load = self.input.next_load(&mut self.emulator);
        let task =
            self.workload.as_ref().filter(|_| is_measured).map(|workload| workload.task(&self.emulator));
        self.run_processor(if is_watched { 0 } else { QUANTUM_CYCLES })?;
        load.inspect(|load| self.input.complete(load, &mut self.emulator));
        let cycles = self.emulator.cycles() - start;
        self.workload.iter_mut().for_each(|workload| workload.count(task, cycles));
        self.follow_outputs(start)
    }

    /// Runs it for `quantum` cycles or until it moves a pin, and for one instruction more. Then runs the
    /// PIO for as long.
    fn run_processor(&mut self, quantum: u64) -> Result<()> {
        let start = self.emulator.cycles();
        let Emulator { cores: [core, _], bus, clock, .. } = &mut self.emulator;
        if !bus.pio[0].any_sm_enabled() {
            return Ok(_ = self.emulator.step()?);
        }
        STATE_MACHINES.iter().for_each(|&machine| bus.pio[0].set_sm_enabled(machine, false));
        let pins = bus.sio.gpio_out;
        while clock.cycles < start + quantum && bus.sio.gpio_out == pins {
            clock.cycles += u64::from(core.step(bus));
        }
        if clock.cycles > start {
            bus.tick_peripherals((clock.cycles - start) as u32);
        }
        self.emulator.step()?;
        let cycles = self.emulator.cycles() - start;
        let bus = &mut self.emulator.bus;
        STATE_MACHINES.iter().for_each(|&machine| bus.pio[0].set_sm_enabled(machine, true));
        self.control_channel.complete(bus);
        for cycle in start..start + cycles {
            bus.pio[0].step(self.board.inputs(cycle));
            self.board.drive(bus.pio[0].pad_out, cycle);
            // The emulator's DMA makes only one transfer in a quantum, and a real one makes one a cycle.
            if bus.pio[0].tx_dreq(0) || bus.pio[0].rx_dreq(1) {
                bus.tick_dma();
                self.control_channel.complete(bus);
            }
        }
        Ok(())
    }

    /// Acts on the pins that the processor has moved since the cycle `start`.
    fn follow_outputs(&mut self, start: u64) -> Result<()> {
        let (now, sio) = (self.emulator.cycles(), &self.emulator.bus.sio);
        // SEN has a pull-up.
        let outputs = sio.gpio_out & sio.gpio_oe | SEN & !sio.gpio_oe;
        let moved = outputs ^ std::mem::replace(&mut self.outputs, outputs);
        if moved != 0 || outputs & SEN == 0 {
            self.board.catch_up(now);
        }
        if moved & SEN != 0 {
            self.board.set(Signal::Sen, outputs & SEN != 0);
        }
        if moved & LAMP != 0 {
            self.board.bench.sensor().set_lamp(outputs & LAMP != 0);
        }
        self.bridge.step(&mut self.emulator, &self.board, outputs & SEN == 0);
        if moved & outputs & STEP != 0 {
            self.carriage.step(outputs & DIRECTION != 0, start)?;
        }
        self.carriage.arrive(&self.board.bench, now);
        if self.has_home_switch {
            self.set_input(SWITCH, self.carriage.is_home());
        }
        Ok(())
    }

    pub fn is_busy(&self) -> bool {
        self.outputs & BUSY != 0
    }

    pub fn now_ms(&self) -> u64 {
        self.emulator.cycles() / (1_000 * SYSTEM_MHZ)
    }

    pub fn run_until(&mut self, mut done: impl FnMut(&mut Self) -> Result<bool>) -> Result<()> {
        let deadline = self.now_ms() + PATIENCE_MS;
        while self.now_ms() < deadline && !self.emulator.core(0).is_in_hardfault() {
            (0..50).try_for_each(|_| self.step())?;
            self.printed.extend(self.emulator.drain_uart0_tx_log());
            if done(self)? {
                return Ok(());
            }
        }
        let (at, last) =
            (self.emulator.core(0).regs.pc(), &self.printed[self.printed.len().saturating_sub(300)..]);
        bail!("stuck at {at:#x} after printing {:?}", String::from_utf8_lossy(last))
    }

    pub fn run_for(&mut self, milliseconds: u64) -> Result<()> {
        let end = self.now_ms() + milliseconds;
        self.run_until(|pico| Ok(pico.now_ms() > end))
    }

    pub fn set_button(&mut self, is_pressed: bool) {
        self.set_input(SWITCH, !is_pressed);
    }

    pub fn set_host_full(&mut self, is_full: bool) {
        self.set_input(HOST_IS_FULL, is_full);
    }

    fn set_input(&mut self, pin: u32, is_high: bool) {
        let inputs = &mut self.emulator.bus.external_gpio_in_override;
        *inputs = *inputs & !pin | if is_high { pin } else { 0 };
    }

    /// Holds the processor, with its interrupts masked, as a flash write does.
    pub fn stall(&mut self, milliseconds: u64) -> Result<()> {
        self.emulator.poke(SCRATCH, boot_rom::BRANCH_TO_SELF.into());
        let registers = &mut self.emulator.core_mut(0).regs;
        let (resume, mask) = (registers.pc(), std::mem::replace(&mut registers.primask, 1));
        registers.set_pc(SCRATCH);
        self.run_for(milliseconds)?;
        let registers = &mut self.emulator.core_mut(0).regs;
        registers.set_pc(resume);
        registers.primask = mask;
        Ok(())
    }
}
