//! The chip's settings, as plain values, grouped by what they are about.

mod clocks;
mod coefficients;
mod sensor;

pub use clocks::{Clocks, HalfPixels, Position, Pulse, SamplePoints, TransferPulses};
pub use coefficients::{
    BusWidth, Buses, CoefficientClocks, Coefficients, EdgePhase, MultiplierRange, Source,
};
pub use sensor::{Line, Outputs, Preview, RedBlueOrder, Sensor, SyncMode};

use lm981x_core::calibration::Mode;
use lm981x_core::{ActiveLevel, Bounded, Clocking, ConfigError, Hertz, Pga, Polarity, Power, Rgb, Sampling};

/// An offset DAC setting, of 4.2 ADC codes a step. It enters after the PGA (§1.2.2).
pub type Offset = lm981x_core::Offset<31>;

pub(crate) const SLOWEST_MCLK: Hertz = Hertz::mhz(4);
pub(crate) const FASTEST_MCLK: Hertz = Hertz::mhz(24);
/// Half MCLKs of RS, which leave most of a short pixel for settling.
const WIDEST_RESET: u32 = 4;

/// The static gains and offsets (registers 0-5).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Analog {
    /// Each colour's gain (§1.2.1). Only blue has the boost.
    pub gains: Rgb<Pga>,
    /// Each colour's offset.
    pub offsets: Rgb<Offset>,
}

/// What the TEST pin shows (register 27).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum TestOutput {
    /// Nothing.
    Low,
    /// The CDS signal.
    Cds,
    /// The clamp signal.
    Clamp,
}

/// Every setting of the chip, and its clock. Start from a preset.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Config {
    /// The master clock, 4 to 24 MHz. A conversion takes 4 periods.
    pub mclk: Hertz,
    /// The kind of sensor.
    pub sensor: Sensor,
    /// The pixels of a line, and who starts one.
    pub line: Line,
    /// The sensor's clocks.
    pub clocks: Clocks,
    /// When a pixel is clamped and sampled.
    pub sampling: SamplePoints,
    /// The subtractor, the multiplier and their bus.
    pub coefficients: Coefficients,
    /// The gains and offsets.
    pub analog: Analog,
    /// The edge of EOC just before which D0-D9 change: the falling one at 0° (§1.5.2).
    pub read_phase: EdgePhase,
    /// The TEST pin.
    pub test_output: TestOutput,
    /// Operating or standby (§5.3).
    pub power: Power,
}

impl Config {
    /// A three-output CCD of 2,700 pixels in SYNC IN mode, at unity gain and without shading.
    ///
    /// The datasheet recommends no timing, so the pixel counts and the positions in all presets are
    /// **starting points**: take the real ones from the sensor's datasheet. RS starts as φ1 falls,
    /// so the sample points are the same whichever of the two they count from.
    ///
    /// | Setting | Value |
    /// |---|---|
    /// | Sensor | Standard clocking, negative polarity, no preview |
    /// | Pixels | 4 dummy, 18 clamped, 2,700 active, 5 at the end of the line |
    /// | φ1, φ2, RS and TR1 | On and active high; φ1 is high during the transfer |
    /// | RS | At 0, for 4 half MCLKs |
    /// | TR1 | One pulse of 4 half pixels, with a guardband of 2 |
    /// | Clamp, reference, signal | From 4 to 22, at 10 and at 22 half MCLKs |
    /// | Coefficients | Two clocks and a 10-bit bus of their own, but zeros from the registers |
    /// | Read, gain and offset phases | 0° |
    ///
    /// A `PageScanner` replaces the pixel counts with the sensor's.
    pub const fn ccd(mclk: Hertz) -> Self {
        let pulse = Pulse { enabled: true, level: ActiveLevel::High };
        Self {
            mclk,
            sensor: Sensor {
                outputs: Outputs::Triple,
                clocking: Clocking::Standard,
                polarity: Polarity::Negative,
                preview: Preview::Off,
            },
            line: Line {
                dummy: 4,
                black: Bounded::of::<18>(),
                active: Bounded::of::<2700>(),
                end_of_line: Bounded::MIN,
                sync: SyncMode::In,
            },
            clocks: Clocks {
                phi1_enabled: true,
                phi2_enabled: true,
                phi1_level: ActiveLevel::High,
                phi1_during_transfer: ActiveLevel::High,
                reset: pulse,
                reset_width: Bounded::of::<4>(),
                reset_position: Bounded::MIN,
                transfer_pulses: TransferPulses::One,
                transfer1: pulse,
                transfer2: Pulse { enabled: false, ..pulse },
                transfer1_width: Bounded::of::<4>(),
                transfer2_width: Bounded::of::<4>(),
                guardband: Bounded::of::<2>(),
            },
            sampling: SamplePoints {
                clamp_start: Bounded::of::<4>(),
                clamp_stop: Bounded::of::<22>(),
                reference: Bounded::of::<10>(),
                signal: Bounded::of::<22>(),
            },
            coefficients: Coefficients {
                clocks: CoefficientClocks::Two,
                buses: Buses::Separate,
                width: BusWidth::Ten,
                range: MultiplierRange::To3,
                gain_source: Source::Register,
                offset_source: Source::Register,
                fixed_gain: Bounded::MIN,
                fixed_offset: 0,
                gain_phase: EdgePhase::Deg0,
                offset_phase: EdgePhase::Deg0,
            },
            analog: Analog { gains: Rgb::splat(Pga::UNITY), offsets: Rgb::splat(Offset::ZERO) },
            read_phase: EdgePhase::Deg0,
            test_output: TestOutput::Low,
            power: Power::Up,
        }
    }

    /// A two-output GRGB CCD, red first. Its pixel period is 8 MCLKs, not 12, so the clamp stops at
    /// 14, and the reference and signal are at 7 and 14. The rest is as in [`ccd`](Self::ccd).
    pub const fn grgb_ccd(mclk: Hertz) -> Self {
        let mut config = Self::ccd(mclk);
        config.sensor.outputs = Outputs::Dual(RedBlueOrder::RedFirst);
        config.sampling.clamp_stop = Bounded::of::<14>();
        config.sampling.reference = Bounded::of::<7>();
        config.sampling.signal = Bounded::of::<14>();
        config
    }

    /// A three-output contact image sensor, clocked by φ1 alone (§1.2): positive polarity, and φ2
    /// and RS off. The rest is as in [`ccd`](Self::ccd).
    ///
    /// TR1 ends before φ1's first edge, so a sensor whose clock takes the start pulse in needs a
    /// [flip-flop](crate::sensors::Glue::StartFlipFlop), with TR1 active low. A
    /// [`SensorSetup`](crate::SensorSetup) works that out.
    pub const fn cis(mclk: Hertz) -> Self {
        let mut config = Self::ccd(mclk);
        config.sensor.polarity = Polarity::Positive;
        config.clocks.phi2_enabled = false;
        config.clocks.reset.enabled = false;
        config
    }

    /// Places RS, the clamp and the sample points for the sensor's outputs, clocking and preview.
    /// Call it after changing any of those: RS must not reset away the charge that φ1 has just brought.
    ///
    /// An even/odd sensor's points count from φ1, as §1.4.3 has it. Preview leaves a CCD as little
    /// as half an MCLK to settle, so it may need a slower MCLK.
    pub fn fit_timing(&mut self) {
        let period = 2 * self.pixel_mclks();
        // From one pixel's last charge to the next one's first. RS begins halfway.
        let gap = period / self.sensor.preview as u32;
        let width = (gap / 4).clamp(1, WIDEST_RESET);
        // Each sample comes a little before the edge that ends its level, where there is room.
        let reference_lead = gap / 12;
        let signal_lead = (gap / 8).min(2);
        let reference = gap / 2 - reference_lead;
        // An even/odd pixel's reference is in the period before it, and must not be clamped with that one.
        let (reset, clamp_stop) = match self.sensor.clocking {
            Clocking::Standard => (0, period - 2),
            Clocking::EvenOdd => (period - gap / 2, reference),
        };
        let place = |halves: u32| Position::nearest(halves.checked_rem(period).unwrap_or(0));
        self.clocks.reset_position = place(reset);
        self.clocks.reset_width = Bounded::nearest(width);
        self.sampling = SamplePoints {
            clamp_start: place(width),
            clamp_stop: place(clamp_stop),
            reference: place(reset + reference),
            signal: place(reset + period - signal_lead),
        };
    }

    /// Checks the MCLK limits and the rules across fields.
    ///
    /// # Errors
    /// One is broken.
    pub fn validate(&self) -> Result<(), ConfigError> {
        ConfigError::check_range("mclk", self.mclk.0, SLOWEST_MCLK.0, FASTEST_MCLK.0)?;
        let clamp_start = u32::from(self.sampling.clamp_start.get());
        // As Table 2 prints it. A raw write to register 19 gets past it.
        ConfigError::check_range("clamp_start", clamp_start, 0, self.clocks.reset_width.get().into())?;
        ConfigError::check_range("clamp_stop", self.sampling.clamp_stop.get().into(), clamp_start + 1, 31)?;
        if self.sensor.preview != Preview::Off && self.sensor.polarity == Polarity::Positive {
            return Err(ConfigError::needs("preview", self.sensor.preview as u32, "a CCD"));
        }
        if self.analog.gains.red.is_boosted() || self.analog.gains.green.is_boosted() {
            return Err(ConfigError::needs("boost", 3, "the blue channel"));
        }
        Ok(())
    }

    /// What a calibration depends on. The line period is the exposure, and is kept with the
    /// calibration instead.
    pub fn mode(&self) -> Mode {
        let mut mode = Mode::new(9812, 10, self.sensor.outputs.pattern());
        mode.polarity = self.sensor.polarity;
        mode.mclk = self.mclk;
        if mode.polarity == Polarity::Positive {
            mode.sampling = Sampling::SingleEnded;
        }
        let [.., reset, reference, signal, _, _, _, _, _] = self.to_registers();
        mode.timing = u32::from_le_bytes([
            reset,
            reference,
            signal,
            u8::from(self.sensor.clocking == Clocking::EvenOdd),
        ]);
        if self.clocks.reset_position.get() == 0 {
            // Records from when the presets started RS half a period in.
            let is_grgb_preset = self.sensor.outputs != Outputs::Triple && signal < 16;
            mode.former_timing = Some(mode.timing + if is_grgb_preset { 8 } else { 12 });
        }
        mode.geometry =
            u32::from_le_bytes([self.line.dummy, self.line.black.get() as u8, self.sensor.preview as u8, 0]);
        mode
    }
}
