//! The links to the host. Their interrupts keep them going while a line is corrected.

use core::cell::RefCell;
use core::fmt;

use cortex_m::peripheral::NVIC;
use critical_section::Mutex;
use embedded_hal::digital::InputPin;
use lm981x_pico::command::{BadCommand, Command};
use lm981x_pico::link::{Event, Links, Port, Queue};
use lm981x_pico::usb::Usb;
use rp2040_hal::pac::{Interrupt, interrupt};
use rp2040_hal::usb::UsbBus;

use crate::board::{self, Input};

/// What is queued with interrupts masked. The UART's FIFO outlasts that.
const PIECE_BYTES: usize = 64;

type BothLinks = Links<'static, Uart, Usb<'static, UsbBus>>;

static LINKS: Mutex<RefCell<Option<BothLinks>>> = Mutex::new(RefCell::new(None));

pub struct Uart {
    pub peripheral: board::Uart,
    /// The host's RTS. It has no interrupt, so its fall is seen when the firmware next sends or waits.
    pub host_is_full: Input,
}

impl Port for Uart {
    fn receive(&mut self) -> Option<Event> {
        let mut byte = [0];
        match self.peripheral.read_raw(&mut byte) {
            Ok(_) => Some(Event::Byte(byte[0])),
            Err(nb::Error::WouldBlock) => None,
            Err(nb::Error::Other(_)) => Some(Event::Noise),
        }
    }

    fn send(&mut self, bytes: &[u8]) -> usize {
        if bytes.is_empty() || self.host_is_full.is_high() == Ok(true) {
            self.peripheral.disable_tx_interrupt();
            return 0;
        }
        self.peripheral.enable_tx_interrupt();
        self.peripheral.write_raw(bytes).map_or(0, |rest| bytes.len() - rest.len())
    }
}

pub fn start(mut uart: Uart, usb: Usb<'static, UsbBus>, queues: &'static mut [Queue; 2]) {
    uart.peripheral.enable_rx_interrupt();
    critical_section::with(|section| LINKS.replace(section, Some(Links::new(uart, usb, queues))));
    // SAFETY: their handlers share nothing but `LINKS`.
    unsafe {
        NVIC::unmask(Interrupt::UART0_IRQ);
        NVIC::unmask(Interrupt::USBCTRL_IRQ);
    }
}

#[interrupt]
fn UART0_IRQ() {
    with(Links::serve);
}

#[interrupt]
fn USBCTRL_IRQ() {
    with(Links::serve);
}

fn with<R>(act: impl FnOnce(&mut BothLinks) -> R) -> R {
    critical_section::with(|section| {
        act(LINKS.borrow_ref_mut(section).as_mut().expect("they have been started"))
    })
}

pub fn take_command() -> Option<Result<Command, BadCommand>> {
    with(Links::serve);
    with(Links::take_command)
}

/// Queues `bytes` for whoever asked. It waits for room until the answer is cancelled.
pub fn send(mut bytes: &[u8]) {
    while !bytes.is_empty() {
        let piece = &bytes[..bytes.len().min(PIECE_BYTES)];
        bytes = &bytes[with(|links| links.offer(piece))..];
        with(Links::serve);
    }
}

/// Tells whether the answer has been cancelled, and if so drops what is unsent.
pub fn give_up_if_cancelled() -> bool {
    with(|links| {
        let is_cancelled = links.is_cancelled();
        if is_cancelled {
            links.drop_unsent();
        }
        is_cancelled
    })
}

/// Queues a line of text.
pub fn say(line: fmt::Arguments<'_>) {
    struct Text;
    impl fmt::Write for Text {
        fn write_str(&mut self, text: &str) -> fmt::Result {
            send(text.as_bytes());
            Ok(())
        }
    }
    // Only a `Display` could fail, and none here does.
    let _ = fmt::Write::write_fmt(&mut Text, format_args!("{line}\n"));
}
