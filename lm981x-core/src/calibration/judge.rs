//! Judging the references, and finding their defects.
//!
//! It leaves in each cell the span (white above dark) that the table should correct, in the high
//! half, and the kind of defect, if any, in the low bits.

use super::frame::{FULL, Frame, at};
use super::neighbours::{FEWEST_FOR_FINE_JUDGING, Neighbours};
use super::probe::Probe;
use super::references::Parts;
use super::{CalibrationError, ChipShading, DefectKind, Levels, Options, References};
use crate::math::saturate;
use crate::{Channel, Phase, Ratio};

/// The low bits of a cell that give way to the kind of defect.
pub(super) const KIND_MASK: u32 = 7;

/// The chip's own shading, if it will do the correcting.
pub(super) type Reach = Option<ChipShading>;

/// What one colour's samples came to.
#[derive(Default)]
struct Tally {
    samples: u32,
    clipped: u32,
    saturated: u32,
    defects: u32,
    edges: u32,
    black: Probe,
    span: Probe,
}

/// Fills in the report's levels and, if `judged`, marks the defects and checks the references.
#[inline(never)]
pub(super) fn survey(
    references: &mut References<'_, '_>,
    judged: Option<Reach>,
) -> Result<(), CalibrationError> {
    let References { frame, options, workspace, report, .. } = references;
    let mut found = 0;
    for &channel in &Channel::ALL {
        let (mut tally, levels) = (Tally::default(), &mut report.levels[channel]);
        for phase in frame.pattern.phases() {
            let parts = Parts::of(frame, workspace, phase);
            tally.add_row(frame, judged.map(|_| &**options), parts, (phase, channel), levels);
        }
        (levels.black, levels.dimmest, levels.brightest) =
            (tally.black.mean.get() as u16, tally.span.min, tally.span.max);
        found += tally.defects;
        if let Some(reach) = judged.filter(|_| tally.samples > 0) {
            tally.check_flaws(frame, channel, levels)?;
            tally.check_range(frame, channel, levels, (options.max_spread, reach, report.target.into()))?;
        }
    }
    if found > options.max_defects.into() {
        return Err(CalibrationError::TooManyDefects { found, limit: options.max_defects });
    }
    Ok(())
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
    if index < frame.black + stride || frame.samples < frame.black + FEWEST_FOR_FINE_JUDGING * stride {
        return false;
    }
    let (before, here) = (at(cells, index - stride) >> 16, at(cells, index) >> 16);
    before.abs_diff(here) > 2 * tolerance.scale(before.max(here))
}

impl Tally {
    #[inline(never)]
    fn add_row(
        &mut self,
        frame: &Frame,
        judging: Option<&Options>,
        parts: Parts<'_>,
        (phase, channel): (Phase, Channel),
        levels: &mut Levels,
    ) {
        // What the optical black moved between the two references is no signal.
        let rise =
            |parts: &Parts<'_>, index| at(parts.cells, index) as i32 - i32::from(at(parts.darks, index));
        let drift =
            super::corrector::black_drift(frame, (phase, channel), &|index| rise(&parts, index)).unwrap_or(0);
        let own = |index: &usize| frame.channel(phase, *index) == channel;
        for index in (0..frame.samples).filter(own) {
            let span =
                if index < frame.black { 0 } else { (rise(&parts, index) - drift).clamp(0, 0xFFFF) as u32 };
            // The low half stays for the neighbours to look at.
            parts
                .cells
                .get_mut(index)
                .into_iter()
                .for_each(|cell| *cell = (span << 16) + (span & !KIND_MASK));
        }
        for index in frame.active().filter(own) {
            let (dark, span) = (at(parts.darks, index), at(parts.cells, index) >> 16);
            let (kind, corrected) =
                judging.map_or((None, span), |options| examine(frame, options, &parts, index));
            if let Some(cell) = parts.cells.get_mut(index) {
                *cell = (corrected << 16) + (*cell & 0xFFFF) + kind.map_or(0, |kind| kind as u32);
            }
            self.span.add(corrected as u16);
            self.samples += 1;
            self.edges += u32::from(
                judging.is_some_and(|options| is_edge(frame, options.defect_tolerance, parts.cells, index)),
            );
            if kind.is_some() {
                self.defects += 1;
                continue;
            }
            self.black.add(dark);
            let white = (u32::from(dark) + span).saturating_add_signed(drift);
            levels.white = levels.white.max(saturate(white));
            self.saturated += u32::from(white + FULL / 1024 >= frame.top());
            self.clipped +=
                u32::from(2 * u32::from(dark) < (1 << frame.spare_bits) + u32::from(levels.noise));
        }
    }

    fn check_flaws(&self, frame: &Frame, channel: Channel, levels: &Levels) -> Result<(), CalibrationError> {
        let (black, span) = (u32::from(levels.black), self.span.mean.get());
        Err(if span < FULL / 32 {
            CalibrationError::NoSignal { channel, black: frame.code(black), white: frame.code(black + span) }
        } else if self.clipped > 0 {
            CalibrationError::DarkClipped { channel, samples: self.clipped }
        } else if self.saturated > 0 {
            CalibrationError::WhiteSaturated { channel, samples: self.saturated }
        } else if frame.code(levels.white.into()) == frame.code(FULL / 2 - (1 << frame.spare_bits))
            && black + span + FULL / 1024 >= u32::from(levels.white)
        {
            // Every sample at the top of the lower half: saturation behind a top data line stuck low.
            CalibrationError::WhiteSaturated { channel, samples: self.samples }
        } else if self.edges > 0 || self.defects > self.samples / 4 {
            CalibrationError::NotAStrip { channel, samples: self.edges + self.defects }
        } else {
            return Ok(());
        })
    }

    /// Checks that shading can bring every pixel to white.
    fn check_range(
        &self,
        frame: &Frame,
        channel: Channel,
        levels: &Levels,
        (max_spread, reach, target): (Ratio, Reach, u32),
    ) -> Result<(), CalibrationError> {
        let (dimmest, brightest) = (u32::from(self.span.min), u32::from(self.span.max));
        let (mut limit, mut reached) = (max_spread, target);
        if let Some(reach) = reach {
            let black = frame.code(self.black.max.into());
            if black >= reach.black_limit {
                return Err(CalibrationError::OffsetOutOfRange { channel, black });
            }
            (limit, reached) = (limit.min(reach.range), reach.range.scale(dimmest));
        }
        // If the search got near the target, more light would only mean less gain.
        let near_target = u32::from(levels.white) >= target - target / 8;
        if limit.scale(dimmest) < brightest || (reached < target && near_target) {
            Err(CalibrationError::TooUneven {
                channel,
                dimmest: frame.code(dimmest),
                brightest: frame.code(brightest),
                limit,
            })
        } else if reached < target {
            Err(CalibrationError::TooDim {
                channel,
                white: frame.code(dimmest),
                light_factor: Ratio::of(target, reached),
            })
        } else {
            Ok(())
        }
    }
}
