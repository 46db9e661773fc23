//! Lets the emulator's DMA write its own registers. It makes the transfer but loses the word, and a
//! channel that is triggered so does not reload its count.

use rp2040_emu::Bus;

const CHANNEL: usize = 2;
/// Channel 0's registers, and the size of a channel's (RP2040 datasheet, §2.5.7).
const REGISTERS: u32 = 0x5000_0000;
const STRIDE: u32 = 0x40;
const TRANS_COUNT: u32 = 0x08;

#[derive(Default)]
pub struct ControlChannel {
    transfers: u64,
}

impl ControlChannel {
    /// Call it after the DMA has had a turn.
    pub fn complete(&mut self, bus: &mut Bus) {
        let channel = bus.dma_channel(CHANNEL);
        if std::mem::replace(&mut self.transfers, channel.transfers_issued) < self.transfers {
            let (from, to) = (channel.read_addr, channel.write_addr);
            let target = (to - REGISTERS) / STRIDE;
            let count = bus.dma_channel(target as usize).trans_count_reload;
            bus.write32(REGISTERS + STRIDE * target + TRANS_COUNT, count);
            let word = bus.read32(from);
            bus.write32(to, word);
        }
    }
}
