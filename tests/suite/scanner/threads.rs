//! What may move to another thread or task. The compiler checks it, so there is nothing to run.

use std::error::Error;
use std::sync::Mutex;

use embedded_hal_mock::eh1::delay::NoopDelay;
use embedded_hal_mock::eh1::{MockError, digital, spi};
use lm981x_core::asynch::{PageScanner, ScanHead, ScannerChip};
use lm981x_core::calibration::Lamp;
use lm981x_core::finish::{Crop, Finisher, Scaler};
use lm981x_core::port::{FlexPort, PushPull};
use lm981x_core::scan::{LineSensor, Readout, Refused, ScanError, StoreError};

type Pin = digital::Mock;
type Port<const LINES: usize> = FlexPort<PushPull<Pin>, LINES>;
type Memory = &'static mut [u32];
type Lm9823 = lm9823_serial::Lm9823<lm9823_serial::Spi<spi::Mock<u8>>, NoopDelay>;

struct Head;

impl<F: ScannerChip> ScanHead<F> for Head {
    type Error = MockError;

    async fn set_lamp(&mut self, _: Lamp) -> Result<(), MockError> {
        Ok(())
    }

    async fn capture(&mut self, _: &mut F, _: &mut Readout<'_, F::Decoder>) -> Result<(), MockError> {
        Ok(())
    }

    async fn advance(&mut self) -> Result<(), MockError> {
        Ok(())
    }
}

const fn is_send_and_sync<T: Send + Sync>() {}
const fn is_shareable_error<E: Error + Send + Sync + 'static>() {}
fn is_send(_: impl Future + Send) {}

const _: () = {
    is_send_and_sync::<(LineSensor, Crop, Scaler<Memory>, Finisher<'static, Memory>)>();
    is_send_and_sync::<Mutex<Option<lm9823_serial::PageScanner<Lm9823, Head, Memory>>>>();
    is_shareable_error::<ScanError<lm9823_serial::Error<MockError>, MockError>>();
    is_shareable_error::<StoreError<MockError>>();
    is_shareable_error::<Refused<Lm9823, Head, Memory>>();
};

/// A future's `Send` shows only on whole types, so this cannot be a generic function.
macro_rules! futures_are_send {
    ($chip:ty) => {
        const _: fn(PageScanner<$chip, Head, Memory>) = |mut scanner| {
            is_send(async move {
                let _ = scanner.init().await;
                let _ = scanner.verify().await;
                let _ = scanner.calibrate().await;
                let _ = scanner.save(&mut [], async |_| Ok::<_, MockError>(())).await;
                let _ = scanner.load(&mut [], async |_| Ok::<_, MockError>(0)).await;
                let _ = scanner.refresh().await;
                let _ = scanner.start_raw_page().await;
                let _ = scanner.start_page().await;
                let _ = scanner.next_row().await;
                let _ = scanner.power_down().await;
            })
        };
    };
}

futures_are_send!(lm9810_serial::asynch::Lm9810<lm9810_serial::Pins<Port<6>, Pin>, NoopDelay>);
futures_are_send!(lm9811_spi::asynch::Lm9811<lm9811_spi::Spi<spi::Mock<u8>>, NoopDelay>);
futures_are_send!(
    lm9812_parallel::asynch::Lm9812<
        lm9812_parallel::Pins<Port<10>, Pin, NoopDelay>,
        lm9812_parallel::SyncIn<Pin>,
        NoopDelay,
    >
);
futures_are_send!(lm9823_serial::asynch::Lm9823<lm9823_serial::Spi<spi::Mock<u8>>, NoopDelay>);
