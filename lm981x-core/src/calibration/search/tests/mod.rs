//! Each rule of the search, on either side of its threshold. The figures are worked by hand from
//! the constants' descriptions.

mod black;
mod colour;
mod exposure;
mod gain;

use super::*;
use crate::calibration::line::{Frame, Mode};
use crate::calibration::terms::{AnalogChain, Options, Setting, Workspace};
use crate::calibration::wait::Steady;
use crate::{LineShape, Pattern, Ratio};

const FLOOR: u16 = 1_024;
const CEILING: u16 = 60_000;
const TOP_OFFSET: i8 = 31;
const SHAPE: LineShape = LineShape::new(16);

/// Gains from 1 to 3 in tenths, and an offset that is added after them.
struct Chain {
    dac_step: u32,
}

impl AnalogChain for Chain {
    fn top_gain_step(&self, _: Channel) -> u8 {
        20
    }

    fn gain(&self, _: Channel, step: u8) -> Ratio {
        Ratio::milli(1_000 + 100 * u32::from(step))
    }

    fn offset_limit(&self) -> u8 {
        TOP_OFFSET as u8
    }

    fn offset_step(&self, _: Channel, _: u8) -> Ratio {
        Ratio::milli(1_000 * self.dac_step)
    }
}

fn frame() -> Frame {
    Frame::of_checked(&Mode::new(0, 16, Pattern::mono(Channel::Green)), &SHAPE)
}

fn goal(frame: &Frame) -> Goal<'_> {
    Goal {
        channel: Channel::Green,
        top_step: 20,
        offset_limit: TOP_OFFSET,
        may_relight: true,
        readings_left: 20,
        exposure: None,
        flicker: Ratio::milli(0),
        floor: FLOOR.into(),
        ceiling: CEILING.into(),
        top: u16::MAX.into(),
        strips: Options::new(SHAPE).strips(Channel::Green),
        chain: &Chain { dac_step: 200 },
        frame,
    }
}

fn flat(level: u16) -> Extent {
    Extent { low: level, typical: level, high: level, ..Extent::NEW }
}

#[test]
fn a_reading_is_the_middle_of_its_three_lines() {
    let (frame, mut options, mut words) = (frame(), Options::new(SHAPE), [0; 32]);
    options.black_floor = Ratio::milli(20);
    let means = Means { chain: &Chain { dac_step: 200 }, exposure: None, least_floor: Ratio::milli(0) };
    let context = Context { means: &means, frame: &frame, options: &options, light: &Steady::NEW };
    let mut workspace = Workspace::new(frame, &mut words);
    for levels in [[0, 1_400, 1_400], [1_400, 65_535, 1_400], [1_400, 1_400, 0], [9_000, 1_400, 1_000]] {
        let mut search = Search::NEW;
        search.start(&context);
        let progress = levels.map(|level| {
            let line = Line { phase: Phase::First, codes: &[level; 16] };
            search.feed(&context, &mut workspace.row(Phase::First), &line).unwrap()
        });
        assert_eq!(progress, [Progress::Held, Progress::Held, Progress::Read]);
        assert_eq!((search.black(Channel::Green), search.lamp()), (1_400, Some(Lamp::On)), "{levels:?}");
    }
}
