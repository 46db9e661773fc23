//! `grab` against a scripted board on a pseudo-terminal. The emulation runs it against the firmware.

use std::io::{BufRead, BufReader, Write};
use std::time::Duration;

use serialport::{SerialPort, TTYPort};

use crate::Folder;

/// The checksum is zlib's for the picture.
const GOOD: &[u8] = b"P5 3 2 255\n\x00\x0A\x33\x66\xCC\xFFok crc32=55fffcf5\nready\n";

/// Runs `grab` on a board that is still sending an old page, and then gives `answer`, if it has one.
fn grab(folder: &Folder, flags: &[&str], answer: Option<&[u8]>) -> (Result<String, String>, String) {
    let (mut board, host) = TTYPort::pair().unwrap();
    board.set_timeout(Duration::from_secs(20)).unwrap();
    let (device, mut board) = (host.name().unwrap(), BufReader::new(board));
    std::thread::scope(|scope| {
        let asked = scope.spawn(|| {
            let Some(answer) = answer else { return String::new() };
            let (mut ping, mut command) = (String::new(), String::new());
            (0..2).for_each(|_| assert!(board.read_line(&mut ping).unwrap() > 0));
            write!(
                board.get_mut(),
                "\u{7}ready\npong 0\nready\n{}\nready\n",
                ping.trim().replace("ping", "pong")
            )
            .unwrap();
            board.read_line(&mut command).unwrap();
            board.get_mut().write_all(answer).unwrap();
            command
        });
        let arguments = [&["--port", &device, "--out", "page.png", "--timeout", "2"], flags].concat();
        (folder.run(env!("CARGO_BIN_EXE_grab"), &arguments), asked.join().unwrap())
    })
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
}
