//! Calibrates on the white strip, then scans a band of lines for each press of a button.
#![no_std]
#![no_main]

mod clocks;
mod head;
mod stream;
mod timing;

use core::fmt::Write;

use embedded_hal::digital::{InputPin, PinState};
use embedded_hal_bus::spi::ExclusiveDevice;
use lm9823_serial::calibration::{Averaging, Options, workspace_words};
use lm9823_serial::{Decoder, Lm9823, Pattern, Spi};
use panic_halt as _;
use rp2040_hal::fugit::RateExtU32;
use rp2040_hal::gpio::{FunctionPio0, FunctionSpi, FunctionUart, Pins};
use rp2040_hal::uart::{DataBits, StopBits, UartConfig, UartPeripheral};
use rp2040_hal::{self as hal, Clock, pac};

use head::Head;
use stream::Stream;
use timing::{CONFIG, PIXELS, SHAPE};

/// The lines of a band, which must fit in RAM because no port of this board keeps up with the chip.
const ROWS: usize = 16;
const BAUD: u32 = 3_000_000;
const SAMPLES: usize = SHAPE.samples();
const WORKSPACE_WORDS: usize = workspace_words(Pattern::RGB, SHAPE, Averaging::Robust);

#[unsafe(link_section = ".boot2")]
#[used]
static BOOT2: [u8; 256] = rp2040_boot2::BOOT_LOADER_W25Q080;

/// Word-aligned rows take the decoder's and the corrector's fastest paths.
#[repr(align(4))]
struct Band([[u16; SAMPLES]; ROWS]);

#[cortex_m_rt::entry]
fn main() -> ! {
    static mut BAND: Band = Band([[0; SAMPLES]; ROWS]);
    static mut WORKSPACE: [u32; WORKSPACE_WORDS] = [0; WORKSPACE_WORDS];

    let mut pac = pac::Peripherals::take().expect("taken once");
    let resets = &mut pac.RESETS;
    let clocks = clocks::start((pac.XOSC, pac.CLOCKS, pac.PLL_SYS, pac.PLL_USB), pac.WATCHDOG, resets);
    let clocks = clocks.expect("the PLL settings are valid");
    let (timer, peripheral_hz) =
        (hal::Timer::new(pac.TIMER, resets, &clocks), clocks.peripheral_clock.freq());
    let pins = Pins::new(pac.IO_BANK0, pac.PADS_BANK0, hal::Sio::new(pac.SIO).gpio_bank0, resets);

    let uart_pins = (pins.gpio0.into_function::<FunctionUart>(), pins.gpio1.into_function::<FunctionUart>());
    let mut uart = UartPeripheral::new(pac.UART0, uart_pins, resets)
        .enable(UartConfig::new(BAUD.Hz(), DataBits::Eight, None, StopBits::One), peripheral_hz)
        .expect("the baud rate is valid");

    macro_rules! give_to_pio {
        ($($pin:ident)+) => { $(pins.$pin.into_function::<FunctionPio0>();)+ };
    }
    give_to_pio!(gpio8 gpio9 gpio10 gpio11 gpio12 gpio13 gpio14 gpio15 gpio16 gpio19 gpio20 gpio21);
    let mut button = pins.gpio7.into_pull_up_input();
    let sen = pins.gpio5.into_push_pull_output_in_state(PinState::High);
    // MCLK must run before the serial port is used.
    let mut head = Head {
        stream: Stream::start(pac.PIO0, pac.DMA, resets),
        decoder: Decoder::new(&timing::framing()).expect("the framing is valid"),
        lamp: pins.gpio6.into_push_pull_output().into_dyn_pin(),
        busy: pins.gpio22.into_push_pull_output().into_dyn_pin(),
    };

    let spi_pins = (
        pins.gpio3.into_function::<FunctionSpi>(),
        pins.gpio4.into_function::<FunctionSpi>(),
        pins.gpio2.into_function::<FunctionSpi>(),
    );
    let bus = hal::Spi::<_, _, _, 8>::new(pac.SPI0, spi_pins);
    let bus = bus.init(resets, peripheral_hz, 1.MHz(), embedded_hal::spi::MODE_0);
    let Ok(device) = ExclusiveDevice::new(bus, sen, timer);
    let mut afe = Lm9823::new(Spi::new(device), timer, CONFIG);

    // VSMP and CLMP stay pulled down until the chip is configured (§10.0).
    let mut sampling_pins = Some((pins.gpio17, pins.gpio18));

    // Writing to the UART cannot fail.
    loop {
        let calibration = match afe.init() {
            Ok(()) => {
                if let Some((vsmp, clmp)) = sampling_pins.take() {
                    vsmp.into_function::<FunctionPio0>();
                    clmp.into_function::<FunctionPio0>();
                }
                afe.calibrate(&mut head, &Options::new(SHAPE), &mut BAND.0[0], WORKSPACE)
            }
            Err(error) => Err(lm9823_serial::calibration::RunError::FrontEnd(error)),
        };
        let calibration = match calibration {
            Ok(calibration) => calibration,
            Err(error) => {
                let _ = writeln!(uart, "error: {error:?}");
                while button.is_high() == Ok(true) {}
                continue;
            }
        };
        let _ = writeln!(uart, "{}", calibration.report());
        loop {
            let _ = writeln!(uart, "ready");
            while button.is_high() == Ok(true) {}
            let mut corrector = afe.corrector(&calibration).expect("the mode has not changed");
            if let Err(error) = head.scan(&mut corrector, &mut BAND.0) {
                let _ = writeln!(uart, "error: {error:?}");
                continue;
            }
            let _ = writeln!(uart, "P6 {PIXELS} {ROWS} 65535");
            BAND.0.as_flattened().iter().for_each(|sample| uart.write_full_blocking(&sample.to_be_bytes()));
        }
    }
}
