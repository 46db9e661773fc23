//! The control byte, and a serial port that is out of step.

use lm981x_model::{Bench, Mclk, Sensor, SensorSpec};
use lm981x_tests::control_byte::{Case, Greeting, Wiring, check_address_order, chip_with, send_stray_clocks};

use super::*;

fn bench(chip: model::Lm9811) -> Bench {
    Bench::new(chip, Sensor::new(SensorSpec::ccd(4)), Mclk::Oscillator(MCLK.0))
}

#[test]
fn every_layout_is_detected_and_every_wrong_one_is_refused() {
    for real in ControlLayout::all() {
        let bench = bench(chip_with(Part::Typical, real));
        let mut settings = SPI;
        settings.lsb_first = true;
        let mut afe = Lm9811::new(
            SpiWithCs::new(bench.spi_bus(settings), bench.pin(Signal::Cs), BitOrder::LsbFirst),
            bench.delay(),
            Config::cis(MCLK),
        );
        assert_eq!((afe.detect(), afe.config().layout), (Ok(real), real));
        assert_eq!(bench.registers(), [0x20, 0x2E, 0x31, 0x02, 0x0A, 0, 0, 0]);
        for stated in ControlLayout::all() {
            let mut config = *afe.config();
            config.layout = stated;
            let outcome = afe.configure(&config).map_err(|error| error.to_string().contains("Figure 13"));
            assert_eq!(outcome, if stated == real { Ok(()) } else { Err(true) }, "{stated:?} on {real:?}");
        }
        assert_clean(&bench);
    }
}

#[test]
fn detect_works_on_a_plain_device_and_gives_up_without_a_chip() {
    let mut chip = model::Lm9811::new(Part::Typical);
    chip.control = model::ControlByte::new(0, false, 5);
    let bench = bench(chip);
    let mut afe = Lm9811::new(
        Spi::new(bench.spi_device(SPI, Some(Signal::Cs)), BitOrder::MsbFirst),
        bench.delay(),
        Config::ccd(MCLK),
    );
    assert_eq!(
        (afe.init(), afe.detect()),
        (Err(Error::Fault(Fault::LayoutUnproven)), Ok(ControlLayout::new(0, ReadLevel::Low, 5).unwrap()))
    );
    assert_clean(&bench);
    bench.remove_chip();
    assert_eq!(afe.detect(), Err(Error::Fault(Fault::NoAnswer)));
}

#[test]
fn lost_bit_sync_shows_in_verify_and_the_next_change_mends_it() {
    for (stray_clocks, tied) in (1..16).flat_map(|clocks| [(clocks, false), (clocks, true)]) {
        let bench = bench(model::Lm9811::new(Part::Typical));
        let (sclk, sdi, sdo) = (bench.pin(Signal::Sclk), bench.pin(Signal::Sdi), bench.pin(Signal::Sdo));
        let pins = if tied {
            Pins::cs_tied_low(sclk, sdi, sdo)
        } else {
            Pins::new(bench.pin(Signal::Cs), sclk, sdi, sdo)
        };
        bench.hold(Signal::Cs, tied.then_some(false));
        let mut afe = Lm9811::new(pins, bench.delay(), Config::ccd(MCLK));
        afe.init().unwrap();
        assert_clean(&bench);
        bench.hold(Signal::Cs, Some(false));
        send_stray_clocks(&bench, stray_clocks);
        bench.hold(Signal::Cs, tied.then_some(false));
        assert!(matches!(afe.verify(), Err(Error::Mismatch(_))));
        assert_eq!(
            (afe.resynchronize().is_ok(), afe.set_gain(Vga::MAX), afe.verify()),
            (!tied, Ok(()), Ok(()))
        );
    }
}

/// The sweeps run every case.
#[test]
fn no_call_succeeds_on_wrong_registers_after_stray_clocks() {
    let slips_by_one = |case: &Case| case.wiring == Wiring::Device && case.stray_clocks == 7;
    Case::all().filter(slips_by_one).chain(Case::all().step_by(37)).for_each(Case::check);
}

#[test]
fn a_chip_that_is_in_step_never_has_a_test_bit_set() {
    Case::all()
        .filter(|case| case.stray_clocks == 0 && case.real.address_order() == AddressOrder::A0First)
        .for_each(Case::check);
}

#[test]
fn with_cs_tied_low_no_wrong_layout_passes() {
    for stated in ControlLayout::all() {
        let greeting = Greeting::Init(stated);
        Case { wiring: Wiring::PinsTiedLow, real: ControlLayout::GUESS, stray_clocks: 0, greeting }.check();
    }
}

#[test]
fn a_failed_init_with_sdo_stuck_leaves_the_chip_in_step_and_its_test_bits_clear() {
    let bench = bench(model::Lm9811::new(Part::Typical));
    bench.hold(Signal::Cs, Some(false));
    bench.hold(Signal::Sdo, Some(false));
    let pins = Pins::cs_tied_low(bench.pin(Signal::Sclk), bench.pin(Signal::Sdi), bench.pin(Signal::Sdo));
    let mut afe = Lm9811::new(pins, bench.delay(), Config::ccd(MCLK));
    assert_eq!((afe.init(), bench.registers()[7]), (Err(Error::Fault(Fault::LayoutUnproven)), 0));
    bench.hold(Signal::Sdo, None);
    bench.take_violations();
    afe.init().unwrap();
    assert_clean(&bench);
}

#[test]
fn dark_lines_prove_either_address_order_from_either_guess() {
    use AddressOrder::{A0First, A2First};
    for (real, stated) in [(A0First, A0First), (A0First, A2First), (A2First, A0First), (A2First, A2First)] {
        for (seed, sensor) in (0..).zip([SensorSpec::ccd(80), SensorSpec::cis(80)]) {
            check_address_order(&Setup { part: Part::Seeded(seed), sensor, ..Setup::new(80) }, real, stated);
            check_address_order(&Setup::ideal(80), real, stated);
        }
    }
}

#[test]
fn without_pixels_to_show_it_the_address_order_stays_unproven() {
    let mut station = station(&Setup::new(8));
    let (shape, config) = (station.shape(), *station.afe.config());
    (0..10).for_each(|line| station.bench().hold(Signal::D(line), Some(line == 5)));
    let error = station.afe.find_address_order(&mut station.board, shape, &mut [0; 20]).unwrap_err();
    assert!(error.to_string().contains("did not show the address order"), "{error}");
    assert!(*station.afe.config() == config && station.bench().registers() == config.to_registers());
    assert!(station.afe.find_address_order(&mut station.board, shape, &mut []).is_err());
}
