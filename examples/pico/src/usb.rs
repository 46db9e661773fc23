//! The board as a CDC serial port.

use usb_device::bus::{UsbBus, UsbBusAllocator};
use usb_device::device::{StringDescriptors, UsbDevice, UsbDeviceBuilder, UsbDeviceState, UsbVidPid};
use usbd_serial::{SerialPort, USB_CLASS_CDC};

use crate::link::{Event, Port};

/// pid.codes' test identity, which anyone may use in private. A product needs its own.
pub const VENDOR: u16 = 0x1209;
pub const PRODUCT: u16 = 0x0001;
/// With less, an RP2040 must answer Windows' first request within microseconds.
const CONTROL_PACKET_BYTES: u8 = 64;

pub struct Usb<'b, B: UsbBus> {
    device: UsbDevice<'b, B>,
    serial: SerialPort<'b, B>,
    was_connected: bool,
    was_open: bool,
    has_hung_up: bool,
}

impl<'b, B: UsbBus> Usb<'b, B> {
    pub fn new(bus: &'b UsbBusAllocator<B>) -> Self {
        let serial = SerialPort::new(bus);
        let device = UsbDeviceBuilder::new(bus, UsbVidPid(VENDOR, PRODUCT))
            .strings(&[StringDescriptors::default().product("lm981x Pico scanner")])
            .and_then(|builder| builder.max_packet_size_0(CONTROL_PACKET_BYTES))
            .expect("they are valid")
            .device_class(USB_CLASS_CDC)
            .build();
        Self { device, serial, was_connected: false, was_open: false, has_hung_up: false }
    }

    /// A Pico that has its own supply sees a pulled cable as a suspended bus. Not every program raises
    /// DTR, so only its fall counts.
    fn poll(&mut self) {
        self.device.poll(&mut [&mut self.serial]);
        let is_connected = self.device.state() == UsbDeviceState::Configured;
        let is_open = self.serial.dtr();
        self.has_hung_up |= (self.was_connected && !is_connected) || (self.was_open && !is_open);
        self.was_connected = is_connected;
        self.was_open = is_open;
    }
}

impl<B: UsbBus> Port for Usb<'_, B> {
    fn receive(&mut self) -> Option<Event> {
        self.poll();
        let mut byte = [0];
        match self.serial.read(&mut byte) {
            Ok(1) => Some(Event::Byte(byte[0])),
            _ => core::mem::take(&mut self.has_hung_up).then_some(Event::HangUp),
        }
    }

    fn send(&mut self, bytes: &[u8]) -> usize {
        if bytes.is_empty() || !self.was_connected { 0 } else { self.serial.write(bytes).unwrap_or(0) }
    }
}
