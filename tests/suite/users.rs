//! A user's own firmware function, tested twice on the host: with embedded-hal-mock, and with the
//! model. Then the async flavour from start to finish.

use embedded_hal::delay::DelayNs;
use lm9823_serial::{Channel, Config, Error, Hertz, Lm9823, Pga, Ratio, Spi, Transport};

/// The user's code: a dim document needs twice the gain in green.
fn boost_green<T: Transport>(afe: &mut Lm9823<T, impl DelayNs>) -> Result<(), Error<T::Error>> {
    afe.set_gain(Channel::Green, Pga::nearest(Ratio::milli(2_000))?)
}

#[test]
fn with_embedded_hal_mock() {
    use embedded_hal_mock::eh1::delay::NoopDelay;
    use embedded_hal_mock::eh1::spi::{Mock, Transaction};

    let config = Config::ccd(Hertz::mhz(12));
    let init = (0..).zip(config.to_registers()).map(|(address, value)| vec![address, value]);
    let frame = |bytes| {
        [Transaction::transaction_start(), Transaction::write_vec(bytes), Transaction::transaction_end()]
    };
    let mut spi = Mock::new(&init.chain([vec![5, 16]]).flat_map(frame).collect::<Vec<_>>());

    let mut afe = Lm9823::new(Spi::write_only(spi.clone()), NoopDelay, config);
    afe.init().unwrap();
    boost_green(&mut afe).unwrap();
    spi.done();
}

#[test]
fn with_the_model() {
    use lm981x_model::{Bench, Mclk, Part, Sensor, SensorSpec, Signal, SpiSettings};

    let bench = Bench::new(
        lm981x_model::Lm9823::new(Part::Typical),
        Sensor::new(SensorSpec::ccd(100)),
        Mclk::Oscillator(12_000_000),
    );
    let spi = bench.spi_device(SpiSettings::new(1_000_000), Some(Signal::Sen));

    let mut afe = Lm9823::new(Spi::new(spi), bench.delay(), Config::ccd(Hertz::mhz(12)));
    afe.init().unwrap();
    boost_green(&mut afe).unwrap();
    assert_eq!((bench.registers()[5], bench.take_violations()), (16, vec![]));
}

#[test]
fn async_calibration_gives_the_same_result_as_blocking() {
    use lm981x_core::Phase;
    use lm981x_core::calibration::{Lamp, Options};
    use lm981x_model::{Signal, SpiSettings};
    use lm981x_rigs::{Board, Setup, lm9811};
    use lm981x_tests::Rig;

    struct Awaiting(Board<lm9811::Dma>);

    impl<F> lm9811_spi::asynch::Scanner<F> for Awaiting {
        type Error = anyhow::Error;

        async fn set_lamp(&mut self, lamp: Lamp) -> anyhow::Result<()> {
            self.0.bench.sensor().set_lamp(lamp == Lamp::On);
            Ok(())
        }

        async fn capture(&mut self, afe: &mut F, line: &mut [u16]) -> anyhow::Result<Phase> {
            embassy_futures::yield_now().await;
            self.0.clock_line(Default::default(), afe, line)
        }
    }

    let setup = Setup::new(40);
    let (config, mut workspaces, mut line) = (lm9811::config(&setup), [[0; 104]; 2], [0; 52]);
    let [first, second] = workspaces.each_mut();
    let mut blocking = lm9811::station(&setup, config).unwrap();
    let options = Options::new(blocking.shape());
    let expected = blocking.calibrate(&options, &mut line, first).unwrap();

    let mut board = Awaiting(lm9811::station(&setup, config).unwrap().board);
    let spi = lm9811_spi::Spi::new(
        board.0.bench.spi_device(SpiSettings::new(4_000_000), Some(Signal::Cs)),
        lm9811_spi::BitOrder::MsbFirst,
    );
    let mut afe = lm9811_spi::asynch::Lm9811::new(spi, board.0.bench.delay(), config);
    let calibration =
        embassy_futures::block_on(afe.calibrate(&mut board, &options, &mut line, second)).unwrap();
    assert_eq!(
        (calibration.report(), calibration.chip_data(), board.0.bench.registers()),
        (expected.report(), expected.chip_data(), blocking.bench().registers())
    );
}
