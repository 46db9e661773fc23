//! Two front ends share a Pico's SPI bus and a 12 MHz oscillator. One task drives an LM9823 through
//! the async `PageScanner`, and the other keeps an LM9811 configured.
//!
//! It is a skeleton: nothing captures lines, so each calibration times out.
#![no_std]
#![no_main]

mod head;

use embassy_embedded_hal::shared_bus::asynch::spi::SpiDevice;
use embassy_executor::Spawner;
use embassy_rp::gpio::{Level, Output};
use embassy_rp::peripherals::{DMA_CH0, DMA_CH1, SPI0};
use embassy_rp::{bind_interrupts, dma, spi};
use embassy_sync::blocking_mutex::raw::NoopRawMutex;
use embassy_sync::mutex::Mutex;
use embassy_time::{Delay, Timer};
use lm9811_spi::BitOrder;
use lm9823_serial::asynch::{Lm9823, PageScanner};
use lm9823_serial::{Colors, Hertz, LineSensor, Margin, memory_words};
use panic_halt as _;
use static_cell::{ConstStaticCell, StaticCell};

use head::Head;

const MCLK: Hertz = Hertz::mhz(12);
const SENSOR: LineSensor =
    LineSensor::ccd(1_024, Colors::ThreeRows).with_margins(Margin::new(4, 24, 0), Margin::skipped(0));
const ROWS: usize = 1_000;
/// Half of white.
const PAPER: u16 = 0x8000;

type Bus = spi::Spi<'static, SPI0, spi::Async>;
type Device = SpiDevice<'static, NoopRawMutex, Bus, Output<'static>>;
type ColorChip = Lm9823<lm9823_serial::Spi<Device>, Delay>;
type Scanner = PageScanner<ColorChip, Head, &'static mut [u32]>;

bind_interrupts!(struct Interrupts {
    DMA_IRQ_0 => dma::InterruptHandler<DMA_CH0>, dma::InterruptHandler<DMA_CH1>;
});

/// Scans page after page, and lights `led` while a row is mostly paper.
#[embassy_executor::task]
async fn color(mut scanner: Scanner, mut led: Output<'static>) {
    loop {
        let is_calibrated = scanner.is_calibrated() || scanner.calibrate().await.is_ok();
        if is_calibrated && scanner.start_page().await.is_ok() {
            for _ in 0..ROWS {
                let Ok(row) = scanner.next_row().await else { break };
                led.set_level((2 * row.iter().filter(|&&sample| sample > PAPER).count() > row.len()).into());
            }
        }
        Timer::after_secs(1).await;
    }
}

/// Lights `led` while the chip's registers read back right.
#[embassy_executor::task]
async fn grey(device: Device, mut led: Output<'static>) {
    use lm9811_spi::{Config, Spi, asynch::Lm9811};
    let mut afe = Lm9811::new(Spi::new(device, BitOrder::MsbFirst), Delay, Config::ccd(MCLK));
    loop {
        let healthy = afe.verify().await.is_ok() || afe.detect().await.is_ok();
        led.set_level(healthy.into());
        Timer::after_secs(1).await;
    }
}

#[embassy_executor::main]
async fn main(spawner: Spawner) {
    static BUS: StaticCell<Mutex<NoopRawMutex, Bus>> = StaticCell::new();
    static MEMORY: ConstStaticCell<[u32; memory_words(&SENSOR)]> = ConstStaticCell::new([0; _]);

    let p = embassy_rp::init(Default::default());
    let bus = spi::Spi::new(
        p.SPI0,
        p.PIN_2,
        p.PIN_3,
        p.PIN_4,
        p.DMA_CH0,
        p.DMA_CH1,
        Interrupts,
        Default::default(),
    );
    let bus = &*BUS.init(Mutex::new(bus));
    let (sen, cs) = (Output::new(p.PIN_5, Level::High), Output::new(p.PIN_6, Level::High));
    let chip = Lm9823::new(
        lm9823_serial::Spi::new(SpiDevice::new(bus, sen)),
        Delay,
        lm9823_serial::Config::ccd(MCLK),
    );
    let head = Head { lamp: Output::new(p.PIN_7, Level::Low), step: Output::new(p.PIN_26, Level::Low) };
    let scanner =
        PageScanner::new(chip, head, &SENSOR, &mut MEMORY.take()[..]).expect("the chip suits the sensor");
    spawner.spawn(color(scanner, Output::new(p.PIN_14, Level::Low)).expect("spawned once"));
    spawner.spawn(grey(SpiDevice::new(bus, cs), Output::new(p.PIN_15, Level::Low)).expect("spawned once"));
}
