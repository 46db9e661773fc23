//! `grab` at the other end of the UART, through a pseudo-terminal.

use std::io::{Read, Write};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use serialport::{SerialPort, TTYPort};

use crate::pico::Pico;

/// The emulator is tens of times slower than a board.
const TIMEOUT_SECONDS: &str = "900";
/// What a serial adapter holds before it tells the board to stop.
const ADAPTER_BYTES: usize = 512;
/// The calls of [`Host::carry`] for each look at the terminal, which is slow.
const CALLS_PER_LOOK: u32 = 16;

pub struct Host {
    grab: Child,
    terminal: TTYPort,
    /// Kept open, so that the terminal does not hang up before `grab` has opened it.
    _device: TTYPort,
    calls: u32,
    /// The bytes that have gone into the terminal.
    pub delivered: usize,
}

impl Host {
    pub fn start(grab: &Path, out: &Path, flags: &str) -> Result<Self> {
        let (mut terminal, device) = TTYPort::pair()?;
        terminal.set_timeout(Duration::ZERO)?;
        let mut command = Command::new(grab);
        command
            .args(["--timeout", TIMEOUT_SECONDS, "--port", &device.name().unwrap_or_default(), "--out"])
            .arg(out);
        let grab = command.args(flags.split(' ')).stdout(Stdio::piped()).spawn()?;
        Ok(Self { grab, terminal, _device: device, calls: 0, delivered: 0 })
    }

    /// Moves bytes both ways, and tells whether `grab` has finished.
    pub fn carry(&mut self, pico: &mut Pico) -> Result<bool> {
        self.calls = (self.calls + 1) % CALLS_PER_LOOK;
        if self.calls > 0 {
            return Ok(false);
        }
        let mut bytes = [0; 256];
        let read = self.terminal.read(&mut bytes).unwrap_or(0);
        pico.input.0.extend(&bytes[..read]);
        let written = self.terminal.write(&pico.printed[..pico.printed.len().min(bytes.len())]).unwrap_or(0);
        pico.printed.drain(..written);
        self.delivered += written;
        pico.set_host_full(pico.printed.len() > ADAPTER_BYTES);
        let status = self.grab.try_wait()?;
        ensure!(status.is_none_or(|status| status.success()), "grab failed");
        Ok(status.is_some())
    }

    /// What it has printed, once it has finished.
    pub fn printed(&mut self) -> Result<String> {
        Ok(std::io::read_to_string(self.grab.stdout.take().context("it has been read")?)?)
    }

    /// Stops `grab` in its tracks, or lets it go on.
    pub fn set_stalled(&self, is_stalled: bool) -> Result<()> {
        let kill = format!("kill -{} {}", if is_stalled { "STOP" } else { "CONT" }, self.grab.id());
        ensure!(Command::new("sh").args(["-c", &kill]).status()?.success(), "{kill} failed");
        Ok(())
    }
}

impl Drop for Host {
    fn drop(&mut self) {
        // It has most likely ended already.
        let _ = self.grab.kill();
    }
}
