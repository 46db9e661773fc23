//! The UART: a queue of bytes going out, and a line coming in.
//!
//! It moves whenever the firmware waits, so it takes no time from a line that is being corrected.

use core::fmt;

use embedded_hal::digital::InputPin;
use heapless::{Deque, Vec};
use lm981x_pico::command::{BadCommand, Command};

use crate::board::{Input, Uart};

/// A row of the widest picture, so that the next can be scanned while it goes out.
pub type Queue = Deque<u8, 16_384>;
const LONGEST_COMMAND: usize = 96;

pub struct Link {
    uart: Uart,
    /// The host's RTS.
    host_is_full: Input,
    queue: &'static mut Queue,
    line: Vec<u8, LONGEST_COMMAND>,
    is_line_spoilt: bool,
    command: Option<Result<Command, BadCommand>>,
}

impl Link {
    pub fn new(uart: Uart, host_is_full: Input, queue: &'static mut Queue) -> Self {
        Self { uart, host_is_full, queue, line: Vec::new(), is_line_spoilt: false, command: None }
    }

    /// Moves at most a byte each way.
    pub fn poll(&mut self) {
        if self.uart.uart_is_writable()
            && self.host_is_full.is_low() == Ok(true)
            && let Some(byte) = self.queue.pop_front()
        {
            self.uart.write_full_blocking(&[byte]);
        }
        if self.command.is_none() && self.uart.uart_is_readable() {
            self.receive();
        }
    }

    /// Queues `byte`, and waits for room if it must.
    pub fn send(&mut self, byte: u8) {
        while self.queue.push_back(byte).is_err() {
            self.poll();
        }
    }

    /// Waits until `bytes` more fit, and tells whether they do. A command that comes empties the
    /// queue and ends the wait.
    pub fn make_room(&mut self, bytes: usize) -> bool {
        while self.command.is_none() {
            if self.queue.len() + bytes <= self.queue.capacity() {
                return true;
            }
            self.poll();
        }
        self.queue.clear();
        false
    }

    /// Waits until all has gone out, or a command has come.
    pub fn flush(&mut self) {
        while !self.queue.is_empty() && self.command.is_none() {
            self.poll();
        }
    }

    pub fn take_command(&mut self) -> Option<Result<Command, BadCommand>> {
        self.poll();
        self.command.take()
    }

    fn receive(&mut self) {
        let mut byte = [0];
        match (self.uart.read_raw(&mut byte).is_ok(), byte) {
            (true, [b'\n' | b'\r']) => {
                let text = str::from_utf8(&self.line).ok().filter(|_| !self.is_line_spoilt);
                if text != Some("") {
                    self.command = Some(text.map_or(Err(BadCommand::UNKNOWN), str::parse));
                }
                (self.line, self.is_line_spoilt) = (Vec::new(), false);
            }
            (true, [byte]) => self.is_line_spoilt |= self.line.push(byte).is_err(),
            (false, _) => self.is_line_spoilt = true,
        }
    }

    /// Queues a line of text.
    pub fn say(&mut self, line: fmt::Arguments<'_>) {
        // Only a `Display` could fail, and none here does.
        let _ = fmt::Write::write_fmt(self, format_args!("{line}\n"));
    }
}

impl fmt::Write for Link {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        text.bytes().for_each(|byte| self.send(byte));
        Ok(())
    }
}
