//! Where the processor's cycles go while the firmware shows that it is busy with a row.

use std::ops::Range;

use anyhow::{Context, Result};
use object::{Object, ObjectSymbol};
use rp2040_emu::Emulator;

#[derive(Clone, Copy)]
pub enum Task {
    Correcting,
    Realigning,
    Interrupt,
}

#[derive(Clone, Copy, Default)]
pub struct RowCycles {
    /// With decoding.
    pub correcting: u64,
    pub realigning: u64,
}

pub struct Workload {
    realigner: Range<u64>,
    row: RowCycles,
    pub most: RowCycles,
}

impl Workload {
    pub fn new(elf: &[u8]) -> Result<Self> {
        let file = object::File::parse(elf)?;
        let mut symbols = file.symbols();
        let symbol = symbols.find(|symbol| symbol.name().is_ok_and(|name| name.contains("6Delays4push")));
        let symbol = symbol.context("the firmware has no function that realigns")?;
        let start = symbol.address() & !1;
        Ok(Self {
            realigner: start..start + symbol.size(),
            row: RowCycles::default(),
            most: RowCycles::default(),
        })
    }

    /// That of the next instruction.
    pub fn task(&self, emulator: &Emulator) -> Task {
        let registers = &emulator.core(0).regs;
        if registers.in_handler_mode() {
            Task::Interrupt
        } else if self.realigner.contains(&registers.pc().into()) {
            Task::Realigning
        } else {
            Task::Correcting
        }
    }

    /// `None` is the time between two rows.
    pub fn count(&mut self, task: Option<Task>, cycles: u64) {
        match task {
            Some(Task::Correcting) => self.row.correcting += cycles,
            Some(Task::Realigning) => self.row.realigning += cycles,
            Some(Task::Interrupt) => {}
            None => self.row = RowCycles::default(),
        }
        self.most.correcting = self.most.correcting.max(self.row.correcting);
        self.most.realigning = self.most.realigning.max(self.row.realigning);
    }
}
