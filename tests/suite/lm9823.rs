//! The LM9823's transports, pixel paths and bring-up, on the model.

use std::cell::RefCell;
use std::convert::Infallible;

use embedded_hal::spi::SpiDevice;
use embedded_hal_bus::spi::RefCellDevice;
use lm981x_model::{self as model, Bench, Mclk, Moment, Part, Sensor, SensorSpec, Signal, SpiSettings};
use lm981x_rigs::{Setup, lm9823 as rig};
use lm981x_tests::*;
use lm9823_serial::*;

const MCLK: Hertz = Hertz::mhz(12);

fn modes() -> impl Iterator<Item = Config> + Clone {
    let in_color = [Divider::By6, Divider::By8].map(|divider| (divider, ColorMode::Color));
    let mono = [Divider::By2, Divider::By3, Divider::By6, Divider::By8]
        .into_iter()
        .zip([0, 1, 2, 1])
        .map(|(divider, channel)| (divider, ColorMode::Mono(Channel::ALL[channel])));
    in_color.into_iter().chain(mono).map(|(divider, color)| {
        let mut config = Config::ccd(MCLK);
        (config.divider, config.color, config.reference_delay) = (divider, color, ReferenceDelay::MIN);
        config.clamp_window = ClampWindow::ReferenceToSignal;
        config
    })
}

fn bench(mclk: Mclk) -> Bench {
    Bench::new(model::Lm9823::new(Part::Typical), Sensor::new(SensorSpec::ccd(30)), mclk)
}

#[test]
fn every_divide_by_mode_scans_with_either_output_edge() {
    for (mut config, edge) in
        modes().flat_map(|config| [(config, OutputEdge::Falling), (config, OutputEdge::Rising)])
    {
        config.output_edge = edge;
        let mut station = rig::station(&Setup::new(30), config).unwrap();
        station.init().unwrap();
        let calibration = calibrated(&mut station);
        assert!(comb_error(&mut station, &calibration, 1) < 0.01, "{config:?}");
        assert_clean(station.bench());
    }
}

#[test]
fn a_shared_bus_works_with_sclk_idling_low_or_high() {
    for idle_high in [false, true] {
        let (bench, mut settings) = (bench(Mclk::Oscillator(MCLK.0)), SpiSettings::new(MCLK.0));
        settings.idle_high = idle_high;
        let bus = RefCell::new(bench.spi_bus(settings));
        let mut neighbour = RefCellDevice::new(&bus, bench.pin(Signal::Cs), bench.delay()).unwrap();
        let device = RefCellDevice::new(&bus, bench.pin(Signal::Sen), bench.delay()).unwrap();
        let mut afe = Lm9823::new(Spi::new(device), bench.delay(), Config::cis(MCLK));
        assert_eq!(afe.read_register(0), Ok(0x62));
        afe.init().unwrap();
        neighbour.write(&[0x00, 0xFF, 0x08, 0x55]).unwrap();
        afe.set_offset(Channel::Blue, Offset::MIN).and(afe.verify()).unwrap();
        assert_eq!(
            (afe.read_register(3), bench.registers()),
            (Ok(0x3F), vec![0x10, 0, 0, 0x3F, 1, 1, 1, 2, 0, 0x10, 0])
        );

        bench.power_cycle();
        assert!(
            matches!(afe.verify(), Err(Error::Mismatch(list)) if (list[0].address, list[0].found) == (0, 0x62))
        );
        afe.power_up().and(afe.verify()).unwrap();
        assert_clean(&bench);
        bench.set_mclk(Mclk::Pin);
        assert!(matches!(afe.verify(), Err(Error::Fault(Fault::NoAnswer { .. }))));
    }
}

#[test]
fn pins_alone_configure_and_capture_and_change_mode_cleanly() {
    let bench = bench(Mclk::Pin);
    bench.sensor().load(
        model::Document::new(30, 3, (0..90).map(|at| (65_535.0 * comb(at % 3, at / 3)) as u16).collect())
            .unwrap(),
    );
    let pins = Pins::write_only(bench.pin(Signal::Sen), bench.pin(Signal::Sclk), bench.pin(Signal::Sdi));
    let mut afe =
        Lm9823::new(pins, PinClock::new(bench.pin(Signal::Mclk), bench.delay(), MCLK), Config::ccd(MCLK));
    afe.init().unwrap();
    for mut config in modes().chain(modes()) {
        config.offsets = Rgb::splat(Offset::new(10).unwrap());
        afe.configure(&config).unwrap();
        let per_pixel = config.color.pattern().period();
        let mut framing = Framing::new(&config, LineShape::new(30 * per_pixel).with_black(per_pixel as u16));
        (framing.dummy_pixels, framing.clamped_pixels) = (4, 23);
        let mut capture = Capture::new(
            bench.pin(Signal::Vsmp),
            bench.pin(Signal::Clmp),
            bench.data_port(8),
            Decoder::new(&framing).unwrap(),
        );
        assert_eq!(
            capture.poll(afe.delay_mut(), &mut vec![0; 31 * per_pixel]),
            Err(nb::Error::Other(CaptureError::NotStarted))
        );
        let [white, page] = [model::Scene::Strip, model::Scene::Row(0)].map(|scene| {
            let mut line = vec![0; 31 * per_pixel];
            bench.sensor().look_at(scene);
            bench.pulse_transfer();
            capture.start(afe.delay_mut()).unwrap();
            assert!(matches!(
                capture.poll(afe.delay_mut(), &mut []),
                Err(nb::Error::Other(CaptureError::Line(_)))
            ));
            assert_eq!(nb::block!(capture.poll(afe.delay_mut(), &mut line)), Ok(Phase::First));
            line.into_iter().map(f64::from).collect::<Vec<_>>()
        });
        for index in per_pixel..white.len() {
            let (black, channel) = (white[index % per_pixel], framing.pattern().channel(Phase::First, index));
            let reflectance = (page[index] - black) / (white[index] - black);
            assert!(
                (reflectance - comb(channel as usize, index / per_pixel - 1)).abs() < 0.02,
                "{config:?} {index}"
            );
        }
        assert_eq!(bench.sensor().clamped_elements(), (4..27).collect::<Vec<_>>());
    }
    assert_clean(&bench);
}

#[test]
fn a_capture_that_fails_at_any_pin_call_loses_only_that_line() {
    let bench = bench(Mclk::Pin);
    let mut config = Config::cis(MCLK);
    config.divider = Divider::By6;
    let mut mclk = PinClock::new(bench.pin(Signal::Mclk), bench.delay(), MCLK);
    let decoder = Decoder::new(&Framing::new(&config, LineShape::new(2))).unwrap();
    let mut capture =
        Capture::new(bench.pin(Signal::Vsmp), bench.pin(Signal::Clmp), bench.data_port(8), decoder);
    let mut scan =
        || capture.start(&mut mclk).and_then(|()| nb::block!(capture.poll(&mut mclk, &mut [0; 2])));
    for (calls, moment) in (0..130).flat_map(|calls| [(calls, Moment::Before), (calls, Moment::After)]) {
        bench.fail_after(calls, moment);
        assert_eq!((scan(), scan()), (Err(CaptureError::Bus(model::BusFault)), Ok(Phase::First)));
    }
}

struct Raw(Bench, usize);

impl<F> RawCapture<F> for Raw {
    type Error = Infallible;

    fn capture_bytes(&mut self, _: &mut F, bytes: &mut [u8]) -> Result<(), Infallible> {
        let next_line_ns = self.0.now_ns() + lm981x_rigs::line_time_ns(&self.0);
        bytes.copy_from_slice(&self.0.stream_lm9823(self.1, 4..16, bytes.len()));
        self.0.wait_until(next_line_ns);
        Ok(())
    }
}

#[test]
fn bring_up_finds_a_chip_whose_timing_is_not_the_assumed_one() {
    for (seed, config) in (0..60).zip(modes().cycle()) {
        let (period, mut chip) = (config.divider as usize, model::Lm9823::new(Part::Seeded(seed)));
        chip.latency = 24 - (period - 1) / 2 + seed as usize / 6 % period;
        chip.color_slots =
            if period == 8 { [[0, 5, 2], [0, 3, 6]] } else { [[0, 4, 2], [0, 2, 4]] }[seed as usize / 6 % 2];
        let (latency, mut station) = (chip.latency, rig::station_on(chip, &Setup::new(30), config).unwrap());
        station.init().and_then(|()| station.settle()).unwrap();
        let (registers, guess) = (station.bench().registers(), station.board.source.framing);
        let mut raw = Raw(station.bench().clone(), period);
        let short = station.afe.find_framing(&mut raw, &guess, &mut [0; 40]);
        assert_eq!(short, Err(FramingError::BringUp(BringUpError::TooFewBytes)));

        station.bench().sensor().set_lamp(false);
        let found = station.afe.find_framing(&mut raw, &guess, &mut vec![0; guess.bus_words()]).unwrap();
        assert_eq!((usize::from(found.latency), station.bench().registers()), (latency, registers), "{seed}");
        station.board.source.framing = found;
        let calibration = calibrated(&mut station);
        assert!(comb_error(&mut station, &calibration, 1) < 0.01, "{seed}");
    }
}

#[test]
fn the_model_follows_equation_4() {
    let mut setup = Setup::new(8);
    let sensor = &mut setup.sensor;
    (sensor.white_volts, sensor.fall_off, sensor.gain_variation, sensor.dark, sensor.dark_variation) =
        ([0.2; 3], 0.0, 0.0, 0.0, 0.0);
    let mut config = Config::ccd(MCLK);
    (config.gains, config.offsets) =
        (Rgb::splat(Pga::new(16).unwrap().boosted()), Rgb::splat(Offset::new(-5).unwrap()));
    let mut station = rig::station(&setup, config).unwrap();
    station.init().and_then(|()| station.settle()).unwrap();
    let expected = 16.0 * (((0.2 * 2107.0 + 17.3) * 3.0 - 5.0 * 18.9 - 40.0) * 2.0 - 38.0);
    assert!(mean_samples(&mut station, None, 64).iter().all(|sample| (sample.value - expected).abs() < 40.0));
}

#[test]
fn bring_up_never_takes_two_copies_of_a_byte_for_a_sample() {
    use model::IdleSlots::{Hold, RepeatEach, RepeatPair};
    let monochrome = modes().filter(|config| config.color != ColorMode::Color);
    let cases = monochrome.flat_map(|config| [Hold, RepeatPair, RepeatEach].map(|idle| (config, idle)));
    for (seed, (config, idle_slots)) in (0..240).zip(cases.cycle()) {
        let mut chip = model::Lm9823::new(Part::Seeded(seed));
        (chip.idle_slots, chip.noise) = (idle_slots, [8.0, 50.0][seed as usize / 12 % 2]);
        let mut station = rig::station_on(chip, &Setup::ideal(30), config).unwrap();
        station.init().unwrap();
        station.bench().sensor().set_lamp(false);
        let (guess, period) = (station.board.source.framing, config.divider as usize);
        let mut raw = Raw(station.bench().clone(), period);
        let found = station.afe.find_framing(&mut raw, &guess, &mut vec![0; guess.bus_words()]).unwrap();
        // The last copy of the high byte is the one that the low byte follows.
        let pair = if idle_slots == RepeatEach { period.div_ceil(2) - 1 } else { 0 };
        assert_eq!(usize::from(found.latency), 24 + pair, "{seed}: {idle_slots:?} /{period}");
    }
}

#[test]
fn a_clamp_that_could_never_close_is_refused() {
    let mut framing = Framing::new(&Config::ccd(MCLK), LineShape::new(3));
    framing.clamped_pixels = 1;
    assert_eq!(Decoder::new(&framing).unwrap_err().field(), "clamped_pixels");
    framing.dummy_pixels = 1;
    assert!(Decoder::new(&framing).is_ok());
}

#[test]
fn pins_leave_two_mclks_around_sen_and_a_lost_read_bit_changes_nothing() {
    for (sen_mclks, clean) in [(2, true), (3, false)] {
        let mut chip = model::Lm9823::new(Part::Typical);
        chip.sen_mclks = sen_mclks;
        let bench = Bench::new(chip, Sensor::new(SensorSpec::ccd(1)), Mclk::Oscillator(MCLK.0));
        let [sen, sclk, sdi, sdo] =
            [Signal::Sen, Signal::Sclk, Signal::Sdi, Signal::Sdo].map(|pin| bench.pin(pin));
        let mut afe = Lm9823::new(Pins::new(sen, sclk, sdi, sdo), bench.delay(), Config::ccd(MCLK));
        assert_eq!((afe.check_presence(), bench.registers()[9]), (Ok(()), 0x10));
        assert_eq!(broken(&bench), if clean { vec![] } else { vec![model::Rule::SenGuard] });
    }
}

#[test]
fn spi_with_a_pin_clock_is_an_error_where_sdo_can_show_it() {
    let bench = bench(Mclk::Pin);
    let spi = Spi::new(bench.spi_device(SpiSettings::new(1_000_000), Some(Signal::Sen)));
    let mut afe =
        Lm9823::new(spi, PinClock::new(bench.pin(Signal::Mclk), bench.delay(), MCLK), Config::ccd(MCLK));
    assert!(afe.init().unwrap_err().to_string().contains("PinClock"));
    assert!(broken(&bench).contains(&model::Rule::MclkStopped));
}

#[test]
fn calibration_waits_out_the_largest_coupling_capacitor_from_either_side() {
    // §6.1.2's 5.4 µF takes 135 lines a time constant, and the sensor rests far from the clamp's 1.5 V.
    for rest_volts in [0.2, 4.5] {
        let setup = Setup { sensor: SensorSpec::cis(40), color: false, ..Setup::new(40) };
        let mut station = rig::station(&setup, rig::config(&setup)).unwrap();
        let mut sensor = station.bench().sensor();
        let mut circuit = sensor.circuit().unwrap().clone();
        (circuit.coupling_farads, circuit.output_ohms, circuit.rest_volts) = (5.4e-6, 0.0, rest_volts);
        *sensor = Sensor::clocked(sensor.spec().clone(), circuit);
        drop(sensor);
        station.init().unwrap();
        let (options, mut workspace) = (calibration::Options::new(station.shape()), workspace(&station));
        let calibration = calibrate(&mut station, &options, &mut workspace).unwrap();
        assert!(calibration.report().lines.waiting > 500, "{}", calibration.report());
        assert!(comb_error(&mut station, &calibration, 1) < 0.01, "{rest_volts}");
    }
}
