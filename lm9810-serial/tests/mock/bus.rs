//! Exact bytes and edges.

use embedded_hal_mock::eh1::delay::{CheckedDelay, NoopDelay, Transaction as Wait};
use embedded_hal_mock::eh1::digital::{Mock as Pin, State, Transaction as Edge};
use embedded_hal_mock::eh1::spi::{Mock, Transaction};
use lm9810_serial::port::{FlexPort, OpenDrain};
use lm9810_serial::*;

fn pin(levels: &str) -> Pin {
    Pin::new(
        &levels
            .bytes()
            .map(|bit| Edge::set(if bit == b'1' { State::High } else { State::Low }))
            .collect::<Vec<_>>(),
    )
}

fn waits(times: &[Vec<u32>]) -> CheckedDelay {
    CheckedDelay::new(&times.concat().into_iter().map(Wait::delay_ns).collect::<Vec<_>>())
}

#[test]
fn plain_pins_send_nine_bits_then_hold_latch_for_three_clocks() {
    // Address 101 and data 100010, each for a low and a high half of SCLK.
    let d0 = pin(&["110011", "110000001100", "000000", "0"].concat());
    let d1 = pin(&["0".repeat(18), "1".repeat(6), "0".into()].concat());
    let d2 = pin(&["01".repeat(12), "0".into()].concat());
    let mut pins = Pins::new(FlexPort::new([d0, d1, d2].map(OpenDrain)), pin(""));
    let mut delay = waits(&[vec![21; 24]]);
    pins.send(0b101_100010, Nanoseconds(42), &mut delay).unwrap();
    let (port, mut new_line) = pins.release();
    port.into_pins().iter_mut().for_each(|pin| pin.0.done());
    new_line.done();
    delay.done();
}

#[test]
fn an_spi_bus_sends_padded_frames_and_leaves_the_bus_before_new_line_falls() {
    let init = [0x0000, 0x0040, 0x0080, 0x00C0, 0x0101, 0x0141, 0x0181, 0x01C0];
    let frames = init.into_iter().chain([0x017F, 0x00E2, 0x01C1, 0x01C0, 0x0000, 0x0115u16]);
    let calls = |frame: u16| {
        [
            Transaction::write_vec(frame.to_be_bytes().to_vec()),
            Transaction::flush(),
            Transaction::write_vec(vec![0]),
            Transaction::flush(),
        ]
    };
    let spi = Mock::new(&frames.flat_map(calls).collect::<Vec<_>>());
    // At 10 MHz: the turnaround, 3 MCLKs for each latch, 50 us after standby, 3 SampCLKs before a line.
    let delay = waits(&[
        vec![200],
        vec![300; 8],
        vec![50_000],
        vec![300; 4],
        vec![50_000],
        vec![300; 2],
        vec![1_200, 200],
    ]);
    let transport = Spi::new(spi, pin(&["0", &"10".repeat(14), "0"].concat()), pin("010"), pin("101"));
    let mut afe = Lm9820::new(transport, delay, Config::ccd(Hertz::mhz(10)));
    afe.init().unwrap();
    afe.set_gain(Channel::Green, Pga::new(31).unwrap().boosted()).unwrap();
    afe.set_offset(Channel::Blue, Offset::new(-2).unwrap()).unwrap();
    afe.power_down().unwrap();
    assert!(afe.prepare_line().is_err_and(|error| error.to_string().contains("standby")));
    afe.power_up().and(afe.restart_phase()).and(afe.write_register(4, 0x15)).unwrap();
    assert!(afe.write_register(8, 0).is_err() && afe.write_register(0, 0x40).is_err());
    let mut line = afe.prepare_line().unwrap();
    assert_eq!(
        (line.open(), line.open(), line.close()),
        (Ok(()), Err(Error::Fault(Fault::LineUsed)), Ok(()))
    );
    drop(line);

    let (transport, mut delay) = afe.release();
    let (mut spi, latch, disable, new_line) = transport.release();
    [latch, disable, new_line].iter_mut().for_each(Pin::done);
    spi.done();
    delay.done();
}

#[test]
fn too_fast_a_clock_causes_no_traffic() {
    let config = Config::ccd(Hertz(24_000_001));
    let mut afe = Lm9810::new(Spi::new(Mock::new(&[]), pin(""), pin(""), pin("")), NoopDelay, config);
    assert!(matches!((afe.init(), afe.configure(&config)), (Err(Error::Config(_)), Err(Error::Config(_)))));
    let (mut spi, latch, disable, new_line) = afe.release().0.release();
    [latch, disable, new_line].iter_mut().for_each(Pin::done);
    spi.done();
}
