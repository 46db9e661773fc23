//! Tables 1 and 2, and §9.6.

use lm9823_serial::*;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const MCLK: Hertz = Hertz::mhz(12);
const POWER_UP: [u8; 11] = [0x62, 0, 0, 0, 0, 0, 0, 0, 0, 0x10, 0];

#[test]
fn every_field_has_its_bits() {
    type Change = fn(&mut Config);
    let rows: [(usize, u8, Change); 17] = [
        (0, 0xE2, |config| config.slew_rate = SlewRate::Reduced),
        (0, 0x22, |config| config.output_edge = OutputEdge::Falling),
        (0, 0x42, |config| config.sampling = Sampling::SingleEnded),
        (0, 0x72, |config| config.polarity = Polarity::Positive),
        (0, 0x6A, |config| config.clamp_window = ClampWindow::ReferenceToSignal),
        (0, 0x60, |config| config.reference_delay = ReferenceDelay::of::<1>()),
        (0, 0x64, |config| config.reference_delay = ReferenceDelay::of::<3>()),
        (0, 0x63, |config| config.power = Power::Down),
        (1, 0x1F, |config| config.offsets.red = Offset::MAX),
        (2, 0x3F, |config| config.offsets.green = Offset::MIN),
        (3, 0x1F, |config| config.offsets.blue = Offset::MAX),
        (4, 0x01, |config| config.gains.red = Pga::UNITY),
        (5, 0x21, |config| config.gains.green = Pga::UNITY.boosted()),
        (6, 0x20, |config| config.gains.blue = Pga::MIN.boosted()),
        (7, 0x01, |config| config.color = ColorMode::Mono(Channel::Red)),
        (7, 0x02, |config| config.color = ColorMode::Mono(Channel::Green)),
        (7, 0x03, |config| config.color = ColorMode::Mono(Channel::Blue)),
    ];
    for (address, value, change) in rows {
        let (mut config, mut expected) =
            (Config::from_registers(POWER_UP, MCLK, Divider::By6).unwrap(), POWER_UP);
        change(&mut config);
        expected[address] = value;
        assert_eq!(
            (config.to_registers(), Config::from_registers(expected, MCLK, Divider::By6)),
            (expected, Ok(config))
        );
    }
    assert_eq!(Config::cis(MCLK).to_registers(), [0x10, 0, 0, 0, 1, 1, 1, 2, 0, 0x10, 0]);
    assert_eq!(
        (Config::cis(MCLK).pixel_rate(), Config::ccd(MCLK).pixel_rate()),
        (Hertz::mhz(6), Hertz::mhz(2))
    );
    assert_eq!(Offset::MAX.voltage(OFFSET_STEP), Microvolts(302_250));
}

#[test]
fn the_divide_by_rules_hold() {
    for (divider, latest, color) in
        [(Divider::By2, 1, false), (Divider::By3, 2, false), (Divider::By6, 4, true), (Divider::By8, 4, true)]
    {
        for delay in 1..=4 {
            let mut config = Config::cis(MCLK);
            (config.divider, config.reference_delay) = (divider, ReferenceDelay::new(delay).unwrap());
            assert_eq!(config.validate().is_ok(), delay <= latest);
            config.color = ColorMode::Color;
            assert_eq!(config.validate().is_ok(), color);
        }
    }
    assert!(
        Config::from_registers(POWER_UP, MCLK, Divider::By2).is_err()
            && Config::ccd(Hertz(0)).validate().is_err()
    );
}

#[test]
fn the_mode_packs_as_the_stored_format_says() {
    let mut config = Config::ccd(MCLK);
    assert_eq!((config.mode().chip, config.mode().bits, config.mode().timing), (9823, 16, 0x0206));
    config.clamp_window = ClampWindow::ReferenceToSignal;
    assert_eq!((config.mode().timing, Config::cis(MCLK).mode().polarity), (0x01_0206, Polarity::Positive));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(9823), failure_persistence: None, cases: 16, ..ProptestConfig::default() })]

    #[test]
    fn every_byte_decodes_and_round_trips_or_is_refused_by_name(others: [u8; 8]) {
        for (address, byte) in (0..11).flat_map(|address| (0..=255).map(move |byte| (address, byte))) {
            let mut registers = POWER_UP;
            registers[..8].copy_from_slice(&others);
            registers[address] = byte;
            match Config::from_registers(registers, MCLK, Divider::By8) {
                Ok(config) => prop_assert_eq!(Config::from_registers(config.to_registers(), MCLK, Divider::By8), Ok(config)),
                Err(error) => prop_assert_eq!(error.field(), format!("test register {}", address - 8)),
            }
        }
    }
}
