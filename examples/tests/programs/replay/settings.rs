//! From `scan`'s trace back to its registers, and the `Config` that is printed.

use std::fs;
use std::process::Command;

use lm981x_rigs::ChipName;

use super::boards::{SerialHost, lm9811_write, sessions};
use super::waves::Waves;
use crate::{CHIPS, Folder};

/// What the rigs use.
const MCLKS: [&str; 5] = ["24MHz", "12000000", "24e6", "24m", "12 MHz"];

/// Replays `capture`, whose channel `n` is named `name(n)`, and expects `scan`'s registers.
fn assert_round_trip(folder: &Folder, chip: usize, capture: &str, name: impl Fn(usize) -> String) -> String {
    let signals = ChipName::ALL[chip].bus_signals();
    let pins: Vec<_> = signals
        .iter()
        .enumerate()
        .map(|(channel, (_, pin))| format!("--pin={pin}={}", name(channel)))
        .collect();
    let more: Vec<_> = pins.iter().map(String::as_str).chain(["--mclk", MCLKS[chip]]).collect();
    let printed = folder.replay(CHIPS[chip], capture, &more).unwrap();
    assert_eq!(folder.text("found.txt"), folder.text("out/registers.txt"), "{} {capture}", CHIPS[chip]);
    assert!(
        !["broken:", "glitch:", "left out:", "Unknown"].iter().any(|word| printed.contains(word)),
        "{printed}"
    );
    printed
}

#[test]
fn a_scan_s_trace_gives_its_registers_back_at_24_mhz() {
    for (index, chip) in CHIPS.into_iter().enumerate() {
        let folder = Folder::scanned(chip);
        folder.replay(chip, "out/bus.vcd", &[]).unwrap();
        assert_eq!(folder.text("found.txt"), folder.text("out/registers.txt"), "{chip}");

        let mut waves = Waves::read_trace(&folder.path("out/bus.vcd")).sampled(24_000_000);
        let name = |channel| format!("Channel {channel}");
        waves.channels = (0..waves.channels.len()).map(name).collect();
        fs::write(folder.path("digital"), waves.saleae_csv(-0.25)).unwrap();
        assert!(assert_round_trip(&folder, index, "digital", name).contains("samples are 41.667 ns apart"));
        // An odd size splits a sample between two chunks.
        fs::write(folder.path("session"), waves.session(waves.samples().chunks(40_001))).unwrap();
        assert_round_trip(&folder, index, "session", name);
    }
}

#[test]
#[ignore = "needs sigrok-cli"]
fn sigrok_s_files_of_a_scan_give_its_registers_back() {
    for (index, chip) in CHIPS.into_iter().enumerate() {
        let (folder, signals) = (Folder::scanned(chip), ChipName::ALL[index].bus_signals());
        // They are an analyser's own names, which are also names of other pins.
        let name = |channel| format!("D{}", signals.len() - 1 - channel);
        let spaced = |channel| format!("Channel {channel}");
        for (divisor, name) in [(40, &name as &dyn Fn(usize) -> String), (80, &spaced)] {
            // By way of other names, since sigrok-cli renames one channel after another.
            let renaming = |from: &dyn Fn(usize) -> String, to: &dyn Fn(usize) -> String| {
                (0..signals.len())
                    .map(|channel| format!("{}={}", from(channel), to(channel)))
                    .collect::<Vec<_>>()
                    .join(",")
            };
            let (own, spare) =
                (|channel: usize| signals[channel].1.to_owned(), |channel| format!("spare{channel}"));
            let sigrok = |arguments: &[&str]| folder.run("sigrok-cli", arguments).unwrap();
            let input = format!("vcd:downsample={divisor}");
            sigrok(&["-I", &input, "-i", "out/bus.vcd", "-C", &renaming(&own, &spare), "-o", "spare.sr"]);
            sigrok(&["-i", "spare.sr", "-C", &renaming(&spare, name), "-o", "capture.sr"]);
            assert_round_trip(&folder, index, "capture.sr", name);
            for format in ["vcd", "csv", "csv:time=true:dedup=true:label=channel"] {
                fs::write(folder.path("export"), sigrok(&["-i", "capture.sr", "-O", format])).unwrap();
                assert_round_trip(&folder, index, "export", name);
            }
            for format in ["vcd", "csv"].into_iter().filter(|_| divisor == 80) {
                fs::write(
                    folder.path("direct"),
                    sigrok(&["-I", &input, "-i", "out/bus.vcd", "-C", &renaming(&own, &spare), "-O", format]),
                )
                .unwrap();
                assert_round_trip(&folder, index, "direct", spare);
            }
        }
    }
}

/// The UMAX Astra 1220P's registers, two of which the datasheet calls not valid.
fn invalid_lm9811() -> Waves {
    SerialHost::USUAL.sends(
        "CS",
        &(0..)
            .zip([0x06, 0xF4, 0xFF, 0x81, 0x1B, 0x00, 0x40])
            .map(|(address, value)| lm9811_write(address, value))
            .collect::<Vec<_>>(),
    )
}

#[test]
fn unknown_registers_and_values_that_no_config_has_are_named() {
    let folder = Folder::new();
    fs::write(folder.path("capture"), invalid_lm9811().saleae_csv(0.0)).unwrap();
    let printed = folder.replay("lm9811", "capture", &[]).unwrap();
    assert_eq!(folder.text("found.txt"), "00 06\n01 F4\n02 FF\n03 81\n04 1B\n05 00\n06 40\n");
    for words in [
        "Unknown registers, which keep the preset's values: 7\n",
        "write_register(1, 0xF4): reference_position is 15, but must be from 0 to 14",
        "write_register(3, 0x81): dummy pixel register is 1",
        "config.black_pixels = 27.try_into()?;",
        "config.offset = Offset::new(0)?; // but register 7 is unknown",
        "// config.signal_position is in register 1, which is written raw",
    ] {
        assert!(printed.contains(words), "{words}: {printed}");
    }
}

/// Every setting that is not the preset's, so that a field which is left out or misprinted shows.
fn with_every_bit_changed() -> Vec<(&'static str, Waves)> {
    use lm981x_model::{Lm9812, Part};
    use lm9812_parallel::Transport;
    let lm9812 = [
        0x25, 0x06, 0x3F, 2, 3, 0x84, 9, 0x34, 2, 0xB8, 7, 9, 0x11, 2, 0x22, 1, 5, 6, 7, 2, 20, 0x65, 8, 21,
        0x7D, 0xCF, 0xFF, 0xC0, 0,
    ];
    let bench = super::boards::probed(Lm9812::new(Part::Typical), ChipName::Lm9812, &[]);
    let mut bus = lm981x_rigs::lm9812::bus(&bench);
    super::boards::wait(&bench, 1_000_000);
    (0..)
        .zip(lm9812)
        .flat_map(|(address, value)| [address, value])
        .for_each(|byte| bus.strobe_write(byte).unwrap());
    let lm9811: Vec<_> = (0..)
        .zip([0x75, 0x3C, 0x0F, 0x11, 0x30, 0x99, 0xFB, 0x70])
        .map(|(address, value)| lm9811_write(address, value))
        .collect();
    let lm9823: Vec<_> = (0..)
        .zip([0xDF, 0x21, 2, 0x3F, 0x24, 5, 0x3F, 3, 0, 0x10, 0])
        .map(|(address, value)| format!("0{address:04b}{value:08b}"))
        .collect();
    let mut lm9810 = sessions().swap_remove(0).waves;
    // SDI's rises before the first frame's fourth, fifth and ninth clock make register 0 31h.
    for clock in [3, 4, 8].map(|clock| lm9810.edges("D2", true)[clock]) {
        lm9810 = lm9810.flipped("D0", clock - 100_000..clock + 100_000);
    }
    vec![
        ("lm9810", lm9810),
        ("lm9811", SerialHost::USUAL.sends("CS", &lm9811)),
        ("lm9812", super::boards::recorded(&bench)),
        ("lm9823", SerialHost::USUAL.sends("SEN", &lm9823)),
    ]
}

#[test]
#[ignore = "compiles a program"]
fn the_printed_config_compiles_and_gives_the_registers() {
    let scans = CHIPS.map(|chip| (chip, Waves::read_trace(&Folder::scanned(chip).path("out/bus.vcd"))));
    let (folder, mut source, mut calls, mut expected) =
        (Folder::new(), String::new(), String::new(), String::new());
    for (case, (chip, waves)) in scans.into_iter().chain(with_every_bit_changed()).enumerate() {
        fs::write(folder.path("capture"), waves.saleae_csv(0.0)).unwrap();
        let printed = folder.replay(chip, "capture", &["--rate", "1GHz"]).unwrap();
        let function = &printed[printed.find("fn config").unwrap()..printed.find("\n}\n").unwrap() + 2];
        source += &format!("mod case{case} {{ pub {function} }}\n");
        calls += &format!("list(&case{case}::config().unwrap().to_registers());\n");
        expected += &folder.text("found.txt");
    }
    source += &format!(
        "fn list(all: &[u8]) {{ for (at, value) in all.iter().enumerate() {{ println!(\"{{at:02X}} {{value:02X}}\") }} }}\nfn main() {{ {calls} }}"
    );

    let root = concat!(env!("CARGO_MANIFEST_DIR"), "/..");
    let drivers = ["lm9810-serial", "lm9811-spi", "lm9812-parallel", "lm9823-serial"]
        .map(|name| format!("{name} = {{ path = {:?} }}\n", format!("{root}/{name}")));
    let manifest = "[workspace]\n[package]\nname = \"pasted\"\nedition = \"2024\"\n[[bin]]\nname = \"pasted\"\npath = \"main.rs\"\n[dependencies]\n";
    fs::write(folder.path("Cargo.toml"), manifest.to_owned() + &drivers.concat()).unwrap();
    fs::write(folder.path("main.rs"), format!("#![deny(warnings)]\n{source}")).unwrap();
    fs::copy(format!("{root}/Cargo.lock"), folder.path("Cargo.lock")).unwrap();
    let mut cargo = Command::new(env!("CARGO"));
    let done = cargo
        .args(["run", "--quiet", "--target-dir", concat!(env!("CARGO_TARGET_TMPDIR"), "/pasted")])
        .current_dir(folder.path(""))
        .output()
        .unwrap();
    assert!(done.status.success(), "{}", String::from_utf8_lossy(&done.stderr));
    assert_eq!(String::from_utf8(done.stdout).unwrap(), expected);
}
