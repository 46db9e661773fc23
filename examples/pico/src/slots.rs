//! Two halves of a flash, so that a power cut leaves the old record or the new one.
//!
//! A new record goes into the half that is not in use, and only then is the old one erased. Records
//! carry their own checksum, so whichever half loads is whole.

use embedded_storage::nor_flash::NorFlash;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Half {
    First,
    Second,
}

#[derive(Debug)]
pub struct Slots<F> {
    flash: F,
    in_use: Option<Half>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SlotError<E> {
    Flash(E),
    /// The record is longer than half of the flash.
    Full,
}

/// A place in one half.
#[derive(Debug)]
pub struct Cursor<'f, F> {
    flash: &'f mut F,
    next: usize,
    end: usize,
}

impl<F: NorFlash> Slots<F> {
    /// `flash` has an even number of sectors. Call [`load`](Self::load) before the first save.
    pub const fn new(flash: F) -> Self {
        Self { flash, in_use: None }
    }

    /// Offers each half to `accept`, and tells whether it took one.
    pub fn load(&mut self, mut accept: impl FnMut(Cursor<'_, F>) -> bool) -> bool {
        self.in_use = [Half::First, Half::Second].into_iter().find(|&half| accept(self.cursor(half)));
        self.in_use.is_some()
    }

    /// Has `write` fill the idle half, and then gives up the other. `wrap` makes this type's own
    /// error into that of `write`.
    pub fn save<E>(
        &mut self,
        wrap: impl FnOnce(SlotError<F::Error>) -> E,
        write: impl FnOnce(Cursor<'_, F>) -> Result<(), E>,
    ) -> Result<(), E> {
        let (new, old) = match self.in_use {
            Some(Half::First) => (Half::Second, Half::First),
            _ => (Half::First, Half::Second),
        };
        write(self.cursor(new))?;
        self.in_use = Some(new);
        self.cursor(old).erase_sector().map_err(wrap)
    }

    /// Gives up both halves.
    pub fn clear(&mut self) -> Result<(), SlotError<F::Error>> {
        self.in_use = None;
        [Half::First, Half::Second].into_iter().try_for_each(|half| self.cursor(half).erase_sector())
    }

    fn cursor(&mut self, half: Half) -> Cursor<'_, F> {
        let size = self.flash.capacity() / 2;
        let next = if half == Half::First { 0 } else { size };
        Cursor { flash: &mut self.flash, next, end: next + size }
    }
}

impl<F: NorFlash> Cursor<'_, F> {
    /// Reads on, and gives the number of bytes, which is zero at the half's end.
    pub fn read(&mut self, buffer: &mut [u8]) -> Result<usize, F::Error> {
        let length = buffer.len().min(self.end - self.next);
        self.flash.read(self.next as u32, &mut buffer[..length])?;
        self.next += length;
        Ok(length)
    }

    /// Writes `piece` as the next page of `PAGE` bytes, erasing as needed.
    pub fn write<const PAGE: usize>(&mut self, piece: &[u8]) -> Result<(), SlotError<F::Error>> {
        const { assert!(F::ERASE_SIZE.is_multiple_of(PAGE) && PAGE.is_multiple_of(F::WRITE_SIZE)) };
        let mut page = [0xFF; PAGE];
        let room = page.get_mut(..piece.len()).filter(|_| self.next < self.end);
        room.ok_or(SlotError::Full)?.copy_from_slice(piece);
        if self.next.is_multiple_of(F::ERASE_SIZE) {
            self.erase_sector()?;
        }
        self.flash.write(self.next as u32, &page).map_err(SlotError::Flash)?;
        self.next += PAGE;
        Ok(())
    }

    fn erase_sector(&mut self) -> Result<(), SlotError<F::Error>> {
        self.flash.erase(self.next as u32, (self.next + F::ERASE_SIZE) as u32).map_err(SlotError::Flash)
    }
}
