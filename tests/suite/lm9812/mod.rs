//! The LM9812's traps, modes and pixel paths, on the model.

use embedded_hal::delay::DelayNs;
use lm981x_model::{self as model, BusFault, Part, Pin, Signal};
use lm981x_rigs::{Setup, Station, lm9812 as rig};
use lm981x_tests::*;
use lm9812_parallel::calibration::ShadedBy;
use lm9812_parallel::config::*;
use lm9812_parallel::*;

mod capture;
mod clocks;
mod exposure;

fn base() -> Config {
    rig::config(&Setup::new(1))
}

fn station_with<L: LineControl<Error = BusFault>>(
    control: impl FnOnce(&model::Bench) -> L,
    setup: &Setup,
    mut config: Config,
) -> Station<rig::Driver<L>, rig::Dma> {
    config.line.sync = L::MODE;
    let mut station = rig::station_on(model::Lm9812::new(setup.part), control, setup, config).unwrap();
    station.init().unwrap();
    station
}

fn station(setup: &Setup, config: Config) -> Station<rig::Driver, rig::Dma> {
    station_with(rig::sync_out, setup, config)
}

fn sync_in(bench: &model::Bench) -> SyncIn<Pin> {
    SyncIn(bench.pin(Signal::Sync))
}

/// The worst error of a scan in both SYNC modes.
fn scan_error(config: Config, adjust: impl Fn(&mut Framing)) -> f64 {
    let mut setup = Setup::new(64);
    if config.sensor.outputs != Outputs::Triple && config.sensor.preview != Preview::Off {
        // Red and blue mix, in equal parts only if they respond alike.
        (setup.sensor.white_volts, setup.sensor.gain_variation) = ([0.6; 3], 0.0);
    }
    // Whole colour periods of black are left even when four pixels are summed.
    setup.sensor.black = lm981x_rigs::CLAMPED + 16;
    let (mut chip_driven, mut board_driven) =
        (station(&setup, config), station_with(sync_in, &setup, config));
    adjust(&mut chip_driven.board.source.framing);
    adjust(&mut board_driven.board.source.framing);
    let errors = [&mut chip_driven as &mut dyn Rig, &mut board_driven].map(|rig| {
        let calibration = calibrated(rig);
        let binning = config.sensor.preview as usize;
        let mixes = binning > 1 && config.sensor.outputs != Outputs::Triple;
        // In the comb, green is the mean of red and blue.
        let error =
            comb_error_as(rig, &calibration, binning, |channel| if mixes { Channel::Green } else { channel });
        assert_clean(rig.bench());
        error
    });
    errors[0].max(errors[1])
}

#[test]
fn every_pair_of_values_of_register_22_is_safe_known_or_unknown() {
    for (old, new) in (0..32).flat_map(|old| (0..32).map(move |new| (old, new))) {
        let [old_config, new_config] = [old, new].map(|position| {
            let mut config = base();
            config.sampling.reference = Bounded::new(position).unwrap();
            config
        });
        let bench = rig::station(&Setup::new(1), old_config).unwrap().board.bench;
        // A new driver knows nothing of the chip, as after a reset of the microcontroller.
        let restart = |config| {
            let mut afe = Lm9812::new(rig::bus(&bench), rig::sync_out(&bench), bench.delay(), config);
            afe.init().unwrap();
            afe
        };
        restart(old_config).configure(&new_config).unwrap();
        assert_eq!(u16::from(bench.registers()[22]), new);
        restart(old_config);
        restart(new_config);
        assert_eq!((u16::from(bench.registers()[22]), broken(&bench)), (new, vec![]), "{old} to {new}");
    }
}

#[test]
fn init_takes_over_a_chip_that_was_left_running_locked_or_half_written() {
    let mut first = station(&Setup::new(400), base());
    let bench = first.bench().clone();
    first.afe.write_register(28, 0x04).and(first.afe.start()).unwrap();
    rig::bus(&bench).strobe_write(22).unwrap();
    bench.delay().delay_us(20);
    assert!(broken(&bench) == [model::Rule::TestMode] && bench.is_high(Signal::Sync));
    let mut afe = Lm9812::new(rig::bus(&bench), rig::sync_out(&bench), bench.delay(), base());
    assert_eq!((afe.read_register(10), afe.init()), (Ok(4), Ok(())));
    assert_eq!(bench.registers(), base().to_registers());

    bench.power_cycle();
    bench.delay().delay_ms(1);
    assert!(matches!(afe.verify(), Err(Error::Mismatch(_))));
    afe.start().and(afe.stop()).and(afe.verify()).unwrap();
    assert_clean(&bench);
}

#[test]
fn every_sensor_type_and_preview_mode_scans_and_preview_mixes_a_dual_sensor_s_red_and_blue() {
    for outputs in
        [Outputs::Triple, Outputs::Dual(RedBlueOrder::RedFirst), Outputs::Dual(RedBlueOrder::BlueFirst)]
    {
        for (preview, clocking, pulses) in
            [Preview::Off, Preview::X2, Preview::X4].into_iter().flat_map(|preview| {
                [
                    (preview, Clocking::Standard, TransferPulses::One),
                    (preview, Clocking::EvenOdd, TransferPulses::Two),
                ]
            })
        {
            let mut config = base();
            (
                config.sensor.outputs,
                config.sensor.preview,
                config.sensor.clocking,
                config.clocks.transfer_pulses,
            ) = (outputs, preview, clocking, pulses);
            config.mclk = Hertz::mhz(if preview == Preview::X4 { 12 } else { 24 });
            config.fit_timing();
            let error = scan_error(config, |_| {});
            assert!(error < 0.006, "{:?}: {error}", config.sensor);
        }
    }
}

#[test]
fn every_row_of_table_3_scans_on_both_widths_and_fails_one_sample_off() {
    for clocks in [CoefficientClocks::Two, CoefficientClocks::One, CoefficientClocks::External] {
        for (buses, width, phase) in [Buses::Separate, Buses::Shared].into_iter().flat_map(|buses| {
            [(buses, BusWidth::Ten, EdgePhase::Deg0), (buses, BusWidth::Eight, EdgePhase::Deg180)]
        }) {
            let mut config = base();
            (
                config.coefficients.clocks,
                config.coefficients.buses,
                config.coefficients.width,
                config.read_phase,
            ) = (clocks, buses, width, phase);
            if buses == Buses::Shared {
                config.coefficients.offset_phase = EdgePhase::Deg180;
            }
            config.coefficients.gain_phase = phase;
            assert!(scan_error(config, |_| {}) < 0.006, "{:?}", config.coefficients);
            assert!(
                scan_error(config, |framing| framing.coefficient_lead += 1) > 0.02
                    && scan_error(config, |framing| framing.coefficient_lead -= 1) > 0.02
            );
        }
    }
}

#[test]
fn the_chip_shades_with_its_finest_range_and_boosts_only_blue() {
    for (fall_off, range) in
        [(0.1, MultiplierRange::To1_5), (0.35, MultiplierRange::To2), (0.58, MultiplierRange::To3)]
    {
        let mut setup = Setup::new(200);
        (setup.sensor.fall_off, setup.sensor.white_volts[2]) = (fall_off, 0.15);
        let mut station = station(&setup, base());
        calibrated(&mut station);
        assert_eq!(
            (station.afe.config().coefficients.range, station.bench().registers()[5] >> 7),
            (range, 1)
        );
        assert!(
            mean_samples(&mut station, None, 32).iter().all(|sample| (sample.value - 941.0).abs() < 7.0),
            "{range:?}"
        );
    }
    let mut station = station(&Setup::new(64), base());
    station.afe.set_shaded_by(ShadedBy::Software);
    let calibration = calibrated(&mut station);
    assert!(station.bench().registers()[9] & 3 == 3 && comb_error(&mut station, &calibration, 1) < 0.006);
}

#[test]
fn fixed_coefficients_follow_equations_4_and_5_bit_for_bit() {
    let line = |offset, gain, range| {
        let mut config = base();
        (config.coefficients.fixed_offset, config.coefficients.fixed_gain, config.coefficients.range) =
            (offset, Bounded::new(gain).unwrap(), range);
        // Each bench has the same noise.
        mean_samples(&mut station(&Setup::new(16), config), None, 1)
            .iter()
            .map(|sample| sample.value as u32)
            .collect::<Vec<_>>()
    };
    let raw = line(0, 0, MultiplierRange::To3);
    for (offset, gain, range, n) in [
        (255, 700, MultiplierRange::To3, 512),
        (17, 333, MultiplierRange::To2, 1_024),
        (0, 1_023, MultiplierRange::To1_5, 2_048),
    ] {
        let expected: Vec<_> = raw
            .iter()
            .map(|code| (code.saturating_sub(offset.into()) * (n + u32::from(gain)) / n).min(1_023))
            .collect();
        assert_eq!(line(offset, gain, range), expected);
    }
}

#[test]
fn the_two_internal_offsets_are_measured() {
    // A corner's bit 4 is the DAC's step, bit 6 V_OS1 and bit 7 V_OS2; its gains are a few percent off.
    for (part, before, after, within) in [
        (Part::Typical, 5.0, -5.0, 1.0),
        (Part::Corner(0b1101_0000), 40.0, 30.0, 5.0),
        (Part::Corner(0b0001_0000), -40.0, -40.0, 5.0),
    ] {
        let mut setup = Setup { part, ..Setup::new(200) };
        (setup.sensor.dark, setup.sensor.dark_variation) = (0.0, 0.0);
        let mut station = station(&setup, base());
        let (shape, registers) = (station.shape(), station.bench().registers());
        assert!(station.afe.measure_offsets(&mut station.board, shape, &mut []).is_err());
        let offsets =
            station.afe.measure_offsets(&mut station.board, shape, &mut vec![0; shape.samples()]).unwrap();
        for found in Channel::ALL.map(|channel| offsets[channel]) {
            let near =
                |found: Millicodes, expected: f64| (f64::from(found.0) / 1e3 - expected).abs() < within;
            assert!(near(found.before_pga, before) && near(found.after_pga, after), "{part:?}: {found:?}");
        }
        assert!(station.bench().registers() == registers && station.bench().sensor().is_lit());
    }
}

#[test]
fn the_longest_line_is_waited_out() {
    let mut config = base();
    (config.line.dummy, config.line.black, config.line.active) = (255, Bounded::MAX, Bounded::MAX);
    (config.clocks.transfer_pulses, config.clocks.guardband) = (TransferPulses::Two, Bounded::MAX);
    (config.clocks.transfer1_width, config.clocks.transfer2_width) = (Bounded::MAX, Bounded::MAX);
    let bench = rig::station(&Setup::new(1), config).unwrap().board.bench;
    let mut afe = Lm9812::new(rig::bus(&bench), rig::sync_out(&bench), bench.delay(), config);
    afe.init().and(afe.start()).unwrap();
    bench.delay().delay_us(1);
    assert_eq!((afe.stop(), bench.sensor().lines()), (Ok(()), 1));
}

#[test]
fn transfer_pulses_and_the_test_output_show_on_their_pins() {
    for (pulses, test, expected) in [
        (TransferPulses::One, TestOutput::Low, [2_000, 0, 0]),
        (TransferPulses::Two, TestOutput::Clamp, [2_000, 750, 12 * 375]),
    ] {
        let mut config = base();
        (config.clocks.transfer_pulses, config.clocks.transfer2.enabled, config.test_output) =
            (pulses, true, test);
        (config.clocks.transfer1_width, config.clocks.transfer2_width) =
            (Bounded::of::<8>(), Bounded::of::<3>());
        let mut station = station_with(sync_in, &Setup::new(8), config);
        station.afe.start().unwrap();
        let high = high_times(station.bench(), [Signal::Tr1, Signal::Tr2, Signal::Test], 20_000);
        assert!(high.iter().zip(expected).all(|(ns, expected)| ns.abs_diff(expected) < 15), "{high:?}");
    }
}

#[test]
fn a_dim_signal_is_made_up_with_a_warning_whoever_shades() {
    let mut setup = Setup::new(64);
    // Red's highest gain leaves this at about half of full scale.
    (setup.sensor.white_volts[0], setup.sensor.fall_off) = (0.17, 0.1);
    let mut station = station(&setup, base());
    for shaded_by in [ShadedBy::Chip, ShadedBy::Software] {
        station.afe.set_shaded_by(shaded_by);
        let calibration = calibrated(&mut station);
        assert!(comb_error(&mut station, &calibration, 1) < 0.01);
        assert!(calibration.report().to_string().contains("warning: red is dim"));
    }
}
