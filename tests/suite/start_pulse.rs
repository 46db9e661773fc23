//! A real contact image sensor starts only when its clock takes the start pulse in.

use lm981x_core::Hertz;
use lm981x_core::calibration::CalibrationError;
use lm981x_model::{
    self as model, Bench, Document, Glue, Mclk, Part, Scene, Sensor, SensorPart, SensorSpec, Shifting, Signal,
};
use lm981x_rigs::{Setup, lm9811};
use lm981x_tests::*;

#[test]
fn sensor_pins_start_a_sensor_that_latches_on_either_edge() {
    use lm9823_serial::*;
    // The first image pixel's number, counted from 0.
    for (part, first) in [(SensorPart::Tsl1401, 0), (SensorPart::Lsh3008, 110)] {
        let (config, mut circuit) = (Config::cis(Hertz::mhz(1)), part.circuit(6_000_000));
        // Nothing clamps here, so the sensor is biased into the chip's range.
        (circuit.rest_volts, circuit.coupling_farads) = (1.6, 1.0);
        let bench =
            Bench::new(model::Lm9823::new(Part::Typical), Sensor::clocked(part.spec(), circuit), Mclk::Pin);
        bench.sensor().load(Document::new(3, 1, vec![0, 65_535, 0]).unwrap());
        bench.sensor().look_at(Scene::Row(0));
        let [sen, sclk, sdi, vsmp, clmp, clock, start] =
            [Signal::Sen, Signal::Sclk, Signal::Sdi, Signal::Vsmp, Signal::Clmp, Signal::Phi1, Signal::Tr1]
                .map(|signal| bench.pin(signal));
        let mclk = PinClock::new(bench.pin(Signal::Mclk), bench.delay(), config.mclk);
        let mut afe = Lm9823::new(Pins::write_only(sen, sclk, sdi), mclk, config);
        afe.init().unwrap();
        let framing = Framing::new(&config, LineShape::new(2_700));
        let mut capture = Capture::new(vsmp, clmp, bench.data_port(8), Decoder::new(&framing).unwrap());
        let (mut sensor, mut line) = (SensorPins::cis(clock, start), vec![0; 2_700]);
        for _ in 0..2 {
            sensor.transfer(Nanoseconds(1_000), &mut bench.delay()).unwrap();
            capture.start(afe.delay_mut()).unwrap();
            nb::block!(capture.poll_clocking(afe.delay_mut(), &mut sensor, &mut line)).unwrap();
        }
        let brightest = (0..line.len()).max_by_key(|&element| line[element]).unwrap();
        assert_eq!((brightest, broken(&bench)), (first + 1, vec![]), "{part:?}");
    }
}

#[test]
fn the_lm9811_s_cis_preset_needs_section_9_s_flip_flop() {
    let setup = Setup { sensor: SensorSpec::cis(40), ..Setup::new(40) };
    let config = lm9811::config(&setup);
    let station = |glue| {
        let mut circuit = setup.circuit(config.pixel_rate());
        (circuit.shifting, circuit.latches_start, circuit.glue) = (Shifting::ResetOnly, true, glue);
        if glue == Glue::None {
            circuit.inverted.push(Signal::Tr1);
        }
        let mut station =
            lm9811::wire(model::Lm9811::new(Part::Typical), &setup, setup.sensor_with(circuit), config);
        station.init().unwrap();
        station
    };
    assert!(matches!(failure(&mut station(Glue::None)), CalibrationError::NoSignal { .. }));
    let mut station = station(Glue::FlipFlop);
    let calibration = calibrated(&mut station);
    assert!(comb_error(&mut station, &calibration, 1) < 0.01);
    assert_clean(station.bench());
}

#[test]
fn the_lm9812_s_cis_preset_does_not_start_an_lsh3008_without_it() {
    let config = lm9812_parallel::Config::cis(Hertz::mhz(24));
    let bench = Bench::new(
        model::Lm9812::new(Part::Typical),
        SensorPart::Lsh3008.sensor(2_000_000),
        Mclk::Oscillator(config.mclk.0),
    );
    let sync = lm9812_parallel::SyncIn(bench.pin(Signal::Sync));
    let mut afe = lm9812_parallel::Lm9812::new(lm981x_rigs::lm9812::bus(&bench), sync, bench.delay(), config);
    afe.init().and_then(|()| afe.start()).unwrap();
    bench.wait_until(bench.now_ns() + 100_000);
    let lines = bench.sensor().lines();
    assert_eq!((lines, broken(&bench)), (0, vec![model::Rule::SensorTiming]));
}
