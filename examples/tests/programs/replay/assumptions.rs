//! Models that are set to other assumptions than the drivers'.

use embedded_hal::digital::{OutputPin, PinState};
use lm981x_core::waveform::{Step, Wire};
use lm981x_core::{Bounded, Channel, Hertz, Rgb};
use lm981x_model::replay::ChipType;
use lm981x_model::{self as model, ControlByte, IdleSlots, Part, Signal};
use lm981x_rigs::ChipName;
use lm9811_spi::{AddressOrder, ControlLayout, ReadLevel};
use lm9823_serial::{ColorMode, Divider, OutputEdge};

use super::boards::*;
use super::waves::{NS, Replayed, Waves};

const LINE_PINS: [(Signal, &str); 2] = [(Signal::Sync, "SYNC"), (Signal::Eoc, "EOC")];

/// The driver `detect`s the layout, or is told it.
fn lm9811_with(layout: ControlLayout, is_told: bool) -> (Waves, ControlByte, Vec<Option<u8>>) {
    let mut chip = model::Lm9811::new(Part::Typical);
    chip.control = ControlByte::new(
        layout.read_write_bit(),
        layout.read_level() == ReadLevel::High,
        layout.address_bit(),
    );
    if layout.address_order() == AddressOrder::A2First {
        chip.control = chip.control.with_a2_first();
    }
    let (control, bench) = (chip.control, probed(chip, ChipName::Lm9811, &[]));
    let mut config = lm9811_spi::Config::ccd(Hertz(MCLK));
    config.layout = if is_told { layout } else { config.layout.with_address_order(layout.address_order()) };
    lm9811_driver(&bench, config, Some(Signal::Cs)).detect().unwrap();
    (recorded(&bench).sampled(24_000_000), control, bench.registers().into_iter().map(Some).collect())
}

#[test]
fn every_control_byte_is_found_from_read_back() {
    for layout in
        ControlLayout::all().flat_map(|layout| [layout, layout.with_address_order(AddressOrder::A2First)])
    {
        let is_a2_first = layout.address_order() == AddressOrder::A2First;
        for is_told in [true, false] {
            let (waves, control, registers) = lm9811_with(layout, is_told);
            let replayed = waves.replay(ChipType::Lm9811, None);
            assert_eq!(replayed.report.control_byte, Some(control), "{is_told}: {}", replayed.report);
            assert_eq!(replayed.report.registers, registers);
            if layout.with_address_order(AddressOrder::A0First) == ControlLayout::GUESS {
                replayed.assert_line("agrees: control byte", "");
            } else {
                let setting = format!(
                    "ControlLayout::new({}, ReadLevel::{:?}, {})",
                    layout.read_write_bit(),
                    layout.read_level(),
                    layout.address_bit()
                );
                replayed.assert_line("differs: control byte", &setting);
            }
            replayed.assert_line(
                if is_a2_first { "differs: address order" } else { "agrees: address order" },
                "",
            );
        }
    }
}

#[test]
fn without_sdo_the_control_byte_is_never_said_to_agree() {
    for layout in ControlLayout::all() {
        let (waves, _, registers) = lm9811_with(layout, true);
        let replayed = waves.without("SDO").replay(ChipType::Lm9811, None);
        replayed.assert_line(
            if layout == ControlLayout::GUESS {
                "does not show: control byte"
            } else {
                "differs: control byte"
            },
            "",
        );
        assert_eq!(replayed.report.registers, registers, "{layout:?}");
    }
}

fn lm9811_lines(chip: model::Lm9811, config: lm9811_spi::Config) -> Waves {
    let bench = probed(chip, ChipName::Lm9811, &LINE_PINS);
    lm9811_driver(&bench, config, Some(Signal::Cs)).init().unwrap();
    for is_high in [true, false, true, false] {
        bench.pin(Signal::Sync).set_state(is_high.into()).unwrap();
        wait(&bench, if is_high { 60_000 } else { 5_000 });
    }
    recorded(&bench).sampled(24_000_000)
}

#[test]
fn an_lm9811_s_missing_eocs_and_its_rest_level_are_found() {
    for (first_output_pixel, width) in (1..=16)
        .zip([lm9811_spi::TransferWidth::Mclk20, lm9811_spi::TransferWidth::Mclk50].into_iter().cycle())
    {
        let mut chip = model::Lm9811::new(Part::Typical);
        let rests_high = first_output_pixel % 3 != 0;
        (chip.first_output_pixel, chip.eoc_at_rest) = (first_output_pixel, PinState::from(rests_high));
        let mut config = lm9811_spi::Config::ccd(Hertz(MCLK));
        (config.dummy_pixels, config.black_pixels, config.transfer.width) =
            (Bounded::of::<3>(), Bounded::of::<12>(), width);
        let replayed = lm9811_lines(chip, config).replay(ChipType::Lm9811, None);
        match first_output_pixel {
            1 => replayed.assert_line("agrees: EOC count", ""),
            // The image begins with pixel 16.
            first => {
                replayed.assert_line("differs: EOC count", &format!("Framing::latency = {},", 16 - first))
            }
        }
        replayed.assert_line(if rests_high { "agrees: EOC rests" } else { "differs: EOC rests" }, "");
        replayed.assert_lawful();
        assert_eq!(replayed.report.mclk_hertz, Some(MCLK));
    }
}

#[test]
fn an_lm9812_s_extra_eocs_are_counted() {
    for (leading, preset, outputs) in [0, 1, 2, 7].into_iter().flat_map(|leading| {
        [
            (leading, lm9812_parallel::Config::ccd(Hertz(MCLK)), 3),
            (leading, lm9812_parallel::Config::grgb_ccd(Hertz(MCLK)), 2),
        ]
    }) {
        let mut chip = model::Lm9812::new(Part::Typical);
        chip.leading_conversions = leading;
        let bench =
            probed(chip, ChipName::Lm9812, &[&LINE_PINS[..], &[(Signal::RunStop, "RUN/STOP")]].concat());
        let mut config = preset;
        (config.line.sync, config.line.active, config.line.end_of_line) =
            (lm9812_parallel::config::SyncMode::Out, Bounded::of::<50>(), Bounded::of::<20>());
        let mut afe = lm9812_driver(&bench, config);
        afe.init().unwrap();
        afe.start().unwrap();
        wait(&bench, 250_000);
        afe.stop().unwrap();
        let waves = recorded(&bench);
        let replayed = waves.sampled(24_000_000).replay(ChipType::Lm9812, None);
        match leading {
            0 => replayed.assert_line("agrees: EOC count", ""),
            // The preset has 4 dummy and 18 clamped pixels.
            _ => replayed.assert_line(
                "differs: EOC count",
                &format!("Framing::latency = {},", 22 * outputs + leading),
            ),
        }
        replayed.assert_lawful();
        waves.sampled(5_000_000).replay(ChipType::Lm9812, None).assert_line("does not show: EOC count", "");
    }
}

/// Lines of 90 pixels, with `pause` MCLKs after each. The outputs take t_DDO.
fn lm9823_lines(chip: model::Lm9823, config: lm9823_serial::Config, pause: u8, lines: usize) -> Waves {
    let data = (0..).map(Signal::D).zip(["D0", "D1", "D2", "D3", "D4", "D5", "D6", "D7"]);
    let pins: Vec<_> = data.chain([(Signal::Mclk, "MCLK"), (Signal::Vsmp, "VSMP")]).collect();
    let bench = probed(chip, ChipName::Lm9823, &pins);
    let step = |levels, mclks| Step { levels, mclks };
    let pixel = [step(Wire::Sample.mask(), 1), step(0, config.divider as u8 - 1)];
    let timer = bench.start_line_timer(
        [&[step(Wire::Start.mask(), 1)], &pixel.repeat(90)[..], &[step(0, pause)]].concat(),
    );
    lm9823_driver(&bench, config).init().unwrap();
    for _ in 0..lines {
        bench.wait_until(timer.next_time_ns(0) - 1);
        timer.begin_line(0..1);
    }
    bench.wait_until(timer.next_time_ns(0) + 10_000);
    let waves = recorded(&bench);
    waves.delayed(0xFF * waves.mask("D0"), 25 * NS)
}

fn lm9823_config(divider: Divider, color: ColorMode) -> lm9823_serial::Config {
    let mut config = lm9823_serial::Config::ccd(Hertz(MCLK));
    (config.divider, config.color, config.reference_delay) = (divider, color, Bounded::MIN);
    // No part clips its black then.
    config.offsets = Rgb::splat(lm9823_serial::Offset::new(25).unwrap());
    config
}

fn assert_latency(replayed: &Replayed, latency: usize) {
    match latency {
        24 => replayed.assert_line("agrees: latency", ""),
        _ => assert_eq!(
            replayed.lines("differs: latency").concat().rsplit("Framing::latency = ").next(),
            Some(&*latency.to_string()),
            "{}",
            replayed.report
        ),
    }
}

const GREEN: ColorMode = ColorMode::Mono(Channel::Green);

#[test]
fn an_lm9823_s_latency_is_found_in_every_mode() {
    let colors = [Divider::By6, Divider::By8].map(|divider| (divider, ColorMode::Color));
    let modes = [Divider::By2, Divider::By3, Divider::By6, Divider::By8].map(|divider| (divider, GREEN));
    for ((divider, color), latency) in
        modes.into_iter().chain(colors).flat_map(|mode| (17..=30).map(move |latency| (mode, latency)))
    {
        let mut chip = model::Lm9823::new(Part::Seeded(latency as u64));
        chip.latency = latency;
        let mut config = lm9823_config(divider, color);
        config.output_edge = if latency % 3 == 0 { OutputEdge::Rising } else { OutputEdge::Falling };
        let (pause, lines) = if latency % 2 == 0 { (16, 3) } else { (200, 1) };
        let replayed =
            lm9823_lines(chip, config, pause, lines).sampled(50_000_000).replay(ChipType::Lm9823, None);
        assert_latency(&replayed, latency);
        let has_idle_slots = divider as usize > if color == GREEN { 2 } else { 6 };
        replayed
            .assert_line(if has_idle_slots { "agrees: idle slots" } else { "does not show: idle slots" }, "");
        replayed.assert_lawful();
        assert_eq!(
            (replayed.report.mclk_hertz, replayed.report.mclks_a_pixel),
            (Some(MCLK), Some(divider as u32))
        );
    }
}

#[test]
fn an_lm9823_whose_black_clips_never_gives_a_wrong_latency() {
    let mut shown = 0;
    for seed in 0..120 {
        let mut chip = model::Lm9823::new(Part::Seeded(seed as u64));
        let latency = 17 + seed % 14;
        chip.latency = latency;
        let (divider, color) = [
            (Divider::By2, GREEN),
            (Divider::By6, GREEN),
            (Divider::By6, ColorMode::Color),
            (Divider::By8, ColorMode::Color),
        ][seed % 4];
        let mut config = lm9823_config(divider, color);
        config.offsets = Rgb::splat(lm9823_serial::Offset::new(seed as i8 % 15 - 5).unwrap());
        let replayed = lm9823_lines(chip, config, [16, 40, 200][seed % 3], 1 + seed % 5)
            .sampled(100_000_000)
            .replay(ChipType::Lm9823, None);
        if replayed.lines("does not show: latency").is_empty() {
            assert_latency(&replayed, latency);
            assert_eq!(replayed.lines("differs: idle slots"), [""; 0]);
            shown += 1;
        }
    }
    assert!((20..120).contains(&shown), "{shown}");
}

#[test]
fn an_lm9823_s_idle_slots_are_found() {
    let cases = [
        (Divider::By3, IdleSlots::RepeatPair, "Framing::slots can stay"),
        (Divider::By6, IdleSlots::RepeatPair, "Framing::slots can stay"),
        (Divider::By8, IdleSlots::RepeatPair, "Framing::slots can stay"),
        (Divider::By3, IdleSlots::RepeatEach, "Rgb::splat(1)"),
        (Divider::By6, IdleSlots::RepeatEach, "Rgb::splat(2)"),
        (Divider::By8, IdleSlots::RepeatEach, "Rgb::splat(3)"),
    ];
    let replay =
        |chip, config| lm9823_lines(chip, config, 100, 2).sampled(100_000_000).replay(ChipType::Lm9823, None);
    for ((divider, idle_slots, setting), latency) in
        cases.into_iter().flat_map(|case| [(case, 19), (case, 24)])
    {
        let mut chip = model::Lm9823::new(Part::Typical);
        (chip.latency, chip.idle_slots) = (latency, idle_slots);
        let replayed = replay(chip, lm9823_config(divider, GREEN));
        assert_latency(&replayed, latency);
        replayed.assert_line("differs: idle slots", setting);
    }
    let mut chip = model::Lm9823::new(Part::Typical);
    chip.color_slots = [0, 3, 6];
    replay(chip, lm9823_config(Divider::By8, ColorMode::Color))
        .assert_line("differs: idle slots", "Rgb::new(0, 3, 6)");
}

#[test]
fn an_lm9823_s_latency_does_not_show_without_a_pause_or_with_too_few_samples() {
    let waves = lm9823_lines(
        model::Lm9823::new(Part::Typical),
        lm9823_config(Divider::By6, ColorMode::Color),
        100,
        1,
    );
    let vsmps = waves.edges("VSMP", true);
    for waves in [waves.between(vsmps[10], vsmps[80]), waves.sampled(24_000_000), waves.without("D3")] {
        let replayed = waves.replay(ChipType::Lm9823, None);
        replayed.assert_line("does not show: latency", "");
        replayed.assert_line("does not show: idle slots", "");
        replayed.assert_lawful();
    }
}

#[test]
fn an_lm9823_s_divider_is_held_against_its_registers() {
    // The driver is told of /6, but the board's VSMP comes every 3 MCLKs, which §10.2 forbids in colour.
    let waves = lm9823_lines(
        model::Lm9823::new(Part::Typical),
        lm9823_config(Divider::By6, ColorMode::Color),
        100,
        1,
    );
    let period = 1_000_000_000_000 / u64::from(MCLK);
    let doubled = waves
        .edges("VSMP", true)
        .into_iter()
        .fold(waves, |waves, rise| waves.flipped("VSMP", rise + 3 * period..rise + 4 * period));
    doubled.sampled(100_000_000).replay(ChipType::Lm9823, None).assert_line("broken:", "DivideBy");
}
