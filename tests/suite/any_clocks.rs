//! Any description of a sensor's clocks is refused, or gives a line that holds together.

use lm981x_core::scan::{Colors, LineSensor};
use lm981x_core::sensors::{Clocks, Edge, Output, ShiftClock, Start};
use lm981x_core::waveform::{Waveform, Wire};
use lm981x_core::{ActiveLevel, Channel, Hertz, Margin, Nanoseconds, Ratio};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

/// Mostly under `usual`, and now and then anything.
fn number(usual: u32) -> impl Strategy<Value = u32> {
    prop_oneof![40 => 0..usual, 2 => Just(0), 1 => any::<u32>(), 1 => Just(u32::MAX)]
}

fn time(usual: u32) -> impl Strategy<Value = Nanoseconds> {
    number(usual).prop_map(Nanoseconds)
}

fn level() -> impl Strategy<Value = ActiveLevel> {
    select(&[ActiveLevel::High, ActiveLevel::Low])
}

fn edge() -> impl Strategy<Value = Edge> {
    select(&[Edge::Rising, Edge::Falling])
}

fn start() -> impl Strategy<Value = Start> {
    prop_oneof![
        (level(), level(), [time(900), time(4_000), time(900)], any::<bool>()).prop_map(
            |(level, clock_level, [before, width, after], has_line_clamp)| Start::Transfer {
                level,
                clock_level,
                before,
                width,
                after,
                has_line_clamp
            }
        ),
        (edge(), time(50), time(50)).prop_map(|(edge, setup, hold)| Start::Latched { edge, setup, hold }),
        [time(300), time(3_000), time(3_000), time(3_000), time(20_000)].prop_map(
            |[lead, longest_lead, width, lag, shortest_exposure]| Start::Gated {
                lead,
                longest_lead,
                width,
                lag,
                shortest_exposure
            }
        ),
    ]
}

fn output() -> impl Strategy<Value = Output> {
    prop_oneof![
        (number(2_000), prop::bool::weighted(0.8))
            .prop_map(|(ohms, rests_at_black)| Output::Held { ohms: ohms as u16, rests_at_black }),
        (level(), time(50), time(50), number(200_000)).prop_map(|(level, width, recovery, slowest)| {
            Output::ResetLevel { level, width, recovery, slowest: Hertz(slowest) }
        }),
    ]
}

prop_compose! {
    fn sensor()(
        [slowest, fastest, least_duty] in [number(500_000), number(20_000_000), number(450)],
        [shortest_half, settling, rest] in [time(80), time(200), time(30_000)],
        (cycles_per_pixel, pixel_edge) in (prop_oneof![4 => Just(1), 2 => 2..=4u8, 1 => any::<u8>()], edge()),
        (start, output) in (start(), output()),
        [extra_pixels, blind_pixels] in any::<[u8; 2]>(),
        [pixels, before, black] in [number(3_000), number(20), number(20)],
        (is_ccd, colors) in (any::<bool>(), select(&[Colors::Mono(Channel::Red), Colors::ThreeRows, Colors::Leds])),
    ) -> LineSensor {
        let (slowest, fastest, least_duty) = (Hertz(slowest), Hertz(fastest), Ratio::milli(least_duty));
        let shift = ShiftClock { slowest, fastest, shortest_half, least_duty, cycles_per_pixel, pixel_edge };
        let mut clocks = Clocks::new(shift, start, output, settling);
        (clocks.extra_pixels, clocks.blind_pixels, clocks.rest) = (extra_pixels, blind_pixels, rest);
        let of_kind = if is_ccd { LineSensor::ccd } else { LineSensor::cis };
        of_kind(pixels as u16, colors).with_margins(Margin::new(before as u16, black as u16, 0), Margin::skipped(0)).with_clocks(clocks)
    }
}

fn check(waveform: &Waveform, period: u32, exposure: Nanoseconds, mclk: Hertz) {
    let mut mclks = 0;
    for section in waveform.sections() {
        assert_eq!(section.steps.iter().map(|step| u32::from(step.mclks)).sum::<u32>(), period);
        assert!(
            section.steps.iter().all(|step| step.is_high(Wire::Clock) != step.is_high(Wire::InverseClock))
        );
        mclks += section.repeats * period;
    }
    assert_eq!(mclks, waveform.mclks());
    assert!(!waveform.readout().is_empty() && waveform.readout().end <= waveform.pause().start);
    assert!(waveform.exposure().0.abs_diff(exposure.0) <= mclk.wait(period + 1).0);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 4_000, rng_seed: RngSeed::Fixed(2905), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn on_every_chip(sensor in sensor(), mclk in number(14_000_000), exposure in time(20_000_000)) {
        let mclk = Hertz(mclk);
        if let Ok(setup) = lm9823_serial::SensorSetup::new(&sensor, lm9823_serial::Config::ccd(mclk), exposure) {
            prop_assert_eq!(setup.config.validate(), Ok(()));
            check(&setup.waveform, setup.config.divider as u32, exposure, mclk);
        }
        if let Ok(setup) = lm9810_serial::SensorSetup::new(&sensor, lm9810_serial::Config::ccd(mclk), exposure) {
            prop_assert_eq!(setup.config.validate(), Ok(()));
            check(&setup.waveform, setup.config.sample_period.get().into(), exposure, mclk);
        }
        if let Ok(setup) = lm9811_spi::SensorSetup::new(&sensor, lm9811_spi::Config::ccd(mclk), exposure) {
            prop_assert!(setup.config.validate().is_ok() && setup.line_time >= exposure);
        }
        if let Ok(setup) = lm9812_parallel::SensorSetup::new(&sensor, lm9812_parallel::Config::ccd(mclk), exposure) {
            prop_assert!(setup.config.validate().is_ok() && setup.line_time >= exposure);
        }
    }
}
