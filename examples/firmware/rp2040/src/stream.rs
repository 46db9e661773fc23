//! Lines without end, and with no help from the processor.
//!
//! Two DMA channels take turns to feed the PIO its table, and two more to take a line each. Each
//! starts the other, so no count runs out and no interrupt can come late. A line that nobody wants
//! lands wherever its channel left off; for one that is wanted, the channel is rewound first.

use core::cell::UnsafeCell;
use core::sync::atomic::{Ordering, compiler_fence};

use rp2040_hal::pac;
use rp2040_hal::pio::{PIOBuilder, PIOExt, PinDir, ShiftDirection};

use crate::timing::{self, COMMANDS, LINE_BYTES};

const BUFFER_BYTES: usize = 16_384;
const READERS: [usize; 2] = [0, 1];
const FEEDERS: [usize; 2] = [2, 3];
/// Far longer than a line.
const PATIENCE_POLLS: u32 = 1_000_000;
/// State machine 0's TXSTALL and RXSTALL in FDEBUG.
const STALLS: u32 = 1 << 24 | 1;
const _: () = assert!(LINE_BYTES < BUFFER_BYTES);

/// Aligned so that DMA wraps within it.
#[repr(C, align(16384))]
struct Buffer(UnsafeCell<[u8; BUFFER_BYTES]>);

// SAFETY: only DMA writes it, and only `Line::read` reads it.
unsafe impl Sync for Buffer {}

#[repr(C, align(64))]
struct Commands([u32; COMMANDS.len()]);

static BUFFERS: [Buffer; 2] = [const { Buffer(UnsafeCell::new([0; BUFFER_BYTES])) }; 2];
/// In RAM, where neither a miss in the flash cache nor a flash write can delay it.
#[unsafe(link_section = ".data")]
static TABLE: Commands = Commands(COMMANDS);

#[derive(Debug)]
pub enum StreamError {
    /// A line was overwritten before it had been read, or the PIO had to wait for DMA.
    Overrun,
    /// No line came.
    Stopped,
}

pub struct Stream {
    dma: pac::DMA,
}

/// A line that lies in its buffer for one line time.
pub struct Line<'s> {
    stream: &'s Stream,
    reader: usize,
}

/// Two DMA channels that take turns between a PIO FIFO and memory.
struct Pair {
    channels: [usize; 2],
    from: u32,
    to: [u32; 2],
    bytes: usize,
    request: u8,
}

impl Pair {
    fn start(&self, dma: &pac::DMA) {
        let feeds = self.channels == FEEDERS;
        let ring = if feeds { size_of::<Commands>() } else { BUFFER_BYTES };
        for turn in [1, 0] {
            let (registers, next) = (dma.ch(self.channels[turn]), self.channels[1 - turn]);
            // SAFETY: each channel moves between a FIFO and a static, inside which its address wraps.
            unsafe {
                registers.ch_read_addr().write(|w| w.bits(self.from));
                registers.ch_write_addr().write(|w| w.bits(self.to[turn]));
                registers.ch_trans_count().write(|w| w.bits(self.bytes as u32 / 4));
                registers.ch_ctrl_trig().write(|w| {
                    w.data_size().size_word().incr_read().bit(feeds).incr_write().bit(!feeds);
                    w.ring_sel().bit(!feeds).ring_size().bits(ring.ilog2() as u8);
                    w.treq_sel().bits(self.request).chain_to().bits(next as u8).en().bit(turn == 0)
                });
                // The second channel is enabled without a trigger, and so waits for the first.
                registers.ch_al1_ctrl().modify(|_, w| w.en().set_bit());
            }
        }
    }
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
        let (from, to) = (rx.fifo_address() as u32, READERS.map(start_of));
        Pair { channels: READERS, from, to, bytes: LINE_BYTES, request: rx.dreq_value() }.start(&dma);
        let (from, to) = (TABLE.0.as_ptr() as u32, [tx.fifo_address() as u32; 2]);
        Pair { channels: FEEDERS, from, to, bytes: size_of::<Commands>(), request: tx.dreq_value() }
            .start(&dma);
        machine.start();
        Self { dma }
    }

    /// Waits for the first line whose exposure has yet to begin, and runs `meanwhile`.
    pub fn fresh_line(&mut self, mut meanwhile: impl FnMut()) -> Result<Line<'_>, StreamError> {
        let mut wait = |done: &dyn Fn() -> bool| {
            (0..PATIENCE_POLLS).map(|_| meanwhile()).find(|()| done()).ok_or(StreamError::Stopped)
        };
        // SAFETY: writing ones only clears those flags. An earlier stall cannot touch that line.
        unsafe { pac::PIO0::steal().fdebug().write(|w| w.bits(STALLS)) };
        // The next line is being exposed during this one, so this reader's next is the first fresh one.
        let reader = READERS[usize::from(self.is_busy(READERS[1]))];
        wait(&|| !self.is_busy(reader))?;
        // SAFETY: it is the channel's own buffer. If it has restarted meanwhile, `read` sees that.
        unsafe { self.dma.ch(reader).ch_write_addr().write(|w| w.bits(start_of(reader))) };
        wait(&|| self.written(reader) > 0 && !self.is_busy(reader))?;
        Ok(Line { stream: self, reader })
    }

    fn is_busy(&self, reader: usize) -> bool {
        self.dma.ch(reader).ch_ctrl_trig().read().busy().bit()
    }

    /// The bytes since `reader` was rewound, as far as its ring shows.
    fn written(&self, reader: usize) -> usize {
        (self.dma.ch(reader).ch_write_addr().read().bits() - start_of(reader)) as usize
    }
}

fn start_of(reader: usize) -> u32 {
    BUFFERS[reader].0.get() as u32
}

impl Line<'_> {
    /// Lends the line's bytes to `decode`, and tells whether they stayed whole.
    pub fn read(self, decode: impl FnOnce(&[u8])) -> Result<(), StreamError> {
        compiler_fence(Ordering::SeqCst);
        // SAFETY: DMA is in the other buffer. If it comes back early, the result is thrown away.
        decode(unsafe { core::slice::from_raw_parts(BUFFERS[self.reader].0.get().cast(), LINE_BYTES) });
        compiler_fence(Ordering::SeqCst);
        // SAFETY: reading has no side effect.
        let has_stalled = unsafe { pac::PIO0::steal() }.fdebug().read().bits() & STALLS != 0;
        if has_stalled || self.stream.written(self.reader) != LINE_BYTES {
            Err(StreamError::Overrun)
        } else {
            Ok(())
        }
    }
}
