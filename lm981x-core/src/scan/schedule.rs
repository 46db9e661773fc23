//! What is switched before each capture of a page, and what the captured line then shows.
//!
//! A sensor's line shows the light from before its start, the chip converts it with the settings of
//! the moment, and the head may deliver it later still. With three LEDs and lines one late:
//!
//! ```text
//! capture          0    1    2    3    4    5
//! motor            .    .    .    step .    .
//! LED              R0   G0   B0   R1   G1   B1
//! gain and offset  .    R0   G0   B0   R1   G1
//! delivered        .    .    R0   G0   B0   R1
//! ```

use super::plan::{Pass, Plan};

/// How a scan head's lines follow each other.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Pace {
    /// The head does not say, and does each thing when it is asked to. Where colours take turns, a
    /// line is therefore dropped after each switch.
    Unknown,
    /// The sensor runs at a constant line time, and no line is dropped during a page. The head
    /// promises that:
    ///
    /// - Each `capture` takes one whole line, which has had the usual exposure. The sensor goes on
    ///   through lines that nobody captures, so a slow reader costs only time.
    /// - `advance`, `set_exposure` and a change of LED return at once, and take effect as the next
    ///   captured line starts. They show in the line after that one.
    /// - A multiplexer and the coefficients change before that line starts.
    /// - Where colours take turns, `capture` returns between two readouts, since the chip is written then.
    Free,
}

/// Counts are of captures.
#[derive(Debug, Clone)]
pub struct Schedule {
    passes: &'static [Pass],
    /// Each pass drops some lines, and then keeps some.
    dropped: u32,
    kept: u32,
    /// From switching the light to setting the chip for the line that it exposes.
    chip_lag: u32,
    /// From switching the light to the delivery of that line.
    delivery_lag: u32,
    /// Since the page began, less any whole number of rows.
    captures: u32,
    /// The lines to drop before the page's first capture.
    pub lead_in: u8,
}

/// What goes with one capture.
#[derive(Debug, Clone, Copy)]
pub struct Cue {
    pub advances: bool,
    /// The pass whose LED and exposure are due.
    pub light: Option<Pass>,
    /// The pass whose input, settings and coefficients are due.
    pub chip: Option<Pass>,
    /// The pass that the delivered line is for; `None` if it is dropped.
    pub delivers: Option<Pass>,
    pub ends_row: bool,
}

impl Schedule {
    /// `stale` lines after a change may be from before it, and `late` of those are the head's.
    pub fn new(plan: &Plan, pace: Pace, stale: u8, late: u8) -> Self {
        let in_sensor = stale.saturating_sub(late);
        let one_line_a_row = Self {
            passes: plan.passes,
            dropped: 0,
            kept: plan.pattern.phase_count() as u32,
            chip_lag: 0,
            delivery_lag: late.into(),
            captures: 0,
            lead_in: in_sensor,
        };
        if pace == Pace::Free {
            let lead_in = in_sensor.saturating_sub(1);
            Self { chip_lag: 1, delivery_lag: u32::from(late) + 1, lead_in, ..one_line_a_row }
        } else if plan.passes.len() > 1 {
            // Such a head may be in the middle of a line when the chip is written, so no turns overlap.
            Self { dropped: stale.into(), delivery_lag: 0, lead_in: 0, ..one_line_a_row }
        } else if plan.pattern.phase_count() > 1 {
            // The line after a step may show the row before, which would put one colour out of register.
            Self { dropped: in_sensor.into(), lead_in: 0, ..one_line_a_row }
        } else {
            one_line_a_row
        }
    }

    pub fn next_cue(&mut self) -> Cue {
        let row = self.row_length();
        let delivered = self.place(self.delivery_lag);
        let cue = Cue {
            advances: self.captures > 0 && self.place(0) == Some(0),
            light: self.pass_that_begins(0),
            chip: self.pass_that_begins(self.chip_lag),
            delivers: delivered
                .and_then(|place| self.turn_at(place))
                .and_then(|(pass, line)| (line >= self.dropped).then_some(pass)),
            ends_row: delivered.is_some_and(|place| place + 1 == row),
        };
        self.captures += 1;
        if self.captures > self.delivery_lag + row {
            self.captures -= row;
        }
        cue
    }

    pub fn row_length(&self) -> u32 {
        self.passes.len() as u32 * (self.dropped + self.kept)
    }

    /// The place in its row of the capture that was `lag` ago.
    fn place(&self, lag: u32) -> Option<u32> {
        self.captures.checked_sub(lag)?.checked_rem(self.row_length())
    }

    /// The pass at `place` in a row, and the captures that it has had before.
    fn turn_at(&self, place: u32) -> Option<(Pass, u32)> {
        let turn = self.dropped + self.kept;
        let pass = self.passes.get(place.checked_div(turn)? as usize)?;
        Some((*pass, place.checked_rem(turn)?))
    }

    /// A page's only pass is set up once, before it.
    fn pass_that_begins(&self, lag: u32) -> Option<Pass> {
        let (pass, line) = self.turn_at(self.place(lag)?)?;
        (line == 0 && self.passes.len() > 1).then_some(pass)
    }
}
