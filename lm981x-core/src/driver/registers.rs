//! The register cache.

use crate::{ConfigError, Error, Mismatch, Mismatches};

/// What a chip's `N` registers should hold, and which of them are known to hold it.
///
/// A bus cycle that is cut short can land in any register, so from [`begin`](Self::begin) until
/// [`end`](Self::end) every register counts as unknown. An error or a dropped future therefore
/// never leaves the cache lying.
#[derive(Debug, Clone)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Registers<const N: usize> {
    wanted: [u8; N],
    /// One bit for each register that holds its wanted value.
    current: u32,
    on_the_bus: bool,
}

impl<const N: usize> Registers<N> {
    /// A cache that wants `image` and knows nothing.
    pub const fn new(image: [u8; N]) -> Self {
        const { assert!(N >= 1 && N <= 32) };
        Self { wanted: image, current: 0, on_the_bus: false }
    }

    /// Checks that the chip has register `address`.
    ///
    /// # Errors
    /// It does not.
    pub const fn check_address(address: u8) -> Result<(), ConfigError> {
        ConfigError::check_range("register address", address as u32, 0, N as u32 - 1)
    }

    /// The value that `address` should hold.
    pub fn wanted(&self, address: u8) -> u8 {
        self.wanted.get(usize::from(address)).copied().unwrap_or(0)
    }

    /// The value that `address` is known to hold, if that is the wanted one.
    pub fn known(&self, address: u8) -> Option<u8> {
        (self.current & bit(address) != 0 && !self.on_the_bus).then(|| self.wanted(address))
    }

    /// Wants the bits of `value` under `mask` in `address`.
    pub fn want(&mut self, address: u8, mask: u8, value: u8) {
        if let Some(wanted) = self.wanted.get_mut(usize::from(address)) {
            let change = (*wanted ^ value) & mask;
            *wanted ^= change;
            if change != 0 {
                self.forget(address);
            }
        }
    }

    /// Wants all of `image`.
    pub fn want_all(&mut self, image: &[u8; N]) {
        for (address, &value) in image.iter().enumerate() {
            self.want(address as u8, 0xFF, value);
        }
    }

    /// Wants the bits of `image` that `fields` name, each by its address and mask.
    pub fn want_fields(&mut self, image: &[u8; N], fields: &[(u8, u8)]) {
        for &(address, mask) in fields {
            self.want(address, mask, image.get(usize::from(address)).copied().unwrap_or(0));
        }
    }

    /// Marks `address` as unknown.
    pub fn forget(&mut self, address: u8) {
        self.current &= !bit(address);
    }

    /// Marks every register as unknown.
    pub fn forget_all(&mut self) {
        self.current = 0;
    }

    /// Whether the last bus cycle was cut short.
    pub const fn was_interrupted(&self) -> bool {
        self.on_the_bus
    }

    /// The lowest address that needs a write, with its value.
    pub fn next_write(&self) -> Option<(u8, u8)> {
        (0..N as u8).find(|&address| self.known(address).is_none()).map(|at| (at, self.wanted(at)))
    }

    /// Call before each bus cycle.
    pub fn begin(&mut self) {
        if self.on_the_bus {
            self.forget_all();
        }
        self.on_the_bus = true;
    }

    /// Call after a bus cycle that succeeded.
    pub fn end(&mut self) {
        self.on_the_bus = false;
    }

    /// Notes that `value` was written to `address`.
    pub fn wrote(&mut self, address: u8, value: u8) {
        self.forget(address);
        if self.wanted.get(usize::from(address)) == Some(&value) {
            self.current |= bit(address);
        }
    }

    /// Compares a read-back of every register, under `masks` of the bits that exist.
    ///
    /// # Errors
    /// Some differ. They are marked unknown, so the next change rewrites them.
    pub fn compare<E, F>(&mut self, found: &[u8; N], masks: &[u8; N]) -> Result<(), Error<E, F>> {
        let mut mismatches = Mismatches::new();
        for (address, (&found, &mask)) in found.iter().zip(masks).enumerate() {
            let address = address as u8;
            let expected = self.wanted(address);
            if (found ^ expected) & mask != 0 {
                self.forget(address);
                // The first few are enough to find the cause.
                let _ = mismatches.push(Mismatch { address, expected, found });
            }
        }
        if mismatches.is_empty() { Ok(()) } else { Err(Error::Mismatch(mismatches)) }
    }
}

pub(super) fn bit(address: u8) -> u32 {
    1u32.checked_shl(address.into()).unwrap_or(0)
}
