//! Any description of a sensor is refused before the chip is touched, or gives rows of its size.

use embedded_hal_mock::eh1::delay::NoopDelay;
use lm981x_core::calibration::Lamp;
use lm981x_core::scan::{Colors, LineSensor, Readout, Selection};
use lm981x_core::{Channel, Hertz, Margin, Rgb};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

/// Longer memory would only slow the test, and is left short instead.
const MOST_WORDS: usize = 100_000;

/// Gives a flat line, after `open` has begun it.
struct Flat<F> {
    open: fn(&mut F),
}

impl<F: ScannerChip> ScanHead<F> for Flat<F> {
    type Error = Infallible;

    fn set_lamp(&mut self, _: Lamp) -> Result<(), Infallible> {
        Ok(())
    }

    fn capture(&mut self, chip: &mut F, line: &mut Readout<'_, F::Decoder>) -> Result<(), Infallible> {
        (self.open)(chip);
        line.samples_mut().fill(1 << (chip.mode().bits - 1));
        Ok(())
    }

    fn advance(&mut self) -> Result<(), Infallible> {
        Ok(())
    }

    fn select_color(&mut self, _: Channel) -> Result<Selection, Infallible> {
        Ok(Selection::Made)
    }
}

fn count() -> impl Strategy<Value = u16> {
    prop_oneof![20 => 0..20u16, 1 => any::<u16>(), 1 => Just(u16::MAX)]
}

prop_compose! {
    fn sensor()(
        pixels in count(),
        colors in prop::sample::select(&[Colors::Mono(Channel::Blue), Colors::ThreeRows, Colors::Leds]),
        margins in [[count(), count(), count()], [count(), count(), count()]],
        clamped in prop::option::weighted(0.3, count()),
        [red, green, blue] in prop_oneof![Just([0; 3]), any::<[u8; 3]>()],
        stagger in prop_oneof![Just(0), any::<i8>()],
    ) -> LineSensor {
        let [start, end] = margins.map(|[before, black, after]| Margin::new(before, black, after));
        let sensor = LineSensor::ccd(pixels, colors)
            .with_margins(start, end)
            .with_row_offsets(Rgb::new(red, green, blue))
            .with_stagger(stagger);
        clamped.map_or(sensor, |pixels| sensor.with_clamped(pixels))
    }
}

fn check<F: ScannerChip<Error: Debug>>(
    chip: F,
    open: fn(&mut F),
    sensor: &LineSensor,
    writes: impl Fn() -> usize,
) {
    let memory = vec![0; sensor.memory_words(F::INPUTS).min(MOST_WORDS)];
    let made = PageScanner::new(chip, Flat { open }, sensor, memory);
    assert_eq!(writes(), 0);
    let Ok(mut scanner) = made else { return };
    scanner.start_raw_page().unwrap();
    assert_eq!(scanner.next_row().unwrap(), vec![0x8000; sensor.row_format().samples()]);
    // The lamp makes no difference to a flat line.
    assert!(scanner.calibrate().is_err() && !scanner.is_calibrated());
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 400, rng_seed: RngSeed::Fixed(1304), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn on_an_lm9810(sensor in sensor()) {
        use lm9810_serial::{Config, FakeChip, Lm9810};
        let fake = FakeChip::default();
        let chip = Lm9810::new(&fake, NoopDelay, Config::ccd(Hertz::mhz(24)));
        check(chip, |chip| chip.prepare_line().unwrap().open().unwrap(), &sensor, || fake.registers.writes());
    }

    #[test]
    fn on_an_lm9811(sensor in sensor()) {
        use lm9811_spi::{Config, FakeChip, Lm9811};
        let fake = FakeChip::default();
        check(Lm9811::new(&fake, NoopDelay, Config::ccd(Hertz::mhz(12))), |_| {}, &sensor, || fake.registers.writes());
    }

    #[test]
    fn on_an_lm9812(sensor in sensor()) {
        use lm9812_parallel::{Config, FakeChip, Lm9812};
        let fake = FakeChip::default();
        let chip = Lm9812::new(&fake, &fake, NoopDelay, Config::ccd(Hertz::mhz(24)));
        check(chip, |_| {}, &sensor, || fake.registers.writes());
    }

    #[test]
    fn on_an_lm9823(sensor in sensor()) {
        use lm9823_serial::{Config, FakeChip, Lm9823};
        let fake = FakeChip::default();
        check(Lm9823::new(&fake, NoopDelay, Config::ccd(Hertz::mhz(12))), |_| {}, &sensor, || fake.registers.writes());
    }
}
