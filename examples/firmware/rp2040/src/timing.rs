//! The sensor's line, as a PIO program and the table that it plays. Change this for another sensor.

use lm9823_serial::{Colors, Config, Hertz, LineSensor, Margin, ReferenceDelay};

pub const SYSTEM_HZ: u32 = 132_000_000;
pub const CYCLES_PER_MCLK: u32 = 11;
/// The PIO divider under the `slow-clock` feature.
pub const SLOW_DIVIDER: u16 = 2;
pub const DIVIDER: u16 = if cfg!(feature = "slow-clock") { SLOW_DIVIDER } else { 1 };

pub const PIXELS: usize = 2_592;
pub const DUMMY_PIXELS: usize = 4;
pub const BLACK_PIXELS: usize = 48;
/// The first of the black pixels. The black level is followed on the rest.
pub const CLAMPED_PIXELS: usize = 24;
pub const SENSOR: LineSensor = LineSensor::ccd(PIXELS as u16, Colors::ThreeRows)
    .with_margins(Margin::new(DUMMY_PIXELS as u16, BLACK_PIXELS as u16, 0), Margin::skipped(0))
    .with_clamped(CLAMPED_PIXELS as u16);

/// From the white strip to the page's first row.
pub const STEPS_TO_PAGE: u64 = 40;

/// The GPIOs of D0, of MCLK, and of the first of the five lines below.
pub const DATA_PIN: u8 = 8;
pub const MCLK_PIN: u8 = 16;
pub const CONTROL_PIN: u8 = 17;
pub const VSMP: u32 = 1;
pub const CLMP: u32 = 2;
pub const PHI1: u32 = 4;
pub const RESET: u32 = 8;
pub const TRANSFER: u32 = 16;
pub const CONTROL_PINS: u8 = 5;
const MCLKS_PER_PIXEL: usize = 6;

/// The five lines during each MCLK of a pixel period. They move as MCLK falls, and the chip acts as
/// it rises: it samples the signal in the first MCLK, clamps from the third to the fourth, and
/// samples the reference in the fourth. So RS is over before the clamp, and the charge comes last.
type Pattern = [u32; MCLKS_PER_PIXEL];
const PIXEL: Pattern = [PHI1, RESET, 0, 0, PHI1, PHI1 | VSMP];
const CLAMPING: Pattern = [PHI1, RESET, 0, 0, PHI1, PHI1 | VSMP | CLMP];
const HOLD: Pattern = [PHI1; MCLKS_PER_PIXEL];

/// Each part of a line, with its pixel periods. Eight of them, so that DMA can loop over the table.
const SECTIONS: [(Pattern, usize); 8] = [
    (HOLD, 2),
    ([PHI1 | TRANSFER; MCLKS_PER_PIXEL], 12),
    (HOLD, 3),
    // CLMP at one pixel's VSMP clamps the next.
    (PIXEL, DUMMY_PIXELS - 1),
    (CLAMPING, CLAMPED_PIXELS),
    (PIXEL, 1 + BLACK_PIXELS - CLAMPED_PIXELS + PIXELS),
    // These empty the chip's pipeline.
    (PIXEL, 6),
    // Add an even number here for a longer exposure.
    (PIXEL, 1),
];

const fn bytes_before(section: usize) -> usize {
    if section == 0 { 0 } else { bytes_before(section - 1) + MCLKS_PER_PIXEL * SECTIONS[section - 1].1 }
}

/// One for each MCLK.
pub const LINE_BYTES: usize = bytes_before(SECTIONS.len());
/// Where the framing's byte 0 is: the first VSMP is in a period's last MCLK, and is read as that ends.
pub const FIRST_BYTE: usize = bytes_before(3) + MCLKS_PER_PIXEL;
const _: () = assert!(LINE_BYTES.is_multiple_of(4), "DMA moves whole words");

/// What the program is fed, line after line: each section's periods less one, then its pattern.
pub const COMMANDS: [u32; 2 * SECTIONS.len()] = {
    let (mut words, mut step) = ([0; 2 * SECTIONS.len()], 0);
    while step < SECTIONS.len() * MCLKS_PER_PIXEL {
        let (section, mclk) = (step / MCLKS_PER_PIXEL, step % MCLKS_PER_PIXEL);
        words[2 * section] = SECTIONS[section].1 as u32 - 1;
        words[2 * section + 1] |= SECTIONS[section].0[mclk] << (CONTROL_PINS as usize * mclk);
        step += 1;
    }
    words
};

pub const CONFIG: Config = {
    let mut config = Config::ccd(Hertz(SYSTEM_HZ / CYCLES_PER_MCLK / DIVIDER as u32));
    config.reference_delay = ReferenceDelay::of::<3>();
    config
};

/// MCLK is the side-set pin: low for 5 cycles, and high for 6 on every way round. D0-D7 are read as
/// MCLK falls, when they have been steady for longest. The six MCLKs are written out because the
/// emulator does not reset the shift count on `mov osr`, which a `jmp !osre` loop would need.
pub fn program() -> pio::Program<32> {
    pio::pio_asm!(
        ".side_set 1",
        ".wrap_target",
        "    pull            side 1",
        "    mov x, osr      side 1",
        "    pull            side 1",
        "    mov y, osr      side 1",
        "period:",
        "    in pins, 8      side 0",
        "    out pins, 5     side 0 [3]",
        "    nop             side 1 [5]",
        "    in pins, 8      side 0",
        "    out pins, 5     side 0 [3]",
        "    nop             side 1 [5]",
        "    in pins, 8      side 0",
        "    out pins, 5     side 0 [3]",
        "    nop             side 1 [5]",
        "    in pins, 8      side 0",
        "    out pins, 5     side 0 [3]",
        "    nop             side 1 [5]",
        "    in pins, 8      side 0",
        "    out pins, 5     side 0 [3]",
        "    nop             side 1 [5]",
        "    in pins, 8      side 0",
        "    out pins, 5     side 0 [3]",
        "    mov osr, y      side 1",
        "    jmp x-- again   side 1",
        ".wrap",
        "again:",
        "    jmp period      side 1 [3]",
    )
    .program
}
