//! Table 1, the presets and two shipped scanners.

use lm9811_spi::*;

const MCLK: Hertz = Hertz::mhz(20);
const PLAIN: [u8; 8] = [0, 0, 0, 2, 1, 0, 0, 0];

#[test]
fn the_umax_610p_decodes_and_encodes_back() {
    let bytes = [0x88, 0xE6, 0xFD, 0x8E, 0x30, 0x00, 0, 0];
    let config = Config::from_registers(bytes, MCLK).unwrap();
    assert_eq!(
        (config.clocking, config.reset.width.get(), config.reset.position.get()),
        (Clocking::EvenOdd, 1, 8)
    );
    assert_eq!((config.reference_position.get(), config.signal_position.get()), (14, 6));
    assert!(config.phi1_enabled && config.phi2_enabled && config.reset.enabled && config.transfer.enabled);
    assert_eq!(
        (config.transfer.width, config.transfer.guardband.get(), config.transfer.level),
        (TransferWidth::Mclk50, 1, ActiveLevel::Low)
    );
    assert_eq!(
        (config.polarity, config.dummy_pixels.get(), config.black_pixels.get(), config.pixel_gain),
        (Polarity::Negative, 13, 48, PixelGain(0))
    );
    assert_eq!(config.to_registers(), bytes);
}

#[test]
fn the_umax_1220p_is_refused_by_name() {
    let error = |second| {
        Config::from_registers([0x06, second, 0xFF, 0x81, 0x1B, 0x00, 0, 0], MCLK).unwrap_err().to_string()
    };
    assert_eq!(error(0xF4), "reference_position is 15, but must be from 0 to 14");
    assert_eq!(error(0xE4), "dummy pixel register is 1, but must be from 2 to 127");
}

#[test]
fn every_field_has_its_bits() {
    type Change = fn(&mut Config);
    let rows: [(usize, u8, Change); 19] = [
        (0, 0x80, |config| config.clocking = Clocking::EvenOdd),
        (0, 0x40, |config| config.reset.width = Bounded::of::<3>()),
        (0, 0x20, |config| config.reset.width = Bounded::of::<2>()),
        (0, 0x10, |config| config.reset.level = ActiveLevel::Low),
        (2, 0x80, |config| config.phi1_enabled = true),
        (2, 0x40, |config| config.phi2_enabled = true),
        (2, 0x20, |config| config.reset.enabled = true),
        (2, 0x10, |config| config.transfer.enabled = true),
        (2, 0x08, |config| config.transfer.width = TransferWidth::Mclk40),
        (2, 0x04, |config| config.transfer.width = TransferWidth::Mclk30),
        (2, 0x02, |config| config.transfer.guardband = Bounded::of::<2>()),
        (3, 0x11, |config| config.dummy_pixels = Bounded::of::<16>()),
        (3, 0x82, |config| config.polarity = Polarity::Negative),
        (5, 0xA5, |config| config.pixel_gain = PixelGain(0xA5)),
        (6, 0x80, |config| config.pga_source = PgaSource::Bus),
        (6, 0x20, |config| config.power = Power::Down),
        (6, 0x10, |config| config.offset_add = true),
        (6, 0x0F, |config| config.gain = Vga::MAX),
        (7, 0xF0, |config| config.offset = Offset::MIN),
    ];
    for (address, value, change) in rows {
        let (mut config, mut expected) = (Config::from_registers(PLAIN, MCLK).unwrap(), PLAIN);
        change(&mut config);
        expected[address] = value;
        assert_eq!((config.to_registers(), Config::from_registers(expected, MCLK)), (expected, Ok(config)));
    }
    // §9.0's list, with RS at the 2 MCLKs that it names.
    assert_eq!(Config::cis(MCLK).to_registers(), [0x20, 0x2E, 0x31, 0x02, 0x0A, 0, 0, 0]);
    let mode = Config::ccd(MCLK).mode();
    assert_eq!((mode.chip, mode.bits, mode.timing, mode.geometry), (9811, 10, 0xF0_E88A, 0x0583));
}

#[test]
fn every_byte_decodes_and_round_trips_or_is_refused_by_name() {
    for (address, byte) in (0..8).flat_map(|address| (0..=255u8).map(move |byte| (address, byte))) {
        let mut registers = PLAIN;
        registers[address] = byte;
        let refused = match (address, byte) {
            (1, 0xF0..) => Some("reference_position"),
            (3, 0 | 1 | 0x80 | 0x81) => Some("dummy pixel register"),
            (4, 0) => Some("black_pixels"),
            (7, _) if byte % 16 != 0 => Some("test mode bits"),
            _ => None,
        };
        let decoded = Config::from_registers(registers, MCLK);
        assert_eq!(decoded.err().map(|error| error.field()), refused);
        // A zero offset has two spellings.
        registers[6] &= !0x40;
        assert!(decoded.iter().all(|config| config.to_registers() == registers));
    }
}

#[test]
fn timing_is_reported_in_nanoseconds() {
    let mut config = Config::ccd(MCLK);
    (config.reset.width, config.transfer.width, config.transfer.guardband) =
        (Bounded::of::<4>(), TransferWidth::Mclk50, Bounded::of::<2>());
    let timing = config.timing();
    let times = [
        timing.pixel_period,
        timing.reset_position,
        timing.reset_width,
        timing.reference_position,
        timing.signal_position,
        timing.transfer_width,
        timing.guardband,
    ];
    assert_eq!(times.map(|time| time.0), [400, 250, 200, 350, 200, 2_500, 100]);
    // §4.2's example.
    assert_eq!(
        (Config::ccd(Hertz::mhz(12)).timing().clamp_per_pixel, Config::cis(MCLK).timing().clamp_per_pixel),
        (Nanoseconds(500), Nanoseconds(350))
    );
    let accurate = |hertz| Config::ccd(Hertz(hertz)).has_specified_accuracy();
    assert_eq!(
        ([999_999, 1_000_000, 12_000_000, 12_000_001].map(accurate), config.pixel_rate()),
        ([false, true, true, false], Hertz::khz(2_500))
    );
    assert!(Config::ccd(Hertz(20_000_001)).validate().is_err());
}
