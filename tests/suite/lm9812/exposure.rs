//! The line period, which in SYNC OUT mode is the exposure.

use lm981x_rigs::{LineSource, LineStart, line_time_ns};

use super::*;

/// Leaves the exposure to the chip, by letting the first line after `start` go by.
struct ChipTimed(rig::Dma);

impl LineSource<rig::Driver> for ChipTimed {
    fn capture(
        &mut self,
        start: LineStart<'_>,
        afe: &mut rig::Driver,
        line: &mut [u16],
    ) -> anyhow::Result<Phase> {
        afe.start()?;
        self.0.read(start.bench, afe.config(), line)?;
        let phase = self.0.read(start.bench, afe.config(), line)?;
        afe.stop()?;
        Ok(phase)
    }
}

impl AsRef<Framing> for ChipTimed {
    fn as_ref(&self) -> &Framing {
        &self.0.framing
    }
}

/// At the chip's shortest line, its sensor gives `light` times the nominal signal.
fn chip_timed(light: f64) -> Station<rig::Driver, ChipTimed> {
    let setup = Setup::new(64);
    let Station { afe, board } = station(&setup, base());
    let factor = light * line_time_ns(&board.bench) as f64 / f64::from(afe.config().line_period().0);
    model::Color::ALL.into_iter().for_each(|color| board.bench.sensor().set_exposure(color, factor));
    let mut timed = setup.board(board.bench, ChipTimed(board.source));
    timed.ram = board.ram;
    Station { afe, board: timed }
}

fn set_line_period(station: &mut Station<rig::Driver, ChipTimed>, period: Nanoseconds) {
    let mut config = *station.afe.config();
    config.line.end_of_line = config.end_of_line_for(period).unwrap();
    station.afe.configure(&config).unwrap();
}

#[test]
fn a_calibration_is_refused_at_another_line_period_until_applying_it_restores_its_own() {
    let mut station = chip_timed(1.0);
    let calibration = calibrated(&mut station);
    let registers = station.bench().registers();
    set_line_period(&mut station, Nanoseconds::micros(548));
    assert!(station.corrector(&calibration).unwrap_err().to_string().contains("Timing"));
    station.apply_calibration(&calibration).unwrap();
    assert_eq!(station.bench().registers(), registers);
    assert!(comb_error(&mut station, &calibration, 1) < 0.006);
}

#[test]
fn a_line_period_that_no_longer_fits_is_refused_before_the_chip_is_touched() {
    let mut station = chip_timed(1.0);
    let calibration = calibrated(&mut station);
    let mut config = *station.afe.config();
    config.line.active = Bounded::of::<200>();
    station.afe.configure(&config).unwrap();
    let now = station.bench().now_ns();
    assert!(station.apply_calibration(&calibration).unwrap_err().to_string().contains("end_of_line"));
    assert_eq!((station.bench().now_ns(), *station.afe.config()), (now, config));
}

#[test]
fn calibration_sets_the_line_period_that_brings_the_light_into_range() {
    let periods = Nanoseconds(0)..=Nanoseconds::micros(4_000);
    // A line takes about 50 µs, at which the sensor gives its nominal 0.74 V.
    for (start_us, light, found_us) in [(2_000, 1.0, 48..70), (51, 0.05, 300..1_400), (60, 1.0, 60..61)] {
        let mut station = chip_timed(light);
        set_line_period(&mut station, Nanoseconds::micros(start_us));
        station.settle().unwrap();
        let (options, mut workspace, mut line) = (quick(&station), workspace(&station), [0; 228]);
        let Station { afe, board } = &mut station;
        let calibration = afe
            .calibrate_with_line_period(board, &options, periods.clone(), &mut line, &mut workspace)
            .unwrap();
        let found = afe.config().line_period().0 / 1_000;
        assert!(found_us.contains(&found), "{found} µs from {start_us}");
        station.apply_calibration(&calibration).unwrap();
        assert!(comb_error(&mut station, &calibration, 1) < 0.01);
    }
}

#[test]
fn a_line_period_that_cannot_help_is_put_back() {
    let mut station = chip_timed(0.05);
    station.settle().unwrap();
    let (options, mut workspace, config) = (quick(&station), workspace(&station), *station.afe.config());
    for (longest_us, cause) in [(100, "dim"), (10, "periods")] {
        let periods = Nanoseconds(0)..=Nanoseconds::micros(longest_us);
        let outcome = station.afe.calibrate_with_line_period(
            &mut station.board,
            &options,
            periods,
            &mut [0; 228],
            &mut workspace,
        );
        assert!(outcome.unwrap_err().to_string().contains(cause));
        assert!(*station.afe.config() == config && station.bench().registers() == config.to_registers());
    }
    let mut station = station_with(sync_in, &Setup::new(64), base());
    let periods = Nanoseconds(0)..=Nanoseconds::micros(100);
    let outcome = station.afe.calibrate_with_line_period(
        &mut station.board,
        &options,
        periods,
        &mut [0; 228],
        &mut workspace,
    );
    assert!(outcome.unwrap_err().to_string().contains("SYNC OUT"));
}
