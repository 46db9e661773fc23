//! What the light along a line shows before it is judged: a target's ends, and long runs of dead pixels.

use std::ops::Range;

use lm981x_rigs::Page;

/// A median of this many pixels sees past a defect.
const RUN: usize = 5;
/// What lies around a target is under this share of its edge.
const SURROUNDINGS: f64 = 0.5;
/// A lens blurs a target's edge over less than this part of the line.
const BLUR_PART: usize = 32;
/// The library bridges shorter runs.
const SHORTEST_DEAD_RUN: usize = 11;
/// A dead pixel has under this part of the light. Black print reflects more.
const DEAD_PART: f64 = 50.0;
/// The light either side of a dead run is within this factor, as that either side of a gate is not.
const SAME_LIGHT: f64 = 1.5;
/// With more than this part of a line dead, the capture is at fault.
const MOST_DEAD_PART: usize = 3;

/// Of at least one value.
pub fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.collect();
    let middle = values.len() / 2;
    *values.select_nth_unstable_by(middle, f64::total_cmp).1
}

/// The mean of each pixel's colours.
pub fn per_pixel(samples: &[f64], channels: usize) -> Vec<f64> {
    samples.chunks(channels).map(|pixel| pixel.iter().sum::<f64>() / channels as f64).collect()
}

/// Whether `part` of the `light` is a target that is shorter than the line, with only dimmer things around it.
pub fn is_target(light: &[f64], part: &Range<usize>) -> bool {
    let blur = RUN + light.len() / BLUR_PART;
    if part.len() < 2 * blur {
        return false;
    }
    let is_dim = |outside: &[f64], edge: &[f64]| {
        let edge = median(edge.iter().copied());
        outside.windows(RUN).all(|run| median(run.iter().copied()) < SURROUNDINGS * edge)
    };
    let (before, after) =
        (&light[..part.start.saturating_sub(blur)], &light[light.len().min(part.end + blur)..]);
    before.len() + after.len() >= RUN
        && is_dim(before, &light[part.start..][..blur])
        && is_dim(after, &light[part.end - blur..part.end])
}

/// Pixels of one colour.
#[derive(Debug, Clone)]
pub struct DeadRun {
    pub channel: usize,
    pub pixels: Range<usize>,
}

impl DeadRun {
    /// Those among the `pixels` of a line whose samples have these `spans`.
    pub fn find(spans: &[f64], channels: usize, pixels: &Range<usize>) -> Vec<Self> {
        let mut runs = Vec::new();
        for channel in 0..channels {
            let light: Vec<f64> = pixels.clone().map(|pixel| spans[pixel * channels + channel]).collect();
            let usual = median(light.iter().copied());
            let is_dead = |span: &f64| span.abs() * DEAD_PART < usual;
            let mut found = Vec::new();
            let mut start = 0;
            for alike in light.chunk_by(|one, other| is_dead(one) == is_dead(other)) {
                let run = start..start + alike.len();
                start = run.end;
                let has_sides = run.start >= RUN && run.end + RUN <= light.len();
                if is_dead(&alike[0]) && run.len() >= SHORTEST_DEAD_RUN && has_sides {
                    let [before, after] =
                        [run.start - RUN, run.end].map(|first| median(light[first..][..RUN].iter().copied()));
                    if !is_dead(&before) && before.max(after) < SAME_LIGHT * before.min(after) {
                        found
                            .push(Self { channel, pixels: pixels.start + run.start..pixels.start + run.end });
                    }
                }
            }
            if found.iter().map(|run| run.pixels.len()).sum::<usize>() <= light.len() / MOST_DEAD_PART {
                runs.extend(found);
            }
        }
        runs
    }

    pub fn samples(&self, channels: usize) -> impl Iterator<Item = usize> {
        self.pixels.clone().map(move |pixel| pixel * channels + self.channel)
    }

    /// Draws a straight line across it in each of the `lines`, so that the rest can be judged.
    pub fn cover(&self, lines: &mut Page) {
        let channels = lines.channels;
        for line in lines.samples.chunks_exact_mut(lines.width * channels) {
            let beside = |first: usize| {
                median((first..first + RUN).map(|pixel| line[pixel * channels + self.channel].into()))
            };
            let (before, after) = (beside(self.pixels.start - RUN), beside(self.pixels.end));
            for (done, sample) in self.samples(channels).enumerate() {
                line[sample] =
                    (before + (after - before) * done as f64 / self.pixels.len() as f64).round() as u16;
            }
        }
    }
}
