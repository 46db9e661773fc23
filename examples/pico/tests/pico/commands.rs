use lm981x_pico::answer::{CHECKSUM, Header};
use lm981x_pico::command::{Colour, Command, RawRequest, Request};
use lm981x_pico::sensors::{ILX511, TCD2905};
use lm981x_pico::settings::{FirstRow, STORED_BYTES, Settings};
use lm9823_serial::finish::{Depth, RowFormat, Scale, Tone};
use lm9823_serial::{Channel, Lamp, Ratio, Rgb};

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
    let raw = RawRequest {
        lamp: Lamp::On,
        lines: 3,
        gain: Ratio::milli(2_250),
        offset: -31,
        exposure_us: Some(100_000),
        led: Channel::Blue,
    };
    for (line, command) in [
        (" scan gamma=srgb depth=16  colour=grey scale=2/3 rows=90", Command::Scan(full)),
        ("scan depth=1", Command::Scan(line_art)),
        ("scan colour=rgb depth=8 gamma=linear scale=1/1", Command::Scan(Request::default())),
        ("calibrate", Command::Calibrate),
        ("ping 7", Command::Ping(7)),
        ("status", Command::Status),
        ("raw lit led=blue gain=2.25 lines=3 offset=-31 exposure=100000", Command::Raw(raw)),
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
        ("raw", "dark or lit"),
        ("raw dark lines=0", "lines is"),
        ("raw dark gain=9.01", "gain is"),
        ("raw dark gain=2,5", "gain is"),
        ("raw dark offset=32", "offset is"),
        ("raw lit exposure=100001", "exposure is"),
        ("set latency=41", "latency is"),
        ("set order=rgg", "order is"),
        ("set first=green", "first is"),
        ("set baud=300", "baud is"),
        ("set gain=2", "set takes"),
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

fn settings(line: &str) -> Settings {
    let Ok(Command::Set(change)) = line.parse() else { panic!("{line}") };
    Settings::new(&TCD2905).with(&change)
}

#[test]
fn settings_come_back_from_flash_only_whole_and_for_their_sensor() {
    let text = "exposure=100000 latency=30 order=gbr first=blue baud=3000000";
    let stored = settings(&format!("set {text}")).to_stored(&TCD2905);
    assert_eq!(Settings::from_stored(&TCD2905, &stored).unwrap().to_string(), text);
    assert_eq!(Settings::from_stored(&ILX511, &stored), None);
    assert_eq!(Settings::from_stored(&TCD2905, &[0xFF; STORED_BYTES]), None);
    for at in 0..STORED_BYTES {
        let mut spoilt = stored;
        spoilt[at] ^= 1;
        assert_eq!(Settings::from_stored(&TCD2905, &spoilt), None);
    }
}

#[test]
fn only_a_setting_that_changes_the_lines_costs_the_calibration() {
    let keeps = |line| settings("set").calibrates_as(&settings(line));
    assert!(keeps("set baud=9600 first=blue"));
    assert!(!keeps("set exposure=5000") && !keeps("set latency=20") && !keeps("set order=bgr"));
}

/// The TCD2905D's rows are 6 lines apart at 300 dpi, with green in the middle.
#[test]
fn the_row_that_reaches_the_page_first_sees_it_soonest() {
    assert_eq!(TCD2905.mounted(FirstRow::Red).row_offsets(), Rgb::new(0, 6, 12));
    assert_eq!(TCD2905.mounted(FirstRow::Blue).row_offsets(), Rgb::new(12, 6, 0));
}
