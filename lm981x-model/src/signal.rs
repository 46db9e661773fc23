//! The wires between a host and a chip.

/// A pin of one of the chips, by its datasheet name.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the datasheets' pin tables describe them")]
pub enum Signal {
    /// D0-D9, or the LM9811's DD0-DD9.
    D(u8),
    /// CD0-CD9.
    Cd(u8),
    Mclk,
    Sclk,
    Sdi,
    Sdo,
    Sen,
    Vsmp,
    Clmp,
    NewLine,
    SampClk,
    Cs,
    Rd,
    Wr,
    Sync,
    RunStop,
    RdPixel,
    Eoc,
    Cclk,
    Gclk,
    Oclk,
    Phi1,
    Phi2,
    Rs,
    /// The sensor's transfer pulse. The host drives it for an LM9810, LM9820 or LM9823.
    Tr1,
    Tr2,
    Test,
    /// High takes the host's D0-D2 off the bus, as a three-state buffer does.
    BufferDisable,
}

/// The wires of D0-D9.
pub(crate) const DATA: u64 = 0x3FF;
/// Where CD0 is among the wires.
pub(crate) const CD_SHIFT: u32 = 10;

impl Signal {
    /// The signal's bit among the wires. Data lines past the tenth are not there.
    pub(crate) const fn mask(self) -> u64 {
        use Signal::*;
        1 << match self {
            D(line @ 0..10) => line as u32,
            Cd(line @ 0..10) => CD_SHIFT + line as u32,
            D(_) | Cd(_) => return 0,
            Mclk => 20,
            Sclk => 21,
            Sdi => 22,
            Sdo => 23,
            Sen => 24,
            Vsmp => 25,
            Clmp => 26,
            NewLine => 27,
            SampClk => 28,
            Cs => 29,
            Rd => 30,
            Wr => 31,
            Sync => 32,
            RunStop => 33,
            RdPixel => 34,
            Eoc => 35,
            Cclk => 36,
            Gclk => 37,
            Oclk => 38,
            Phi1 => 39,
            Phi2 => 40,
            Rs => 41,
            Tr1 => 42,
            Tr2 => 43,
            Test => 44,
            BufferDisable => 45,
        }
    }
}
