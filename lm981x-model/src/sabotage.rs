//! A bus failure that a test has planned.

/// When in a call a planned failure strikes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Moment {
    /// Before the call has any effect.
    Before,
    /// After the first byte of an SPI transfer; for other calls, the same as `After`.
    Midway,
    /// After the call has had all its effect.
    After,
}

#[derive(Debug, Default)]
pub(crate) struct Sabotage {
    plan: Option<(u64, Moment)>,
    struck: bool,
}

impl Sabotage {
    pub fn arm(&mut self, calls: u64, moment: Moment) {
        *self = Self { plan: Some((calls, moment)), struck: false };
    }

    pub fn disarm(&mut self) -> bool {
        std::mem::take(self).struck
    }

    /// Counts a call, and tells how it fails, if it does.
    pub fn next_call(&mut self) -> Option<Moment> {
        let (calls, moment) = self.plan.take()?;
        self.plan = calls.checked_sub(1).map(|calls| (calls, moment));
        self.struck = calls == 0;
        self.struck.then_some(moment)
    }
}
