//! Exact strobes and their order.

use std::convert::Infallible;

use embedded_hal_mock::eh1::delay::{CheckedDelay, NoopDelay, Transaction as Wait};
use embedded_hal_mock::eh1::digital::{Mock as Pin, State, Transaction as Edge};
use lm9812_parallel::port::{ErrorType, FlexPort, OpenDrain, Unconnected};
use lm9812_parallel::*;

#[test]
fn pins_strobe_with_cs_low_and_rest_with_everything_high() {
    let set = |levels: &str| {
        levels
            .bytes()
            .map(|bit| Edge::set(if bit == b'1' { State::High } else { State::Low }))
            .collect::<Vec<_>>()
    };
    let data = |bit: &str, read| {
        OpenDrain(Pin::new(&[set(bit), set("1"), vec![Edge::get(read)], set("11")].concat()))
    };
    let port = FlexPort::new([data("0", State::High), data("1", State::Low)]);
    let delay = CheckedDelay::new(&vec![Wait::delay_ns(41); 5]);
    let mut pins =
        Pins::new(port, Pin::new(&set("01011")), Pin::new(&set("1011")), Pin::new(&set("0111")), delay)
            .with_strobe(Nanoseconds(10));
    assert_eq!((pins.strobe_write(0b10), pins.strobe_read(), pins.idle()), (Ok(()), Ok(0b01), Ok(())));
    let (port, cs, rd, wr, mut delay) = pins.release();
    port.into_pins().map(|pin| pin.0).into_iter().chain([cs, rd, wr]).for_each(|mut pin| pin.done());
    delay.done();
}

/// A register file that notes each finished cycle: a write with its value, or a read.
#[derive(Default)]
struct Recorder {
    registers: [u8; 32],
    address: Option<u8>,
    cycles: Vec<(Option<u8>, Option<u8>)>,
}

impl ErrorType for Recorder {
    type Error = Infallible;
}

impl Transport for Recorder {
    fn strobe_write(&mut self, byte: u8) -> Result<(), Infallible> {
        match self.address.take() {
            None => self.address = Some(byte),
            Some(address) => {
                self.registers[usize::from(address)] = byte;
                self.cycles.push((Some(address), Some(byte)));
            }
        }
        Ok(())
    }

    fn strobe_read(&mut self) -> Result<u8, Infallible> {
        self.cycles.push((self.address, None));
        Ok(self.registers[usize::from(self.address.take().unwrap_or(0))])
    }
}

type Afe<D> = Lm9812<Recorder, SyncIn<Unconnected<Infallible>>, D>;

fn afe<D: embedded_hal::delay::DelayNs>(delay: D) -> Afe<D> {
    Lm9812::new(Recorder::default(), SyncIn(Unconnected::default()), delay, Config::ccd(Hertz::mhz(16)))
}

#[test]
fn init_follows_section_4_0_1() {
    let mut afe = afe(CheckedDelay::new(&[1_000, 1_000_000, 50_000].map(Wait::delay_ns)));
    afe.init().unwrap();
    let (recorder, _, mut delay) = afe.release();
    delay.done();
    let write = |address, value| (Some(address), Some(value));
    let start = [
        (None, None),
        write(28, 0),
        write(24, 0x02),
        write(25, 0x90),
        write(25, 0x10),
        write(6, 0x55),
        (Some(6), None),
        write(6, 0xAA),
        (Some(6), None),
    ];
    assert_eq!(recorder.cycles[..9], start);
    let positions: Vec<_> =
        recorder.cycles.iter().filter(|cycle| cycle.0 == Some(22)).map(|cycle| cycle.1).collect();
    assert_eq!(positions, [Some(31), Some(10), None]);
    assert_eq!(
        recorder.cycles[recorder.cycles.len() - 29..],
        (0..29).map(|address| (Some(address), None)).collect::<Vec<_>>()
    );
}

#[test]
fn changes_write_only_their_registers() {
    let mut afe = afe(NoopDelay);
    afe.init().unwrap();
    afe.set_gain(Channel::Blue, Pga::new(5).unwrap().boosted())
        .and(afe.set_offset(Channel::Green, Offset::MIN))
        .unwrap();
    assert!(
        matches!(afe.set_gain(Channel::Red, Pga::UNITY.boosted()), Err(Error::Config(error)) if error.field() == "boost")
    );
    afe.power_down().unwrap();
    assert!(afe.start().unwrap_err().to_string().contains("standby"));
    afe.power_up().and(afe.write_register(19, 9)).unwrap();
    for position in [12, 11, 31, 30, 28] {
        afe.write_register(22, position).unwrap();
    }
    afe.start().unwrap();
    let running = Err(Error::Fault(Fault::Running));
    assert_eq!(
        [afe.start(), afe.verify(), afe.set_offset(Channel::Red, Offset::MAX), afe.write_register(6, 1)],
        [(); 4].map(|()| running.clone())
    );
    afe.allow_writes_while_running(true);
    assert_eq!(
        (afe.set_gain(Channel::Green, Pga::MIN), afe.verify(), afe.config().analog.offsets.red),
        (Ok(()), running, Offset::ZERO)
    );
    let mut other = *afe.config();
    other.line.sync = config::SyncMode::Out;
    assert!(
        matches!(afe.configure(&other), Err(Error::Config(error)) if error.field() == "sync")
            && afe.write_register(29, 0).is_err()
    );

    let cycles = afe.release().0.cycles;
    let after_init: Vec<_> = cycles
        .rsplit(|cycle| cycle.1.is_none())
        .next()
        .unwrap()
        .iter()
        .map(|cycle| (cycle.0.unwrap(), cycle.1.unwrap()))
        .collect();
    let positions = [12, 31, 11, 31, 31, 29, 30, 28].map(|position| (22, position));
    assert_eq!(
        after_init,
        [&[(5, 0x85), (1, 0x3F), (25, 0x90), (25, 0x10), (19, 9)][..], &positions, &[(4, 0)]].concat()
    );
}
