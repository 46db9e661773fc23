//! Between a config and the register bytes of Table 1.

use lm981x_core::driver::{pack, pick};
use lm981x_core::{ActiveLevel, Bounded, Clocking, ConfigError, Hertz, Pga, Polarity, Power, Rgb};

use crate::config::*;

pub(crate) const COUNT: usize = 29;
pub(crate) const FIRST_OFFSET: u8 = 0;
pub(crate) const FIRST_GAIN: u8 = 3;
pub(crate) const FIXED_OFFSET: u8 = 6;
pub(crate) const REFERENCE_POSITION: u8 = 22;
pub(crate) const SENSOR: u8 = 24;
pub(crate) const OUTPUTS: u8 = 25;
pub(crate) const POWER_DOWN: u8 = 0x80;
pub(crate) const TEST_MODE_2: u8 = 28;

/// The bits that Table 1 does not leave blank. Register 8 is taken to hold the gain's bits 9 and 8.
pub(crate) const MASKS: [u8; COUNT] = [
    0x3F, 0x3F, 0x3F, 0x1F, 0x1F, 0x9F, 0xFF, 0xFF, 0x03, 0xBF, 0xFF, 0xFF, 0xFF, 0x3F, 0xFF, 0x3F, 0x3F,
    0x3F, 0x3F, 0x1F, 0x1F, 0xFF, 0x1F, 0x1F, 0xFF, 0xDF, 0xFF, 0xFF, 0xFF,
];

/// What calibration sets, by address and mask: the DACs, the PGAs and the shading.
pub(crate) const CALIBRATED: [(u8, u8); 10] = [
    (0, 0xFF),
    (1, 0xFF),
    (2, 0xFF),
    (3, 0xFF),
    (4, 0xFF),
    (5, 0xFF),
    (6, 0xFF),
    (7, 0xFF),
    (8, 0xFF),
    (9, 0x0F),
];

pub(crate) const END_OF_LINE: [(u8, u8); 2] = [(14, 0xFF), (15, 0xFF)];

impl Config {
    /// Registers 0 to 28.
    pub fn to_registers(&self) -> [u8; 29] {
        let Self { sensor, line, clocks, sampling, coefficients, analog: Analog { gains, offsets }, .. } =
            self;
        let low = |level| level == ActiveLevel::Low;
        let late = |phase| phase == EdgePhase::Deg180;
        let [gain_low, gain_high] = coefficients.fixed_gain.get().to_le_bytes();
        let [active_low, active_high] = line.active.get().to_le_bytes();
        let [idle_low, idle_high] = line.end_of_line.get().to_le_bytes();
        [
            offsets.red.to_bits(),
            offsets.green.to_bits(),
            offsets.blue.to_bits(),
            gains.red.code(),
            gains.green.code(),
            gains.blue.code() + 0x80 * u8::from(gains.blue.is_boosted()),
            coefficients.fixed_offset,
            gain_low,
            gain_high,
            pack([
                coefficients.clocks != CoefficientClocks::External,
                false,
                coefficients.clocks == CoefficientClocks::One,
                coefficients.buses == Buses::Shared,
                coefficients.range == MultiplierRange::To1_5,
                coefficients.range == MultiplierRange::To2,
                coefficients.gain_source == Source::Register,
                coefficients.offset_source == Source::Register,
            ]),
            line.dummy,
            line.black.get() as u8,
            active_low,
            active_high,
            idle_low,
            idle_high,
            clocks.transfer1_width.get() as u8,
            clocks.transfer2_width.get() as u8,
            clocks.guardband.get() as u8,
            sampling.clamp_start.get() as u8,
            sampling.clamp_stop.get() as u8,
            (clocks.reset_width.get() * 32 + clocks.reset_position.get()) as u8,
            sampling.reference.get() as u8,
            sampling.signal.get() as u8,
            pack([
                sensor.polarity == Polarity::Positive,
                sensor.preview != Preview::Off,
                sensor.preview == Preview::X4,
                line.sync == SyncMode::Out,
                clocks.transfer_pulses == TransferPulses::Two,
                sensor.outputs == Outputs::Dual(RedBlueOrder::BlueFirst),
                sensor.outputs == Outputs::Triple,
                sensor.clocking == Clocking::EvenOdd,
            ]),
            pack([
                self.power == Power::Down,
                coefficients.width == BusWidth::Eight,
                false,
                !clocks.transfer2.enabled,
                !clocks.transfer1.enabled,
                !clocks.reset.enabled,
                !clocks.phi2_enabled,
                !clocks.phi1_enabled,
            ]),
            pack([
                late(coefficients.gain_phase),
                late(coefficients.offset_phase),
                late(self.read_phase),
                low(clocks.phi1_during_transfer),
                low(clocks.transfer2.level),
                low(clocks.transfer1.level),
                low(clocks.reset.level),
                low(clocks.phi1_level),
            ]),
            match self.test_output {
                TestOutput::Low => 0x00,
                TestOutput::Cds => 0x40,
                TestOutput::Clamp => 0xC0,
            },
            0,
        ]
    }

    /// The config that registers 0 to 28 hold, on a board with this clock. Blank bits are ignored.
    ///
    /// # Errors
    /// A field is under its minimum or has a value that Table 2 lacks, a test bit is set, or
    /// [`validate`](Self::validate) fails.
    pub fn from_registers(registers: [u8; 29], mclk: Hertz) -> Result<Self, ConfigError> {
        let mut r = registers;
        r.iter_mut().zip(MASKS).for_each(|(byte, mask)| *byte &= mask);
        ConfigError::check_range("test mode 2", r[28].into(), 0, 0)?;
        let blue = Pga::from_bits(r[5]);
        let config = Self {
            mclk,
            sensor: decode_sensor(r[24]),
            line: Line {
                dummy: r[10],
                black: Bounded::named("black", r[11].into())?,
                active: Bounded::nearest(u16::from_le_bytes([r[12], r[13]]).into()),
                end_of_line: Bounded::named("end_of_line", u16::from_le_bytes([r[14], r[15]]).into())?,
                sync: pick(r[24], 4, SyncMode::In, SyncMode::Out),
            },
            clocks: decode_clocks(&r)?,
            sampling: SamplePoints {
                clamp_start: Bounded::nearest(r[19].into()),
                clamp_stop: Bounded::nearest(r[20].into()),
                reference: Bounded::nearest(r[22].into()),
                signal: Bounded::nearest(r[23].into()),
            },
            coefficients: decode_coefficients(&r)?,
            analog: Analog {
                gains: Rgb::new(
                    Pga::from_bits(r[3]),
                    Pga::from_bits(r[4]),
                    pick(r[5], 7, blue, blue.boosted()),
                ),
                offsets: Rgb::new(r[0], r[1], r[2]).map(Offset::from_bits),
            },
            read_phase: pick(r[26], 5, EdgePhase::Deg0, EdgePhase::Deg180),
            test_output: match r[27] {
                0x00 => TestOutput::Low,
                0x40 => TestOutput::Cds,
                0xC0 => TestOutput::Clamp,
                other => {
                    return Err(ConfigError::needs("test mode 1", other.into(), "to be 00h, 40h or C0h"));
                }
            },
            power: pick(r[25], 7, Power::Up, Power::Down),
        };
        config.validate().map(|()| config)
    }
}

fn decode_sensor(byte: u8) -> Sensor {
    let order = pick(byte, 2, RedBlueOrder::RedFirst, RedBlueOrder::BlueFirst);
    Sensor {
        outputs: pick(byte, 1, Outputs::Dual(order), Outputs::Triple),
        clocking: pick(byte, 0, Clocking::Standard, Clocking::EvenOdd),
        polarity: pick(byte, 7, Polarity::Negative, Polarity::Positive),
        preview: pick(byte, 6, Preview::Off, pick(byte, 5, Preview::X2, Preview::X4)),
    }
}

fn decode_clocks(r: &[u8; COUNT]) -> Result<Clocks, ConfigError> {
    let enabled = |index| pick(r[25], index, true, false);
    let level = |index| pick(r[26], index, ActiveLevel::High, ActiveLevel::Low);
    Ok(Clocks {
        phi1_enabled: enabled(0),
        phi2_enabled: enabled(1),
        phi1_level: level(0),
        phi1_during_transfer: level(4),
        reset: Pulse { enabled: enabled(2), level: level(1) },
        reset_width: Bounded::named("reset_width", (r[21] >> 5).into())?,
        reset_position: Bounded::nearest((r[21] & 0x1F).into()),
        transfer_pulses: pick(r[24], 3, TransferPulses::One, TransferPulses::Two),
        transfer1: Pulse { enabled: enabled(3), level: level(2) },
        transfer2: Pulse { enabled: enabled(4), level: level(3) },
        transfer1_width: Bounded::nearest(r[16].into()),
        transfer2_width: Bounded::nearest(r[17].into()),
        guardband: Bounded::nearest(r[18].into()),
    })
}

fn decode_coefficients(r: &[u8; COUNT]) -> Result<Coefficients, ConfigError> {
    Ok(Coefficients {
        clocks: match r[9] >> 5 {
            0b000 => CoefficientClocks::External,
            0b100 => CoefficientClocks::Two,
            0b101 => CoefficientClocks::One,
            _ => return Err(ConfigError::needs("coefficient clocks", 1, "to be two when they are external")),
        },
        buses: pick(r[9], 4, Buses::Separate, Buses::Shared),
        width: pick(r[25], 6, BusWidth::Ten, BusWidth::Eight),
        range: match r[9] >> 2 & 3 {
            0 => MultiplierRange::To3,
            1 => MultiplierRange::To2,
            2 => MultiplierRange::To1_5,
            _ => return Err(ConfigError::needs("multiplier range", 3, "to be 0, 1 or 2")),
        },
        gain_source: pick(r[9], 1, Source::Bus, Source::Register),
        offset_source: pick(r[9], 0, Source::Bus, Source::Register),
        fixed_gain: Bounded::nearest(u16::from_le_bytes([r[7], r[8]]).into()),
        fixed_offset: r[6],
        gain_phase: pick(r[26], 7, EdgePhase::Deg0, EdgePhase::Deg180),
        offset_phase: pick(r[26], 6, EdgePhase::Deg0, EdgePhase::Deg180),
    })
}
