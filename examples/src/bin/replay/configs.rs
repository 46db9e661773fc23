//! Each driver's config from a replay's registers, field by field.

use lm981x_core::{Bounded, Hertz};
use lm981x_model::replay::Report;

use crate::source::{Listing, Source};

/// Lists each field, after the registers that hold it.
macro_rules! fields {
    ($listing:ident: $($registers:expr => $($($path:ident).+),+;)+) => {$($(
        let value = $listing.config.$($path).+.source();
        $listing.field(&[$(stringify!($path)),+].join("."), value, &$registers);
    )+)+};
}

fn mclk(report: &Report, lowest: Hertz, highest: Hertz) -> Hertz {
    Hertz(report.mclk_hertz.map_or(highest.0, |hertz| hertz.clamp(lowest.0, highest.0)))
}

pub fn lm9810(report: &Report) -> String {
    use lm9810_serial::{Config, SamplePeriod};
    let mclk = mclk(report, Hertz(1), Hertz::mhz(24));
    let period = report.mclks_a_pixel.and_then(|mclks| Bounded::named("period", mclks).ok());
    let decode = |registers| Config::from_registers(registers, mclk, period.unwrap_or(SamplePeriod::MIN));
    let mut listing = Listing::new(Config::ccd(mclk), &report.registers, Config::to_registers, decode);
    match period {
        Some(period) => listing.field("sample_period", period.source(), &[]),
        None => {
            listing.line("// config.sample_period is unknown: it is no register, and takes SampCLK and MCLK")
        }
    }
    fields! { listing:
        [0] => color, sampling, polarity;
        [1] => offsets.red;
        [2] => offsets.green;
        [3] => offsets.blue;
        [4] => gains.red;
        [5] => gains.green;
        [6] => gains.blue;
        [7] => power;
    }
    listing.finish("lm9810_serial", "*", mclk, report.mclk_hertz)
}

pub fn lm9811(report: &Report) -> String {
    use lm9811_spi::{AddressOrder, Config, ControlLayout, ReadLevel};
    let mclk = mclk(report, Hertz::mhz(1), Hertz::mhz(20));
    let decode = |registers| Config::from_registers(registers, mclk);
    let mut listing = Listing::new(Config::ccd(mclk), &report.registers, Config::to_registers, decode);
    let layout = report.control_byte.and_then(|control| {
        let level = if control.high_reads() { ReadLevel::High } else { ReadLevel::Low };
        let order = if control.is_a2_first() { AddressOrder::A2First } else { AddressOrder::A0First };
        Some(
            ControlLayout::new(control.read_write_bit(), level, control.address_bit())
                .ok()?
                .with_address_order(order),
        )
    });
    match layout {
        Some(layout) => listing.field("layout", layout.source(), &[]),
        None => listing.line("// config.layout is unknown"),
    }
    fields! { listing:
        [0] => clocking, reset.width, reset.level, reset.position;
        [1] => reference_position, signal_position;
        [2] => phi1_enabled, phi2_enabled, reset.enabled, transfer.enabled, transfer.width, transfer.guardband, transfer.level;
        [3] => polarity, dummy_pixels;
        [4] => black_pixels;
        [5] => pixel_gain;
        [6] => pga_source, power, offset_add, gain;
        [6, 7] => offset;
    }
    listing.finish("lm9811_spi", "*", mclk, report.mclk_hertz)
}

pub fn lm9812(report: &Report) -> String {
    use lm9812_parallel::Config;
    let mclk = mclk(report, Hertz::mhz(4), Hertz::mhz(24));
    let decode = |registers| Config::from_registers(registers, mclk);
    let mut listing = Listing::new(Config::ccd(mclk), &report.registers, Config::to_registers, decode);
    fields! { listing:
        [0] => analog.offsets.red;
        [1] => analog.offsets.green;
        [2] => analog.offsets.blue;
        [3] => analog.gains.red;
        [4] => analog.gains.green;
        [5] => analog.gains.blue;
        [6] => coefficients.fixed_offset;
        [7, 8] => coefficients.fixed_gain;
        [9] => coefficients.clocks, coefficients.buses, coefficients.range, coefficients.gain_source, coefficients.offset_source;
        [10] => line.dummy;
        [11] => line.black;
        [12, 13] => line.active;
        [14, 15] => line.end_of_line;
        [16] => clocks.transfer1_width;
        [17] => clocks.transfer2_width;
        [18] => clocks.guardband;
        [19] => sampling.clamp_start;
        [20] => sampling.clamp_stop;
        [21] => clocks.reset_width, clocks.reset_position;
        [22] => sampling.reference;
        [23] => sampling.signal;
        [24] => sensor.polarity, sensor.preview, line.sync, clocks.transfer_pulses, sensor.outputs, sensor.clocking;
        [25] => power, coefficients.width, clocks.transfer2.enabled, clocks.transfer1.enabled, clocks.reset.enabled,
            clocks.phi2_enabled, clocks.phi1_enabled;
        [26] => coefficients.gain_phase, coefficients.offset_phase, read_phase, clocks.phi1_during_transfer,
            clocks.transfer2.level, clocks.transfer1.level, clocks.reset.level, clocks.phi1_level;
        [27] => test_output;
    }
    listing.finish("lm9812_parallel", "{config::*, *}", mclk, report.mclk_hertz)
}

pub fn lm9823(report: &Report) -> String {
    use lm9823_serial::{Config, Divider};
    let mclk = mclk(report, Hertz(1), Hertz::mhz(12));
    let dividers = [Divider::By2, Divider::By3, Divider::By6, Divider::By8];
    let seen = dividers.into_iter().find(|&divider| Some(divider as u32) == report.mclks_a_pixel);
    // /6 allows every setting, so the registers come out whole whatever VSMP did.
    let decode = |registers| Config::from_registers(registers, mclk, Divider::By6);
    let mut listing = Listing::new(Config::ccd(mclk), &report.registers, Config::to_registers, decode);
    match seen {
        Some(divider) => listing.field("divider", divider.source(), &[]),
        None => listing.line("// config.divider is unknown: it is no register, and takes VSMP and MCLK"),
    }
    fields! { listing:
        [0] => slew_rate, output_edge, sampling, polarity, clamp_window, reference_delay, power;
        [1] => offsets.red;
        [2] => offsets.green;
        [3] => offsets.blue;
        [4] => gains.red;
        [5] => gains.green;
        [6] => gains.blue;
        [7] => color;
    }
    listing.finish("lm9823_serial", "*", mclk, report.mclk_hertz)
}
