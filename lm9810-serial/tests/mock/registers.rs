//! Tables 1 and 2.

use lm9810_serial::Channel::{Blue, Green, Red};
use lm9810_serial::*;

const MCLK: Hertz = Hertz::mhz(24);

fn decode(address: usize, value: u8) -> Result<Config, ConfigError> {
    let mut registers = [0; 8];
    registers[address] = value;
    Config::from_registers(registers, MCLK, SamplePeriod::MIN)
}

#[test]
fn every_row_of_the_offset_table() {
    let rows = [
        (0x00, 0, 0),
        (0x01, 5, 20),
        (0x02, 10, 40),
        (0x1E, 150, 600),
        (0x1F, 155, 620),
        (0x20, 0, 0),
        (0x21, -5, -20),
        (0x22, -10, -40),
        (0x3E, -150, -600),
        (0x3F, -155, -620),
    ];
    for (bits, ten_bit, twelve_bit) in rows {
        for (address, channel) in (1..).zip(Channel::ALL) {
            let config = decode(address, bits).unwrap();
            let lsbs = |step: Ratio| i32::from(config.offsets[channel].steps()) * step.scale(1) as i32;
            assert_eq!((lsbs(TenBit::DAC_STEP), lsbs(TwelveBit::DAC_STEP)), (ten_bit, twelve_bit));
            assert_eq!(config.to_registers()[address], if ten_bit == 0 { 0 } else { bits });
        }
    }
}

#[test]
fn every_row_of_the_gain_table() {
    // Table 2 prints 1.13 for code 2; Equation 1 gives 1.07.
    let rows = [
        (0x00, 930),
        (0x01, 1_000),
        (0x02, 1_070),
        (0x1D, 2_870),
        (0x1E, 2_930),
        (0x1F, 3_000),
        (0x20, 2_790),
        (0x21, 3_000),
        (0x22, 3_200),
        (0x3D, 8_600),
        (0x3E, 8_800),
        (0x3F, 9_000),
    ];
    for (bits, milli) in rows {
        for (address, channel) in (4..).zip(Channel::ALL) {
            let config = decode(address, bits).unwrap();
            assert!(
                config.gains[channel].gain().to_milli().abs_diff(milli) <= 10
                    && config.to_registers()[address] == bits
            );
        }
    }
}

#[test]
fn every_color_mode_has_its_code_and_its_colors() {
    let modes: [(u8, ColorMode, &[[Channel; 4]]); 7] = [
        (0b000, ColorMode::LineRate, &[[Red; 4], [Green; 4], [Blue; 4]]),
        (0b001, ColorMode::SingleInput, &[[Red, Green, Blue, Red]]),
        (0b011, ColorMode::Mono(Red), &[[Red; 4]]),
        (0b100, ColorMode::Mono(Green), &[[Green; 4]]),
        (0b101, ColorMode::Mono(Blue), &[[Blue; 4]]),
        (0b110, ColorMode::Bayer, &[[Green, Red, Green, Red], [Blue, Green, Blue, Green]]),
        (0b111, ColorMode::GreenStripe, &[[Red, Green, Blue, Green], [Blue, Green, Red, Green]]),
    ];
    for (bits, mode, rows) in modes {
        assert_eq!(decode(0, bits).unwrap().color, mode);
        let pattern = mode.pattern();
        assert_eq!(
            pattern
                .phases()
                .map(|phase| [0, 1, 2, 3].map(|index| pattern.channel(phase, index)))
                .collect::<Vec<_>>(),
            rows
        );
    }
    let cis = Config::cis(MCLK);
    assert_eq!((cis.to_registers(), Config::ccd(MCLK).to_registers()[0]), ([0x34, 0, 0, 0, 1, 1, 1, 0], 0));
    assert_eq!(
        (decode(0, 0x20).unwrap().sampling, decode(0, 0x10).unwrap().polarity),
        (Sampling::SingleEnded, Polarity::Positive)
    );
    assert_eq!((decode(7, 1).unwrap().power, cis.pixel_rate()), (Power::Down, Hertz::mhz(6)));
    let [ten, twelve] = [cis.mode::<TenBit>(), cis.mode::<TwelveBit>()]
        .map(|mode| (mode.chip, mode.bits, mode.timing, mode.sampling));
    assert_eq!((ten, twelve.0, twelve.1), ((9810, 10, 4, Sampling::SingleEnded), 9820, 12));
}

#[test]
fn every_byte_decodes_and_round_trips_or_is_refused_by_name() {
    for (address, byte) in (0..8).flat_map(|address| (0..=255).map(move |byte| (address, byte))) {
        let refused = match (address, byte) {
            (_, 64..) => Some("register value"),
            (0, _) if byte & 7 == 2 => Some("color"),
            (7, 2..) => Some("production test bits"),
            _ => None,
        };
        assert_eq!(decode(address, byte).err().map(|error| error.field()), refused);
        if let Ok(config) = decode(address, byte) {
            assert_eq!(Config::from_registers(config.to_registers(), MCLK, SamplePeriod::MIN), Ok(config));
        }
    }
}
