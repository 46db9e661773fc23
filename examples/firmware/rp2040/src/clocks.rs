//! A 132 MHz system clock, which is eleven times the chip's fastest MCLK.

use rp2040_hal::clocks::ClocksManager;
use rp2040_hal::fugit::HertzU32;
use rp2040_hal::pll::{PLLConfig, common_configs::PLL_USB_48MHZ, setup_pll_blocking};
use rp2040_hal::{Watchdog, pac, xosc};

pub const SYSTEM_HZ: u32 = 132_000_000;
const CRYSTAL: HertzU32 = HertzU32::MHz(12);
const PLL: PLLConfig =
    PLLConfig { vco_freq: HertzU32::Hz(12 * SYSTEM_HZ), refdiv: 1, post_div1: 6, post_div2: 2 };

pub fn start(
    (crystal, clocks, system, usb): (pac::XOSC, pac::CLOCKS, pac::PLL_SYS, pac::PLL_USB),
    watchdog: pac::WATCHDOG,
    resets: &mut pac::RESETS,
) -> Option<ClocksManager> {
    let crystal = xosc::setup_xosc_blocking(crystal, CRYSTAL).ok()?;
    Watchdog::new(watchdog).enable_tick_generation(CRYSTAL.to_MHz() as u8);
    let mut clocks = ClocksManager::new(clocks);
    let system = setup_pll_blocking(system, CRYSTAL, PLL, &mut clocks, resets).ok()?;
    let usb = setup_pll_blocking(usb, CRYSTAL, PLL_USB_48MHZ, &mut clocks, resets).ok()?;
    clocks.init_default(&crystal, &system, &usb).ok()?;
    Some(clocks)
}
