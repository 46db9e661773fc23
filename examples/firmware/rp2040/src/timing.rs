//! The PIO programs, and the library's waveform as the table that one of them plays.
//!
//! An MCLK takes eleven cycles of the PIO: six low and five high. The wires move as it falls, and
//! D0-D7 are read just before that.

use heapless::Vec;
use lm9823_serial::Channel;
use lm9823_serial::waveform::{self, Waveform, Wire};
use pio::{Assembler, InstructionOperands, JmpCondition, MovDestination, MovOperation, MovSource};
use pio::{IrqIndexMode, OutDestination, Program, SideSet};

use crate::clocks::SYSTEM_HZ;
use crate::features::SENSOR;

const LOW_CYCLES: u8 = 6;
const HIGH_CYCLES: u8 = 5;
pub const PIO_DIVIDER: u16 = (SYSTEM_HZ / (LOW_CYCLES + HIGH_CYCLES) as u32 / SENSOR.mclk.0) as u16;
pub const PERIOD: usize = SENSOR.divider as usize;
/// A period takes two words.
const MCLKS_A_WORD: usize = PERIOD / 2;

/// The GPIOs. With LEDs, MCLK takes the lamp's, so that the table can switch all three.
pub const DATA_PIN: u8 = 8;
pub const MCLK_PIN: u8 = if SENSOR.has_leds() { 6 } else { 16 };
pub const FIRST_TABLE_PIN: u8 = if SENSOR.has_leds() { 16 } else { 17 };
pub const TABLE_PINS: u8 = 23 - FIRST_TABLE_PIN;
const SAMPLING_WIRES: [(Wire, u8); 2] = [(Wire::Sample, 17), (Wire::Clamp, 18)];
const SHIFTING_WIRES: [(Wire, u8); 2] = [(Wire::Clock, 19), (Wire::Start, 21)];
const CCD_WIRES: [(Wire, u8); 2] = [(Wire::Reset, 20), (Wire::Gate, 22)];
/// Red, green and blue.
const LED_PINS: [u8; 3] = [20, 22, 16];

/// Twice what a waveform has. DMA runs two sections ahead, so the spare ones are the line's last
/// periods, one each: the next table can then be chosen until just before it begins.
const SECTIONS: usize = 24;

/// As the player pulls it.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Section {
    /// An instruction that it runs as the section begins.
    action: u32,
    repeats_less_one: u32,
    /// The pins' levels in each MCLK, from the lowest bits on.
    second_half: u32,
    first_half: u32,
}

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Table([Section; SECTIONS]);

/// What differs between lines of one exposure.
#[derive(Clone, Copy)]
pub struct Variant {
    /// Whether VSMP and CLMP are played. They must rest until the chip is configured (§10.0).
    pub is_sampled: bool,
    pub led: Option<Channel>,
}

impl Table {
    pub const EMPTY: Self =
        Self([Section { action: 0, repeats_less_one: 0, second_half: 0, first_half: 0 }; SECTIONS]);

    pub fn new(waveform: &Waveform) -> Self {
        let mut sections: Vec<Section, SECTIONS> = waveform.sections().map(Section::new).collect();
        while !sections.is_full() {
            let last_run = sections.iter().rposition(|section| section.repeats_less_one > 0);
            let index = last_run.expect("a line has more periods than sections");
            sections[index].repeats_less_one -= 1;
            let _ = sections.insert(index + 1, Section { repeats_less_one: 0, ..sections[index] });
        }
        Self(core::array::from_fn(|index| sections[index]))
    }

    pub fn with(mut self, variant: Variant) -> Self {
        let throughout = |pin: u8| (0..MCLKS_A_WORD).map(|mclk| bit(pin, mclk)).sum::<u32>();
        let resting =
            if variant.is_sampled { 0 } else { SAMPLING_WIRES.iter().map(|&(_, pin)| throughout(pin)).sum() };
        let lit = variant.led.map_or(0, |led| throughout(LED_PINS[led as usize]));
        for section in &mut self.0 {
            section.first_half = section.first_half & !resting | lit;
            section.second_half = section.second_half & !resting | lit;
        }
        self
    }

    /// Has the line's start set the reader off.
    pub fn with_trigger(mut self) -> Self {
        let irq =
            InstructionOperands::IRQ { clear: true, wait: false, index: 0, index_mode: IrqIndexMode::DIRECT };
        self.0[0].action = irq.encode().into();
        self
    }
}

/// What takes the trigger back when it is written to a table's first word.
pub const NO_ACTION: u32 =
    InstructionOperands::MOV { destination: MovDestination::Y, op: MovOperation::None, source: MovSource::Y }
        .encode() as u32;

impl Section {
    fn new(section: waveform::Section<'_>) -> Self {
        let ccd_wires: &[_] = if SENSOR.has_leds() { &[] } else { &CCD_WIRES };
        let mut halves = [0; 2];
        let each_mclk = section.steps.iter().flat_map(|step| core::iter::repeat_n(step, step.mclks.into()));
        for (mclk, step) in each_mclk.enumerate() {
            for &(wire, pin) in SAMPLING_WIRES.iter().chain(&SHIFTING_WIRES).chain(ccd_wires) {
                if step.is_high(wire) {
                    halves[mclk / MCLKS_A_WORD] |= bit(pin, mclk % MCLKS_A_WORD);
                }
            }
        }
        let [first_half, second_half] = halves;
        Self { action: NO_ACTION, repeats_less_one: section.repeats - 1, second_half, first_half }
    }
}

fn bit(pin: u8, mclk: usize) -> u32 {
    1 << (usize::from(pin - FIRST_TABLE_PIN) + usize::from(TABLE_PINS) * mclk)
}

/// MCLK is its side-set pin. X counts a section's periods, and Y and ISR keep its two halves. The next
/// section is pulled during the last MCLK of the one before.
pub fn player() -> Program<32> {
    use MovDestination as To;
    const COPY: MovOperation = MovOperation::None;
    let mut pio = Assembler::new_with_side_set(SideSet::new(true, 1, false));
    let [mut next_section, mut period, mut wrap, mut again] = [(); 4].map(|()| pio.label());

    // Cycles 2 to 10 of that MCLK. The action takes cycle 4.
    pio.bind(&mut next_section);
    pio.pull(false, true);
    pio.mov(To::EXEC, COPY, MovSource::OSR);
    pio.pull(false, true);
    pio.mov_with_side_set(To::X, COPY, MovSource::OSR, 1);
    pio.pull(false, true);
    pio.mov(To::ISR, COPY, MovSource::OSR);
    pio.pull(false, true);
    pio.mov(To::Y, COPY, MovSource::OSR);

    pio.bind(&mut period);
    for mclk in 1..PERIOD {
        pio.out_with_delay_and_side_set(OutDestination::PINS, TABLE_PINS, LOW_CYCLES - 1, 0);
        if mclk == MCLKS_A_WORD {
            pio.mov_with_delay_and_side_set(To::OSR, COPY, MovSource::ISR, HIGH_CYCLES - 1, 1);
        } else {
            pio.nop_with_delay_and_side_set(HIGH_CYCLES - 1, 1);
        }
    }
    pio.out_with_side_set(OutDestination::PINS, TABLE_PINS, 0);
    pio.jmp(JmpCondition::XDecNonZero, &mut again);
    pio.bind(&mut wrap);

    pio.bind(&mut again);
    pio.mov_with_delay(To::OSR, COPY, MovSource::Y, LOW_CYCLES - 3);
    pio.jmp_with_delay_and_side_set(JmpCondition::Always, &mut period, HIGH_CYCLES - 1, 1);
    pio.assemble_with_wrap(wrap, next_section)
}

/// It is given a [`reader_order`], and waits for a table's trigger to clear flag 0, which it sees in cycle 5.
pub fn reader() -> Program<32> {
    pio::pio_asm!(
        "    out y, 16",
        "    out x, 16",
        "    wait 0 irq 0    [4]",
        "skip:",
        "    jmp y-- skip    [10]",
        "read:",
        "    in pins, 8      [9]",
        "    jmp x-- read",
    )
    .program
}

/// To read the bus in `count` MCLKs of a line, from its `first` on.
pub fn reader_order(first: usize, count: usize) -> u32 {
    (first | (count - 1) << 16) as u32
}
