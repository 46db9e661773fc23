//! The control byte, whose layout is in a figure that we do not have.

use lm981x_core::ConfigError;

/// The level of the read/write bit that means "read".
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum ReadLevel {
    /// One reads, zero writes.
    High,
    /// Zero reads, one writes.
    Low,
}

/// Which end of the address comes first on the wire. The wrong one swaps registers 1 and 4, and 3
/// and 6, and read-back cannot show it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum AddressOrder {
    /// A0, A1, A2: low bit first, like the data.
    A0First,
    /// A2, A1, A0.
    A2First,
}

/// Where the read/write bit and the address lie in the control byte (§2.1, Figure 13). Bit 0 is the
/// first on the wire. The other bits are sent as zero.
///
/// ```
/// use lm9811_spi::{ControlLayout, ReadLevel};
/// // A0-A2 come first, then a bit that is low to read:
/// let layout = ControlLayout::new(3, ReadLevel::Low, 0)?;
/// # assert_eq!(layout.address_bit(), 0);
/// # Ok::<(), lm9811_spi::ConfigError>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct ControlLayout {
    read_write_bit: u8,
    read_level: ReadLevel,
    address_bit: u8,
    address_order: AddressOrder,
}

impl ControlLayout {
    /// The default, and **no more than a guess**: bit 0 is high to read, and bits 1-3 are A0-A2.
    pub const GUESS: Self = Self {
        read_write_bit: 0,
        read_level: ReadLevel::High,
        address_bit: 1,
        address_order: AddressOrder::A0First,
    };

    /// A layout with A0 in `address_bit`, and A1 and A2 in the two bits after it.
    ///
    /// # Errors
    /// The bits overlap or do not fit a byte.
    pub const fn new(
        read_write_bit: u8,
        read_level: ReadLevel,
        address_bit: u8,
    ) -> Result<Self, ConfigError> {
        if address_bit > 5 {
            Err(ConfigError::needs("address_bit", address_bit as u32, "room for three bits in a byte"))
        } else if read_write_bit > 7 || read_write_bit.wrapping_sub(address_bit) < 3 {
            Err(ConfigError::needs(
                "read_write_bit",
                read_write_bit as u32,
                "a bit of the byte outside the address",
            ))
        } else {
            Ok(Self { read_write_bit, read_level, address_bit, address_order: AddressOrder::A0First })
        }
    }

    /// The same bits, with the address in `order`.
    #[must_use]
    pub const fn with_address_order(self, order: AddressOrder) -> Self {
        Self { address_order: order, ..self }
    }

    /// The 60 layouts that read-back can tell apart, each with A0 first.
    pub fn all() -> impl Iterator<Item = Self> {
        (0..96u8).filter_map(|n| {
            Self::new(n / 2 % 8, if n % 2 == 0 { ReadLevel::High } else { ReadLevel::Low }, n / 16).ok()
        })
    }

    /// The same layouts, in groups that differ only in the place of the address.
    pub(crate) fn by_read_write_bit() -> impl Iterator<Item = impl Iterator<Item = Self>> {
        (0..16u8).map(|group| {
            let level = if group % 2 == 0 { ReadLevel::High } else { ReadLevel::Low };
            (0..6).filter_map(move |address_bit| Self::new(group / 2, level, address_bit).ok())
        })
    }

    /// The place of the read/write bit.
    pub const fn read_write_bit(self) -> u8 {
        self.read_write_bit
    }

    /// Its level for a read.
    pub const fn read_level(self) -> ReadLevel {
        self.read_level
    }

    /// The place of the address's first bit.
    pub const fn address_bit(self) -> u8 {
        self.address_bit
    }

    /// Which bit that is.
    pub const fn address_order(self) -> AddressOrder {
        self.address_order
    }

    pub(crate) fn write(self, address: u8) -> u8 {
        let address = match self.address_order {
            AddressOrder::A0First => address,
            AddressOrder::A2First => (address & 1) << 2 | address & 2 | (address & 4) >> 2,
        };
        (u8::from(self.read_level == ReadLevel::Low) << self.read_write_bit) + (address << self.address_bit)
    }

    pub(crate) fn read(self, address: u8) -> u8 {
        self.write(address) ^ (1 << self.read_write_bit)
    }
}
