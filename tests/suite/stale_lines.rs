//! Routines that change a setting, on a board whose lines are late in the sensor and in the link.

use lm981x_model::{self as model, ControlByte, LinkFault, Part};
use lm981x_rigs::{Setup, lm9811, lm9812, lm9823};
use lm981x_tests::*;
use lm9811_spi::AddressOrder;

fn late() -> Setup {
    Setup { link: vec![LinkFault::OneLineOld], ..Setup::new(40) }
}

#[test]
fn the_lm9811_s_address_order_is_found_at_every_try() {
    let mut chip = model::Lm9811::new(Part::Typical);
    chip.control = ControlByte::new(0, true, 1);
    let mut station = lm9811::station_on(chip, &late(), lm9811::config(&late())).unwrap();
    station.init().and_then(|()| station.settle()).unwrap();
    let shape = station.shape();
    for _ in 0..3 {
        let found = station.afe.find_address_order(&mut station.board, shape, &mut vec![0; shape.samples()]);
        assert_eq!(found.unwrap(), AddressOrder::A0First);
    }
}

#[test]
fn the_lm9812_s_offsets_are_its_table_s() {
    let mut setup = late();
    (setup.sensor.dark, setup.sensor.dark_variation) = (0.0, 0.0);
    let mut station = lm9812::usual(&setup).unwrap();
    station.init().and_then(|()| station.settle()).unwrap();
    let shape = station.shape();
    let offsets =
        station.afe.measure_offsets(&mut station.board, shape, &mut vec![0; shape.samples()]).unwrap();
    // V_OS1 is typically +5 LSB, and V_OS2 -5.
    let (before, after) = (offsets.green.before_pga.0, offsets.green.after_pga.0);
    assert!(before.abs_diff(5_000) < 1_000 && after.abs_diff(-5_000) < 1_000, "{offsets:?}");
}

struct LateBytes {
    bench: model::Bench,
    in_flight: Vec<u8>,
}

impl<F> lm9823_serial::RawCapture<F> for LateBytes {
    type Error = std::convert::Infallible;

    fn capture_bytes(&mut self, _: &mut F, bytes: &mut [u8]) -> Result<(), Self::Error> {
        self.in_flight.resize(bytes.len(), 0);
        bytes.copy_from_slice(&self.in_flight);
        self.in_flight = self.bench.stream_lm9823(6, 4..16, bytes.len());
        Ok(())
    }
}

#[test]
fn the_lm9823_s_framing_is_found() {
    let mut chip = model::Lm9823::new(Part::Typical);
    (chip.latency, chip.color_slots) = (25, [0, 4, 2]);
    let mut station = lm9823::station_on(chip, &late(), lm9823::config(&late())).unwrap();
    station.init().and_then(|()| station.settle()).unwrap();
    station.bench().sensor().set_lamp(false);
    let (guess, bench) = (station.board.source.framing, station.bench().clone());
    let mut board = LateBytes { bench, in_flight: Vec::new() };
    let found = station.afe.find_framing(&mut board, &guess, &mut vec![0; guess.bus_words()]).unwrap();
    assert_eq!((found.latency, found.slots), (25, lm981x_core::Rgb::new(0, 4, 2)));
}

#[test]
fn the_building_blocks_calibrate_with_their_default_options() {
    for chip in lm981x_rigs::ChipName::ALL {
        let mut rig = ready(chip, &late());
        let (options, workspace) = (lm981x_core::calibration::Options::new(rig.shape()), workspace(&*rig));
        let calibration = calibrate(&mut *rig, &options, workspace.leak()).unwrap();
        assert!(comb_error(&mut *rig, &calibration, 1) < 0.01, "{chip:?}");
    }
}
