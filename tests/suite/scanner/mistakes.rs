//! What compiles and scans wrongly on the building blocks is put right here, or refused by name.

use anyhow::Result;
use lm981x_core::blocking::{self, LedScanner, Scanner};
use lm981x_core::calibration::{Lamp, RecordWriter, ShadedBy};
use lm981x_core::scan::{Pace, Readout, ScanError, Selection};
use lm981x_core::{Bounded, Channel, LineError};
use lm981x_model::{LinkFault, Part};
use lm981x_rigs::{Board, ChipName, Setup, Station, lm9810, lm9811, lm9812, lm9823};
use lm981x_tests::*;

use super::*;

/// It fits between two of a rig's lines.
const STEP_NS: u64 = 10_000;

/// A head that does each thing as it is asked, and whatever a test has it do wrong.
pub struct Careless<F: ScannerChip, S> {
    pub board: Board<S>,
    pub has_leds: bool,
    lines_late: u8,
    pace: Pace,
    lit_by: Lamp,
    pub feigns_colors: bool,
    pub takes_coefficients: bool,
    meddle: Option<fn(&mut F)>,
    reframe: fn(&mut FramingOf<F>),
    pub shaded_by: ShadedBy,
    captures: bool,
}

pub type CarelessScanner<F, S> = PageScanner<F, Careless<F, S>, Vec<u32>>;

impl<F: ScannerChip, S: LineSource<F> + AsMut<FramingOf<F>>> ScanHead<F> for Careless<F, S> {
    type Error = anyhow::Error;

    fn set_lamp(&mut self, lamp: Lamp) -> Result<()> {
        self.board.set_lamp(if lamp == self.lit_by { Lamp::On } else { Lamp::Off })
    }

    fn capture(&mut self, chip: &mut F, line: &mut Readout<'_, F::Decoder>) -> Result<()> {
        self.meddle.inspect(|meddle| meddle(chip));
        *self.board.source.as_mut() = *line.framing();
        let samples = line.samples_mut();
        if self.captures { self.board.capture(chip, samples).map(drop) } else { Ok(()) }
    }

    fn advance(&mut self) -> Result<()> {
        let bench = &self.board.bench;
        bench.step_motor(bench.now_ns()..bench.now_ns() + STEP_NS);
        bench.wait_until(bench.now_ns() + STEP_NS);
        Ok(())
    }

    fn select_color(&mut self, led: Channel) -> Result<Selection> {
        if !self.has_leds {
            return Ok(if self.feigns_colors { Selection::Made } else { Selection::Impossible });
        }
        self.board.select_led(led).map(|()| Selection::Made)
    }

    fn load_coefficients(&mut self, _: Option<Channel>, words: impl Iterator<Item = u16>) -> Result<()> {
        if self.takes_coefficients {
            self.board.load_ram(words.collect::<Vec<_>>());
        }
        Ok(())
    }

    fn pace(&self) -> Pace {
        self.pace
    }

    fn lines_late(&self) -> u8 {
        self.lines_late
    }

    fn shaded_by(&self) -> ShadedBy {
        self.shaded_by
    }

    fn adjust_framing(&self, framing: &mut FramingOf<F>) {
        (self.reframe)(framing);
    }
}

pub fn careless<F: ScannerChip<Error: Debug>, S: LineSource<F> + AsMut<FramingOf<F>>>(
    Station { afe, board }: Station<F, S>,
    setup: &Setup,
    spoil: impl FnOnce(&mut Careless<F, S>),
) -> CarelessScanner<F, S> {
    let sensor = setup.line_sensor(&board.bench).unwrap();
    let mut head = Careless {
        lines_late: board.lines_late(),
        has_leds: false,
        pace: Pace::Unknown,
        lit_by: Lamp::On,
        feigns_colors: false,
        takes_coefficients: false,
        board,
        meddle: None,
        reframe: |_| {},
        shaded_by: ShadedBy::Software,
        captures: true,
    };
    spoil(&mut head);
    PageScanner::new(afe, head, &sensor, vec![0; sensor.memory_words(F::INPUTS)]).unwrap()
}

fn grey() -> Setup {
    Setup { color: false, ..Setup::ideal(WIDTH) }
}

#[test]
fn a_calibration_s_settings_are_in_the_chip_whatever_came_before() {
    let setup = Setup::ideal(WIDTH);
    for chip in ChipName::ALL {
        with_station!(chip, &setup, |station| {
            let mut scanner = station.into_scanner(&setup).unwrap();
            assert!(matches!(scanner.start_page(), Err(ScanError::NotCalibrated)));
            assert!(matches!(scanner.next_row(), Err(ScanError::NoPage)));
            scanner.calibrate().unwrap();
            scanner.init().unwrap();
            assert_scans(&mut scanner);
        });
    }
}

#[test]
fn going_back_to_the_first_config_is_undone_before_a_page_and_refused_during_one() {
    let setup = Setup::ideal(WIDTH);
    let mut scanner = careless(lm9823::usual(&setup).unwrap(), &setup, |_| {});
    scanner.calibrate().unwrap();
    let calibrated = scanner.head().board.bench.registers();
    scanner.start_page().unwrap();
    scanner.head_mut().meddle = Some(|chip| chip.configure(&lm9823::config(&Setup::ideal(WIDTH))).unwrap());
    assert!(matches!(scanner.next_row(), Err(ScanError::SettingsChanged)));
    assert_ne!(scanner.head().board.bench.registers(), calibrated);
    scanner.head_mut().meddle = None;
    scanner.start_page().unwrap();
    assert_eq!(scanner.head().board.bench.registers(), calibrated);
}

#[test]
fn a_chip_that_can_shade_does_so_only_for_a_head_that_takes_its_coefficients() {
    for chip in [ChipName::Lm9811, ChipName::Lm9812] {
        with_station!(chip, &grey(), |station| {
            let mut scanner = careless(station, &grey(), |_| {});
            scanner.calibrate().unwrap();
            load_pattern(&scanner.head().board.bench);
            scanner.head().board.bench.sensor().look_at(Scene::Row(0));
            scanner.start_page().unwrap();
            assert!(worst_error(&Page::read_from(&mut scanner, 0..1).unwrap(), 0) < TOLERANCE, "{chip:?}");
        });
        with_station!(chip, &grey(), |station| {
            let mut scanner = careless(station, &grey(), |head| head.shaded_by = ShadedBy::Chip);
            scanner.calibrate().unwrap();
            assert!(matches!(scanner.start_page(), Err(ScanError::CoefficientsNotLoaded)), "{chip:?}");
        });
    }
}

#[test]
fn what_the_chip_has_shaded_is_not_shaded_again() {
    let mut scanner = lm9811::usual(&grey()).unwrap().into_scanner(&grey()).unwrap();
    scanner.calibrate().unwrap();
    assert_scans(&mut scanner);
    assert_eq!(scanner.chip().config().pga_source, lm9811_spi::PgaSource::Bus);

    let mut scanner = lm9812::usual(&grey()).unwrap().into_scanner(&grey()).unwrap();
    scanner.calibrate().unwrap();
    assert_scans(&mut scanner);
    assert_eq!(scanner.chip().config().coefficients.gain_source, lm9812_parallel::config::Source::Bus);
}

#[test]
fn an_lm9811_gets_its_own_stages_by_every_route() {
    let setup = Setup { part: Part::Seeded(5), ..grey() };
    let mut scanner = lm9811::usual(&setup).unwrap().into_scanner(&setup).unwrap();
    scanner.calibrate().unwrap();
    let by_scanner = scanner.calibrations().next().unwrap().chip_data();
    assert_ne!(by_scanner, [0; 8]);

    let mut stations = [(); 2].map(|()| lm9811::usual(&setup).unwrap());
    let [own, Station { afe, board }] = &mut stations;
    let (options, mut line) = (*scanner.options(), vec![0; own.shape().samples()]);
    let workspaces = [(); 2].map(|()| workspace(own).leak());
    let [first, second] = workspaces;
    own.init().and(afe.init().map_err(Into::into)).unwrap();
    let by_driver = calibrate(own, &options, first).unwrap();
    let by_routine = blocking::calibrate(afe, board, &options, &mut line, second).unwrap();
    let records = [&by_driver, &by_routine]
        .map(|made| RecordWriter::new(made).next_piece(&mut [0; 4_096]).unwrap().to_vec());
    assert_eq!((&records[0], by_driver.chip_data()), (&records[1], by_scanner));
}

#[test]
fn a_preset_s_pixel_counts_give_way_to_the_sensor_s() {
    let mut config = lm9811::config(&grey());
    config.black_pixels = Bounded::nearest(18);
    let mut scanner = lm9811::station(&grey(), config).unwrap().into_scanner(&grey()).unwrap();
    scanner.calibrate().unwrap();
    assert_scans(&mut scanner);

    let mut station = lm9812::usual(&grey()).unwrap();
    let mut config = *station.afe.config();
    config.line.black = Bounded::nearest(18);
    station.afe.configure(&config).unwrap();
    let mut scanner = station.into_scanner(&grey()).unwrap();
    scanner.calibrate().unwrap();
    assert_scans(&mut scanner);
}

#[test]
fn a_calibration_from_another_framing_is_refused() {
    let mut scanner = lm9823::usual(&grey()).unwrap().into_scanner(&grey()).unwrap();
    scanner.calibrate().unwrap();
    let mut same = careless(lm9823::usual(&grey()).unwrap(), &grey(), |_| {});
    assert_eq!(load(&mut same, &saved(&scanner)), Ok(()));
    let mut later = careless(lm9823::usual(&grey()).unwrap(), &grey(), |head| {
        head.reframe = |framing| framing.latency += 2
    });
    let refusal = load(&mut later, &saved(&scanner)).unwrap_err();
    assert!(refusal.contains("Framing") && !later.is_calibrated(), "{refusal}");
}

#[test]
fn an_lm9810_s_colors_are_right_from_any_phase_and_a_line_that_is_not_opened_is_refused() {
    let setup = Setup::ideal(WIDTH);
    let mut scanner = lm9810::usual(&setup).unwrap().into_scanner(&setup).unwrap();
    scanner.calibrate().unwrap();
    // Each page drops one line, so the next begins a phase later.
    (0..3).for_each(|_| assert_scans(&mut scanner));

    let mut scanner = careless(lm9810::usual(&setup).unwrap(), &setup, |head| head.captures = false);
    assert!(matches!(scanner.calibrate(), Err(ScanError::PhaseLost)));
}

#[test]
fn color_on_an_lm9811_needs_a_multiplexer() {
    let setup = Setup::ideal(WIDTH);
    let mut scanner = careless(lm9811::usual(&setup).unwrap(), &setup, |_| {});
    assert!(matches!(scanner.calibrate(), Err(ScanError::CannotSelectColor)));
}

#[test]
fn another_chip_s_calibration_gives_no_coefficients() {
    let calibration = calibrated(&mut *ready(ChipName::Lm9810, &grey()));
    let framing = lm9811::usual(&grey()).unwrap().board.source.framing;
    let outcome =
        lm9811_spi::fill_coefficients(&calibration, &framing, &mut vec![0; framing.coefficient_words()]);
    assert!(matches!(outcome, Err(LineError::OtherChip { .. })), "{outcome:?}");

    let calibration = calibrated(&mut *ready(ChipName::Lm9823, &Setup::ideal(WIDTH)));
    let framing = lm9812::usual(&grey()).unwrap().board.source.framing;
    let outcome =
        lm9812_parallel::fill_coefficients(&calibration, &framing, &mut vec![0; framing.coefficient_words()]);
    assert!(matches!(outcome, Err(LineError::OtherChip { .. })), "{outcome:?}");
}

#[track_caller]
fn assert_names<F: ScannerChip<Error: std::error::Error>, H: ScanHead<F, Error: Debug>>(
    mut scanner: PageScanner<F, H, Vec<u32>>,
    cause: &str,
) {
    let message = scanner.calibrate().unwrap_err().to_string();
    assert!(message.contains(cause), "{message}");
}

#[test]
fn a_wrong_count_of_late_lines_is_named_on_an_lm9810() {
    let setup = Setup { link: vec![LinkFault::OneLineOld], ..Setup::new(WIDTH) };
    for lines_late in [0, 2] {
        let station = lm9810::usual(&setup).unwrap();
        assert_names(careless(station, &setup, |head| head.lines_late = lines_late), "lines_late");
    }
}

#[test]
fn a_lamp_of_the_wrong_sense_is_named() {
    let station = lm9823::usual(&grey()).unwrap();
    assert_names(careless(station, &grey(), |head| head.lit_by = Lamp::Off), "set_lamp");
}

#[test]
fn an_even_odd_preset_on_a_standard_ccd_is_named() {
    let setup = Setup { color: false, ..Setup::new(WIDTH) };
    let even_odd = lm9811::config(&setup);
    let mut standard = even_odd;
    standard.clocking = lm981x_core::Clocking::Standard;
    let mut station = lm9811::station(&setup, standard).unwrap();
    station.afe.configure(&even_odd).unwrap();
    assert_names(careless(station, &setup, |_| {}), "even/odd");
}

#[test]
fn leds_that_run_freely_need_their_coefficients_selected_apart() {
    let setup = Setup { sensor: lm981x_model::SensorSpec::led_cis(WIDTH), ..Setup::ideal(WIDTH) };
    let mut scanner = careless(lm9812::usual(&setup).unwrap(), &setup, |head| {
        (head.has_leds, head.pace, head.shaded_by) = (true, Pace::Free, ShadedBy::Chip);
        head.takes_coefficients = true;
    });
    scanner.calibrate().unwrap();
    assert!(matches!(scanner.start_page(), Err(ScanError::CannotSelectCoefficients)));
}
