//! The LM9810 on free-running timers, and on the pins of a real HAL.

use std::cell::RefCell;
use std::ops::Range;
use std::rc::Rc;

use embedded_hal::delay::DelayNs;
use embedded_hal::digital::{ErrorType, InputPin, OutputPin};
use lm981x_model::{self as model, Bench, BusFault, Circuit, Document, Mclk, Part, Pin, Rule, Scene, Sensor};
use lm981x_model::{SensorSpec, Signal, SpiSettings};
use lm981x_tests::*;
use lm9810_serial::calibration::{Lamp, Options};
use lm9810_serial::port::{FlexPin, FlexPort, InputPort, OpenDrain, PushPull};
use lm9810_serial::*;

const MCLK: Hertz = Hertz::mhz(20);
const HALF_MCLK_NS: u32 = 25;
const PIXELS: usize = 32;
/// A line in pixel periods of 4 MCLKs: the transfer, then the burst that reads 28 dark pixels, the
/// image and the pipeline. The burst that clamps comes when the sensor has long been empty.
const TRANSFER: Range<usize> = 1..3;
const READ: Range<usize> = 4..4 + 28 + PIXELS + 9;
const CLAMP: Range<usize> = 120..160;
const LINE: usize = 200;
const LINE_NS: u32 = 8 * LINE as u32 * HALF_MCLK_NS;

/// Timers that make MCLK and the sensor's clocks without end, and SampCLK in bursts.
struct Timers {
    bench: Bench,
    halves: usize,
    /// The pixel periods of the burst that is armed, and whether it has begun.
    burst: Option<(Range<usize>, bool)>,
    /// SampCLK has no gate.
    ungated: bool,
    dma: Vec<u8>,
}

impl Timers {
    fn tick(&mut self) {
        let (period, half) = (self.halves / 8 % LINE, self.halves % 8);
        if let Some((periods, begun)) = self.burst.as_mut().filter(|_| half == 0) {
            *begun |= period == periods.start;
            if *begun && period == periods.end {
                self.burst = None;
            }
        }
        let in_burst = self.burst.as_ref().is_some_and(|&(_, begun)| begun);
        let running = period >= READ.start;
        for (signal, high) in [
            (Signal::SampClk, half >= 4 || !(in_burst || self.ungated)),
            (Signal::Mclk, half % 2 == 1),
            (Signal::Rs, running && half == 4),
            (Signal::Phi1, if running { half < 4 } else { period < TRANSFER.end }),
            (Signal::Tr1, TRANSFER.contains(&period)),
        ] {
            self.bench.pin(signal).set_state(high.into()).unwrap();
        }
        self.bench.delay().delay_ns(HALF_MCLK_NS);
        if in_burst && half % 2 == 1 && !self.bench.is_high(Signal::NewLine) {
            self.dma.push(self.bench.data_port(6).read().unwrap() as u8);
        }
        self.halves += 1;
    }
}

/// The firmware's view of the timers. They run while it waits.
#[derive(Clone)]
struct Firmware(Rc<RefCell<Timers>>);

impl DelayNs for Firmware {
    fn delay_ns(&mut self, ns: u32) {
        (0..ns.div_ceil(HALF_MCLK_NS)).for_each(|_| self.0.borrow_mut().tick());
    }
}

type Afe = Lm9810<Pins<model::Port, Pin>, Firmware>;

impl Firmware {
    fn boot(color: ColorMode, ungated: bool) -> (Self, Afe, Bench) {
        let mut spec = SensorSpec::ccd(PIXELS);
        spec.outputs = lm981x_rigs::lm9810::outputs_for(color);
        let circuit = Circuit::ccd(LINE_NS.into());
        let bench = Bench::new(model::Lm9810::new(Part::Typical), Sensor::clocked(spec, circuit), Mclk::Pin);
        bench.set_access_ns(0, 0);
        let firmware = Self(Rc::new(RefCell::new(Timers {
            bench: bench.clone(),
            halves: 0,
            burst: None,
            ungated,
            dma: Vec::new(),
        })));
        let mut config = Config::ccd(MCLK);
        config.color = color;
        let mut afe =
            Lm9810::new(Pins::new(bench.data_port(3), bench.pin(Signal::NewLine)), firmware.clone(), config);
        afe.init().unwrap();
        (firmware, afe, bench)
    }

    /// Arms a burst, and waits for its end and then for as long as software might take.
    fn run_burst(&mut self, periods: Range<usize>) -> Vec<u8> {
        self.0.borrow_mut().burst = Some((periods, false));
        while self.0.borrow().burst.is_some() {
            self.0.borrow_mut().tick();
        }
        let lines = self.0.borrow().halves / (8 * LINE);
        self.delay_ns(HALF_MCLK_NS * (lines * 7 % 61) as u32);
        std::mem::take(&mut self.0.borrow_mut().dma)
    }
}

impl Scanner<Afe> for Firmware {
    type Error = anyhow::Error;

    fn set_lamp(&mut self, lamp: Lamp) -> anyhow::Result<()> {
        self.0.borrow().bench.sensor().set_lamp(lamp == Lamp::On);
        Ok(())
    }

    fn capture(&mut self, afe: &mut Afe, samples: &mut [u16]) -> anyhow::Result<Phase> {
        let mut framing = Framing::new(afe.config(), LineShape::new(PIXELS), WordRate::PerMclk);
        framing.latency += 28 * 4;
        // A whole line goes by unread, so that the next one has only the present light.
        self.delay_ns(LINE_NS);
        let mut line = afe.prepare_line()?;
        self.0.borrow().bench.sensor().select_mosaic_row(line.phase() as usize);
        self.run_burst(CLAMP);
        line.open()?;
        let words = self.run_burst(READ);
        line.close()?;
        let mut decoder = Decoder::<TenBit>::new(&framing)?;
        decoder.feed(&words, samples)?;
        decoder.finish()?;
        Ok(line.phase())
    }
}

#[test]
fn samp_clk_in_bursts_scans_while_every_other_clock_runs_freely() {
    for color in [ColorMode::LineRate, ColorMode::GreenStripe] {
        let (mut firmware, mut afe, bench) = Firmware::boot(color, false);
        let (mut line, mut workspace) = ([0; PIXELS], [0; 6 * PIXELS]);
        let calibration = afe
            .calibrate(&mut firmware, &Options::new(LineShape::new(PIXELS)), &mut line, &mut workspace)
            .unwrap();
        let page = (0..3 * PIXELS).map(|at| (65535.0 * comb(at % 3, at / 3)) as u16);
        bench.sensor().load(Document::new(PIXELS, 3, page.collect()).unwrap());
        bench.sensor().look_at(Scene::Row(0));
        for _ in 0..6 {
            let phase = firmware.capture(&mut afe, &mut line).unwrap();
            afe.corrector(&calibration).unwrap().correct(phase, &mut line).unwrap();
            for (column, &sample) in line.iter().enumerate() {
                let wanted = comb(afe.pattern().channel(phase, column) as usize, column);
                assert!((f64::from(sample) / 65535.0 - wanted).abs() < 0.01, "{line:?}");
            }
        }
        assert_clean(&bench);
    }
}

#[test]
fn a_samp_clk_that_runs_freely_breaks_t_scnl_in_three_phases_of_four_and_clamps_on_the_image() {
    let too_soon = [0, 1, 2, 3].map(|mclks| {
        let (mut firmware, mut afe, bench) = Firmware::boot(ColorMode::LineRate, true);
        let mut line = afe.prepare_line().unwrap();
        firmware.delay_ns(HALF_MCLK_NS * (2 * mclks + 1));
        line.open().and_then(|()| line.close()).unwrap();
        let too_soon = broken(&bench).contains(&Rule::SampClkToNewLine);
        firmware.delay_ns(LINE_NS);
        assert!(broken(&bench).contains(&Rule::ClampOnImage));
        too_soon
    });
    assert!(too_soon.iter().filter(|&&broke| broke).count() == 3, "{too_soon:?}");
}

fn ideal_bench(mclk: Mclk) -> Bench {
    Bench::new(model::Lm9810::new(Part::Typical), Sensor::new(SensorSpec::ccd(4)), mclk)
}

fn rules_broken_by_a_line_on<P: FlexPin<Error = BusFault>>(pin: impl Fn(Pin) -> P) -> Vec<Rule> {
    let bench = ideal_bench(Mclk::Oscillator(MCLK.0));
    let port = FlexPort::new([0, 1, 2].map(|line| pin(bench.pin(Signal::D(line)))));
    let mut afe = Lm9810::new(Pins::new(port, bench.pin(Signal::NewLine)), bench.delay(), Config::ccd(MCLK));
    afe.init().and_then(|()| afe.prepare_line()?.open()).unwrap();
    afe.set_gain(Channel::Red, Pga::MIN).unwrap();
    assert_eq!(bench.registers()[4], 0);
    broken(&bench)
}

/// A HAL's pin that refuses a level while it is an input, as stm32f4xx-hal's `DynamicPin` does.
struct Dynamic {
    pin: Pin,
    is_output: bool,
}

impl ErrorType for Dynamic {
    type Error = BusFault;
}

impl InputPin for Dynamic {
    fn is_high(&mut self) -> Result<bool, BusFault> {
        self.pin.is_high()
    }

    fn is_low(&mut self) -> Result<bool, BusFault> {
        self.pin.is_low()
    }
}

impl OutputPin for Dynamic {
    fn set_low(&mut self) -> Result<(), BusFault> {
        if self.is_output { self.pin.set_low() } else { Err(BusFault) }
    }

    fn set_high(&mut self) -> Result<(), BusFault> {
        if self.is_output { self.pin.set_high() } else { Err(BusFault) }
    }
}

#[test]
fn push_pull_pins_keep_latch_low_and_open_drain_ones_do_not() {
    let push_pull = |pin| {
        let to_output = |dynamic: &mut Dynamic, level| {
            dynamic.is_output = true;
            dynamic.pin.set_state(level).and_then(|()| dynamic.pin.make_output())
        };
        let to_input = |dynamic: &mut Dynamic| {
            dynamic.is_output = false;
            dynamic.pin.make_input()
        };
        PushPull::new(Dynamic { pin, is_output: false }, to_output, to_input)
    };
    assert_eq!(rules_broken_by_a_line_on(push_pull), []);
    assert!(rules_broken_by_a_line_on(OpenDrain).contains(&Rule::LatchTime));
}

#[test]
fn spi_flushes_before_latch_moves_and_needs_an_mclk_of_its_own() {
    let rules_with = |mclk: Mclk| {
        let (bench, mut settings) = (ideal_bench(mclk), SpiSettings::new(4_000_000));
        settings.returns_early = true;
        let [latch, disable, new_line] =
            [Signal::D(1), Signal::BufferDisable, Signal::NewLine].map(|pin| bench.pin(pin));
        let (spi, config) = (Spi::new(bench.spi_bus(settings), latch, disable, new_line), Config::ccd(MCLK));
        match mclk {
            Mclk::Pin => {
                Lm9810::new(spi, PinClock::new(bench.pin(Signal::Mclk), bench.delay(), MCLK), config).init()
            }
            _ => Lm9810::new(spi, bench.delay(), config).init(),
        }
        .unwrap();
        broken(&bench)
    };
    assert_eq!([Mclk::Oscillator(MCLK.0), Mclk::Pin].map(rules_with), [vec![], vec![Rule::SclkTooFast]]);
}
