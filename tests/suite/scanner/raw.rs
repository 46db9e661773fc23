//! Raw pages and raw lines.

use lm981x_core::blocking::FrontEnd;
use lm981x_core::calibration::{Lamp, Setting, find_shape};
use lm981x_core::scan::ScanError;
use lm981x_core::{Channel, Phase, Rgb};
use lm981x_model::{Flaw, LinkFault, SensorSpec};
use lm981x_rigs::{ChipName, Setup, lm9823};
use lm981x_tests::{assert_clean, with_station};

use super::*;

fn mean(codes: &[u16]) -> f64 {
    codes.iter().map(|&code| f64::from(code)).sum::<f64>() / codes.len() as f64
}

/// The first line of the first phase at `setting`.
fn raw_line<F: ScannerChip<Error: Debug>, S: LineSource<F> + AsMut<FramingOf<F>>>(
    scanner: &mut ModelScanner<F, S>,
    lamp: Lamp,
    color: Channel,
    setting: Setting,
) -> Vec<u16> {
    scanner.start_raw_lines(lamp, color, &Rgb::splat(setting)).unwrap();
    loop {
        let line = scanner.next_raw_line().unwrap();
        if line.phase == Phase::First {
            return line.codes.to_vec();
        }
    }
}

#[test]
fn a_raw_page_is_not_shaded_by_the_chip() {
    let setup = Setup { color: false, ..Setup::ideal(WIDTH) };
    for chip in [ChipName::Lm9811, ChipName::Lm9812] {
        with_station!(chip, &setup, |station| {
            let mut scanner = station.into_scanner(&setup).unwrap();
            scanner.calibrate().unwrap();
            scanner.start_page().unwrap();
            scanner.start_raw_page().unwrap();
            let row = scanner.next_row().unwrap();
            // The model's light falls off by 30% at the ends.
            let ends_to_middle = mean(&row[..4]) / mean(&row[WIDTH / 2 - 2..][..4]);
            assert!((0.68..0.78).contains(&ends_to_middle), "{chip:?}: {ends_to_middle}");
        });
    }
}

#[test]
fn raw_lines_have_their_margins_their_light_and_their_settings_from_the_first_on() {
    let mut setup = Setup { color: false, link: vec![LinkFault::OneLineOld], ..Setup::new(WIDTH) };
    setup.sensor.white_volts = [0.3; 3];
    setup.sensor.flaws.push(Flaw::UnlitEnds { start: 0, end: 10 });
    for chip in ChipName::ALL {
        with_station!(chip, &setup, |station| {
            let mut scanner = station.into_scanner(&setup).unwrap();
            let (low, high) = (Setting::new(0, 12), Setting::new(10, 12));
            // These let the clamp charge its capacitor.
            (0..20).for_each(|_| drop(raw_line(&mut scanner, Lamp::Off, Channel::Green, low)));
            let [dark, lit, amplified_dark, amplified] =
                [(Lamp::Off, low), (Lamp::On, low), (Lamp::Off, high), (Lamp::On, high)]
                    .map(|(lamp, setting)| raw_line(&mut scanner, lamp, Channel::Green, setting));

            let (mode, samples) = (scanner.chip().mode(), if chip == ChipName::Lm9812 { 3 } else { 1 });
            let black = setup.sensor.black - lm981x_rigs::CLAMPED;
            let image = find_shape(&mode, &[&dark], &[&lit]).unwrap().image();
            assert_eq!(image, samples * black..samples * (black + WIDTH - 10), "{chip:?}");
            // Ten steps are 5.98 dB of the LM9811's VGA, and 0.93 to 1.6 of the others' PGA.
            let expected = if chip == ChipName::Lm9811 { 1.99 } else { 1.6 / 0.933 };
            let gain = (mean(&amplified) - mean(&amplified_dark)) / (mean(&lit) - mean(&dark));
            assert!((gain / expected - 1.0).abs() < 0.03, "{chip:?}: {gain}");
            assert_clean(&scanner.head().board.bench);
        });
    }
}

#[test]
fn raw_lines_take_one_led_keep_the_motor_still_and_leave_the_calibration() {
    let setup = Setup { sensor: SensorSpec::led_cis(WIDTH), exposure_control: true, ..Setup::new(WIDTH) };
    let mut scanner = lm9823::usual(&setup).unwrap().into_scanner(&setup).unwrap();
    scanner.calibrate().unwrap();
    let rows = [[65_535, 0, 65_535], [0; 3]];
    scanner.head().board.bench.sensor().load(Document::new(1, 3, rows.concat()).unwrap());
    scanner.head_mut().go_to(Scene::Row(0));
    let mut setting = Setting::new(0, 10);
    let mut signal = |color, exposure| {
        setting.exposure = exposure;
        let [dark, lit] =
            [Lamp::Off, Lamp::On].map(|lamp| mean(&raw_line(&mut scanner, lamp, color, setting)));
        lit - dark
    };
    let [red, green, longer_red] =
        [signal(Channel::Red, 1_000), signal(Channel::Green, 1_000), signal(Channel::Red, 2_000)];
    assert!(green.abs() < 0.01 * red && (longer_red / red - 2.0).abs() < 0.03, "{red} {green} {longer_red}");
    assert!(matches!(scanner.next_row(), Err(ScanError::NoPage)));
    scanner.head_mut().go_to(Scene::Strip);
    assert_scans(&mut scanner);
    assert!(matches!(scanner.next_raw_line(), Err(ScanError::NoPage)));
}

#[test]
fn a_raw_setting_that_the_scanner_lacks_is_refused_before_the_chip_is_touched() {
    let setup = Setup::ideal(WIDTH);
    let mut scanner = lm9823::usual(&setup).unwrap().into_scanner(&setup).unwrap();
    let mut exposed = Setting::new(0, 0);
    exposed.exposure = 5;
    for (setting, name) in
        [(Setting::new(200, 0), "gain"), (Setting::new(0, -32), "offset"), (exposed, "exposure")]
    {
        let refusal = scanner.start_raw_lines(Lamp::On, Channel::Green, &Rgb::splat(setting)).unwrap_err();
        assert!(refusal.to_string().contains(name), "{refusal}");
    }
    assert_eq!(scanner.head().board.bench.now_ns(), 0);
}
