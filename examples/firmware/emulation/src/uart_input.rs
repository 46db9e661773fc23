//! Gives the emulator's UART0 the receiver that it lacks, by changing what loads from it give.

use std::collections::VecDeque;

use rp2040_emu::Emulator;

const DATA: u32 = 0x4003_4000;
const FLAGS: u32 = DATA + 0x18;
const INTERRUPT_MASK: u32 = DATA + 0x38;
const RECEIVE_INTERRUPT: u32 = 1 << 4;
const RECEIVER_EMPTY: u32 = 1 << 4;
const UART0_IRQ: u8 = 20;
/// The top five bits of Thumb's `ldr rt, [rn, #imm]`.
const LOAD_WORD: u32 = 0b01101;

#[derive(Default)]
pub struct UartInput(pub VecDeque<u8>);

/// A load that is about to run.
pub struct Load {
    address: u32,
    register: usize,
}

impl UartInput {
    /// Call it before each instruction.
    pub fn next_load(&self, emulator: &mut Emulator) -> Option<Load> {
        self.0.front()?;
        // An interrupt that is taken first would change what runs next.
        let is_open = emulator.core(0).regs.primask == 0 && !emulator.core(0).regs.in_handler_mode();
        if is_open && emulator.mmio_read32(INTERRUPT_MASK) & RECEIVE_INTERRUPT != 0 {
            emulator.bus.nvics[0].set_pending(UART0_IRQ);
            return None;
        }
        let registers = &emulator.core(0).regs;
        let instruction = emulator.peek(registers.pc() & !3) >> (8 * (registers.pc() & 2)) & 0xFFFF;
        let address = registers.r[instruction as usize >> 3 & 7].wrapping_add(4 * (instruction >> 6 & 31));
        (instruction >> 11 == LOAD_WORD).then_some(Load { address, register: instruction as usize & 7 })
    }

    /// Call it after that instruction.
    pub fn complete(&mut self, load: &Load, emulator: &mut Emulator) {
        let result = &mut emulator.core_mut(0).regs.r[load.register];
        match load.address {
            FLAGS => *result &= !RECEIVER_EMPTY,
            DATA => *result = self.0.pop_front().unwrap_or_default().into(),
            _ => {}
        }
    }
}
