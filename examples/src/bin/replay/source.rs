//! Writing a config as Rust source.

use std::fmt::Write;

use lm981x_core::{Bounded, ConfigError, Hertz, Offset, Pga};

/// A value as an expression, which may use `?`.
pub trait Source {
    fn source(&self) -> String;
}

/// For the types whose `Debug` is their source, but for the type's name before a variant.
macro_rules! source_is_debug {
    ($($prefix:literal: $($name:ty),+;)+) => {$($(
        impl Source for $name {
            fn source(&self) -> String {
                let name = stringify!($name).rsplit("::").next().unwrap_or_default();
                if $prefix { format!("{name}::{self:?}") } else { format!("{self:?}") }
            }
        }
    )+)+};
}

use lm981x_core as core;
use lm9812_parallel::config as lm9812;
source_is_debug! {
    false: bool, u8, lm9811_spi::PixelGain;
    true: core::ActiveLevel, core::Channel, core::Clocking, core::Polarity, core::Power, core::Sampling,
        lm9811_spi::PgaSource, lm9811_spi::ReadLevel, lm9811_spi::AddressOrder, lm9811_spi::TransferWidth,
        lm9812::BusWidth, lm9812::Buses, lm9812::CoefficientClocks, lm9812::EdgePhase, lm9812::MultiplierRange,
        lm9812::Preview, lm9812::RedBlueOrder, lm9812::Source, lm9812::SyncMode, lm9812::TestOutput, lm9812::TransferPulses,
        lm9823_serial::ClampWindow, lm9823_serial::Divider, lm9823_serial::OutputEdge, lm9823_serial::SlewRate;
}

/// For the enums of which one variant holds a value.
macro_rules! source_with_one_holder {
    ($($name:ty: $variant:ident;)+) => {$(
        impl Source for $name {
            fn source(&self) -> String {
                let name = stringify!($name).rsplit("::").next().unwrap_or_default();
                match self {
                    Self::$variant(inner) => format!("{name}::{}({})", stringify!($variant), inner.source()),
                    _ => format!("{name}::{self:?}"),
                }
            }
        }
    )+};
}

source_with_one_holder! {
    lm9810_serial::ColorMode: Mono;
    lm9812::Outputs: Dual;
    lm9823_serial::ColorMode: Mono;
}

impl<const MIN: u16, const MAX: u16> Source for Bounded<MIN, MAX> {
    fn source(&self) -> String {
        format!("{}.try_into()?", self.get())
    }
}

impl<const LIMIT: u8> Source for Offset<LIMIT> {
    fn source(&self) -> String {
        format!("Offset::new({})?", self.steps())
    }
}

impl Source for Pga {
    fn source(&self) -> String {
        format!("Pga::new({})?{}", self.code(), if self.is_boosted() { ".boosted()" } else { "" })
    }
}

impl Source for lm9811_spi::Vga {
    fn source(&self) -> String {
        format!("Vga::new({})?", self.code())
    }
}

impl Source for lm9811_spi::ControlLayout {
    fn source(&self) -> String {
        let (level, order) = (self.read_level().source(), self.address_order().source());
        format!(
            "ControlLayout::new({}, {level}, {})?.with_address_order({order})",
            self.read_write_bit(),
            self.address_bit()
        )
    }
}

/// A register that the config does not give.
struct Raw {
    address: usize,
    /// `None` where the chip has two codes for one setting.
    refusal: Option<ConfigError>,
}

/// A config that comes as near to some registers as one can, and its source so far.
pub struct Listing<'r, C> {
    pub config: C,
    known: &'r [Option<u8>],
    raw: Vec<Raw>,
    lines: String,
}

impl<'r, C> Listing<'r, C> {
    /// Takes as many of the `known` registers as a config accepts, and the others from `preset`.
    pub fn new<const N: usize>(
        preset: C,
        known: &'r [Option<u8>],
        encode: fn(&C) -> [u8; N],
        decode: impl Fn([u8; N]) -> Result<C, ConfigError>,
    ) -> Self {
        let with = |mut registers: [u8; N], address: usize| {
            registers[address] = known[address].unwrap_or(registers[address]);
            registers
        };
        let all = decode((0..N).fold(encode(&preset), with));
        let config = all.unwrap_or_else(|_| {
            // One register's range can depend on a later one, so it takes a second round.
            (0..N)
                .chain(0..N)
                .fold(preset, |config, address| decode(with(encode(&config), address)).unwrap_or(config))
        });
        let given = encode(&config);
        let raw = (0..N)
            .filter(|&address| known[address].is_some_and(|value| value != given[address]))
            .map(|address| Raw { address, refusal: decode(with(given, address)).err() });
        Self { raw: raw.collect(), config, known, lines: String::new() }
    }

    /// Sets `path`, whose bits lie in `registers`.
    pub fn field(&mut self, path: &str, value: String, registers: &[usize]) {
        let unknown: Vec<_> = registers.iter().filter(|&&address| self.known[address].is_none()).collect();
        let refused = self.raw.iter().find(|raw| raw.refusal.is_some() && registers.contains(&raw.address));
        if let Some(Raw { address, .. }) = refused {
            return self.line(&format!("// config.{path} is in register {address}, which is written raw"));
        }
        match unknown[..] {
            [] => self.line(&format!("config.{path} = {value};")),
            [address] if registers.len() > 1 => {
                self.line(&format!("config.{path} = {value}; // but register {address} is unknown"))
            }
            _ => self.line(&format!("// config.{path} is unknown")),
        }
    }

    pub fn line(&mut self, line: &str) {
        _ = writeln!(self.lines, "    {line}");
    }

    /// A function that gives the config. `imports` is what it needs of the crate `name`.
    pub fn finish(self, name: &str, imports: &str, mclk: Hertz, measured: Option<u32>) -> String {
        let unknown: Vec<_> = (0..self.known.len())
            .filter(|&address| self.known[address].is_none())
            .map(|address| address.to_string())
            .collect();
        let mut text = String::new();
        if !unknown.is_empty() {
            _ = writeln!(
                text,
                "// Unknown registers, which keep the preset's values: {}",
                unknown.join(", ")
            );
        }
        for Raw { address, refusal } in &self.raw {
            let reason = refusal
                .map_or("a Config writes the same setting in other bits".into(), |error| error.to_string());
            let value = self.known[*address].unwrap_or_default();
            _ = writeln!(text, "// After init, call write_register({address}, {value:#04X}): {reason}");
        }
        let remark = match measured {
            None => " // MCLK is unknown; this is the chip's highest",
            Some(hertz) if hertz != mclk.0 => " // the nearest to the board's that the chip allows",
            Some(_) => "",
        };
        _ = writeln!(
            text,
            "fn config() -> Result<{name}::Config, {name}::ConfigError> {{\n    use {name}::{imports};"
        );
        _ = writeln!(
            text,
            "    let mut config = Config::ccd(Hertz({}));{remark}\n{}    Ok(config)\n}}",
            mclk.0, self.lines
        );
        text
    }
}
