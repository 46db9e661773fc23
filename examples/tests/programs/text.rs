//! Text captures, as terminals and spreadsheets save them.

use crate::formats::read;

const WIDTH: usize = 12;

fn value(row: usize, pixel: usize) -> f32 {
    (1_000 + 100 * row + 7 * pixel) as f32
}

/// Three lines, with `cell` for each value.
fn table(separator: &str, end: &str, cell: fn(f32) -> String) -> String {
    let row = |row| (0..WIDTH).map(|pixel| cell(value(row, pixel))).collect::<Vec<_>>().join(separator) + end;
    (0..3).map(row).collect()
}

fn column(cell: impl Fn(usize, f32) -> String) -> String {
    (0..WIDTH).map(|pixel| cell(pixel, value(0, pixel)) + "\n").collect()
}

fn whole(value: f32) -> String {
    value.to_string()
}

fn with_comma(value: f32) -> String {
    format!("{value},50")
}

/// Gives the notes.
#[track_caller]
fn assert_reads(text: impl AsRef<[u8]>, rows: usize, fraction: f32) -> String {
    let shown = String::from_utf8_lossy(text.as_ref());
    let capture = read(text.as_ref(), None).unwrap_or_else(|error| panic!("{error}\n{shown}"));
    let expected: Vec<f32> = (0..rows * WIDTH).map(|at| value(at / WIDTH, at % WIDTH) + fraction).collect();
    assert_eq!((capture.width, &capture.samples), (WIDTH, &expected), "{shown}");
    capture.notes.concat()
}

#[test]
fn any_separator_line_ending_and_decimal_mark_is_read() {
    for separator in [",", ", ", ";", "; ", "\t", " ", "   "] {
        for end in ["\n", "\r\n", "\r", "\n\n", &format!("{separator}\r\n")] {
            assert_eq!(assert_reads(table(separator, end, whole), 3, 0.0), "");
            assert_reads(table(separator, end, |value| format!("{:e}", value + 0.5)), 3, 0.5);
            assert_reads(
                table(separator, end, |value| format!("\"{}\"", with_comma(value))).replace(", \"", ",\""),
                3,
                0.5,
            );
            if !separator.contains(',') {
                assert_reads(table(separator, end, with_comma), 3, 0.5);
            }
        }
        assert_eq!(assert_reads(table(separator, "\n", whole).trim_end(), 3, 0.0), "");
    }
}

#[test]
fn any_encoding_is_read() {
    let text = format!("Weißabgleich 2026-01-02\r\n{}", table(";", "\r\n", whole));
    for mark in ["", "\u{FEFF}"] {
        let text = mark.to_owned() + &text;
        assert_reads(&text, 3, 0.0);
        for encode in [u16::to_le_bytes, u16::to_be_bytes] {
            assert_reads(text.encode_utf16().flat_map(encode).collect::<Vec<_>>(), 3, 0.0);
        }
    }
    assert_reads(text.chars().map(|character| character as u8).collect::<Vec<_>>(), 3, 0.0);
}

#[test]
fn a_single_column_or_index_and_value_is_one_line() {
    assert_reads(format!("counts\n{}Done.\n", column(|_, value| whole(value))), 1, 0.0);
    assert_reads(column(|_, value| with_comma(value)), 1, 0.5);
    for separator in [",", ";", "\t", " "] {
        assert_reads(
            format!(
                "Run 7\npixel{separator}value\n{}",
                column(|pixel, value| format!("{pixel}{separator}{value}"))
            ),
            1,
            0.0,
        );
    }
    assert_reads(column(|pixel, value| format!("{},25;{}", 400 + pixel, with_comma(value))), 1, 0.5);
    let two_lines: String =
        (0..2 * WIDTH).map(|at| format!("{},{}\n", 1 + at % WIDTH, value(at / WIDTH, at % WIDTH))).collect();
    assert_reads(two_lines, 2, 0.0);
}

#[test]
fn titles_headers_comments_and_times_are_left_out() {
    let data = table(",", "\n", whole);
    let names: Vec<String> = (0..WIDTH).map(|pixel| format!("P{pixel}")).collect();
    assert_reads(
        format!("BM scanner, 12 pixels\n{}\n# 1,2,3\n,,,\n{data}// end\nOK\n", names.join(",")),
        3,
        0.0,
    );
    assert_reads(data.replace('\n', "  # gain 2\nnext line\n"), 3, 0.0);
    assert_reads(data.lines().map(|line| format!("12:00:01.250 -> {line}\n")).collect::<String>(), 3, 0.0);

    let numbers: String = (0..WIDTH).map(|pixel| format!(",{pixel}")).collect();
    let numbered: String = data.lines().zip(0..).map(|(line, row)| format!("{row},{line}\n")).collect();
    let notes = assert_reads(format!("{numbers}\n{numbered}"), 3, 0.0);
    assert!(notes.contains("numbers the pixels") && notes.contains("counts the lines"), "{notes}");
}

#[test]
fn a_last_row_that_was_cut_anywhere_is_dropped_with_a_note() {
    for data in [table(",", "\n", whole), table(",", ",\n", whole)] {
        for end in 2 * data.len() / 3 + 1..data.len() - 1 {
            assert_eq!(assert_reads(&data[..end], 2, 0.0), "line 3 was cut short, and is left out");
        }
    }
}

#[test]
fn what_is_ragged_or_ambiguous_is_refused_with_its_line() {
    let data = table(",", "\n", whole);
    let indexed = column(|pixel, value| format!("{pixel},{value}"));
    for (text, cause) in [
        (format!("title\n{}", data.replace("1107,", "")), "line 3 has 11 numbers, where others have 12"),
        (data.replace("1277", "1277,5"), "line 3 has 13 numbers"),
        (data.replace("1107", "11x7"), "line 2 has `11x7`"),
        (data.replace("1107", "nan"), "line 2 has `nan`"),
        (data.replace("1107", ""), "line 2 has an empty cell"),
        (column(|_, value| whole(value)).replace("1021", "ovf"), "line 4 has `ovf`"),
        (data.replace("1100", "#DIV/0!"), "line 2 has `#DIV/0!`"),
        (indexed.replace("1000", "NaN"), "line 1 has `NaN`"),
        (indexed.replace(',', ";").replace("1077", "1 077"), "line 12 has `1 077`"),
        (indexed.replace('\n', ",ok\n"), "line 12 has `ok`"),
        (column(|pixel, value| format!("{value};{pixel}")), "put the index first"),
        (column(|pixel, value| format!("{value},{pixel}")), "put the index first"),
        (indexed.replace("5,1035\n", ""), "in line 6 the index is out of step"),
        ("1,2,3\n".repeat(40), "may be lines or pixels"),
        (
            "998;999;1.000;1.001;1.002;1.003;1.004;1.005\n".to_owned(),
            "`1.000` in line 1 may have decimals or thousands",
        ),
    ] {
        let error = read(text.as_bytes(), None).unwrap_err();
        assert!(error.contains(cause), "{cause}: {error}");
    }
}

fn indexed_line(pixels: usize) -> String {
    (0..pixels).map(|pixel| format!("{pixel},7\n")).collect()
}

fn row_of(pixels: usize) -> String {
    "7,".repeat(pixels) + "\n"
}

#[test]
fn a_text_that_is_too_large_is_refused_at_the_line_that_shows_it() {
    for (text, cause) in [
        ("7\n".repeat(70_000), "by line 65544 it is past the limit of 65535 pixels a line"),
        (row_of(WIDTH) + &row_of(70_000), "line 2 has 70000 numbers, past the limit"),
        ("x\n".repeat(2_000_100), "by line 2000001 it is past the limit of 2000000 lines of words"),
        ("7\n".repeat(65_536), "65536 x 1 is past the limit"),
        (indexed_line(65_536), "65536 x 1 is past the limit"),
        (row_of(65_536), "65536 x 1 is past the limit"),
    ] {
        let error = read(text.as_bytes(), None).unwrap_err();
        assert!(error.contains(cause), "{cause}: {error}");
    }
}

#[test]
fn what_is_left_out_does_not_count_towards_the_limits() {
    let header = |pixels| (0..pixels).map(|pixel| format!("{pixel},")).collect::<String>() + "\n";
    let numbered = (0..3).map(|line| format!("{line},{}", row_of(65_535))).collect::<String>();
    for (text, size) in [
        (format!("title\n{}", "7\n".repeat(65_535)), (65_535, 1)),
        (indexed_line(65_535).repeat(2), (65_535, 2)),
        (header(65_535) + &numbered, (65_535, 3)),
        (header(WIDTH) + &row_of(WIDTH).repeat(70_000) + "7,7,7", (WIDTH, 70_000)),
    ] {
        let capture = read(text.as_bytes(), None).unwrap();
        assert_eq!((capture.width, capture.height()), size);
    }
}

#[test]
fn decimals_that_count_up_are_no_index() {
    for (digits, step) in [(1, 0.1), (2, 0.01)] {
        let ramp: Vec<f32> = (0..50).map(|pixel| 700.0 + step * pixel as f32).collect();
        let text: String = ramp.iter().map(|value| format!("{value:.digits$}\n").replace('.', ",")).collect();
        let found = read(text.as_bytes(), None).unwrap().samples;
        assert!(found.len() == ramp.len() && found.iter().zip(&ramp).all(|(a, b)| (a - b).abs() < 0.001));
    }
}
