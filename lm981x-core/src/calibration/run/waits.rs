//! When a calibration waits, and what it has learnt of the lamp by waiting.

use crate::Channel;
use crate::calibration::line::{Line, LineLayout};
use crate::calibration::terms::{CalibrationError, Options};
use crate::calibration::wait::{Purpose, Steady, Watch};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum State {
    /// The options ask for no such wait.
    Skipped,
    Watching,
    Steady,
}

#[derive(Debug)]
pub struct Waits {
    /// Lines still to drop after the last change.
    to_discard: u8,
    /// The latest wait, which stays when it is over, for the mean light.
    watch: Watch,
    state: State,
    /// From the latest wait for the light.
    pub light: Steady,
    /// Whether black has been seen to be steady as soon as the lamp is out.
    has_no_afterglow: bool,
    /// Whether the lamp has passed for steady in a search, and then risen out of range.
    pub lamp_was_misjudged: bool,
}

impl Waits {
    pub const NEW: Self = Self {
        to_discard: 0,
        watch: Watch::NEW,
        state: State::Skipped,
        light: Steady::NEW,
        has_no_afterglow: false,
        lamp_was_misjudged: false,
    };

    pub fn discard(&mut self, options: &Options) {
        self.to_discard = options.discard_lines;
    }

    pub fn for_power_up(&mut self, options: &Options) {
        self.begin(options, Purpose::PowerUp, &|_| 0);
    }

    pub fn for_afterglow(&mut self, options: &Options) {
        if !self.has_no_afterglow {
            self.begin(options, Purpose::Afterglow, &|_| 0);
        }
    }

    pub fn for_search(&mut self, options: &Options, black: &dyn Fn(Channel) -> u16) {
        self.begin(options, Purpose::Search { was_misjudged: self.lamp_was_misjudged }, black);
    }

    /// A lamp that needed a long interval for the search needs a longer one now.
    pub fn for_reference(&mut self, options: &Options, black: &dyn Fn(Channel) -> u16) {
        let least_interval = if self.light.is_quick() { 0 } else { 2 * self.light.last_interval };
        self.begin(options, Purpose::Reference { least_interval }, black);
    }

    fn begin(&mut self, options: &Options, purpose: Purpose, black: &dyn Fn(Channel) -> u16) {
        let rule = if purpose.is_lit() { options.warm_up } else { options.settling };
        self.state = if rule.is_some() { State::Watching } else { State::Skipped };
        if let Some(rule) = rule {
            self.watch.start(rule, purpose, black);
        }
    }

    pub fn is_watching(&self) -> bool {
        self.state == State::Watching
    }

    /// Tells whether `line` has gone into waiting, and is of no further use.
    pub fn take(&mut self, layout: &LineLayout, line: &Line<'_>) -> Result<bool, CalibrationError> {
        if self.to_discard > 0 {
            self.to_discard -= 1;
            return Ok(true);
        }
        if self.state != State::Watching {
            return Ok(false);
        }
        let watch = &mut self.watch;
        if watch.feed(layout, line)? {
            self.state = State::Steady;
            match watch.purpose() {
                Purpose::PowerUp => {}
                Purpose::Afterglow => self.has_no_afterglow = !watch.has_moved(),
                Purpose::Search { .. } | Purpose::Reference { .. } | Purpose::Light => {
                    watch.describe(&mut self.light)
                }
            }
        }
        Ok(true)
    }

    /// The wait that came before the white reference, if there was one.
    pub fn last_watch(&self) -> Option<&Watch> {
        (self.state == State::Steady).then_some(&self.watch)
    }
}
