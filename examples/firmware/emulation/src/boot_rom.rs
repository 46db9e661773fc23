//! Stands in for the boot ROM's flash routines, and for the flash chip behind them.

use anyhow::{Result, bail, ensure};
use rp2040_emu::Emulator;

pub const FLASH_BYTES: usize = 2 << 20;
const SECTOR: usize = 4_096;
const PAGE: usize = 256;
/// Where the ROM keeps the address of its look-up routine (RP2040 datasheet, §2.8.3).
const LOOK_UP_POINTER: usize = 0x18;
const LOOK_UP: u32 = 0x100;
const ROUTINES: [&[u8; 2]; 5] = [b"IF", b"EX", b"RE", b"RP", b"FC"];
pub const BRANCH_TO_SELF: u16 = 0xE7FE;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Served {
    Nothing,
    Erase,
    Other,
}

fn is_in_ram(address: u32) -> bool {
    address >> 28 == 2
}

/// Every routine waits for [`serve`] to do its work.
pub fn image() -> Vec<u8> {
    let mut image = BRANCH_TO_SELF.to_le_bytes().repeat(LOOK_UP as usize);
    image[LOOK_UP_POINTER..][..2].copy_from_slice(&(LOOK_UP as u16 + 1).to_le_bytes());
    image
}

/// Does the work of the routine that has been called, if one has, and returns from it.
pub fn serve(emulator: &mut Emulator, flash: &mut [u8]) -> Result<Served> {
    let registers = &emulator.core(0).regs;
    let caller = registers.lr() & !1;
    // The emulator's flash controller cannot be set up again, so the second-stage loader is skipped.
    if is_in_ram(registers.pc()) && emulator.peek(registers.pc() & !3).to_le_bytes() == flash[..4] {
        emulator.core_mut(0).regs.set_pc(caller);
        return Ok(Served::Other);
    }
    let Some(number) = registers.pc().checked_sub(LOOK_UP).filter(|&offset| offset < LOOK_UP) else {
        return Ok(Served::Nothing);
    };
    let [first, second, third] = [0, 1, 2].map(|register| registers.r[register] as usize);
    let Some(routine) = (number as usize / 2).checked_sub(1).map(|index| ROUTINES[index]) else {
        let Some(index) = ROUTINES.iter().position(|code| usize::from(u16::from_le_bytes(**code)) == second)
        else {
            bail!("the firmware wants ROM routine {second:#x}");
        };
        emulator.core_mut(0).regs.r[0] = LOOK_UP + 2 * (index as u32 + 1) + 1;
        emulator.core_mut(0).regs.set_pc(caller);
        return Ok(Served::Other);
    };
    let is_safe = registers.primask == 1 && is_in_ram(registers.lr());
    ensure!(is_safe, "flash is changed from flash, or with interrupts on");
    match routine {
        b"RE" => {
            ensure!((first | second).is_multiple_of(SECTOR), "an erase is not of whole sectors");
            flash[first..][..second].fill(0xFF);
        }
        b"RP" => {
            ensure!((first | third).is_multiple_of(PAGE), "a write is not of whole pages");
            for (byte, address) in flash[first..][..third].iter_mut().zip(second as u32..) {
                *byte &= (emulator.peek(address & !3) >> (8 * (address & 3))) as u8;
            }
        }
        b"FC" => emulator.load_flash(flash),
        _ => {}
    }
    emulator.core_mut(0).regs.set_pc(caller);
    Ok(if routine == b"RE" { Served::Erase } else { Served::Other })
}
