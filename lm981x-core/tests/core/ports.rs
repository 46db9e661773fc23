//! Pin adapters and the pin clock, on mocks.

use embedded_hal::delay::DelayNs;
use embedded_hal::digital::{ErrorType, InputPin, OutputPin};
use embedded_hal_mock::eh1::MockError;
use embedded_hal_mock::eh1::delay::{CheckedDelay, Transaction as Wait};
use embedded_hal_mock::eh1::digital::State::{High, Low};
use embedded_hal_mock::eh1::digital::{Mock, Transaction as Call};
use lm981x_core::port::{
    BidirectionalPort, FlexPin, FlexPort, InputPort, OpenDrain, OutputPort, PinPort, SpiOrPinError,
    Unconnected, level,
};
use lm981x_core::{Hertz, PinClock};

fn failure() -> MockError {
    MockError::Io(std::io::ErrorKind::Other)
}

#[test]
fn line_0_is_bit_0() {
    let mut port = PinPort(
        [(High, Low), (Low, High), (High, High)]
            .map(|(read, written)| Mock::new(&[Call::get(read), Call::set(written)])),
    );
    assert_eq!((port.read(), port.write(0b1110)), (Ok(0b101), Ok(())));
    port.0.iter_mut().for_each(Mock::done);
    assert_eq!([15, 16].map(|index| bool::from(level(0xFFFF, index))), [true, false]);
}

#[test]
fn an_open_drain_port_lets_go_of_every_line_even_if_one_fails() {
    let mut first = OpenDrain(Mock::new(&[Call::get(High), Call::get(High), Call::get(Low), Call::get(Low)]));
    assert_eq!(
        [first.is_high(), first.is_low(), first.is_high(), first.is_low()],
        [Ok(true), Ok(false), Ok(false), Ok(true)]
    );
    first.0.done();
    let mut port = FlexPort::new([
        OpenDrain(Mock::new(&[Call::set(Low), Call::set(High).with_error(failure()), Call::get(Low)])),
        OpenDrain(Mock::new(&[Call::set(High), Call::set(High), Call::get(High)])),
    ]);
    assert_eq!((port.write(0b10), port.release(), port.read()), (Ok(()), Err(failure()), Ok(0b10)));
    port.into_pins().iter_mut().for_each(|pin| pin.0.done());
}

/// Notes its calls.
struct Flex(String);

impl ErrorType for Flex {
    type Error = std::convert::Infallible;
}

macro_rules! noting {
    ($trait:ident: $($method:ident -> $result:ty),+) => {
        impl $trait for Flex {
            $(fn $method(&mut self) -> Result<$result, Self::Error> {
                self.0 += concat!(stringify!($method), " ");
                Ok(Default::default())
            })+
        }
    };
}

noting!(InputPin: is_high -> bool, is_low -> bool);
noting!(OutputPin: set_high -> (), set_low -> ());
noting!(FlexPin: make_output -> (), make_input -> ());

#[test]
fn a_flex_port_sets_its_level_before_it_drives() {
    let mut port = FlexPort::new([Flex(String::new())]);
    port.write(1).and(port.release()).unwrap();
    assert_eq!(port.into_pins()[0].0, "set_high make_output make_input ");
    let mut absent = Unconnected::<MockError>::default();
    assert_eq!(
        (absent.is_high(), absent.is_low(), absent.set_high(), absent.write(1)),
        (Ok(false), Ok(true), Ok(()), Ok(()))
    );
    assert_eq!(SpiOrPinError::<u8, u8>::Pin(3).to_string(), "a pin failed: 3");
}

#[test]
fn a_pin_clock_ticks_through_a_delay_and_reports_a_failure_afterwards() {
    let pin = Mock::new(&[
        Call::set(High),
        Call::set(Low),
        Call::set(High).with_error(failure()),
        Call::set(High),
        Call::set(Low),
    ]);
    let delay = CheckedDelay::new(&[42, 42, 84, 42, 42].map(Wait::delay_ns));
    let mut clock = PinClock::new(pin, delay, Hertz::mhz(12));
    clock.delay_ns(85);
    clock.delay_ns(0);
    assert_eq!((clock.cycle(), clock.cycle()), (Err(failure()), Ok(())));
    let (mut pin, mut delay) = clock.release();
    pin.done();
    delay.done();
}

#[test]
#[cfg(feature = "async")]
fn a_pin_clock_ticks_in_async_code_too() {
    use std::task::{Context, Waker};
    let mut pin = Mock::new(&[Call::set(High), Call::set(Low)]);
    let mut clock = PinClock::new(pin.clone(), embedded_hal_mock::eh1::delay::NoopDelay, Hertz::mhz(12));
    let delay = std::pin::pin!(embedded_hal_async::delay::DelayNs::delay_ns(&mut clock, 80));
    assert!(delay.poll(&mut Context::from_waker(Waker::noop())).is_ready());
    pin.done();
}
