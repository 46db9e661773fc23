//! Two front ends share a Pico's SPI bus and a 12 MHz oscillator. Each task keeps its chip
//! configured, and lights an LED while the chip's registers read back right.
#![no_std]
#![no_main]

use embassy_embedded_hal::shared_bus::asynch::spi::SpiDevice;
use embassy_executor::Spawner;
use embassy_rp::gpio::{Level, Output};
use embassy_rp::peripherals::{DMA_CH0, DMA_CH1, SPI0};
use embassy_rp::{bind_interrupts, dma, spi};
use embassy_sync::blocking_mutex::raw::NoopRawMutex;
use embassy_sync::mutex::Mutex;
use embassy_time::{Delay, Timer};
use lm9811_spi::BitOrder;
use lm9823_serial::Hertz;
use panic_halt as _;
use static_cell::StaticCell;

const MCLK: Hertz = Hertz::mhz(12);

type Bus = spi::Spi<'static, SPI0, spi::Async>;
type Device = SpiDevice<'static, NoopRawMutex, Bus, Output<'static>>;

bind_interrupts!(struct Interrupts {
    DMA_IRQ_0 => dma::InterruptHandler<DMA_CH0>, dma::InterruptHandler<DMA_CH1>;
});

#[embassy_executor::task]
async fn colour(device: Device, mut led: Output<'static>) {
    use lm9823_serial::{Config, Spi, asynch::Lm9823};
    let mut afe = Lm9823::new(Spi::new(device), Delay, Config::ccd(MCLK));
    loop {
        let healthy = afe.verify().await.is_ok() || afe.init().await.is_ok();
        led.set_level(healthy.into());
        Timer::after_secs(1).await;
    }
}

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
    spawner.spawn(colour(SpiDevice::new(bus, sen), Output::new(p.PIN_14, Level::Low)).expect("spawned once"));
    spawner.spawn(grey(SpiDevice::new(bus, cs), Output::new(p.PIN_15, Level::Low)).expect("spawned once"));
}
