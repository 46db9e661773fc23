//! The end of the Pico's flash, which `memory.x` keeps free, through the boot ROM's routines.

use embedded_storage::nor_flash::{self, ErrorType, NorFlash, NorFlashErrorKind, ReadNorFlash};
use rp2040_hal::rom_data;

use crate::board::BOOT2;

pub const PAGE_BYTES: usize = 256;
const END: u32 = 2 * 1_024 * 1_024;
pub const FOR_CALIBRATION: Flash = Flash::ending_at(END, 128 * 1_024);
pub const FOR_SETTINGS: Flash = Flash::ending_at(FOR_CALIBRATION.start, 8 * 1_024);
/// Where the flash appears in memory.
const WINDOW: u32 = 0x1000_0000;
/// A block too large to be used, so that the ROM erases by sectors and needs no block command.
const NO_BLOCKS: u32 = 1 << 31;

pub struct Flash {
    start: u32,
    bytes: u32,
}

impl Flash {
    const fn ending_at(end: u32, bytes: u32) -> Self {
        Self { start: end - bytes, bytes }
    }
}

enum Change<'p> {
    Erase { bytes: usize },
    Program(&'p [u8; PAGE_BYTES]),
}

/// Looked up beforehand, since nothing in flash can run while it is changed.
struct Routines {
    connect: unsafe extern "C" fn(),
    leave_window: unsafe extern "C" fn(),
    erase: unsafe extern "C" fn(u32, usize, u32, u8),
    program: unsafe extern "C" fn(u32, *const u8, usize),
    flush_cache: unsafe extern "C" fn(),
    restore_window: unsafe extern "C" fn(),
}

#[repr(align(4))]
struct Code([u8; BOOT2.len()]);

fn change(address: u32, change: &Change<'_>) {
    // Running the second-stage loader again brings back its fast mode of reading.
    let loader = Code(BOOT2);
    let routines = Routines {
        connect: rom_data::connect_internal_flash::ptr(),
        leave_window: rom_data::flash_exit_xip::ptr(),
        erase: rom_data::flash_range_erase::ptr(),
        program: rom_data::flash_range_program::ptr(),
        flush_cache: rom_data::flash_flush_cache::ptr(),
        // SAFETY: the loader is position-independent Thumb code, and returns to a caller.
        restore_window: unsafe {
            core::mem::transmute::<*const u8, unsafe extern "C" fn()>(loader.0.as_ptr().add(1))
        },
    };
    // SAFETY: interrupts are masked, the other core is off, and DMA uses only RAM.
    cortex_m::interrupt::free(|_| unsafe { change_from_ram(&routines, address, change) });
}

#[inline(never)]
#[unsafe(link_section = ".data")]
unsafe fn change_from_ram(routines: &Routines, address: u32, change: &Change<'_>) {
    // SAFETY: this is the ROM's own sequence (RP2040 datasheet, §2.8.3.1.3), on a range that was checked.
    unsafe {
        (routines.connect)();
        (routines.leave_window)();
        match *change {
            Change::Erase { bytes } => (routines.erase)(address, bytes, NO_BLOCKS, 0),
            Change::Program(page) => (routines.program)(address, page as *const u8, PAGE_BYTES),
        }
        (routines.flush_cache)();
        (routines.restore_window)();
    }
}

impl ErrorType for Flash {
    type Error = NorFlashErrorKind;
}

impl ReadNorFlash for Flash {
    const READ_SIZE: usize = 1;

    fn read(&mut self, offset: u32, bytes: &mut [u8]) -> Result<(), NorFlashErrorKind> {
        nor_flash::check_read(self, offset, bytes.len())?;
        // SAFETY: the range is in the window, and is not changed meanwhile.
        bytes.copy_from_slice(unsafe {
            core::slice::from_raw_parts((WINDOW + self.start + offset) as *const u8, bytes.len())
        });
        Ok(())
    }

    fn capacity(&self) -> usize {
        self.bytes as usize
    }
}

impl NorFlash for Flash {
    const WRITE_SIZE: usize = PAGE_BYTES;
    const ERASE_SIZE: usize = 4_096;

    fn erase(&mut self, from: u32, to: u32) -> Result<(), NorFlashErrorKind> {
        nor_flash::check_erase(self, from, to)
            .map(|()| change(self.start + from, &Change::Erase { bytes: (to - from) as usize }))
    }

    fn write(&mut self, offset: u32, bytes: &[u8]) -> Result<(), NorFlashErrorKind> {
        nor_flash::check_write(self, offset, bytes.len())?;
        // Each page is copied, since it might itself lie in flash.
        for (offset, &page) in (offset..).step_by(PAGE_BYTES).zip(bytes.as_chunks().0) {
            change(self.start + offset, &Change::Program(&page));
        }
        Ok(())
    }
}
