//! The Pico's pins and peripherals, made into the scanner's parts.

use embedded_hal::digital::PinState;
use embedded_hal_bus::spi::ExclusiveDevice;
use lm981x_pico::settings::Settings;
use lm981x_pico::usb::Usb;
use lm9823_serial::{Lm9823, Spi};
use rp2040_hal::fugit::RateExtU32;
use rp2040_hal::gpio::bank0::{Gpio0, Gpio1, Gpio2, Gpio3, Gpio4};
use rp2040_hal::gpio::{
    DynPinId, DynPullType, FunctionPio0, FunctionSioInput, FunctionSioOutput, FunctionSpi, FunctionUart, Pin,
    Pins, PullDown, PullUp,
};
use rp2040_hal::uart::{DataBits, StopBits, UartConfig, UartPeripheral};
use rp2040_hal::usb::UsbBus;
use rp2040_hal::{self as hal, Clock, Timer, pac};
use usb_device::bus::UsbBusAllocator;

use crate::features::{HAS_HOME_SWITCH, HAS_MOTOR, SENSOR};
use crate::head::{Head, Timing};
use crate::stream::{self, Stream};
use crate::timing::Variant;
use crate::{clocks, link};

pub type Output = Pin<DynPinId, FunctionSioOutput, PullDown>;
pub type Input = Pin<DynPinId, FunctionSioInput, DynPullType>;
pub type Uart = UartPeripheral<hal::uart::Enabled, pac::UART0, (UartPin<Gpio0>, UartPin<Gpio1>)>;
pub type Chip = Lm9823<Spi<ExclusiveDevice<Bus, Output, Timer>>, Timer>;
pub type Motor = lm981x_pico::motor::Motor<Output, Input, Timer>;

/// Pulled up, so that an unwired RX is idle.
type UartPin<I> = Pin<I, FunctionUart, PullUp>;
type SpiPin<I> = Pin<I, FunctionSpi, PullDown>;
type Bus = hal::Spi<hal::spi::Enabled, pac::SPI0, (SpiPin<Gpio3>, SpiPin<Gpio4>, SpiPin<Gpio2>)>;

#[unsafe(link_section = ".boot2")]
#[used]
pub static BOOT2: [u8; 256] = rp2040_boot2::BOOT_LOADER_W25Q080;

/// Lights the Pico's LED while a line is decoded and corrected. It has no owner, because it goes out
/// while the scanner is lending out the row.
pub fn show_busy(is_busy: bool) {
    const BUSY: u32 = 1 << 25;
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
    pub head: Head,
    pub uart: link::Uart,
    pub usb: Usb<'static, UsbBus>,
    pub button: Option<Input>,
}

impl Board {
    pub fn start(mut pac: pac::Peripherals, settings: Settings, memory: &'static mut stream::Memory) -> Self {
        let resets = &mut pac.RESETS;
        let clocks = clocks::start((pac.XOSC, pac.CLOCKS, pac.PLL_SYS, pac.PLL_USB), pac.WATCHDOG, resets);
        let clocks = clocks.expect("the PLL settings are valid");
        let timer = Timer::new(pac.TIMER, resets, &clocks);
        let peripheral_hz = clocks.peripheral_clock.freq();
        let pins = Pins::new(pac.IO_BANK0, pac.PADS_BANK0, hal::Sio::new(pac.SIO).gpio_bank0, resets);
        macro_rules! output {
            ($pin:ident) => {
                pins.$pin.into_push_pull_output().into_dyn_pin()
            };
        }
        macro_rules! give_to_pio {
            ($($pin:ident)+) => { $(pins.$pin.into_function::<FunctionPio0>();)+ };
        }

        give_to_pio!(gpio8 gpio9 gpio10 gpio11 gpio12 gpio13 gpio14 gpio15);
        give_to_pio!(gpio16 gpio17 gpio18 gpio19 gpio20 gpio21 gpio22);
        let lamp = if SENSOR.has_leds() {
            give_to_pio!(gpio6);
            None
        } else {
            Some(output!(gpio6))
        };
        output!(gpio25);
        let sen = pins.gpio5.into_push_pull_output_in_state(PinState::High).into_dyn_pin();
        // MCLK must run before the serial port is used.
        let table = Timing::new(settings.exposure_us).table.with(Variant { is_sampled: false, led: None });
        let stream = Stream::start((pac.PIO0, pac.DMA), resets, timer, memory, table);

        let spi_pins = (pins.gpio3.into_function(), pins.gpio4.into_function(), pins.gpio2.into_function());
        let bus =
            hal::Spi::new(pac.SPI0, spi_pins).init(resets, peripheral_hz, 1.MHz(), embedded_hal::spi::MODE_0);
        let Ok(device) = ExclusiveDevice::new(bus, sen, timer);
        let config = SENSOR.setup(settings.exposure_us).expect("the exposure is in range").config;

        let switch = pins.gpio7.into_pull_up_input().into_pull_type().into_dyn_pin();
        let (home, button) = if HAS_HOME_SWITCH { (Some(switch), None) } else { (None, Some(switch)) };
        let motor = HAS_MOTOR.then_some(Motor::new(output!(gpio26), output!(gpio27), home, timer));

        let peripheral =
            UartPeripheral::new(pac.UART0, (pins.gpio0.reconfigure(), pins.gpio1.reconfigure()), resets)
                .enable(
                    UartConfig::new(settings.baud.Hz(), DataBits::Eight, None, StopBits::One),
                    peripheral_hz,
                )
                .expect("the baud rate is valid");
        let host_is_full = pins.gpio28.into_pull_down_input().into_pull_type().into_dyn_pin();
        let usb = UsbBus::new(pac.USBCTRL_REGS, pac.USBCTRL_DPRAM, clocks.usb_clock, true, resets);
        let usb = cortex_m::singleton!(: UsbBusAllocator<UsbBus> = UsbBusAllocator::new(usb));
        Self {
            chip: Lm9823::new(Spi::new(device), timer, config),
            head: Head::new(stream, lamp, motor, settings),
            uart: link::Uart { peripheral, host_is_full },
            usb: Usb::new(usb.expect("the board is started once")),
            button,
        }
    }
}
