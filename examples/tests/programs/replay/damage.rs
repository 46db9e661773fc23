//! Captures that are sampled too slowly, begin or end in a frame, or have a glitch. None may give a write
//! that the host did not make, or a register that the chip does not hold.

use lm981x_model::replay::ChipType;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::boards::*;
use super::waves::{NS, Replayed, Waves};

/// Checks that the writes are among the true ones, in order, and that what is known is right.
#[track_caller]
fn assert_nothing_invented(replayed: &Replayed, whole: &Replayed, case: &str) {
    let mut true_writes = whole.writes().into_iter();
    assert!(
        replayed.writes().iter().all(|write| true_writes.any(|made| made == *write)),
        "{case}: {:#?}",
        replayed.lines("")
    );
    let mut registers = replayed.report.registers.iter().zip(&whole.report.registers);
    assert!(
        registers.all(|(found, held)| found.is_none() || found == held),
        "{case}: {:#?}",
        replayed.lines("")
    );
}

fn whole(session: &Session) -> Replayed {
    let replayed = session.waves.replay(session.chip, Some(MCLK));
    assert_eq!(replayed.report.registers, session.registers.iter().copied().map(Some).collect::<Vec<_>>());
    replayed
}

/// The clock or the strobe, and then the other pins that can make or spoil a frame.
fn pins(chip: ChipType) -> &'static [&'static str] {
    match chip {
        ChipType::Lm9810 => &["D2", "D1", "D0", "NEWLINE"],
        ChipType::Lm9811 => &["SCLK", "CS", "SDI"],
        ChipType::Lm9812 => &["WR", "CS", "RD"],
        _ => &["SCLK", "SEN", "SDI"],
    }
}

#[test]
fn at_any_sample_rate_a_lawful_host_is_read_rightly_or_not_at_all() {
    for session in sessions() {
        let whole = whole(&session);
        for hertz in (3..=120)
            .map(|tenths| tenths * 100_000 + 7_919)
            .chain([12, 16, 24, 25, 50, 100, 500].map(|mhz| mhz * 1_000_000))
        {
            let replayed = session.waves.sampled(hertz).replay(session.chip, Some(MCLK));
            let case = format!("{:?} at {hertz} Hz", session.chip);
            assert_nothing_invented(&replayed, &whole, &case);
            assert_eq!(replayed.lines("broken:"), [""; 0], "{case}");
            if replayed.writes() != whole.writes() {
                assert!(hertz < 10_000_000, "{case}");
                replayed.assert_line("left out:", "too fast for the sample rate");
                replayed.assert_line("not judged:", "the register bus");
            }
        }
    }
}

#[test]
fn a_capture_that_begins_anywhere_loses_only_the_frame_under_way() {
    for session in sessions() {
        let (whole, waves) = (whole(&session), session.waves.sampled(24_000_000));
        let mut told = 0;
        for &(start, _) in waves.changes.iter().step_by(3) {
            let replayed = waves.between(start, waves.end).replay(session.chip, Some(MCLK));
            let case = format!("{:?} from {start} ps", session.chip);
            assert_nothing_invented(&replayed, &whole, &case);
            assert_eq!(replayed.lines("broken:"), [""; 0], "{case}");
            let is_later_write = |event: &&lm981x_model::replay::Event| {
                event.to_string().contains("  write") && event.at_ps as u64 > start + 100 * NS
            };
            let lost =
                whole.events.iter().filter(is_later_write).count().saturating_sub(replayed.writes().len());
            assert!(lost <= 1, "{case}: {:#?}", replayed.lines(""));
            told += replayed
                .lines("left out:")
                .iter()
                .filter(|line| line.contains("begins in the middle of a frame"))
                .count();
        }
        assert!(told > 20, "{:?}: {told}", session.chip);
    }
}

#[test]
fn a_capture_that_ends_anywhere_has_the_writes_until_then() {
    for session in sessions() {
        let (whole, waves) = (whole(&session), session.waves.sampled(24_000_000));
        let mut told = 0;
        for &(end, _) in waves.changes.iter().skip(1).step_by(5) {
            let replayed = waves.between(0, end).replay(session.chip, Some(MCLK));
            assert!(
                whole.writes().starts_with(&replayed.writes()),
                "{:?} until {end} ps: {:#?}",
                session.chip,
                replayed.lines("")
            );
            replayed.assert_lawful();
            told += replayed
                .lines("left out:")
                .iter()
                .filter(|line| line.contains("ends in the middle of a frame"))
                .count();
        }
        assert!(told > 20, "{:?}: {told}", session.chip);
    }
}

#[test]
fn a_short_stretch_from_anywhere_has_only_true_writes() {
    let mut dice = Xoshiro256PlusPlus::seed_from_u64(5);
    for session in sessions() {
        let (whole, waves) = (whole(&session), session.waves.sampled(24_000_000));
        for _ in 0..2_000 {
            let first = dice.random_range(0..waves.changes.len() - 1);
            let last = (first + dice.random_range(1..300)).min(waves.changes.len() - 1);
            let replayed =
                waves.between(waves.changes[first].0, waves.changes[last].0).replay(session.chip, Some(MCLK));
            let mut true_writes = whole.writes().into_iter();
            assert!(
                replayed.writes().iter().all(|write| true_writes.any(|made| made == *write)),
                "{:?} {first}..{last}: {:#?}",
                session.chip,
                replayed.lines("")
            );
            replayed.assert_lawful();
        }
    }
}

/// `waves` with a pulse of `width` on `pin`, in a quiet moment of a frame.
fn with_pulse(waves: &Waves, chip: ChipType, pin: &str, width: u64, dice: &mut Xoshiro256PlusPlus) -> Waves {
    let clocks = waves.edges(pins(chip)[0], false);
    loop {
        let start = clocks[dice.random_range(0..clocks.len())] + dice.random_range(0..40) * 10 * NS;
        let is_quiet =
            waves.changes.iter().all(|&(time, _)| time + 30 * NS < start || time > start + width + 30 * NS);
        let is_selected = waves.levels_at(start) & 1 == u64::from(chip == ChipType::Lm9810);
        if is_quiet && is_selected {
            return waves.flipped(pin, start..start + width);
        }
    }
}

#[test]
fn a_glitch_is_named_and_changes_no_write() {
    let mut dice = Xoshiro256PlusPlus::seed_from_u64(1);
    for session in sessions() {
        let (whole, waves) = (whole(&session), session.waves.sampled(100_000_000));
        for pin in pins(session.chip).iter().flat_map(|pin| [pin; 40]) {
            let replayed =
                with_pulse(&waves, session.chip, pin, 10 * NS, &mut dice).replay(session.chip, Some(MCLK));
            let case = format!("{:?} {pin}", session.chip);
            assert_eq!(replayed.lines("glitch:").len(), 1, "{case}");
            assert_nothing_invented(&replayed, &whole, &case);
            assert!(replayed.writes() == whole.writes() || !replayed.lines("left out:").is_empty(), "{case}");
            replayed.assert_lawful();
        }
    }
}

#[test]
fn a_stray_clock_that_is_too_long_for_a_glitch_costs_its_frame() {
    let mut dice = Xoshiro256PlusPlus::seed_from_u64(2);
    for session in sessions() {
        let (whole, waves) = (whole(&session), session.waves.sampled(100_000_000));
        for _ in 0..500 {
            let replayed = with_pulse(&waves, session.chip, pins(session.chip)[0], 40 * NS, &mut dice)
                .replay(session.chip, Some(MCLK));
            assert_nothing_invented(&replayed, &whole, &format!("{:?}", session.chip));
            assert!(replayed.writes() == whole.writes() || !replayed.lines("left out:").is_empty());
        }
    }
}

#[test]
fn a_short_frame_is_no_write_and_puts_the_registers_in_doubt() {
    let frames = ["0 0101 00100011", "0 0001 0010", "0 0110 00000111"];
    let replayed = SerialHost::USUAL.sends("SEN", &frames).replay(ChipType::Lm9823, None);
    replayed.assert_line("broken:", "ShortFrame");
    replayed.assert_line("left out:", "after 9 clocks");
    assert_eq!(replayed.writes(), [(5, 0x23), (6, 7)]);
    assert_eq!(replayed.report.registers[5..7], [None, Some(7)]);

    // A simulator's file has all its edges on a grid, which looks like one sample for each half of SCLK.
    let on_grid = SerialHost::USUAL.sends("SEN", &frames).sampled(2_000_000).replay(ChipType::Lm9823, None);
    assert_eq!(on_grid.writes(), replayed.writes());
}

#[test]
fn strobes_of_one_sample_are_read_if_cs_shows_that_none_was_lost() {
    let Session { chip, waves, registers } = sessions().swap_remove(3);
    let mut on_grid = Waves { hertz: 4_000_000, ..waves.clone() };
    (0..).zip(&mut on_grid.changes).for_each(|(sample, change)| change.0 = sample * 250 * NS);
    assert_eq!(
        on_grid.replay(chip, None).report.registers,
        registers.into_iter().map(Some).collect::<Vec<_>>()
    );
}

#[test]
fn an_lm9811_s_bytes_may_each_have_a_cs_pulse() {
    let words = [lm9811_write(5, 0x5A), lm9811_write(4, 0x33), lm9811_write(1, 0xE8)];
    let bytes: Vec<_> = words.iter().flat_map(|word| [&word[..8], &word[8..]]).collect();
    let waves = SerialHost::USUAL.sends("CS", &bytes);
    assert_eq!(waves.replay(ChipType::Lm9811, None).writes(), [(5, 0x5A), (4, 0x33), (1, 0xE8)]);
    let second_byte = waves.edges("CS", false)[1];
    assert_eq!(
        waves.between(second_byte, waves.end).replay(ChipType::Lm9811, None).writes(),
        [(4, 0x33), (1, 0xE8)]
    );
}
