//! The stored record.

use lm981x_core::calibration::*;
use lm981x_core::{Channel, Hertz, LineShape, Margin, Pattern, Phase, Polarity, Ratio};

use crate::bench::Rig;

/// Version 1, written out by hand from docs/stored-format.md; the CRC is zlib's. Never change it.
#[rustfmt::skip]
const GOLDEN: [u32; 41] = [
    0x3839_4D4C, 1, 7,
    9812, 10, 0x1300_0024, 1, 0, 24_000_000, 0x0102_0304, 0x0506_0708, 6, 0,
    0xEB40_0008, 7, 144, 64,
    0x0002_0001, 0x0004_0003, 0x0006_0005, 0x0008_0007,
    0x03E8_FD07, 0xE600_0280, 0xE380_8000, 32,
    0x03E9_0104, 0xE700_02C0, 0xE440_A000, 48,
    0x03EA_1F21, 0xE500_0300, 0xE200_C000, 64,
    0x000B_000A, 0x5000_4800, 0x000D_000C, 0x7FFF_6000, 0x000F_0000, 0x4900_5000,
    0x0000_0041,
    0xB37C_5968,
];

fn golden_key() -> Key {
    let mut mode = Mode::new(9812, 10, Pattern::RGB);
    (mode.polarity, mode.mclk, mode.timing, mode.geometry) =
        (Polarity::Positive, Hertz::mhz(24), 0x0102_0304, 0x0506_0708);
    Key::new(mode, LineShape::new(6))
}

fn bytes(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

fn open(record: &[u8], key: &Key, piece: usize) -> Result<Calibration<'static>, RecordError> {
    let mut reader = RecordReader::new(vec![0; 400].leak());
    for piece in record.chunks(piece) {
        reader.feed(piece)?;
    }
    reader.finish(key)
}

fn written(calibration: &Calibration<'_>, piece: usize) -> Vec<u8> {
    let (mut writer, mut page, mut record) = (RecordWriter::new(calibration), vec![0; piece], Vec::new());
    while let Some(piece) = writer.next_piece(&mut page) {
        record.extend_from_slice(piece);
    }
    assert_eq!(record.len(), writer.size());
    record
}

#[test]
fn the_golden_record_of_version_1_opens_whole() {
    let calibration = open(&bytes(&GOLDEN), &golden_key(), 64).unwrap();
    let report = calibration.report();
    let settings = Channel::ALL
        .map(|channel| report.settings[channel])
        .map(|setting| (setting.gain_step, setting.offset, setting.exposure));
    assert_eq!(settings, [(7, -3, 1_000), (4, 1, 1_001), (33, 31, 1_002)]);
    let green = report.levels.green;
    assert_eq!(
        (green.black(), green.white(), green.dimmest_span(), green.spread(), green.noise()),
        (11, 924, 640, Ratio::milli(1_427), Ratio::milli(750))
    );
    assert_eq!(
        (report.lines.search, report.lines.waiting, report.lines.reference, report.target(), report.defects),
        (7, 144, 64, 941, 1)
    );
    assert_eq!(calibration.chip_data(), [1, 2, 3, 4, 5, 6, 7, 8]);
    assert_eq!(
        calibration.defects().map(|defect| (defect.phase, defect.index, defect.kind)).collect::<Vec<_>>(),
        [(Phase::First, 4, DefectKind::Dead)]
    );
    let mut line = [110, 111, 112, 113, 0, 115];
    calibration.shade(Phase::First, &mut line).unwrap();
    assert_eq!(line, [7_200, 8_000, 9_600, 12_799, 8_000, 7_300]);
    assert_eq!((report.warnings().count(), report.chip_white(Channel::Red)), (0, 941));

    let again = open(&written(&calibration, 7), &golden_key(), 64).unwrap();
    assert_eq!((again.report(), again.chip_data()), (report, calibration.chip_data()));
    let other = Key::new(golden_key().mode(), LineShape::new(6).with_mark(1..2));
    assert!(matches!(open(&bytes(&GOLDEN), &other, 64), Err(RecordError::WrongMode(_))));
}

/// Version 2, likewise. Never change it.
#[rustfmt::skip]
const GOLDEN_2: [u32; 77] = [
    0x3839_4D4C, 2, 23,
    9812, 10, 0x1300_0024, 1, 0, 24_000_000, 0x0102_0304, 0x0506_0708, 6, 3,
    0xEB40_0008, 7, 144, 64,
    0x0002_0001, 0x0004_0003, 0x0006_0005, 0x0008_0007,
    0x03E8_FD07, 0xE600_0280, 0xE380_8000, 0xC000_0020,
    0x03E9_0104, 0xE700_02C0, 0xE440_A000, 48,
    0x03EA_1F21, 0xE500_0300, 0xE200_C000, 64,
    1, 2, 4, 3, 3, 7, 9, 0x0F1E_2D3C,
    0x000C_07D0, 0, 0, 0,
    0, 0x00B4_0015, 0x0001_0002, 0,
    0, 0, 0, 0x0001_0002,
    0x000A_0000, 0, 0x000C_FFFF, 0, 0, 0,
    0x000B_000A, 0x5000_4800, 0x000D_000C, 0x7FFF_6000, 0x000F_0000, 0x4900_5000,
    0, 0, 0, 0, 0x000A_000A, 0, 0x0000_000A, 0, 0, 0,
    0x0000_00A5,
    0xAAE9_C3AB,
];

fn later_key() -> Key {
    let shape = LineShape::new(6).with_margins(Margin::new(1, 3, 2), Margin::new(4, 3, 3)).with_mark(7..9);
    Key::new(golden_key().mode(), shape)
}

#[test]
fn the_golden_record_of_version_2_opens_whole() {
    let calibration = open(&bytes(&GOLDEN_2), &later_key(), 64).unwrap();
    assert_eq!(calibration.key().mode().framing, 0x0F1E_2D3C);
    let report = calibration.report();
    assert_eq!([Channel::Red, Channel::Green].map(|channel| report.chip_white(channel)), [768, 941]);
    let starts = [
        "red is dim; multiply the light by 2.000",
        "red is noisy: 0.012",
        "green's light flickers by 0.021",
        "green's white steps by 0.180 at sample 65538",
        "2 of blue's optical-black samples",
        "the sensor fills before the ADC in blue",
    ];
    assert_eq!(report.warnings().count(), starts.len());
    for (warning, start) in report.warnings().zip(starts) {
        assert!(warning.to_string().starts_with(start) && report.to_string().contains(start), "{warning}");
    }
    assert_eq!(calibration.defects().collect::<Vec<_>>(), [Defect::known(Phase::First, 10)]);
    assert_eq!([1, 2].map(|index| calibration.shading(Phase::First, index).dark), [10, 0]);
    let mut line = [[900; 6], [110, 111, 112, 113, 0, 115], [900; 6], [900; 6]].concat();
    calibration.shade(Phase::First, &mut line[..22]).unwrap();
    assert_eq!(line[..22], [&[0; 6][..], &[7_200, 8_000, 9_600, 12_799, 8_000, 7_300], &[0; 10]].concat());
    let again = written(&calibration, 7);
    assert_eq!(
        (&again[8..4 * 53], &again[4 * 66..4 * 89]),
        (&bytes(&GOLDEN_2[2..53])[..], &bytes(&GOLDEN_2[53..76])[..])
    );
    assert_eq!((calibration.led(), open(&again, &later_key(), 64).unwrap().report()), (None, report));
}

/// Version 3, likewise. Never change it.
#[rustfmt::skip]
const GOLDEN_3: [u32; 90] = [
    0x3839_4D4C, 3, 23,
    9812, 10, 0x1300_0024, 1, 0, 24_000_000, 0x0102_0304, 0x0506_0708, 6, 3,
    0xEB40_0008, 7, 144, 64,
    0x0002_0001, 0x0004_0003, 0x0006_0005, 0x0008_0007,
    0x03E8_FD07, 0xE600_0280, 0xE380_8000, 0xC000_0020,
    0x03E9_0104, 0xE700_02C0, 0xE440_A000, 48,
    0x03EA_1F21, 0xE500_0300, 0xE200_C000, 64,
    1, 2, 4, 3, 3, 7, 9, 0x0F1E_2D3C,
    0x000C_07D0, 0, 0, 0,
    0, 0x00B4_0015, 0x0001_0002, 0,
    0, 0, 0, 0x0001_0002,
    4, 1, 1, 0x5354_4D50,
    0x0028_0352, 0x0000_000A, 0x0000_0001,
    0x0000_03E8, 0x0003_0000, 0,
    0x0000_03E8, 0x0001_0001, 0x0001_0000,
    0x000A_0000, 0, 0x000C_FFFF, 0, 0, 0,
    0x000B_000A, 0x5000_4800, 0x000D_000C, 0x7FFF_6000, 0x000F_0000, 0x4900_5000,
    0, 0, 0, 0, 0x000A_000A, 0, 0x0000_000A, 0, 0, 0,
    0x0000_00A5,
    0x0213_B427,
];

#[test]
fn the_golden_record_of_version_3_opens_whole_and_is_written_back_the_same() {
    let calibration = open(&bytes(&GOLDEN_3), &later_key(), 64).unwrap();
    assert_eq!(calibration.led(), Some(Channel::Blue));
    let report = calibration.report().to_string();
    for warning in
        ["red gets no light in 10 pixels", "and 3 pixels at its end", "select_color", "coefficient bus"]
    {
        assert!(report.contains(warning), "{report}");
    }
    assert_eq!(calibration.report().warnings().count(), 6 + 4);
    assert_eq!((written(&calibration, 7), RecordWriter::size_for(23)), (bytes(&GOLDEN_3), 360));
}

#[test]
fn a_record_of_any_version_is_used_where_it_lies() {
    let flash = [&GOLDEN_3[..], &GOLDEN_2, &GOLDEN, &[u32::MAX; 9]].concat();
    let mut rest = &flash[..];
    for (record, key) in [(&GOLDEN_3[..], later_key()), (&GOLDEN_2, later_key()), (&GOLDEN, golden_key())] {
        let calibration;
        (calibration, rest) = Calibration::in_place(rest, &key).unwrap();
        assert_eq!(written(&calibration, 64), written(&open(&bytes(record), &key, 64).unwrap(), 64));
        for length in 0..record.len() {
            assert_eq!(Calibration::in_place(&record[..length], &key).unwrap_err(), RecordError::Truncated);
        }
        for bit in 0..32 * record.len() {
            let mut damaged = record.to_vec();
            damaged[bit / 32] ^= 1 << (bit % 32);
            assert!(Calibration::in_place(&damaged, &key).is_err(), "bit {bit}");
        }
    }
    assert_eq!(Calibration::in_place(rest, &later_key()).unwrap_err(), RecordError::NotARecord);
}

#[test]
fn a_record_round_trips_in_pieces_of_any_size_and_ignores_padding() {
    let mut rig =
        Rig::new(|site| if site.index == 9 { 0.0 } else { 4_000.0 + 9.0 * f64::from(site.index as u16) });
    rig.chip.pattern = Pattern::new([[Channel::Green, Channel::Red], [Channel::Blue, Channel::Green]]);
    let mut calibration = rig.run();
    let (mut extra, before) = (LinesUsed::default(), calibration.report().lines);
    (extra.search, extra.waiting, extra.reference) = (1, 2, 3);
    calibration.set_chip_data([9; 8], extra);
    let lines = calibration.report().lines;
    assert_eq!(
        (lines.search - before.search, lines.waiting - before.waiting, lines.reference - before.reference),
        (1, 2, 3)
    );
    let record = written(&calibration, 256);
    for piece in [1, 3, 4, 255, 4_096] {
        let opened = open(&[record.clone(), vec![0xFF; 99]].concat(), calibration.key(), piece).unwrap();
        assert_eq!(
            (opened.report(), opened.chip_data(), written(&opened, piece)),
            (calibration.report(), [9; 8], record.clone())
        );
    }
    let mut reader = RecordReader::new(&mut []);
    assert_eq!(
        (reader.feed(&record[..record.len() - 1]), reader.feed(&record[record.len() - 1..])),
        (Ok(false), Ok(true))
    );
    assert_eq!(reader.finish(calibration.key()).unwrap_err(), RecordError::BufferTooShort(194));
}

#[test]
fn every_truncation_and_every_flipped_bit_is_refused() {
    let record = bytes(&GOLDEN);
    for length in 0..record.len() {
        assert_eq!(open(&record[..length], &golden_key(), 16).unwrap_err(), RecordError::Truncated);
    }
    for bit in 0..8 * record.len() {
        let mut damaged = record.clone();
        damaged[bit / 8] ^= 1 << (bit % 8);
        let error = open(&damaged, &golden_key(), 16).unwrap_err();
        let named = match bit / 32 {
            0 => error == RecordError::NotARecord,
            // This bit makes it version 3, whose header is longer than the whole record.
            1 if bit % 32 == 1 => error == RecordError::Truncated,
            1 => error == RecordError::Version(1 ^ 1 << (bit % 32)),
            2 => matches!(error, RecordError::Truncated | RecordError::Corrupt),
            _ => error == RecordError::Corrupt,
        };
        assert!(named && error.to_string().contains("calibrate"), "bit {bit}: {error}");
    }
    assert_eq!(RecordReader::new(&mut []).feed(&[0xFF; 4]), Err(RecordError::NotARecord));
}

#[test]
fn an_intact_record_for_another_key_or_with_senseless_content_is_refused() {
    let error = open(&bytes(&GOLDEN), &Key::new(golden_key().mode(), LineShape::new(9)), 16).unwrap_err();
    assert!(matches!(error, RecordError::WrongMode(mismatch) if mismatch.aspect == Aspect::Width));
    let sealed = |change: &dyn Fn(&mut Vec<u32>)| {
        let mut words = GOLDEN[..40].to_vec();
        change(&mut words);
        words[2] = words.len() as u32 - 33;
        words.push(crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC).checksum(&bytes(&words)));
        open(&bytes(&words), &golden_key(), 16).map(drop)
    };
    assert_eq!(sealed(&|words| words[13] = 15), Ok(()));
    let senseless: [&dyn Fn(&mut Vec<u32>); 6] = [
        &|words| words[13] = 16,
        &|words| words[34] = 0x8000,
        &|words| words[34] = 0x8000_0000,
        &|words| words[39] = 0x61,
        &|words| words.push(0x11),
        &|words| words.truncate(38),
    ];
    senseless.into_iter().for_each(|change| assert_eq!(sealed(change), Err(RecordError::Corrupt)));
}
