//! The two ways of wiring the serial port (§8.0).

use lm981x_core::port::Unconnected;

/// The serial port on a byte-wide `SpiDevice` with SEN as its chip select.
///
/// Use mode 0 or 3, MSB first, and an SCLK no faster than MCLK. The three pad bits give MCLK time to
/// register SEN's fall.
///
/// **MCLK must run by itself**, so a [`PinClock`](crate::PinClock) needs [`Pins`] instead. With SDO,
/// `init` reports that mistake; without it, nothing can.
#[derive(Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Spi<S> {
    pub(crate) device: S,
    pub(crate) has_sdo: bool,
}

impl<S> Spi<S> {
    /// With SDO on MISO.
    pub const fn new(device: S) -> Self {
        Self { device, has_sdo: true }
    }

    /// With SDO not connected, so that a stopped MCLK or a missing chip goes unnoticed.
    pub const fn write_only(device: S) -> Self {
        Self { device, has_sdo: false }
    }

    /// Gives the device back.
    pub fn release(self) -> S {
        self.device
    }
}

/// The serial port on plain pins, with exactly 13 clocks a frame. Start with SEN high.
#[derive(Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Pins<O, I> {
    pub(crate) sen: O,
    pub(crate) sclk: O,
    pub(crate) sdi: O,
    pub(crate) sdo: Option<I>,
}

impl<O, I> Pins<O, I> {
    /// With all four pins.
    pub const fn new(sen: O, sclk: O, sdi: O, sdo: I) -> Self {
        Self { sen, sclk, sdi, sdo: Some(sdo) }
    }

    /// Gives back SEN, SCLK, SDI and SDO.
    pub fn release(self) -> (O, O, O, Option<I>) {
        (self.sen, self.sclk, self.sdi, self.sdo)
    }
}

impl<O: embedded_hal::digital::ErrorType> Pins<O, Unconnected<O::Error>> {
    /// With SDO not connected.
    pub const fn write_only(sen: O, sclk: O, sdi: O) -> Self {
        Self { sen, sclk, sdi, sdo: None }
    }
}
