//! Choosing a chip while the program runs.

use lm981x_model::Signal;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ChipName {
    Lm9810,
    Lm9811,
    Lm9812,
    Lm9820,
    Lm9823,
}

impl ChipName {
    pub const ALL: [Self; 5] = [Self::Lm9810, Self::Lm9811, Self::Lm9812, Self::Lm9820, Self::Lm9823];

    /// The signals of the configuration bus.
    pub fn bus_signals(self) -> Vec<(Signal, &'static str)> {
        let data = (0..).map(Signal::D).zip(["D0", "D1", "D2", "D3", "D4", "D5", "D6", "D7", "D8", "D9"]);
        let serial = [(Signal::Sclk, "SCLK"), (Signal::Sdi, "SDI"), (Signal::Sdo, "SDO")];
        match self {
            Self::Lm9810 | Self::Lm9820 => {
                [(Signal::NewLine, "NEWLINE")].into_iter().chain(data.take(3)).collect()
            }
            Self::Lm9811 => [(Signal::Cs, "CS")].into_iter().chain(serial).collect(),
            Self::Lm9812 => {
                [(Signal::Cs, "CS"), (Signal::Rd, "RD"), (Signal::Wr, "WR")].into_iter().chain(data).collect()
            }
            Self::Lm9823 => [(Signal::Sen, "SEN")].into_iter().chain(serial).collect(),
        }
    }
}
