//! Both links, with USB on a mock bus. The requests are from USB 2.0's chapter 9 and CDC's PSTN 1.2.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::rc::Rc;

use lm981x_pico::command::{BadCommand, Command};
use lm981x_pico::link::{Event, Links, Port, Queue};
use lm981x_pico::usb::Usb;
use usb_device::bus::{PollResult, UsbBusAllocator};

use crate::usb_bus::Bus;

const GET_DEVICE: [u8; 8] = [0x80, 6, 0, 1, 0, 0, 64, 0];
const SET_ADDRESS_9: [u8; 8] = [0x00, 5, 9, 0, 0, 0, 0, 0];
const GET_CONFIGURATION: [u8; 8] = [0x80, 6, 0, 2, 0, 0, 255, 0];
const SET_CONFIGURATION: [u8; 8] = [0x00, 9, 1, 0, 0, 0, 0, 0];
const RAISE_DTR: [u8; 8] = [0x21, 0x22, 1, 0, 0, 0, 0, 0];
const DROP_DTR: [u8; 8] = [0x21, 0x22, 0, 0, 0, 0, 0, 0];
const PACKET: usize = 64;

#[derive(Default)]
struct Wires {
    coming: VecDeque<Event>,
    sent: Vec<u8>,
}

struct Uart(Rc<RefCell<Wires>>);

impl Port for Uart {
    fn receive(&mut self) -> Option<Event> {
        self.0.borrow_mut().coming.pop_front()
    }

    fn send(&mut self, bytes: &[u8]) -> usize {
        self.0.borrow_mut().sent.extend(bytes);
        bytes.len()
    }
}

/// The board is served only where its interrupt would come: after each transaction.
struct Rig {
    links: Links<'static, Uart, Usb<'static, Bus>>,
    bus: Bus,
    uart: Rc<RefCell<Wires>>,
    bulk_in: u8,
    bulk_out: u8,
}

impl Rig {
    fn new() -> Self {
        let (bus, uart) = (Bus::default(), Rc::<RefCell<Wires>>::default());
        let usb = Usb::new(Box::leak(Box::new(UsbBusAllocator::new(bus.clone()))));
        let links = Links::new(Uart(uart.clone()), usb, Box::leak(Box::new([Queue::new(), Queue::new()])));
        Self { links, bus, uart, bulk_in: 0, bulk_out: 0 }
    }

    fn opened() -> Self {
        let mut rig = Self::new();
        rig.enumerate();
        rig.control(RAISE_DTR);
        rig
    }

    fn signal(&mut self, event: PollResult) {
        self.bus.controller().event = Some(event);
        self.links.serve();
    }

    fn control(&mut self, setup: [u8; 8]) -> Vec<u8> {
        self.bus.controller().setup = Some(setup);
        self.links.serve();
        let mut data = Vec::new();
        loop {
            let packet = self.bus.take(0x80).expect("the device answers");
            self.links.serve();
            data.extend(&packet);
            if packet.len() < PACKET {
                break;
            }
        }
        if setup[0] & 0x80 != 0 {
            assert!(self.bus.give(0, &[]));
            self.links.serve();
        }
        data
    }

    /// Gives the device's descriptor, and each of its configuration's.
    fn enumerate(&mut self) -> (Vec<u8>, Vec<Vec<u8>>) {
        self.signal(PollResult::Reset);
        let device = self.control(GET_DEVICE);
        self.control(SET_ADDRESS_9);
        let mut rest = self.control(GET_CONFIGURATION);
        let next =
            || rest.first().copied().map(|length| rest.drain(..usize::from(length)).collect::<Vec<_>>());
        let descriptors: Vec<_> = std::iter::from_fn(next).collect();
        for descriptor in &descriptors {
            match descriptor[..] {
                [7, 5, address @ 0x80..=0xFF, 2, 64, 0, _] => self.bulk_in = address,
                [7, 5, address, 2, 64, 0, _] => self.bulk_out = address,
                _ => {}
            }
        }
        self.control(SET_CONFIGURATION);
        (device, descriptors)
    }

    fn write(&mut self, text: &str) {
        for packet in text.as_bytes().chunks(PACKET) {
            assert!(self.bus.give(self.bulk_out, packet));
            self.links.serve();
        }
    }

    fn type_on_uart(&mut self, text: &str) {
        self.uart.borrow_mut().coming.extend(text.bytes().map(Event::Byte));
        self.links.serve();
    }

    fn read_packets(&mut self) -> Vec<Vec<u8>> {
        std::iter::from_fn(|| self.bus.take(self.bulk_in).inspect(|_| self.links.serve())).collect()
    }

    /// Sends as the firmware does, until it would have to wait. Gives what is left.
    fn answer<'b>(&mut self, mut bytes: &'b [u8]) -> &'b [u8] {
        loop {
            let taken = self.links.offer(&bytes[..bytes.len().min(PACKET)]);
            self.links.serve();
            bytes = &bytes[taken..];
            if taken == 0 {
                return bytes;
            }
        }
    }

    fn command(&mut self) -> Command {
        self.links.take_command().unwrap().unwrap()
    }

    /// Has USB ask for a page, and sends until the reader holds it up. Gives what is left.
    fn begin_page<'b>(&mut self, page: &'b [u8]) -> &'b [u8] {
        self.write("scan\n");
        assert!(matches!(self.command(), Command::Scan(_)));
        let rest = self.answer(page);
        assert!(!rest.is_empty() && !self.links.is_cancelled());
        rest
    }

    fn finish_page(&mut self, mut rest: &[u8]) -> Vec<u8> {
        let mut read = Vec::new();
        while !rest.is_empty() {
            read.extend(self.read_packets().concat());
            rest = self.answer(rest);
        }
        [read, self.read_packets().concat()].concat()
    }
}

fn page() -> Vec<u8> {
    (0..100_000u32).map(|at| (at % 251) as u8).collect()
}

#[test]
fn it_enumerates_as_a_cdc_serial_port_with_the_test_identity() {
    let mut rig = Rig::new();
    let (device, descriptors) = rig.enumerate();
    assert_eq!(
        (device.len(), device[4], device[7], &device[8..12]),
        (18, 2, 64, &[0x09, 0x12, 0x01, 0x00][..])
    );
    let interfaces = descriptors.iter().filter(|descriptor| descriptor[1] == 4);
    assert_eq!(
        interfaces.map(|interface| [interface[5], interface[6]]).collect::<Vec<_>>(),
        [[2, 2], [10, 0]]
    );
    assert_eq!(rig.bus.controller().address, 9);
    assert!(rig.bulk_in != 0 && rig.bulk_out != 0);
}

#[test]
fn each_link_gets_the_answers_to_its_own_commands() {
    let mut rig = Rig::opened();
    rig.answer(b"started\n");
    rig.write("pi");
    rig.type_on_uart("ping 1\r\n");
    rig.write("ng 2\n");
    for (number, answer) in [(1, b"one\n"), (2, b"two\n")] {
        assert_eq!(rig.command(), Command::Ping(number));
        rig.answer(answer);
    }
    assert_eq!(rig.uart.borrow().sent, b"started\none\n");
    assert_eq!(rig.read_packets().concat(), b"two\n");
}

#[test]
fn a_garbled_or_endless_line_is_no_command_and_the_latest_command_gets_through() {
    let mut rig = Rig::opened();
    rig.type_on_uart("scan rows=1");
    rig.uart.borrow_mut().coming.push_back(Event::Noise);
    rig.type_on_uart("0\n");
    rig.write(&format!("scan{}rows=1\n", " ".repeat(200)));
    assert_eq!([(); 2].map(|()| rig.links.take_command()), [Some(Err(BadCommand::UNKNOWN)); 2]);
    rig.write(&format!("{}ping 5\n", "calibrate\n".repeat(20)));
    assert_eq!(std::iter::from_fn(|| rig.links.take_command()).last(), Some(Ok(Command::Ping(5))));
}

/// A host's read goes on until a short packet comes.
#[test]
fn an_answer_of_whole_packets_is_ended_by_an_empty_one() {
    let mut rig = Rig::opened();
    rig.write(&format!("{:63}\n", "ping 3"));
    assert_eq!(rig.command(), Command::Ping(3));
    for packets in [1, 3] {
        rig.answer(&page()[..packets * PACKET]);
        let lengths: Vec<_> = rig.read_packets().iter().map(Vec::len).collect();
        assert_eq!(lengths, [vec![PACKET; packets], vec![0]].concat());
    }
}

#[test]
fn a_stalled_reader_holds_the_page_up_and_loses_nothing() {
    let (mut rig, page) = (Rig::opened(), page());
    let rest = rig.begin_page(&page);
    assert_eq!(rig.answer(rest).len(), rest.len());
    assert!(rig.finish_page(rest) == page);
}

#[test]
fn a_reader_that_stays_stalled_does_not_keep_the_board_from_the_other_link() {
    let (mut rig, page) = (Rig::opened(), page());
    let rest = rig.begin_page(&page);
    rig.type_on_uart("ping 4\n");
    assert!(rig.links.is_cancelled() && rig.answer(rest).is_empty());
    assert_eq!(rig.command(), Command::Ping(4));
    rig.answer(b"pong 4\n");
    assert_eq!(rig.uart.borrow().sent, b"pong 4\n");
}

#[test]
fn unplugging_or_closing_cancels_the_page_and_the_next_host_is_answered() {
    let page = page();
    for is_unplugged in [true, false] {
        let mut rig = Rig::opened();
        let rest = rig.begin_page(&page);
        if is_unplugged {
            rig.signal(PollResult::Suspend);
        } else {
            rig.control(DROP_DTR);
        }
        assert!(rig.links.is_cancelled() && rig.answer(rest).is_empty());
        if is_unplugged {
            rig.enumerate();
        }
        // A program that does not raise DTR is answered too.
        rig.write("ping 6\n");
        assert_eq!(rig.command(), Command::Ping(6));
        assert!(!rig.links.is_cancelled() && rig.answer(b"pong 6\n").is_empty());
        let read = rig.read_packets().concat();
        // Only a bus reset empties the controller's and the class's buffers.
        assert!(read.ends_with(b"pong 6\n") && read.len() <= 7 + if is_unplugged { 0 } else { 3 * PACKET });
    }
}

/// Interrupts are masked then, so the controller alone answers the host.
#[test]
fn what_the_host_does_during_a_flash_write_is_taken_up_after_it() {
    let mut rig = Rig::opened();
    rig.write("calibrate\n");
    assert_eq!(rig.command(), Command::Calibrate);
    let report = &page()[..500];
    rig.answer(report);

    let first = rig.bus.take(rig.bulk_in).unwrap();
    assert_eq!(rig.bus.take(rig.bulk_in), None);
    assert!(rig.bus.give(rig.bulk_out, b"pin") && !rig.bus.give(rig.bulk_out, b"g 8\n"));
    rig.bus.controller().setup = Some(GET_DEVICE);

    rig.links.serve();
    assert_eq!(rig.bus.take(0x80).unwrap().len(), 18);
    rig.write("g 8\n");
    assert_eq!([first, rig.read_packets().concat()].concat(), report);
    assert_eq!(rig.command(), Command::Ping(8));
}
