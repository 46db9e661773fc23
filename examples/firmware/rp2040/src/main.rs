//! A page scanner that takes its commands from the UART, or from a button.
#![no_std]
#![no_main]

mod board;
mod clocks;
mod flash;
mod head;
mod link;
mod motor;
mod page;
mod stream;
mod timing;

use core::fmt;

use embedded_hal::digital::InputPin;
use lm981x_pico::answer::{FAILED, PROMPT};
use lm981x_pico::command::{BadCommand, Command, Request};
use lm981x_pico::slots::Slots;
use lm9823_serial::scan::StoreError;
use lm9823_serial::{PageScanner, memory_words};
use panic_halt as _;
use rp2040_hal::pac;

use board::{Board, Input, SamplingPins};
use flash::{Flash, PAGE_BYTES};
use head::{Head, Scanner};
use link::{Link, Queue};
use motor::Motor;
use page::{FINISHER_WORDS, Failure};
use timing::SENSOR;

struct Firmware {
    scanner: Scanner,
    slots: Slots<Flash>,
    button: Input,
    /// Until the chip has been configured.
    sampling_pins: Option<SamplingPins>,
    finisher_memory: &'static mut [u32],
}

#[cortex_m_rt::entry]
fn main() -> ! {
    static mut MEMORY: [u32; memory_words(&SENSOR)] = [0; _];
    static mut FINISHER_MEMORY: [u32; FINISHER_WORDS] = [0; _];
    static mut QUEUE: Queue = Queue::new();

    let board = Board::start(pac::Peripherals::take().expect("taken once"));
    let head = Head {
        stream: board.stream,
        motor: Motor::new(board.step, board.direction, board.timer),
        link: Link::new(board.uart, board.host_is_full, QUEUE),
        lamp: board.lamp,
    };
    let mut firmware = Firmware {
        scanner: PageScanner::new(board.chip, head, &SENSOR, &mut MEMORY[..])
            .expect("the chip suits the sensor"),
        slots: Slots::new(Flash),
        button: board.button,
        sampling_pins: Some(board.sampling_pins),
        finisher_memory: FINISHER_MEMORY,
    };
    if firmware.load() {
        firmware.say(format_args!("the calibration is from flash"));
    } else {
        firmware.obey(Command::Calibrate);
    }
    loop {
        firmware.say(format_args!("{PROMPT}"));
        match firmware.next_command() {
            Ok(command) => firmware.obey(command),
            Err(error) => firmware.say(format_args!("{FAILED}{error}")),
        }
    }
}

impl Firmware {
    fn next_command(&mut self) -> Result<Command, BadCommand> {
        loop {
            if let Some(command) = self.scanner.head_mut().link.take_command() {
                return command;
            }
            if self.button.is_low() == Ok(true) {
                return Ok(Command::Scan(Request::default()));
            }
        }
    }

    fn obey(&mut self, command: Command) {
        let outcome = match command {
            Command::Ping(number) => return self.say(format_args!("pong {number}")),
            Command::Calibrate => self.calibrate(),
            Command::Scan(request) => {
                self.wake().and_then(|()| page::scan(&mut self.scanner, &request, self.finisher_memory))
            }
        };
        board::show_busy(false);
        if let Err(error) = outcome {
            self.say(format_args!("{FAILED}{error}"));
        }
    }

    fn wake(&mut self) -> Result<(), Failure> {
        self.scanner.power_up()?;
        self.sampling_pins.take().into_iter().for_each(SamplingPins::give_to_pio);
        Ok(())
    }

    fn calibrate(&mut self) -> Result<(), Failure> {
        self.wake()?;
        self.scanner.calibrate()?;
        let report = self.scanner.calibrations().next().map(|calibration| *calibration.report());
        report.into_iter().for_each(|report| self.say(format_args!("{report}")));
        if let Err(error) = self.save() {
            self.say(format_args!("{FAILED}the calibration is in use, but not kept: {error:?}"));
        }
        Ok(())
    }

    fn load(&mut self) -> bool {
        self.slots
            .load(|mut cursor| self.scanner.load(&mut [0; PAGE_BYTES], |buffer| cursor.read(buffer)).is_ok())
    }

    fn save(&mut self) -> Result<(), impl fmt::Debug + use<>> {
        self.slots.save(StoreError::Storage, |mut cursor| {
            self.scanner.save(&mut [0; PAGE_BYTES], |piece| cursor.write::<PAGE_BYTES>(piece))
        })
    }

    fn say(&mut self, line: fmt::Arguments<'_>) {
        self.scanner.head_mut().link.say(line);
    }
}
