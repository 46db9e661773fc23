//! A calibration across a restart.

use lm981x_core::calibration::ShadedBy;
use lm981x_model::{Flaw, SensorSpec};
use lm981x_rigs::{ChipName, Setup, lm9810, lm9823};
use lm981x_tests::with_station;

use super::*;

#[test]
fn a_loaded_calibration_scans_from_a_cold_start() {
    let leds = Setup { sensor: SensorSpec::led_cis(WIDTH), exposure_control: true, ..Setup::ideal(WIDTH) };
    for (chip, setup) in
        ChipName::ALL.into_iter().flat_map(|chip| [(chip, Setup::new(WIDTH)), (chip, leds.clone())])
    {
        let bytes = with_station!(chip, &setup, |station| {
            let mut scanner = station.into_scanner(&setup).unwrap();
            scanner.calibrate().unwrap();
            assert_eq!(saved(&scanner).len(), scanner.stored_size());
            saved(&scanner)
        });
        with_station!(chip, &setup, |station| {
            let mut scanner = station.into_scanner(&setup).unwrap();
            assert!(load(&mut scanner, &bytes[..bytes.len() - 1]).is_err() && !scanner.is_calibrated());
            load(&mut scanner, &bytes).unwrap();
            assert_eq!(saved(&scanner), bytes);
            assert_scans(&mut scanner);
        });
    }
}

#[test]
fn a_record_that_is_refused_leaves_the_calibration_in_use() {
    let setup = Setup::ideal(WIDTH);
    let mut other = lm9810::usual(&setup).unwrap().into_scanner(&setup).unwrap();
    other.calibrate().unwrap();
    let mut scanner = lm9823::usual(&setup).unwrap().into_scanner(&setup).unwrap();
    scanner.calibrate().unwrap();
    let mut flipped = saved(&scanner);
    flipped[400] ^= 4;
    for bytes in [saved(&other), flipped, vec![0xFF; 2_000], Vec::new()] {
        assert!(load(&mut scanner, &bytes).is_err());
    }
    assert_scans(&mut scanner);
}

type Lm9823Scanner = ModelScanner<lm9823::Driver, lm9823::Dma>;

fn leds() -> Setup {
    Setup { sensor: SensorSpec::led_cis(WIDTH), ..Setup::ideal(WIDTH) }
}

fn scanner(setup: &Setup) -> Lm9823Scanner {
    lm9823::usual(setup).unwrap().into_scanner(setup).unwrap()
}

fn calibrated(setup: &Setup) -> Lm9823Scanner {
    let mut scanner = scanner(setup);
    scanner.calibrate().unwrap();
    scanner
}

#[track_caller]
fn assert_refuses(scanner: &mut Lm9823Scanner, bytes: &[u8], cause: &str) {
    let refusal = load(scanner, bytes).unwrap_err();
    assert!(refusal.contains(cause) && !scanner.is_calibrated(), "{refusal}");
}

#[test]
fn a_record_is_refused_by_a_head_that_cannot_give_its_exposures() {
    for mut setup in [leds(), Setup::ideal(WIDTH)] {
        (setup.exposure_control, setup.sensor.white_volts[2]) = (true, 0.04);
        let record = saved(&calibrated(&setup));
        assert_refuses(
            &mut scanner(&Setup { exposure_control: false, ..setup.clone() }),
            &record,
            "exposure",
        );
        let mut limited = scanner(&setup);
        limited.head_mut().board.longest_exposure = 2_000;
        assert_refuses(&mut limited, &record, "exposure");
    }
}

#[test]
fn a_record_that_was_shaded_in_software_stays_so_in_a_head_that_shades_in_the_chip() {
    let mut setup = Setup { color: false, ..Setup::ideal(4 * WIDTH) };
    setup.sensor.fall_off = 0.72;
    for chip in [ChipName::Lm9811, ChipName::Lm9812] {
        let record = with_station!(chip, &setup, |station| {
            let mut scanner = mistakes::careless(station, &setup, |_| {});
            scanner.calibrate().unwrap();
            saved(&scanner)
        });
        with_station!(chip, &setup, |station| {
            let mut scanner = station.into_scanner(&setup).unwrap();
            load(&mut scanner, &record).unwrap();
            assert_scans(&mut scanner);
            assert_eq!(scanner.page_report().unwrap().shaded_by, ShadedBy::Software);
        });
    }
}

#[test]
fn each_led_s_table_is_refused_for_any_other_light() {
    let record = saved(&calibrated(&leds()));
    let [red, green, blue] = [0, 1, 2].map(|third| &record[third * record.len() / 3..][..record.len() / 3]);
    let grey = Setup { color: false, ..leds() };
    assert_refuses(&mut scanner(&grey), &record, "red LED");
    assert_refuses(&mut scanner(&leds()), &[red, blue, green].concat(), "blue LED");
    assert_refuses(&mut scanner(&leds()), &saved(&calibrated(&grey)).repeat(3), "one lamp");
}

#[test]
fn tables_of_two_calibrations_are_refused_together() {
    let mut twice = calibrated(&leds());
    let old = saved(&twice);
    twice.calibrate().unwrap();
    let third = old.len() / 3;
    assert_refuses(
        &mut scanner(&leds()),
        &[&saved(&twice)[..third], &old[third..]].concat(),
        "two calibrations",
    );
}

#[test]
fn where_colors_take_turns_a_failure_leaves_all_the_old_tables_or_none() {
    let mut other = leds();
    other.sensor.seed = 1;
    let foreign = saved(&calibrated(&other));
    let failures: [&dyn Fn(&mut Lm9823Scanner); 2] =
        [&|scanner| assert!(load(scanner, &foreign[..foreign.len() - 9]).is_err()), &|scanner| {
            scanner.head().board.bench.sensor().add_flaw(Flaw::Aged([0.1, 0.1, 1.0]));
            assert!(scanner.calibrate().is_err());
        }];
    for fail in failures {
        let mut tight = calibrated(&leds());
        fail(&mut tight);
        assert!(!tight.is_calibrated() && tight.calibrations().count() == 0);

        let (afe, head, memory) = scanner(&leds()).release();
        let sensor = leds().line_sensor(&head.board.bench).unwrap();
        let mut roomy = PageScanner::new(afe, head, &sensor, memory.repeat(2)).unwrap();
        for _ in 0..2 {
            roomy.calibrate().unwrap();
        }
        let before = saved(&roomy);
        fail(&mut roomy);
        assert_eq!(saved(&roomy), before);
    }
}

#[test]
fn a_record_that_is_cut_is_refused_without_reading_the_whole_flash() {
    let setup = Setup::ideal(WIDTH);
    let record = saved(&calibrated(&setup));
    for cut in 8..80 {
        let mut flash = record[..cut].iter().copied().chain(std::iter::repeat(0xFF));
        let mut bytes_read = 0;
        let outcome = scanner(&setup).load(&mut [0; 1], |buffer| {
            (buffer[0], bytes_read) = (flash.next().unwrap(), bytes_read + 1);
            if bytes_read > record.len() { Err("past the record's end") } else { Ok(1) }
        });
        assert!(outcome.unwrap_err().to_string().contains("corrupt"), "{cut}");
        assert!(cut >= 12 || bytes_read == 12, "{cut}: {bytes_read}");
    }
}

#[test]
fn a_record_loads_whatever_mark_the_options_have() {
    let mut scanner = calibrated(&Setup::ideal(WIDTH));
    let mut options = *scanner.options();
    options.shape = options.shape.with_mark(90..120);
    scanner.set_options(options).unwrap();
    let record = saved(&scanner);
    assert_eq!(load(&mut scanner, &record), Ok(()));
    assert_scans(&mut scanner);
}
