//! The chip and the sensor, wired to the Pico's GPIOs as its README says.

use anyhow::{Result, ensure};
use embedded_hal::digital::OutputPin;
use lm981x_core::port::InputPort;
use lm981x_model::{Bench, Color, Lm9823, Mclk, Outputs, Pin, Port, Sensor, Signal};

pub const SYSTEM_MHZ: u64 = 132;
const DATA_PIN: u32 = 8;
const SAMPLING_WIRES: [(u32, Signal); 2] = [(17, Signal::Vsmp), (18, Signal::Clmp)];
const SHIFTING_WIRES: [(u32, Signal); 2] = [(19, Signal::Phi1), (21, Signal::Tr1)];
const CCD_WIRES: [(u32, Signal); 2] = [(20, Signal::Rs), (22, Signal::Tr2)];
const LEDS: [(u32, Color); 3] = [(20, Color::Red), (22, Color::Green), (16, Color::Blue)];
/// A PIO sees its inputs this many cycles late.
const SYNCHRONISER_CYCLES: u64 = 2;

pub struct Board {
    pub bench: Bench,
    pub has_leds: bool,
    /// Each as a mask of GPIOs.
    wires: Vec<(u32, Pin)>,
    mclk: (u32, Pin),
    /// It comes from an inverter.
    phi2: Pin,
    data: Port,
    /// `None` until the PIO has set them all.
    levels: Option<u32>,
    byte: u32,
    /// When the PIO stops seeing that byte.
    byte_ends: u64,
    /// The cycle that the model has come to.
    cycle: u64,
    /// Of MCLK, in cycles.
    last_rise: Option<u64>,
    period: Option<u64>,
    is_uneven: bool,
}

impl Board {
    pub fn new(chip: Lm9823, sensor: Sensor) -> Self {
        let has_leds = sensor.spec().outputs == Outputs::Leds;
        let bench = Bench::new(chip, sensor, Mclk::Pin);
        bench.set_access_ns(0, 0);
        bench.sensor().set_lamp(false);
        let ccd_wires: &[_] = if has_leds { &[] } else { &CCD_WIRES };
        let wires = SAMPLING_WIRES.iter().chain(&SHIFTING_WIRES).chain(ccd_wires);
        Self {
            wires: wires.map(|&(gpio, signal)| (1 << gpio, bench.pin(signal))).collect(),
            mclk: (1 << if has_leds { 6 } else { 16 }, bench.pin(Signal::Mclk)),
            phi2: bench.pin(Signal::Phi2),
            data: bench.data_port(8),
            bench,
            has_leds,
            levels: None,
            byte: 0,
            byte_ends: 0,
            cycle: 0,
            last_rise: None,
            period: None,
            is_uneven: false,
        }
    }

    /// Lets the model's time run on to that cycle of the system clock.
    pub fn catch_up(&mut self, cycle: u64) {
        let picoseconds = |cycle: u64| cycle * 1_000_000 / SYSTEM_MHZ;
        self.bench.advance_ps(picoseconds(cycle) - picoseconds(self.cycle));
        self.cycle = cycle;
    }

    /// D0-D7 at their GPIOs. They are wrong from each fall of MCLK until its rise.
    pub fn inputs(&self, cycle: u64) -> u32 {
        (if cycle < self.byte_ends { self.byte } else { !self.byte & 0xFF }) << DATA_PIN
    }

    /// Takes the PIO's outputs in that cycle.
    #[inline]
    pub fn drive(&mut self, levels: u32, cycle: u64) {
        if self.levels != Some(levels) {
            self.change(levels, cycle);
        }
    }

    fn change(&mut self, levels: u32, cycle: u64) {
        let mclk_is_high = levels & self.mclk.0 != 0;
        // The emulator's outputs start high, not low, until the program first sets them.
        let moved = match self.levels {
            None if mclk_is_high => return,
            None => u32::MAX,
            Some(before) => before ^ levels,
        };
        self.levels = Some(levels);
        self.catch_up(cycle);
        if moved & self.mclk.0 != 0 {
            put(&mut self.mclk.1, mclk_is_high);
            self.follow_mclk(mclk_is_high, cycle);
        }
        for (mask, pin) in self.wires.iter_mut().filter(|(mask, _)| moved & mask != 0) {
            put(pin, levels & *mask != 0);
        }
        let [(clock, _), _] = SHIFTING_WIRES;
        if moved & 1 << clock != 0 && !self.has_leds {
            put(&mut self.phi2, levels & 1 << clock == 0);
        }
        if self.has_leds && LEDS.iter().any(|(gpio, _)| moved & 1 << gpio != 0) {
            self.switch_leds(levels);
        }
    }

    fn follow_mclk(&mut self, has_risen: bool, cycle: u64) {
        if !has_risen {
            self.byte_ends = cycle + SYNCHRONISER_CYCLES;
            return;
        }
        self.byte = self.data.read().expect("no failure is planned").into();
        self.byte_ends = u64::MAX;
        if let Some(last) = self.last_rise.replace(cycle) {
            self.is_uneven |= *self.period.get_or_insert(cycle - last) != cycle - last;
        }
    }

    fn switch_leds(&mut self, levels: u32) {
        let lit: Vec<_> = LEDS.iter().filter(|(gpio, _)| levels & 1 << gpio != 0).collect();
        assert!(lit.len() <= 1, "two LEDs are lit");
        let mut sensor = self.bench.sensor();
        sensor.set_lamp(!lit.is_empty());
        lit.iter().for_each(|&&(_, color)| sensor.select_led(color));
    }

    pub fn set(&self, signal: Signal, is_high: bool) {
        put(&mut self.bench.pin(signal), is_high);
    }

    /// Checks that no rule was broken, and that MCLK has always had this rate.
    pub fn check(&self, mclk_mhz: u64) -> Result<()> {
        let violations = self.bench.take_violations();
        ensure!(violations.is_empty(), "{} rules broken, first {:?}", violations.len(), violations[0]);
        ensure!(
            !self.is_uneven && self.period == Some(SYSTEM_MHZ / mclk_mhz),
            "MCLK is not a steady {mclk_mhz} MHz"
        );
        Ok(())
    }
}

fn put(pin: &mut Pin, is_high: bool) {
    pin.set_state(is_high.into()).expect("no failure is planned");
}
