//! The edges in a plane's white. Light has none, a sensor has small ones, and a picture has large ones.

use core::ops::Range;

use crate::Ratio;
use crate::calibration::line::Samples;
use crate::calibration::measure::FEWEST_FOR_FINE_JUDGING;

/// A step is the difference between the means of this many pixels on either side.
const SIDE: usize = 8;
/// A sensor's chips are each within 10%, so two of them differ by up to 18% of the brighter.
const LARGEST_JOINT: Ratio = Ratio::percent(25);
/// Those means differ by half the pixels' scatter, so this many scatters are 4 sigma.
const SCATTERS: u32 = 2;
/// No chip is as short as this, or as this part of a line. Such a dip is a hair's shadow.
const SHORTEST_CHIP: usize = 48;
const SHORTEST_CHIP_PART: usize = 16;
/// The optics may have this many motes, and one more in this many pixels. More are a picture's detail.
const FEW_MOTES: usize = 2;
const PIXELS_PER_MOTE: usize = 200;
/// Steps are sized against at least this part of the brightest span, so unlit noise makes none.
const FAINTEST_PART: u32 = 8;

/// A jump in the spans.
#[derive(Debug, Clone, Copy, Default)]
pub struct Step {
    /// The first pixel after it.
    pub pixel: usize,
    pub before: u32,
    pub after: u32,
    /// As a share of the brighter side.
    pub size: Ratio,
}

impl Step {
    fn rises(&self) -> bool {
        self.after > self.before
    }
}

/// A plane's spans, with their defects bridged.
pub struct Profile<'a> {
    spans: Samples<'a>,
    faintest: u32,
    /// The least size of a step, and of one that no joint between chips explains.
    notable: Ratio,
    cliff: Ratio,
}

/// What the steps come to.
#[derive(Debug, Clone, Copy, Default)]
pub struct Edges {
    pub largest: Option<Step>,
    pub cliffs: u32,
    pub shadows: u32,
}

impl Edges {
    fn add(&mut self, step: Step, cliff: Ratio) {
        self.cliffs += u32::from(step.size > cliff);
        if self.largest.is_none_or(|largest| step.size > largest.size) {
            self.largest = Some(step);
        }
    }
}

impl<'a> Profile<'a> {
    pub fn new(spans: Samples<'a>, brightest: u32, tolerance: Ratio, prnu: Ratio) -> Self {
        let beyond_scatter = |size: u32| Ratio::milli(size + SCATTERS * prnu.to_milli());
        let least = 2 * tolerance.to_milli();
        Self {
            spans,
            faintest: (brightest / FAINTEST_PART).max(1),
            notable: beyond_scatter(least),
            cliff: beyond_scatter(least.max(LARGEST_JOINT.to_milli())),
        }
    }

    /// Calls `visit` with each notable step in turn: the steepest place of each steep stretch.
    fn each_step(&self, visit: &mut dyn FnMut(Step)) {
        let spans = &self.spans;
        if spans.len() < FEWEST_FOR_FINE_JUDGING {
            return;
        }
        let sum = |pixels: Range<usize>| pixels.map(|pixel| spans.level(pixel)).sum::<u32>();
        let mut before = sum(0..SIDE);
        let mut after = sum(SIDE..2 * SIDE);
        let mut steepest: Option<Step> = None;
        for pixel in SIDE..=spans.len() - SIDE {
            let left = before / SIDE as u32;
            let right = after / SIDE as u32;
            let height = left.abs_diff(right);
            let brighter = left.max(right).max(self.faintest);
            // Thousandths on both sides spare a division for each pixel.
            if height * 1_000 <= brighter * self.notable.to_milli() {
                if let Some(step) = steepest.take() {
                    visit(step);
                }
            } else {
                if let Some(step) = steepest.take_if(|step| step.rises() != (right > left)) {
                    visit(step);
                }
                if steepest.is_none_or(|step| height > step.before.abs_diff(step.after)) {
                    steepest =
                        Some(Step { pixel, before: left, after: right, size: Ratio::of(height, brighter) });
                }
            }
            before = before + spans.level(pixel) - spans.level(pixel - SIDE);
            after = after + spans.level(pixel + SIDE) - spans.level(pixel);
        }
        if let Some(step) = steepest {
            visit(step);
        }
    }

    pub fn edges(&self) -> Edges {
        let shortest_chip = SHORTEST_CHIP.min(self.spans.len() / SHORTEST_CHIP_PART);
        let mut edges = Edges::default();
        let mut last_fall = None;
        self.each_step(&mut |step| {
            edges.shadows +=
                u32::from(step.rises() && last_fall.is_some_and(|fall| step.pixel - fall < shortest_chip));
            last_fall = (!step.rises()).then_some(step.pixel);
            edges.add(step, self.cliff);
        });
        edges
    }

    /// The same without a few short shadows, which under a head that has moved are in the optics.
    pub fn edges_but_motes(&self) -> Edges {
        let mut edges = Edges::default();
        let mut motes = 0;
        let mut waiting = None::<Step>;
        self.each_step(&mut |step| match waiting.replace(step) {
            Some(last) if !last.rises() && step.rises() && step.pixel - last.pixel < SHORTEST_CHIP => {
                motes += 1;
                waiting = None;
            }
            Some(last) => edges.add(last, self.cliff),
            None => {}
        });
        if let Some(last) = waiting {
            edges.add(last, self.cliff);
        }
        if motes > FEW_MOTES + self.spans.len() / PIXELS_PER_MOTE { self.edges() } else { edges }
    }

    /// The longest stretch of pixels that have a span of `dimmest` or more, and no fault among `edges`.
    pub fn usable(&self, dimmest: u32, edges: &Edges) -> Range<usize> {
        let mut longest = 0..0;
        let mut start = 0;
        let mut consider = |stretch: Range<usize>| {
            let mut start = stretch.start;
            for pixel in stretch {
                if self.spans.level(pixel) < dimmest {
                    start = pixel + 1;
                } else if pixel + 1 - start > longest.len() {
                    longest = start..pixel + 1;
                }
            }
        };
        self.each_step(&mut |step| {
            if step.size > self.cliff || edges.shadows > 0 {
                consider(start..step.pixel);
                start = step.pixel;
            }
        });
        consider(start..self.spans.len());
        longest
    }
}
