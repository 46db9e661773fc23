//! A calibration across a restart.

use lm981x_model::SensorSpec;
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
