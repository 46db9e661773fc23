use std::fs;
use std::ops::Range;

use crate::Folder;

const FILES: [&str; 3] = ["dark.png", "white.png", "in.png"];

/// References with a slope, and an input halfway between them. Sample 90 is dead.
fn captures(channels: usize) -> Folder {
    let folder = Folder::new();
    let span = |x: usize| if x == 90 { 0 } else { 40_000 + 20 * x as u16 };
    for (name, halves) in FILES.into_iter().zip([0, 2, 1]) {
        folder.write(name, (120, 4, channels), |x, _| 1_000 + x as u16 + span(x) / 2 * halves);
    }
    folder
}

#[test]
fn grey_and_color_are_shaded_and_repaired_unless_plain() {
    for channels in [1, 3] {
        let folder = captures(channels);
        assert!(folder.shade(FILES, &[]).unwrap().contains(&format!("Dead at pixel {}", 90 / channels)));
        assert!(folder.read("out.png").samples.iter().all(|sample| sample.abs_diff(32_768) < 8));
        folder.shade(FILES, &["--plain"]).unwrap();
        assert_eq!(folder.read("out.png").samples[90], 0);
    }
}

#[test]
fn files_that_do_not_match_are_refused() {
    let folder = captures(1);
    folder.write("in.png", (121, 1, 1), |_, _| 9);
    assert!(
        folder.shade(FILES, &[]).unwrap_err().contains("--dark has 120 pixels a line, but --input has 121")
    );
    folder.write("in.png", (120, 1, 3), |_, _| 9);
    assert!(folder.shade(FILES, &[]).unwrap_err().contains("both be grey or both be RGB"));
    assert!(!folder.path("out.png").exists());
}

const WIDTH: usize = 400;

/// Noisy references of 32 lines and a 50% sheet, from `level` at each pixel and share of the light.
/// The white's light follows `flicker`.
fn sensor(level: impl Fn(usize, f64) -> f64, flicker: fn(usize) -> f64) -> Folder {
    let folder = Folder::new();
    for (name, light) in FILES.into_iter().zip([0.0, 1.0, 0.5]) {
        folder.write(name, (WIDTH, 32, 1), |x, y| {
            let noise = ((x * x + 31 * x * y + 17 * y * y) % 5) as f64 - 2.0;
            (level(x, if light == 1.0 { flicker(y) } else { light }) + noise).round() as u16
        });
    }
    folder
}

fn steady(level: impl Fn(usize, f64) -> f64) -> Folder {
    sensor(level, |_| 1.0)
}

/// The `lit` pixels must read `share`, and the others black.
#[track_caller]
fn assert_shaded(folder: &Folder, lit: Range<usize>, share: f64) {
    let columns = folder.read("out.png").column_means();
    assert_eq!(columns.len(), WIDTH);
    for (x, found) in columns.into_iter().enumerate() {
        assert!(
            if lit.contains(&x) { (found - share).abs() < 0.001 } else { found == 0.0 },
            "pixel {x} is {found}"
        );
    }
}

#[test]
fn the_depth_comes_from_the_data_and_its_top_code_is_saturation() {
    let folder = steady(|x, light| 326.0 + light * (1_500.0 + x as f64));
    let printed = folder.shade(FILES, &[]).unwrap();
    assert!(
        printed.contains("depth: 12 bits")
            && printed.contains("grey: black 326")
            && !printed.contains("green"),
        "{printed}"
    );
    assert!(printed.contains("warning: grey is dim"), "{printed}");
    assert_shaded(&folder, 0..WIDTH, 0.5);
    assert!(folder.shade(FILES, &["--bits", "16"]).unwrap_err().contains("no signal"));
    assert!(folder.shade(FILES, &["--bits", "10"]).unwrap_err().contains("10 bits reach only 1023"));

    // 12 bits, 13 bits, and 8 bits at the top of a word.
    for (top, scale) in [(4_095, 1), (8_191, 1), (255, 256)] {
        for (name, light) in FILES.into_iter().zip([0, 8, 4]) {
            folder.write(name, (WIDTH, 4, 1), |x, _| {
                (scale * (top / 10 + light * (top * (600 + x) / 7_500)).min(top)) as u16
            });
        }
        assert!(folder.shade(FILES, &["--plot", "plot.svg"]).unwrap_err().contains("saturated"), "{top}");
        assert!(fs::read_to_string(folder.path("plot.svg")).unwrap().contains("Refused: grey"));
    }
}

#[test]
fn an_inverted_sensor_is_corrected() {
    let folder = steady(|x, light| 55_000.0 - light * (16_000.0 + 8.0 * x as f64));
    for flags in [&[][..], &["--plain"]] {
        assert!(folder.shade(FILES, flags).unwrap().contains("the sensor is inverted"));
        assert_shaded(&folder, 0..WIDTH, 0.5);
    }
}

#[test]
fn unlit_ends_and_a_film_gate_s_edge_come_out_black_and_are_named() {
    let folder =
        steady(|x, light| 1_000.0 + if (30..386).contains(&x) && x != 99 { 42_000.0 * light } else { 0.0 });
    assert!(folder.shade(FILES, &["--plot", "plot.svg"]).unwrap().contains("only pixels 30..386 of 400"));
    assert_shaded(&folder, 30..386, 0.5);
    let plot = fs::read_to_string(folder.path("plot.svg")).unwrap();
    assert!(["Accepted", "unused", "defect", "<polyline", "<circle"].iter().all(|part| plot.contains(part)));

    let folder = steady(|x, light| 900.0 + light * (3_000.0 + 1_300.0 * x.min(40) as f64));
    let printed = folder.shade(FILES, &[]).unwrap();
    let first =
        (8..=40).find(|first| printed.contains(&format!("only pixels {first}..400"))).expect(&printed);
    assert!(printed.contains("defects: 0"), "{printed}");
    assert_shaded(&folder, first..WIDTH, 0.5);
}

#[test]
fn steps_between_chips_and_flicker_are_put_up_with_and_settling_is_left_out() {
    let flat = |_, light| 1_000.0 + 40_000.0 * light;
    let cases = [
        (steady(|x, light| 1_000.0 + light * [44_000.0, 37_000.0, 41_000.0][x / 64 % 3]), "white steps by"),
        (sensor(flat, |y| [1.077, 0.923][y % 2]), "flickers by 7.7%"),
        (
            sensor(flat, |y| 1.0 + 0.05 * (std::f64::consts::TAU * y as f64 * 5.0 / 32.0).sin()),
            "0 dark and 0 white",
        ),
        (sensor(flat, |y| if y < 3 { 0.7 + 0.1 * y as f64 } else { 1.0 }), "0 dark and 3 white"),
    ];
    for (folder, remark) in cases {
        let printed = folder.shade(FILES, &[]).unwrap();
        assert!(printed.contains(remark), "{printed}");
        assert_shaded(&folder, 0..WIDTH, 0.5);
    }
}

#[test]
fn plain_shading_reaches_64_to_1_and_counts_the_pixels_past_that() {
    let folder = steady(|x, light| {
        1_000.0 + light * if x < 5 { 100.0 * x as f64 } else { 1_000.0 * 63f64.powf(x as f64 / 400.0) }
    });
    let printed = folder.shade(FILES, &["--plain"]).unwrap();
    assert!(
        printed.contains("warning: 5 of 400 pixels are past 64:1") && !printed.contains("4294967"),
        "{printed}"
    );
    assert!(folder.read("out.png").column_means()[5..].iter().all(|found| (found - 0.5).abs() < 0.002));
}

#[test]
fn a_dark_that_is_already_subtracted_is_left_out() {
    let folder = steady(|x, light| light * (40_000.0 + 10.0 * x as f64));
    folder.write("dark.png", (WIDTH, 4, 1), |_, _| 0);
    assert!(folder.shade(FILES, &[]).unwrap_err().contains("leave --dark out"));
    folder
        .run(env!("CARGO_BIN_EXE_shade"), &["--white", "white.png", "--input", "in.png", "--out", "out.png"])
        .unwrap();
    assert_shaded(&folder, 0..WIDTH, 0.5);
}

#[test]
fn the_strips_reflectances_are_taken_into_account() {
    // Halfway between strips of 4% and 90%, on an ADC with no pedestal.
    let folder = steady(|_, light| 50_000.0 * (0.04 + 0.86 * light));
    for flags in [&[][..], &["--plain"]] {
        folder
            .shade(FILES, &[&["--white-reflectance", "90%", "--dark-reflectance", "0.04"], flags].concat())
            .unwrap();
        assert_shaded(&folder, 0..WIDTH, 0.47);
    }
}

#[test]
fn volts_and_counts_under_zero_are_shaded_too() {
    let folder = Folder::new();
    for (black, span) in [(0.21, 2.5), (-12.5, 30_000.0)] {
        for (name, light) in FILES.into_iter().zip([0.0, 1.0, 0.5]) {
            let column =
                (0..WIDTH).map(|x| format!("{:.5}\n", black + light * span * (1.0 - x as f64 / 2_000.0)));
            fs::write(folder.path(name), column.collect::<String>()).unwrap();
        }
        folder.shade(FILES, &[]).unwrap();
        assert_shaded(&folder, 0..WIDTH, 0.5);
    }
}
