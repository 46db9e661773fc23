//! The Pico's pins and peripherals, made into the scanner's parts.

use embedded_hal::digital::PinState;
use embedded_hal_bus::spi::ExclusiveDevice;
use lm981x_pico::command::BAUD;
use lm9823_serial::{Lm9823, Spi};
use rp2040_hal::fugit::RateExtU32;
use rp2040_hal::gpio::bank0::{Gpio0, Gpio1, Gpio2, Gpio3, Gpio4, Gpio17, Gpio18};
use rp2040_hal::gpio::{
    DynPinId, DynPullType, FunctionNull, FunctionPio0, FunctionSioInput, FunctionSioOutput, FunctionSpi,
    FunctionUart, Pin, Pins, PullDown,
};
use rp2040_hal::uart::{DataBits, StopBits, UartConfig, UartPeripheral};
use rp2040_hal::{self as hal, Clock, Timer, pac};

use crate::stream::Stream;
use crate::{clocks, timing};

pub type Output = Pin<DynPinId, FunctionSioOutput, PullDown>;
pub type Input = Pin<DynPinId, FunctionSioInput, DynPullType>;
pub type Uart = UartPeripheral<hal::uart::Enabled, pac::UART0, (UartPin<Gpio0>, UartPin<Gpio1>)>;
pub type Chip = Lm9823<Spi<ExclusiveDevice<Bus, Output, Timer>>, Timer>;

type UartPin<I> = Pin<I, FunctionUart, PullDown>;
type SpiPin<I> = Pin<I, FunctionSpi, PullDown>;
type Bus = hal::Spi<hal::spi::Enabled, pac::SPI0, (SpiPin<Gpio3>, SpiPin<Gpio4>, SpiPin<Gpio2>)>;

#[unsafe(link_section = ".boot2")]
#[used]
pub static BOOT2: [u8; 256] = rp2040_boot2::BOOT_LOADER_W25Q080;

/// VSMP and CLMP, which stay pulled down until the chip is configured (§10.0).
pub struct SamplingPins(Pin<Gpio17, FunctionNull, PullDown>, Pin<Gpio18, FunctionNull, PullDown>);

impl SamplingPins {
    pub fn give_to_pio(self) {
        self.0.into_function::<FunctionPio0>();
        self.1.into_function::<FunctionPio0>();
    }
}

/// Sets GPIO 22, which is high while a line is decoded and corrected, for an oscilloscope. It has no
/// owner, because it falls while the scanner is lending out the row.
pub fn show_busy(is_busy: bool) {
    const BUSY: u32 = 1 << 22;
    // SAFETY: these registers change only the pins that are named, and nothing else drives this one.
    unsafe {
        let sio = pac::SIO::steal();
        if is_busy {
            sio.gpio_out_set().write(|w| w.bits(BUSY))
        } else {
            sio.gpio_out_clr().write(|w| w.bits(BUSY))
        };
    }
}

pub struct Board {
    pub chip: Chip,
    pub stream: Stream,
    pub sampling_pins: SamplingPins,
    pub uart: Uart,
    pub timer: Timer,
    pub lamp: Output,
    pub step: Output,
    pub direction: Output,
    pub button: Input,
    pub host_is_full: Input,
}

impl Board {
    pub fn start(mut pac: pac::Peripherals) -> Self {
        let resets = &mut pac.RESETS;
        let clocks = clocks::start((pac.XOSC, pac.CLOCKS, pac.PLL_SYS, pac.PLL_USB), pac.WATCHDOG, resets);
        let clocks = clocks.expect("the PLL settings are valid");
        let (timer, peripheral_hz) = (Timer::new(pac.TIMER, resets, &clocks), clocks.peripheral_clock.freq());
        let pins = Pins::new(pac.IO_BANK0, pac.PADS_BANK0, hal::Sio::new(pac.SIO).gpio_bank0, resets);

        let uart =
            UartPeripheral::new(pac.UART0, (pins.gpio0.into_function(), pins.gpio1.into_function()), resets)
                .enable(UartConfig::new(BAUD.Hz(), DataBits::Eight, None, StopBits::One), peripheral_hz)
                .expect("the baud rate is valid");

        macro_rules! give_to_pio {
            ($($pin:ident)+) => { $(pins.$pin.into_function::<FunctionPio0>();)+ };
        }
        give_to_pio!(gpio8 gpio9 gpio10 gpio11 gpio12 gpio13 gpio14 gpio15 gpio16 gpio19 gpio20 gpio21);
        let sen = pins.gpio5.into_push_pull_output_in_state(PinState::High).into_dyn_pin();
        // MCLK must run before the serial port is used.
        let stream = Stream::start(pac.PIO0, pac.DMA, resets);

        let spi_pins = (pins.gpio3.into_function(), pins.gpio4.into_function(), pins.gpio2.into_function());
        let bus =
            hal::Spi::new(pac.SPI0, spi_pins).init(resets, peripheral_hz, 1.MHz(), embedded_hal::spi::MODE_0);
        let Ok(device) = ExclusiveDevice::new(bus, sen, timer);
        pins.gpio22.into_push_pull_output();
        Self {
            chip: Lm9823::new(Spi::new(device), timer, timing::CONFIG),
            stream,
            sampling_pins: SamplingPins(pins.gpio17, pins.gpio18),
            uart,
            timer,
            lamp: pins.gpio6.into_push_pull_output().into_dyn_pin(),
            step: pins.gpio26.into_push_pull_output().into_dyn_pin(),
            direction: pins.gpio27.into_push_pull_output().into_dyn_pin(),
            button: pins.gpio7.into_pull_up_input().into_pull_type().into_dyn_pin(),
            host_is_full: pins.gpio28.into_pull_down_input().into_pull_type().into_dyn_pin(),
        }
    }
}
