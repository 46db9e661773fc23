//! Choosing an exposure, for one light or for three LEDs in turn.

use lm981x_core::blocking::{LedScanner, Scanner, apply_calibration, calibrate_leds, switch_led};
use lm981x_core::calibration::CalibrationError::*;
use lm981x_core::calibration::*;
use lm981x_core::{Channel, LineError, Pattern, Phase, Ratio, Rgb};

use crate::bench::{EARLIER, Fifth, Flatbed, Rig, Site};
use crate::fifth_chip::converge;

/// `signal` at an exposure of 1,000, which can be set from 100 to 10,000.
fn exposable(signal: f64) -> Rig {
    let mut rig = Rig::new(move |_| signal);
    rig.scanner.exposure = Some(Rgb::splat(1_000));
    rig
}

#[test]
fn an_exposure_that_gain_can_serve_is_kept() {
    for signal in [2_600.0, 5_000.0, 9_700.0] {
        let report = *exposable(signal).run().report();
        assert_eq!((report.settings.green.exposure, report.warnings().count()), (1_000, 0), "{signal}");
    }
}

#[test]
fn any_other_is_changed_until_white_fills_the_range() {
    for signal in [300.0, 400.0, 2_400.0, 15_500.0, 90_000.0] {
        let report = *exposable(signal).run().report();
        let headroom = report.levels.green.headroom().to_milli();
        assert!((80..250).contains(&headroom) && report.warnings().count() == 0, "{signal}: {report}");
    }
}

#[test]
fn each_color_has_its_own_which_a_calibration_puts_back() {
    let mut rig = Rig::new(|site| [90_000.0, 6_000.0, 300.0][site.channel as usize]);
    (rig.chip.pattern, rig.scanner.exposure) = (Pattern::RGB, Some(Rgb::splat(1_000)));
    converge(&mut rig);
    let calibration = rig.run();
    let exposure = rig.scanner.exposure.unwrap();
    assert!(
        (100..165).contains(&exposure.red) && exposure.green == 1_000 && exposure.blue == 10_000,
        "{exposure:?}"
    );

    (rig.scanner.exposure, rig.chip.settings) = (Some(Rgb::splat(1_000)), Rgb::splat(EARLIER));
    apply_calibration(&mut rig.chip, &mut rig.scanner, &calibration, rig.options.shape).unwrap();
    assert_eq!((rig.chip.settings, rig.scanner.exposure), (calibration.report().settings, Some(exposure)));
    assert!(calibration.report().to_string().contains(", exposure 10000"));
}

#[test]
fn exposure_that_runs_out_is_put_back() {
    for (signal, text) in [(900_000.0, "too bright"), (50.0, "too dim"), (5.0, "no signal")] {
        assert!(exposable(signal).error().to_string().contains(text), "{text}");
    }
}

fn filling(signal: f64, full_well: f64) -> Rig {
    let mut rig = exposable(signal);
    rig.scanner.full_well = full_well;
    rig
}

#[test]
fn a_sensor_that_fills_is_kept_to_two_thirds_of_its_limit() {
    for (signal, full_well) in [(5_000.0, 6_500.0), (1_000.0, 4_000.0), (12_000.0, 8_000.0), (300.0, 2_500.0)]
    {
        let report = *filling(signal, full_well).run().report();
        let filled = signal * f64::from(report.settings.green.exposure) / 1_000.0 / full_well;
        assert!((0.45..0.7).contains(&filled), "{signal} into {full_well}: {filled}");
        assert!(report.warnings().any(|warning| matches!(warning, Warning::SensorFills { .. })), "{report}");
    }
    let roomy = *filling(5_000.0, 8_000.0).run().report();
    assert_eq!((roomy.settings.green.exposure, roomy.warnings().count()), (1_000, 0));
    let error = filling(90_000.0, 8_000.0).error();
    assert!(
        matches!(error, TooBright { clipped: true, light_factor, .. } if light_factor < Ratio::ONE),
        "{error}"
    );
}

#[test]
fn a_sensor_that_fills_very_early_is_put_up_with_down_to_an_eighth_of_full_scale() {
    let mut rig = filling(100.0, 700.0);
    assert!(rig.run().report().levels.green.white() < 4_000);
    assert!(matches!(filling(100.0, 480.0).error(), TooDim { .. }));
}

#[test]
fn a_light_that_clipped_or_filled_the_sensor_is_waited_for_again() {
    for (signal, full_well) in [(30_000.0, f64::MAX), (12_000.0, 7_000.0)] {
        let mut rig = Rig::new(move |site| signal * (1.0 - 0.3 * (site.since_switch as f64 / -300.0).exp()));
        rig.scanner.full_well = full_well;
        (rig.scanner.exposure, rig.options) = (Some(Rgb::splat(1_000)), Options::new(rig.options.shape));
        assert!(rig.run().report().levels.green.white() < 15_072);
    }
    // Otherwise the lamp is waited for once: a dropped line, an interval, and three readings.
    let mut rig = exposable(5_000.0);
    rig.options = Options::new(rig.options.shape);
    rig.run();
    let lit = rig.scanner.log.chunk_by(|a, b| a.0 == b.0).nth(1).map(<[_]>::len);
    assert_eq!(lit, Some(96 + 3 * 4));
}

/// A grey sensor under LEDs of these strengths.
struct Leds(Flatbed, Rgb<f64>, Channel);

impl Scanner<Fifth> for Leds {
    type Error = ();

    fn set_lamp(&mut self, lamp: Lamp) -> Result<(), ()> {
        self.0.set_lamp(lamp)
    }

    fn capture(&mut self, chip: &mut Fifth, line: &mut [u16]) -> Result<Phase, ()> {
        let (all, strength) = (self.0.exposure, self.1[self.2]);
        (self.0.exposure, self.0.signal) =
            (all.map(|all| Rgb::splat(all[self.2])), Box::new(move |_: &Site| strength));
        let phase = self.0.capture(chip, line);
        self.0.exposure = all;
        phase
    }

    fn exposure(&self) -> Option<Rgb<Exposure>> {
        self.0.exposure()
    }

    fn set_exposure(&mut self, exposure: Rgb<u16>) -> Result<(), ()> {
        self.0.set_exposure(exposure)
    }
}

impl LedScanner<Fifth> for Leds {
    fn select_led(&mut self, led: Channel) -> Result<(), ()> {
        self.2 = led;
        Ok(())
    }
}

#[test]
fn three_leds_each_get_a_gain_an_exposure_and_their_strip_s_reflectance() {
    let Rig { mut chip, scanner, mut options } = exposable(0.0);
    let (mut leds, mut line) = (Leds(scanner, Rgb::new(40_000.0, 5_000.0, 900.0), Channel::Green), [0; 96]);
    options.white_reflectance = Rgb::new(800, 900, 500).map(Ratio::milli);
    options.dark_reflectance.blue = Ratio::milli(10);
    let mut workspace = [0; 3 * 192];
    let error = calibrate_leds(&mut chip, &mut leds, &options, &mut line, &mut workspace[1..]).unwrap_err();
    assert_eq!(error, RunError::Calibration(Line(LineError::Length { expected: 576, found: 575 })));

    let all = calibrate_leds(&mut chip, &mut leds, &options, &mut line, &mut workspace).unwrap();
    leds.0.exposure = Some(Rgb::splat(1));
    for led in Channel::ALL {
        switch_led(&mut chip, &mut leds, led, &all[led]).unwrap();
        leds.capture(&mut chip, &mut line).unwrap();
        all[led].shade(Phase::First, &mut line).unwrap();
        assert!(
            u32::from(line[9]).abs_diff(options.white_reflectance[led].scale(65_535)) < 20,
            "{led}: {}",
            line[9]
        );
    }
    leds.set_lamp(Lamp::Off).and_then(|()| leds.capture(&mut chip, &mut line)).unwrap();
    all.blue.shade(Phase::First, &mut line).unwrap();
    assert!(line[9].abs_diff(655) < 20, "{}", line[9]);
    let exposure = leds.0.exposure.unwrap();
    assert!(exposure.red < 400 && exposure.green == 1_000 && exposure.blue > 2_000, "{exposure:?}");

    (leds.1.blue, leds.0.exposure, chip.settings) = (0.0, Some(Rgb::splat(1_000)), Rgb::splat(EARLIER));
    let error = calibrate_leds(&mut chip, &mut leds, &options, &mut line, &mut workspace).unwrap_err();
    assert!(error.to_string().starts_with("blue has no signal"), "{error}");
    assert_eq!((leds.0.exposure, chip.settings), (Some(Rgb::splat(1_000)), Rgb::splat(EARLIER)));
}
