//! Every preset scans the test chart through a clocked sensor, by DMA and on plain pins; and a
//! sample point in the wrong place spoils it.

use anyhow::Result;
use lm981x_core::blocking::Scanner;
use lm981x_core::calibration::{Calibration, Corrector, Options, workspace_words};
use lm981x_core::{Bounded, Clocking, Hertz, Nanoseconds, Phase, PinClock, SensorPins};
use lm981x_model::{
    self as model, Bench, Document, Mclk, Pin, Rule, Scene, SensorSpec, SensorTiming, Signal,
};
use lm981x_rigs::{LineSource, LineStart, Setup, Station};
use lm981x_rigs::{lm9810, lm9811, lm9812, lm9823, test_chart};
use lm981x_tests::*;
use {lm9810_serial as c10, lm9811_spi as c11, lm9812_parallel as c12, lm9823_serial as c23};

const WIDTH: usize = 640;
const PIN_MCLK: Hertz = Hertz::mhz(1);

fn setups() -> [Setup; 2] {
    [SensorSpec::ccd(WIDTH), SensorSpec::cis(WIDTH)].map(|sensor| Setup { sensor, ..Setup::new(WIDTH) })
}

/// The PSNR of the samples that `capture` gives of every `step`th row of the chart.
fn chart_psnr(
    bench: &Bench,
    calibration: &Calibration<'_>,
    mut corrector: Corrector<'_, '_>,
    step: usize,
    mut capture: impl FnMut(&mut [u16]) -> Result<Phase>,
) -> f64 {
    let (chart, pattern, shape) = (test_chart(), calibration.key().mode().pattern, calibration.key().shape());
    bench.sensor().load(Document::new(WIDTH, 3, chart.samples.clone()).unwrap());
    let (mut line, mut squares) = (vec![0; shape.samples()], Vec::new());
    for (row, truth) in chart.rows().enumerate().step_by(step) {
        bench.sensor().look_at(Scene::Row(row));
        // This line was exposed on the row before.
        capture(&mut line).unwrap();
        for _ in pattern.phases() {
            let phase = capture(&mut line).unwrap();
            corrector.correct(phase, &mut line).unwrap();
            squares.extend(line[shape.black()..].iter().enumerate().map(|(index, sample)| {
                let column = index * WIDTH / shape.active();
                f64::from(sample.abs_diff(truth[3 * column + pattern.channel(phase, index) as usize])).powi(2)
            }));
        }
    }
    10.0 * (65535f64.powi(2) * squares.len() as f64 / squares.iter().sum::<f64>()).log10()
}

#[track_caller]
fn assert_good(bench: &Bench, calibration: &Calibration<'_>, path: &str, psnr: f64) {
    let mode = calibration.key().mode();
    let case = format!(
        "LM{} {:?}, {} samples, {path}: {psnr:.1} dB",
        mode.chip,
        mode.polarity,
        calibration.key().shape().active()
    );
    println!("{case}");
    assert!(psnr >= 40.0, "{case}");
    assert_eq!(broken(bench), [], "{case}");
}

fn calibrate_by_default(rig: &mut dyn Rig) -> Result<Calibration<'static>> {
    rig.init()?;
    let (options, workspace) = (Options::new(rig.shape()), workspace(rig));
    Ok(calibrate(rig, &options, workspace.leak())?)
}

fn scan_by_dma<F: lm981x_core::blocking::FrontEnd, S: LineSource<F>>(rig: &mut Station<F, S>)
where
    Station<F, S>: Rig,
{
    let (calibration, bench) = (calibrate_by_default(rig).unwrap(), rig.bench().clone());
    let psnr = chart_psnr(&bench, &calibration, rig.corrector(&calibration).unwrap(), 1, |line| {
        rig.board.capture(&mut rig.afe, line)
    });
    assert_good(&bench, &calibration, "DMA", psnr);
}

struct OnPins<C>(C);

impl<F, C: FnMut(LineStart<'_>, &mut F, &mut [u16]) -> Result<Phase>> LineSource<F> for OnPins<C> {
    fn capture(&mut self, start: LineStart<'_>, front_end: &mut F, line: &mut [u16]) -> Result<Phase> {
        (self.0)(start, front_end, line)
    }
}

/// Calibrates and scans through `$capture` alone. `$load` gives the chip its coefficients.
macro_rules! scan_on_pins {
    ($bench:expr, $afe:expr, $shape:expr, $capture:expr, $load:expr) => {{
        let (mut afe, options) = ($afe, Options::new($shape));
        let mut board = Setup::new(WIDTH).board($bench.clone(), OnPins($capture));
        let pattern = lm981x_core::blocking::FrontEnd::mode(&afe).pattern;
        let mut workspace = vec![0; workspace_words(pattern, $shape, options.averaging)];
        afe.init().unwrap();
        let calibration =
            afe.calibrate(&mut board, &options, &mut vec![0; $shape.samples()], &mut workspace).unwrap();
        $load(&calibration);
        let corrector = afe.corrector(&calibration).unwrap();
        let psnr = chart_psnr(&$bench, &calibration, corrector, 1, |line| board.capture(&mut afe, line));
        assert_good(&$bench, &calibration, "pins", psnr);
    }};
}

/// A bench whose MCLK and sensor clocks are the host's pins.
fn pin_bench(
    chip: impl model::Chip,
    setup: &Setup,
    pixel_rate: Hertz,
) -> (Bench, SensorPins<Pin>, PinClock<Pin, model::Delay>) {
    let bench = Bench::new(chip, setup.sensor_for_unbuffered_input(pixel_rate), Mclk::Pin);
    let [phi1, reset, transfer] = [Signal::Phi1, Signal::Rs, Signal::Tr1].map(|signal| bench.pin(signal));
    let sensor = match setup.sensor.kind {
        model::SensorKind::Ccd => SensorPins::ccd(phi1, reset, transfer, Clocking::Standard),
        model::SensorKind::Cis => SensorPins::cis(phi1, transfer),
    };
    let mclk = PinClock::new(bench.pin(Signal::Mclk), bench.delay(), PIN_MCLK);
    (bench, sensor, mclk)
}

fn lm9810_presets<C: c10::Chip>(chip: fn(model::Part) -> model::Lm9810) {
    for (setup, preset) in setups().into_iter().zip([c10::Config::ccd, c10::Config::cis]) {
        scan_by_dma(&mut lm9810::station::<C>(&setup, preset(Hertz::mhz(24))).unwrap());

        let config = preset(PIN_MCLK);
        let framing = lm9810::station::<C>(&setup, config).unwrap().board.source.framing;
        let (bench, mut sensor, mclk) = pin_bench(chip(setup.part), &setup, config.pixel_rate());
        let afe = c10::Driver::<C, _, _>::new(
            c10::Pins::new(bench.data_port(6), bench.pin(Signal::NewLine)),
            mclk,
            config,
        );
        let mut capture =
            c10::Capture::new(bench.pin(Signal::SampClk), c10::Decoder::new(&framing).unwrap()).unwrap();
        let line = |start: LineStart<'_>, afe: &mut c10::Driver<C, _, _>, samples: &mut [u16]| {
            let mut line = afe.prepare_line()?;
            start.wait();
            sensor.transfer(Nanoseconds(1_000), &mut bench.delay())?;
            capture.start()?;
            Ok(nb::block!(capture.poll_clocking(&mut line, &mut sensor, samples))?)
        };
        scan_on_pins!(bench, afe, framing.shape(), line, |_| {});
    }
}

#[test]
fn lm9810() {
    lm9810_presets::<c10::TenBit>(model::Lm9810::new);
}

#[test]
fn lm9820() {
    lm9810_presets::<c10::TwelveBit>(model::Lm9810::lm9820);
}

#[test]
fn lm9823() {
    for (setup, preset) in setups().into_iter().zip([c23::Config::ccd, c23::Config::cis]) {
        scan_by_dma(&mut lm9823::station(&setup, preset(Hertz::mhz(12))).unwrap());

        let config = preset(PIN_MCLK);
        let framing = lm9823::station(&setup, config).unwrap().board.source.framing;
        let chip = model::Lm9823::new(setup.part);
        let (bench, mut sensor, mclk) = pin_bench(chip, &setup, config.pixel_rate());
        let [sen, sclk, sdi, sdo, vsmp, clmp] =
            [Signal::Sen, Signal::Sclk, Signal::Sdi, Signal::Sdo, Signal::Vsmp, Signal::Clmp]
                .map(|pin| bench.pin(pin));
        let afe = c23::Lm9823::new(c23::Pins::new(sen, sclk, sdi, sdo), mclk, config);
        let mut capture =
            c23::Capture::new(vsmp, clmp, bench.data_port(8), c23::Decoder::new(&framing).unwrap());
        let line = |start: LineStart<'_>, afe: &mut c23::Lm9823<_, PinClock<_, _>>, samples: &mut [u16]| {
            start.wait();
            sensor.transfer(Nanoseconds(1_000), &mut bench.delay())?;
            capture.start(afe.delay_mut())?;
            Ok(nb::block!(capture.poll_clocking(afe.delay_mut(), &mut sensor, samples))?)
        };
        scan_on_pins!(bench, afe, framing.shape(), line, |_| {});
    }
}

#[test]
fn lm9811() {
    for setup in setups() {
        let config = lm9811::config(&setup);
        scan_by_dma(&mut lm9811::station(&setup, config).unwrap());

        let Station { afe, board } = lm9811::station(&setup, config).unwrap();
        let (bench, framing) = (board.bench, board.source.framing);
        bench.set_access_ns(50, 0);
        let sync = c11::SyncControl::new(bench.pin(Signal::Sync), bench.delay(), config.mclk);
        let (eoc, cclk) = (bench.pin(Signal::Eoc), bench.pin(Signal::Cclk));
        let bus = c11::RdTiedLow(bench.data_port(10), bench.coefficient_port(8));
        let mut capture =
            c11::Capture::new(sync, eoc, cclk, bus, c11::Decoder::new(&framing).unwrap(), 1_000);
        let table = std::cell::RefCell::new(vec![0; framing.coefficient_words()]);
        let line = |start: LineStart<'_>, _: &mut lm9811::Driver, samples: &mut [u16]| {
            start.wait();
            capture.start()?;
            let table = table.borrow();
            Ok(nb::block!(capture.poll(&table, samples))?)
        };
        let load =
            |calibration| c11::fill_coefficients(calibration, &framing, &mut table.borrow_mut()).unwrap();
        scan_on_pins!(bench, afe, framing.shape(), line, load);
    }
}

fn lm9812_preset(setup: &Setup, preset: fn(Hertz) -> c12::Config) {
    let station = |mclk| {
        let sync_in = |bench: &Bench| c12::SyncIn(bench.pin(Signal::Sync));
        lm9812::station_on(model::Lm9812::new(setup.part), sync_in, setup, preset(mclk)).unwrap()
    };
    scan_by_dma(&mut station(Hertz::mhz(24)));

    let Station { afe, board } = station(Hertz::mhz(4));
    let (bench, framing) = (board.bench, board.source.framing);
    bench.set_access_ns(100, 0);
    let (rd_pixel, eoc) = (bench.pin(Signal::RdPixel), bench.pin(Signal::Eoc));
    let mut capture =
        c12::Capture::new(rd_pixel, eoc, bench.delay(), c12::Decoder::new(&framing).unwrap(), 1_000);
    let line = |start: LineStart<'_>, afe: &mut lm9812::Driver<c12::SyncIn<Pin>>, samples: &mut [u16]| {
        start.wait();
        capture.start(afe.pixel_lines())?;
        afe.start()?;
        let phase = nb::block!(capture.poll(afe.pixel_lines(), samples))?;
        afe.stop()?;
        Ok(phase)
    };
    let load = |calibration| {
        let mut table = vec![0; framing.coefficient_words()];
        c12::fill_coefficients(calibration, &framing, &mut table).unwrap();
        bench.load_coefficients(model::RamWiring::TwoClocks, table);
    };
    scan_on_pins!(bench, afe, framing.shape(), line, load);
}

#[test]
fn lm9812_ccd() {
    lm9812_preset(&setups()[0], c12::Config::ccd);
}

#[test]
fn lm9812_grgb_ccd() {
    lm9812_preset(&setups()[0], c12::Config::grgb_ccd);
}

#[test]
fn lm9812_cis() {
    lm9812_preset(&setups()[1], c12::Config::cis);
}

/// Where a sample point is moved to.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Mistake {
    ReferenceInReset,
    ReferenceAfterCharge,
}

/// Calibrates, lets `spoil` move a sample point, and checks the picture before and after.
fn check_spoiled<R: Rig>(station: impl Fn() -> R, spoil: impl Fn(&mut R, Mistake)) {
    for mistake in [Mistake::ReferenceInReset, Mistake::ReferenceAfterCharge] {
        let mut rig = station();
        let (calibration, bench) = (calibrate_by_default(&mut rig).unwrap(), rig.bench().clone());
        let correctors = [(); 2].map(|()| rig.corrector(&calibration).unwrap());
        let [before, after] = correctors.map(|corrector| {
            let psnr = chart_psnr(&bench, &calibration, corrector, 24, |line| rig.capture(line));
            spoil(&mut rig, mistake);
            psnr
        });
        let case = format!("LM{} {mistake:?}: {before:.1} dB, then {after:.1} dB", rig.mode().chip);
        assert!(before >= 40.0 && after < 20.0, "{case}");
        assert!(
            mistake != Mistake::ReferenceInReset || broken(&bench).contains(&Rule::SampleNotSettled),
            "{case}"
        );
    }
}

#[test]
fn a_sample_point_in_the_reset_pulse_or_across_the_clock_edge_spoils_the_picture() {
    let setup = &setups()[0];
    // SampCLK falls 4 half MCLKs after its rise, so the sensor's clocks are moved around that.
    let move_timers = |bench: &Bench, mistake| {
        bench.set_sensor_timing(match mistake {
            Mistake::ReferenceInReset => SensorTiming { reset: 2..5, shift: 6 },
            Mistake::ReferenceAfterCharge => SensorTiming { reset: 0..1, shift: 2 },
        });
    };
    let config = lm9810::config(setup);
    check_spoiled(
        || lm9810::station::<c10::TenBit>(setup, config).unwrap(),
        |rig, mistake| move_timers(rig.bench(), mistake),
    );
    check_spoiled(
        || lm9810::station::<c10::TwelveBit>(setup, config).unwrap(),
        |rig, mistake| move_timers(rig.bench(), mistake),
    );

    let lm9823 = || {
        let mut config = lm9823::config(setup);
        config.clamp_window = c23::ClampWindow::ReferenceToSignal;
        let station = lm9823::station(setup, config).unwrap();
        station.bench().set_sensor_timing(SensorTiming { reset: 0..3, shift: 6 });
        station
    };
    check_spoiled(lm9823, |rig, mistake| {
        let mut config = *rig.afe.config();
        config.reference_delay = Bounded::nearest(if mistake == Mistake::ReferenceInReset { 1 } else { 4 });
        rig.afe.configure(&config).unwrap();
    });
    check_spoiled(
        || lm9811::station(setup, lm9811::config(setup)).unwrap(),
        |rig, mistake| {
            let mut config = *rig.afe.config();
            config.reference_position =
                Bounded::nearest(if mistake == Mistake::ReferenceInReset { 9 } else { 2 });
            rig.afe.configure(&config).unwrap();
        },
    );
    check_spoiled(
        || lm9812::station(setup, lm9812::config(setup)).unwrap(),
        |rig, mistake| {
            let mut config = *rig.afe.config();
            config.sampling.reference =
                Bounded::nearest(if mistake == Mistake::ReferenceInReset { 3 } else { 15 });
            rig.afe.configure(&config).unwrap();
        },
    );
}
