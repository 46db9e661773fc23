//! Each of the model's rule checkers fires on traffic that breaks its rule, and not on the same
//! traffic just inside it.

use embedded_hal::delay::DelayNs;
use embedded_hal::digital::OutputPin;
use embedded_hal::spi::{SpiBus, SpiDevice};
use lm981x_core::port::{BidirectionalPort, InputPort, OutputPort};
use lm981x_model::Signal::*;
use lm981x_model::{Bench, Mclk, Rule, Signal, SpiSettings};
use lm981x_rigs::{ChipName, Setup, lm9812};
use lm981x_tests::{broken, ready};
use lm9812_parallel::Transport;

/// Runs `traffic` on an initialised chip, breaking the rule and then keeping it.
#[track_caller]
fn check(chip: ChipName, rule: Rule, traffic: impl Fn(&Bench, bool)) {
    for breaks in [true, false] {
        let rig = ready(chip, &Setup::ideal(8));
        wait(rig.bench(), 2_000);
        traffic(rig.bench(), breaks);
        assert_eq!(broken(rig.bench()), if breaks { vec![rule] } else { vec![] }, "{rule:?}");
    }
}

pub fn pick<T>(breaks: bool, bad: T, good: T) -> T {
    if breaks { bad } else { good }
}

pub fn set(bench: &Bench, signal: Signal, high: bool) {
    bench.pin(signal).set_state(high.into()).unwrap();
}

pub fn wait(bench: &Bench, ns: u32) {
    bench.delay().delay_ns(ns);
}

fn spi(bench: &Bench, hertz: u32, select: Signal, bytes: &[u8]) {
    let mut settings = SpiSettings::new(hertz);
    settings.lsb_first = select == Cs;
    bench.spi_device(settings, Some(select)).write(bytes).unwrap();
}

/// MCLKs on the pin at 10 MHz, with VSMP as `pattern` says.
fn vsmp(bench: &Bench, pattern: &str) {
    bench.set_mclk(Mclk::Pin);
    for level in pattern.bytes() {
        set(bench, Vsmp, level == b'1');
        wait(bench, 10);
        for (high, ns) in [(true, 50), (false, 40)] {
            set(bench, Signal::Mclk, high);
            wait(bench, ns);
        }
    }
}

#[test]
fn lm9823() {
    let check = |rule, traffic: &dyn Fn(&Bench, bool)| check(ChipName::Lm9823, rule, traffic);
    let send = |bench: &Bench, frame: [u8; 2]| {
        spi(bench, 12_000_000, Sen, &frame);
        wait(bench, 250);
    };
    check(Rule::SclkTooFast, &|b, x| spi(b, pick(x, 12_500_000, 12_000_000), Sen, &[1, 0]));
    check(Rule::ShortFrame, &|b, x| spi(b, 1_000_000, Sen, pick(x, &[0], &[1, 0])));
    check(Rule::TestMode, &|b, x| send(b, [9, pick(x, 0, 0x10)]));
    check(Rule::InvalidSetting, &|b, x| send(b, [pick(x, 11, 10), 0]));
    check(Rule::MclkFrequency, &|b, x| b.set_mclk(Mclk::Oscillator(pick(x, 12_100_000, 12_000_000))));
    check(Rule::DivideBy, &|b, x| _ = b.stream_lm9823(pick(x, 3, 6), 0..0, 30));
    check(Rule::DivideBy, &|b, x| _ = b.stream_lm9823(pick(x, 7, 8), 0..0, 30));
    check(Rule::ClampOnImage, &|b, x| _ = b.stream_lm9823(6, 4..pick(x, 29, 28), 300));
    check(Rule::BusContention, &|b, x| set(b, pick(x, D(7), D(8)), true));
    check(Rule::SenHighTime, &|b, x| {
        spi(b, 1_000_000, Sen, &[1, 0]);
        wait(b, pick(x, 240, 250));
        send(b, [1, 0]);
    });
    check(Rule::MclkStopped, &|b, x| {
        b.set_mclk(pick(x, Mclk::Pin, Mclk::Oscillator(12_000_000)));
        send(b, [1, 0]);
    });
    check(Rule::NotAwake, &|b, x| {
        send(b, [0, pick(x, 0x21, 0x20)]);
        b.stream_lm9823(6, 0..0, 6);
    });
    check(Rule::ReferenceDelay, &|b, x| {
        [[7, 1], [0, 0x22]].into_iter().for_each(|frame| send(b, frame));
        b.stream_lm9823(pick(x, 2, 3), 0..0, 12);
    });
    check(Rule::ModeChange, &|b, x| {
        [[7, 1], [0, 0x20]].into_iter().for_each(|frame| send(b, frame));
        vsmp(b, pick(x, "100100100101010", "1001001000101010"));
    });
    check(Rule::MclkFrequency, &|b, x| {
        set(b, Signal::Mclk, true);
        wait(b, pick(x, 30, 34));
        set(b, Signal::Mclk, false);
    });
    check(Rule::DataNotReady, &|b, x| {
        vsmp(b, &["1", &"0".repeat(22)].concat());
        set(b, Signal::Mclk, true);
        wait(b, 50);
        set(b, Signal::Mclk, false);
        wait(b, pick(x, 24, 25));
        b.data_port(8).read().unwrap();
    });
}

/// An LM9810 frame of `bits` bits, latched for `cycles` clocks of `period` ns.
fn latch(bench: &Bench, frame: u16, bits: u16, cycles: usize, period: u32) {
    let mut port = bench.data_port(3);
    for word in (0..bits)
        .rev()
        .map(|bit| frame >> bit & 1)
        .chain(vec![2; cycles])
        .flat_map(|word| [word, word | 4])
        .chain([0])
    {
        port.write(word).unwrap();
        wait(bench, period / 2);
    }
    port.release().unwrap();
}

#[test]
fn lm9810() {
    let check = |rule, traffic: &dyn Fn(&Bench, bool)| check(ChipName::Lm9810, rule, traffic);
    let line_after = |bench: &Bench, ns| {
        bench.data_port(3).release().unwrap();
        wait(bench, ns);
        set(bench, NewLine, false);
    };
    check(Rule::BusContention, &|b, x| if x { set(b, NewLine, false) } else { line_after(b, 0) });
    check(Rule::LatchTime, &|b, x| latch(b, 0o100, 9, pick(x, 2, 3), 1_000));
    check(Rule::ShortFrame, &|b, x| latch(b, 0o100, pick(x, 8, 9), 3, 42));
    check(Rule::TestMode, &|b, x| latch(b, pick(x, 0o702, 0o701), 9, 3, 42));
    check(Rule::InvalidSetting, &|b, x| latch(b, pick(x, 0o002, 0o003), 9, 3, 42));
    check(Rule::SclkTooFast, &|b, x| latch(b, 0o100, 9, 4, pick(x, 40, 42)));
    check(Rule::SampClkTiming, &|b, x| _ = b.stream_lm9810(pick(x, 3, 4), 12));
    check(Rule::ClampOnImage, &|b, x| _ = b.stream_lm9810(4, 4 * pick(x, 29, 28)));
    check(Rule::LatchTime, &|b, x| {
        b.spi_bus(SpiSettings::new(1_000_000)).write(&[0, 0x40]).unwrap();
        set(b, D(1), true);
        b.spi_bus(SpiSettings::new(1_000_000)).write(&[0]).unwrap();
        set(b, D(1), x);
        // A latch that is still high when the line begins.
        b.hold(D(1), x.then_some(true));
        line_after(b, 0);
    });
    check(Rule::LatchToNewLine, &|b, x| {
        latch(b, 0o100, 9, 3, 42);
        line_after(b, pick(x, 340, 360));
    });
    check(Rule::SampClkToNewLine, &|b, x| {
        set(b, SampClk, true);
        wait(b, 50);
        set(b, SampClk, false);
        line_after(b, pick(x, 120, 125));
    });
    check(Rule::SampClkTiming, &|b, x| {
        set(b, SampClk, true);
        wait(b, pick(x, 49, 50));
        set(b, SampClk, false);
    });
    check(Rule::NotAwake, &|b, x| {
        [0o701, 0o700].into_iter().for_each(|frame| latch(b, frame, 9, 3, 42));
        line_after(b, pick(x, 49_000, 50_000));
    });
    check(Rule::Unconfigured, &|b, x| {
        b.power_cycle();
        (u16::from(x)..8).for_each(|address| latch(b, address << 6, 9, 3, 42));
        line_after(b, 50_000);
    });
}

#[test]
fn lm9811() {
    let check = |rule, traffic: &dyn Fn(&Bench, bool)| check(ChipName::Lm9811, rule, traffic);
    let write = |bench: &Bench, address: u8, value| spi(bench, 8_000_000, Cs, &[2 * address, value]);
    check(Rule::SclkTooFast, &|b, x| spi(b, pick(x, 8_200_000, 8_000_000), Cs, &[10, 0]));
    check(Rule::TestMode, &|b, x| write(b, 7, pick(x, 0x01, 0x10)));
    check(Rule::MclkFrequency, &|b, x| b.set_mclk(Mclk::Oscillator(pick(x, 990_000, 1_000_000))));
    check(Rule::CsWhileSclkHigh, &|b, x| {
        [(Sclk, x), (Cs, false)].into_iter().for_each(|(signal, high)| set(b, signal, high))
    });
    check(Rule::WriteDuringLine, &|b, x| {
        set(b, Sync, x);
        write(b, 5, 0);
    });
    for (address, bad, good, rule) in [
        (1, 0xF0, 0xE0, Rule::InvalidSetting),
        (3, 0x81, 0x82, Rule::InvalidSetting),
        (4, 0, 1, Rule::InvalidSetting),
        (4, 25, 24, Rule::ClampOnImage),
        (6, 0x20, 0, Rule::NotAwake),
    ] {
        check(rule, &|b, x| {
            write(b, address, pick(x, bad, good));
            set(b, Sync, true);
            wait(b, 30_000);
        });
    }
    check(Rule::SyncLowTime, &|b, x| {
        [true, false].into_iter().for_each(|high| set(b, Sync, high));
        wait(b, pick(x, 160, 167));
        set(b, Sync, true);
    });
}

#[test]
fn lm9812() {
    let check = |rule, traffic: &dyn Fn(&Bench, bool)| check(ChipName::Lm9812, rule, traffic);
    let write = |bench: &Bench, writes: &[[u8; 2]]| {
        writes.as_flattened().iter().for_each(|&byte| lm9812::bus(bench).strobe_write(byte).unwrap())
    };
    check(Rule::ReferenceDecrement, &|b, x| write(b, &[[22, 12], [22, pick(x, 11, 10)]]));
    check(Rule::TestMode, &|b, x| write(b, &[[27, pick(x, 0x80, 0xC0)]]));
    check(Rule::RdWithoutCs, &|b, x| {
        [(Cs, x), (Rd, false)].into_iter().for_each(|(signal, high)| set(b, signal, high))
    });
    check(Rule::BusContention, &|b, x| set(b, pick(x, Sync, RunStop), false));
    check(Rule::PowerOnWait, &|b, x| {
        b.power_cycle();
        wait(b, pick(x, 990_000, 1_000_000));
        write(b, &[[6, 0]]);
    });
    check(Rule::ReadDuringLine, &|b, x| {
        set(b, RunStop, x);
        wait(b, 1_000);
        lm9812::bus(b).strobe_read().unwrap();
    });
    for (address, bad, good) in [(11, 0, 1), (14, 4, 5), (19, 5, 4), (9, 0x8F, 0x8B), (24, 0xD2, 0x92)] {
        check(Rule::InvalidSetting, &|b, x| {
            write(b, &[[address, pick(x, bad, good)]]);
            set(b, RunStop, true);
        });
    }
    let sync_in = |bench: &Bench, reset: bool, settle| {
        write(bench, &[[24, 0x02], [25, pick(reset, 0x80, 0)], [25, 0]]);
        wait(bench, settle);
        set(bench, Sync, true);
    };
    check(Rule::NotReset, &|b, x| sync_in(b, !x, 50_000));
    check(Rule::NotAwake, &|b, x| sync_in(b, true, pick(x, 49_000, 50_000)));
    check(Rule::SyncLowTime, &|b, x| {
        sync_in(b, true, 50_000);
        set(b, Sync, false);
        wait(b, pick(x, 320, 334));
        set(b, Sync, true);
    });
}

#[test]
fn the_lm9812_has_the_faults_of_sections_6_3_and_6_4() {
    let mut rig = ready(ChipName::Lm9812, &Setup::new(8));
    let bench = rig.bench().clone();
    let mut optical_black_after = |position| {
        [22, position].into_iter().for_each(|byte| lm9812::bus(&bench).strobe_write(byte).unwrap());
        let mut line = [0; 60];
        rig.capture(&mut line).unwrap();
        line[..36].iter().all(|&code| code < 20)
    };
    // From 10: one less upsets it, and only more than the original mends it.
    assert_eq!([10, 9, 10, 11].map(&mut optical_black_after), [true, false, false, true]);
    bench.data_port(8).write(0).unwrap();
    set(&bench, Rd, false);
    assert!(bench.is_contended());
}
