//! Judging the references, and finding their defects.
//!
//! It leaves in each cell the span (white above dark) that the table should correct, in the high
//! half, and the kind of defect, if any, in the low bits.

use super::frame::{FULL, Frame, Mean, at};
use super::neighbours::Neighbours;
use super::references::Parts;
use super::{CalibrationError, ChipShading, DefectKind, Levels, Options, References};
use crate::math::saturate;
use crate::{Channel, Phase, Ratio, Rgb};

/// The low bits of a cell that give way to the kind of defect.
pub(super) const KIND_MASK: u32 = 7;

/// The chip's own shading, if it will do the correcting.
pub(super) type Reach = Option<ChipShading>;

/// What one colour's samples came to.
#[derive(Default, Clone, Copy)]
struct Tally {
    black: Mean,
    span: Mean,
    samples: u32,
    clipped: u32,
    saturated: u32,
    defects: u32,
    edges: u32,
    highest_black: u32,
}

pub(super) fn survey(references: &mut References<'_>, judged: Option<Reach>) -> Result<(), CalibrationError> {
    let References { frame, options, workspace, report, .. } = references;
    let mut tallies = Rgb::<Tally>::default();
    for phase in frame.pattern.phases() {
        let mut parts = Parts::of(frame, workspace, phase);
        let drift = take_spans(frame, phase, &mut parts);
        for index in frame.active() {
            let channel = frame.channel(phase, index);
            let (tally, levels) = (&mut tallies[channel], &mut report.levels[channel]);
            let (dark, span) = (u32::from(at(parts.darks, index)), at(parts.cells, index) >> 16);
            let (kind, corrected) = match judged {
                Some(_) => examine(frame, options, &parts, index),
                None => (None, span),
            };
            if let Some(cell) = parts.cells.get_mut(index) {
                *cell = (corrected << 16) + (*cell & 0xFFFF) + kind.map_or(0, |kind| kind as u32);
            }
            tally.add(levels, dark, corrected, kind.is_some());
            if kind.is_none() {
                let white = (dark + span).saturating_add_signed(drift[channel]);
                levels.white = levels.white.max(saturate(white));
                tally.saturated += u32::from(white + FULL / 1024 >= frame.top());
                tally.clipped += u32::from(2 * dark < (1 << frame.spare_bits) + u32::from(levels.noise));
            }
            tally.edges += u32::from(is_edge(frame, options.defect_tolerance, parts.cells, index));
        }
    }
    let mut found = 0;
    for channel in Channel::ALL {
        let (tally, levels) = (&tallies[channel], &mut report.levels[channel]);
        levels.black = tally.black.get().unwrap_or(0) as u16;
        found += tally.defects;
        if let Some(reach) = judged.filter(|_| tally.samples > 0) {
            tally.verdict(frame, channel, levels)?;
            check_range(frame, channel, levels, tally, (options.max_spread, reach, report.target.into()))?;
        }
    }
    if found > options.max_defects.into() {
        return Err(CalibrationError::TooManyDefects { found, limit: options.max_defects });
    }
    Ok(())
}

/// Turns each white mean into a span, less what the optical black moved between the references.
/// The span goes in both halves: the low one stays for the neighbours to look at.
#[inline(never)]
fn take_spans(frame: &Frame, phase: Phase, parts: &mut Parts<'_>) -> Rgb<i32> {
    let drift = super::corrector::black_drift(frame, phase, &|index| {
        at(parts.cells, index) as i32 - i32::from(at(parts.darks, index))
    })
    .map(|drift| drift.unwrap_or(0));
    for (index, (cell, &dark)) in parts.cells.iter_mut().zip(&*parts.darks).enumerate() {
        let span = *cell as i32 - i32::from(dark) - drift[frame.channel(phase, index)];
        let span = if frame.active().contains(&index) { span.clamp(0, 0xFFFF) as u32 } else { 0 };
        *cell = (span << 16) + (span & !KIND_MASK);
    }
    drift
}

/// A sample's defect, if it has one, and the span to correct it with.
#[inline(never)]
fn examine(frame: &Frame, options: &Options, parts: &Parts<'_>, index: usize) -> (Option<DefectKind>, u32) {
    let (dark, span) = (u32::from(at(parts.darks, index)), at(parts.cells, index) >> 16);
    let hot = Neighbours::of(frame, index, &|index| at(parts.darks, index).into()).black_stands_out(dark);
    let spans = Neighbours::of(frame, index, &|index| at(parts.cells, index) & 0xFFFF & !KIND_MASK);
    let kind = if hot && dark > 0 {
        DefectKind::Hot
    } else if hot || span <= spans.median / 8 {
        DefectKind::Dead
    } else if !spans.white_stands_out(span, options.defect_tolerance) {
        return (None, span);
    } else if span > spans.median {
        DefectKind::Hot
    } else {
        DefectKind::Weak
    };
    (Some(kind), spans.median)
}

/// Whether the profile, with its defects bridged, jumps at `index`. Light never does; a picture does.
fn is_edge(frame: &Frame, tolerance: Ratio, cells: &[u32], index: usize) -> bool {
    let stride = Neighbours::stride(frame);
    if index < frame.shape.black() + stride || frame.shape.active() < 32 * stride {
        return false;
    }
    let (before, here) = (at(cells, index - stride) >> 16, at(cells, index) >> 16);
    before.abs_diff(here) > 2 * tolerance.scale(before.max(here))
}

impl Tally {
    fn add(&mut self, levels: &mut Levels, dark: u32, span: u32, defective: bool) {
        levels.dimmest = if self.samples == 0 { span as u16 } else { levels.dimmest.min(span as u16) };
        levels.brightest = levels.brightest.max(span as u16);
        self.span.add(span);
        self.samples += 1;
        if defective {
            self.defects += 1;
        } else {
            self.black.add(dark);
            self.highest_black = self.highest_black.max(dark);
        }
    }

    fn verdict(&self, frame: &Frame, channel: Channel, levels: &Levels) -> Result<(), CalibrationError> {
        let (black, span) = (u32::from(levels.black), self.span.get().unwrap_or(0));
        Err(if span < FULL / 32 {
            CalibrationError::NoSignal { channel, black: frame.code(black), white: frame.code(black + span) }
        } else if self.clipped > 0 {
            CalibrationError::DarkClipped { channel, samples: self.clipped }
        } else if self.saturated > 0 {
            CalibrationError::WhiteSaturated { channel, samples: self.saturated }
        } else if self.edges > 0 || self.defects > self.samples / 4 {
            CalibrationError::NotAStrip { channel, samples: self.edges + self.defects }
        } else {
            return Ok(());
        })
    }
}

/// Checks that shading can bring every pixel to white.
fn check_range(
    frame: &Frame,
    channel: Channel,
    levels: &Levels,
    tally: &Tally,
    (max_spread, reach, target): (Ratio, Reach, u32),
) -> Result<(), CalibrationError> {
    let (dimmest, brightest) = (u32::from(levels.dimmest), u32::from(levels.brightest));
    let limit = reach.map_or(max_spread, |reach| reach.range.min(max_spread));
    let uneven = CalibrationError::TooUneven {
        channel,
        dimmest: frame.code(dimmest),
        brightest: frame.code(brightest),
        limit,
    };
    if limit.scale(dimmest) < brightest {
        return Err(uneven);
    }
    let Some(reach) = reach else { return Ok(()) };
    if frame.code(tally.highest_black) >= reach.black_limit {
        return Err(CalibrationError::OffsetOutOfRange { channel, black: frame.code(tally.highest_black) });
    }
    match reach.range.scale(dimmest) {
        reached if reached >= target => Ok(()),
        // The search got near the target, so more light would only mean less gain.
        _ if u32::from(levels.white) >= target - target / 8 => Err(uneven),
        reached => Err(CalibrationError::TooDim {
            channel,
            white: frame.code(dimmest),
            light_factor: Ratio::of(target, reached),
        }),
    }
}
