//! Finding the layout of an LM9811's control byte from its frames.

use std::collections::BTreeSet;

use super::frames::{Content, Damage, Frame};
use super::{Finding, Verdict};
use crate::{ControlByte, Lm9811, Part};

/// One read in so many may differ from what was written: the chip may have lost its supply meanwhile.
const READS_A_MISMATCH: usize = 10;
/// So many steps from a register to the next show a host that counts through them.
const COUNTING_STEPS: usize = 5;

#[derive(Debug)]
pub(super) struct Layout {
    /// The one that the frames are read by, if any fits.
    pub control: Option<ControlByte>,
    pub findings: Vec<Finding>,
}

#[derive(Debug, Clone, Copy)]
struct Bytes {
    control: u8,
    data: u8,
    answer: Option<u8>,
}

/// What the frames say of one layout.
#[derive(Debug, Clone, Copy)]
struct Trial {
    layout: ControlByte,
    /// Whether the chip gives back what was written.
    is_echoed: bool,
    is_refuted: bool,
    /// Whether the control bytes differ only in its bits.
    explains_host: bool,
}

/// A line that nobody drives reads as one level.
fn is_driven(answer: u8) -> bool {
    !matches!(answer, 0x00 | 0xFF)
}

fn try_layout(layout: ControlByte, frames: impl Iterator<Item = Bytes> + Clone) -> Trial {
    let mut registers = [None; 8];
    let (mut echoes, mut mismatches, mut differing) = (0, 0, 0);
    let mut sent_in_reads = BTreeSet::new();
    let first = frames.clone().next().map_or(0, |frame| frame.control);
    for Bytes { control, data, answer } in frames {
        let register = &mut registers[layout.address(control)];
        differing |= control ^ first;
        if layout.is_read(control) {
            sent_in_reads.insert(data);
            if let Some((written, answer)) = register.zip(answer) {
                echoes += usize::from(written == answer && is_driven(answer));
                mismatches += usize::from(written != answer);
            }
        } else {
            // A floating SDO may follow SDI.
            mismatches += usize::from(answer.is_some_and(|answer| is_driven(answer) && answer != data));
            *register = Some(data);
        }
    }
    let is_refuted = mismatches * READS_A_MISMATCH > echoes;
    let own_bits = 1 << layout.read_write_bit() | 7 << layout.address_bit();
    // A host has nothing to say in a read's second byte.
    let explains_host = differing & !own_bits == 0 && sent_in_reads.len() <= 1;
    Trial { layout, is_echoed: echoes > 0 && !is_refuted, is_refuted, explains_host }
}

fn all_layouts() -> impl Iterator<Item = ControlByte> {
    let places = (0..8).flat_map(|flag| (0..6).map(move |address| (flag, address)));
    let apart = places.filter(|(flag, address)| !(*address..address + 3).contains(flag));
    apart.flat_map(|(flag, address)| {
        [true, false].map(|high_reads| ControlByte::new(flag, high_reads, address))
    })
}

/// The layout to read the frames by, and what they show of the guess.
fn find_places(frames: impl Iterator<Item = Bytes> + Clone) -> (Option<ControlByte>, Verdict) {
    let guess = Lm9811::new(Part::Typical).control;
    let trials: Vec<_> = all_layouts().map(|layout| try_layout(layout, frames.clone())).collect();
    let those = |fits: fn(&Trial) -> bool| {
        Some(trials.iter().filter(|trial| fits(trial)).map(|trial| trial.layout).collect::<Vec<_>>())
            .filter(|layouts| !layouts.is_empty())
    };
    let echoed =
        those(|trial| trial.is_echoed && trial.explains_host).or_else(|| those(|trial| trial.is_echoed));
    if let Some(&[layout]) = echoed.as_deref() {
        return (
            Some(layout),
            if layout == guess { Verdict::Agrees } else { Verdict::Differs(setting(layout)) },
        );
    }
    let not_shown = |why: &str| Verdict::DoesNotShow(why.into());
    // Noise on an undriven SDO refutes every layout.
    let possible = echoed
        .or_else(|| those(|trial| trial.explains_host && !trial.is_refuted))
        .or_else(|| those(|trial| trial.explains_host));
    let Some(possible) = possible else {
        return (None, not_shown("no layout fits the frames, or there are none"));
    };
    if possible.contains(&guess) {
        return (
            Some(guess),
            not_shown("the guess fits, but so do others; it takes SDO, and reads of what was written"),
        );
    }
    let meaning = |layout: ControlByte| {
        frames.clone().map(move |frame| (layout.is_read(frame.control), layout.address(frame.control)))
    };
    if possible.iter().all(|&layout| meaning(layout).eq(meaning(possible[0]))) {
        let words =
            format!("the host's frames fit {}; no read-back proves it, so call detect", setting(possible[0]));
        return (Some(possible[0]), Verdict::Differs(words));
    }
    (None, Verdict::Differs("the guess does not fit the frames, and several others do; call detect".into()))
}

fn setting(layout: ControlByte) -> String {
    let level = if layout.high_reads() { "High" } else { "Low" };
    format!(
        "Config::layout = ControlLayout::new({}, ReadLevel::{level}, {})",
        layout.read_write_bit(),
        layout.address_bit()
    )
}

/// Read-back is the same in either order, but a host that counts through the registers shows its own.
fn find_order(layout: ControlByte, frames: impl Iterator<Item = Bytes> + Clone) -> (ControlByte, Verdict) {
    let counting_steps = |layout: ControlByte| {
        let addresses = frames.clone().map(move |frame| layout.address(frame.control));
        let steps = addresses.clone().zip(addresses.skip(1)).filter(|(one, next)| one.abs_diff(*next) == 1);
        steps.map(|(one, next)| one.min(next)).collect::<BTreeSet<_>>().len()
    };
    match [layout, layout.with_a2_first()].map(|layout| counting_steps(layout) >= COUNTING_STEPS) {
        [true, false] => (layout, Verdict::Agrees),
        [false, true] => {
            let words =
                "the host counts with A2 first; add .with_address_order(AddressOrder::A2First) to the layout";
            (layout.with_a2_first(), Verdict::Differs(words.into()))
        }
        _ => {
            let words = "the host does not count through the registers, so 1 and 4, and 3 and 6, may be swapped; call find_address_order";
            (layout, Verdict::DoesNotShow(words.into()))
        }
    }
}

/// Turns each frame's bytes into an access.
pub(super) fn decode(frames: &mut [Frame]) -> Layout {
    let bytes = frames.iter().filter_map(|frame| match frame.content {
        Content::Bytes { control, data, answer } => Some(Bytes { control, data, answer }),
        _ => None,
    });
    let (places, verdict) = find_places(bytes.clone());
    let (layout, order) = places.map(|layout| find_order(layout, bytes)).unzip();
    for frame in frames {
        if let Content::Bytes { control, data, answer } = frame.content {
            frame.content =
                match layout.map(|layout| (layout.is_read(control), layout.address(control) as u8)) {
                    Some((true, address)) => Content::Read { address, value: answer },
                    Some((false, address)) => Content::Write { address, value: data },
                    None => Content::Unread(Damage::UnknownLayout),
                };
        }
    }
    let order = order.unwrap_or(Verdict::DoesNotShow("the address bits were not found".into()));
    let findings = vec![
        Finding { assumption: "control byte: bit 0 high reads, and the address is in bits 1-3", verdict },
        Finding {
            assumption: "address order: A0 comes first, by the order of the host's accesses",
            verdict: order,
        },
    ];
    Layout { control: layout, findings }
}
