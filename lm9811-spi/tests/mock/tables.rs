//! Every row of Table 2's gains and offsets, and §5's arithmetic.

use lm9811_spi::calibration::AnalogChain;
use lm9811_spi::*;

#[test]
fn vga() {
    let rows = [100, 107, 115, 123, 132, 141, 151, 162, 174, 186, 199, 213, 229, 245, 262, 281];
    for (code, hundredths) in (0..).zip(rows) {
        let vga = Vga::new(code).unwrap();
        assert!(vga.code() == code && vga.gain().to_milli().abs_diff(10 * hundredths) <= 5);
        assert_eq!(Vga::nearest(Ratio::percent(hundredths)), Ok(vga));
    }
    assert!(Vga::new(16).is_err() && Vga::nearest(Ratio::percent(291)).is_err());
}

#[test]
fn pga() {
    for (code, milli) in [(0, 1_000), (1, 1_008), (2, 1_015), (253, 2_935), (254, 2_942), (255, 2_950)] {
        assert_eq!(
            (PixelGain(code).gain(), PixelGain::nearest(Ratio::milli(milli))),
            (Ratio::milli(milli), Ok(PixelGain(code)))
        );
    }
    assert!([999, 2_951].into_iter().all(|milli| PixelGain::nearest(Ratio::milli(milli)).is_err()));
}

#[test]
fn offset() {
    let rows = [0, 168, 336, 504, 672, 840, 1008, 1176, 1344, 1512, 1680, 1848, 2016, 2184, 2352, 2520];
    let afe = Lm9811::new(
        Spi::new(embedded_hal_mock::eh1::spi::Mock::new(&[]), BitOrder::MsbFirst),
        embedded_hal_mock::eh1::delay::NoopDelay,
        Config::ccd(Hertz::mhz(12)),
    );
    let step = afe.chain().offset_step(Channel::Green, 0).scale(100) as i32;
    for (magnitude, hundredths) in (0..).zip(rows) {
        for (sign_bit, sign) in [(0x00, -1), (0x40, 1)] {
            let config =
                Config::from_registers([0, 0, 0, 2, 1, 0, sign_bit, magnitude << 4], Hertz::mhz(12)).unwrap();
            assert_eq!(i32::from(config.offset.steps()) * step, sign * hundredths);
        }
    }
    afe.release().0.release().done();
}

#[test]
fn the_two_offsets_come_from_two_gains() {
    // With the DAC at +25.2: 1 x (-10 + 25.2) + 3 and 2.95 x (-10 + 25.2) + 3.
    let offsets = InternalOffsets::solve(Millicodes(18_200), Millicodes(47_840), Offset::MAX);
    assert_eq!(
        (offsets.before_pga.0, offsets.after_pga.0, offsets.cancelling_offset().steps()),
        (-10_000, 3_000, 6)
    );
    let offsets = InternalOffsets::solve(Millicodes(60_000), Millicodes(21_000), Offset::ZERO);
    assert_eq!((offsets.before_pga.0, offsets.after_pga.0), (-20_000, 80_000));
    assert_eq!(
        InternalOffsets::solve(Millicodes(0), Millicodes(i32::MAX), Offset::MIN).cancelling_offset(),
        Offset::MIN
    );
}

#[test]
fn coefficients_follow_section_5_3_also_from_the_look_up_table() {
    const TABLE: [u8; 1024] = coefficient_lookup(1_000, 8);
    for code in 0..1_024u16 {
        let exact = if code <= 8 { 255.0 } else { 255.0 / 1.95 * (992.0 / f64::from(code - 8) - 1.0) };
        assert_eq!(coefficient(code, 1_000, 8).0, exact.round().clamp(0.0, 255.0) as u8, "{code}");
        assert_eq!(
            [TABLE, coefficient_lookup(1_000, 8)].map(|table| table[usize::from(code)]),
            [coefficient(code, 1_000, 8).0; 2]
        );
    }
}
