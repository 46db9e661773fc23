//! The logs that firmware prints, from its text to `shade`'s picture.

use std::fs;

use rand::rngs::Xoshiro256PlusPlus as Dice;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use crate::Folder;

const FILES: [&str; 3] = ["dark", "white", "scene"];

type Lines = Vec<Vec<u32>>;

/// What a 12-bit sensor gives in the dark, on the strip and on a scene with detail.
struct Sensor {
    width: usize,
    files: [Lines; 3],
}

fn scene(line: usize, pixel: usize) -> f64 {
    0.1 + 0.1 * ((3 * line + pixel / 5) % 8) as f64
}

impl Sensor {
    fn new(dice: &mut Dice, width: usize, lines: usize, white: f64) -> Self {
        let pixels: Vec<(f64, f64)> = (0..width)
            .map(|_| (dice.random_range(290.0..310.0), white * dice.random_range(0.98..1.02)))
            .collect();
        let lights: [fn(usize, usize) -> f64; 3] = [|_, _| 0.0, |_, _| 1.0, scene];
        let files = lights.map(|light| {
            let mut line = |line| {
                let code = |(pixel, (black, span)): (usize, &(f64, f64))| {
                    ((black + span * light(line, pixel) + dice.random_range(-3.0..3.0)) as u32).min(4_095)
                };
                pixels.iter().enumerate().map(code).collect()
            };
            (0..lines).map(&mut line).collect()
        });
        Self { width, files }
    }

    fn usual() -> Self {
        Self::new(&mut Dice::seed_from_u64(0), 100, 8, 3_000.0)
    }

    fn written(&self, mut text: impl FnMut(usize, &Lines) -> String) -> Folder {
        let folder = Folder::new();
        for (file, (name, lines)) in FILES.iter().zip(&self.files).enumerate() {
            fs::write(folder.path(name), text(file, lines)).unwrap();
        }
        folder
    }

    /// With `row` for each line, from its number in the whole log and its codes.
    fn logged(&self, row: impl Fn(usize, &[u32]) -> String) -> Folder {
        self.written(|file, lines| {
            lines
                .iter()
                .enumerate()
                .map(|(line, codes)| row(file * lines.len() + line, codes) + "\n")
                .collect()
        })
    }

    /// Whether `out.png` is these lines of the scene.
    fn is_clean(&self, folder: &Folder, lines: std::ops::Range<usize>) -> bool {
        let picture = folder.read("out.png");
        let is_right = |(at, &sample): (usize, &u16)| {
            (f64::from(sample) / 65_535.0 - scene(lines.start + at / self.width, at % self.width)).abs()
                < 0.005
        };
        (picture.width, picture.height()) == (self.width, lines.len())
            && picture.samples.iter().enumerate().all(is_right)
    }

    #[track_caller]
    fn assert_clean(&self, folder: &Folder, flags: &[&str], note: &str) {
        let printed = folder.shade(FILES, flags).unwrap();
        assert!(printed.contains(note) && printed.contains("depth: 12 bits"), "{printed}");
        assert!(self.is_clean(folder, 0..self.files[2].len()), "{printed}");
    }
}

fn joined(codes: &[u32], separator: &str) -> String {
    codes.iter().map(u32::to_string).collect::<Vec<_>>().join(separator)
}

/// A row for each pixel, with a column for each of `lines`.
fn down(lines: &[&Vec<u32>], first: impl Fn(usize) -> String, separator: &str) -> String {
    let row = |pixel| joined(&lines.iter().map(|line| line[pixel]).collect::<Vec<_>>(), separator);
    (0..lines[0].len()).map(|pixel| format!("{}{}\n", first(pixel), row(pixel))).collect()
}

#[test]
fn a_time_or_a_counter_at_either_end_is_left_out() {
    let sensor = Sensor::usual();
    let forms: [(fn(usize, String) -> String, &str); 7] = [
        (|line, codes| format!("{},{codes}", 90_000 + 16 * line), "the first column is a time"),
        (|line, codes| format!("{},{codes}", 15 * line + 30), "the first column is a time"),
        (|line, codes| format!("{},{codes}", 295 + line), "the first column is a time"),
        (|line, codes| format!("{:.3},{codes}", 1.001 + 0.25 * line as f64), "the first column is a time"),
        (|line, codes| format!("{},{codes}", 1_766_000_000 + line / 5), "the first column is a time"),
        (|line, codes| format!("7,{},{codes}", 500 * line), "the first 2 columns"),
        (|line, codes| format!("{codes},{},10000", 500 * line), "the last 2 columns"),
    ];
    for (form, note) in forms {
        sensor.assert_clean(&sensor.logged(|line, codes| form(line, joined(codes, ","))), &[], note);
    }
}

#[test]
fn a_time_does_not_hide_a_saturated_white_even_in_files_of_one_line() {
    for lines in [1, 2, 8] {
        let sensor = Sensor::new(&mut Dice::seed_from_u64(1), 100, lines, 3_800.0);
        let folder = sensor.logged(|line, codes| format!("{},{}", 40_000 + 16 * line, joined(codes, ",")));
        assert!(folder.shade(FILES, &[]).unwrap_err().contains("saturated"), "{lines}");
    }
}

#[test]
fn a_scene_s_own_first_pixel_may_rise_like_a_counter() {
    let mut sensor = Sensor::usual();
    sensor.files[2] = (0..20).map(|line| [vec![400 + 100 * line], vec![1_000; 99]].concat()).collect();
    let folder = sensor.logged(|_, codes| joined(codes, ","));
    assert!(!folder.shade(FILES, &[]).unwrap().contains("note"));
    assert_eq!(folder.read("out.png").width, 100);
}

#[test]
fn pixels_that_rise_under_a_warming_lamp_are_no_counters() {
    let mut sensor = Sensor::usual();
    for (line, codes) in sensor.files[1].iter_mut().enumerate() {
        codes.iter_mut().for_each(|code| *code += 3 * line as u32);
    }
    assert!(!sensor.logged(|_, codes| joined(codes, ",")).shade(FILES, &[]).unwrap().contains("note"));
}

#[test]
fn labels_remarks_and_the_cells_around_a_list_are_left_out() {
    let sensor = Sensor::usual();
    let forms: [fn(usize, &[u32]) -> String; 9] = [
        |_, codes| format!("data= {} (errors 0)", joined(codes, " ")),
        |_, codes| format!("data={}", joined(codes, ",")),
        |line, codes| format!("Frame {line}: {}", joined(codes, ", ")),
        |line, codes| format!("Frame {line}:{};", joined(codes, ";")),
        |line, codes| format!("[12:00:{line:02}.250] {}", joined(codes, ",")),
        |line, codes| format!("2026-01-02T10:00:{line:02},{},ok", joined(codes, ",")),
        |line, codes| format!("{}{}", joined(codes, "\t"), if line % 4 == 1 { "\tlate" } else { "" }),
        |line, codes| format!("{},\"{codes:?}\",0", 15 * line),
        |line, codes| format!("{{\"t\": {line}, \"pixels\": {codes:?}, \"gain\": 2}}"),
    ];
    for form in forms {
        sensor.assert_clean(&sensor.logged(form), &[], "what is beside the pixels is left out");
    }
    let colors =
        sensor.logged(|line, codes| format!("{}: {}", ["R", "G", "B"][line % 3], joined(codes, ",")));
    assert!(colors.shade(FILES, &[]).unwrap_err().contains("keep the rows of one kind"));
}

#[test]
fn a_log_that_begins_anywhere_in_its_first_row_loses_only_that_row() {
    let sensor = Sensor::new(&mut Dice::seed_from_u64(2), 12, 4, 3_000.0);
    for label in ["", "data: "] {
        let rows: Vec<_> =
            sensor.files[1].iter().map(|codes| format!("{label}{}\n", joined(codes, ","))).collect();
        for cut in label.len() + 1..rows[0].len() - 1 {
            let capture = crate::formats::read(&rows.concat().as_bytes()[cut..], None).unwrap();
            assert!(
                capture
                    .samples
                    .iter()
                    .copied()
                    .eq(sensor.files[1][1..].concat().into_iter().map(|code| code as f32)),
                "{cut}"
            );
            assert!(capture.notes[0].contains("line 1 lacks its start"));
        }
    }
}

#[test]
fn a_first_number_that_was_cut_is_seen_in_a_scene_whose_rows_differ() {
    let rows = [[1_993; 12], [500; 12], [3_000; 12]].map(|codes| joined(&codes, ",") + "\n").concat();
    assert_eq!(crate::formats::read(&rows.as_bytes()[1..], None).unwrap().height(), 2);
    assert_eq!(crate::formats::read(rows.as_bytes(), None).unwrap().height(), 3);
}

#[test]
fn a_table_with_a_pixel_in_each_row_is_read_so_or_refused_with_the_flag() {
    for lines in [2, 5, 10, 150] {
        let sensor = Sensor::new(&mut Dice::seed_from_u64(3), 100, lines, 3_000.0);
        let table = |header: &str, first: fn(usize) -> String| {
            sensor.written(|_, lines| {
                format!("{header}{}", down(&lines.iter().collect::<Vec<_>>(), first, ","))
            })
        };
        let header =
            (0..lines).fold("pixel".to_owned(), |header, frame| format!("{header},frame{frame}")) + "\n";
        sensor.assert_clean(&table(&header, |pixel| format!("{pixel},")), &[], "each row is a pixel");
        for first in
            [|_| String::new(), |pixel| format!("{pixel},"), |pixel| format!("{}.5,", 400 + 3 * pixel)]
        {
            let folder = table("", first);
            // Two bare columns pass for one of decimals.
            if lines > 2 {
                assert!(folder.shade(FILES, &[]).unwrap_err().contains("--pixels down"), "{lines}");
            }
            sensor.assert_clean(&folder, &["--pixels", "down"], "");
        }
    }
    let sensor = Sensor::usual();
    let index_last = sensor.written(|_, lines| {
        let rows = down(&lines.iter().collect::<Vec<_>>(), |_| String::new(), ",");
        rows.lines().enumerate().map(|(pixel, row)| format!("{row},{pixel}\n")).collect()
    });
    assert!(index_last.shade(FILES, &["--pixels", "down"]).unwrap_err().contains("put the index first"));
    let tall = Sensor::new(&mut Dice::seed_from_u64(4), 40, 300, 3_000.0);
    tall.assert_clean(&tall.logged(|_, codes| joined(codes, ",")), &[], "");
}

#[test]
fn dark_white_and_scene_can_be_columns_of_one_file() {
    let sensor = Sensor::new(&mut Dice::seed_from_u64(5), 100, 1, 3_000.0);
    let columns = sensor.files.each_ref().map(|lines| &lines[0]);
    let folder = Folder::new();
    let forms: [(&str, fn(usize) -> String, &str, [&str; 3]); 5] = [
        ("pixel,dark,white,scene\n-,V,V,V\n", |pixel| format!("{pixel},"), ",", ["dark", "White", "4"]),
        (
            "Run 3\n# nm dark white scene\n",
            |pixel| format!("{}.25 ", 400 + pixel),
            " ",
            ["dark", "white", "scene"],
        ),
        (",dark (counts),white,t:1\n", |pixel| format!("{pixel},"), ",", ["dark (counts)", "white", "t:1"]),
        ("name;dark;white;scene\n", |pixel| format!("P{pixel};"), ";", ["dark", "white", "scene"]),
        ("", |_| String::new(), "\t", ["1", "2", "3"]),
    ];
    for (header, first, separator, names) in forms {
        fs::write(folder.path("all:a"), format!("{header}{}", down(&columns, first, separator))).unwrap();
        let picks = names.map(|name| format!("all:a:{name}"));
        folder.shade(picks.each_ref().map(String::as_str), &[]).expect(header);
        assert!(sensor.is_clean(&folder, 0..1), "{header}");
    }
    let text = format!("pixel,dark,white,scene\n{}", down(&columns, |pixel| format!("{pixel},"), ","));
    for (text, white, cause) in [
        (text.clone(), "all", "its columns are `pixel`, `dark`, `white`, `scene`; pick one with FILE:COLUMN"),
        (text.clone(), "all:lit", "no column `lit`: they are `pixel`"),
        (text.clone(), "all:5", "no column `5`"),
        (text.replace("\n7,", "\n"), "all:white", "line 9 does not have as many cells"),
        (text.replace("\n7,", "\n8,"), "all:white", "in line 9 the index is out of step"),
    ] {
        fs::write(folder.path("all"), text).unwrap();
        let error = folder.run(env!("CARGO_BIN_EXE_shade"), &["--white", white]).unwrap_err();
        assert!(error.contains(cause), "{cause}: {error}");
    }
}

/// One way to print lines, drawn at random.
#[derive(Debug)]
struct Form {
    title: &'static str,
    /// `@` stands for the line's time.
    before: &'static str,
    after: &'static str,
    separator: &'static str,
    line_end: &'static str,
    start_ms: usize,
    step_ms: usize,
    is_down: bool,
    /// The bytes that the log lacks at its start and its end.
    cuts: [usize; 2],
}

impl Form {
    fn draw(dice: &mut Dice, sensor: &Sensor) -> Self {
        let lines = sensor.files[0].len();
        let is_down = dice.random_bool(0.2) && lines > 2;
        let mut cut = || {
            if !is_down && lines > 3 && dice.random_bool(0.3) {
                dice.random_range(1..3 * sensor.width)
            } else {
                0
            }
        };
        let cuts = [cut(), cut()];
        let mut pick = |choices: &[&'static str]| *choices.choose(dice).unwrap();
        let (before, after) = match pick(&["cells", "cells", "list"]) {
            "list" => (pick(&["[", "@|\"[", "line @: [", "x = {"]), pick(&["]", "]\"|0", "] ok"])),
            _ => (
                pick(&["", "@|", "7|@|", "data= ", "L@: ", "t=@|", "12:00:01.250 -> "]),
                pick(&["", "|", "|@", " (errors 0)", "|OK", " # gain 2"]),
            ),
        };
        Self {
            title: if cuts[0] > 0 { "" } else { pick(&["", "Line camera v2\n", "# 12 bits\n"]) },
            before,
            after,
            separator: pick(&[",", ", ", ";", "\t", " "]),
            line_end: pick(&["\n", "\r\n"]),
            start_ms: *[30, 2_000, 40_000, 5_000_000].choose(dice).unwrap(),
            step_ms: dice.random_range(60..400),
            is_down,
            cuts,
        }
    }

    fn text(&self, file: usize, lines: &Lines) -> String {
        let Self { before, after, separator, line_end, .. } = *self;
        if self.is_down {
            let index =
                |pixel| if before.contains('@') { format!("{pixel}{separator}") } else { String::new() };
            return self.title.to_owned() + &down(&lines.iter().collect::<Vec<_>>(), index, separator);
        }
        let row = |(line, codes): (usize, &Vec<u32>)| {
            let time = (self.start_ms + (100 * file + line) * self.step_ms).to_string();
            format!("{before}{}{after}{line_end}", joined(codes, "|"))
                .replace('|', separator)
                .replace('@', &time)
        };
        let text: String = lines.iter().enumerate().map(row).collect();
        self.title.to_owned() + &text[self.cuts[0]..text.len() - self.cuts[1]]
    }
}

#[test]
fn random_lines_in_random_forms_give_the_clean_picture_or_a_refusal_with_its_cause() {
    const SEEDS: u64 = 400;
    let mut clean = 0;
    for seed in 0..SEEDS {
        let dice = &mut Dice::seed_from_u64(seed);
        let (width, lines) = (dice.random_range(66..200), *[2, 3, 4, 8, 20, 70].choose(dice).unwrap());
        let sensor = Sensor::new(dice, width, lines, 3_000.0);
        let form = Form::draw(dice, &sensor);
        let folder = sensor.written(|file, lines| form.text(file, lines));
        let outcome = match folder.shade(FILES, &[]) {
            Err(error) if form.is_down && error.contains("--pixels down") => {
                folder.shade(FILES, &["--pixels", "down"])
            }
            outcome => outcome,
        };
        match outcome {
            Ok(printed) => {
                // A cut that spares every pixel costs no line.
                let [first, last] = form.cuts.map(|cut| 0..=usize::from(cut > 0));
                let mut kept = first.flat_map(|first| last.clone().map(move |last| first..lines - last));
                assert!(
                    kept.any(|lines| sensor.is_clean(&folder, lines)),
                    "seed {seed}: {form:?}\n{printed}"
                );
                clean += 1;
            }
            Err(error) => {
                println!("seed {seed}: {form:?}\n{error}");
                assert!(error.contains("line ") && form.cuts != [0; 2], "seed {seed}: {form:?}\n{error}");
            }
        }
    }
    assert!(100 * clean >= 97 * SEEDS, "only {clean} are read");
}
