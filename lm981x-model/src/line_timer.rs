//! A board's PIO or timer DMA: it plays a table line after line, whatever the host is doing.

use std::ops::Range;

use lm981x_core::waveform::Step;

use crate::Bench;
use crate::board::Board;
use crate::limits::NS;
use crate::playing::Playing;

/// Makes MCLK, the sensor's clocks and an LM9810's, LM9820's or LM9823's strobes, and records the
/// pixel bus. Places in a line count MCLKs.
///
/// The sensor's clocks never stop. The chip's strobes move only in a line that has been
/// [begun](Self::begin_line), to its end.
#[derive(Debug, Clone)]
pub struct LineTimer(Bench);

impl Bench {
    /// Starts a timer that plays `steps` as one line, without end, at the oscillator's rate. It takes
    /// the oscillator's place, or an earlier timer's.
    ///
    /// # Panics
    /// MCLK is no oscillator, or there are no steps.
    pub fn start_line_timer(&self, steps: impl IntoIterator<Item = Step>) -> LineTimer {
        let table: Vec<_> =
            steps.into_iter().flat_map(|step| std::iter::repeat_n(step.levels, step.mclks.into())).collect();
        assert!(!table.is_empty(), "a line needs a step");
        let mut board = self.board();
        let period = board.wires.oscillator.take().or(board.timer.as_ref().map(|earlier| earlier.period));
        board.timer = Some(Playing {
            table,
            strobe: board.chip.strobe(),
            period: period.expect("a line timer needs an oscillator"),
            line_start: board.wires.now,
            edges: 0,
            readout: None,
            next_readout: None,
            words: Vec::new(),
        });
        board.advance(0);
        LineTimer(self.clone())
    }
}

impl LineTimer {
    fn with<T>(&self, action: impl FnOnce(&mut Playing) -> T) -> T {
        action(self.0.board().timer.as_mut().expect("a bench keeps its timer"))
    }

    /// The virtual time at which the MCLK at `place` next begins, in nanoseconds.
    pub fn next_time_ns(&self, place: u32) -> u64 {
        self.with(|playing| playing.next_time(place)) / NS
    }

    /// Waits until the MCLK at `place` next begins. With zero, that ends any sampling.
    pub fn wait_for(&self, place: u32) {
        let time = self.with(|playing| playing.next_time(place));
        self.0.untraced(|board: &mut Board| board.advance(time - board.wires.now));
    }

    /// Waits for the next line to begin, and has it sampled and its `readout` recorded.
    pub fn begin_line(&self, readout: Range<u32>) {
        self.with(|playing| playing.next_readout = Some(readout));
        self.wait_for(0);
        self.with(|playing| playing.words.clear());
    }

    /// Waits for the end of that readout, and gives D7-D0 at the end of each of its MCLKs. There are
    /// none once its line is over.
    pub fn bus_words(&self) -> Vec<u8> {
        let Some(readout) = self.with(|playing| playing.readout.clone()) else { return Vec::new() };
        if self.with(|playing| playing.words.len()) < readout.len() {
            self.wait_for(readout.end);
        }
        self.with(|playing| playing.words.clone())
    }
}
