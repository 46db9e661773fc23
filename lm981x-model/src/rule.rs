//! The datasheet rules that the models check.

use std::fmt;

/// Declares [`Rule`], whose documentation is also its message.
macro_rules! rules {
    ($(#[doc = $words:literal] $name:ident,)*) => {
        /// A datasheet rule. It displays as the way in which it was broken.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Rule {
            $(#[doc = $words] $name,)*
        }

        impl fmt::Display for Rule {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(match self { $(Self::$name => $words.trim(),)* })
            }
        }
    };
}

rules! {
    /// Two parties drove one wire.
    BusContention,
    /// The data lines or SDO were read before their output delay was over.
    DataNotReady,
    /// MCLK is outside the chip's range, or a half of it is under 40% of the shortest period.
    MclkFrequency,
    /// MCLK did not run during a serial frame.
    MclkStopped,
    /// SCLK is too fast.
    SclkTooFast,
    /// A frame was latched with too few bits.
    ShortFrame,
    /// A test register or test bit was set off its fixed value.
    TestMode,
    /// The chip ran with a register value that is reserved or not valid, or no such register exists.
    InvalidSetting,
    /// The clamp closed on an image pixel.
    ClampOnImage,
    /// Pixels were converted in standby, or within 50 µs of it.
    NotAwake,
    /// LM9823: SEN was high for under 3 MCLKs.
    SenHighTime,
    /// LM9823: VSMP's period is not 2, 3, 6 or 8 MCLKs, or is 2 or 3 in colour.
    DivideBy,
    /// LM9823: CDSREF is too late for the divide-by mode.
    ReferenceDelay,
    /// LM9823: the divide-by mode changed without 3 MCLKs of VSMP low.
    ModeChange,
    /// LM9810: Latch was high for under 3 SCLK cycles or 3 MCLKs.
    LatchTime,
    /// LM9810: NewLine fell under 3 SampCLK periods after Latch rose (t_LANL).
    LatchToNewLine,
    /// LM9810: NewLine fell under 3 MCLKs after SampCLK did (t_SCNL).
    SampClkToNewLine,
    /// LM9810: SampCLK's period is under 4 MCLKs, or a half of it is under 50 ns.
    SampClkTiming,
    /// LM9810: a line began before all eight registers were written.
    Unconfigured,
    /// LM9811: CS moved while SCLK was high.
    CsWhileSclkHigh,
    /// LM9811: a register was written while SYNC was high.
    WriteDuringLine,
    /// LM9811, LM9812: SYNC was low for too short a time.
    SyncLowTime,
    /// LM9812: a write came within 1 ms of power-on.
    PowerOnWait,
    /// LM9812: a line began without the power-down cycle of §4.0.1.
    NotReset,
    /// LM9812: RD was low with CS high (§6.4).
    RdWithoutCs,
    /// LM9812: a register was read while SYNC was high.
    ReadDuringLine,
    /// LM9812: register 22 was written with one less than it held (§6.3).
    ReferenceDecrement,
    /// An input moved too soon before the edge that takes it in.
    SetupTime,
    /// An input moved too soon after the edge that takes it in.
    HoldTime,
    /// A clock or strobe was high or low for too short a time.
    PulseWidth,
    /// The host drove a wire before the chip's output had had time to turn off.
    BusTurnaround,
    /// LM9811, LM9812: a conversion was read after its guaranteed time on the bus.
    DataExpired,
    /// LM9812: an external OCLK or GCLK is not where its phase bit needs it.
    CoefficientClockPhase,
    /// LM9823: SCLK rose too near an edge of SEN for MCLK to have registered that edge (§8.0).
    SenGuard,
    /// A clocked sensor was sampled during its reset pulse, or before its output had settled.
    SampleNotSettled,
    /// The clamp was closed during a clocked CCD's reset pulse.
    ClampOnReset,
    /// The motor was given a step before it had ended the last.
    StepTooSoon,
    /// A real sensor's clocks broke a limit of its own datasheet.
    SensorTiming,
}

/// A broken rule, and when.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Violation {
    /// The rule.
    pub rule: Rule,
    /// The virtual time, in nanoseconds.
    pub at_ns: u64,
    /// Which limit it was, where a rule covers several: the AC table's symbol, such as `t_SDI`.
    pub limit: Option<&'static str>,
}
