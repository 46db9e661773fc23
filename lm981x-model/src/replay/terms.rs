//! The registers and their fields, by the names in each datasheet's Table 1.

use super::ChipType;

/// A register's name, and its fields' names and masks.
type Register = (&'static str, &'static [(&'static str, u8)]);

const OFFSET: &[(&str, u8)] = &[("negative", 0x20), ("magnitude", 0x1F)];
const GAIN: &[(&str, u8)] = &[("x3", 0x20), ("PGA", 0x1F)];
const BYTE: &[(&str, u8)] = &[("value", 0xFF)];
const SIX_BITS: &[(&str, u8)] = &[("value", 0x3F)];
const FIVE_BITS: &[(&str, u8)] = &[("value", 0x1F)];

const LM9810: &[Register] = &[
    ("Sampler and Color Mode", &[("CDS", 0x20), ("Polarity", 0x10), ("Mode", 0x07)]),
    ("Red DAC Offset", OFFSET),
    ("Green DAC Offset", OFFSET),
    ("Blue DAC Offset", OFFSET),
    ("Red Gain", GAIN),
    ("Green Gain", GAIN),
    ("Blue Gain", GAIN),
    ("Production Test and Power Down", &[("Test", 0x3E), ("PD", 0x01)]),
];

/// Its table names only the fields.
const LM9811: &[Register] = &[
    ("Mode and RS Pulse", &[("MODE", 0x80), ("RSW", 0x60), ("RSPOL", 0x10), ("RSPOS", 0x0F)]),
    ("Sample Positions", &[("SR", 0xF0), ("SS", 0x0F)]),
    (
        "Enables and TR Pulse",
        &[
            ("φ1EN", 0x80),
            ("φ2EN", 0x40),
            ("RSEN", 0x20),
            ("TREN", 0x10),
            ("TRW", 0x0C),
            ("TRGRD", 0x02),
            ("TRPOL", 0x01),
        ],
    ),
    ("Dummy Pixels", &[("SIGPOL", 0x80), ("BLS", 0x7F)]),
    ("Optical Black Pixels", &[("BLL", 0xFF)]),
    ("PGA Gain Coefficient", &[("GAIN", 0xFF)]),
    ("VGA Gain", &[("PGASRC", 0x80), ("ODSIGN", 0x40), ("PD", 0x20), ("OFFADD", 0x10), ("VGA", 0x0F)]),
    ("Offset DAC", &[("VOS", 0xF0), ("Test Modes", 0x0F)]),
];

const LM9812: &[Register] = &[
    ("Static Offset (Red)", OFFSET),
    ("Static Offset (Green)", OFFSET),
    ("Static Offset (Blue)", OFFSET),
    ("Coarse Color Balance PGA (Red)", FIVE_BITS),
    ("Coarse Color Balance PGA (Green)", FIVE_BITS),
    ("Coarse Color Balance PGA (Blue)", &[("x3", 0x80), ("value", 0x1F)]),
    ("Internal Offset Subtractor Coefficient", BYTE),
    ("Internal Gain Multiplier Coefficient (LSB)", BYTE),
    ("Internal Gain Multiplier Coefficient (MSB)", &[("value", 0x03)]),
    (
        "Misc Group 1",
        &[
            ("internal coefficient clock", 0x80),
            ("GCLK only", 0x20),
            ("one databus", 0x10),
            ("multiplier gain range", 0x0C),
            ("multiplier source", 0x02),
            ("offset source", 0x01),
        ],
    ),
    ("Number of Dummy Pixels", BYTE),
    ("Number of Optical Black Pixels", BYTE),
    ("Number of Active Pixels (LSB)", BYTE),
    ("Number of Active Pixels (MSB)", SIX_BITS),
    ("Number of End of Line Integration Pixels (LSB)", BYTE),
    ("Number of End of Line Integration Pixels (MSB)", SIX_BITS),
    ("TR1 Pulse Duration", SIX_BITS),
    ("TR2 Pulse Duration", SIX_BITS),
    ("TR1/TR2 Guardbands", SIX_BITS),
    ("Optical Black Clamp Start", FIVE_BITS),
    ("Optical Black Clamp End", FIVE_BITS),
    ("Reset Pulse", &[("width", 0xE0), ("position", 0x1F)]),
    ("Reference Sample Position", FIVE_BITS),
    ("Signal Sample Position", FIVE_BITS),
    (
        "Misc Group 2",
        &[
            ("signal polarity", 0x80),
            ("preview", 0x60),
            ("SYNC out", 0x10),
            ("two TR pulses", 0x08),
            ("red/blue order", 0x04),
            ("three outputs", 0x02),
            ("odd/even", 0x01),
        ],
    ),
    (
        "Misc Group 3",
        &[
            ("power down", 0x80),
            ("8-bit coefficient bus", 0x40),
            ("TR2 off", 0x10),
            ("TR1 off", 0x08),
            ("RS off", 0x04),
            ("φ2 off", 0x02),
            ("φ1 off", 0x01),
        ],
    ),
    (
        "Misc Group 4",
        &[
            ("gain write phase", 0x80),
            ("offset write phase", 0x40),
            ("data read phase", 0x20),
            ("φ1 polarity during TR1", 0x10),
            ("TR2 polarity", 0x08),
            ("TR1 polarity", 0x04),
            ("RS polarity", 0x02),
            ("φ1/φ2 polarity", 0x01),
        ],
    ),
    ("Test Mode 1", &[]),
    ("Test Mode 2", &[]),
];

const LM9823: &[Register] = &[
    (
        "Sample Mode",
        &[
            ("I/O Mode", 0x80),
            ("DOE", 0x40),
            ("CDS", 0x20),
            ("Polarity", 0x10),
            ("SMPCL", 0x08),
            ("CDSREF", 0x06),
            ("PD", 0x01),
        ],
    ),
    ("Red Offset", OFFSET),
    ("Green Offset", OFFSET),
    ("Blue Offset", OFFSET),
    ("Red Gain", GAIN),
    ("Green Gain", GAIN),
    ("Blue Gain", GAIN),
    ("Color Mode", &[("CM", 0x03)]),
    ("Test Register 0", &[]),
    ("Test Register 1", &[]),
    ("Test Register 2", &[]),
];

impl ChipType {
    /// A register, and what `value` means in it.
    pub(super) fn describe(self, address: u8, value: Option<u8>) -> String {
        let registers = match self {
            Self::Lm9810 => LM9810,
            Self::Lm9811 => LM9811,
            Self::Lm9812 => LM9812,
            Self::Lm9823 => LM9823,
        };
        let &(name, fields) = registers.get(usize::from(address)).unwrap_or(&("(no such register)", &[]));
        let Some(value) = value else { return format!("{address:>2} {name}") };
        let fields: Vec<_> = fields
            .iter()
            .map(|(field, mask)| format!("{field} {}", (value & mask) >> mask.trailing_zeros()))
            .collect();
        format!(
            "{address:>2} {name} = {value:02X}h{}{}",
            if fields.is_empty() { "" } else { ": " },
            fields.join(", ")
        )
    }
}
