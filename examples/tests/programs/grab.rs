//! `grab` against a scripted board on a pseudo-terminal. The emulation runs it against the firmware.

use std::io::{BufRead, BufReader, Write};
use std::time::Duration;

use serialport::{SerialPort, TTYPort};

use crate::Folder;

/// The checksum is zlib's for the picture.
const GOOD: &[u8] = b"P5 3 2 255\n\x00\x0A\x33\x66\xCC\xFFok crc32=55fffcf5\nready\n";

const STATUS: &[u8] = b"sensor: tcd1304\nwarning: green is dim\nready\n";

/// Runs `grab` on a board that is still sending an old page, and then gives each of the `answers` to a
/// command. Gives those commands too. With no answers, the board is silent.
fn talk(folder: &Folder, flags: &[&str], answers: &[&[u8]]) -> (Result<String, String>, String) {
    let (mut board, host) = TTYPort::pair().unwrap();
    board.set_timeout(Duration::from_secs(20)).unwrap();
    let (device, mut board) = (host.name().unwrap(), BufReader::new(board));
    std::thread::scope(|scope| {
        let asked = scope.spawn(|| {
            let (mut ping, mut commands) = (String::new(), String::new());
            if !answers.is_empty() {
                (0..2).for_each(|_| assert!(board.read_line(&mut ping).unwrap() > 0));
                let pong = ping.trim().replace("ping", "pong");
                write!(board.get_mut(), "\u{7}ready\npong 0\nready\n{pong}\nready\n").unwrap();
            }
            for answer in answers {
                board.read_line(&mut commands).unwrap();
                board.get_mut().write_all(answer).unwrap();
            }
            commands
        });
        let arguments = [&["--port", &device, "--timeout", "2"], flags].concat();
        (folder.run(env!("CARGO_BIN_EXE_grab"), &arguments), asked.join().unwrap())
    })
}

/// The same for a page, from a board that gives no status.
fn grab(folder: &Folder, flags: &[&str], answer: Option<&[u8]>) -> (Result<String, String>, String) {
    talk(folder, &[&["--out", "page.png"], flags].concat(), answer.as_slice())
}

#[test]
fn it_sets_calibrates_and_scans_in_that_order_and_prints_the_report() {
    let flags = [
        "--out",
        "page.png",
        "--calibrate",
        "--set",
        "exposure=500",
        "--set",
        "first=blue",
        "--baud",
        "921600",
    ];
    let (outcome, asked) =
        talk(&Folder::new(), &flags, &[b"settings\nready\n", b"report\nready\n", GOOD, STATUS]);
    assert_eq!(asked, "set exposure=500 first=blue\ncalibrate\nscan\nstatus\n");
    assert!(outcome.unwrap().ends_with("sensor: tcd1304\nwarning: green is dim\n"));

    let (outcome, asked) = talk(&Folder::new(), &["--calibrate"], &[b"error: no signal\nready\n"]);
    assert!(outcome.unwrap_err().contains("the board says: no signal") && asked == "calibrate\n");
}

#[test]
fn raw_lines_keep_their_codes() {
    let folder = Folder::new();
    let flags = [
        "--out",
        "dark.png",
        "--raw",
        "dark",
        "--rows",
        "1",
        "--gain",
        "2.5",
        "--offset",
        "-3",
        "--exposure",
        "900",
    ];
    let (outcome, asked) =
        talk(&folder, &flags, &[b"P5 2 1 65535\n\x01\x02\xFF\x00ok crc32=135cc0fd\nready\n", STATUS]);
    outcome.unwrap();
    assert_eq!(asked, "raw dark lines=1 gain=2.5 offset=-3 exposure=900\nstatus\n");
    assert_eq!(folder.read("dark.png").samples, [0x0102, 0xFF00]);
}

#[test]
fn a_page_is_asked_for_and_saved() {
    let folder = Folder::new();
    let (outcome, asked) = grab(&folder, &["--rows", "4", "--scale", "1/2", "--colour", "grey"], Some(GOOD));
    assert_eq!(
        (outcome.unwrap().contains("3 x 2"), asked.as_str()),
        (true, "scan rows=4 scale=1/2 colour=grey\n")
    );
    assert_eq!(folder.read("page.png").samples, [0x00, 0x0A, 0x33, 0x66, 0xCC, 0xFF].map(|byte| 257 * byte));

    grab(&folder, &["--depth", "1"], Some(b"P4 3 1\n\xBFok crc32=a9af0c80\nready\n")).0.unwrap();
    assert_eq!(folder.read("page.png").samples, [0, 65_535, 0]);
}

#[test]
fn a_cut_or_corrupt_transfer_is_an_error_and_leaves_no_picture() {
    let changed = |at: usize, with: &[u8]| [&GOOD[..at], with, &GOOD[at + 1..]].concat();
    let spoilt = [
        (changed(13, b""), "corrupt"),
        (changed(13, b"\x33\x33"), "corrupt"),
        (changed(13, b"\x32"), "corrupt"),
        (changed(0, b"Q"), "no header"),
        (changed(3, b"2"), "corrupt"),
        (GOOD[..14].to_vec(), "cut after 3 of 6 bytes"),
        (GOOD[..17].to_vec(), "cut before its status"),
        ([&GOOD[..17], b"error: Overrun\nready\n"].concat(), "the board says: Overrun"),
        (b"error: no light\nready\n".to_vec(), "the board says: no light"),
    ];
    for (answer, cause) in spoilt {
        let folder = Folder::new();
        let error = grab(&folder, &[], Some(&answer)).0.unwrap_err();
        assert!(error.contains(cause) && !folder.path("page.png").exists(), "{cause}: {error}");
    }
}

#[test]
fn a_silent_board_times_out_and_bad_flags_never_reach_it() {
    let folder = Folder::new();
    assert!(grab(&folder, &[], None).0.unwrap_err().contains("timed out"));
    assert!(grab(&folder, &["--depth", "12"], None).0.unwrap_err().contains("depth is 16, 8 or 1"));
    assert!(grab(&folder, &["--raw", "lit", "--gain", "20"], None).0.unwrap_err().contains("gain is 1 to 9"));
    assert!(grab(&folder, &["--set", "order=rgr"], None).0.unwrap_err().contains("order is r, g and b"));
}
