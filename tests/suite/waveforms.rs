//! The library's waveforms against the sensors' and the chips' models.

use std::ops::RangeInclusive;

use lm981x_core::scan::LineSensor;
use lm981x_core::waveform::{Player, Step, Waveform, Wire};
use lm981x_core::{ConfigError, Hertz, Nanoseconds, PinClock, Rule};
use lm981x_model::{self as model, Bench, Mclk, Part, SensorPart, Signal, SpiSettings};
use lm981x_rigs::{SENSOR_PARTS, description};
use lm981x_tests::assert_clean;
use lm9823_serial::port::InputPort;
use lm9823_serial::{Config, Decoder, Lm9823, Offset, Rgb, ScannerChip, SensorSetup, Spi};

fn setup(part: SensorPart, mclk: Hertz, exposure: Nanoseconds) -> Result<SensorSetup, ConfigError> {
    let mut config = Config::ccd(mclk);
    config.offsets = Rgb::splat(Offset::new(10).unwrap());
    SensorSetup::new(&description(part, true), config, exposure)
}

fn range_in<T: std::fmt::Debug>(refused: Result<T, ConfigError>) -> RangeInclusive<u32> {
    match refused.unwrap_err().rule() {
        Rule::Range { min, max } => min..=max,
        other => panic!("{other:?}"),
    }
}

/// An LM9823 on `part`, under a lamp that suits `lamp_ns`.
struct Table {
    bench: Bench,
    decoder: Decoder,
}

impl Table {
    fn new(part: SensorPart, config: Config, lamp_ns: u32) -> Self {
        let bench = Bench::new(
            model::Lm9823::new(Part::Typical),
            part.sensor(lamp_ns.into()),
            Mclk::Oscillator(config.mclk.0),
        );
        let spi = bench.spi_device(SpiSettings::new(config.mclk.0 / 4), Some(Signal::Sen));
        let mut afe = Lm9823::new(Spi::new(spi), bench.delay(), config);
        let decoder = Decoder::new(&afe.fit(&description(part, true)).unwrap()).unwrap();
        afe.init().unwrap();
        Self { bench, decoder }
    }

    /// The bus words of the last of `lines`.
    fn play(&self, steps: impl IntoIterator<Item = Step>, waveform: &Waveform, lines: usize) -> Vec<u8> {
        let timer = self.bench.start_line_timer(steps);
        (0..lines).for_each(|_| timer.begin_line(waveform.readout()));
        timer.bus_words()
    }

    /// The mean of the image, in codes.
    fn level(&mut self, words: &[u8]) -> f64 {
        let shape = lm981x_core::scan::Decode::shape(&self.decoder);
        let mut line = vec![0; shape.samples()];
        self.decoder.feed(words, &mut line).unwrap();
        self.decoder.finish().unwrap();
        line[shape.image()].iter().map(|&code| f64::from(code)).sum::<f64>() / shape.active() as f64
    }
}

#[test]
fn a_refused_clock_rate_gives_the_datasheets_range() {
    use SensorPart::*;
    let on_lm9823 = |part| range_in(setup(part, Hertz::mhz(100), Nanoseconds::millis(50)));
    // φM is 0.8 to 4 MHz, and takes two MCLKs.
    assert_eq!(on_lm9823(Tcd1304), 1_600_000..=8_000_000);
    // RS is at least 0.3 MHz, and colour takes six MCLKs or more.
    assert_eq!(on_lm9823(Tcd2905d600Dpi), 1_800_000..=12_000_000);
    // CLK is at least 5 kHz.
    assert_eq!(on_lm9823(Tsl1401), 10_000..=12_000_000);

    // On an LM9811 the same RS takes 8 MCLKs, and t5's 800 ns must fit in a guardband of 2.
    let config = lm9811_spi::Config::ccd(Hertz::mhz(12));
    let refused =
        lm9811_spi::SensorSetup::new(&description(Tcd2905d600Dpi, true), config, Nanoseconds::millis(50));
    assert_eq!(range_in(refused), 2_400_000..=2_500_000);
}

#[test]
fn a_refused_exposure_gives_the_datasheets_range() {
    // 110 clocks of 1 MHz and 20 µs, with a little more for the clamp; and 100 ms.
    let range = range_in(setup(SensorPart::Tsl1401, Hertz::mhz(6), Nanoseconds::millis(101)));
    assert!((130_000..160_000).contains(range.start()) && *range.end() == 100_000_000, "{range:?}");
    assert_eq!(*range_in(setup(SensorPart::Tcd1304, Hertz::mhz(8), Nanoseconds(9_999))).start(), 10_000);
}

/// The ends of the range of MCLK that `make` names, and rates between, each at its shortest exposure.
fn across_the_range<T: std::fmt::Debug>(
    make: impl Fn(Hertz, Nanoseconds) -> Result<T, ConfigError>,
) -> Vec<T> {
    let range = range_in(make(Hertz(u32::MAX), Nanoseconds(0)));
    // Slower than this, a line of thousands of pixels outlasts any exposure that can be asked for.
    let (slowest, fastest) = ((*range.start()).max(10_000), *range.end());
    for outside in [range.start() - 1, fastest + 1] {
        assert_eq!(make(Hertz(outside), Nanoseconds::millis(50)).unwrap_err().field(), "mclk");
    }
    let at_shortest = |mclk| {
        let shortest = *range_in(make(Hertz(mclk), Nanoseconds(0))).start();
        assert!(make(Hertz(mclk), Nanoseconds(shortest - 1)).is_err());
        make(Hertz(mclk), Nanoseconds(shortest)).unwrap()
    };
    (0..=5).map(|fifth| slowest + (fastest - slowest) / 5 * fifth).chain([fastest]).map(at_shortest).collect()
}

#[test]
fn whatever_is_not_refused_keeps_every_rule_on_an_lm9823() {
    for part in SENSOR_PARTS {
        for SensorSetup { config, waveform, .. } in
            across_the_range(|mclk, exposure| setup(part, mclk, exposure))
        {
            let table = Table::new(part, config, waveform.exposure().0);
            table.play(waveform.steps(), &waveform, 2);
            assert_eq!(table.bench.take_violations(), [], "{part:?} at {:?}", config.mclk);
            assert!(waveform.sections().count() <= 12, "{part:?}");
        }
    }
}

#[test]
fn whatever_is_not_refused_keeps_every_rule_on_an_lm9810() {
    use lm9810_serial::{Config, Lm9810, Pins, SensorSetup};
    for part in SENSOR_PARTS {
        let make = |mclk, exposure| SensorSetup::new(&description(part, true), Config::ccd(mclk), exposure);
        for SensorSetup { config, waveform, .. } in across_the_range(make) {
            let sensor = part.sensor(waveform.exposure().0.into());
            let bench =
                Bench::new(model::Lm9810::new(Part::Typical), sensor, Mclk::Oscillator(config.mclk.0));
            let timer = bench.start_line_timer(waveform.steps());
            let mut afe =
                Lm9810::new(Pins::new(bench.data_port(3), bench.pin(Signal::NewLine)), bench.delay(), config);
            for _ in 0..2 {
                let mut line = afe.prepare_line().unwrap();
                timer.wait_for(waveform.pause().start);
                line.open().unwrap();
                timer.begin_line(waveform.readout());
                timer.bus_words();
                line.close().unwrap();
            }
            assert_eq!(bench.take_violations(), [], "{part:?} at {:?}", config.mclk);
        }
    }
}

/// Moves edge number `edge` of `wire` in a line by `mclks`.
fn moved(waveform: &Waveform, wire: Wire, edge: usize, mclks: isize) -> Vec<Step> {
    let mut steps: Vec<_> = waveform
        .steps()
        .flat_map(|step| std::iter::repeat_n(Step { mclks: 1, ..step }, step.mclks.into()))
        .collect();
    let mut edges = (1..steps.len()).filter(|&at| steps[at].is_high(wire) != steps[at - 1].is_high(wire));
    let from = edges.nth(edge).unwrap();
    let to = from.checked_add_signed(mclks).unwrap();
    steps[from.min(to)..from.max(to)].iter_mut().for_each(|step| step.levels ^= wire.mask());
    steps
}

#[test]
fn each_sensor_objects_to_a_spoilt_interval() {
    use SensorPart::*;
    use Wire::{Clock, Gate, InverseClock, Start};
    // An MCLK is 125 ns.
    let spoilt = [
        (Tcd1304, Start, 0, -4, "t2"),
        (Tcd1304, Start, 1, -2, "t3"),
        (Tcd1304, Start, 1, 2, "t1"),
        (Tcd1304, Gate, 1, 1, "t4"),
        (Ilx511, Start, 0, 2, "t7"),
        (Ilx511, Start, 1, 5, "t9"),
        (Ilx511, Clock, 101, 1, "duty"),
        (Tcd2905d600Dpi, Start, 0, 2, "t3"),
        (Tcd2905d600Dpi, Start, 1, 5, "t5"),
        (Tcd2905d300Dpi, InverseClock, 100, 1, "φ1 and φ2 crossing"),
        (Lsh3008, Start, 1, -3, "tHOLD"),
        (Lsh3008, Start, 0, 3, "tSETUP"),
        (Lsh3008, Start, 1, 4, "SP spans one fall of CLK"),
        (Tsl1401, Start, 0, 3, "tsu(SI)"),
        (Tsl1401, Start, 1, 4, "SI low before clock 2"),
    ];
    for (part, wire, edge, mclks, limit) in spoilt {
        let SensorSetup { config, waveform, .. } =
            setup(part, Hertz::mhz(8), Nanoseconds::millis(6)).unwrap();
        let table = Table::new(part, config, waveform.exposure().0);
        table.play(moved(&waveform, wire, edge, mclks), &waveform, 1);
        let broken = table.bench.take_violations();
        assert!(
            broken.iter().any(|broken| broken.limit == Some(limit)),
            "{part:?} {limit}: {:?}",
            broken.first()
        );
    }
}

#[test]
fn the_signal_follows_the_exposure_also_through_the_tcd1304_s_shutter() {
    for (part, exposures_us) in
        [(SensorPart::Tcd1304, [20, 1_000, 5_200, 8_000]), (SensorPart::Tsl1401, [150, 300, 1_000, 4_000])]
    {
        let signals = exposures_us.map(Nanoseconds::micros).map(|exposure| {
            let SensorSetup { config, waveform, .. } = setup(part, Hertz::mhz(8), exposure).unwrap();
            assert!(waveform.exposure().0.abs_diff(exposure.0) <= 1_000);
            // Each lamp is as much dimmer as its exposure is longer.
            let mut table = Table::new(part, config, exposure.0);
            let [lit, dark] = [true, false].map(|is_lit| {
                table.bench.sensor().set_lamp(is_lit);
                let timer = table.bench.start_line_timer(waveform.steps());
                (0..if is_lit { 25 } else { 3 }).for_each(|_| timer.begin_line(waveform.readout()));
                let level = table.level(&timer.bus_words());
                timer.wait_for(waveform.mclks() - 1);
                level
            });
            assert_clean(&table.bench);
            lit - dark
        });
        assert!(
            signals[0] > 5_000.0 && signals.iter().all(|signal| (signal / signals[0] - 1.0).abs() < 0.015),
            "{part:?}: {signals:?}"
        );
    }
}

#[test]
fn a_player_on_plain_pins_gives_the_timer_s_line() {
    const LINES: usize = 3;
    for part in SENSOR_PARTS {
        let SensorSetup { config, waveform, .. } =
            setup(part, Hertz::mhz(5), Nanoseconds::millis(9)).unwrap();
        let mut timed = Table::new(part, config, waveform.exposure().0);
        let by_timer = timed.play(waveform.steps(), &waveform, LINES);

        let Table { bench, .. } = Table::new(part, config, waveform.exposure().0);
        bench.set_mclk(Mclk::Pin);
        bench.set_access_ns(0, 0);
        let (mut mclk, mut data) =
            (PinClock::new(bench.pin(Signal::Mclk), bench.delay(), config.mclk), bench.data_port(8));
        let wiring = [
            (Wire::Sample, Signal::Vsmp),
            (Wire::Clamp, Signal::Clmp),
            (Wire::Clock, Signal::Phi1),
            (Wire::InverseClock, Signal::Phi2),
            (Wire::Reset, Signal::Rs),
            (Wire::Start, Signal::Tr1),
            (Wire::Gate, Signal::Tr2),
        ];
        let mut player = wiring.into_iter().fold(Player::new(waveform.clone()), |player, (wire, signal)| {
            player.with_pin(wire, bench.pin(signal))
        });
        let mut by_player = Vec::new();
        for _ in 0..LINES {
            player.play_until(0, &mut mclk).unwrap();
            player.play_until(waveform.readout().start, &mut mclk).unwrap();
            by_player = waveform
                .readout()
                .map(|_| player.cycle(&mut mclk).and_then(|()| data.read()).unwrap() as u8)
                .collect();
        }
        let [timer_level, player_level] = [by_timer, by_player].map(|words| timed.level(&words));
        assert!(
            timer_level > 5_000.0 && (player_level / timer_level - 1.0).abs() < 0.01,
            "{part:?}: {timer_level} {player_level}"
        );
        assert_eq!((bench.take_violations(), player.release().count()), (vec![], wiring.len()), "{part:?}");
    }
}

#[test]
fn a_sensor_without_a_capacitor_gets_no_clamp() {
    let sensor: LineSensor = description(SensorPart::Tcd1304, true).with_clamped(0);
    let (mclk, exposure) = (Hertz::mhz(8), Nanoseconds::millis(10));
    let waveform = SensorSetup::new(&sensor, Config::ccd(mclk), exposure).unwrap().waveform;
    assert!(waveform.steps().all(|step| !step.is_high(Wire::Clamp)));

    let waveform = lm9810_serial::SensorSetup::new(&sensor, lm9810_serial::Config::ccd(mclk), exposure)
        .unwrap()
        .waveform;
    let levels =
        waveform.steps().flat_map(|step| std::iter::repeat_n(step.is_high(Wire::Sample), step.mclks.into()));
    assert!(levels.skip(waveform.readout().end as usize).all(|is_high| is_high));
}
