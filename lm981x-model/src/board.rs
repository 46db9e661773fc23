//! A chip, a sensor and their wires, moving through time together.

use std::collections::VecDeque;

use crate::chips::Behaviour;
use crate::limits::NS;
use crate::playing::Playing;
use crate::ram::Ram;
use crate::sabotage::Sabotage;
use crate::signal::DATA;
use crate::trace::Trace;
use crate::wires::Wires;
use crate::{Edge, Rule, Sensor, SensorTiming, Signal};

#[derive(Debug)]
pub(crate) struct Board {
    pub wires: Wires,
    pub chip: Box<dyn Behaviour>,
    pub present: bool,
    pub sensor: Sensor,
    pub ram: Option<Ram>,
    pub trace: Option<Trace>,
    /// The edge of EOC on which a DMA latches the data lines, and what it has latched.
    pub recorder: Option<(Edge, Vec<u16>)>,
    pub timer: Option<Playing>,
    pub sensor_timing: Option<SensorTiming>,
    /// What an SPI peripheral has yet to put on its pins: when, where and which level.
    pub queued: VecDeque<(u64, Signal, bool)>,
    pub sabotage: Sabotage,
    pub read_time: u64,
    pub write_time: u64,
    last_mclk_edge: Option<u64>,
    last_mclk_rise: Option<u64>,
}

impl Board {
    pub fn new(chip: Box<dyn Behaviour>, sensor: Sensor, oscillator: Option<u64>) -> Self {
        let mut wires = Wires { oscillator, ..Wires::default() };
        wires.resolve();
        let mut board = Self {
            wires,
            chip,
            present: true,
            sensor,
            ram: None,
            trace: None,
            recorder: None,
            timer: None,
            sensor_timing: None,
            queued: VecDeque::new(),
            sabotage: Sabotage::default(),
            read_time: 5 * NS,
            write_time: 0,
            last_mclk_edge: None,
            last_mclk_rise: None,
        };
        board.power_on();
        board.check_oscillator();
        board
    }

    pub fn power_on(&mut self) {
        self.wires.chip.release(u64::MAX);
        self.sensor.set_clamp(&mut self.wires, Default::default(), false);
        self.chip.power_on(&mut self.wires);
        self.settle();
    }

    pub fn check_oscillator(&mut self) {
        if let Some(period) = self.wires.oscillator {
            let (lowest, highest) = self.chip.mclk_range();
            let hertz = 1e12 / period as f64;
            self.wires.require(hertz >= lowest * 0.999 && hertz <= highest * 1.001, Rule::MclkFrequency);
        }
    }

    /// A host may pause MCLK, so only its shortest period and its shortest half (40%) are checked.
    fn clock_edge(&mut self) {
        let (now, shortest) = (self.wires.now, 0.999e12 / self.chip.mclk_range().1);
        let long_enough =
            |then: Option<u64>, share: f64| then.is_none_or(|then| (now - then) as f64 >= share * shortest);
        let mut holds = long_enough(self.last_mclk_edge.replace(now), 0.4);
        if self.wires.is_high(Signal::Mclk) {
            holds &= long_enough(self.last_mclk_rise.replace(now), 1.0);
            self.wires.mclks += 1.0;
        }
        self.wires.require(holds, Rule::MclkFrequency);
    }

    /// Lets every party react until no wire moves.
    pub fn settle(&mut self) {
        let mut eoc_fell = false;
        loop {
            if let Some(ram) = &self.ram {
                ram.drive(&mut self.wires);
            }
            if !self.wires.resolve() {
                break;
            }
            if self.wires.moved(Signal::Mclk) {
                self.clock_edge();
            }
            if self.present {
                self.chip.on_edges(&mut self.wires, &mut self.sensor);
            }
            self.sensor.on_edges(&mut self.wires);
            if let Some(ram) = &mut self.ram {
                ram.on_edges(&self.wires);
            }
            eoc_fell |= self.wires.fell(Signal::Eoc);
            if self.wires.rose(Signal::Eoc) {
                self.latch(Edge::Rising);
            }
            if let Some(trace) = &mut self.trace {
                trace.record(&self.wires);
            }
        }
        // EOC's fall may be what puts the data on the bus, so that latch waits for the answer.
        if eoc_fell {
            self.latch(Edge::Falling);
        }
        self.wires.check_drivers();
    }

    fn latch(&mut self, edge: Edge) {
        if let Some((_, words)) = self.recorder.as_mut().filter(|(wanted, _)| *wanted == edge) {
            words.push((self.wires.levels & DATA) as u16);
        }
    }

    pub fn set(&mut self, signal: Signal, high: bool) {
        self.wires.host.set(signal, high);
        self.settle();
    }

    fn move_to(&mut self, time: u64) {
        if let Some(period) = self.wires.oscillator {
            self.wires.mclks += (time - self.wires.now) as f64 / period as f64;
        }
        self.wires.now = time;
    }

    /// The time of the chip's next move of its own. Without MCLK it makes none.
    pub fn next_event(&self) -> Option<u64> {
        self.chip.next_event().filter(|_| self.present && self.wires.oscillator.is_some())
    }

    pub fn advance(&mut self, duration: u64) {
        let end = self.wires.now + duration;
        while let Some((time, signal, high)) = self.queued.pop_front_if(|&mut (time, ..)| time <= end) {
            self.run_chip_until(time);
            self.set(signal, high);
        }
        self.run_chip_until(end);
    }

    /// A chip that makes its own clocks has no line timer, so the two never interleave.
    fn run_chip_until(&mut self, end: u64) {
        while let Some(timer) = self.timer.as_mut().filter(|timer| timer.next_edge() <= end) {
            self.wires.now = timer.next_edge();
            timer.play(&mut self.wires);
            self.settle();
        }
        while let Some(time) = self.next_event().filter(|&time| time <= end) {
            self.move_to(time.max(self.wires.now));
            self.chip.on_event(&mut self.wires, &mut self.sensor);
            self.settle();
        }
        self.move_to(end);
    }
}
