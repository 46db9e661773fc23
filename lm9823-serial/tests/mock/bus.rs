//! Exact bytes and edges.

use embedded_hal_mock::eh1::delay::{CheckedDelay, NoopDelay, Transaction as Wait};
use embedded_hal_mock::eh1::digital::{Mock as Pin, State, Transaction as Edge};
use embedded_hal_mock::eh1::spi::{Mock, Transaction};
use lm9823_serial::*;

const MCLK: Hertz = Hertz::mhz(12);
/// CDS on with CDSREF 01; no offsets; unity gains; colour; the test registers' fixed values.
const CCD: [u8; 11] = [0x22, 0, 0, 0, 1, 1, 1, 0, 0, 0x10, 0];
const READ_9: [u8; 2] = [0x19, 0x10];

fn framed(transfer: Transaction<u8>) -> [Transaction<u8>; 3] {
    [Transaction::transaction_start(), transfer, Transaction::transaction_end()]
}

fn write_only(frames: &[[u8; 2]]) -> Mock<u8> {
    let init = CCD.into_iter().zip(0..).map(|(value, address)| [address, value]);
    Mock::new(
        &init
            .chain(frames.iter().copied())
            .flat_map(|frame| framed(Transaction::write_vec(frame.to_vec())))
            .collect::<Vec<_>>(),
    )
}

fn with_sdo(frames: &[([u8; 2], u16)]) -> Mock<u8> {
    let transfers = frames
        .iter()
        .map(|(out, back)| Transaction::transfer_in_place(out.to_vec(), back.to_be_bytes().to_vec()));
    Mock::new(&transfers.flat_map(framed).collect::<Vec<_>>())
}

#[test]
fn each_change_is_one_frame_with_sen_high_for_three_mclks() {
    let spi = write_only(&[
        [0x05, 0x3F],
        [0x03, 0x22],
        [0x00, 0x23],
        [0x00, 0x22],
        [0x07, 0xFF],
        [0x07, 0xFF],
        [0x03, 0],
        [0x05, 1],
        [0x07, 0],
    ]);
    let waits = [vec![250; 11], vec![50_000], vec![250; 4], vec![50_000], vec![250; 5]].concat();
    let delay = CheckedDelay::new(&waits.into_iter().map(Wait::delay_ns).collect::<Vec<_>>());
    let mut afe = Lm9823::new(Spi::write_only(spi), delay, Config::ccd(MCLK));
    afe.init().unwrap();
    afe.set_gain(Channel::Green, Pga::new(31).unwrap().boosted()).unwrap();
    afe.set_offset(Channel::Blue, Offset::new(-2).unwrap()).unwrap();
    afe.set_gain(Channel::Red, Pga::UNITY).unwrap();
    afe.power_down().and(afe.power_up()).unwrap();
    afe.write_register(7, 0xFF).and(afe.write_register(7, 0xFF)).unwrap();
    assert_eq!((afe.config().gains.green.code(), afe.config().offsets.blue.steps()), (31, -2));
    afe.configure(&Config::ccd(MCLK)).unwrap();
    assert_eq!(
        (afe.verify(), afe.read_register(0)),
        (Err(Error::Fault(Fault::WriteOnly)), Err(Error::Fault(Fault::WriteOnly)))
    );
    assert!(afe.write_register(11, 0).is_err() && Fault::WriteOnly.to_string().contains("SDO"));
    let (spi, mut delay) = afe.release();
    spi.release().done();
    delay.done();
}

#[test]
fn read_back_is_pipelined_at_either_alignment() {
    // SCLK idling high shows the byte at once; idling low, one bit late behind a stale bit.
    for place in [|byte: u8| u16::from(byte) << 8 | 0x55, |byte: u8| 0x8000 | u16::from(byte) << 7] {
        let mut frames = vec![(READ_9, 0), (READ_9, place(0x10)), ([0x10, CCD[0]], place(0x10))];
        frames.extend((0..11).map(|at| {
            (
                if at < 10 { [0x11 + at, CCD[usize::from(at) + 1]] } else { READ_9 },
                place(CCD[usize::from(at)] | if at == 3 { 0xC0 } else { 0 }),
            )
        }));
        frames.extend([([0x14, CCD[4]], 0), (READ_9, place(0xA7))]);
        let mut afe = Lm9823::new(Spi::new(with_sdo(&frames)), NoopDelay, Config::ccd(MCLK));
        assert_eq!((afe.verify(), afe.read_register(4)), (Ok(()), Ok(0xA7)));
        afe.release().0.release().done();
    }
}

#[test]
fn silence_names_a_stuck_sdo_and_a_stopped_mclk() {
    let mut afe = Lm9823::new(Spi::new(with_sdo(&[(READ_9, 0xFFFF); 2])), NoopDelay, Config::ccd(MCLK));
    let message = afe.check_presence().unwrap_err().to_string();
    assert!(
        message.contains("FFFFh")
            && message.contains("SDO or SDI is stuck")
            && message.contains("MCLK is stopped"),
        "{message}"
    );
    afe.release().0.release().done();
}

#[test]
fn plain_pins_send_exactly_thirteen_clocks() {
    // Two reads of register 9: 1, 1001, 00010000. The second gets 10h, one bit late.
    let level = |bit: u8| if bit == b'1' { State::High } else { State::Low };
    let sdi = b"1100100010000".repeat(2).into_iter().map(|bit| Edge::set(level(bit))).collect::<Vec<_>>();
    let sdo = b"00000000000001000100000000".map(|bit| Edge::get(level(bit)));
    let sclk = [&b"0"[..], &b"10".repeat(13)]
        .concat()
        .repeat(2)
        .into_iter()
        .map(|bit| Edge::set(level(bit)))
        .collect::<Vec<_>>();
    let sen = b"0101".map(|bit| Edge::set(level(bit)));
    let waits = [vec![2_000], vec![500; 26], vec![2_000, 3_000]]
        .concat()
        .repeat(2)
        .into_iter()
        .map(Wait::delay_ns)
        .collect::<Vec<_>>();
    let pins = Pins::new(Pin::new(&sen), Pin::new(&sclk), Pin::new(&sdi), Pin::new(&sdo));
    let mut afe = Lm9823::new(pins, CheckedDelay::new(&waits), Config::ccd(Hertz::mhz(1)));
    afe.check_presence().unwrap();
    let (pins, mut delay) = afe.release();
    let (sen, sclk, sdi, sdo) = pins.release();
    [sen, sclk, sdi, sdo.unwrap()].iter_mut().for_each(Pin::done);
    delay.done();
}

#[test]
fn a_bad_config_causes_no_traffic_and_changes_nothing() {
    let mut bad = Config::ccd(MCLK);
    bad.divider = Divider::By3;
    let mut afe = Lm9823::new(Spi::new(Mock::new(&[])), NoopDelay, Config::cis(Hertz(12_000_001)));
    assert!(matches!(afe.init(), Err(Error::Config(error)) if error.field() == "mclk"));
    assert!(matches!(afe.verify(), Err(Error::Config(_))) && afe.read_register(11).is_err());
    assert!(matches!(afe.configure(&bad), Err(Error::Config(error)) if error.field() == "divider"));
    assert_eq!(afe.config().divider, Divider::By2);
    afe.release().0.release().done();
}
