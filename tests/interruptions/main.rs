//! Every operation of every driver and transport, cut at every bus call and every await point.
//!
//! Afterwards nothing fights the chip, and `init` alone brings it to the driver's config.

use std::future::Future;
use std::pin::pin;
use std::task::{Context, Waker};

use embassy_futures::block_on;
use lm981x_core::calibration::{Lamp, Options, RunError};
use lm981x_core::port::FlexPort;
use lm981x_core::{Channel, Hertz, LineShape, Pga, Phase};
use lm981x_model::{self as model, Bench, Mclk, Moment, Part, Rule, Sensor, SensorSpec, Signal, SpiSettings};
use lm981x_rigs::lm9812::{bus, sync_out};
use lm981x_tests::broken;

const MCLK: Hertz = Hertz::mhz(12);
const SPI: SpiSettings = SpiSettings::new(4_000_000);

fn bench(chip: impl model::Chip) -> Bench {
    Bench::new(chip, Sensor::new(SensorSpec::ccd(4)), Mclk::Oscillator(MCLK.0))
}

/// Polls `future` up to `polls` times and drops it. Tells whether it finished.
fn drop_after(polls: u64, future: impl Future) -> bool {
    let mut future = pin!(future);
    (0..polls).any(|_| future.as_mut().poll(&mut Context::from_waker(Waker::noop())).is_ready())
}

fn without_waits() -> Options {
    let mut options = Options::new(LineShape::new(12));
    options.settling = None;
    options
}

/// A scanner whose lines are all zero, which ends a calibration after its first writes.
struct Blind;

impl<F> lm981x_core::blocking::Scanner<F> for Blind {
    type Error = ();

    fn set_lamp(&mut self, _: Lamp) -> Result<(), ()> {
        Ok(())
    }

    fn capture(&mut self, _: &mut F, _: &mut [u16]) -> Result<Phase, ()> {
        Ok(Phase::First)
    }
}

impl<F> lm981x_core::asynch::Scanner<F> for Blind {
    type Error = ();

    async fn set_lamp(&mut self, _: Lamp) -> Result<(), ()> {
        Ok(())
    }

    async fn capture(&mut self, _: &mut F, _: &mut [u16]) -> Result<Phase, ()> {
        Ok(Phase::First)
    }
}

/// Calibration always fails here; only the bus's errors count.
fn bus_error<T, F>(outcome: Result<T, RunError<F, ()>>) -> Result<(), F> {
    if let Err(RunError::FrontEnd(error)) = outcome { Err(error) } else { Ok(()) }
}

#[track_caller]
fn assert_no_fight(bench: &Bench, case: &str) {
    let rules = broken(bench);
    assert!(
        !bench.is_contended()
            && !rules.contains(&Rule::BusContention)
            && !rules.contains(&Rule::ReferenceDecrement),
        "{case}: {rules:?}"
    );
}

/// Makes one test of `$operations`, each of which is cut in every way in both flavours. An operation
/// is written once, with `wait!` around what is awaited.
macro_rules! cut_everywhere {
    ($(#[$attribute:meta])* $name:ident, $chip:expr, |$bench:ident| $driver:ident in $krate:ident $arguments:tt, |$afe:ident| [$($operation:expr),+ $(,)?]) => {
        #[test]
        $(#[$attribute])*
        fn $name() {
            $({
                let label = stringify!($operation);
                // A pin call has no middle.
                let moments = if stringify!($name).contains("pins") { 2 } else { 3 };
                for &moment in &[Moment::Before, Moment::After, Moment::Midway][..moments] {
                    for calls in 0.. {
                        macro_rules! wait { ($call:expr) => { $call } }
                        let $bench = bench($chip);
                        let mut $afe = $krate::$driver::new $arguments;
                        $afe.init().unwrap();
                        $bench.fail_after(calls, moment);
                        #[allow(clippy::redundant_closure_call)]
                        let outcome: Result<(), $krate::Error<_>> = (|| $operation)();
                        let case = format!("{label}, {moment:?} call {calls}");
                        if !$bench.cancel_failure() {
                            assert!(outcome.is_ok() && calls > 0, "{case}");
                            break;
                        }
                        // A calibration that is already failing keeps its first error.
                        let kept = matches!(&outcome, Err(error @ $krate::Error::Bus(_)) if error.to_string().contains("BusFault"));
                        assert!(kept || label.contains("calibrate"), "{case}: {outcome:?}");
                        $afe.init().unwrap_or_else(|error| panic!("{case}: {error}"));
                        assert_no_fight(&$bench, &case);
                        assert_eq!($bench.registers(), $afe.config().to_registers(), "{case}");
                    }
                }
                for polls in 1.. {
                    macro_rules! wait { ($call:expr) => { $call.await } }
                    let $bench = bench($chip);
                    let mut $afe = $krate::asynch::$driver::new $arguments;
                    block_on($afe.init()).unwrap();
                    let finished = drop_after(polls, async { let outcome: Result<(), $krate::Error<_>> = async { $operation }.await; outcome.unwrap() });
                    let case = format!("{label}, dropped after {polls} polls");
                    block_on($afe.init()).unwrap_or_else(|error| panic!("{case}: {error}"));
                    assert_no_fight(&$bench, &case);
                    assert_eq!($bench.registers(), $afe.config().to_registers(), "{case}");
                    if finished {
                        break;
                    }
                }
            })+
        }
    };
}

/// The operations that every driver has, and then its own.
macro_rules! cut_driver {
    ($(#[$attribute:meta])* $name:ident, $chip:expr, |$bench:ident| $driver:ident in $krate:ident $arguments:tt, $other:expr, |$afe:ident| [$($own:expr),*]) => {
        cut_everywhere!($(#[$attribute])* $name, $chip, |$bench| $driver in $krate $arguments, |$afe| [
            wait!($afe.init()),
            { let other = $other($afe.config()); wait!($afe.configure(&other)) },
            { wait!($afe.power_down())?; wait!($afe.power_up()) },
            { let same = $afe.config().to_registers()[1]; wait!($afe.write_register(1, same)) },
            bus_error(wait!($afe.calibrate(&mut Blind, &without_waits(), &mut [0; 12], &mut [0; 72]))),
            $($own),*
        ]);
    };
}

macro_rules! cut_lm9823 {
    ($name:ident, |$bench:ident| $transport:expr, |$afe:ident| [$($own:expr),*]) => {
        cut_driver!($name, model::Lm9823::new(Part::Typical),
            |$bench| Lm9823 in lm9823_serial ($transport, $bench.delay(), lm9823_serial::Config::ccd(MCLK)),
            |_| lm9823_serial::Config::cis(MCLK),
            |$afe| [wait!($afe.set_gain(Channel::Red, Pga::MIN)), wait!($afe.set_offset(Channel::Blue, lm9823_serial::Offset::MIN)) $(, $own)*]);
    };
}

cut_lm9823!(lm9823_on_spi, |b| lm9823_serial::Spi::new(b.spi_device(SPI, Some(Signal::Sen))), |afe| [
    wait!(afe.verify()),
    wait!(afe.read_register(3)).map(drop)
]);
cut_lm9823!(
    lm9823_write_only,
    |b| lm9823_serial::Spi::write_only(b.spi_device(SPI, Some(Signal::Sen))),
    |afe| []
);
cut_lm9823!(
    lm9823_on_pins,
    |b| lm9823_serial::Pins::new(
        b.pin(Signal::Sen),
        b.pin(Signal::Sclk),
        b.pin(Signal::Sdi),
        b.pin(Signal::Sdo)
    ),
    |afe| [wait!(afe.check_presence()), wait!(afe.verify()), wait!(afe.read_register(3)).map(drop)]
);

macro_rules! cut_lm9810 {
    ($name:ident, |$bench:ident| $transport:expr) => {
        cut_driver!($name, model::Lm9810::new(Part::Typical),
            |$bench| Lm9810 in lm9810_serial ($transport, $bench.delay(), lm9810_serial::Config::ccd(MCLK)),
            |_| lm9810_serial::Config::cis(MCLK),
            |afe| [
                wait!(afe.set_gain(Channel::Red, Pga::MIN)),
                wait!(afe.set_offset(Channel::Blue, lm9810_serial::Offset::MIN)),
                wait!(afe.restart_phase()),
                { let mut line = wait!(afe.prepare_line())?; line.open()?; wait!(line.close()) }
            ]);
    };
}

cut_lm9810!(lm9810_on_pins, |b| lm9810_serial::Pins::new(
    FlexPort::new([0, 1, 2].map(|line| b.pin(Signal::D(line)))),
    b.pin(Signal::NewLine)
));
cut_lm9810!(lm9810_on_spi, |b| lm9810_serial::Spi::new(
    b.spi_bus(SPI),
    b.pin(Signal::D(1)),
    b.pin(Signal::BufferDisable),
    b.pin(Signal::NewLine)
));

macro_rules! cut_lm9811 {
    ($(#[$attribute:meta])* $name:ident, |$bench:ident| $transport:expr, |$afe:ident| [$($own:expr),*]) => {
        cut_driver!($(#[$attribute])* $name, lm9811_model(),
            |$bench| Lm9811 in lm9811_spi ($transport, $bench.delay(), first_layout(lm9811_spi::Config::ccd(MCLK))),
            |_| first_layout(lm9811_spi::Config::cis(MCLK)),
            |$afe| [
                wait!($afe.set_gain(lm9811_spi::Vga::MAX)),
                wait!($afe.set_offset(lm9811_spi::Offset::MAX)),
                wait!($afe.verify()),
                wait!($afe.read_register(3)).map(drop),
                wait!($afe.detect()).map(drop)
                $(, $own)*
            ]);
    };
}

/// The layout that `detect` tries first, which keeps the number of its calls in bounds.
fn first_layout(mut config: lm9811_spi::Config) -> lm9811_spi::Config {
    config.layout = lm9811_spi::ControlLayout::new(3, lm9811_spi::ReadLevel::High, 0).unwrap();
    config
}

fn lm9811_model() -> model::Lm9811 {
    let mut chip = model::Lm9811::new(Part::Typical);
    chip.control = model::ControlByte::new(3, true, 0);
    chip
}

fn cs_tied_low(bench: &Bench) -> &Bench {
    bench.hold(Signal::Cs, Some(false));
    bench
}

const MSB: lm9811_spi::BitOrder = lm9811_spi::BitOrder::MsbFirst;
cut_lm9811!(lm9811_on_a_device, |b| lm9811_spi::Spi::new(b.spi_device(SPI, Some(Signal::Cs)), MSB), |afe| []);
cut_lm9811!(
    lm9811_on_a_device_with_cs_tied_low,
    |b| lm9811_spi::Spi::new(cs_tied_low(&b).spi_device(SPI, None), MSB),
    |afe| []
);
cut_lm9811!(lm9811_on_a_bus, |b| lm9811_spi::SpiWithCs::new(b.spi_bus(SPI), b.pin(Signal::Cs), MSB), |afe| [
    wait!(afe.resynchronize())
]);
cut_lm9811!(
    lm9811_on_pins,
    |b| lm9811_spi::Pins::new(b.pin(Signal::Cs), b.pin(Signal::Sclk), b.pin(Signal::Sdi), b.pin(Signal::Sdo)),
    |afe| [wait!(afe.resynchronize())]
);
cut_lm9811!(
    #[ignore = "takes over a minute, since each recovery tries every alignment"]
    lm9811_on_pins_with_cs_tied_low,
    |b| lm9811_spi::Pins::cs_tied_low(
        cs_tied_low(&b).pin(Signal::Sclk),
        b.pin(Signal::Sdi),
        b.pin(Signal::Sdo)
    ),
    |afe| []
);

fn lm9812_config(sync: lm9812_parallel::config::SyncMode) -> lm9812_parallel::Config {
    let mut config = lm9812_parallel::Config::ccd(MCLK);
    (config.line.sync, config.line.active) = (sync, lm9812_parallel::Bounded::of::<4>());
    config
}

macro_rules! cut_lm9812 {
    ($name:ident, $sync:ident, |$bench:ident| $control:expr) => {
        cut_driver!($name, model::Lm9812::new(Part::Typical),
            |$bench| Lm9812 in lm9812_parallel (bus(&$bench), $control, $bench.delay(), lm9812_config(lm9812_parallel::config::SyncMode::$sync)),
            |config: &lm9812_parallel::Config| {
                let mut other = *config;
                other.sampling.reference = lm9812_parallel::Bounded::of::<9>();
                other
            },
            |afe| [
                wait!(afe.set_gain(Channel::Red, Pga::MIN)),
                wait!(afe.set_offset(Channel::Blue, lm9812_parallel::Offset::MIN)),
                wait!(afe.verify()),
                wait!(afe.read_register(3)).map(drop),
                { wait!(afe.start())?; embedded_hal::delay::DelayNs::delay_ns(&mut $bench.delay(), 5_000); wait!(afe.stop()) },
                bus_error(wait!(afe.measure_offsets(&mut Blind, LineShape::new(3), &mut [9; 3])))
            ]);
    };
}

cut_lm9812!(lm9812_with_sync_in, In, |b| lm9812_parallel::SyncIn(b.pin(Signal::Sync)));
cut_lm9812!(lm9812_with_sync_out, Out, |b| sync_out(&b));
