//! What a scanner is busy with.

/// A stage of a calibration or a refresh, for a progress display or a watchdog. Any may come more than once.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Stage {
    /// Waiting for black to be steady.
    Settling,
    /// Waiting for the lamp to be steady, which takes minutes with a tube.
    WarmUp,
    /// Finding the gains, offsets and exposures.
    Search,
    /// Reading black.
    DarkReference,
    /// Reading the white strip. Only these lines gain from moving along it.
    WhiteReference,
    /// Building the table, and trying the chip's own shading.
    Finishing,
}
