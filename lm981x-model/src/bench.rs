//! The handle that a test holds.

use std::cell::{RefCell, RefMut};
use std::io;
use std::ops::Range;
use std::rc::Rc;

use crate::adapters::Link;
use crate::board::Board;
use crate::limits::NS;
use crate::ram::Ram;
use crate::signal::CD_SHIFT;
use crate::trace::Trace;
use crate::{
    Chip, Delay, Moment, Pin, Port, RamWiring, Sensor, Signal, SpiBus, SpiDevice, SpiSettings, Violation,
};

/// Where MCLK comes from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mclk {
    /// An oscillator of this many hertz.
    Oscillator(u32),
    /// The host's [`Signal::Mclk`] pin, so none runs unless the host toggles it. An LM9811 or an
    /// LM9812 takes this as a stopped clock.
    Pin,
}

impl Mclk {
    fn period(self) -> Option<u64> {
        match self {
            Self::Oscillator(hertz) => 1_000_000_000_000u64.checked_div(hertz.into()),
            Self::Pin => None,
        }
    }
}

/// A chip and a sensor on a virtual board. Clones are handles to the same board.
///
/// Time passes only in delays, SPI transfers, streams and reads (5 ns each), so a driver that leaves
/// out a wait breaks a rule.
#[derive(Debug, Clone)]
pub struct Bench(pub(crate) Rc<RefCell<Board>>);

impl Bench {
    /// A board that has just been powered.
    pub fn new(chip: impl Chip, sensor: Sensor, mclk: Mclk) -> Self {
        Self(Rc::new(RefCell::new(Board::new(Box::new(chip), sensor, mclk.period()))))
    }

    pub(crate) fn board(&self) -> RefMut<'_, Board> {
        self.0.borrow_mut()
    }

    fn link(&self) -> Link {
        Link(vec![self.clone()])
    }

    /// A host pin on `signal`. It drives from its first write on.
    pub fn pin(&self, signal: Signal) -> Pin {
        Pin::new(self.link(), signal)
    }

    /// A host port on D0 and the lines above it, `width` in all (at most 10).
    pub fn data_port(&self, width: u8) -> Port {
        Port::new(self.link(), 0, width)
    }

    /// A host port on CD0 and the lines above it, `width` in all (at most 10).
    pub fn coefficient_port(&self, width: u8) -> Port {
        Port::new(self.link(), CD_SHIFT, width)
    }

    /// A delay that moves the virtual time.
    pub fn delay(&self) -> Delay {
        Delay(self.link())
    }

    /// An SPI bus on SCLK, SDI and SDO; on an LM9810's D2 and D0.
    pub fn spi_bus(&self, settings: SpiSettings) -> SpiBus {
        let (clock, data) = self.board().chip.serial_pins();
        SpiBus::new(self.pin(clock), self.pin(data), self.pin(Signal::Sdo), settings)
    }

    /// An SPI device whose chip select is `select`, or goes nowhere.
    pub fn spi_device(&self, settings: SpiSettings, select: Option<Signal>) -> SpiDevice {
        SpiDevice::new(self.spi_bus(settings), select.map(|signal| self.pin(signal)))
    }

    /// Holds `signal` at a level whoever drives it: a strap, or a short. `None` frees it.
    pub fn hold(&self, signal: Signal, high: Option<bool>) {
        let mut board = self.board();
        match high {
            Some(high) => board.wires.stuck.set(signal, high),
            None => board.wires.stuck.release(signal.mask()),
        }
        board.settle();
    }

    /// Wires `follower` to `leader`.
    pub fn tie(&self, leader: Signal, follower: Signal) {
        let mut board = self.board();
        board.wires.ties.push((leader.mask(), follower.mask()));
        board.settle();
    }

    /// Wires CD0-CD9 to D0-D9.
    pub fn share_buses(&self) {
        self.board().wires.shared_bus = true;
    }

    /// Fits a RAM that gives the next of `words` for each coefficient clock, from SYNC's rise on.
    pub fn load_coefficients(&self, wiring: RamWiring, words: impl IntoIterator<Item = u16>) {
        self.board().ram = Some(Ram::new(wiring, words.into_iter().collect()));
    }

    /// The sensor. Let go of it before the next bus call.
    pub fn sensor(&self) -> RefMut<'_, Sensor> {
        RefMut::map(self.board(), |board| {
            board.sensor.catch_up(&mut board.wires);
            &mut board.sensor
        })
    }

    /// Has the motor move the sensor on by one row `during` that time, in nanoseconds as
    /// [`now_ns`](Self::now_ns) counts them. It returns at once. A clocked sensor sees both rows
    /// meanwhile; an ideal one knows no time, and is there at once.
    pub fn step_motor(&self, during: Range<u64>) {
        let Board { sensor, wires, .. } = &mut *self.board();
        sensor.step(wires, during.start.saturating_mul(NS)..during.end.saturating_mul(NS));
    }

    /// Lets the virtual time run on to `time_ns`, if that is still to come.
    pub fn wait_until(&self, time_ns: u64) {
        let mut board = self.board();
        let rest = time_ns.saturating_mul(NS).saturating_sub(board.wires.now);
        board.advance(rest);
    }

    /// The chip's registers.
    pub fn registers(&self) -> Vec<u8> {
        self.board().chip.registers().to_vec()
    }

    /// The rules broken since the last call, up to 256. A test should expect none.
    pub fn take_violations(&self) -> Vec<Violation> {
        std::mem::take(&mut self.board().wires.violations)
    }

    /// The level of `signal`. It takes no time.
    pub fn is_high(&self, signal: Signal) -> bool {
        self.board().wires.is_high(signal)
    }

    /// Whether two parties drive one wire now.
    pub fn is_contended(&self) -> bool {
        self.board().wires.is_contended()
    }

    /// The virtual time in nanoseconds.
    pub fn now_ns(&self) -> u64 {
        self.board().wires.now / NS
    }

    /// Moves the virtual time more finely than a delay can, as an emulator's clock needs.
    pub fn advance_ps(&self, picoseconds: u64) {
        self.board().advance(picoseconds);
    }

    /// Sets how long a host's read and write of a pin or port take. They start at 5 and 0 ns.
    pub fn set_access_ns(&self, read: u32, write: u32) {
        let mut board = self.board();
        (board.read_time, board.write_time) = (u64::from(read) * NS, u64::from(write) * NS);
    }

    /// Changes MCLK; [`Mclk::Pin`] stops it.
    pub fn set_mclk(&self, mclk: Mclk) {
        let mut board = self.board();
        board.wires.oscillator = mclk.period();
        board.check_oscillator();
    }

    /// Takes the chip's supply away and gives it back.
    pub fn power_cycle(&self) {
        self.board().power_on();
    }

    /// Takes the chip off the board.
    pub fn remove_chip(&self) {
        let mut board = self.board();
        board.present = false;
        board.wires.chip.release(u64::MAX);
        board.settle();
    }

    /// Makes one pin, port or SPI call fail: the one after `calls` more have gone well.
    pub fn fail_after(&self, calls: u64, moment: Moment) {
        self.board().sabotage.arm(calls, moment);
    }

    /// Calls off a planned failure, and tells whether it had happened.
    pub fn cancel_failure(&self) -> bool {
        self.board().sabotage.disarm()
    }

    /// Starts recording `signals` under these names. The time spent in streams is left out.
    pub fn start_trace(&self, signals: &[(Signal, &str)]) {
        let mut board = self.board();
        board.trace = Some(Trace::new(signals, &board.wires));
    }

    /// Stops recording, and writes what was recorded as a value change dump.
    ///
    /// # Errors
    /// No trace was started, or `out` failed.
    pub fn finish_trace(&self, out: impl io::Write) -> io::Result<()> {
        self.board().trace.take().ok_or_else(|| io::Error::other("no trace was started"))?.write(out)
    }
}
