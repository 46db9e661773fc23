//! Commands coming in and answers going out, alike on the UART and on USB. Nothing here waits.

use heapless::{Deque, Vec};

use crate::command::{BadCommand, Command};

/// The UART takes longer over this than the sensor over a row, so the UART is never left idle.
pub type Queue = Deque<u8, 8_192>;
const LONGEST_COMMAND: usize = 96;
const MOST_WAITING_COMMANDS: usize = 4;

/// The UART, or USB.
pub trait Port {
    fn receive(&mut self) -> Option<Event>;

    /// Takes as many of `bytes` as it can now, which may be none, and gives their number. Its interrupt
    /// comes when it can take more.
    fn send(&mut self, bytes: &[u8]) -> usize;
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Event {
    Byte(u8),
    /// Bytes were lost or garbled.
    Noise,
    /// The host has closed the port, or the cable is out.
    HangUp,
}

/// Both links. Answers go to the one whose command was taken last.
pub struct Links<'q, A, B> {
    uart: Link<'q, A>,
    usb: Link<'q, B>,
    asker: Side,
    waiting: Deque<(Side, Parsed), MOST_WAITING_COMMANDS>,
}

type Parsed = Result<Command, BadCommand>;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Side {
    Uart,
    Usb,
}

struct Link<'q, P> {
    port: P,
    outbox: Outbox<'q>,
    line: Vec<u8, LONGEST_COMMAND>,
    is_line_spoilt: bool,
}

struct Outbox<'q> {
    queue: &'q mut Queue,
    has_reader: bool,
}

impl<'q, A: Port, B: Port> Links<'q, A, B> {
    pub fn new(uart: A, usb: B, [for_uart, for_usb]: &'q mut [Queue; 2]) -> Self {
        Self {
            uart: Link::new(uart, for_uart),
            usb: Link::new(usb, for_usb),
            asker: Side::Uart,
            waiting: Deque::new(),
        }
    }

    /// Moves what can be moved on both.
    pub fn serve(&mut self) {
        let mut hear = |side, command| {
            // The latest must get through, since a host greets the board with it.
            if self.waiting.is_full() {
                self.waiting.pop_front();
            }
            let _ = self.waiting.push_back((side, command));
        };
        self.uart.serve(|command| hear(Side::Uart, command));
        self.usb.serve(|command| hear(Side::Usb, command));
    }

    pub fn take_command(&mut self) -> Option<Parsed> {
        let (side, command) = self.waiting.pop_front()?;
        self.asker = side;
        Some(command)
    }

    /// Queues as many of `bytes` as fit, and gives their number. Once the answer is
    /// [cancelled](Self::is_cancelled), what is unsent makes way, so that no reader can hold the board up.
    pub fn offer(&mut self, bytes: &[u8]) -> usize {
        if !self.outbox().has_reader {
            return bytes.len();
        }
        if self.is_cancelled() && self.outbox().queue.is_full() {
            self.drop_unsent();
        }
        let queue = &mut self.outbox().queue;
        bytes.iter().take_while(|&&byte| queue.push_back(byte).is_ok()).count()
    }

    /// Whether the asker has gone, or another command has come on either link.
    pub fn is_cancelled(&mut self) -> bool {
        !self.waiting.is_empty() || !self.outbox().has_reader
    }

    pub fn drop_unsent(&mut self) {
        self.outbox().queue.clear();
    }

    fn outbox(&mut self) -> &mut Outbox<'q> {
        match self.asker {
            Side::Uart => &mut self.uart.outbox,
            Side::Usb => &mut self.usb.outbox,
        }
    }
}

impl<'q, P: Port> Link<'q, P> {
    fn new(port: P, queue: &'q mut Queue) -> Self {
        Self { port, outbox: Outbox { queue, has_reader: true }, line: Vec::new(), is_line_spoilt: false }
    }

    fn serve(&mut self, mut hear: impl FnMut(Parsed)) {
        while let Some(event) = self.port.receive() {
            self.outbox.has_reader = event != Event::HangUp;
            match event {
                Event::Byte(b'\n' | b'\r') => self.end_line().into_iter().for_each(&mut hear),
                Event::Byte(byte) => self.is_line_spoilt |= self.line.push(byte).is_err(),
                Event::Noise => self.is_line_spoilt = true,
                Event::HangUp => {
                    self.end_line();
                    self.outbox.queue.clear();
                }
            }
        }
        loop {
            let (next, _) = self.outbox.queue.as_slices();
            let sent = self.port.send(next);
            if sent == 0 {
                break;
            }
            (0..sent).for_each(|_| _ = self.outbox.queue.pop_front());
        }
    }

    /// `None` for an empty one.
    fn end_line(&mut self) -> Option<Parsed> {
        let line = core::mem::take(&mut self.line);
        let is_spoilt = core::mem::take(&mut self.is_line_spoilt);
        match str::from_utf8(&line) {
            Ok("") if !is_spoilt => None,
            Ok(text) if !is_spoilt => Some(text.parse()),
            _ => Some(Err(BadCommand::UNKNOWN)),
        }
    }
}
