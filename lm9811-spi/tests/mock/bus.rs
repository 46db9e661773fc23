//! Exact bytes and edges.

use embedded_hal_mock::eh1::delay::{CheckedDelay, NoopDelay, Transaction as Wait};
use embedded_hal_mock::eh1::digital::{Mock as Pin, State, Transaction as Edge};
use embedded_hal_mock::eh1::spi::{Mock, Transaction};
use lm9811_spi::*;

/// §8.0's list.
const CCD: [u8; 8] = [0x8A, 0xE8, 0xF0, 0x83, 0x05, 0, 0, 0];

fn pin(levels: &str, call: fn(State) -> Edge) -> Pin {
    Pin::new(
        &levels
            .bytes()
            .map(|bit| call(if bit == b'1' { State::High } else { State::Low }))
            .collect::<Vec<_>>(),
    )
}

#[test]
fn init_proves_the_layout_then_writes_and_verifies_low_bit_first() {
    // Control byte, data out and data back, in the default layout.
    let write = |(address, value): (u8, u8)| [2 * address, value, 0];
    let read = |(address, value): (u8, u8)| [2 * address + 1, 0, value];
    let both =
        |values: [u8; 8]| (0..).zip(values).map(write).chain((0..).zip(values).map(read)).collect::<Vec<_>>();
    let frames = [
        both([0x80, 0x90, 0xA0, 0xB0, 0xC0, 0xD0, 0xE0, 0xF0]),
        both([0x70, 0x60, 0x50, 0x40, 0x30, 0x20, 0x10, 0x00]),
        // Whole bytes, in register 5.
        [(5, 0x55), (5, 0xAA)].into_iter().flat_map(|echo| [write(echo), read(echo)]).collect(),
        both(CCD),
        // VGA 9; +3, whose sign is in register 6; -3; standby and back; an invalid raw value.
        [(6, 0x09), (6, 0x49), (7, 0x30), (6, 0x09), (6, 0x29), (6, 0x09), (1, 0xF4)].map(write).to_vec(),
    ]
    .concat();
    for (order, wire) in
        [(BitOrder::MsbFirst, u8::reverse_bits as fn(u8) -> u8), (BitOrder::LsbFirst, |byte| byte)]
    {
        let transfer = |frame: &[u8; 3]| {
            Transaction::transfer_in_place(vec![wire(frame[0]), wire(frame[1])], vec![0xFF, wire(frame[2])])
        };
        let calls: Vec<_> = frames
            .iter()
            .flat_map(|frame| {
                [Transaction::transaction_start(), transfer(frame), Transaction::transaction_end()]
            })
            .collect();
        let delay = CheckedDelay::new(&[Wait::delay_ns(50_000), Wait::delay_ns(50_000)]);
        let mut afe = Lm9811::new(Spi::new(Mock::new(&calls), order), delay, Config::ccd(Hertz::mhz(12)));
        assert_eq!(afe.read_register(0), Err(Error::Fault(Fault::LayoutUnproven)));
        afe.init().and(afe.set_gain(Vga::new(9).unwrap())).unwrap();
        afe.set_offset(Offset::new(3).unwrap()).and(afe.set_offset(Offset::new(-3).unwrap())).unwrap();
        afe.power_down().and(afe.power_up()).and(afe.write_register(1, 0xF4)).unwrap();
        assert!(
            afe.write_register(8, 0).is_err()
                && afe.read_register(8).is_err()
                && afe.configure(&Config::ccd(Hertz(999_999))).is_err()
        );
        assert!(afe.resynchronize().unwrap_err().to_string().contains("cannot clock with CS high"));
        let (spi, mut delay) = afe.release();
        spi.release().done();
        delay.done();
    }
}

#[test]
fn plain_pins_send_sixteen_clocks_and_resynchronise_with_eight() {
    let sclk = ["0", &"10".repeat(16), "0", &"10".repeat(8)].concat();
    let (sdi, sdo) = (["1101000001001000", "00000000"].concat(), ["1111111110100001", "00000000"].concat());
    let mut pins =
        Pins::new(pin("0111", Edge::set), pin(&sclk, Edge::set), pin(&sdi, Edge::set), pin(&sdo, Edge::get));
    let mut delay = CheckedDelay::new(&vec![Wait::delay_ns(63); 34 + 18]);
    assert_eq!((pins.exchange(0x0B, 0x12, &mut delay), pins.realign(&mut delay)), (Ok(0x85), Ok(())));
    let (cs, sclk, sdi, sdo) = pins.release();
    [cs.unwrap(), sclk, sdi, sdo].iter_mut().for_each(Pin::done);
    delay.done();
}

#[test]
fn an_spi_bus_resynchronises_with_cs_high() {
    let spi = Mock::new(&[Transaction::write_vec(vec![0]), Transaction::flush()]);
    let mut afe = Lm9811::new(
        SpiWithCs::new(spi, pin("1", Edge::set), BitOrder::MsbFirst),
        NoopDelay,
        Config::ccd(Hertz::mhz(12)),
    );
    afe.resynchronize().unwrap();
    let (mut spi, mut cs) = afe.release().0.release();
    spi.done();
    cs.done();
}

#[test]
fn sync_stays_low_for_two_mclks_between_lines() {
    let mut sync =
        SyncControl::new(pin("010", Edge::set), CheckedDelay::new(&[Wait::delay_ns(100)]), Hertz::mhz(20));
    sync.start().and(sync.stop()).unwrap();
    let (mut pin, mut delay) = sync.release();
    pin.done();
    delay.done();
}

#[test]
fn there_are_sixty_layouts() {
    let all: std::collections::HashSet<_> = ControlLayout::all().collect();
    assert!(all.len() == 60 && all.contains(&ControlLayout::GUESS));
    let valid = |read_write, address| ControlLayout::new(read_write, ReadLevel::Low, address).is_ok();
    assert_eq!(
        [valid(1, 2), valid(2, 2), valid(4, 2), valid(5, 2), valid(8, 2), valid(0, 5), valid(0, 6)],
        [true, false, false, true, false, true, false]
    );
    let layout = ControlLayout::new(7, ReadLevel::Low, 2).unwrap();
    assert_eq!((layout.read_write_bit(), layout.read_level(), layout.address_bit()), (7, ReadLevel::Low, 2));
}
