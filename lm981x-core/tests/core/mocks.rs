//! The stand-ins that users test with.

use lm981x_core::port::mock::Access::{Drive, Fail, Read, Release, Write};
use lm981x_core::port::mock::{FakeRegisters, MockError, MockPort};
use lm981x_core::port::{BidirectionalPort, FlexPort, InputPort, OutputPort};

#[test]
fn mocks_are_the_pins_of_a_port() {
    let (first, second) = ([Write(0), Drive, Release, Read(1)], [Write(1), Drive, Release, Read(0)]);
    let pins = [MockPort::new(&first), MockPort::new(&second)];
    let mut port = FlexPort::new(pins.each_ref());
    assert_eq!((port.write(2), port.release(), port.read()), (Ok(()), Ok(()), Ok(1)));
    assert_eq!(pins.map(|pin| pin.done()), [Ok(()); 2]);
}

#[test]
fn a_wrong_missing_or_extra_access_fails_even_if_its_error_is_ignored() {
    for (words, verdict) in [
        (&[5, 6][..], "step 0 of the script is Some(Write(4)), but Some(Write(5)) came"),
        (&[4], "step 1 of the script is Some(Fail), but None came"),
        (&[4, 0, 9], "step 2 of the script is None, but Some(Write(9)) came"),
    ] {
        let mock = MockPort::new(&[Write(4), Fail]);
        let outcomes: Vec<_> = words.iter().map(|&word| (&mock).write(word)).collect();
        assert!(outcomes.get(1).is_none_or(|outcome| *outcome == Err(MockError::Planned)));
        assert_eq!(mock.done().unwrap_err().to_string(), verdict);
    }
}

#[test]
fn fake_registers_count_writes_and_fail_when_told() {
    let registers = FakeRegisters::<3>::default();
    registers.write(1, 7);
    assert_eq!((registers.values(), registers.read(1), registers.writes()), ([0, 7, 0], 7, 1));
    registers.fail_after(1);
    assert_eq!([registers.transfer(), registers.transfer()], [Ok(()), Err(MockError::Planned)]);
}
