//! The clocked sensor's physics, seen through an LM9823.

use embedded_hal::delay::DelayNs;
use lm981x_model::{self as model, Bench, Circuit, Document, Mclk, Part, Rule, Scene, Sensor, Shifting};
use lm981x_model::{SensorSpec, SensorTiming, Signal, SpiSettings};
use lm981x_tests::*;
use lm9823_serial::*;

const MCLK: Hertz = Hertz::mhz(12);
const PIXELS: usize = 100;
const EXPOSURE_NS: u64 = 100_000;
const WHITE_VOLTS: f64 = 0.5;
/// The electrical table's typical C, in 16-bit codes.
const CODES_PER_VOLT: f64 = 16.0 * 2107.0;
/// Equation 4 at no input and an offset of 10 steps, with CDS on and off.
const ZERO_CODES: [f64; 2] = [16.0 * (17.3 + 189.0 - 40.0 - 38.0), 16.0 * (27.0 + 189.0 - 40.0 - 38.0)];

fn flawless(mut spec: SensorSpec) -> SensorSpec {
    (spec.white_volts, spec.fall_off, spec.gain_variation) = ([WHITE_VOLTS; 3], 0.0, 0.0);
    (spec.dark, spec.dark_variation, spec.read_noise, spec.shot_noise) = (0.0, 0.0, 0.0, 0.0);
    spec
}

/// Green in /6, on a chip without noise.
struct Scope {
    bench: Bench,
    config: Config,
    /// The pixels to clamp on, of the 28 dark ones.
    clamped: std::ops::Range<usize>,
}

impl Scope {
    fn new(spec: SensorSpec, circuit: Circuit, mut config: Config) -> Self {
        let mut chip = model::Lm9823::new(Part::Typical);
        chip.noise = 0.0;
        let bench = Bench::new(chip, Sensor::clocked(flawless(spec), circuit), Mclk::Oscillator(MCLK.0));
        (config.divider, config.color) = (Divider::By6, ColorMode::Mono(Channel::Green));
        config.offsets = Rgb::splat(Offset::new(10).unwrap());
        let spi = Spi::new(bench.spi_device(SpiSettings::new(1_000_000), Some(Signal::Sen)));
        Lm9823::new(spi, bench.delay(), config).init().unwrap();
        Self { bench, config, clamped: 4..28 }
    }

    /// A CCD that has been running for long enough.
    fn ccd(adjust: impl FnOnce(&mut Circuit, &mut Config)) -> Self {
        let (mut circuit, mut config) = (Circuit::ccd(EXPOSURE_NS), Config::ccd(MCLK));
        circuit.coupling_farads = 470e-12;
        adjust(&mut circuit, &mut config);
        let scope = Self::new(SensorSpec::ccd(PIXELS), circuit, config);
        (0..40).for_each(|_| _ = scope.line());
        scope
    }

    fn cis(adjust: impl FnOnce(&mut Circuit)) -> Self {
        let mut circuit = Circuit::cis(EXPOSURE_NS);
        adjust(&mut circuit);
        Self::new(SensorSpec::cis(PIXELS), circuit, Config::cis(MCLK))
    }

    /// The volts of the first `pixels` image pixels. The line takes one exposure in all.
    fn read(&self, pixels: usize) -> Vec<f64> {
        let mut framing = Framing::new(&self.config, LineShape::new(pixels));
        framing.dummy_pixels = 28;
        let (due, mut line) = (self.bench.now_ns() + EXPOSURE_NS, vec![0; pixels]);
        let bytes = self.bench.stream_lm9823(6, self.clamped.clone(), framing.bus_words());
        Decoder::new(&framing).unwrap().feed(&bytes, &mut line).unwrap();
        self.bench.advance_ps(1_000 * (due - self.bench.now_ns()));
        let zero = ZERO_CODES[usize::from(self.config.sampling == Sampling::SingleEnded)];
        line.into_iter().map(|code| (f64::from(code) - zero) / CODES_PER_VOLT).collect()
    }

    fn line(&self) -> Vec<f64> {
        self.read(PIXELS)
    }

    fn level(&self) -> f64 {
        mean_and_variation(&self.line()).0
    }
}

#[track_caller]
fn assert_near(found: f64, wanted: f64, within: f64) {
    assert!((found - wanted).abs() <= within, "{found}, not {wanted}");
}

#[test]
fn a_line_shows_the_light_of_the_interval_before_it() {
    let scope = Scope::ccd(|_, _| {});
    scope.bench.sensor().set_lamp(false);
    assert_near(scope.level(), WHITE_VOLTS, 0.001);
    assert_near(scope.level(), 0.0, 0.001);

    scope.bench.sensor().set_lamp(true);
    scope.bench.delay().delay_us(50);
    scope.bench.sensor().load(Document::sheet(0.2));
    scope.bench.sensor().look_at(Scene::Row(0));
    scope.bench.delay().delay_us(50);
    assert_near(scope.level(), WHITE_VOLTS * (0.5 + 0.5 * 0.2), 0.001);
    assert_clean(&scope.bench);
}

#[test]
fn the_first_line_after_a_pause_is_overexposed_up_to_the_full_well() {
    let scope = Scope::ccd(|circuit, _| circuit.full_well_volts = 1.5);
    for (pause_us, volts) in [(100, 2.0 * WHITE_VOLTS), (0, WHITE_VOLTS), (5_000, 1.5), (0, WHITE_VOLTS)] {
        scope.bench.delay().delay_us(pause_us);
        assert_near(scope.level(), volts, 0.002);
    }
}

#[test]
fn charge_that_was_not_clocked_out_adds_to_the_next_line() {
    let scope = Scope::ccd(|_, _| {});
    scope.read(20);
    let line = scope.line();
    assert!(line[0] > 1.9 * WHITE_VOLTS && line[99] < 1.1 * WHITE_VOLTS, "{line:?}");
}

#[test]
fn cds_removes_the_noise_that_a_reset_leaves() {
    let noise = |sampling| {
        let scope = Scope::ccd(|circuit, config| {
            circuit.coupling_farads = 0.02e-6;
            (circuit.reset_noise, config.sampling, config.clamp_window) =
                (0.01, sampling, ClampWindow::ReferenceToSignal);
        });
        mean_and_variation(&scope.line()).1
    };
    assert!(noise(Sampling::Correlated) < 0.0001);
    assert_near(noise(Sampling::SingleEnded), 0.01, 0.003);
}

#[test]
fn an_output_that_is_sampled_before_it_settles_reads_low() {
    // The signal is sampled one MCLK after the charge comes, which here is one time constant.
    let scope = Scope::ccd(|circuit, _| {
        (circuit.settling_ns, circuit.feedthrough_volts, circuit.reset_noise) =
            (83.33 * 1000f64.ln(), 0.0, 0.0);
    });
    // It then falls back for two time constants to the reference, and for five to the next charge.
    let e = std::f64::consts::E;
    let signal = WHITE_VOLTS * (1.0 - 1.0 / e) / (1.0 - e.powi(-6));
    assert_near(scope.level(), signal * (1.0 - e.powi(-2)), 0.001);
    assert_eq!(broken(&scope.bench), [Rule::SampleNotSettled]);
}

#[test]
fn each_readout_follows_its_own_clock() {
    assert_near(Scope::ccd(|circuit, _| circuit.shifting = Shifting::EvenOdd).level(), WHITE_VOLTS, 0.001);
    let inverted = Scope::ccd(|circuit, _| circuit.inverted = vec![Signal::Phi1, Signal::Rs, Signal::Tr1]);
    assert_near(inverted.level(), WHITE_VOLTS, 0.001);
    inverted.bench.hold(Signal::Phi1, Some(true));
    assert_near(inverted.level(), 0.0, 0.001);
}

#[test]
fn the_clamp_may_not_close_on_a_reset_pulse_or_on_light() {
    let scope = Scope::ccd(|_, _| {});
    scope.bench.set_sensor_timing(SensorTiming { reset: 0..3, shift: 10 });
    scope.line();
    assert_eq!(broken(&scope.bench), [Rule::ClampOnReset]);

    let mut scope = Scope::ccd(|_, config| config.clamp_window = ClampWindow::ReferenceToSignal);
    assert_eq!(scope.bench.sensor().clamped_elements(), (4..28).collect::<Vec<_>>());
    assert_clean(&scope.bench);
    scope.clamped = 4..29;
    scope.line();
    assert_eq!(broken(&scope.bench), [Rule::ClampOnImage]);
}

#[test]
fn the_capacitor_charges_only_while_it_is_clamped() {
    // §6.1.2's 5.4 µF through the switch's 50 Ω, for 24 MCLKs a line: 135 lines.
    let mut scope = Scope::cis(|circuit| (circuit.rest_volts, circuit.output_ohms) = (2.0, 0.0));
    scope.bench.sensor().set_lamp(false);
    scope.clamped = 0..0;
    scope.line();
    (0..20).for_each(|_| assert_near(scope.level(), 2.0 - 1.5, 0.002));
    scope.clamped = 4..28;
    let levels: Vec<_> = (0..135).map(|_| scope.level()).collect();
    assert_near(levels[134], 0.5 / std::f64::consts::E, 0.003);
}

#[test]
fn the_capacitor_droops_by_the_charge_that_each_sample_takes() {
    // Equation 9: 2 pF of the signal's volts for each pixel.
    let scope = Scope::cis(|circuit| circuit.coupling_farads = 4e-9);
    let [.., line] = [(); 4].map(|()| scope.line());
    assert_near(line[0], WHITE_VOLTS, 0.001);
    assert_near(line[99], WHITE_VOLTS * (1.0 - 2e-12 / 4e-9f64).powi(99), 0.001);
}

#[test]
fn a_ccd_that_is_never_clamped_drifts_out_of_the_chip_s_range() {
    let mut scope = Scope::ccd(|_, _| {});
    scope.clamped = 0..0;
    assert_near(scope.level(), WHITE_VOLTS, 0.001);
    // 20 nA takes 470 pF from 3.5 V to ground in 82 ms.
    scope.bench.delay().delay_ms(82);
    scope.line();
    assert_near(scope.level(), 0.0, 0.01);
}

#[test]
fn with_cds_on_a_sensor_must_be_clocked_within_the_pixel() {
    let page = [0u16, 0, 60_000, 60_000, 60_000, 30_000, 30_000, 0];
    let scan = |divider: Divider, within: bool| {
        let mut circuit = Circuit::ccd(1_000_000);
        circuit.coupling_farads = 470e-12;
        let sensor = Sensor::clocked(flawless(SensorSpec::ccd(8)), circuit);
        let bench = Bench::new(model::Lm9823::new(Part::Typical), sensor, Mclk::Pin);
        bench.sensor().load(Document::new(8, 1, page.to_vec()).unwrap());
        bench.sensor().look_at(Scene::Row(0));
        let mut config = Config::ccd(Hertz::mhz(1));
        (config.divider, config.color, config.offsets) =
            (divider, ColorMode::Mono(Channel::Green), Rgb::splat(Offset::new(10).unwrap()));
        config.reference_delay = ReferenceDelay::nearest(divider as u32 / 2);
        config.clamp_window = ClampWindow::ReferenceToSignal;
        let [sen, sclk, sdi, vsmp, clmp, phi1, rs, tr] = [
            Signal::Sen,
            Signal::Sclk,
            Signal::Sdi,
            Signal::Vsmp,
            Signal::Clmp,
            Signal::Phi1,
            Signal::Rs,
            Signal::Tr1,
        ]
        .map(|signal| bench.pin(signal));
        let mclk = PinClock::new(bench.pin(Signal::Mclk), bench.delay(), config.mclk);
        let mut afe = Lm9823::new(Pins::write_only(sen, sclk, sdi), mclk, config);
        afe.init().unwrap();
        let mut framing = Framing::new(&config, LineShape::new(8));
        (framing.dummy_pixels, framing.clamped_pixels) = (4, 24);
        let mut capture = Capture::new(vsmp, clmp, bench.data_port(8), Decoder::new(&framing).unwrap());
        let (mut sensor, mut line) = (SensorPins::ccd(phi1, rs, tr, Clocking::Standard), [0; 8]);
        // The second line has had one exposure.
        let start_ns = bench.now_ns();
        for start_ns in [start_ns, start_ns + lm981x_rigs::line_time_ns(&bench)] {
            bench.wait_until(start_ns);
            sensor.transfer(Nanoseconds(1_000), &mut bench.delay()).unwrap();
            capture.start(afe.delay_mut()).unwrap();
            nb::block!(if within {
                capture.poll_clocking(afe.delay_mut(), &mut sensor, &mut line)
            } else {
                let steps = [PixelStep::Reset, PixelStep::Release, PixelStep::Shift];
                steps.into_iter().try_for_each(|step| sensor.step(step)).unwrap();
                capture.poll(afe.delay_mut(), &mut line)
            })
            .unwrap();
        }
        let volts = line.map(|code| (f64::from(code) - ZERO_CODES[0]) / CODES_PER_VOLT);
        volts
            .iter()
            .zip(page)
            .all(|(volts, level)| (volts - WHITE_VOLTS * f64::from(level) / 65535.0).abs() < 0.003)
    };
    for divider in [Divider::By2, Divider::By3, Divider::By6, Divider::By8] {
        assert_eq!([true, false].map(|within| scan(divider, within)), [true, false], "{divider:?}");
    }
}
