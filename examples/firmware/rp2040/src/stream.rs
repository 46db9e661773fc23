//! Lines without end, and with no help from the processor.
//!
//! One DMA channel feeds the PIO a table, and a second starts it again on whichever table is chosen, so
//! no interrupt can come late. A third takes the readout of a line that is wanted, and nothing else.

use core::fmt;
use core::ops::Range;
use core::sync::atomic::{AtomicU32, Ordering, compiler_fence};

use rp2040_hal::pac::dma::ch::ch_ctrl_trig::TREQ_SEL_A;
use rp2040_hal::pio::{Buffers, PIO, PIO0SM1, PIOBuilder, PIOExt, PinDir, ShiftDirection, Tx};
use rp2040_hal::{Timer, pac};

use crate::features::SENSOR;
use crate::timing::{self, NO_ACTION, PERIOD, Table};

const READER: usize = 0;
const FEEDER: usize = 1;
const RESTARTER: usize = 2;
/// Several of the longest lines.
const PATIENCE_US: u32 = 500_000;
/// The player's TXSTALL and the reader's RXSTALL in FDEBUG.
const STALLS: u32 = 1 << 24 | 1 << 1;
/// A readout has eight periods for the latency, and is made whole words at both ends.
const BUFFER_WORDS: usize = (SENSOR.description.elements() as usize + 8) * PERIOD / 4 + 2;

/// The address of the table that the next line is played from.
static CHOSEN: AtomicU32 = AtomicU32::new(0);

/// In RAM, where neither a miss in the flash cache nor a flash write can delay it.
pub struct Memory {
    tables: [Table; 2],
    buffer: [u32; BUFFER_WORDS],
}

impl Memory {
    pub const EMPTY: Self = Self { tables: [Table::EMPTY; 2], buffer: [0; BUFFER_WORDS] };
}

#[derive(Debug, Clone, Copy)]
pub enum StreamError {
    Overrun,
    Stopped,
}

impl fmt::Display for StreamError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Overrun => "Overrun: the PIO had to wait for DMA",
            Self::Stopped => "no line came from the PIO",
        })
    }
}

pub struct Stream {
    dma: pac::DMA,
    pio: PIO<pac::PIO0>,
    orders: Tx<PIO0SM1>,
    timer: Timer,
    memory: &'static mut Memory,
    /// The table that is being played. The other is free.
    playing: usize,
    /// The last line's bytes in the buffer.
    line: Range<usize>,
    is_exposure_spoilt: bool,
}

impl Stream {
    /// Starts MCLK and the sensor's clocks. The pins must already belong to PIO0.
    pub fn start(
        (pio, dma): (pac::PIO0, pac::DMA),
        resets: &mut pac::RESETS,
        timer: Timer,
        memory: &'static mut Memory,
        table: Table,
    ) -> Self {
        // After a debugger's restart it is still running.
        resets.reset().modify(|_, w| w.dma().set_bit());
        resets.reset().modify(|_, w| w.dma().clear_bit());
        while resets.reset_done().read().dma().bit_is_clear() {}

        let (mut pio, player, reader, ..) = pio.split(resets);
        let mut install = |program| {
            PIOBuilder::from_installed_program(pio.install(&program).expect("both fit"))
                .clock_divisor_fixed_point(timing::PIO_DIVIDER, 0)
                .out_shift_direction(ShiftDirection::Right)
        };
        let (mut player, _, sections) = install(timing::player())
            .side_set_pin_base(timing::MCLK_PIN)
            .out_pins(timing::FIRST_TABLE_PIN, timing::TABLE_PINS)
            .buffers(Buffers::OnlyTx)
            .build(player);
        let (reader, bytes, orders) = install(timing::reader())
            .in_pin_base(timing::DATA_PIN)
            .in_shift_direction(ShiftDirection::Right)
            .autopush(true)
            .autopull(true)
            .build(reader);
        let outputs = (timing::FIRST_TABLE_PIN..).take(timing::TABLE_PINS.into()).chain([timing::MCLK_PIN]);
        player.set_pindirs(outputs.map(|pin| (pin, PinDir::Output)));

        memory.tables[0] = table;
        CHOSEN.store((&raw const memory.tables[0]) as u32, Ordering::Release);
        let [reading, feeder, restarter] = [READER, FEEDER, RESTARTER].map(|channel| dma.ch(channel));
        // SAFETY: the channels move whole tables and one address, all static. The reader has no count yet.
        unsafe {
            reading.ch_read_addr().write(|w| w.bits(bytes.fifo_address() as u32));
            feeder.ch_read_addr().write(|w| w.bits(CHOSEN.load(Ordering::Relaxed)));
            feeder.ch_write_addr().write(|w| w.bits(sections.fifo_address() as u32));
            feeder.ch_trans_count().write(|w| w.bits(size_of::<Table>() as u32 / 4));
            restarter.ch_read_addr().write(|w| w.bits(CHOSEN.as_ptr() as u32));
            restarter.ch_write_addr().write(|w| w.bits(feeder.ch_al3_read_addr_trig().as_ptr() as u32));
            restarter.ch_trans_count().write(|w| w.bits(1));
            restarter.ch_al1_ctrl().write(|w| {
                w.data_size()
                    .size_word()
                    .treq_sel()
                    .permanent()
                    .chain_to()
                    .bits(RESTARTER as u8)
                    .en()
                    .set_bit()
            });
            feeder.ch_ctrl_trig().write(|w| {
                w.data_size().size_word().incr_read().set_bit().treq_sel().bits(sections.dreq_value());
                w.chain_to().bits(RESTARTER as u8).en().set_bit()
            });
        }
        player.with(reader).sync().start();
        Self { dma, pio, orders, timer, memory, playing: 0, line: 0..0, is_exposure_spoilt: false }
    }

    /// Plays `table` from the next line on, and returns as that line's `readout` begins. The byte that
    /// many into the readout will be `aligned` to a word.
    pub fn begin_line(
        &mut self,
        table: Table,
        readout: Range<usize>,
        aligned: usize,
    ) -> Result<(), StreamError> {
        if self.is_exposure_spoilt {
            self.wait(|stream| stream.dma.intr().read().bits() & 1 << RESTARTER != 0)?;
            self.is_exposure_spoilt = false;
        }
        let padding = aligned.next_multiple_of(4) - aligned;
        self.line = padding..padding + readout.len();
        let words = self.line.end.div_ceil(4);
        let buffer = self.memory.buffer[..words].as_mut_ptr() as u32;
        self.playing = 1 - self.playing;
        let free = &raw mut self.memory.tables[self.playing];

        self.pio.force_irq(1);
        self.orders.write(timing::reader_order(readout.start - padding, 4 * words));
        let reading = self.dma.ch(READER);
        // SAFETY: DMA left that table a line ago, and fills only those words of the buffer, which is not
        // lent out. Writing ones to FDEBUG only clears those flags.
        unsafe {
            free.write_volatile(table.with_trigger());
            pac::PIO0::steal().fdebug().write(|w| w.bits(STALLS));
            reading.ch_write_addr().write(|w| w.bits(buffer));
            reading.ch_trans_count().write(|w| w.bits(words as u32));
            reading.ch_ctrl_trig().write(|w| {
                w.data_size().size_word().incr_write().set_bit().treq_sel().variant(TREQ_SEL_A::PIO0_RX1);
                w.chain_to().bits(READER as u8).en().set_bit()
            });
        }
        CHOSEN.store(free as u32, Ordering::Release);
        self.wait(|stream| stream.dma.ch(READER).ch_write_addr().read().bits() != buffer)?;
        // SAFETY: DMA reads that word whole, and either value is a sound instruction.
        unsafe { free.cast::<u32>().write_volatile(NO_ACTION) };
        Ok(())
    }

    /// Waits for the rest of that readout.
    pub fn finish_line(&mut self) -> Result<(), StreamError> {
        self.wait(|stream| stream.dma.ch(READER).ch_ctrl_trig().read().busy().bit_is_clear())?;
        compiler_fence(Ordering::SeqCst);
        // SAFETY: reading has no side effect.
        let has_stalled = unsafe { pac::PIO0::steal() }.fdebug().read().bits() & STALLS != 0;
        if has_stalled { Err(StreamError::Overrun) } else { Ok(()) }
    }

    /// The last line's bus bytes.
    pub fn line(&self) -> &[u8] {
        &bytemuck::must_cast_slice(&self.memory.buffer)[self.line.clone()]
    }

    /// The next line to be taken will have been exposed wholly after now.
    pub fn skip_present_exposure(&mut self) {
        // SAFETY: this clears the flag that the next line's start raises again.
        self.dma.intr().write(|w| unsafe { w.bits(1 << RESTARTER) });
        self.is_exposure_spoilt = true;
    }

    fn wait(&self, is_done: impl Fn(&Self) -> bool) -> Result<(), StreamError> {
        let start = self.timer.get_counter_low();
        loop {
            let is_late = self.timer.get_counter_low().wrapping_sub(start) > PATIENCE_US;
            match is_done(self) {
                true => return Ok(()),
                false if is_late => return Err(StreamError::Stopped),
                false => {}
            }
        }
    }
}
