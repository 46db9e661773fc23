//! A made-up fifth front end and its scanner, built on core's public API as an outside crate would.
//!
//! It has 14 bits, gains of 1 + step / 8 up to step 40, and 63 offset steps of 40 codes after the gain.

use lm981x_core::blocking::{FrontEnd, Scanner, calibrate};
use lm981x_core::calibration::*;
use lm981x_core::{Channel, LineShape, Pattern, Phase, Ratio, Rgb};

pub const TOP: f64 = 16_383.0;
pub const GREY: Pattern = Pattern::mono(Channel::Green);

#[derive(Debug, Clone, Copy)]
pub struct Chain(pub Option<ChipShading>);

impl AnalogChain for Chain {
    fn top_gain_step(&self, _: Channel) -> u8 {
        40
    }

    fn gain(&self, _: Channel, step: u8) -> Ratio {
        Ratio::milli(1_000 + 125 * u32::from(step))
    }

    fn offset_limit(&self) -> u8 {
        63
    }

    fn offset_step(&self, _: Channel, _: u8) -> Ratio {
        Ratio::milli(40_000)
    }

    fn shading(&self) -> Option<ChipShading> {
        self.0
    }
}

#[derive(Debug)]
pub struct Fifth {
    pub settings: Rgb<Setting>,
    pub chain: Chain,
    pub pattern: Pattern,
    pub writes_left: u32,
}

impl FrontEnd for Fifth {
    type Error = &'static str;
    type Chain = Chain;
    type Saved = Rgb<Setting>;

    fn chain(&self) -> Chain {
        self.chain
    }

    fn mode(&self) -> Mode {
        Mode::new(5, 14, self.pattern)
    }

    fn save(&self) -> Rgb<Setting> {
        self.settings
    }

    fn restore(&mut self, saved: Rgb<Setting>) -> Result<(), Self::Error> {
        self.settings = saved;
        Ok(())
    }

    fn apply(&mut self, settings: &Rgb<Setting>) -> Result<(), Self::Error> {
        self.writes_left = self.writes_left.checked_sub(1).ok_or("bus")?;
        self.restore(*settings)
    }
}

/// What a sample sees.
pub struct Site {
    pub index: usize,
    pub channel: Channel,
    pub phase: Phase,
    /// Lines since the start, and since the lamp was switched.
    pub line: usize,
    pub since_switch: usize,
    pub is_lit: bool,
}

/// A sensor whose dark level and signal, in codes at unity gain, are given by closures.
pub struct Flatbed {
    pub dark: Box<dyn Fn(&Site) -> f64>,
    pub signal: Box<dyn Fn(&Site) -> f64>,
    /// The real offset step, and the real gain over the typical one above step 0.
    pub dac_step: f64,
    pub gain_error: f64,
    pub exposure: Option<Rgb<u16>>,
    /// The most signal that the sensor holds.
    pub full_well: f64,
    pub lamp: Lamp,
    /// Each captured line's lamp and settings.
    pub log: Vec<(Lamp, Rgb<Setting>)>,
    pub switches: usize,
    pub stuck_phase: bool,
    phase: Phase,
    since_switch: usize,
}

impl Scanner<Fifth> for Flatbed {
    type Error = ();

    fn set_lamp(&mut self, lamp: Lamp) -> Result<(), ()> {
        (self.lamp, self.since_switch, self.switches) = (lamp, 0, self.switches + 1);
        Ok(())
    }

    fn capture(&mut self, chip: &mut Fifth, line: &mut [u16]) -> Result<Phase, ()> {
        let phase = self.phase;
        for (index, code) in line.iter_mut().enumerate() {
            let channel = chip.pattern.channel(phase, index);
            let site = Site {
                index,
                channel,
                phase,
                line: self.log.len(),
                since_switch: self.since_switch,
                is_lit: self.lamp == Lamp::On,
            };
            let Setting { gain_step, offset, .. } = chip.settings[channel];
            let gain = (1.0 + f64::from(gain_step) / 8.0) * if gain_step > 0 { self.gain_error } else { 1.0 };
            let light = f64::from(self.lamp == Lamp::On)
                * self.exposure.map_or(1.0, |all| f64::from(all[channel]) / 1000.0);
            let input = (self.dark)(&site) + (light * (self.signal)(&site)).min(self.full_well);
            *code = (input * gain + f64::from(offset) * self.dac_step).round().clamp(0.0, TOP) as u16;
        }
        self.log.push((self.lamp, chip.settings));
        self.since_switch += 1;
        self.phase = if self.stuck_phase { phase } else { chip.pattern.after(phase) };
        Ok(phase)
    }

    fn exposure(&self) -> Option<Rgb<Exposure>> {
        Some(self.exposure?.map(|now| Exposure::new(now, 100, 10_000)))
    }

    fn set_exposure(&mut self, exposure: Rgb<u16>) -> Result<(), ()> {
        self.exposure = Some(exposure);
        Ok(())
    }
}

pub struct Rig {
    pub chip: Fifth,
    pub scanner: Flatbed,
    pub options: Options,
}

/// The settings that a chip has before calibration.
pub const EARLIER: Setting = Setting::new(3, -7);

impl Rig {
    /// 96 grey samples with `signal` and a dark level of 50, and no waits.
    pub fn new(signal: impl Fn(&Site) -> f64 + 'static) -> Self {
        let mut options = Options::new(LineShape::new(96));
        (options.settling, options.warm_up, options.dark_lines, options.white_lines) = (None, None, 2, 3);
        Self {
            chip: Fifth {
                settings: Rgb::splat(EARLIER),
                chain: Chain(None),
                pattern: GREY,
                writes_left: u32::MAX,
            },
            scanner: Flatbed {
                dark: Box::new(|_| 50.0),
                signal: Box::new(signal),
                dac_step: 40.0,
                gain_error: 1.0,
                exposure: None,
                full_well: f64::MAX,
                lamp: Lamp::On,
                log: Vec::new(),
                switches: 0,
                stuck_phase: false,
                phase: Phase::First,
                since_switch: 0,
            },
            options,
        }
    }

    pub fn try_run(&mut self) -> Result<Calibration<'static>, RunError<&'static str, ()>> {
        let words = workspace_words(self.chip.pattern, self.options.shape, self.options.averaging);
        let mut line = vec![0; self.options.shape.samples()];
        calibrate(&mut self.chip, &mut self.scanner, &self.options, &mut line, vec![u32::MAX; words].leak())
    }

    #[track_caller]
    pub fn run(&mut self) -> Calibration<'static> {
        self.try_run().unwrap()
    }

    /// The error, having checked that the earlier settings are back and the lamp is on.
    #[track_caller]
    pub fn error(&mut self) -> CalibrationError {
        let exposure = self.scanner.exposure;
        let RunError::Calibration(error) = self.try_run().unwrap_err() else { unreachable!() };
        assert_eq!(
            (self.chip.settings, self.scanner.lamp, self.scanner.exposure),
            (Rgb::splat(EARLIER), Lamp::On, exposure)
        );
        error
    }

    pub fn line(&mut self, lamp: Lamp) -> (Phase, Vec<u16>) {
        let mut line = vec![0; self.options.shape.samples()];
        self.scanner.lamp = lamp;
        (self.scanner.capture(&mut self.chip, &mut line).unwrap(), line)
    }
}

/// References from given lines of one phase.
pub fn references<'o>(
    mode: Mode,
    options: &'o mut Options,
    darks: &[Vec<u16>],
    whites: &[Vec<u16>],
) -> References<'static, 'o> {
    (options.dark_lines, options.white_lines) = (darks.len() as u16, whites.len() as u16);
    let workspace = vec![u32::MAX; workspace_words(mode.pattern, options.shape, options.averaging)].leak();
    let mut references = References::new(&mode, options, workspace).unwrap();
    darks.iter().chain(whites).for_each(|line| references.feed(Phase::First, line).unwrap());
    references
}

/// A judged 16-bit calibration from one dark and one white line.
pub fn judge(
    pattern: Pattern,
    dark: &[u16],
    white: &[u16],
) -> Result<Calibration<'static>, CalibrationError> {
    references(
        Mode::new(5, 16, pattern),
        &mut Options::new(LineShape::new(dark.len())),
        &[dark.to_vec()],
        &[white.to_vec()],
    )
    .finish()
}

pub fn shaded(calibration: &Calibration<'_>, line: &[u16]) -> Vec<u16> {
    let mut line = line.to_vec();
    calibration.shade(Phase::First, &mut line).unwrap();
    line
}

/// `base` repeated `count` times, but for the `changes`.
pub fn flat(count: usize, base: u16, changes: &[(usize, u16)]) -> Vec<u16> {
    let mut line = vec![base; count];
    changes.iter().for_each(|&(index, value)| line[index] = value);
    line
}

/// A normal draw that depends only on `place` and `time`: the sum of twelve even ones.
pub fn normal(place: usize, time: usize) -> f64 {
    let mut state = (place as u64) << 32 | time as u64;
    let mut draw = || {
        state = (state ^ state >> 31).wrapping_mul(0x9E37_79B9_7F4A_7C15).wrapping_add(1);
        (state >> 40) as f64 / f64::from(1 << 24)
    };
    draw();
    draw();
    (0..12).map(|_| draw()).sum::<f64>() - 6.0
}
