//! Lines on plain pins.

use embedded_hal::digital::PinState;
use lm981x_model::{Mclk, Moment};

use super::*;

type PinCapture = Capture<Pin, Pin, model::Delay>;

fn pin_capture<L>(station: &Station<rig::Driver<L>, rig::Dma>) -> PinCapture {
    let (bench, decoder) = (&station.board.bench, Decoder::new(&station.board.source.framing).unwrap());
    Capture::new(bench.pin(Signal::RdPixel), bench.pin(Signal::Eoc), bench.delay(), decoder, 5_000)
}

/// One line on pins, with `between` called between polls.
fn on_pins<L: LineControl<Error = BusFault>>(
    afe: &mut rig::Driver<L>,
    capture: &mut PinCapture,
    mut between: impl FnMut(),
) -> Result<Vec<u16>, CaptureError<BusFault>> {
    let mut line = vec![0; 3 * (12 + 8)];
    capture.start(afe.pixel_lines())?;
    afe.start().map_err(|_| CaptureError::Bus(BusFault))?;
    let outcome = nb::block!(capture.poll(afe.pixel_lines(), &mut line).inspect_err(|_| between()));
    afe.stop().map_err(|_| CaptureError::Bus(BusFault))?;
    outcome.map(|_| line)
}

#[test]
fn pins_read_the_same_line_as_dma_in_both_phases_and_both_sync_modes() {
    fn check<L: LineControl<Error = BusFault>>(control: fn(&model::Bench) -> L, config: Config) {
        check_against_dma(control, config, PinState::High, 1);
        let mut station = station_with(control, &Setup::ideal(8), config);
        let (bench, mut capture) = (station.bench().clone(), pin_capture(&station));
        let calls_in_a_line = if L::MODE == SyncMode::Out { 8_000 } else { 4_000 };
        for (calls, moment) in (0..calls_in_a_line)
            .step_by(13)
            .flat_map(|calls| [(calls, Moment::Before), (calls + 1, Moment::After)])
        {
            bench.fail_after(calls, moment);
            assert_eq!(on_pins(&mut station.afe, &mut capture, || {}), Err(CaptureError::Bus(BusFault)));
            station.afe.stop().unwrap();
        }
        assert!(on_pins(&mut station.afe, &mut capture, || {}).is_ok() && station.afe.verify().is_ok());
        assert_clean(&bench);
        bench.set_access_ns(50, 0);
        assert!(on_pins(&mut station.afe, &mut capture, || {}).is_err());
        bench.set_mclk(Mclk::Pin);
        assert_eq!(on_pins(&mut station.afe, &mut capture, || {}), Err(CaptureError::Timeout));
    }
    for phase in [EdgePhase::Deg0, EdgePhase::Deg180] {
        let mut config = base();
        config.read_phase = phase;
        check(rig::sync_out, config);
        check(sync_in, config);
    }
}

#[test]
fn a_stall_or_a_wrong_count_is_an_error_and_never_a_shifted_line() {
    let mut station = station(&Setup::ideal(8), base());
    let (bench, mut capture, mut polls) = (station.bench().clone(), pin_capture(&station), 0);
    let stall = || {
        polls += 1;
        bench.delay().delay_ns(if polls == 3_700 { 500 } else { 0 });
    };
    assert!(matches!(
        on_pins(&mut station.afe, &mut capture, stall),
        Err(CaptureError::Line(LineError::Short { expected: 108, found: 105 }))
    ));
    let mut config = *station.afe.config();
    config.line.active = Bounded::of::<21>();
    station.afe.configure(&config).unwrap();
    assert_eq!(
        on_pins(&mut station.afe, &mut capture, || {}),
        Err(CaptureError::Line(LineError::LostFraming))
    );
}

#[test]
fn sync_out_runs_at_the_line_period_and_stops_at_a_line_s_end() {
    let mut station = station(&Setup::ideal(8), base());
    let (bench, mut capture, mut config) =
        (station.bench().clone(), pin_capture(&station), *station.afe.config());
    config.clocks.transfer_pulses = TransferPulses::Two;
    config.line.end_of_line = config.end_of_line_for(Nanoseconds::micros(30)).unwrap();
    station.afe.configure(&config).and(station.afe.start()).unwrap();
    // The first line is under way already, and is let go by.
    bench.delay().delay_us(9);
    let ends = [(); 3].map(|()| {
        capture.start(station.afe.pixel_lines()).unwrap();
        nb::block!(capture.poll(station.afe.pixel_lines(), &mut [0; 60])).unwrap();
        bench.now_ns()
    });
    assert!((ends[2] - ends[0]).abs_diff(60_000) < 20 && bench.sensor().lines() == 4, "{ends:?}");
    bench.delay().delay_us(15);
    station.afe.power_down().unwrap();
    assert!((30_000..31_500).contains(&(bench.now_ns() - ends[2])) && !bench.is_high(Signal::Sync));
    assert_clean(&bench);

    station.afe.power_up().and(station.afe.start()).unwrap();
    bench.delay().delay_us(5);
    bench.set_mclk(Mclk::Pin);
    assert_eq!(
        (station.afe.stop(), station.afe.verify()),
        (Err(Error::Fault(Fault::SyncStuckHigh)), Err(Error::Fault(Fault::Running)))
    );
}

/// Checks that a quiet chip's second line is the same on pins as by DMA.
fn check_against_dma<L: LineControl<Error = BusFault>>(
    control: fn(&model::Bench) -> L,
    mut config: Config,
    eoc_at_rest: PinState,
    tick_ns: u32,
) {
    let mut setup = Setup::ideal(8);
    (setup.sensor.read_noise, setup.sensor.shot_noise, config.line.sync) = (0.0, 0.0, L::MODE);
    let [mut by_dma, mut on_pins] = [PinState::High, eoc_at_rest].map(|level| {
        let mut chip = model::Lm9812::new(Part::Typical);
        (chip.noise, chip.eoc_at_rest) = (0.0, level);
        let mut station = rig::station_on(chip, control, &setup, config).unwrap();
        station.init().unwrap();
        station
    });
    let (mut expected, mut line) = ([0; 60], [0; 60]);
    by_dma.capture(&mut expected).unwrap();

    let (bench, afe) = (&on_pins.board.bench, &mut on_pins.afe);
    let delay = CoarseDelay { exact: bench.delay(), tick_ns };
    let decoder = Decoder::new(&on_pins.board.source.framing).unwrap();
    let mut capture =
        Capture::new(bench.pin(Signal::RdPixel), bench.pin(Signal::Eoc), delay, decoder, 100_000);
    capture.start(afe.pixel_lines()).unwrap();
    afe.start().unwrap();
    let outcome = nb::block!(capture.poll(afe.pixel_lines(), &mut line));
    assert_eq!((outcome, line), (Ok(Phase::First), expected), "{:?}, {tick_ns} ns", config.mclk);
    assert_clean(bench);
}

#[test]
fn the_line_is_right_however_long_a_delay_takes() {
    for (mhz, tick_ns) in [4, 5, 8, 12, 24].into_iter().flat_map(|mhz| [1_000, 3_300].map(|tick| (mhz, tick)))
    {
        let config = Config::ccd(Hertz::mhz(mhz));
        check_against_dma(sync_in, config, PinState::High, tick_ns);
        check_against_dma(rig::sync_out, config, PinState::High, tick_ns);
    }
}

#[test]
fn the_line_is_the_same_if_eoc_rests_low() {
    for phase in [EdgePhase::Deg0, EdgePhase::Deg180] {
        let mut config = base();
        config.read_phase = phase;
        check_against_dma(sync_in, config, PinState::Low, 1);
        check_against_dma(rig::sync_out, config, PinState::Low, 1);
    }
}

#[test]
fn the_overexposed_line_after_a_start_is_let_go_by() {
    // The chip's own lines are as long as those that the rig times.
    let (setup, mut config) = (Setup::new(8), base());
    config.line = station(&setup, config).afe.config().line;
    let line_time = Nanoseconds(setup.circuit(config.pixel_rate()).exposure_ns as u32);
    config.line.end_of_line = config.end_of_line_for(line_time).unwrap();
    let mut station = station(&setup, config);
    let (bench, mut expected) = (station.bench().clone(), [0; 60]);
    let [rd_pixel, eoc] = [Signal::RdPixel, Signal::Eoc].map(|signal| bench.pin(signal));
    let decoder = Decoder::new(&station.board.source.framing).unwrap();
    let mut capture = Capture::new(rd_pixel, eoc, bench.delay(), decoder, 50_000);
    (0..4).for_each(|_| _ = station.capture(&mut expected).unwrap());
    bench.delay().delay_ms(1);
    let line = on_pins(&mut station.afe, &mut capture, || {}).unwrap();
    assert!(line.iter().zip(expected).all(|(code, expected)| code.abs_diff(expected) < 10), "{line:?}");
}

/// The read times at which a polled line is `Ok`, but not the one that DMA gives.
fn misreading_polls<L: LineControl<Error = BusFault>>(
    control: fn(&model::Bench) -> L,
    mclk: Hertz,
) -> Vec<u32> {
    let mut config = base();
    config.mclk = mclk;
    config.analog.offsets = Rgb::splat(Offset::new(20).unwrap());
    let mut station = station_with(control, &Setup::ideal(8), config);
    let (mut capture, mut by_dma) = (pin_capture(&station), vec![0; 3 * (12 + 8)]);
    station.capture(&mut by_dma).unwrap();
    let is_misread = |&read_ns: &u32| {
        station.bench().set_access_ns(read_ns, 0);
        on_pins(&mut station.afe, &mut capture, || {})
            .is_ok_and(|line| line.iter().zip(&by_dma).any(|(polled, right)| polled.abs_diff(*right) > 20))
    };
    (5..1_200).step_by(5).filter(is_misread).collect()
}

#[test]
fn polling_at_any_speed_gives_the_right_line_or_an_error_only_in_sync_out_mode() {
    for mclk in [4, 24].map(Hertz::mhz) {
        assert_eq!(misreading_polls(rig::sync_out, mclk), []);
        assert_ne!(misreading_polls(sync_in, mclk), [], "the manual warns of this");
    }
}
