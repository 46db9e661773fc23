//! Gives the emulator's SPI0 the pins that it lacks.
//!
//! In loop-back mode each byte that the firmware sends turns up in the receive FIFO. The bridge
//! takes it out, clocks it through the model, and sends the answer round the same way.

use lm981x_model::Signal;
use rp2040_emu::Emulator;

use crate::board::Board;

const CR0: u32 = 0x4003_C000;
const CR1: u32 = CR0 + 0x4;
const DATA: u32 = CR0 + 0x8;
const STATUS: u32 = CR0 + 0xC;
const PRESCALER: u32 = CR0 + 0x10;
const LOOP_BACK: u32 = 1;
const ENABLED: u32 = 2;
const RECEIVED: u32 = 4;

#[derive(Default)]
pub enum SpiBridge {
    #[default]
    Disabled,
    Idle,
    Shifting {
        byte: u8,
        edges: u8,
        due: u64,
    },
    Answered,
}

impl SpiBridge {
    /// Call it after each instruction while the chip `is_selected`, and now and then otherwise.
    pub fn step(&mut self, emulator: &mut Emulator, board: &Board, is_selected: bool) {
        match self {
            Self::Disabled if emulator.mmio_read32(CR1) & ENABLED != 0 => {
                emulator.mmio_write32(CR1, ENABLED | LOOP_BACK);
                *self = Self::Idle;
            }
            _ if !is_selected => {}
            Self::Idle if emulator.mmio_read32(STATUS) & RECEIVED != 0 => {
                *self = Self::Shifting { byte: emulator.mmio_read32(DATA) as u8, edges: 0, due: 0 };
            }
            Self::Shifting { byte, edges, due } if emulator.cycles() >= *due => {
                let period = emulator.mmio_read32(PRESCALER) * (1 + (emulator.mmio_read32(CR0) >> 8));
                let rising = *edges % 2 == 1;
                if rising {
                    *byte = *byte << 1 | u8::from(board.bench.is_high(Signal::Sdo));
                }
                board.set(Signal::Sclk, rising);
                if !rising {
                    board.set(Signal::Sdi, *byte >= 0x80);
                }
                (*edges, *due) = (*edges + 1, emulator.cycles() + u64::from(period / 2));
                if *edges > 16 {
                    emulator.mmio_write32(DATA, (*byte).into());
                    *self = Self::Answered;
                }
            }
            Self::Answered if emulator.mmio_read32(STATUS) & RECEIVED == 0 => *self = Self::Idle,
            _ => {}
        }
    }
}
