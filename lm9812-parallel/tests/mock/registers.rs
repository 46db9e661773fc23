//! Tables 1 and 2, and the line's timing.

use lm9812_parallel::config::*;
use lm9812_parallel::{
    ActiveLevel, Bounded, Clocking, Hertz, Nanoseconds, Pga, Polarity, Power, Ratio, Sampling,
};

const MCLK: Hertz = Hertz::mhz(24);

/// Zeros, but for the minimums.
fn plain() -> [u8; 29] {
    let mut registers = [0; 29];
    (registers[11], registers[14], registers[20], registers[21]) = (1, 5, 2, 0x20);
    registers
}

#[test]
fn every_field_has_its_bits() {
    type Change = fn(&mut Config);
    let rows: [(usize, u8, Change); 53] = [
        (0, 0x1F, |c| c.analog.offsets.red = Offset::MAX),
        (1, 0x3F, |c| c.analog.offsets.green = Offset::MIN),
        (2, 0x1F, |c| c.analog.offsets.blue = Offset::MAX),
        (3, 0x01, |c| c.analog.gains.red = Pga::UNITY),
        (4, 0x01, |c| c.analog.gains.green = Pga::UNITY),
        (5, 0x81, |c| c.analog.gains.blue = Pga::UNITY.boosted()),
        (6, 0xFD, |c| c.coefficients.fixed_offset = 253),
        (7, 0xFF, |c| c.coefficients.fixed_gain = Bounded::of::<255>()),
        (8, 0x03, |c| c.coefficients.fixed_gain = Bounded::of::<768>()),
        (9, 0x80, |c| c.coefficients.clocks = CoefficientClocks::Two),
        (9, 0xA0, |c| c.coefficients.clocks = CoefficientClocks::One),
        (9, 0x10, |c| c.coefficients.buses = Buses::Shared),
        (9, 0x08, |c| c.coefficients.range = MultiplierRange::To1_5),
        (9, 0x04, |c| c.coefficients.range = MultiplierRange::To2),
        (9, 0x02, |c| c.coefficients.gain_source = Source::Register),
        (9, 0x01, |c| c.coefficients.offset_source = Source::Register),
        (10, 0xFF, |c| c.line.dummy = 255),
        (11, 0xFE, |c| c.line.black = Bounded::of::<254>()),
        (12, 0x8C, |c| c.line.active = Bounded::of::<0x8C>()),
        (13, 0x3F, |c| c.line.active = Bounded::of::<0x3F00>()),
        (15, 0x3F, |c| c.line.end_of_line = Bounded::of::<0x3F05>()),
        (16, 0x3F, |c| c.clocks.transfer1_width = Bounded::MAX),
        (17, 0x3F, |c| c.clocks.transfer2_width = Bounded::MAX),
        (18, 0x3F, |c| c.clocks.guardband = Bounded::MAX),
        (19, 0x01, |c| c.sampling.clamp_start = Bounded::of::<1>()),
        (20, 0x1F, |c| c.sampling.clamp_stop = Bounded::MAX),
        (21, 0xE0, |c| c.clocks.reset_width = Bounded::MAX),
        (21, 0x3F, |c| c.clocks.reset_position = Bounded::MAX),
        (22, 0x1F, |c| c.sampling.reference = Bounded::MAX),
        (23, 0x1F, |c| c.sampling.signal = Bounded::MAX),
        (24, 0x80, |c| c.sensor.polarity = Polarity::Positive),
        (24, 0x40, |c| c.sensor.preview = Preview::X2),
        (24, 0x60, |c| c.sensor.preview = Preview::X4),
        (24, 0x10, |c| c.line.sync = SyncMode::Out),
        (24, 0x08, |c| c.clocks.transfer_pulses = TransferPulses::Two),
        (24, 0x04, |c| c.sensor.outputs = Outputs::Dual(RedBlueOrder::BlueFirst)),
        (24, 0x02, |c| c.sensor.outputs = Outputs::Triple),
        (24, 0x01, |c| c.sensor.clocking = Clocking::EvenOdd),
        (25, 0x80, |c| c.power = Power::Down),
        (25, 0x40, |c| c.coefficients.width = BusWidth::Eight),
        (25, 0x18, |c| (c.clocks.transfer2.enabled, c.clocks.transfer1.enabled) = (false, false)),
        (25, 0x0C, |c| (c.clocks.transfer1.enabled, c.clocks.reset.enabled) = (false, false)),
        (25, 0x02, |c| c.clocks.phi2_enabled = false),
        (25, 0x01, |c| c.clocks.phi1_enabled = false),
        (26, 0x80, |c| c.coefficients.gain_phase = EdgePhase::Deg180),
        (26, 0x40, |c| c.coefficients.offset_phase = EdgePhase::Deg180),
        (26, 0x20, |c| c.read_phase = EdgePhase::Deg180),
        (26, 0x10, |c| c.clocks.phi1_during_transfer = ActiveLevel::Low),
        (26, 0x0C, |c| {
            (c.clocks.transfer2.level, c.clocks.transfer1.level) = (ActiveLevel::Low, ActiveLevel::Low)
        }),
        (26, 0x06, |c| {
            (c.clocks.transfer1.level, c.clocks.reset.level) = (ActiveLevel::Low, ActiveLevel::Low)
        }),
        (26, 0x01, |c| c.clocks.phi1_level = ActiveLevel::Low),
        (27, 0x40, |c| c.test_output = TestOutput::Cds),
        (27, 0xC0, |c| c.test_output = TestOutput::Clamp),
    ];
    for (address, value, change) in rows {
        let (mut config, mut expected) = (Config::from_registers(plain(), MCLK).unwrap(), plain());
        change(&mut config);
        expected[address] = value;
        assert_eq!((config.to_registers(), Config::from_registers(expected, MCLK)), (expected, Ok(config)));
    }
}

#[test]
fn every_byte_decodes_and_round_trips_or_is_refused_by_name() {
    for (address, byte) in (0..29).flat_map(|address| (0..=255u8).map(move |byte| (address, byte))) {
        let mut registers = plain();
        registers[address] = byte;
        let refused = match (address, byte) {
            (9, _) if byte & 0xA0 == 0x20 => Some("coefficient clocks"),
            (9, _) if byte & 0x0C == 0x0C => Some("multiplier range"),
            (11, 0) => Some("black"),
            (14, ..5) => Some("end_of_line"),
            (19, _) if byte % 32 > 1 => Some("clamp_start"),
            (20, _) if byte % 32 == 0 => Some("clamp_stop"),
            (21, ..0x20) => Some("reset_width"),
            (24, 0xC0..) => Some("preview"),
            (27, _) if ![0, 0x40, 0xC0].contains(&byte) => Some("test mode 1"),
            (28, 1..) => Some("test mode 2"),
            _ => None,
        };
        let decoded = Config::from_registers(registers, MCLK);
        assert_eq!(decoded.err().map(|error| error.field()), refused, "{address} {byte}");
        assert!(
            decoded.iter().all(|config| Config::from_registers(config.to_registers(), MCLK) == Ok(*config))
        );
    }
}

#[test]
fn presets_are_valid_within_the_clock_limits() {
    for preset in [Config::ccd, Config::grgb_ccd, Config::cis] {
        assert_eq!(
            [3_999_999, 4_000_000, 24_000_000, 24_000_001]
                .map(|hertz| preset(Hertz(hertz)).validate().is_ok()),
            [false, true, true, false]
        );
    }
    let mut config = Config::ccd(MCLK);
    config.analog.gains.green = Pga::UNITY.boosted();
    assert!(config.validate().is_err());
    let (ccd, cis) = (Config::ccd(MCLK).mode(), Config::cis(MCLK).mode());
    assert_eq!(
        (ccd.chip, ccd.timing, ccd.geometry, ccd.sampling, cis.sampling),
        (9812, 0x16_0A80, 0x01_1204, Sampling::Correlated, Sampling::SingleEnded)
    );
}

#[test]
fn the_multiplier_follows_its_tables_and_is_chosen_from_the_target() {
    use MultiplierRange::*;
    assert_eq!(
        [To1_5, To2, To3].map(|range| [BusWidth::Ten, BusWidth::Eight].map(|width| range.divisor(width))),
        [[2_048, 512], [1_024, 256], [512, 128]]
    );
    assert_eq!(
        [To1_5, To2, To3].map(|range| range.gain(BusWidth::Ten, 1_024).to_milli()),
        [1_500, 2_000, 3_000]
    );
    // White from 640 to 950 is 1.48:1, yet reaching 1000 takes 1.56.
    assert_eq!(
        [667, 666, 640, 500, 499, 1].map(|dimmest| MultiplierRange::finest(BusWidth::Ten, dimmest, 1_000)),
        [To1_5, To2, To2, To2, To3, To3]
    );
    assert_eq!(
        (MultiplierRange::finest(BusWidth::Eight, 667, 1_000), To2.gain(BusWidth::Eight, 0)),
        (To2, Ratio::ONE)
    );
}

#[test]
fn the_line_period_and_the_end_of_line_count_are_inverses() {
    let mut config = Config::ccd(MCLK);
    assert_eq!((config.pixel_rate(), Config::grgb_ccd(MCLK).pixel_rate()), (Hertz::mhz(2), Hertz::mhz(3)));
    // 1 + 2 + 1 periods of transfer, then 4 + 18 + 2700 + 5, at 500 ns.
    assert_eq!(config.line_period(), Nanoseconds(1_365_500));
    (config.clocks.transfer_pulses, config.clocks.guardband, config.clocks.transfer2_width) =
        (TransferPulses::Two, Bounded::MIN, Bounded::of::<7>());
    assert_eq!(config.line_period(), Nanoseconds(1_367_000));
    config.line.end_of_line = config.end_of_line_for(Nanoseconds(5_000_200)).unwrap();
    assert_eq!((config.line.end_of_line.get(), config.line_period()), (7_271, Nanoseconds::micros(5_000)));
    assert!(
        [1_000, 9_600].into_iter().all(|micros| config.end_of_line_for(Nanoseconds::micros(micros)).is_err())
    );
}
