//! An async scan head, whose bus bytes come from another task.

use embassy_rp::gpio::Output;
use embassy_sync::blocking_mutex::raw::CriticalSectionRawMutex;
use embassy_sync::pipe::Pipe;
use embassy_sync::signal::Signal;
use embassy_time::{Duration, TimeoutError, Timer, with_timeout};
use lm9823_serial::asynch::ScanHead;
use lm9823_serial::{Decoder, Framing, Lamp, Readout};

use crate::ColorChip;

const PATIENCE: Duration = Duration::from_millis(100);

/// Your board's capture task waits here, clocks one fresh line, and writes its bytes to [`BYTES`].
/// This example has no such task; the `rp2040` one shows the PIO and DMA for it.
pub static WANTED: Signal<CriticalSectionRawMutex, Framing> = Signal::new();
pub static BYTES: Pipe<CriticalSectionRawMutex, 1_024> = Pipe::new();

pub struct Head {
    pub lamp: Output<'static>,
    pub step: Output<'static>,
}

impl ScanHead<ColorChip> for Head {
    type Error = TimeoutError;

    async fn set_lamp(&mut self, lamp: Lamp) -> Result<(), TimeoutError> {
        self.lamp.set_level((lamp == Lamp::On).into());
        Ok(())
    }

    async fn capture(
        &mut self,
        _: &mut ColorChip,
        line: &mut Readout<'_, Decoder>,
    ) -> Result<(), TimeoutError> {
        BYTES.clear();
        WANTED.signal(*line.framing());
        let mut piece = [0; 256];
        while line.wants_more() {
            let length = with_timeout(PATIENCE, BYTES.read(&mut piece)).await?;
            line.feed(&piece[..length]);
        }
        Ok(())
    }

    async fn advance(&mut self) -> Result<(), TimeoutError> {
        self.step.set_high();
        Timer::after_millis(1).await;
        self.step.set_low();
        Ok(())
    }
}
