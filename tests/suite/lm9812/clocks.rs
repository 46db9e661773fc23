//! The sensor's clocks, and the presets' sample points.

use lm9812_parallel::calibration::{CalibrationError, Key};

use super::*;

const MCLK: Hertz = Hertz::mhz(24);

fn station_counting_from(origin: model::SampleOrigin, mut config: Config) -> Station<rig::Driver, rig::Dma> {
    let (mut chip, mut setup) = (model::Lm9812::new(Part::Typical), Setup::new(64));
    (chip.sample_origin, config.line.sync) = (origin, SyncMode::Out);
    if config.sensor.polarity == Polarity::Positive {
        setup.sensor = model::SensorSpec::cis(64);
    }
    let mut station = rig::station_on(chip, rig::sync_out, &setup, config).unwrap();
    station.init().and_then(|()| station.settle()).unwrap();
    station
}

#[test]
fn the_presets_work_wherever_the_sample_points_count_from() {
    for origin in [model::SampleOrigin::Phi1, model::SampleOrigin::Reset] {
        for preset in [Config::ccd, Config::grgb_ccd, Config::cis].map(|preset| preset(MCLK)) {
            let mut station = station_counting_from(origin, preset);
            let calibration = calibrated(&mut station);
            assert!(comb_error(&mut station, &calibration, 1) < 0.006, "{origin:?} {:?}", preset.sensor);
            assert_clean(station.bench());

            let mut refitted = preset;
            refitted.fit_timing();
            assert_eq!(refitted, preset);
        }
        let mut late = Config::ccd(MCLK);
        late.clocks.reset_position = Bounded::of::<12>();
        assert!(matches!(
            failure(&mut station_counting_from(origin, late)),
            CalibrationError::NoSignal { .. }
        ));
    }
}

#[test]
fn records_from_the_presets_with_rs_half_a_period_in_still_apply() {
    for (preset, position) in [(Config::ccd(MCLK), 12), (Config::grgb_ccd(MCLK), 8), (Config::cis(MCLK), 12)]
    {
        let stored_at = |position| {
            let mut config = preset;
            config.clocks.reset_position = Bounded::nearest(position);
            Key::new(config.mode(), LineShape::new(12))
        };
        assert_eq!(
            [position, 0, 5].map(|at| stored_at(at).check_mode(preset.mode()).is_ok()),
            [true, true, false]
        );
        assert!(stored_at(0).check(&stored_at(position)).is_err());
    }
}

#[test]
fn phi1_has_its_own_level_during_the_transfer_as_table_1_says() {
    use ActiveLevel::{High, Low};
    for (running, during_transfer) in [(High, High), (High, Low), (Low, High), (Low, Low)] {
        let mut config = base();
        (config.clocks.phi1_level, config.clocks.phi1_during_transfer) = (running, during_transfer);
        let mut station = station_with(sync_in, &Setup::ideal(8), config);
        station.afe.start().unwrap();
        // An MCLK, then four pixel periods of 500 ns for the transfer and its guardbands.
        station.bench().delay().delay_ns(42);
        let pins = [Signal::Phi1, Signal::Phi2, Signal::Rs];
        let [transfer, first_half, second_half] =
            [2_000, 250, 249].map(|ns| high_times(station.bench(), pins, ns));
        let near =
            |found: [u32; 3], wanted: [u32; 3]| found.iter().zip(wanted).all(|(a, b)| a.abs_diff(b) <= 2);
        let phases = |phi1_high: bool, ns, rs| if phi1_high { [ns, 0, rs] } else { [0, ns, rs] };
        assert!(near(transfer, phases(during_transfer == High, 2_000, 0)), "{transfer:?}");
        assert!(near(first_half, phases(running == Low, 250, 83)), "{first_half:?}");
        assert!(near(second_half, phases(running == High, 249, 0)), "{second_half:?}");
    }
}

#[test]
fn the_last_eoc_comes_as_t_sync_end_says() {
    let mut chip_driven = station(&Setup::ideal(8), base());
    let (bench, words) = (chip_driven.bench().clone(), chip_driven.board.source.framing.bus_words());
    chip_driven.afe.start().unwrap();
    bench.stream_on_eoc(model::Edge::Rising, words - 1);
    assert!(bench.is_high(Signal::Sync));
    bench.stream_on_eoc(model::Edge::Rising, 1);
    assert!(!bench.is_high(Signal::Sync));

    let mut board_driven = station_with(sync_in, &Setup::ideal(8), base());
    let bench = board_driven.bench().clone();
    board_driven.afe.start().unwrap();
    bench.stream_on_eoc(model::Edge::Rising, 5);
    bench.hold(Signal::Sync, Some(false));
    assert_eq!(bench.stream_on_eoc(model::Edge::Rising, 9).len(), 2, "8 MCLKs are two conversions");
}
