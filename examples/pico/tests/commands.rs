use lm981x_core::finish::{Depth, RowFormat, Scale, Tone};
use lm981x_pico::answer::{CHECKSUM, Header};
use lm981x_pico::command::{Colour, Command, Request};

#[test]
fn a_scan_takes_its_options_in_any_order_and_has_defaults() {
    let full = Request {
        rows: 90,
        scale: Scale::new(2, 3),
        colour: Colour::Grey,
        depth: Depth::Sixteen,
        tone: Tone::SRGB,
    };
    let line_art = Request { colour: Colour::Grey, depth: Depth::One, ..Request::default() };
    for (line, command) in [
        (" scan gamma=srgb depth=16  colour=grey scale=2/3 rows=90", Command::Scan(full)),
        ("scan depth=1", Command::Scan(line_art)),
        ("scan colour=rgb depth=8 gamma=linear scale=1/1", Command::Scan(Request::default())),
        ("calibrate", Command::Calibrate),
        ("ping 7", Command::Ping(7)),
    ] {
        assert_eq!(line.parse(), Ok(command));
    }
}

#[test]
fn a_wrong_line_is_refused_by_what_is_wrong() {
    for (line, cause) in [
        ("scan rows=-1", "rows is"),
        ("scan rows=0", "no whole row"),
        ("scan rows=3 scale=1/4", "no whole row"),
        ("scan scale=3/2", "scale is"),
        ("scan scale=0/0", "scale is"),
        ("scan colour=red", "colour is"),
        ("scan depth=12", "depth is"),
        ("scan gamma=2.2", "gamma is"),
        ("scan depth=1 colour=rgb", "always grey"),
        ("scan 100", "scan takes"),
        ("calibrate now", "commands are"),
        ("ping", "commands are"),
    ] {
        assert!(line.parse::<Command>().unwrap_err().to_string().contains(cause), "{line}");
    }
}

#[test]
fn headers_are_netpbm_s_and_the_checksum_is_zlib_s() {
    for (line, format, depth, bytes) in [
        ("P6 9 2 65535", RowFormat::rgb(9), Depth::Sixteen, 108),
        ("P5 9 2 255", RowFormat::grey(9), Depth::Eight, 18),
        ("P4 9 2", RowFormat::grey(9), Depth::One, 4),
    ] {
        let header = Header { format, rows: 2, depth };
        assert_eq!(
            (header.to_string().as_str(), line.parse(), header.body_bytes()),
            (line, Ok(header), bytes)
        );
        assert_eq!(header.encode(0xF0), if depth == Depth::One { 0x0F } else { 0xF0 });
    }
    assert!(["P6 9 2", "P4 9 2 1", "P5 9 x 255", "ready"].iter().all(|line| line.parse::<Header>().is_err()));
    assert_eq!(CHECKSUM.checksum(b"123456789"), 0xCBF4_3926);
}
