//! The register cache and its small companions.

use lm981x_core::Error;
use lm981x_core::driver::{Registers, Watchdog, pack, pick};

fn flush(registers: &mut Registers<6>) -> Vec<(u8, u8)> {
    let mut writes = Vec::new();
    while let Some((address, value)) = registers.next_write() {
        registers.begin();
        registers.end();
        registers.wrote(address, value);
        writes.push((address, value));
        assert!(writes.len() <= 6);
    }
    writes
}

#[test]
fn only_what_changed_or_is_in_doubt_is_written() {
    let mut registers = Registers::new([1, 2, 3, 4, 5, 6]);
    assert_eq!(flush(&mut registers).len(), 6);
    registers.want_all(&[1, 2, 3, 9, 5, 6]);
    registers.want_fields(&[0, 0xFF, 0xF3, 0, 0, 0], &[(1, 0x30), (2, 0x0F), (77, 1)]);
    assert_eq!((registers.known(0), registers.known(1), registers.known(200)), (Some(1), None, None));
    assert_eq!(flush(&mut registers), [(1, 0x32), (3, 9)]);
    registers.wrote(4, 0);
    registers.forget(5);
    assert_eq!(flush(&mut registers), [(4, 5), (5, 6)]);

    registers.begin();
    assert!(registers.was_interrupted());
    assert_eq!((flush(&mut registers).len(), registers.was_interrupted()), (6, false));
    assert!(Registers::<6>::check_address(5).is_ok() && Registers::<6>::check_address(6).is_err());
}

#[test]
fn a_read_back_lists_the_first_mismatches_and_puts_all_in_doubt() {
    let mut registers = Registers::new([1; 6]);
    flush(&mut registers);
    assert_eq!(registers.compare::<(), &str>(&[0x81; 6], &[0x7F; 6]), Ok(()));
    let error = registers.compare::<(), &str>(&[1, 0xA0, 0, 0, 0, 0], &[0xFF; 6]).unwrap_err();
    assert!(
        matches!(&error, Error::Mismatch(list) if list.len() == 4)
            && error.to_string().starts_with("register 1 reads A0h, not 01h; ")
    );
    assert_eq!(flush(&mut registers).len(), 5);
    assert!(Error::<_, &str>::Bus("nack").to_string().contains("\"nack\""));
}

#[test]
fn bits_pack_highest_first_and_a_watchdog_counts_idle_polls() {
    assert_eq!(pack([true, false, true, true, false, false, false, true]), 0xB1);
    assert_eq!([0, 1, 7, 200].map(|index| pick(0x81, index, 'z', 'o')), ['o', 'z', 'o', 'z']);
    let mut watchdog = Watchdog::new(2);
    assert_eq!([(); 3].map(|()| watchdog.expired()), [false, false, true]);
    watchdog.reset();
    assert!(!watchdog.expired());
}
