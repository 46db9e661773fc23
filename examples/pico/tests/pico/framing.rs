//! Finding the framing through each sensor's model.

use lm981x_model::{
    self as model, Bench, Flaw, IdleSlots, LineTimer, MarginPixel, Mclk, Part, SensorPart, SensorSpec,
};
use lm981x_model::{Delay, Signal, SpiDevice, SpiSettings};
use lm981x_pico::framing::{BusLines, NoFraming, find_bytes, find_pixels};
use lm981x_pico::sensors::{self, Sensor};
use lm981x_pico::settings::Settings;
use lm9823_serial::calibration::Setting;
use lm9823_serial::waveform::Waveform;
use lm9823_serial::{Channel, Framing, FrontEnd, Hertz, Lamp, Lm9823, Rgb, ScannerChip, Spi};

const PARTS: [(Sensor, SensorPart); 5] = [
    (sensors::TCD1304, SensorPart::Tcd1304),
    (sensors::ILX511, SensorPart::Ilx511),
    (sensors::TCD2905, SensorPart::Tcd2905d300Dpi),
    (sensors::LSH3008, SensorPart::Lsh3008),
    (sensors::TSL1401, SensorPart::Tsl1401),
];

struct Board {
    bench: Bench,
    chip: Lm9823<Spi<SpiDevice>, Delay>,
    timer: LineTimer,
    waveform: Waveform,
    bytes: Vec<u8>,
}

impl Board {
    fn line(&mut self) {
        self.timer.begin_line(self.waveform.readout());
        self.bytes = self.timer.bus_words();
    }
}

impl BusLines for Board {
    type Error = NoFraming;

    fn bus_line(&mut self, lamp: Lamp, settings: &Rgb<Setting>) -> Result<&[u8], NoFraming> {
        self.chip.apply(settings).unwrap();
        self.bench.sensor().set_lamp(lamp == Lamp::On);
        (0..2).for_each(|_| self.line());
        Ok(&self.bytes)
    }
}

fn chip(latency: usize) -> model::Lm9823 {
    let mut chip = model::Lm9823::new(Part::Seeded(latency as u64));
    chip.latency = latency;
    chip
}

fn find(
    sensor: &Sensor,
    part: SensorPart,
    spec: SensorSpec,
    chip: model::Lm9823,
) -> Result<Framing, NoFraming> {
    let setup = sensor.setup(sensor.exposure_us).unwrap();
    let mut circuit = part.circuit(1_000 * u64::from(sensor.exposure_us));
    // It charges sooner, which spares lines.
    circuit.coupling_farads /= 10.0;
    let bench = Bench::new(chip, model::Sensor::clocked(spec, circuit), Mclk::Oscillator(sensor.mclk.0));
    let spi = bench.spi_device(SpiSettings::new(1_000_000), Some(Signal::Sen));
    let mut chip = Lm9823::new(Spi::new(spi), bench.delay(), setup.config);
    let guess = chip.fit(&sensor.description).unwrap();
    chip.init().unwrap();
    let timer = bench.start_line_timer(setup.waveform.steps());
    let mut board = Board { bench, chip, timer, waveform: setup.waveform, bytes: Vec::new() };
    (0..10).for_each(|_| board.line());
    let rough = find_bytes(&mut board, &setup.config, &guess)?;
    find_pixels(&mut board, sensor, &rough)
}

#[test]
fn each_sensor_has_a_line_from_its_shortest_exposure_to_100_ms_also_at_half_its_clock() {
    for (sensor, _) in PARTS {
        for sensor in [sensor, Sensor { mclk: Hertz(sensor.mclk.0 / 2), ..sensor }] {
            let shortest = *sensor.exposures().start();
            assert!(sensor.setup(shortest - 1).is_err(), "{}", sensor.name);
            for exposure_us in [shortest, 100_000] {
                let given_ns = sensor.setup(exposure_us).unwrap().waveform.exposure().0;
                assert!(given_ns.abs_diff(1_000 * exposure_us) <= 4_000, "{}: {given_ns} ns", sensor.name);
            }
        }
    }
}

#[test]
fn each_latency_from_17_to_30_is_found_through_each_sensor() {
    let orders = [[0, 2, 4], [4, 2, 0], [2, 4, 0], [0, 4, 2]];
    for (sensor, part) in PARTS {
        for latency in 17..=30 {
            let mut chip = chip(latency);
            chip.color_slots = orders[latency % orders.len()];
            let [red, green, blue] =
                if sensor.has_three_rows() { chip.color_slots.map(|slot| slot as u8) } else { [0; 3] };
            let found = find(&sensor, part, part.spec(), chip).expect(sensor.name);
            assert_eq!(
                (found.latency, found.slots),
                (latency as u16, Rgb::new(red, green, blue)),
                "{}",
                sensor.name
            );

            let mut kept = Framing::new(&sensor.setup(sensor.exposure_us).unwrap().config, found.shape());
            Settings::new(&sensor).with_framing(&found).adjust(&mut kept);
            assert_eq!((kept.latency, kept.slots), (found.latency, found.slots));
        }
    }
}

#[test]
fn a_chip_that_repeats_its_bytes_is_read_where_the_pixel_s_high_byte_has_its_low_byte_next() {
    for (idle_slots, places) in [(IdleSlots::RepeatPair, &[0, 2, 4][..]), (IdleSlots::RepeatEach, &[2])] {
        for latency in 17..=30 {
            let mut chip = chip(latency);
            chip.idle_slots = idle_slots;
            let found = find(&sensors::ILX511, SensorPart::Ilx511, SensorPart::Ilx511.spec(), chip).unwrap();
            assert!(
                places.iter().any(|place| latency + place == found.latency.into()),
                "{idle_slots:?}, {latency}"
            );
        }
    }
}

#[test]
fn dummy_pixels_that_are_shielded_after_all_do_not_hide_the_edge() {
    let mut spec = SensorPart::Lsh3008.spec();
    spec.before_image.fill(MarginPixel::Lit(0.0));
    assert_eq!(find(&sensors::LSH3008, SensorPart::Lsh3008, spec, chip(19)).unwrap().latency, 19);
}

#[test]
fn light_that_is_missing_or_begins_elsewhere_gives_no_framing() {
    let with = |flaw| {
        let mut spec = SensorPart::Tsl1401.spec();
        spec.flaws.push(flaw);
        find(&sensors::TSL1401, SensorPart::Tsl1401, spec, chip(24))
    };
    assert_eq!(with(Flaw::LampStaysOn), Err(NoFraming::NoLight(Channel::Green)));
    assert_eq!(with(Flaw::UnlitEnds { start: 30, end: 0 }), Err(NoFraming::NoLight(Channel::Green)));
    assert_eq!(with(Flaw::UnlitEnds { start: 4, end: 0 }), Err(NoFraming::NoEdge(Channel::Green)));
}
