use std::fs;

use image::{DynamicImage, ImageBuffer, Rgba};

use crate::{CHIPS, Folder};

fn variation(levels: &[f64]) -> (f64, f64) {
    let mean = levels.iter().sum::<f64>() / levels.len() as f64;
    (
        mean,
        (levels.iter().map(|level| (level / mean - 1.0).powi(2)).sum::<f64>() / levels.len() as f64).sqrt(),
    )
}

#[test]
fn a_grey_sheet_comes_back_flat_on_every_chip() {
    let folder = Folder::new();
    folder.write("sheet.png", (200, 100, 1), |_, _| 52_428);
    for chip in CHIPS {
        let printed = folder.scan(chip, "sheet.png", &[]).unwrap();
        assert!(
            ["settings:", "lines:", "error before:", "error after:"]
                .iter()
                .all(|part| printed.contains(part))
        );
        let (level, flatness) = variation(&folder.read("out/scan.png").column_means());
        let (_, raw) = variation(&folder.read("out/raw.png").column_means());
        println!("{chip}: level {level:.4}, columns {:.3}% rms, raw {:.1}%", 100.0 * flatness, 100.0 * raw);
        let limit = if chip == "lm9811" { 0.0035 } else { 0.0015 };
        assert!((level / 0.8 - 1.0).abs() <= 0.01 && flatness <= limit && raw >= 0.03, "{chip}");
        assert!(fs::read_to_string(folder.path("out/profiles.svg")).unwrap().contains("<polyline"));
    }
}

#[test]
fn every_kind_of_picture_keeps_its_size_and_colors() {
    let folder = Folder::new();
    let rgba = DynamicImage::from(ImageBuffer::from_fn(9, 3, |x, _| {
        Rgba([6_000 * x as u16, 30_000, 9_000, 65_535])
    }));
    let pictures: [(_, DynamicImage, _); 8] = [
        ("rgba16.png", rgba.clone(), 3),
        ("rgb.png", rgba.to_rgb8().into(), 3),
        ("grey-alpha.png", rgba.to_luma_alpha8().into(), 1),
        ("grey16.png", rgba.to_luma16().into(), 1),
        ("rgb.jpg", rgba.to_rgb8().into(), 3),
        ("grey.jpg", rgba.to_luma8().into(), 1),
        ("rgb.ppm", rgba.to_rgb8().into(), 3),
        ("one-pixel.pgm", rgba.crop_imm(4, 0, 1, 1).to_luma8().into(), 1),
    ];
    for (name, picture, channels) in pictures {
        picture.save(folder.path(name)).unwrap();
        folder.scan("lm9823", name, &[]).unwrap();
        let written = image::open(folder.path("out/scan.png")).unwrap();
        assert_eq!(
            (written.width(), written.height(), written.color().bits_per_pixel()),
            (picture.width(), picture.height(), 16 * channels)
        );
        assert!(folder.read("out/scan.png").psnr(&folder.read(name)) > 40.0, "{name}");
    }
}

#[test]
fn a_seed_repeats_and_another_differs() {
    let folder = Folder::new();
    folder.write("in.png", (40, 2, 3), |x, _| 500 * x as u16);
    let [first, again, other] = ["7", "7", "8"].map(|seed| {
        folder.scan("lm9823", "in.png", &["--seed", seed]).unwrap();
        folder.read("out/scan.png")
    });
    assert!(first == again && first != other);
}

#[test]
fn a_bad_picture_gets_one_line_and_leaves_nothing() {
    let folder = Folder::new();
    fs::write(folder.path("words.png"), "no picture").unwrap();
    fs::write(folder.path("huge.pgm"), "P5 9000 9000 255\n").unwrap();
    fs::write(folder.path("cut.pgm"), "P5 90 90 255\nabc").unwrap();
    fs::write(folder.path("empty.pgm"), "P5 0 0 255\n").unwrap();
    for name in ["missing.png", "words.png", "huge.pgm", "cut.pgm", "empty.pgm"] {
        assert!(folder.scan("lm9823", name, &[]).unwrap_err().contains(name));
    }
    fs::write(folder.path("blank.png"), "").unwrap();
    assert!(folder.scan("lm9823", "blank.png", &[]).unwrap_err().contains("the file is empty"));
    assert!(!folder.path("out").exists());
}

/// Scans a colour ramp, and gives what was printed and the picture's PSNR.
fn ramp(chip: &str, options: &[&str]) -> Result<(String, f64), String> {
    let folder = Folder::new();
    folder
        .write("ramp.png", (160, 12, 3), |at, row| (3_000 + 100 * at + 700 * row + 1_000 * (at % 3)) as u16);
    let printed = folder.scan(chip, "ramp.png", options)?;
    Ok((printed, folder.read("out/scan.png").psnr(&folder.read("ramp.png"))))
}

#[test]
fn a_color_cis_scans_with_its_leds_in_turn_on_every_chip() {
    for chip in CHIPS {
        let (printed, psnr) = ramp(chip, &["--sensor", "cis"]).unwrap();
        assert!(psnr >= 38.0 && printed.contains("under the blue LED"), "{chip}: {psnr}\n{printed}");
    }
}

#[test]
fn on_a_real_sensor_the_picture_lies_on_the_first_pixels_and_is_cut_to_its_width() {
    let folder = Folder::new();
    let green = |x: usize, y: usize| (5_000 + 9_000 * (x % 5) + 1_000 * y) as u16;
    for width in [50, 200] {
        folder.write("in.png", (width, 6, 3), |at, y| if at % 3 == 1 { green(at / 3, y) } else { 0 });
        folder.write("green.png", (width.min(128), 6, 1), green);
        folder.scan("lm9823", "in.png", &["--sensor", "tsl1401"]).unwrap();
        let (scan, truth) = (folder.read("out/scan.png"), folder.read("green.png"));
        assert!((scan.width, scan.channels) == (truth.width, 1) && scan.psnr(&truth) >= 38.0);
    }
    let refusal = folder.scan("lm9811", "in.png", &["--sensor", "tsl1401"]).unwrap_err();
    assert!(
        refusal.contains("LM9811") && refusal.contains("TSL1401") && refusal.contains("CDS"),
        "{refusal}"
    );
}

#[test]
#[ignore = "takes minutes"]
fn with_each_fault_of_the_field_a_scan_is_right_or_refused_by_name() {
    let harmless = "uneven-pixels ripple chip-steps uneven-dark cold-tube dip afterglow saturation dim-blue \
                    stale-lines bad-lines bad-black low-black split-drift clamp-noise blurred-speck";
    for fault in harmless.split_whitespace() {
        let (printed, psnr) = ramp("lm9823", &["--fault", fault]).unwrap();
        assert!(psnr >= 38.0, "{fault}: {psnr}\n{printed}");
    }
    for fault in ["flicker", "pwm-beat"] {
        assert!(ramp("lm9823", &["--fault", fault]).unwrap().0.contains("light flickers"), "{fault}");
    }
    for (fault, cause) in [
        ("slow-tube", "not steady"),
        ("hair", "not a plain strip"),
        ("inverted", "polarity"),
        ("lamp-stays-on", "lamp stays on"),
        ("wrong-pixel-count", "pixel count"),
    ] {
        assert!(ramp("lm9823", &["--fault", fault]).unwrap_err().contains(cause), "{fault}");
    }
}

#[test]
fn the_finishing_flags_shape_the_scan_alone() {
    let folder = Folder::new();
    // Stripes that average to 30% on the left and 70% on the right, with less in red and blue.
    let level = |at: usize, y: usize| {
        (if at / 3 < 30 { 0.2 } else { 0.6 } + 0.2 * (y % 2) as f64) * [0.5, 1.0, 0.25][at % 3]
    };
    folder.write("in.png", (60, 12, 3), |at, y| (65_535.0 * level(at, y)) as u16);
    let finished = |flags: &str| {
        folder.scan("lm9823", "in.png", &flags.split(' ').collect::<Vec<_>>()).unwrap();
        assert_eq!(folder.read("out/raw.png").width, 60);
        let bits = fs::read(folder.path("out/scan.png")).unwrap()[24];
        let page = folder.read("out/scan.png");
        ((page.width, page.height(), page.channels, bits), page.column_means())
    };
    let luminance = [0.3, 0.7].map(|green: f64| green * (0.2126 * 0.5 + 0.7152 + 0.0722 * 0.25));

    let (shape, columns) = finished("--crop 20,2,20,8 --scale 1/2 --grey --gamma srgb --depth 8");
    assert_eq!(shape, (10, 4, 1, 8));
    for (x, found) in columns.into_iter().enumerate() {
        assert!((found - (1.055 * luminance[x / 5].powf(1.0 / 2.4) - 0.055)).abs() < 0.006, "{x}: {found}");
    }
    assert_eq!(finished("--scale 1/6 --grey --depth 1"), ((10, 2, 1, 1), [[0.0; 5], [1.0; 5]].concat()));
    assert_eq!(finished("--crop 29,0,2,12 --depth 1"), ((2, 12, 3, 8), vec![0.0, 0.0, 0.0, 0.0, 1.0, 0.0]));
    assert_eq!(finished("--scale 2/3").0, (40, 8, 3, 16));

    for (flags, cause) in
        [(["--crop", "50,0,11,1"], "outside"), (["--scale", "3/2"], "scale"), (["--scale", "1/13"], "row")]
    {
        assert!(folder.scan("lm9823", "in.png", &flags).unwrap_err().contains(cause), "{flags:?}");
    }
}

#[test]
fn a_measured_sensor_is_taken_without_its_adc_s_pedestal() {
    let folder = Folder::new();
    folder.write("in.png", (100, 4, 1), |x, _| 600 * x as u16);
    folder.write("dark.png", (200, 4, 1), |x, _| 10_500 + (x % 3) as u16 * 40);
    folder.write("white.png", (200, 4, 1), |x, _| 29_000 - 10 * x as u16);
    folder.scan("lm9823", "in.png", &["--sensor-dark", "dark.png", "--sensor-white", "white.png"]).unwrap();
    assert!(folder.read("out/scan.png").psnr(&folder.read("in.png")) > 40.0);
}
