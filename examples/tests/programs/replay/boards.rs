//! Boards to put the analyser on: the drivers on the models, and hosts made by hand.

use std::fs::File;

use lm981x_model::replay::ChipType;
use lm981x_model::{self as model, Bench, Mclk, Part, Sensor, SensorSpec, Signal, SpiSettings};
use lm981x_rigs::{ChipName, lm9812 as rig};

use super::waves::{NS, Waves};
use crate::Folder;

pub const MCLK: u32 = 12_000_000;

/// A bench that is being recorded: `chip`'s register bus, and `more`.
pub fn probed(model: impl model::Chip, chip: ChipName, more: &[(Signal, &str)]) -> Bench {
    let bench = Bench::new(model, Sensor::new(SensorSpec::ccd(60)), Mclk::Oscillator(MCLK));
    bench.set_access_ns(5, 200);
    bench.start_trace(&[&chip.bus_signals(), more].concat());
    bench
}

pub fn recorded(bench: &Bench) -> Waves {
    let folder = Folder::new();
    bench.finish_trace(std::io::BufWriter::new(File::create(folder.path("trace")).unwrap())).unwrap();
    Waves::read_trace(&folder.path("trace"))
}

pub fn wait(bench: &Bench, ns: u64) {
    bench.wait_until(bench.now_ns() + ns);
}

pub fn lm9811_driver(
    bench: &Bench,
    config: lm9811_spi::Config,
    select: Option<Signal>,
) -> lm981x_rigs::lm9811::Driver {
    let spi = lm9811_spi::Spi::new(
        bench.spi_device(SpiSettings::new(1_000_000), select),
        lm9811_spi::BitOrder::MsbFirst,
    );
    lm9811_spi::Lm9811::new(spi, bench.delay(), config)
}

pub fn lm9823_driver(bench: &Bench, config: lm9823_serial::Config) -> lm981x_rigs::lm9823::Driver {
    let spi = lm9823_serial::Spi::new(bench.spi_device(SpiSettings::new(1_000_000), Some(Signal::Sen)));
    lm9823_serial::Lm9823::new(spi, bench.delay(), config)
}

pub fn lm9812_driver(bench: &Bench, config: lm9812_parallel::Config) -> lm981x_rigs::lm9812::Driver {
    lm9812_parallel::Lm9812::new(rig::bus(bench), rig::sync_out(bench), bench.delay(), config)
}

/// A driver's `init`, then a few raw writes with pauses.
pub struct Session {
    pub chip: ChipType,
    pub waves: Waves,
    /// The model's, at the end.
    pub registers: Vec<u8>,
}

/// One on each bus, and on an LM9811 also with CS tied low.
pub fn sessions() -> Vec<Session> {
    let mclk = lm981x_core::Hertz(MCLK);
    macro_rules! session {
        ($chip:ident, $driver:expr) => {{
            let bench = probed(model::$chip::new(Part::Typical), ChipName::$chip, &[]);
            wait(&bench, 300_000);
            let mut afe = $driver(&bench);
            afe.init().unwrap();
            for (address, value) in [(1, 0x23), (4, 0x11), (5, 0x1E), (4, 0x06), (2, 0x35)] {
                wait(&bench, 150_000);
                afe.write_register(address, value).unwrap();
            }
            Session { chip: ChipType::$chip, registers: bench.registers(), waves: recorded(&bench) }
        }};
    }
    let mut lm9812 = lm9812_parallel::Config::ccd(mclk);
    lm9812.line.sync = lm9812_parallel::config::SyncMode::Out;
    vec![
        session!(Lm9810, |bench: &Bench| {
            let pins = lm9810_serial::Pins::new(bench.data_port(3), bench.pin(Signal::NewLine));
            lm9810_serial::Lm9810::new(pins, bench.delay(), lm9810_serial::Config::ccd(mclk))
        }),
        session!(Lm9811, |bench| lm9811_driver(bench, lm9811_spi::Config::ccd(mclk), Some(Signal::Cs))),
        {
            let mut tied = session!(Lm9811, |bench: &Bench| {
                bench.hold(Signal::Cs, Some(false));
                lm9811_driver(bench, lm9811_spi::Config::ccd(mclk), None)
            });
            tied.waves = tied.waves.flipped("CS", 0..tied.waves.edges("CS", false)[0]);
            tied
        },
        session!(Lm9812, |bench| lm9812_driver(bench, lm9812)),
        session!(Lm9823, |bench| lm9823_driver(bench, lm9823_serial::Config::ccd(mclk))),
    ]
}

/// A serial host of one's own making. Times are nanoseconds.
#[derive(Debug, Clone, Copy)]
pub struct SerialHost {
    pub half_period: u64,
    /// From SDI's change to SCLK's rise.
    pub setup: u64,
    /// For which the select is high between frames.
    pub gap: u64,
}

impl SerialHost {
    pub const USUAL: Self = Self { half_period: 500, setup: 500, gap: 3_000 };

    /// Each frame is its bits, in the order in which they are sent.
    pub fn sends(self, select: &str, frames: &[impl AsRef<str>]) -> Waves {
        const SELECT: u64 = 1;
        const SCLK: u64 = 2;
        const SDI: u64 = 4;
        let (mut moves, mut now) = (Vec::new(), 50_000);
        for frame in frames {
            moves.push((now, SELECT, false));
            now += self.half_period;
            for bit in frame.as_ref().chars().filter(|&bit| bit != ' ') {
                now += self.half_period;
                moves.extend([
                    (now - self.setup, SDI, bit == '1'),
                    (now, SCLK, true),
                    (now + self.half_period, SCLK, false),
                ]);
                now += self.half_period;
            }
            moves.push((now + self.half_period, SELECT, true));
            now += self.half_period + self.gap;
        }
        moves.sort_by_key(|&(time, ..)| time);
        let mut changes = vec![(0, SELECT)];
        for (time, wire, is_high) in moves {
            changes.push((time * NS, changes[changes.len() - 1].1 & !wire | if is_high { wire } else { 0 }));
        }
        let channels = [select, "SCLK", "SDI"].map(String::from).into();
        Waves { channels, changes, end: (now + 50_000) * NS, hertz: 1 }.sampled(1_000_000_000)
    }
}

/// An LM9811's write, with the flag in bit 0 and A0 in bit 1. Everything goes low bit first (§2.1).
pub fn lm9811_write(address: u8, value: u8) -> String {
    format!("{:08b}{:08b}", (address << 1).reverse_bits(), value.reverse_bits())
}
