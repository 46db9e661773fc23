//! Lines without end: one DMA channel feeds the PIO, and two take turns to fill a buffer each.

use core::cell::UnsafeCell;
use core::sync::atomic::{AtomicU32, Ordering, compiler_fence};

use rp2040_hal::pac::{self, interrupt};
use rp2040_hal::pio::{PIOBuilder, PIOExt, PinDir, ShiftDirection};

use crate::timing::{self, COMMANDS, LINE_BYTES};

const BUFFER_BYTES: usize = 16_384;
const FEEDER: usize = 2;
/// Far longer than a line.
const PATIENCE_POLLS: u32 = 1_000_000;
const _: () = assert!(LINE_BYTES <= BUFFER_BYTES);

/// Aligned so that DMA wraps within it, and harms nothing else even if its interrupt comes late.
#[repr(C, align(16384))]
struct Buffer(UnsafeCell<[u8; BUFFER_BYTES]>);

// SAFETY: only DMA writes it, and only `Stream::read` reads it.
unsafe impl Sync for Buffer {}

#[repr(C, align(64))]
struct Commands([u32; COMMANDS.len()]);

static BUFFERS: [Buffer; 2] = [const { Buffer(UnsafeCell::new([0; BUFFER_BYTES])) }; 2];
/// In RAM, where a miss in the flash cache cannot delay it.
#[unsafe(link_section = ".data")]
static TABLE: Commands = Commands(COMMANDS);
/// The lines finished. Line `n` goes to buffer `n % 2`.
static LINES: AtomicU32 = AtomicU32::new(0);

#[derive(Debug)]
pub enum StreamError {
    /// A line was overwritten before it had been read, or the PIO had to wait for DMA.
    Overrun,
    /// No line came.
    Stopped,
}

pub struct Stream {
    next: u32,
}

impl Stream {
    /// Starts MCLK and the sensor's clocks. The pins must already belong to PIO0.
    pub fn start(pio: pac::PIO0, dma: pac::DMA, resets: &mut pac::RESETS) -> Self {
        let (mut pio, machine, ..) = pio.split(resets);
        let program = pio.install(&timing::program()).expect("the PIO is empty");
        let (mut machine, rx, tx) = PIOBuilder::from_installed_program(program)
            .side_set_pin_base(timing::MCLK_PIN)
            .out_pins(timing::CONTROL_PIN, timing::CONTROL_PINS)
            .out_shift_direction(ShiftDirection::Right)
            .in_pin_base(timing::DATA_PIN)
            .in_shift_direction(ShiftDirection::Right)
            .autopush(true)
            .clock_divisor_fixed_point(timing::DIVIDER, 0)
            .build(machine);
        let outputs = timing::MCLK_PIN..timing::CONTROL_PIN + timing::CONTROL_PINS;
        machine.set_pindirs(outputs.map(|pin| (pin, PinDir::Output)));

        resets.reset().modify(|_, w| w.dma().clear_bit());
        while resets.reset_done().read().dma().bit_is_clear() {}
        let arm = |channel: usize, from: u32, to: u32, words: u32, request: u8, next: usize| {
            let (registers, feeds) = (dma.ch(channel), channel == FEEDER);
            let ring = if feeds { size_of::<Commands>() } else { BUFFER_BYTES };
            // SAFETY: each channel moves between a FIFO and a static, inside which its address wraps.
            unsafe {
                registers.ch_read_addr().write(|w| w.bits(from));
                registers.ch_write_addr().write(|w| w.bits(to));
                registers.ch_trans_count().write(|w| w.bits(words));
                registers.ch_ctrl_trig().write(|w| {
                    w.data_size().size_word().incr_read().bit(feeds).incr_write().bit(!feeds);
                    w.ring_sel().bit(!feeds).ring_size().bits(ring.ilog2() as u8);
                    w.treq_sel().bits(request).chain_to().bits(next as u8).en().bit(channel != 1)
                });
            }
        };
        for (channel, buffer) in BUFFERS.iter().enumerate() {
            let (from, to) = (rx.fifo_address() as u32, buffer.0.get() as u32);
            arm(channel, from, to, LINE_BYTES as u32 / 4, rx.dreq_value(), 1 - channel);
        }
        // The second channel is enabled without a trigger, and so waits for the first.
        let control = dma.ch(1).ch_ctrl_trig().read().bits();
        // SAFETY: the channel is set up as above, and the handler below uses nothing else.
        unsafe {
            dma.ch(1).ch_al1_ctrl().write(|w| w.bits(control | 1));
            dma.inte0().write(|w| w.bits(0b11));
            pac::NVIC::unmask(pac::Interrupt::DMA_IRQ_0);
        }
        arm(FEEDER, TABLE.0.as_ptr() as u32, tx.fifo_address() as u32, u32::MAX, tx.dreq_value(), FEEDER);
        machine.start();
        Self { next: 0 }
    }

    /// Skips to the first line whose exposure has yet to begin.
    pub fn skip_to_fresh(&mut self) {
        self.next = LINES.load(Ordering::Acquire).wrapping_add(2);
    }

    /// Waits for the next line.
    pub fn wait(&self) -> Result<(), StreamError> {
        (0..PATIENCE_POLLS).find(|_| self.lines_ahead() > 0).map(drop).ok_or(StreamError::Stopped)
    }

    /// Lends the next line's bytes to `decode`, whose result counts only if they stayed whole.
    pub fn read<T>(&mut self, decode: impl FnOnce(&[u8]) -> T) -> Result<T, StreamError> {
        self.wait()?;
        let buffer = BUFFERS[self.next as usize % 2].0.get().cast();
        // SAFETY: DMA is in the other buffer. If it comes back early, the result is thrown away.
        let result = decode(unsafe { core::slice::from_raw_parts(buffer, LINE_BYTES) });
        compiler_fence(Ordering::SeqCst);
        // SAFETY: reading has no side effect. The bits are state machine 0's TXSTALL and RXSTALL.
        let stalled = unsafe { pac::PIO0::steal() }.fdebug().read().bits() & (1 << 24 | 1) != 0;
        if stalled || self.lines_ahead() > 1 {
            return Err(StreamError::Overrun);
        }
        self.next = self.next.wrapping_add(1);
        Ok(result)
    }

    fn lines_ahead(&self) -> i32 {
        LINES.load(Ordering::Acquire).wrapping_sub(self.next) as i32
    }
}

/// Rewinds the channel that finished, while the other one runs.
#[interrupt]
fn DMA_IRQ_0() {
    let line = LINES.load(Ordering::Relaxed);
    let channel = line as usize % 2;
    // SAFETY: after `Stream::start` nothing else touches DMA, and the address is the channel's own buffer.
    unsafe {
        let dma = pac::DMA::steal();
        if dma.ints0().read().bits() & 1 << channel == 0 {
            return;
        }
        dma.ints0().write(|w| w.bits(1 << channel));
        dma.ch(channel).ch_write_addr().write(|w| w.bits(BUFFERS[channel].0.get() as u32));
    }
    LINES.store(line.wrapping_add(1), Ordering::Release);
}
