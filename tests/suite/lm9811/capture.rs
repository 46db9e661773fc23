//! Lines on plain pins.

use embedded_hal::digital::PinState;
use lm981x_model::{Bench, BusFault, Mclk, Moment};

use super::*;

/// Calibrates by DMA, then scans the strip on pins and gives the line's variation.
fn pin_capture<B: PixelBus<Error = model::BusFault>>(
    wire: impl FnOnce(&Bench) -> B,
) -> impl FnMut(Option<(u64, Moment)>) -> Result<f64, CaptureError<model::BusFault>> {
    let setup = Setup::ideal(40);
    let mut station = station(&setup);
    // The rig's own calibration would fit a RAM to the coefficient bus.
    let (options, framing) = (quick(&station), station.board.source.framing);
    let calibration =
        station.afe.calibrate(&mut station.board, &options, &mut [0; 52], vec![0; 104].leak()).unwrap();
    let mut table = vec![0; framing.coefficient_words()];
    fill_coefficients(&calibration, &framing, &mut table).unwrap();
    let bench = station.board.bench;
    bench.hold(Signal::Rd, None);
    let sync = SyncControl::new(bench.pin(Signal::Sync), bench.delay(), MCLK);
    let mut capture = Capture::new(
        sync,
        bench.pin(Signal::Eoc),
        bench.pin(Signal::Cclk),
        wire(&bench),
        Decoder::new(&framing).unwrap(),
        1_000,
    );
    move |failure| {
        let mut line = [0; 52];
        failure.into_iter().for_each(|(calls, moment)| bench.fail_after(calls, moment));
        capture.start()?;
        let outcome = nb::block!(capture.poll(&table, &mut line));
        assert!(!bench.is_high(Signal::Sync) && !bench.is_contended());
        assert_clean(&bench);
        outcome.map(|_| mean_and_variation(&line[12..].iter().copied().map(f64::from).collect::<Vec<_>>()).1)
    }
}

#[test]
fn pins_read_on_eoc_and_feed_coefficients_with_rd_tied_low_driven_or_tied_to_eoc() {
    let tied_low = pin_capture(|bench| {
        bench.hold(Signal::Rd, Some(false));
        RdTiedLow(bench.data_port(10), bench.coefficient_port(8))
    });
    let driven =
        pin_capture(|bench| RdDriven(bench.data_port(10), bench.coefficient_port(8), bench.pin(Signal::Rd)));
    let shared = pin_capture(|bench| {
        bench.tie(Signal::Eoc, Signal::Rd);
        bench.share_buses();
        RdTiedToEoc(bench.data_port(10))
    });
    for mut scan in [Box::new(tied_low) as Box<dyn FnMut(_) -> _>, Box::new(driven), Box::new(shared)] {
        assert!(scan(None).unwrap() < 0.006);
        for (calls, moment) in (0..900).flat_map(|calls| [(calls, Moment::Before), (calls, Moment::After)]) {
            assert_eq!(scan(Some((calls, moment))), Err(CaptureError::Bus(model::BusFault)));
        }
        assert!(scan(None).unwrap() < 0.006);
    }
}

#[test]
fn a_capture_ends_when_eoc_never_comes_or_polling_is_too_slow() {
    let station = station(&Setup::ideal(4));
    let (bench, decoder) = (station.bench(), Decoder::new(&station.board.source.framing).unwrap());
    let sync = SyncControl::new(bench.pin(Signal::Sync), bench.delay(), MCLK);
    let bus = RdTiedLow(bench.data_port(10), port::Unconnected::default());
    let mut capture = Capture::new(sync, bench.pin(Signal::Eoc), bench.pin(Signal::Cclk), bus, decoder, 700);
    assert_eq!(capture.poll(&[], &mut [0; 16]), Err(nb::Error::Other(CaptureError::NotStarted)));
    let mut scan = |table: &[u8], length| {
        capture.start().and_then(|()| nb::block!(capture.poll(table, &mut vec![0; length])))
    };
    assert_eq!(
        (scan(&[], 16), scan(&[], 15).is_err(), scan(&[0], 16).is_err()),
        (Ok(Phase::First), true, true)
    );
    bench.set_access_ns(210, 0);
    assert_eq!(scan(&[], 16), Err(CaptureError::TooSlow));
    bench.set_mclk(Mclk::Pin);
    assert_eq!(scan(&[], 16), Err(CaptureError::Timeout));
}

/// The strip as a quiet chip gives it by DMA, and then on pins through `wire`'s bus.
fn by_dma_and_on_pins<B: PixelBus<Error = BusFault>>(
    (mut chip, mclk): (model::Lm9811, Hertz),
    tick_ns: u32,
    wire: impl FnOnce(&Bench) -> B,
) -> (Vec<u16>, Result<Vec<u16>, CaptureError<BusFault>>) {
    let mut setup = Setup::ideal(20);
    (setup.sensor.read_noise, setup.sensor.shot_noise, chip.noise) = (0.0, 0.0, 0.0);
    let mut config = rig::config(&setup);
    (config.mclk, config.pga_source) = (mclk, PgaSource::Bus);
    let mut usual = model::Lm9811::new(Part::Typical);
    usual.noise = 0.0;
    let [mut by_dma, on_pins] = [usual, chip].map(|chip| {
        let mut station = rig::station_on(chip, &setup, config).unwrap();
        station.init().unwrap();
        station
    });
    let framing = by_dma.board.source.framing;
    let table: Vec<u8> = (0..framing.coefficient_words()).map(|edge| (edge * 7 % 40) as u8).collect();
    let (mut expected, mut line) = (vec![0; 32], vec![0; 32]);
    by_dma.bench().load_coefficients(RamWiring::Cclk, table.iter().copied().map(u16::from));
    by_dma.capture(&mut expected).unwrap();

    let bench = on_pins.bench();
    bench.hold(Signal::Rd, None);
    let sync = SyncControl::new(bench.pin(Signal::Sync), CoarseDelay { exact: bench.delay(), tick_ns }, mclk);
    let (eoc, cclk) = (bench.pin(Signal::Eoc), bench.pin(Signal::Cclk));
    let mut capture = Capture::new(sync, eoc, cclk, wire(bench), Decoder::new(&framing).unwrap(), 100_000);
    let outcome = capture.start().and_then(|()| nb::block!(capture.poll(&table, &mut line)));
    if outcome.is_ok() {
        assert_clean(bench);
    }
    (expected, outcome.map(|_| line))
}

fn rd_driven(bench: &Bench) -> impl PixelBus<Error = BusFault> + use<> {
    RdDriven(bench.data_port(10), bench.coefficient_port(8), bench.pin(Signal::Rd))
}

fn rd_tied_to_eoc(bench: &Bench) -> impl PixelBus<Error = BusFault> + use<> {
    bench.tie(Signal::Eoc, Signal::Rd);
    bench.share_buses();
    RdTiedToEoc(bench.data_port(10))
}

#[test]
fn the_line_is_the_same_whatever_levels_the_strobes_rest_at() {
    use PinState::{High, Low};
    for (eoc, cclk) in [(High, Low), (Low, Low), (High, High), (Low, High)] {
        let chip = || {
            let mut chip = model::Lm9811::new(Part::Typical);
            (chip.eoc_at_rest, chip.cclk_at_rest) = (eoc, cclk);
            (chip, MCLK)
        };
        for (expected, line) in
            [by_dma_and_on_pins(chip(), 1, rd_driven), by_dma_and_on_pins(chip(), 1, rd_tied_to_eoc)]
        {
            assert_eq!(line, Ok(expected), "{eoc:?} {cclk:?}");
        }
    }
}

#[test]
fn the_line_is_right_however_long_a_delay_takes() {
    for (mhz, tick_ns) in
        [1, 4, 5, 8, 12].into_iter().flat_map(|mhz| [1, 700, 1_000, 8_000].map(|tick| (mhz, tick)))
    {
        let chip = || (model::Lm9811::new(Part::Typical), Hertz::mhz(mhz));
        for (expected, line) in [
            by_dma_and_on_pins(chip(), tick_ns, rd_driven),
            by_dma_and_on_pins(chip(), tick_ns, rd_tied_to_eoc),
        ] {
            assert_eq!(line, Ok(expected), "{mhz} MHz, {tick_ns} ns");
        }
    }
}

#[test]
fn slow_polling_of_a_shared_bus_gives_the_right_line_or_an_error() {
    let mut errors = 0;
    for read_ns in (5..200).step_by(5) {
        let (expected, line) = by_dma_and_on_pins((model::Lm9811::new(Part::Typical), MCLK), 1, |bench| {
            bench.set_access_ns(read_ns, 0);
            rd_tied_to_eoc(bench)
        });
        errors += usize::from(line.is_err());
        assert!(line.is_err() || line == Ok(expected), "{read_ns} ns");
    }
    assert!((1..39).contains(&errors), "{errors}");
}
