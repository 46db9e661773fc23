//! What the LM9811's driver promises about a control byte that it must guess, and a port out of step.

use crate::Rig;
use embedded_hal::delay::DelayNs;
use embedded_hal::digital::OutputPin;
use lm981x_model::{self as model, Bench, Mclk, Part, Rule, Sensor, SensorSpec, Signal, SpiSettings};
use lm981x_rigs::{Setup, lm9811 as rig};
use lm9811_spi::*;

use crate::broken;

const MCLK: Hertz = Hertz::mhz(12);

/// The three transports, with CS and with CS tied low where they allow it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Wiring {
    Device,
    DeviceTiedLow,
    BusWithCs,
    Pins,
    PinsTiedLow,
}

impl Wiring {
    pub const ALL: [Self; 5] =
        [Self::Device, Self::DeviceTiedLow, Self::BusWithCs, Self::Pins, Self::PinsTiedLow];
}

/// How the driver first meets the chip.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Greeting {
    Init(ControlLayout),
    Detect,
}

#[derive(Debug, Clone, Copy)]
pub struct Case {
    pub wiring: Wiring,
    pub real: ControlLayout,
    pub stray_clocks: u8,
    pub greeting: Greeting,
}

pub fn chip_with(part: Part, layout: ControlLayout) -> model::Lm9811 {
    let mut chip = model::Lm9811::new(part);
    let high_reads = layout.read_level() == ReadLevel::High;
    chip.control = model::ControlByte::new(layout.read_write_bit(), high_reads, layout.address_bit());
    if layout.address_order() == AddressOrder::A2First {
        chip.control = chip.control.with_a2_first();
    }
    chip
}

/// Clocks the chip's bit counter on, as noise on SCLK would.
pub fn send_stray_clocks(bench: &Bench, count: u8) {
    for high in (0..count).flat_map(|_| [true, false]) {
        bench.delay().delay_ns(100);
        bench.pin(Signal::Sclk).set_state(high.into()).unwrap();
    }
    bench.delay().delay_ns(100);
}

impl Case {
    /// Every greeting that matters, on every wiring, layout and slip. The address order is stated.
    pub fn all() -> impl Iterator<Item = Self> {
        let mut cases = Vec::new();
        for order in [AddressOrder::A0First, AddressOrder::A2First] {
            let layouts: Vec<_> =
                ControlLayout::all().map(|layout| layout.with_address_order(order)).collect();
            for (wiring, stray_clocks) in
                Wiring::ALL.into_iter().flat_map(|wiring| (0..16).map(move |n| (wiring, n)))
            {
                for (index, &real) in layouts.iter().enumerate() {
                    let other = layouts[(index + 1 + usize::from(stray_clocks)) % layouts.len()];
                    let greetings = [Greeting::Detect, Greeting::Init(real), Greeting::Init(other)];
                    cases.extend(greetings.map(|greeting| Self { wiring, real, stray_clocks, greeting }));
                }
            }
        }
        cases.into_iter()
    }

    pub fn check(self) {
        let bench = Bench::new(
            chip_with(Part::Typical, self.real),
            Sensor::new(SensorSpec::ccd(1)),
            Mclk::Oscillator(MCLK.0),
        );
        bench.hold(Signal::Cs, Some(false));
        send_stray_clocks(&bench, self.stray_clocks);
        if !matches!(self.wiring, Wiring::DeviceTiedLow | Wiring::PinsTiedLow) {
            bench.hold(Signal::Cs, None);
        }
        let mut settings = SpiSettings::new(8_000_000);
        settings.returns_early = true;
        let [cs, sclk, sdi, sdo] =
            [Signal::Cs, Signal::Sclk, Signal::Sdi, Signal::Sdo].map(|pin| bench.pin(pin));
        match self.wiring {
            Wiring::Device | Wiring::DeviceTiedLow => {
                self.greet(
                    &bench,
                    Spi::new(bench.spi_device(settings, Some(Signal::Cs)), BitOrder::MsbFirst),
                );
            }
            Wiring::BusWithCs => {
                self.greet(&bench, SpiWithCs::new(bench.spi_bus(settings), cs, BitOrder::MsbFirst))
            }
            Wiring::Pins => self.greet(&bench, Pins::new(cs, sclk, sdi, sdo)),
            Wiring::PinsTiedLow => self.greet(&bench, Pins::cs_tied_low(sclk, sdi, sdo)),
        }
    }

    fn greet(self, bench: &Bench, transport: impl Transport<Error: PartialEq + std::fmt::Debug>) {
        // Registers that are all even survive a slip of one bit in part, which once passed for whole.
        let mut config = Config::ccd(MCLK);
        (config.dummy_pixels, config.black_pixels) = (Bounded::of::<13>(), Bounded::of::<48>());
        config.layout = match self.greeting {
            Greeting::Init(stated) => stated,
            Greeting::Detect => ControlLayout::GUESS.with_address_order(self.real.address_order()),
        };
        let mut afe = Lm9811::new(transport, bench.delay(), config);
        let greeted = if self.greeting == Greeting::Detect { afe.detect().map(drop) } else { afe.init() };

        let whole_bytes_only = matches!(self.wiring, Wiring::Device | Wiring::DeviceTiedLow);
        let reachable = !whole_bytes_only || self.stray_clocks.is_multiple_of(8);
        let knowable = [Greeting::Detect, Greeting::Init(self.real)].contains(&self.greeting);
        assert_eq!(greeted.is_ok(), reachable && knowable, "{self:?}: {greeted:?}");
        if greeted.is_ok() {
            assert_eq!(bench.registers(), [0x8A, 0xE8, 0xF0, 0x8E, 0x30, 0, 0, 0], "{self:?}");
        }
        assert_eq!(afe.config().layout, if greeted.is_ok() { self.real } else { config.layout }, "{self:?}");

        let changed = afe.set_gain(Vga::MAX);
        assert!(changed.is_err() || bench.registers() == afe.config().to_registers(), "{self:?}");
        assert_eq!(afe.verify().is_ok(), changed.is_ok(), "{self:?}");

        let can_resynchronize = matches!(self.wiring, Wiring::BusWithCs | Wiring::Pins);
        let excused = |rule: &Rule| *rule == Rule::TestMode && self.stray_clocks > 0 && !can_resynchronize;
        assert!(broken(bench).iter().all(excused), "{self:?}");
    }
}

/// A chip with address order `real` passes read-back under `stated`, and dark lines put that right.
pub fn check_address_order(setup: &Setup, real: AddressOrder, stated: AddressOrder) {
    let mut config = rig::config(setup);
    config.layout = ControlLayout::GUESS.with_address_order(stated);
    let chip = chip_with(setup.part, ControlLayout::GUESS.with_address_order(real));
    let mut station = rig::station_on(chip, setup, config).unwrap();
    station.init().unwrap();
    assert_eq!(station.bench().registers() == config.to_registers(), real == stated);

    let shape = station.shape();
    let found = station.afe.find_address_order(&mut station.board, shape, &mut vec![0; shape.samples()]);
    assert_eq!(
        (found.unwrap(), station.afe.config().layout.address_order()),
        (real, real),
        "{:?}",
        setup.part
    );
    assert!(station.bench().registers() == config.to_registers() && station.bench().sensor().is_lit());
    assert!(broken(station.bench()).iter().all(|&rule| rule == Rule::ClampOnImage));
}
