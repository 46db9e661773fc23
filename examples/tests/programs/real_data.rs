//! Photographs and real sensors' lines, from the folder that `LM981X_DATA` names.

use std::fs;

use crate::{CHIPS, Folder};

const FAULTS: [&str; 7] =
    ["settling", "dust", "dead-pixels", "warm-up", "black-drift", "odd-even", "line-distance"];

fn file(name: &str) -> String {
    format!("{}/{name}", option_env!("LM981X_DATA").unwrap_or("LM981X_DATA-is-not-set"))
}

fn cis(name: &str) -> String {
    file(&format!("sensor-data/cis-{name}.pgm"))
}

/// Scans both pictures on every chip with each set of `options`, and prints the worst PSNR of each.
fn assert_psnr(options: &[Vec<&str>], decibels: f64) {
    std::thread::scope(|scope| {
        for (chip, picture) in CHIPS.into_iter().flat_map(|chip| [(chip, "coffee"), (chip, "text")]) {
            scope.spawn(move || {
                let (folder, input) = (Folder::new(), file(&format!("pictures/{picture}.png")));
                let psnr = |options: &Vec<&str>| {
                    folder.scan(chip, &input, options).unwrap();
                    let psnr = folder.read("out/scan.png").psnr(&folder.read(&input));
                    assert!(psnr >= decibels, "{chip} {picture} {options:?}: {psnr}");
                    psnr
                };
                println!("{chip} {picture}: {:.1} dB", options.iter().map(psnr).fold(f64::MAX, f64::min));
            });
        }
    });
}

#[test]
#[cfg_attr(not(reference_data), ignore = "needs LM981X_DATA")]
fn the_pictures_come_back_at_40_db() {
    assert_psnr(&[vec![]], 40.0);
}

#[test]
#[ignore = "needs LM981X_DATA, and takes minutes"]
fn the_pictures_come_back_at_38_db_with_each_fault_and_with_all() {
    let mut options = FAULTS.map(|fault| vec!["--fault", fault]).to_vec();
    options.push(options.concat());
    assert_psnr(&options, 38.0);
}

#[test]
#[cfg_attr(not(reference_data), ignore = "needs LM981X_DATA")]
fn the_pictures_come_back_at_38_db_through_a_measured_sensor() {
    assert_psnr(&[vec!["--sensor-dark", &cis("dark"), "--sensor-white", &cis("white")]], 38.0);
}

#[test]
#[ignore = "needs LM981X_DATA, and takes minutes"]
fn the_pictures_come_back_at_38_db_through_a_cis() {
    assert_psnr(&[vec!["--sensor", "cis"]], 38.0);
}

#[test]
#[cfg_attr(not(reference_data), ignore = "needs LM981X_DATA")]
fn good_references_are_accepted_and_each_bad_one_has_its_own_cause() {
    let folder = Folder::new();
    let shade = |dark, white| folder.shade([&cis(dark), &cis(white), &cis("white")], &[]);
    // The file's pixel 72 is well below its neighbours.
    assert!(shade("dark", "white").unwrap().contains("defects: 1\n  Weak at pixel 72\n"));
    assert!(folder.read("out.png").samples.iter().all(|&sample| sample > 65_500));
    for (dark, white, cause) in [
        ("dark-clipped", "white", "clip"),
        ("dark", "white-saturated", "saturated"),
        ("dark", "white-not-a-strip", "strip"),
    ] {
        let error = shade(dark, white).unwrap_err();
        println!("{error}");
        assert!(error.contains(cause));
    }
}

#[test]
#[cfg_attr(not(reference_data), ignore = "needs LM981X_DATA")]
fn plain_shading_agrees_with_the_spectrometer_s_vendor() {
    let (folder, text) = (Folder::new(), fs::read_to_string(file("sensor-data/spectrometer.csv")).unwrap());
    let rows: Vec<Vec<f64>> = text
        .lines()
        .skip(1)
        .map(|line| line.split(',').map(|cell| cell.parse().unwrap()).collect())
        .collect();
    // The instrument's counts have fractions, and some lie below zero; a scale and a pedestal keep both.
    let counts = || rows.iter().flat_map(|row| &row[..3]).copied();
    let (lowest, highest) = (counts().fold(0.0, f64::min), counts().fold(0.0, f64::max));
    let scale = 65_535.0 / (highest - lowest);
    let names = ["dark.png", "white.png", "sample.png"];
    for (column, name) in names.into_iter().enumerate() {
        folder.write(name, (rows.len(), 1, 1), |x, _| ((rows[x][column] - lowest) * scale).round() as u16);
    }
    folder.shade(names, &["--plain"]).unwrap();

    let widest = rows.iter().map(|row| row[1] - row[0]).fold(0.0, f64::max);
    let errors: Vec<f64> = (rows.iter().zip(folder.read("out.png").samples))
        .filter(|(row, _)| (0.0..=100.0).contains(&row[3]) && row[1] - row[0] >= widest / 8.0)
        .map(|(row, shaded)| (f64::from(shaded) / 655.35 - row[3]).abs())
        .collect();
    let worst = errors.iter().copied().fold(0.0, f64::max);
    println!("{} pixels within 8:1, worst {worst:.4} points", errors.len());
    assert!(errors.len() > 500 && worst <= 0.05);
}

#[test]
#[ignore = "needs LM981X_DATA, and takes minutes"]
fn a_picture_comes_back_at_38_db_through_each_real_sensor_or_is_refused() {
    const TIMED: &str = "lm9810 lm9820 lm9823";
    let sensors = [
        ("tcd1304", 1, ""),
        ("ilx511", 1, ""),
        ("tcd2905", 3, "lm9811 lm9812"),
        ("tcd2905-300", 3, "lm9812"),
        ("lsh3008", 3, "lm9812"),
        ("tsl1401", 1, ""),
    ];
    std::thread::scope(|scope| {
        for chip in CHIPS {
            scope.spawn(move || {
                let (folder, input) = (Folder::new(), file("pictures/coffee.png"));
                for (sensor, channels, other_chips) in sensors {
                    let outcome = folder.scan(chip, &input, &["--sensor", sensor]);
                    if !TIMED.contains(chip) && !other_chips.contains(chip) {
                        assert!(outcome.unwrap_err().contains("cannot read"), "{chip} {sensor}");
                        continue;
                    }
                    outcome.unwrap();
                    let truth = folder
                        .read(&input)
                        .cut_to(if sensor == "tsl1401" { 128 } else { 600 }, channels == 3);
                    let scan = folder.read("out/scan.png");
                    assert_eq!((scan.width, scan.height(), scan.channels), (truth.width, 400, channels));
                    println!("{chip} {sensor}: {:.1} dB", scan.psnr(&truth));
                    assert!(scan.psnr(&truth) >= 38.0, "{chip} {sensor}");
                }
            });
        }
    });
}
