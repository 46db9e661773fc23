//! Looking at the strip again, and moving along it. The field tests have whole scanners over time.

use lm981x_core::calibration::{Misfit, MisfitCause, ShadedBy, Stage};
use lm981x_core::scan::ScanError;
use lm981x_core::{Channel, Ratio, Rgb};
use lm981x_model::{Fault, Flaw, Glitch, LinkFault, SensorSpec};
use lm981x_rigs::{ChipName, Setup, lm9812, lm9823};
use lm981x_tests::with_station;

use super::mistakes::careless;
use super::*;

type Lm9823Scanner = ModelScanner<lm9823::Driver, lm9823::Dma>;

fn calibrated(setup: &Setup) -> Lm9823Scanner {
    let mut scanner = lm9823::usual(setup).unwrap().into_scanner(setup).unwrap();
    scanner.calibrate().unwrap();
    scanner
}

fn add_flaw<F: ScannerChip, S>(scanner: &ModelScanner<F, S>, flaw: Flaw)
where
    S: LineSource<F> + AsMut<FramingOf<F>>,
{
    scanner.head().board.bench.sensor().add_flaw(flaw);
}

#[track_caller]
fn misfit(scanner: &mut Lm9823Scanner) -> Misfit {
    let Err(ScanError::Misfit(misfit)) = scanner.refresh() else { panic!("it fits") };
    assert!(scanner.head().board.bench.sensor().is_lit());
    misfit
}

fn leds() -> Setup {
    Setup { sensor: SensorSpec::led_cis(WIDTH), ..Setup::ideal(WIDTH) }
}

fn is_near(ratio: Ratio, thousandths: u32) -> bool {
    ratio.to_milli().abs_diff(thousandths) <= 4
}

#[test]
fn a_dimmer_lamp_is_taken_out_on_a_clocked_sensor_with_late_lines_after_standby() {
    for (chip, sensor) in
        ChipName::ALL.into_iter().flat_map(|chip| [(chip, SensorSpec::ccd(WIDTH)), (chip, leds().sensor)])
    {
        let setup = Setup { sensor, link: vec![LinkFault::OneLineOld], strip_rows: 20, ..Setup::new(WIDTH) };
        with_station!(chip, &setup, |station| {
            let mut scanner = station.into_scanner(&setup).unwrap();
            assert!(matches!(scanner.refresh(), Err(ScanError::NotCalibrated)));
            scanner.calibrate().unwrap();
            let record = saved(&scanner);
            scanner.power_down().unwrap();
            add_flaw(&scanner, Flaw::Aged([0.3, 0.2, 0.1]));
            scanner.refresh().unwrap_or_else(|error| panic!("{chip:?}: {error}"));
            assert_scans(&mut scanner);
            let report = scanner.page_report().unwrap();
            let Rgb { red, green, blue } = report.light;
            assert!(is_near(red, 700) && is_near(green, 800) && is_near(blue, 900), "{chip:?}: {report}");
            assert!(report.is_checked && report.shaded_by == ShadedBy::Software && saved(&scanner) == record);
        });
    }
}

#[test]
fn a_steady_lamp_takes_at_most_64_lines_a_color() {
    let grey = Setup { color: false, ..Setup::ideal(WIDTH) };
    for (chip, late) in ChipName::ALL.into_iter().flat_map(|chip| [(chip, 0), (chip, 2)]) {
        let takes_turns = !matches!(chip, ChipName::Lm9812 | ChipName::Lm9823);
        for (setup, turns) in
            [(&grey, 1), (&leds(), 3), (&Setup::ideal(WIDTH), if takes_turns { 3 } else { 1 })]
        {
            let setup = Setup { link: vec![LinkFault::OneLineOld; late], ..setup.clone() };
            with_station!(chip, &setup, |station| {
                assert_quick(station.board.bench.clone(), station.into_scanner(&setup).unwrap(), turns);
            });
        }
        let setup = Setup { link: vec![LinkFault::OneLineOld; late], ..leds() };
        with_station!(chip, &setup, |station| {
            assert_quick(
                station.board.bench.clone(),
                careless(station, &setup, |head| head.has_leds = true),
                3,
            );
        });
    }
}

/// With the lamp as it was, and then a tenth down after standby.
fn assert_quick<F: ScannerChip<Error: Debug>, H: ScanHead<F, Error: Debug>>(
    bench: Bench,
    mut scanner: PageScanner<F, H, Vec<u32>>,
    turns: u64,
) {
    scanner.calibrate().unwrap();
    for _ in 0..2 {
        let before = bench.sensor().lines();
        scanner.refresh().unwrap();
        let lines = bench.sensor().lines() - before;
        assert!(lines <= 64 * turns, "LM{}: {lines} lines in {turns} turns", scanner.chip().mode().chip);
        scanner.power_down().unwrap();
        bench.sensor().add_flaw(Flaw::Aged([0.1; 3]));
    }
}

#[test]
fn a_page_says_whether_the_lamp_was_judged() {
    let mut setup = Setup::ideal(WIDTH);
    setup.sensor.flaws = vec![Flaw::Tube { low: 0.3, lines: 300.0 }];
    let mut scanner = calibrated(&setup);
    assert_scans(&mut scanner);
    assert!(scanner.page_report().unwrap().is_checked);

    scanner.power_down().unwrap();
    assert_eq!(scanner.page_report(), None);
    scanner.head().board.bench.sensor().pass_lines(5_000);
    scanner.head().board.bench.sensor().load(Document::sheet(0.0));
    scanner.head_mut().go_to(Scene::Row(0));
    scanner.start_page().unwrap();
    let report = scanner.page_report().unwrap();
    assert!(!report.is_checked && report.to_string().contains("not judged"), "{report}");

    scanner.head_mut().go_to(Scene::Strip);
    scanner.refresh().unwrap();
    assert_scans(&mut scanner);
    assert!(scanner.page_report().unwrap().is_checked);
    let record = saved(&scanner);
    load(&mut scanner, &record).unwrap();
    assert_scans(&mut scanner);
    assert!(!scanner.page_report().unwrap().is_checked);
}

#[test]
fn a_refresh_that_fails_changes_nothing() {
    let mut scanner = calibrated(&Setup::ideal(WIDTH));
    add_flaw(&scanner, Flaw::Aged([0.2; 3]));
    scanner.refresh().unwrap();
    // The head is over the page, and not over the strip.
    load_pattern(&scanner.head().board.bench);
    scanner.head_mut().go_to(Scene::Row(0));
    assert!(misfit(&mut scanner).to_string().contains("over the strip"));
    assert_scans(&mut scanner);
    let report = scanner.page_report().unwrap();
    assert!(is_near(report.light.red, 800) && !report.is_checked, "{report}");
}

#[test]
fn each_misfit_is_named_with_its_color_and_place() {
    let cases = [
        (Flaw::Aged([0.0, 0.6, 0.0]), "green's light is 0.40"),
        (Flaw::Aged([0.0, 0.0, -0.3]), "blue's white clips"),
        (Flaw::BlackShift(-0.05), "red's black clips in 96 pixels, most at 0..96"),
        (
            Flaw::Mark { columns: 40..44, depth: 0.03 },
            "red's white has a new shadow in 4 pixels, most at 40..44",
        ),
        (Flaw::Ripple { depth: 0.04, pixels: 12.0 }, "red's white has another shape"),
    ];
    for (flaw, message) in cases {
        let mut scanner = calibrated(&Setup::ideal(WIDTH));
        add_flaw(&scanner, flaw);
        let misfit = misfit(&mut scanner).to_string();
        assert!(misfit.starts_with(message), "{misfit}");
    }
}

#[test]
fn bad_lines_defects_and_a_mark_are_no_misfit() {
    let mut setup = Setup::ideal(200);
    (setup.sensor.faults, setup.sensor.flaws) =
        (vec![Fault::DeadPixels, Fault::Dust], vec![Flaw::Mark { columns: 100..120, depth: 0.6 }]);
    let station = lm9823::usual(&setup).unwrap();
    let sensor = setup.line_sensor(&station.board.bench).unwrap().with_mark(100..120);
    let mut scanner = station.into_scanner_of(&sensor).unwrap();
    scanner.calibrate().unwrap();
    add_flaw(&scanner, Flaw::Aged([0.1; 3]));
    for (line, glitch) in (0..52).zip([Glitch::Zeros, Glitch::Ones, Glitch::Slip].into_iter().cycle()) {
        let link = &mut scanner.head_mut().board.link;
        link.faults = vec![LinkFault::Glitch(link.lines() + line, glitch)];
        scanner.refresh().unwrap_or_else(|error| panic!("{glitch:?} in line {line}: {error}"));
        scanner.head_mut().board.link.faults.clear();
        scanner.start_page().unwrap();
        assert!(is_near(scanner.page_report().unwrap().light.green, 900), "{glitch:?} in line {line}");
    }
}

#[test]
fn a_black_strip_and_a_grey_white_one_still_give_true_reflectance() {
    let mut setup = Setup::ideal(WIDTH);
    setup.sensor.flaws = vec![Flaw::StripReflectance([0.8; 3]), Flaw::BlackStrip([0.06; 3])];
    let mut first = lm9823::usual(&setup).unwrap().into_scanner(&setup).unwrap();
    let mut options = *first.options();
    (options.white_reflectance, options.dark_reflectance) =
        (Rgb::splat(Ratio::percent(80)), Rgb::splat(Ratio::percent(6)));
    first.set_options(options).unwrap();
    first.calibrate().unwrap();
    // The record knows its strips, whatever the options are.
    let mut scanner = lm9823::usual(&setup).unwrap().into_scanner(&setup).unwrap();
    load(&mut scanner, &saved(&first)).unwrap();
    add_flaw(&scanner, Flaw::Aged([0.25; 3]));
    scanner.refresh().unwrap();
    for sheet in [0.02, 0.95] {
        scanner.head().board.bench.sensor().load(Document::sheet(sheet));
        scanner.head_mut().go_to(Scene::Row(0));
        scanner.start_page().unwrap();
        let columns = Page::read_from(&mut scanner, 0..32).unwrap().column_means();
        assert!(columns.iter().all(|column| (column - sheet).abs() < 0.005), "{columns:.3?}");
    }
    // The strip still fits the ADC's range, but paper would not.
    scanner.head_mut().go_to(Scene::Strip);
    add_flaw(&scanner, Flaw::Aged([-0.55; 3]));
    assert_eq!(misfit(&mut scanner).cause, MisfitCause::WhiteClips);
}

#[test]
fn a_grey_page_is_refreshed_with_its_led_staying_lit() {
    let mut setup = leds();
    setup.sensor.flaws.push(Flaw::LedHeating { loss: [0.06; 3], lines: 100.0 });
    let mut scanner = calibrated(&setup);
    scanner.refresh_grey().unwrap();
    scanner.head().board.bench.sensor().load(Document::sheet(0.8));
    scanner.head_mut().go_to(Scene::Row(0));
    scanner.start_grey_page().unwrap();
    let columns = Page::read_from(&mut scanner, 0..400).unwrap().column_means();
    assert!(columns.iter().all(|column| (column - 0.8).abs() < 0.005), "{columns:.3?}");
    assert!(scanner.page_report().unwrap().is_checked);
    scanner.start_page().unwrap();
    assert!(!scanner.page_report().unwrap().is_checked, "red and blue were not looked at");
}

#[test]
fn the_chip_goes_on_shading_while_nothing_has_moved_and_its_bus_is_driven() {
    let setup = Setup::ideal(WIDTH);
    let mut scanner = lm9812::usual(&setup).unwrap().into_scanner(&setup).unwrap();
    scanner.calibrate().unwrap();
    for shaded_by in [ShadedBy::Chip, ShadedBy::Software] {
        scanner.refresh().unwrap();
        assert_scans(&mut scanner);
        assert_eq!(scanner.page_report().unwrap().shaded_by, shaded_by);
        scanner.head_mut().board.is_ram_stuck = true;
    }
}

#[test]
fn the_report_has_how_far_black_moved_and_how_much_clipped() {
    let mut scanner = calibrated(&Setup { color: false, ..Setup::ideal(WIDTH) });
    let levels = scanner.calibrations().next().unwrap().report().levels.green;
    add_flaw(&scanner, Flaw::BlackShift(0.02));
    // A quarter of it is as bright as the strip, in a lamp that has gained 5% unseen.
    let samples = (0..WIDTH).map(|column| if column < WIDTH / 4 { u16::MAX } else { 0 }).collect();
    scanner.head().board.bench.sensor().load(Document::new(WIDTH, 1, samples).unwrap());
    add_flaw(&scanner, Flaw::Aged([-0.05; 3]));
    scanner.head_mut().go_to(Scene::Row(0));
    scanner.start_page().unwrap();
    Page::read_from(&mut scanner, 0..60).unwrap();
    let report = scanner.page_report().unwrap();
    let moved = f64::from(report.black[Channel::Green]) / f64::from(levels.white() - levels.black());
    assert!((0.018..0.021).contains(&moved) && is_near(report.clipped_white, 250), "{report}");
    assert_eq!(report.clipped_black, Ratio::milli(0));

    add_flaw(&scanner, Flaw::BlackShift(-0.1));
    Page::read_from(&mut scanner, 0..60).unwrap();
    assert!(is_near(scanner.page_report().unwrap().clipped_black, 375));
}

#[test]
fn the_head_hears_each_stage_and_is_back_where_it_was_after_an_error() {
    use Stage::*;
    let mut scanner = calibrated(&Setup { strip_rows: 64, ..Setup::ideal(WIDTH) });
    let heard = std::mem::take(&mut scanner.head_mut().stages);
    assert!(heard.starts_with(&[Settling, Search, WarmUp]), "{heard:?}");
    assert!(heard.ends_with(&[DarkReference, WarmUp, WhiteReference, Finishing]), "{heard:?}");
    scanner.refresh().unwrap();
    assert_eq!(scanner.head().stages, [DarkReference, WhiteReference, Finishing]);

    // The head fails if it runs off the strip, or if a stage begins anywhere but at its first row.
    add_flaw(&scanner, Flaw::Mark { columns: 20..80, depth: 0.6 });
    misfit(&mut scanner);
    assert!(scanner.calibrate().unwrap_err().to_string().contains("not a plain strip"));
    misfit(&mut scanner);
}

#[test]
fn under_a_head_that_moves_only_a_pixel_without_a_usable_signal_is_bridged() {
    let mut setup = Setup { color: false, strip_rows: 64, ..Setup::ideal(200) };
    setup.sensor.flaws = vec![
        Flaw::OpticsDust { column: 30.0, depth: 0.75, sigma: 3.0 },
        Flaw::OpticsDust { column: 100.0, depth: 0.4, sigma: 0.3 },
        Flaw::OpticsDust { column: 150.0, depth: 1.0, sigma: 0.3 },
    ];
    for chip in ChipName::ALL {
        with_station!(chip, &setup, |station| {
            let mut scanner = station.into_scanner(&setup).unwrap();
            scanner.calibrate().unwrap_or_else(|error| panic!("{chip:?}: {error}"));
            let calibration = scanner.calibrations().next().unwrap();
            let (first, period) =
                (calibration.key().shape().image().start, calibration.key().mode().pattern.period());
            let bridged: Vec<_> =
                calibration.defects().map(|defect| (defect.index - first) / period).collect();
            assert_eq!(bridged, vec![150; period], "{chip:?}");
            let page = scan_pattern(&mut scanner).cut_to(150, true);
            assert!(worst_error(&page, 0) < TOLERANCE, "{chip:?}");
        });
    }
}

#[test]
fn a_description_s_bad_pixels_fit_its_memory_and_are_bridged_in_every_color() {
    let mut setup = Setup::ideal(WIDTH);
    setup.sensor.flaws = vec![Flaw::Nonlinear { column: 50, sag: 0.15 }];
    for chip in ChipName::ALL {
        with_station!(chip, &setup, |station| {
            let sensor = setup.line_sensor(&station.board.bench).unwrap().with_bad_pixels(&[50]);
            let mut scanner = station.into_scanner_of(&sensor).unwrap();
            scanner.calibrate().unwrap();
            assert_eq!(scanner.calibrations().flat_map(|calibration| calibration.defects()).count(), 3);
            scanner.head().board.bench.sensor().load(Document::sheet(0.5));
            scanner.head_mut().go_to(Scene::Row(0));
            scanner.start_page().unwrap();
            assert!(
                scanner.next_row().unwrap().iter().all(|sample| sample.abs_diff(32_768) < 1_500),
                "{chip:?}"
            );
        });
    }
}

#[test]
fn the_memory_for_any_options_can_be_computed() {
    let scanner = calibrated(&Setup::ideal(WIDTH));
    let (mut options, mut parts) = (*scanner.options(), scanner.release());
    options.max_defects = 100;
    let sensor = Setup::ideal(WIDTH).line_sensor(&parts.1.board.bench).unwrap();
    let words = sensor.memory_words_for(lm9823::Driver::INPUTS, &options);
    for (words, fits) in [(words - 1, false), (words, true)] {
        let mut scanner = PageScanner::new(parts.0, parts.1, &sensor, vec![0; words]).unwrap();
        assert_eq!(scanner.set_options(options).is_ok(), fits);
        parts = scanner.release();
    }
}

#[test]
fn pixels_outside_the_image_are_refused_by_name() {
    let setup = Setup::ideal(WIDTH);
    let sensor = setup.line_sensor(&lm9823::usual(&setup).unwrap().board.bench).unwrap();
    let cases = [
        (sensor.with_bad_pixels(&[96]), "bad pixel"),
        (sensor.with_mark(90..97), "mark"),
        (sensor.with_white_edge(90..97), "white edge"),
        (sensor.with_white_edge(0..16).with_mark(15..20), "clear of the mark"),
    ];
    for (sensor, name) in cases {
        let refusal = lm9823::usual(&setup).unwrap().into_scanner_of(&sensor).unwrap_err().to_string();
        assert!(refusal.contains(name), "{refusal}");
    }
}
