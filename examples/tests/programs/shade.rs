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
        let printed = folder.shade(FILES, flags).unwrap();
        assert!(
            printed.contains("the sensor is inverted") && printed.contains("may be swapped"),
            "{printed}"
        );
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

fn without_dark(folder: &Folder, flags: &[&str]) -> Result<String, String> {
    let files = ["--white", "white.png", "--input", "in.png", "--out", "out.png"];
    folder.run(env!("CARGO_BIN_EXE_shade"), &[&files, flags].concat())
}

#[test]
fn dummy_ends_that_are_highest_show_an_inverted_sensor_without_a_dark() {
    for image in [16..386, 16..WIDTH, 0..386] {
        let folder = steady(|x, light| 55_000.0 - if image.contains(&x) { 30_000.0 * light } else { 0.0 });
        assert!(without_dark(&folder, &[]).unwrap_err().contains("inverted and needs --dark"), "{image:?}");
        assert!(without_dark(&folder, &["--plain"]).unwrap().contains("warning: the line's dummy ends"));
    }
    // A light that is brightest at its ends, or on one chip of a contact image sensor, is no such thing.
    let lights: [fn(usize) -> f64; 3] = [
        |x| 60_000.0 - 100.0 * x as f64,
        |x| 44_000.0 + 0.3 * (x as f64 - 200.0).powi(2),
        |x| if x < 40 { 50_000.0 } else { 44_000.0 },
    ];
    for white in lights {
        let folder = steady(|x, light| light * white(x));
        assert!(!without_dark(&folder, &[]).unwrap().contains("inverted"));
        assert_shaded(&folder, 0..WIDTH, 0.5);
    }
}

/// The TCD1304 has 16 dummy, 13 black and 3 transition elements before its 3,648 pixels, and 14 after them.
#[test]
fn a_named_sensor_gives_the_margins_and_its_optical_black_stands_in_for_the_dark() {
    let folder = Folder::new();
    let share = |element: usize| if (29..3_684).contains(&element) { 1.0 } else { 0.0 };
    // The library's lines lack the dummy elements, and the 7 black ones that are clamped.
    for (dropped, black, span) in [(0, 52_000.0, -30_000.0), (23, 3_000.0, 50_000.0)] {
        for (name, light) in FILES.into_iter().zip([0.0, 1.0, 0.5]) {
            folder.write(name, (3_694 - dropped, 2, 1), |x, _| {
                (black + span * light * share(dropped + x)) as u16
            });
        }
        let flags = ["--sensor", "tcd1304"];
        for run in [&|| folder.shade(FILES, &flags), &|| without_dark(&folder, &flags), &|| {
            without_dark(&folder, &["--plain", flags[0], flags[1]])
        }] as [&dyn Fn() -> _; 3]
        {
            assert_eq!(run().unwrap().contains("may be swapped"), span > 0.0);
            for (x, found) in folder.read("out.png").column_means().into_iter().enumerate() {
                let expected = if (32..3_680).contains(&(dropped + x)) { 0.5 } else { 0.0 };
                assert!((found - expected).abs() < 0.001, "pixel {x} is {found}");
            }
        }
    }
    assert!(
        folder
            .shade(FILES, &["--sensor", "tsl1401"])
            .unwrap_err()
            .contains("have 3671 pixels, but this sensor has 128")
    );
}

#[test]
fn a_target_that_is_shorter_than_the_line_gives_its_range_but_a_picture_is_still_refused() {
    let around = |x: usize| 0.18 + 0.12 * (x as f64 / 9.0).sin();
    for target in [40..330, 0..200, 250..WIDTH] {
        let folder =
            steady(|x, light| 1_000.0 + 50_000.0 * light * if target.contains(&x) { 1.0 } else { around(x) });
        assert!(folder.shade(FILES, &[]).unwrap().contains(&format!("only pixels {target:?} of 400")));
        assert_shaded(&folder, target, 0.5);
    }
    let bars = steady(|x, light| 1_000.0 + 50_000.0 * light * [1.0, 0.3, 0.9, 0.3][x / 100]);
    assert!(bars.shade(FILES, &[]).unwrap_err().contains("not a plain strip"));
}

#[test]
fn long_runs_of_dead_pixels_are_named_and_the_rest_is_corrected() {
    let is_dead = |x| (100..112).contains(&x) || (250..310).contains(&x);
    let folder =
        steady(|x, light| 1_000.0 + if is_dead(x) { 0.0 } else { light * (40_000.0 + 20.0 * x as f64) });
    let printed = folder.shade(FILES, &[]).unwrap();
    assert!(
        printed.contains("pixels 100 to 111 are dead") && printed.contains("pixels 250 to 309 are dead"),
        "{printed}"
    );
    for (x, found) in folder.read("out.png").column_means().into_iter().enumerate() {
        assert!((found - if is_dead(x) { 0.0 } else { 0.5 }).abs() < 0.001, "pixel {x} is {found}");
    }
    let print = steady(|x, light| 1_000.0 + light * if is_dead(x) { 2_000.0 } else { 40_000.0 });
    assert!(print.shade(FILES, &[]).unwrap_err().contains("not a plain strip"));
}

#[test]
fn row_offsets_line_the_colours_up() {
    let folder = captures(3);
    let page = |row: usize, color: usize| (5 * row + 3 * color) % 8;
    folder.write("white.png", (120, 4, 3), |_, _| 57_000);
    folder.write("dark.png", (120, 4, 3), |_, _| 1_000);
    folder.write("in.png", (120, 20, 3), |x, y| {
        1_000 + 7_000 * page(y.saturating_sub([6, 3, 0][x % 3]), x % 3) as u16
    });
    folder.shade(FILES, &["--row-offsets", "6,3,0"]).unwrap();
    let picture = folder.read("out.png");
    assert_eq!(picture.height(), 14);
    for (at, &sample) in picture.samples.iter().enumerate() {
        assert!(sample.abs_diff(8_192 * page(at / 360, at % 3) as u16) < 8, "sample {at} is {sample}");
    }
    assert!(folder.shade(FILES, &["--row-offsets", "0,10,20"]).unwrap_err().contains("20 lines are too few"));
    assert!(
        captures(1).shade(FILES, &["--row-offsets", "0,1,2"]).unwrap_err().contains("needs lines in colour")
    );
}

#[test]
fn the_widest_line_and_references_of_very_many_lines_are_shaded() {
    for (width, height, channels, lit) in [(65_535, 1, 3, 30_000..65_535), (8, 70_000, 1, 0..8)] {
        let folder = Folder::new();
        for (name, light) in FILES.into_iter().zip([0, 40_000, 20_000]) {
            folder.write(name, (width, height, channels), |x, _| {
                1_000 + if lit.contains(&(x / channels)) { light } else { 0 }
            });
        }
        for flags in [&[][..], &["--plain"]] {
            folder.shade(FILES, flags).unwrap();
            let picture = folder.read("out.png");
            assert_eq!((picture.width, picture.height()), (width, height));
            assert!(
                picture
                    .rows()
                    .all(|row| row[channels * lit.start..].iter().all(|sample| sample.abs_diff(32_768) < 8))
            );
        }
    }
}
