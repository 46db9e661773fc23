//! A page scanner that takes its commands from USB, the UART or a button.
#![no_std]
#![no_main]

mod board;
mod calibrating;
mod clocks;
mod failure;
mod features;
mod flash;
mod head;
mod link;
mod machine;
mod pictures;
mod storage;
mod stream;
mod timing;

use embedded_hal::digital::InputPin;
use lm981x_pico::answer::{FAILED, PROMPT};
use lm981x_pico::command::{BadCommand, Command, Request};
use lm981x_pico::link::Queue;
use lm9823_serial::memory_words;
use panic_halt as _;
use rp2040_hal::pac;

use board::{Board, Input};
use failure::Failure;
use features::{HAS_MOTOR, SENSOR};
use link::say;
use machine::Machine;
use pictures::FINISHER_WORDS;
use storage::Storage;

#[cortex_m_rt::entry]
fn main() -> ! {
    static mut SCANNER_MEMORY: [u32; memory_words(&SENSOR.description)] = [0; _];
    static mut FINISHER_MEMORY: [u32; FINISHER_WORDS] = [0; _];
    static mut STREAM_MEMORY: stream::Memory = stream::Memory::EMPTY;
    static mut QUEUES: [Queue; 2] = [const { Queue::new() }; 2];

    // SAFETY: nothing holds one yet, but a debugger's restart leaves them as they were.
    unsafe { rp2040_hal::sio::spinlock_reset() };
    let (storage, settings) = Storage::open();
    let Board { chip, head, uart, usb, mut button } =
        Board::start(pac::Peripherals::take().expect("taken once"), settings, STREAM_MEMORY);
    link::start(uart, usb, QUEUES);
    let mut machine = Machine::new(chip, head, SCANNER_MEMORY, storage);
    if machine.load_calibration() {
        say(format_args!("the calibration is from flash"));
    } else if HAS_MOTOR {
        obey(&mut machine, Command::Calibrate, FINISHER_MEMORY);
    }
    loop {
        say(format_args!("{PROMPT}"));
        match next_command(button.as_mut()) {
            Ok(command) => obey(&mut machine, command, FINISHER_MEMORY),
            Err(error) => say(format_args!("{FAILED}{error}")),
        }
    }
}

fn next_command(mut button: Option<&mut Input>) -> Result<Command, BadCommand> {
    loop {
        if let Some(command) = link::take_command() {
            return command;
        }
        if button.as_mut().is_some_and(|button| button.is_low() == Ok(true)) {
            return Ok(Command::Scan(Request::default()));
        }
    }
}

fn obey(machine: &mut Machine, command: Command, finisher_memory: &mut [u32]) {
    if !matches!(command, Command::Ping(_) | Command::Status) {
        machine.forget_remark();
    }
    let outcome = match command {
        Command::Ping(number) => return say(format_args!("pong {number}")),
        Command::Status => return machine.say_status(),
        Command::Set(change) => machine.set(&change),
        Command::Calibrate => calibrate(machine),
        Command::Scan(request) => machine.scan(&request, finisher_memory),
        Command::Raw(request) => machine.send_raw_lines(&request),
    };
    board::show_busy(false);
    if let Err(failure) = outcome {
        say(format_args!("{FAILED}{failure}"));
        // At start-up, or after the button, nobody may have heard that.
        machine.note(format_args!("{failure}"));
    }
}

fn calibrate(machine: &mut Machine) -> Result<(), Failure> {
    machine.head().go_home()?;
    if machine.find_framing()? {
        let settings = machine.settings;
        say(format_args!("found the framing: latency={} order={}", settings.latency, settings.order));
    }
    machine.calibrate()?;
    machine.say_report();
    Ok(())
}
