//! Timing short waits without a delay.

use crate::Nanoseconds;

/// Tells the time by counting polls between the edges of a strobe whose period is known.
///
/// A `DelayNs` may take any time longer than it was asked for, and a capture that sleeps through
/// whole conversions cannot see that it did. One that goes on polling can.
#[derive(Debug, Clone)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct PollClock {
    period: Nanoseconds,
    lead_in_periods: u32,
    polls: u32,
    last_edge: Option<u32>,
    /// The most polls that a period has held. The fastest polling needs the most polls for a wait.
    most_in_a_period: Option<u32>,
}

/// A moment on a [`PollClock`].
#[derive(Debug, Clone, Copy)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct PollCount(u32);

impl PollClock {
    /// A clock at a line's start, at least `lead_in_periods` before the strobe's first edge.
    pub const fn new(period: Nanoseconds, lead_in_periods: u32) -> Self {
        Self { period, lead_in_periods, polls: 0, last_edge: None, most_in_a_period: None }
    }

    /// Counts a poll.
    pub const fn tick(&mut self) {
        self.polls = self.polls.wrapping_add(1);
    }

    /// Notes that this poll saw the edge that comes once a period.
    pub fn edge(&mut self) {
        if let Some(before) = self.last_edge.replace(self.polls) {
            self.most_in_a_period = self.most_in_a_period.max(Some(self.polls.wrapping_sub(before)));
        }
    }

    /// This poll.
    pub const fn now(&self) -> PollCount {
        PollCount(self.polls)
    }

    /// Whether at least `time` has passed since `then`.
    pub fn has_passed(&self, then: PollCount, time: Nanoseconds) -> bool {
        let in_lead_in = || self.last_edge.unwrap_or(self.polls) / self.lead_in_periods.max(1);
        // An edge is seen up to a poll late.
        let per_period = self.most_in_a_period.unwrap_or_else(in_lead_in).saturating_add(1);
        self.polls.wrapping_sub(then.0).saturating_mul(self.period.0) >= per_period.saturating_mul(time.0)
    }
}
