//! The three ways of wiring the serial port (§2.1). All use mode 0, with SCLK at most 8 MHz.

/// The order in which an SPI peripheral is set to shift. The chip always gets the low bit first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum BitOrder {
    /// The usual order; the driver mirrors each byte.
    MsbFirst,
    /// The chip's own order.
    LsbFirst,
}

impl BitOrder {
    pub(crate) const fn convert(self, byte: u8) -> u8 {
        match self {
            Self::MsbFirst => byte.reverse_bits(),
            Self::LsbFirst => byte,
        }
    }
}

/// The serial port on an `SpiDevice`, whose chip select goes to CS or nowhere (CS tied low).
///
/// It cannot clock with CS high, so it recovers from a lost byte but not from a lost bit.
#[derive(Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Spi<S> {
    pub(crate) device: S,
    pub(crate) order: BitOrder,
}

impl<S> Spi<S> {
    /// A transport on a device that shifts in `order`.
    pub const fn new(device: S, order: BitOrder) -> Self {
        Self { device, order }
    }

    /// Gives the device back.
    pub fn release(self) -> S {
        self.device
    }
}

/// The serial port on an `SpiBus` with its own CS pin, which can resynchronise the chip.
#[derive(Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct SpiWithCs<S, O> {
    pub(crate) bus: S,
    pub(crate) cs: O,
    pub(crate) order: BitOrder,
}

impl<S, O> SpiWithCs<S, O> {
    /// A transport on a bus that shifts in `order`. Start with CS high.
    pub const fn new(bus: S, cs: O, order: BitOrder) -> Self {
        Self { bus, cs, order }
    }

    /// Gives back the bus and CS.
    pub fn release(self) -> (S, O) {
        (self.bus, self.cs)
    }
}

/// The serial port on plain pins.
#[derive(Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Pins<O, I> {
    pub(crate) cs: Option<O>,
    pub(crate) sclk: O,
    pub(crate) sdi: O,
    pub(crate) sdo: I,
}

impl<O, I> Pins<O, I> {
    /// With all four pins. Start with CS high and SCLK low.
    pub const fn new(cs: O, sclk: O, sdi: O, sdo: I) -> Self {
        Self { cs: Some(cs), sclk, sdi, sdo }
    }

    /// With CS tied low. Start with SCLK low.
    pub const fn cs_tied_low(sclk: O, sdi: O, sdo: I) -> Self {
        Self { cs: None, sclk, sdi, sdo }
    }

    /// Gives back CS, SCLK, SDI and SDO.
    pub fn release(self) -> (Option<O>, O, O, I) {
        (self.cs, self.sclk, self.sdi, self.sdo)
    }
}
