//! The LM9810's colour modes, line phase and pin capture, on the model.

use embedded_hal::digital::OutputPin;
use lm981x_model::{self as model, Bench, Mclk, Moment, Part, Sensor, SensorSpec, Signal, SpiSettings};
use lm981x_rigs::{Setup, Station, lm9810 as rig};
use lm981x_tests::*;
use lm9810_serial::Channel::{Blue, Green, Red};
use lm9810_serial::ColorMode::*;
use lm9810_serial::*;

const MODES: [ColorMode; 7] = [LineRate, SingleInput, Mono(Red), Mono(Green), Mono(Blue), Bayer, GreenStripe];

fn config(color: ColorMode) -> Config {
    let mut config = Config::ccd(Hertz::mhz(24));
    // Each colour's black is in its own band: about 30, 80 and 130 codes of 1023.
    (config.color, config.offsets) = (color, Rgb::new(9, 19, 29).map(|steps| Offset::new(steps).unwrap()));
    config
}

fn station<C: Chip>(color: ColorMode) -> Station<rig::Driver<C>, rig::Dma> {
    let mut station = rig::station(&Setup::new(36), config(color)).unwrap();
    station.init().unwrap();
    station
}

#[track_caller]
fn assert_colors(pattern: Pattern, phase: Phase, dark: &[u16]) {
    assert!(
        dark.iter()
            .enumerate()
            .all(|(index, &code)| usize::from(code / 55) == pattern.channel(phase, index) as usize),
        "{phase:?} {dark:?}"
    );
}

/// Captures a dark line, and checks that each sample has the offset of the colour the driver gives it.
#[track_caller]
fn checked_phase(station: &mut Station<rig::Driver<TenBit>, rig::Dma>) -> Phase {
    let mut line = [0; 48];
    station.bench().sensor().set_lamp(false);
    let phase = station.capture(&mut line).unwrap();
    assert_colors(station.mode().pattern, phase, &line);
    phase
}

#[test]
fn every_color_mode_scans_on_both_chips() {
    for mode in MODES {
        for rig in [&mut station::<TenBit>(mode) as &mut dyn Rig, &mut station::<TwelveBit>(mode)] {
            let calibration = calibrated(rig);
            assert!(comb_error(rig, &calibration, 1) < 0.01, "{mode:?}");
            assert_clean(rig.bench());
        }
    }
}

#[test]
fn the_phase_survives_gain_changes_and_restarts_with_register_0() {
    use Phase::{First, Second, Third};
    let mut station = station::<TenBit>(LineRate);
    assert_eq!(checked_phase(&mut station), First);
    station
        .afe
        .set_gain(Red, Pga::new(2).unwrap())
        .and(station.afe.power_down())
        .and(station.afe.power_up())
        .unwrap();
    drop(station.afe.prepare_line());
    assert_eq!([(); 3].map(|()| checked_phase(&mut station)), [Second, Third, First]);
    station.afe.restart_phase().unwrap();
    assert_eq!(checked_phase(&mut station), First);
    station.afe.configure(&config(GreenStripe)).unwrap();
    assert_eq!([(); 3].map(|()| checked_phase(&mut station)), [First, Second, First]);
    station.afe.write_register(0, 0b110).unwrap();
    assert_eq!(
        ([(); 2].map(|()| checked_phase(&mut station)), station.afe.pattern()),
        ([First, Second], Bayer.pattern())
    );
    assert_clean(station.bench());
}

#[test]
fn every_sample_has_a_known_color_after_a_failure_anywhere_in_a_line() {
    for (calls, moment) in (0..4).flat_map(|calls| [(calls, Moment::Before), (calls, Moment::After)]) {
        let mut station = station::<TenBit>(LineRate);
        checked_phase(&mut station);
        station.bench().fail_after(calls, moment);
        assert!(station.capture(&mut [0; 48]).is_err());
        (0..3).for_each(|_| _ = checked_phase(&mut station));
        assert_clean(station.bench());
    }
}

#[test]
fn a_line_that_is_dropped_or_forgotten_never_leads_to_a_fight() {
    let mut station = station::<TenBit>(LineRate);
    let bench = station.bench().clone();
    station.afe.prepare_line().unwrap().open().unwrap();
    assert!(bench.is_high(Signal::NewLine));
    let mut line = station.afe.prepare_line().unwrap();
    line.open().unwrap();
    std::mem::forget(line);
    station.afe.set_gain(Blue, Pga::MIN).unwrap();
    assert_eq!((bench.registers()[6], checked_phase(&mut station)), (0, Phase::Third));
    assert_clean(&bench);
}

#[test]
fn after_a_failed_write_the_next_configure_rewrites_what_is_in_doubt() {
    let bench = Bench::new(
        model::Lm9810::new(Part::Typical),
        Sensor::new(SensorSpec::ccd(4)),
        Mclk::Oscillator(24_000_000),
    );
    let spi = Spi::new(
        bench.spi_bus(SpiSettings::new(24_000_000)),
        bench.pin(Signal::D(1)),
        bench.pin(Signal::BufferDisable),
        bench.pin(Signal::NewLine),
    );
    let mut afe = Lm9810::new(spi, bench.delay(), config(Bayer));
    afe.init().unwrap();
    // The last call, Latch's fall, takes effect and then fails.
    bench.fail_after(5, Moment::After);
    assert!(afe.set_gain(Red, Pga::MIN).is_err() && bench.registers()[4] == 0);
    afe.configure(&config(Bayer)).unwrap();
    afe.prepare_line().unwrap().open().unwrap();
    assert_eq!(bench.registers(), [6, 9, 19, 29, 1, 1, 1, 0]);
    assert_clean(&bench);
}

#[test]
fn pins_alone_clamp_on_black_and_lose_no_pixel_at_the_end() {
    for (mode, period) in MODES.into_iter().zip([4, 5, 6, 4, 9, 4, 4]) {
        let (mut config, mut sensor) = (config(mode), SensorSpec::ccd(24));
        (config.sample_period, sensor.outputs) = (SamplePeriod::new(period).unwrap(), rig::outputs_for(mode));
        let bench = Bench::new(model::Lm9810::new(Part::Typical), Sensor::new(sensor), Mclk::Pin);
        let mut samp_clk = bench.pin(Signal::SampClk);
        samp_clk.set_high().unwrap();
        let mclk = PinClock::new(bench.pin(Signal::Mclk), bench.delay(), config.mclk);
        let mut afe = Lm9810::new(Pins::new(bench.data_port(6), bench.pin(Signal::NewLine)), mclk, config);
        afe.init().unwrap();
        let mut framing = Framing::new(&config, LineShape::new(24), WordRate::PerMclk);
        framing.clamped_pixels = 28;
        let halves =
            Decoder::<TenBit>::new(&Framing::new(&config, LineShape::new(24), WordRate::PerHalfSample))
                .unwrap();
        assert!(Capture::new(samp_clk.clone(), halves).is_err());
        let mut capture = Capture::new(samp_clk, Decoder::new(&framing).unwrap()).unwrap();
        let mut scan = |lit| {
            let (mut line, mut samples) =
                (afe.prepare_line().map_err(|_| CaptureError::NotStarted)?, [0; 24]);
            bench.sensor().set_lamp(lit);
            bench.pulse_transfer();
            capture.start()?;
            nb::block!(capture.poll(&mut line, &mut samples)).map(|phase| (phase, samples))
        };
        for _ in 0..3 {
            let (phase, dark) = scan(false).unwrap();
            assert_colors(mode.pattern(), phase, &dark);
        }
        assert!(scan(true).unwrap().1.iter().all(|&code| code > 160), "{mode:?}");
        assert!(
            bench.sensor().clamped_elements() == (0..28).collect::<Vec<_>>()
                && bench.is_high(Signal::NewLine)
        );
        assert_clean(&bench);

        for calls in (0..950).step_by(13) {
            bench.fail_after(calls, Moment::After);
            assert_eq!(scan(false).is_err(), bench.cancel_failure());
            let (phase, dark) = scan(false).unwrap();
            assert_colors(mode.pattern(), phase, &dark);
            assert!(!broken(&bench).contains(&model::Rule::BusContention));
        }
    }
}
