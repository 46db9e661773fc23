//! The LM9811's coefficients, clocks and colour wirings, on the model.

use std::cell::RefCell;

use embedded_hal::digital::OutputPin;
use embedded_hal_bus::spi::RefCellDevice;
use lm981x_model::{self as model, Color, Edge, Part, RamWiring, Signal, SpiSettings};
use lm981x_rigs::{Setup, Station, lm9811 as rig};
use lm981x_tests::*;
use lm9811_spi::calibration::{CalibrationError, ShadedBy};
use lm9811_spi::*;

mod capture;
mod serial;

const MCLK: Hertz = Hertz::mhz(12);
const SPI: SpiSettings = SpiSettings::new(8_000_000);

fn station(setup: &Setup) -> Station<rig::Driver, rig::Dma> {
    let mut station = rig::station(setup, rig::config(setup)).unwrap();
    station.init().unwrap();
    station
}

#[test]
fn coefficients_one_pixel_early_or_late_spoil_the_scan() {
    let error = |chip_first_pixel, lead| {
        let (setup, mut chip) = (Setup::new(60), model::Lm9811::new(Part::Typical));
        chip.first_coefficient_pixel = chip_first_pixel;
        let mut station = rig::station_on(chip, &setup, rig::config(&setup)).unwrap();
        station.board.source.framing.coefficient_lead = lead;
        station.init().unwrap();
        let calibration = calibrated(&mut station);
        comb_error(&mut station, &calibration, 1)
    };
    assert!(error(2, 1) < 0.006 && error(4, 3) < 0.006);
    assert!(error(2, 0) > 0.02 && error(2, 2) > 0.02);
}

#[test]
fn the_pga_does_the_shading_unless_software_is_asked_to() {
    for shaded_by in [ShadedBy::Chip, ShadedBy::Software] {
        let mut station = station(&Setup::new(60));
        station.afe.set_shaded_by(shaded_by);
        let calibration = calibrated(&mut station);
        let raw: Vec<_> = mean_samples(&mut station, None, 16).iter().map(|sample| sample.value).collect();
        station.bench().sensor().set_lamp(false);
        let dark = mean_samples(&mut station, None, 16);
        station.bench().sensor().set_lamp(true);
        let spans: Vec<_> = raw.iter().zip(dark).map(|(white, dark)| white - dark.value).collect();
        let (level, variation) = mean_and_variation(&spans);
        // The target of 941, less the typical V_OFFSET.
        assert_eq!(
            variation < 0.006 && (level - 933.0).abs() < 15.0,
            shaded_by == ShadedBy::Chip,
            "{level} {variation}"
        );
        assert!(comb_error(&mut station, &calibration, 1) < 0.006);
    }
}

#[test]
fn the_whole_pga_range_is_measured_and_no_black_clips_in_it() {
    for part in (0..512).step_by(19).map(Part::Corner) {
        let mut setup = Setup { part, ..Setup::new(200) };
        (setup.sensor.fall_off, setup.sensor.dark, setup.sensor.dark_variation) = (0.57, -0.004, 0.006);
        let mut station = station(&setup);
        let calibration = calibrated(&mut station);
        let error = comb_error(&mut station, &calibration, 1);
        assert!(error < 0.008, "{part:?}: {error}, with {:?}", calibration.chip_data());
        station.bench().sensor().set_lamp(false);
        assert!(mean_samples(&mut station, None, 1).iter().all(|sample| sample.value > 0.0), "{part:?}");
    }
}

#[test]
fn offset_add_is_on_unless_the_offset_after_the_pga_is_surely_positive() {
    // Bit 5 of a corner is the Offset Add's size, bit 8 the offset after the PGA: -4 or +4.
    for (part, add, v_offset) in [
        (Part::Typical, true, 8.0),
        (Part::Corner(0b0_0000_0000), true, 2.4),
        (Part::Corner(0b1_0010_0000), false, 4.0),
    ] {
        let mut station = station(&Setup { part, ..Setup::new(60) });
        let [pedestal, ..] = calibrated(&mut station).chip_data();
        assert_eq!(station.bench().registers()[6] & 0x90, if add { 0x90 } else { 0x80 }, "{part:?}");
        assert!((f64::from(pedestal) - v_offset).abs() < 3.0, "{part:?}: {pedestal}");
    }
}

#[test]
fn the_vga_search_has_its_four_results() {
    let outcome = |volts, fall_off| {
        let mut setup = Setup::new(200);
        (setup.sensor.white_volts, setup.sensor.fall_off) = ([volts; 3], fall_off);
        let mut station = station(&setup);
        let (options, mut workspace) = (quick(&station), workspace(&station));
        calibrate(&mut station, &options, &mut workspace)
            .map(|calibration| calibration.report().settings.green.gain_step)
    };
    assert_eq!([outcome(1.05, 0.3), outcome(0.22, 0.3)], [Ok(0), Ok(15)]);
    assert!(matches!(outcome(1.3, 0.3), Err(CalibrationError::TooBright { .. })));
    assert!(
        matches!(outcome(0.7, 0.68), Err(CalibrationError::TooUneven { limit, .. }) if limit == Ratio::milli(2_800))
    );
    assert_eq!(outcome(0.15, 0.3), Ok(15));
    assert!(matches!(outcome(0.12, 0.3), Err(CalibrationError::TooDim { .. })));
}

#[test]
fn one_chip_behind_a_multiplexer_switches_gain_offset_and_table_between_lines() {
    let mut station = station(&Setup::new(40));
    let calibrations = Channel::ALL.map(|channel| {
        select(&mut station, channel);
        calibrated(&mut station)
    });
    assert!(station.apply_calibration(&calibrations[0]).unwrap_err().to_string().contains("Pattern"));
    let mut gains = Vec::new();
    for (channel, calibration) in Channel::ALL.into_iter().zip(&calibrations).cycle().take(6) {
        select(&mut station, channel);
        station.apply_calibration(calibration).unwrap();
        assert!(comb_error(&mut station, calibration, 1) < 0.006);
        gains.push(station.bench().registers()[6] & 15);
    }
    assert!(gains[1] < gains[0] && gains[0] < gains[2] && gains[..3] == gains[3..], "{gains:?}");
    assert_clean(station.bench());
}

#[test]
fn three_chips_share_one_spi_bus_and_one_sync() {
    let setups = [1, 2, 3].map(|seed| Setup { part: Part::Seeded(seed), ..Setup::new(40) });
    let mut boards = setups.each_ref().map(|setup| rig::station(setup, rig::config(setup)).unwrap().board);
    let benches = boards.each_ref().map(|board| board.bench.clone());
    let bus = RefCell::new(benches[0].spi_bus(SPI).also_on(&benches[1]).also_on(&benches[2]));
    let delay = benches[0].delay().also_on(&benches[1]).also_on(&benches[2]);
    let framing = boards[0].source.framing;
    let mut options = calibration::Options::new(framing.shape());
    options.warm_up = None;

    let mut chips = [0, 1, 2].map(|index| {
        let (bench, board) = (&benches[index], &mut boards[index]);
        bench.sensor().select_output(Color::ALL[index]);
        let device = RefCellDevice::new(&bus, bench.pin(Signal::Cs), delay.clone()).unwrap();
        let mut afe =
            Lm9811::new(Spi::new(device, BitOrder::MsbFirst), delay.clone(), rig::config(&setups[index]));
        afe.set_channel(Channel::ALL[index]);
        afe.init().unwrap();
        let calibration = afe.calibrate(board, &options, &mut [0; 52], vec![0; 104].leak()).unwrap();
        let mut table = vec![0; framing.coefficient_words()];
        fill_coefficients(&calibration, &framing, &mut table).unwrap();
        bench.load_coefficients(RamWiring::Cclk, table.into_iter().map(u16::from));
        bench.sensor().load(model::Document::new(1, 3, vec![20_000, 35_000, 50_000]).unwrap());
        bench.sensor().look_at(model::Scene::Row(0));
        (afe, calibration)
    });
    let mut sync = SyncControl::new(
        benches[0].pin(Signal::Sync).also_on(&benches[1]).also_on(&benches[2]),
        delay.clone(),
        MCLK,
    );
    let exposure_ns = benches[0].sensor().circuit().unwrap().exposure_ns;
    let [_overexposed, words] = [(); 2].map(|()| {
        sync.start().unwrap();
        let words = benches.each_ref().map(|bench| {
            let due = bench.now_ns() + exposure_ns;
            let words = bench.stream_on_eoc(Edge::Rising, framing.bus_words());
            bench.advance_ps(1_000 * (due - bench.now_ns()));
            words
        });
        sync.stop().unwrap();
        words
    });
    for (index, (afe, calibration)) in chips.iter_mut().enumerate() {
        let mut line = [0; 52];
        Decoder::new(&framing).unwrap().feed(&words[index], &mut line).unwrap();
        afe.corrector(calibration).unwrap().correct(Phase::First, &mut line).unwrap();
        assert!(
            line[12..].iter().all(|sample| sample.abs_diff(20_000 + 15_000 * index as u16) < 650),
            "{line:?}"
        );
        afe.verify().unwrap();
        assert_clean(&benches[index]);
    }
}

#[test]
fn the_model_makes_the_sensor_s_clocks_as_table_2_says() {
    let mut station = station(&Setup::new(4));
    let (bench, mut config) = (station.bench().clone(), *station.afe.config());
    (config.reset.width, config.transfer.width) = (Bounded::of::<2>(), TransferWidth::Mclk30);
    station.afe.configure(&config).unwrap();
    bench.pin(Signal::Sync).set_high().unwrap();
    // 33 MCLKs of transfer, the first with φ2 still at its idle high, then four pixels.
    let high =
        high_times(&bench, [Signal::Tr1, Signal::Rs, Signal::Phi2, Signal::Cclk], (33 + 32) * 1_000 / 12);
    assert!(
        high.iter().zip([30, 4 * 2, 1 + 4 * 4, 4 * 5]).all(|(ns, mclks)| ns.abs_diff(mclks * 1_000 / 12) < 8),
        "{high:?}"
    );
}

#[test]
fn the_cis_preset_needs_the_two_mclks_of_rs_that_section_9_names() {
    let setup = Setup { sensor: model::SensorSpec::cis(40), ..Setup::new(40) };
    let mut narrow = rig::config(&setup);
    narrow.reset.width = Bounded::MIN;
    let mut narrow_station = rig::station(&setup, narrow).unwrap();
    narrow_station.init().unwrap();
    assert!(matches!(failure(&mut narrow_station), CalibrationError::NoSignal { .. }));

    let stored = calibration::Key::new(narrow.mode(), LineShape::new(40));
    assert_eq!(stored.check_mode(rig::config(&setup).mode()), Ok(()), "a record from the earlier preset");
}

/// Switches the multiplexer, and tells the driver.
fn select(station: &mut Station<rig::Driver, rig::Dma>, channel: Channel) {
    station.bench().sensor().select_output(lm981x_model::Color::ALL[channel as usize]);
    station.afe.set_channel(channel);
}
