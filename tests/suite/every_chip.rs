//! One suite that holds all five chips to the same behaviour.

use lm981x_core::calibration::{CalibrationError, Key, RecordReader, RecordWriter, Setting};
use lm981x_core::{Channel, Rgb};
use lm981x_model::{Color, Document, Mclk, Part, Scene, SensorSpec, Signal};
use lm981x_rigs::{ChipName, SensorModel, Setup};
use lm981x_tests::convergence::converge;
use lm981x_tests::*;

/// The chips that can be read back.
const READABLE: [ChipName; 3] = [ChipName::Lm9811, ChipName::Lm9812, ChipName::Lm9823];

fn each_chip(setup: &Setup, mut test: impl FnMut(ChipName, &mut dyn Rig)) {
    for chip in ChipName::ALL {
        let mut rig = ready(chip, setup);
        test(chip, &mut *rig);
        assert_eq!(broken(rig.bench()), [], "{chip:?}");
    }
}

#[test]
fn a_grey_sheet_comes_back_level_and_flat() {
    let parts = [Part::Typical, Part::Seeded(1), Part::Corner(0b1_0110_0010), Part::Corner(0b0_1001_1101)];
    for (chip, part) in ChipName::ALL.into_iter().flat_map(|chip| parts.map(|part| (chip, part))) {
        let setup = Setup { part, color: false, ..Setup::new(200) };
        let (level, variation) =
            mean_and_variation(&scan_page(chip, &setup, Document::sheet(0.8), 64).column_means());
        let limit = if chip == ChipName::Lm9811 { 0.0035 } else { 0.0015 };
        assert!(
            (level / 0.8 - 1.0).abs() < 0.01 && variation <= limit,
            "{chip:?} {part:?}: {level}, {variation}"
        );
    }
    each_chip(&Setup { color: false, ..Setup::new(200) }, |chip, rig| {
        let green = mean_samples(rig, None, 8).into_iter().filter(|sample| sample.channel == Channel::Green);
        let raw: Vec<f64> = green.map(|sample| sample.value).collect();
        assert!(mean_and_variation(&raw).1 >= 0.03, "{chip:?}");
    });
}

#[test]
fn every_sample_has_its_place_and_color_on_a_ccd_and_a_cis() {
    for sensor in [SensorSpec::ccd(60), SensorSpec::cis(60)] {
        each_chip(&Setup { sensor, ..Setup::new(60) }, |chip, rig| {
            let calibration = calibrated(rig);
            assert!(comb_error(rig, &calibration, 1) < 0.01, "{chip:?}");
            let clamped = rig.bench().sensor().clamped_elements().to_vec();
            let black = rig.bench().sensor().spec().dummy..;
            // The output shows each element until the next one's clock, which can be inside the window.
            let last = clamped.iter().max().unwrap() - black.start;
            assert!(
                black.take(11).all(|element| clamped.contains(&element)) && (10..12).contains(&last),
                "{chip:?} {clamped:?}"
            );
        });
    }
}

#[test]
fn a_line_that_skips_the_pixel_bus_is_the_same_line() {
    for chip in ChipName::ALL {
        let [on_pins, instant] = [SensorModel::Ideal, SensorModel::Instant].map(|model| {
            let mut rig = ready(chip, &Setup { model, part: Part::Seeded(3), ..Setup::new(60) });
            let calibration = calibrated(&mut *rig);
            assert!(comb_error(&mut *rig, &calibration, 1) < 0.01, "{chip:?} {model:?}");
            calibration.report().levels.green.spread().to_milli()
        });
        assert!(on_pins.abs_diff(instant) < 10, "{chip:?}");
    }
}

#[test]
fn the_search_converges_whatever_the_chip_was_set_to() {
    for start in [Setting::new(15, 15), Setting::new(0, -15)] {
        each_chip(&Setup::new(48), |chip, rig| {
            rig.apply(&Rgb::splat(start)).and_then(|()| rig.settle()).unwrap();
            assert!(converge(rig, "restart").unwrap() <= 24, "{chip:?}");
        });
    }
}

#[test]
fn a_pixel_brighter_than_the_strip_saturates_in_every_color() {
    for (chip, reflectance) in ChipName::ALL.into_iter().flat_map(|chip| [(chip, 1.03), (chip, 3.0)]) {
        let page = scan_page(chip, &Setup::new(40), Document::sheet(reflectance), 2);
        assert!(page.samples.iter().all(|&sample| sample == 65_535), "{chip:?}");
    }
}

#[test]
fn a_failed_calibration_names_its_cause_and_leaves_the_earlier_one_working() {
    type Matches = fn(&CalibrationError) -> bool;
    let cases: [(f64, Scene, Matches); 4] = [
        (8.0, Scene::Strip, |error| matches!(error, CalibrationError::TooBright { .. })),
        (0.05, Scene::Strip, |error| matches!(error, CalibrationError::TooDim { .. })),
        (0.0, Scene::Strip, |error| matches!(error, CalibrationError::NoSignal { .. })),
        (1.0, Scene::Row(0), |error| matches!(error, CalibrationError::NotAStrip { .. })),
    ];
    each_chip(&Setup::new(96), |chip, rig| {
        let calibration = calibrated(rig);
        let registers = rig.bench().registers();
        for (light, scene, matches) in cases {
            let set = |rig: &dyn Rig, light, scene| {
                Color::ALL.into_iter().for_each(|color| rig.bench().sensor().set_exposure(color, light));
                rig.bench().sensor().look_at(scene);
            };
            rig.bench().sensor().load(
                Document::new(
                    96,
                    1,
                    (0..96).map(|x| if x / 24 % 2 == 0 { 60_000 } else { 40_000 }).collect(),
                )
                .unwrap(),
            );
            set(rig, light, scene);
            let error = failure(rig);
            assert!(matches(&error) && rig.bench().registers() == registers, "{chip:?}: {error}");
            set(rig, 1.0, Scene::Strip);
            assert!(comb_error(rig, &calibration, 1) < 0.01, "{chip:?} after {error}");
        }
    });
}

#[test]
fn uneven_light_and_an_offset_out_of_range_are_named() {
    let mut setup = Setup::new(600);
    setup.sensor.fall_off = 0.8;
    each_chip(&setup, |chip, rig| {
        assert!(matches!(failure(rig), CalibrationError::TooUneven { .. }), "{chip:?}")
    });
    (setup.sensor.fall_off, setup.sensor.dark) = (0.3, -0.7);
    each_chip(&setup, |chip, rig| {
        assert!(matches!(failure(rig), CalibrationError::OffsetOutOfRange { black: 0, .. }), "{chip:?}")
    });
}

#[test]
fn exposure_brings_a_signal_outside_the_gain_range_into_it() {
    for volts in [[6.0, 5.0, 0.03], [0.04, 0.05, 4.0]] {
        let mut setup = Setup { exposure_control: true, ..Setup::new(48) };
        setup.sensor.white_volts = volts;
        // Dark level and noise are shares of the white, which is far from what the chip will see.
        (setup.sensor.dark, setup.sensor.dark_variation, setup.sensor.read_noise, setup.sensor.shot_noise) =
            (0.0, 0.0, 0.0, 0.0);
        for chip in ChipName::ALL {
            let page = scan_page(chip, &setup, Document::sheet(0.5), 4);
            assert!(page.column_means().iter().all(|level| (level - 0.5).abs() < 0.005), "{chip:?}");
        }
    }
}

#[test]
fn a_stored_calibration_works_after_a_restart_and_only_in_its_own_mode() {
    let setup = Setup { part: Part::Seeded(5), ..Setup::new(60) };
    each_chip(&setup, |chip, rig| {
        let (options, mut workspace) = (quick(rig), workspace(rig));
        let mut record = vec![0; 4_096];
        RecordWriter::new(&calibrate(rig, &options, &mut workspace).unwrap())
            .next_piece(&mut record)
            .unwrap();

        let mut restarted = ready(chip, &setup);
        let mut reader = RecordReader::new(&mut workspace);
        assert_eq!(reader.feed(&record), Ok(true));
        let calibration = reader.finish(&Key::new(restarted.mode(), restarted.shape())).unwrap();
        restarted.apply_calibration(&calibration).and_then(|()| restarted.settle()).unwrap();
        assert_eq!(restarted.bench().registers(), rig.bench().registers(), "{chip:?}");
        assert!(comb_error(&mut *restarted, &calibration, 1) < 0.01, "{chip:?}");

        let mut other = ready(chip, &Setup { sensor: SensorSpec::cis(60), ..setup.clone() });
        let registers = other.bench().registers();
        assert!(
            other.apply_calibration(&calibration).unwrap_err().to_string().contains("Polarity"),
            "{chip:?}"
        );
        assert!(other.corrector(&calibration).is_err() && other.bench().registers() == registers);
    });
}

#[test]
fn standby_keeps_the_settings_and_waking_waits_fifty_microseconds() {
    each_chip(&Setup::new(8), |chip, rig| {
        let registers = rig.bench().registers();
        rig.power_down().unwrap();
        assert_eq!(
            rig.bench().registers().iter().zip(&registers).map(|(a, b)| (a ^ b).count_ones()).sum::<u32>(),
            1,
            "{chip:?}"
        );
        let asleep = rig.bench().now_ns();
        rig.power_up().unwrap();
        assert!(rig.bench().registers() == registers && rig.bench().now_ns() - asleep >= 50_000, "{chip:?}");
        let awake = rig.bench().now_ns();
        rig.power_up().unwrap();
        assert_eq!(rig.bench().now_ns(), awake, "{chip:?} had nothing to do");
        mean_samples(rig, None, 1);
    });
}

#[test]
fn init_restores_a_chip_that_lost_power() {
    each_chip(&Setup::new(8), |chip, rig| {
        rig.apply(&Rgb::splat(Setting::new(9, -4))).unwrap();
        let registers = rig.bench().registers();
        rig.bench().power_cycle();
        assert_ne!(rig.bench().registers(), registers);
        rig.init().unwrap();
        assert_eq!(rig.bench().registers(), registers, "{chip:?}");
        mean_samples(rig, None, 1);
    });
}

#[test]
fn an_absent_chip_or_a_stuck_line_is_detected_wherever_the_bus_reads_back() {
    for chip in READABLE {
        let lines = if chip == ChipName::Lm9812 {
            (0..8).map(Signal::D).collect()
        } else {
            vec![Signal::Sdi, Signal::Sdo, Signal::Sclk]
        };
        let stuck = lines.into_iter().flat_map(|line| [Some((line, false)), Some((line, true))]);
        for fault in stuck.chain([None]) {
            let mut rig = rig(chip, &Setup::new(8));
            match fault {
                Some((line, high)) => rig.bench().hold(line, Some(high)),
                None => rig.bench().remove_chip(),
            }
            let message = rig.init().unwrap_err().to_string();
            assert!(message.contains("absent") && message.contains("stuck"), "{chip:?} {fault:?}: {message}");
        }
    }
}

#[test]
fn without_mclk_no_line_passes_for_good_and_nothing_hangs() {
    for chip in ChipName::ALL {
        let mut rig = ready(chip, &Setup::new(8));
        rig.bench().set_mclk(Mclk::Pin);
        assert!(rig.capture(&mut vec![0; rig.shape().samples()]).is_err(), "{chip:?}");
    }
}

#[test]
fn a_stuck_pixel_line_never_gives_a_table() {
    for (chip, top) in ChipName::ALL.into_iter().zip([5, 9, 9, 5, 7]) {
        for high in [false, true] {
            let mut rig = ready(chip, &Setup::new(96));
            rig.bench().hold(Signal::D(top), Some(high));
            let (options, mut workspace, mut line) =
                (quick(&*rig), workspace(&*rig), vec![0; rig.shape().samples()]);
            assert!(rig.calibrate(&options, &mut line, &mut workspace).is_err(), "{chip:?} {high}");
        }
    }
}

#[test]
fn a_setting_out_of_range_is_refused_before_the_chip_is_touched() {
    each_chip(&Setup::new(8), |chip, rig| {
        let (now, mut settings) = (rig.bench().now_ns(), Rgb::splat(Setting::new(1, 1)));
        settings[Channel::Green].offset = 40;
        assert!(rig.apply(&settings).is_err() && rig.calibrate(&quick(rig), &mut [0; 3], &mut []).is_err());
        assert!(rig.calibrate(&quick(rig), &mut vec![0; rig.shape().samples()], &mut []).is_err());
        assert_eq!(rig.bench().now_ns(), now, "{chip:?}");
    });
}
