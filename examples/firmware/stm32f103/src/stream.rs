//! TIM1 makes MCLK. In each period, DMA sets the wires from one small ring and reads the pixel bus
//! into another.

use core::cell::RefCell;
use core::ops::Range;
use core::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use core::sync::atomic::{AtomicU8, AtomicU32};

use cortex_m::interrupt::{Mutex, free};
use lm9823_serial::waveform::Waveform;
use lm9823_serial::{Decoder, Hertz, Readout};
use stm32f1xx_hal::dma::{Event, dma1};
use stm32f1xx_hal::pac::{self, interrupt};
use stm32f1xx_hal::rcc::{Enable, Rcc};

use crate::player::Player;

/// Ticks of the 72 MHz timer in an MCLK.
const TICKS: u16 = 40;
pub const MCLK: Hertz = Hertz(72_000_000 / TICKS as u32);
/// DMA takes some ticks to read the bus, which it must do just before MCLK falls.
const READ_TICK: u16 = TICKS - 10;
/// The MCLKs between two interrupts.
const PIECE: usize = 64;
/// The bus words wait this many pieces for the scanner, which is 280 µs.
const WAITING_PIECES: usize = 8;

static WIRES: [AtomicU32; 2 * PIECE] = [const { AtomicU32::new(0) }; _];
static BUS: [AtomicU8; WAITING_PIECES * PIECE] = [const { AtomicU8::new(0) }; _];
/// The MCLKs that are over, in whole pieces. It wraps.
static PLAYED: AtomicU32 = AtomicU32::new(0);
static PLAYER: Mutex<RefCell<Option<(Player, dma1::C5)>>> = Mutex::new(RefCell::new(None));

/// The scanner was too slow, and bus words were overwritten.
#[derive(Debug)]
pub struct Overrun;

pub struct Stream {
    readout: Range<u32>,
}

impl Stream {
    pub fn start(waveform: &'static Waveform, timer: pac::TIM1, dma: dma1::Channels, rcc: &mut Rcc) -> Self {
        let mut player = Player::new(waveform);
        WIRES.iter().for_each(|word| word.store(player.next_word(), Relaxed));

        // TIM1's update asks for channel 5, and its second compare for channel 3.
        let (mut wires, mut bus) = (dma.5, dma.3);
        // SAFETY: only the registers' addresses are taken.
        let (set_and_reset, input) =
            unsafe { ((*pac::GPIOB::ptr()).bsrr().as_ptr(), (*pac::GPIOA::ptr()).idr().as_ptr()) };
        wires.set_peripheral_address(set_and_reset as u32, false);
        wires.set_memory_address(WIRES.as_ptr() as u32, true);
        wires.set_transfer_length(WIRES.len());
        wires.ch().cr().modify(|_, w| {
            w.dir().from_memory().circ().set_bit().psize().bits32().msize().bits32().pl().very_high()
        });
        wires.listen(Event::HalfTransfer);
        wires.listen(Event::TransferComplete);
        wires.start();
        bus.set_peripheral_address(input as u32, false);
        bus.set_memory_address(BUS.as_ptr() as u32, true);
        bus.set_transfer_length(BUS.len());
        bus.ch().cr().modify(|_, w| {
            w.dir().from_peripheral().circ().set_bit().psize().bits32().msize().bits8().pl().high()
        });
        bus.start();
        free(|section| PLAYER.borrow(section).replace(Some((player, wires))));
        // SAFETY: no critical section relies on this interrupt being masked.
        unsafe { pac::NVIC::unmask(pac::Interrupt::DMA1_CHANNEL5) };

        pac::TIM1::enable(rcc);
        timer.arr().write(|w| w.arr().set(TICKS - 1));
        timer.ccr1().write(|w| w.ccr().set(TICKS / 2));
        timer.ccr2().write(|w| w.ccr().set(READ_TICK));
        // Low and then high, so that MCLK falls at the update.
        timer.ccmr1_output().write(|w| w.oc1m().pwm_mode2());
        timer.ccer().write(|w| w.cc1e().set_bit());
        timer.bdtr().write(|w| w.moe().set_bit());
        timer.dier().write(|w| w.ude().set_bit().cc2de().set_bit());
        // The first period needs its update too.
        timer.egr().write(|w| w.ug().set_bit());
        timer.cr1().write(|w| w.cen().set_bit());
        Self { readout: waveform.readout() }
    }

    /// Feeds `line` the next line's bus words, and calls `at_start` as that line begins.
    pub fn capture(&self, line: &mut Readout<'_, Decoder>, at_start: impl FnOnce()) -> Result<(), Overrun> {
        with_player(|player| player.is_wanted = true);
        let start = loop {
            if let Some(start) = with_player(|player| player.captured_from.take()).flatten() {
                break start;
            }
        };
        wait_until_played(start);
        at_start();

        let mut place = start.wrapping_add(self.readout.start);
        let mut piece = [0; PIECE];
        while line.wants_more() {
            let first = place as usize % BUS.len();
            let length = PIECE - first % PIECE;
            wait_until_played(place.wrapping_add(length as u32));
            piece
                .iter_mut()
                .zip(&BUS[first..first + length])
                .for_each(|(byte, word)| *byte = word.load(Relaxed));
            // DMA is up to a piece ahead of the count.
            if PLAYED.load(Acquire).wrapping_sub(place) as usize + PIECE > BUS.len() {
                return Err(Overrun);
            }
            line.feed(&piece[..length]);
            place = place.wrapping_add(length as u32);
        }
        Ok(())
    }
}

fn with_player<T>(action: impl FnOnce(&mut Player) -> T) -> Option<T> {
    free(|section| PLAYER.borrow(section).borrow_mut().as_mut().map(|(player, _)| action(player)))
}

fn wait_until_played(place: u32) {
    while PLAYED.load(Acquire).wrapping_sub(place).cast_signed() < 0 {}
}

/// Fills the half of the wires' ring that has just been played.
#[interrupt]
fn DMA1_CHANNEL5() {
    free(|section| {
        let mut shared = PLAYER.borrow(section).borrow_mut();
        let Some((player, wires)) = shared.as_mut() else { return };
        wires.ifcr().write(|w| w.cgif5().set_bit());
        let played = PLAYED.load(Relaxed);
        let half = &WIRES[played as usize % WIRES.len()..][..PIECE];
        half.iter().for_each(|word| word.store(player.next_word(), Relaxed));
        PLAYED.store(played.wrapping_add(PIECE as u32), Release);
    });
}
