//! Each set-up, hold, width and turn-off time of the four AC tables fires 1 ns short of its limit,
//! and not at it. `model_rules` has the limits that are counted in clock periods.

use embedded_hal::digital::InputPin;
use embedded_hal::spi::SpiBus;
use lm981x_core::port::{BidirectionalPort, InputPort, OutputPort};
use lm981x_model::Rule::{self, *};
use lm981x_model::Signal::{self, *};
use lm981x_model::{Bench, Edge, Mclk, SpiSettings};
use lm981x_rigs::ChipName::{self, *};
use lm981x_rigs::{Setup, lm9812};
use lm981x_tests::{broken, ready};
use lm9812_parallel::Transport;

use crate::model_rules::{pick, set, wait};

/// One thing that a host does.
#[derive(Debug, Clone, Copy)]
enum Step {
    High(Signal),
    Low(Signal),
    Wait(u32),
    /// Waits the time under test.
    Gap,
    Read(Signal),
    /// Lets the chip run to this edge of EOC.
    UntilEoc(Edge),
    /// Writes an LM9811's or LM9812's register.
    Register(u8, u8),
    ReleaseData,
}
use Step::*;

fn run(chip: ChipName, steps: &[Step], gap_ns: u32) -> Vec<(Rule, Option<&'static str>)> {
    let rig = ready(chip, &Setup::ideal(8));
    let bench = rig.bench();
    bench.hold(Rd, None);
    bench.set_access_ns(0, 0);
    wait(bench, 2_000);
    for &step in steps {
        match step {
            High(signal) => set(bench, signal, true),
            Low(signal) => set(bench, signal, false),
            Wait(ns) => wait(bench, ns),
            Gap => wait(bench, gap_ns),
            Read(signal) => _ = bench.pin(signal).is_high().unwrap(),
            UntilEoc(edge) => _ = bench.stream_on_eoc(edge, 1),
            Register(address, value) => write_register(chip, bench, address, value),
            ReleaseData => bench.data_port(10).release().unwrap(),
        }
    }
    bench.take_violations().into_iter().map(|violation| (violation.rule, violation.limit)).collect()
}

fn write_register(chip: ChipName, bench: &Bench, address: u8, value: u8) {
    if chip == Lm9812 {
        return [address, value].into_iter().for_each(|byte| lm9812::bus(bench).strobe_write(byte).unwrap());
    }
    let mut device = bench.spi_device(SpiSettings::new(1_000_000), Some(Cs));
    embedded_hal::spi::SpiDevice::write(&mut device, &[2 * address, value].map(u8::reverse_bits)).unwrap();
}

/// `steps` break `limit` alone with a gap of `bad_ns`, and nothing with one of `good_ns`.
#[track_caller]
fn between(chip: ChipName, limit: (Rule, Option<&'static str>), bad_ns: u32, good_ns: u32, steps: &[Step]) {
    assert_eq!(run(chip, steps, bad_ns), [limit]);
    assert_eq!(run(chip, steps, good_ns), [], "{limit:?}");
}

#[track_caller]
fn at_least(chip: ChipName, rule: Rule, symbol: &'static str, ns: u32, steps: &[Step]) {
    between(chip, (rule, Some(symbol)), ns - 1, ns, steps);
}

#[test]
fn every_chip_s_mclk_has_a_highest_frequency_and_a_duty_cycle() {
    // 40% of the shortest period.
    for (chip, mhz, half_ns) in [(Lm9810, 24, 17), (Lm9811, 20, 20), (Lm9812, 24, 17), (Lm9823, 12, 34)] {
        between(
            chip,
            (MclkFrequency, None),
            half_ns - 1,
            half_ns,
            &[High(Signal::Mclk), Gap, Low(Signal::Mclk)],
        );
        let rig = ready(chip, &Setup::ideal(8));
        rig.bench().set_mclk(Mclk::Oscillator(mhz * 1_010_000));
        assert_eq!(broken(rig.bench()), [MclkFrequency]);
    }
    let rig = ready(Lm9812, &Setup::ideal(8));
    rig.bench().set_mclk(Mclk::Oscillator(3_960_000));
    assert_eq!(broken(rig.bench()), [MclkFrequency]);
}

#[test]
fn lm9823() {
    let mclk = Signal::Mclk;
    at_least(Lm9823, SetupTime, "t_SSU", 1, &[Low(Sen), Wait(200), High(Sdi), Gap, High(Sclk)]);
    at_least(Lm9823, HoldTime, "t_SH", 3, &[Low(Sen), Wait(200), High(Sclk), Gap, High(Sdi)]);
    at_least(
        Lm9823,
        DataNotReady,
        "t_SDDO",
        20,
        &[Low(Sen), Wait(200), High(Sclk), Wait(50), Low(Sclk), Gap, Read(Sdo)],
    );
    at_least(Lm9823, SetupTime, "t_VSU", 1, &[High(Vsmp), Gap, High(mclk)]);
    at_least(Lm9823, HoldTime, "t_VH", 3, &[High(mclk), Gap, High(Vsmp)]);
    at_least(Lm9823, SetupTime, "t_CSU", 1, &[High(Clmp), Gap, High(mclk)]);
    at_least(Lm9823, HoldTime, "t_CH", 3, &[High(mclk), Gap, High(Clmp)]);
}

#[test]
fn the_lm9823_s_assumed_waits() {
    for breaks in [true, false] {
        let rig = ready(Lm9823, &Setup::ideal(8));
        let bench = rig.bench();
        let mut device = bench.spi_device(SpiSettings::new(12_000_000), Some(Sen));
        let mut send = |frame: [u8; 2], then_ns| {
            embedded_hal::spi::SpiDevice::write(&mut device, &frame).unwrap();
            wait(bench, then_ns);
        };
        // A neighbour on the bus starts to clock.
        send([0, 0x21], pick(breaks, 82, 84));
        [true, false].into_iter().for_each(|high| set(bench, Sclk, high));
        wait(bench, 250);
        // The stream's first VSMP comes after 1.4 µs.
        send([0, 0x20], pick(breaks, 48_000, 48_700));
        bench.stream_lm9823(6, 0..0, 1);
        assert_eq!(broken(bench), pick(breaks, vec![SenGuard, NotAwake], vec![]));
    }
}

#[test]
fn lm9810() {
    let (sdi, latch, sclk, mclk) = (D(0), D(1), D(2), Signal::Mclk);
    let nine_bits = [Low(sclk), Wait(50), High(sclk), Wait(50)].repeat(9);
    let after_bits = |steps: &[Step]| [&nine_bits[..nine_bits.len() - 1], steps].concat();
    // t_DSU is 0 ns, so data that comes late breaks the hold time.
    at_least(Lm9810, HoldTime, "t_DH", 3, &[High(sclk), Gap, High(sdi)]);
    at_least(Lm9810, HoldTime, "t_SCLKLA", 3, &after_bits(&[Gap, High(latch)]));
    at_least(
        Lm9810,
        SetupTime,
        "t_LASCLK",
        3,
        &after_bits(&[Wait(50), Low(sclk), High(latch), Gap, High(sclk)]),
    );
    at_least(Lm9810, SetupTime, "t_SampSU", 4, &[High(SampClk), Wait(50), Low(SampClk), Gap, High(mclk)]);
    between(
        Lm9810,
        (SampClkTiming, None),
        49,
        50,
        &[High(SampClk), Wait(50), Low(SampClk), Gap, High(SampClk)],
    );
    at_least(
        Lm9810,
        BusTurnaround,
        "turn-off",
        83,
        &[ReleaseData, Low(NewLine), High(NewLine), Gap, Low(sdi)],
    );
    let new_word = [
        ReleaseData,
        Low(NewLine),
        High(SampClk),
        Wait(50),
        Low(SampClk),
        Wait(20),
        High(mclk),
        Wait(21),
        Low(mclk),
        Gap,
        Read(sdi),
    ];
    at_least(Lm9810, DataNotReady, "t_DDO", 40, &new_word);
    // t_HDO: the word before stays for 15 ns.
    between(Lm9810, (DataNotReady, Some("t_DDO")), 15, 14, &new_word);
}

#[test]
fn lm9811() {
    let in_line = |steps: &[Step]| [&[High(Sync), UntilEoc(Edge::Falling)], steps].concat();
    at_least(Lm9811, SetupTime, "t_SDI", 10, &[Low(Cs), Wait(50), High(Sdi), Gap, High(Sclk)]);
    at_least(Lm9811, HoldTime, "t_HDI", 15, &[Low(Cs), Wait(50), High(Sclk), Gap, High(Sdi)]);
    at_least(Lm9811, SetupTime, "t_SETUP", 10, &[Low(Cs), Gap, High(Sclk)]);
    at_least(
        Lm9811,
        HoldTime,
        "t_DELAY",
        10,
        &[Low(Cs), Wait(50), High(Sclk), Wait(50), Low(Sclk), Gap, High(Cs)],
    );
    at_least(Lm9811, PulseWidth, "SCLK duty cycle", 50, &[Low(Cs), Wait(50), High(Sclk), Gap, Low(Sclk)]);
    at_least(Lm9811, SetupTime, "t_A", 10, &[High(Sync), Gap, High(Signal::Mclk)]);
    at_least(Lm9811, DataNotReady, "t_DACC", 30, &in_line(&[Low(Rd), Gap, Read(D(0))]));
    at_least(Lm9811, BusTurnaround, "t_D1H", 15, &[Low(Rd), High(Rd), Gap, Low(D(0))]);
    // t_DATAVALID is 6 MCLKs, at 12 MHz.
    between(Lm9811, (DataExpired, None), 501, 499, &in_line(&[Low(Rd), Gap, Read(D(0))]));

    // A control byte of ones reads register 7.
    let reading = |steps: &[Step]| {
        [&[Low(Cs), High(Sdi)], &[Wait(70), High(Sclk), Wait(70), Low(Sclk)].repeat(8)[..], steps].concat()
    };
    at_least(Lm9811, DataNotReady, "t_DDO", 55, &reading(&[Gap, Read(Sdo)]));
    at_least(Lm9811, BusTurnaround, "t_S1H", 50, &reading(&[Wait(70), High(Cs), Gap, Low(Sdo)]));

    // CCLK rises 167 ns after EOC does. t_CDHOLD is 0 ns, so a code that goes early breaks the set-up.
    let code = [Register(6, 0x80), High(Sync), UntilEoc(Edge::Rising), Gap, High(Cd(0)), Wait(100)];
    between(Lm9811, (SetupTime, Some("t_CDSETUP")), 147, 146, &code);
}

#[test]
fn lm9812_register_bus() {
    // t_WR HOLD is 0 ns, so data that goes early breaks the set-up.
    at_least(Lm9812, SetupTime, "t_WR SETUP", 5, &[Low(Cs), Low(Wr), Wait(50), High(D(0)), Gap, High(Wr)]);
    at_least(Lm9812, PulseWidth, "strobe", 41, &[Low(Cs), Low(Wr), Gap, High(Wr)]);
    at_least(Lm9812, PulseWidth, "strobe", 41, &[Low(Cs), Low(Wr), Wait(50), High(Wr), Gap, Low(Rd)]);
    at_least(Lm9812, DataNotReady, "t_DACC", 41, &[Low(Cs), Low(Rd), Gap, Read(D(0))]);
    at_least(Lm9812, BusTurnaround, "t_D1H", 20, &[Low(Cs), Low(Rd), Wait(50), High(Rd), Gap, Low(D(0))]);
    assert_eq!(run(Lm9812, &[Low(Wr), Low(Cs)], 0), [(SetupTime, Some("t_CS SETUP"))]);
    assert_eq!(run(Lm9812, &[Low(Cs), Low(Wr), Wait(50), High(Cs)], 0), [(HoldTime, Some("t_CS HOLD"))]);
    assert_eq!(run(Lm9812, &[Low(Cs), Low(Wr), Wait(50), High(Wr), High(Cs)], 0), []);
}

#[test]
fn lm9812_pixel_and_coefficient_buses() {
    // Each begins as EOC rises, 85 ns before it falls and 167 ns before it rises again.
    let with = |register_9, steps: &[Step]| {
        [&[Register(9, register_9), High(RunStop), UntilEoc(Edge::Rising)], steps].concat()
    };
    let (own_clocks, external, external_on_one_bus) = (0x80, 0x00, 0x10);
    // The data comes at 83 ns, and t_DATA VALID is 147 ns.
    between(Lm9812, (DataExpired, None), 231, 229, &with(own_clocks, &[Low(RdPixel), Gap, Read(D(0))]));
    // GCLK rises at 83 ns. t_HOLD (OUT) is 0 ns.
    between(
        Lm9812,
        (SetupTime, Some("t_SETUP (OUT)")),
        64,
        63,
        &with(own_clocks, &[Gap, High(Cd(0)), Wait(30)]),
    );
    at_least(
        Lm9812,
        SetupTime,
        "t_SETUP (IN)",
        5,
        &with(external, &[Low(Gclk), High(Cd(0)), Gap, High(Gclk)]),
    );
    at_least(Lm9812, HoldTime, "t_HOLD (IN)", 5, &with(external, &[Low(Gclk), High(Gclk), Gap, High(Cd(0))]));

    for (register_9, clock, symbol, too_late, last, too_early, first) in [
        // 40 ns to 3 MCLKs before EOC's fall; the same before its rise; 82 ns to 4 MCLKs before its fall.
        (external, Gclk, "t_GCLK-EOC", 46, 45, 126, 128),
        (external, Oclk, "t_OCLK-EOC 2", 127, 126, 41, 42),
        (external_on_one_bus, Oclk, "t_OCLK-EOC 1", 4, 3, 85, 86),
    ] {
        let steps = with(register_9, &[Low(clock), Gap, High(clock), Wait(200)]);
        between(Lm9812, (CoefficientClockPhase, Some(symbol)), too_late, last, &steps);
        between(Lm9812, (CoefficientClockPhase, Some(symbol)), too_early, first, &steps);
    }
}

#[test]
fn a_pin_that_moves_before_flush_cuts_a_frame_short() {
    for flushes in [false, true] {
        let rig = ready(Lm9823, &Setup::ideal(8));
        let mut settings = SpiSettings::new(1_000_000);
        settings.returns_early = true;
        let mut bus = rig.bench().spi_bus(settings);
        set(rig.bench(), Sen, false);
        bus.write(&[5, 16]).unwrap();
        if flushes {
            bus.flush().unwrap();
        }
        set(rig.bench(), Sen, true);
        assert_eq!(
            (rig.bench().registers()[5] == 16, broken(rig.bench()).contains(&ShortFrame)),
            (flushes, !flushes)
        );
    }
}

#[test]
fn the_lm9810_s_bus_shows_the_earlier_word_during_its_hold_time() {
    let rig = ready(Lm9810, &Setup::ideal(8));
    let (bench, mut port) = (rig.bench(), rig.bench().data_port(6));
    port.write(0).and_then(|()| port.release()).unwrap();
    wait(bench, 1_000);
    for (signal, high) in [(NewLine, false), (SampClk, true), (SampClk, false), (Signal::Mclk, true)] {
        set(bench, signal, high);
        wait(bench, 50);
    }
    let before = port.read().unwrap();
    set(bench, Signal::Mclk, false);
    let held = port.read().unwrap();
    wait(bench, 40);
    assert!(held == before && port.read().unwrap() != before);
}
