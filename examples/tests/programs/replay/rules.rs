//! The accesses in the datasheets' terms, and the limits: broken, kept or not judged.

use lm981x_model::replay::{ChipType, EventKind};
use lm981x_model::{self as model, Part, Signal};
use lm981x_rigs::ChipName;

use super::boards::*;
use super::waves::NS;

/// R/W, the address and the data (LM9823 §8.0).
const GREEN_GAIN: &str = "0 0101 00100011";
const RED_OFFSET: &str = "0 0001 00100101";

#[test]
fn an_access_has_its_time_its_register_and_its_fields() {
    let replayed =
        SerialHost::USUAL.sends("SEN", &[GREEN_GAIN, "0 0000 01100010"]).replay(ChipType::Lm9823, None);
    let lines: Vec<_> = replayed.events.iter().map(|event| event.to_string().trim().to_owned()).collect();
    assert_eq!(
        lines,
        [
            "0.064000 ms  write  5 Green Gain = 23h: x3 1, PGA 3",
            "0.081000 ms  write  0 Sample Mode = 62h: I/O Mode 0, DOE 1, CDS 1, Polarity 0, SMPCL 0, CDSREF 1, PD 0",
        ]
    );
    let mut registers = vec![None; 11];
    (registers[0], registers[5]) = (Some(0x62), Some(0x23));
    assert_eq!(replayed.report.registers, registers);
}

#[test]
fn reads_have_the_chip_s_answers() {
    for Session { chip, waves, .. } in
        sessions().into_iter().filter(|session| session.chip != ChipType::Lm9810)
    {
        let replayed = waves.sampled(24_000_000).replay(chip, None);
        let (mut written, mut answers) = ([None; 29], 0);
        for event in &replayed.events {
            match event.kind {
                EventKind::Write { address, value } => written[usize::from(address)] = Some(value),
                EventKind::Read { address, value: value @ Some(_) } => {
                    assert_eq!(value, written[usize::from(address)], "{chip:?}: {event}");
                    answers += 1;
                }
                _ => {}
            }
        }
        assert!(answers >= 8, "{chip:?}: {answers}");
    }
}

#[test]
fn a_limit_is_broken_only_where_the_samples_can_tell() {
    // t_SDI is 10 ns.
    let frames = [lm9811_write(5, 0x5A), lm9811_write(4, 0x33)];
    let waves = SerialHost { setup: 4, ..SerialHost::USUAL }.sends("CS", &frames);
    let fine = waves.sampled(500_000_000).replay(ChipType::Lm9811, None);
    fine.assert_line("broken: at 0.052000 ms", "(t_SDI)");
    fine.assert_line("broken:", "4 ns, where the limit is at least 10 ns");

    let coarse = waves.sampled(24_000_000).replay(ChipType::Lm9811, None);
    coarse.assert_lawful();
    coarse.assert_line("not judged:", "(t_SDI)");
    assert_eq!(coarse.writes(), [(5, 0x5A), (4, 0x33)]);

    let lawful = SerialHost { setup: 12, ..SerialHost::USUAL }.sends("CS", &frames);
    lawful.sampled(100_000_000).replay(ChipType::Lm9811, None).assert_line("not judged:", "(t_SDI)");
    assert!(!lawful.replay(ChipType::Lm9811, None).lines("").concat().contains("t_SDI"));
}

#[test]
fn a_host_whose_data_follows_the_clock_s_rise_is_read_rightly() {
    // It holds SDI for 12 ns, which t_SH allows.
    let waves = SerialHost { half_period: 505, setup: 998, gap: 3_000 }
        .sends("SEN", &[GREEN_GAIN, RED_OFFSET, GREEN_GAIN]);
    let replayed = waves.sampled(24_000_000).replay(ChipType::Lm9823, None);
    assert_eq!(replayed.writes(), [(5, 0x23), (1, 0x25), (5, 0x23)]);
    replayed.assert_line("not judged:", "(t_SH)");
}

#[test]
fn a_limit_in_mclks_needs_mclk_unless_any_would_break_it() {
    // SEN must be high for 3 MCLKs: 250 ns at 12 MHz, and 750 ns at 4 MHz.
    let replay = |gap, mclk| {
        SerialHost { gap, ..SerialHost::USUAL }
            .sends("SEN", &[GREEN_GAIN, RED_OFFSET])
            .sampled(100_000_000)
            .replay(ChipType::Lm9823, mclk)
    };
    replay(500, Some(4_000_000)).assert_line("broken:", "500 ns, where the limit is at least 750 ns");
    replay(500, None).assert_line("not judged:", "SenHighTime");
    replay(500, None).assert_lawful();
    replay(100, None).assert_line("broken:", "SenHighTime");
    assert_eq!(replay(100, None).writes(), [(5, 0x23), (1, 0x25)]);
    assert!(!replay(500, Some(MCLK)).lines("").concat().contains("SenHighTime"));
    replay(500, Some(13_000_000)).assert_line("broken:", "13 MHz, where the limits are 0 and 12 MHz");
}

#[test]
fn a_fault_in_every_clock_is_told_a_few_times_and_counted() {
    // SCLK may be 8 MHz.
    let frames = [lm9811_write(5, 0x5A), lm9811_write(4, 0x33)];
    let replayed = SerialHost { half_period: 55, setup: 55, gap: 3_000 }
        .sends("CS", &frames)
        .replay(ChipType::Lm9811, None);
    assert_eq!(replayed.lines("broken: at").len(), 10);
    replayed.assert_line("broken: 30 in all", "110 ns, where the limit is at least 125 ns");
    assert_eq!(replayed.writes(), [(5, 0x5A), (4, 0x33)]);
}

#[test]
fn the_rules_on_values_hold_for_written_registers_only() {
    let replayed = SerialHost::USUAL
        .sends("SEN", &["0 1000 00000001", "0 1100 00000000"])
        .replay(ChipType::Lm9823, None);
    replayed.assert_line("broken:", "TestMode");
    replayed.assert_line("broken:", "InvalidSetting");

    // The chip was set up before the capture. A dummy register of 1 is "Not Valid".
    let bench = probed(model::Lm9811::new(Part::Typical), ChipName::Lm9811, &[(Signal::Sync, "SYNC")]);
    let mut afe = lm9811_driver(&bench, lm9811_spi::Config::ccd(lm981x_core::Hertz(MCLK)), Some(Signal::Cs));
    afe.init().unwrap();
    let start = bench.now_ns();
    for (address, value) in [(5, 0x40), (3, 0x81)] {
        afe.write_register(address, value).unwrap();
        for is_high in [true, false] {
            wait(&bench, 20_000);
            bench.hold(Signal::Sync, Some(is_high));
        }
    }
    let waves = recorded(&bench);
    let replayed = waves.between(start * NS, waves.end).replay(ChipType::Lm9811, None);
    assert_eq!(replayed.lines("broken:").len(), 1);
    replayed.assert_line("broken:", "InvalidSetting");
    assert!(
        replayed.events.iter().all(
            |event| !matches!(event.kind, EventKind::Broken(_)) || event.at_ps > replayed.events[1].at_ps
        )
    );
}

#[test]
fn the_lm9812_s_traps_are_named() {
    use embedded_hal::digital::OutputPin;
    use lm9812_parallel::Transport;
    let bench = probed(model::Lm9812::new(Part::Typical), ChipName::Lm9812, &[]);
    let mut bus = lm981x_rigs::lm9812::bus(&bench);
    wait(&bench, 1_000_000);
    // §6.3, then §6.4.
    [22, 10, 22, 9, 6, 0x80].into_iter().for_each(|byte| bus.strobe_write(byte).unwrap());
    [false, true].into_iter().for_each(|is_high| bench.pin(Signal::Rd).set_state(is_high.into()).unwrap());
    let replayed = recorded(&bench).sampled(24_000_000).replay(ChipType::Lm9812, None);
    replayed.assert_line("broken:", "§6.3");
    replayed.assert_line("broken:", "§6.4");
    assert_eq!(replayed.writes(), [(22, 10), (22, 9), (6, 0x80)]);
}

#[test]
fn an_lm9810_s_short_latch_leaves_its_register_unknown() {
    let Session { chip, waves, .. } = sessions().swap_remove(0);
    // The last frame's Latch falls after two of its three clocks.
    let (fall, clocks) = (*waves.edges("D1", false).last().unwrap(), waves.edges("D2", false));
    let replayed = waves.flipped("D1", clocks[clocks.len() - 2]..fall).replay(chip, Some(MCLK));
    replayed.assert_line("broken:", "LatchTime");
    assert_eq!(replayed.report.registers[2], None);
    assert_eq!(replayed.report.registers[4], Some(0x06));
}
