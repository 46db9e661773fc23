//! The table and the timing pictures of docs/sensors.md are what the library gives.

use lm981x_core::waveform::Wire;
use lm981x_core::{ConfigError, Hertz, Nanoseconds, Rule};
use lm981x_model::SensorPart;
use lm981x_rigs::{SENSOR_PARTS, description};
use {lm9810_serial as c10, lm9811_spi as c11, lm9812_parallel as c12, lm9823_serial as c23};

const MANUAL: &str = include_str!("../../docs/sensors.md");

fn mclk_range(refusal: ConfigError) -> String {
    match refusal.rule() {
        Rule::Range { min, max } if min < 100_000 => format!("up to {} MHz", f64::from(max) / 1e6),
        Rule::Range { min, max } => format!("{} to {} MHz", f64::from(min) / 1e6, f64::from(max) / 1e6),
        _ => "no".into(),
    }
}

#[test]
fn the_table_has_each_chip_s_range_of_mclk() {
    let (mclk, exposure) = (Hertz(u32::MAX), Nanoseconds::millis(50));
    let rows = SENSOR_PARTS.map(|part| {
        let sensor = description(part, true);
        let refusals = [
            c23::SensorSetup::new(&sensor, c23::Config::ccd(mclk), exposure).unwrap_err(),
            c10::SensorSetup::new(&sensor, c10::Config::ccd(mclk), exposure).unwrap_err(),
            c11::SensorSetup::new(&sensor, c11::Config::ccd(mclk), exposure).unwrap_err(),
            c12::SensorSetup::new(&sensor, c12::Config::ccd(mclk), exposure).unwrap_err(),
        ];
        refusals.map(mclk_range)
    });
    let printed = MANUAL.lines().skip_while(|line| !line.starts_with("| Sensor | LM9823")).skip(2);
    for (line, ranges) in printed.zip(&rows) {
        let mut cells = line.split("| ").skip(2).zip(ranges);
        assert!(cells.all(|(cell, range)| cell.starts_with(range)), "{rows:#?}");
    }
}

/// The first 96 MCLKs of a line on an LM9823.
fn picture(part: SensorPart, mclk: Hertz, pins: &[(&str, Wire)]) -> String {
    let setup =
        c23::SensorSetup::new(&description(part, true), c23::Config::ccd(mclk), Nanoseconds::millis(10));
    let waveform = setup.unwrap().waveform;
    let trace = |&(name, wire): &(&str, Wire)| {
        let levels =
            waveform.steps().flat_map(|step| std::iter::repeat_n(step.is_high(wire), step.mclks.into()));
        format!(
            "{name:5}{}\n",
            levels.take(96).map(|is_high| if is_high { '█' } else { '▁' }).collect::<String>()
        )
    };
    pins.iter().chain(&[("VSMP", Wire::Sample), ("CLMP", Wire::Clamp)]).map(trace).collect()
}

#[test]
fn the_timing_pictures_are_drawn_from_the_waveforms() {
    use Wire::*;
    let pictures = [
        picture(SensorPart::Tcd1304, Hertz::mhz(8), &[("φM", Clock), ("SH", Start), ("ICG", Gate)]),
        picture(
            SensorPart::Tcd2905d300Dpi,
            Hertz::mhz(8),
            &[("φ1", Clock), ("RS", Reset), ("SH", Start), ("CP", Gate)],
        ),
        picture(SensorPart::Lsh3008, Hertz::mhz(8), &[("CLK", Clock), ("SP", Start)]),
    ];
    assert!(pictures.iter().all(|picture| MANUAL.contains(picture)), "\n{}", pictures.join("\n"));
}
