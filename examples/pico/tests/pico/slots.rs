use std::cell::{Cell, RefCell};

use embedded_storage::nor_flash::{ErrorType, NorFlash, NorFlashErrorKind, ReadNorFlash};
use lm981x_pico::slots::{SlotError, Slots};

const PAGE: usize = 8;
const RECORD: usize = 75;

/// Programming only clears bits, and the power fails after a number of changed bytes.
struct Flash {
    bytes: RefCell<[u8; 192]>,
    bytes_left: Cell<usize>,
}

impl Flash {
    fn change(&self, at: usize, byte: impl FnOnce(u8) -> u8) -> Result<(), NorFlashErrorKind> {
        self.bytes_left.set(self.bytes_left.get().checked_sub(1).ok_or(NorFlashErrorKind::Other)?);
        let slot = &mut self.bytes.borrow_mut()[at];
        *slot = byte(*slot);
        Ok(())
    }
}

impl ErrorType for &Flash {
    type Error = NorFlashErrorKind;
}

impl ReadNorFlash for &Flash {
    const READ_SIZE: usize = 1;

    fn read(&mut self, offset: u32, bytes: &mut [u8]) -> Result<(), NorFlashErrorKind> {
        bytes.copy_from_slice(&self.bytes.borrow()[offset as usize..][..bytes.len()]);
        Ok(())
    }

    fn capacity(&self) -> usize {
        self.bytes.borrow().len()
    }
}

impl NorFlash for &Flash {
    const WRITE_SIZE: usize = PAGE;
    const ERASE_SIZE: usize = 32;

    fn erase(&mut self, from: u32, to: u32) -> Result<(), NorFlashErrorKind> {
        (from..to).try_for_each(|at| self.change(at as usize, |_| 0xFF))
    }

    fn write(&mut self, offset: u32, bytes: &[u8]) -> Result<(), NorFlashErrorKind> {
        (offset as usize..).zip(bytes).try_for_each(|(at, new)| self.change(at, |old| old & new))
    }
}

/// A restart. A whole record is one number over and over.
fn boot(flash: &Flash) -> (Slots<&Flash>, Option<u8>) {
    let (mut slots, mut record) = (Slots::new(flash), [0; RECORD]);
    let has_one = slots.load(|mut cursor| {
        cursor.read(&mut record) == Ok(RECORD) && record == [record[0]; RECORD] && record[0] != 0xFF
    });
    (slots, has_one.then_some(record[0]))
}

fn save(slots: &mut Slots<&Flash>, record: &[u8]) -> Result<(), SlotError<NorFlashErrorKind>> {
    slots.save(
        |error| error,
        |mut cursor| record.chunks(PAGE).try_for_each(|piece| cursor.write::<PAGE>(piece)),
    )
}

#[test]
fn a_power_cut_at_any_byte_leaves_the_old_record_or_the_new_one() {
    let flash = Flash { bytes: RefCell::new([0xFF; _]), bytes_left: Cell::new(0) };
    for number in 1..5 {
        let (before, (_, old)) = (*flash.bytes.borrow(), boot(&flash));
        for bytes in 0.. {
            flash.bytes.replace(before);
            flash.bytes_left.set(bytes);
            let is_saved = save(&mut boot(&flash).0, &[number; RECORD]).is_ok();
            let (_, found) = boot(&flash);
            assert!(found == Some(number) || (!is_saved && found == old), "record {number}, byte {bytes}");
            if is_saved {
                break;
            }
        }
    }
}

#[test]
fn a_record_that_is_too_long_is_refused_and_harms_nothing() {
    let flash = Flash { bytes: RefCell::new([0xFF; _]), bytes_left: Cell::new(usize::MAX) };
    let (mut slots, _) = boot(&flash);
    [1, 2].iter().for_each(|&number| save(&mut slots, &[number; RECORD]).unwrap());
    let too_long: Vec<u8> = (0..97).collect();
    assert_eq!((save(&mut slots, &too_long), boot(&flash).1), (Err(SlotError::Full), Some(2)));
}

#[test]
fn nothing_is_left_in_either_half_after_a_clear() {
    let flash = Flash { bytes: RefCell::new([0xFF; _]), bytes_left: Cell::new(usize::MAX) };
    for saves in [1, 2] {
        let (mut slots, _) = boot(&flash);
        (1..=saves).for_each(|number| save(&mut slots, &[number; RECORD]).unwrap());
        slots.clear().unwrap();
        assert_eq!(boot(&flash).1, None);
    }
}
