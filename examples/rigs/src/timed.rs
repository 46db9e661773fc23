//! A timer that plays the library's waveform, for a real sensor on an LM9810, LM9820 or LM9823.

use lm981x_core::waveform::Waveform;
use lm981x_model::{Bench, LineTimer};

use crate::LineStart;

#[derive(Debug)]
pub struct Timed {
    pub timer: LineTimer,
    pub waveform: Waveform,
}

impl Timed {
    pub fn start(bench: &Bench, waveform: Waveform) -> Self {
        Self { timer: bench.start_line_timer(waveform.steps()), waveform }
    }

    /// The bus words of the next line, which `open` is called for in the pause before it.
    pub(crate) fn read_line<E>(
        &self,
        mut start: LineStart<'_>,
        open: impl FnOnce() -> Result<(), E>,
    ) -> Result<Vec<u8>, E> {
        let (pause, line_ns) = (self.waveform.pause(), u64::from(self.waveform.line_time().0));
        let pause_ns = line_ns * pause.len() as u64 / u64::from(self.waveform.mclks());
        start.expect_at(self.timer.next_time_ns(pause.start) + pause_ns);
        if !pause.is_empty() {
            self.timer.wait_for(pause.start);
        }
        open()?;
        self.timer.begin_line(self.waveform.readout());
        start.wait();
        Ok(self.timer.bus_words())
    }
}
