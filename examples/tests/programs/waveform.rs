use std::collections::BTreeMap;
use std::fs;

use vcd::{Parser, ScopeItem};

use crate::{CHIPS, Folder};

#[test]
fn each_chip_s_waveform_has_its_one_bit_signals() {
    let latch = "NEWLINE D0 D1 D2";
    let names =
        [latch, "CS SCLK SDI SDO", "CS RD WR D0 D1 D2 D3 D4 D5 D6 D7 D8 D9", latch, "SEN SCLK SDI SDO"];
    for (chip, names) in CHIPS.into_iter().zip(names) {
        let bytes = fs::read(Folder::scanned(chip).path("out/bus.vcd")).unwrap();
        let mut parser = Parser::new(&bytes[..]);
        let header = parser.parse_header().unwrap();
        let [ScopeItem::Scope(scope)] = &header.items[..] else { panic!("{chip} has several scopes") };
        let found = scope.items.iter().filter_map(|item| match item {
            ScopeItem::Var(signal) if signal.size == 1 => Some(signal.reference.as_str()),
            _ => None,
        });
        assert_eq!(found.collect::<Vec<_>>().join(" "), names);
        assert!(parser.map(Result::unwrap).count() > 100, "{chip}");
    }
}

#[test]
#[ignore = "needs sigrok-cli"]
fn sigrok_reads_the_final_registers_from_the_waveform() {
    let (folder, hex) = (Folder::scanned("lm9823"), |text: &str| u16::from_str_radix(text, 16).unwrap());
    let decoder = "spi:clk=SCLK:mosi=SDI:miso=SDO:cs=SEN:wordsize=16";
    let printed =
        folder.run("sigrok-cli", &["-i", "out/bus.vcd", "-P", decoder, "-A", "spi=mosi-data"]).unwrap();
    // The last 13 bits are R/W, the address and the data.
    let frames = printed.lines().map(|line| hex(line.rsplit(' ').next().unwrap()));
    let written: BTreeMap<_, _> =
        frames.filter(|frame| frame & 0x1000 == 0).map(|frame| (frame >> 8 & 15, frame & 255)).collect();
    let listed = fs::read_to_string(folder.path("out/registers.txt")).unwrap();
    let listed: BTreeMap<_, _> = listed.lines().map(|line| (hex(&line[..2]), hex(&line[3..]))).collect();
    assert_eq!((written.len(), &written), (11, &listed));
}
