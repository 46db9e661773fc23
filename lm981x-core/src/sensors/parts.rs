//! Five sensors, from their makers' datasheets.

use super::{Clocks, Edge, Output, ShiftClock, Start};
use crate::scan::{Colors, LineSensor};
use crate::{ActiveLevel, Channel, Hertz, Margin, Nanoseconds, Ratio, Rgb};

const GREY: Colors = Colors::Mono(Channel::Green);

/// Toshiba's TCD1304DG: 3,648 pixels, on the chip's green input.
///
/// `Wire::Clock` is φM, `Start` is SH and `Gate` is ICG. An exposure that is shorter than a line uses
/// SH as a shutter. φM's 4 MHz needs a supply of 4 V; below that, make `shift.fastest` 2.4 MHz.
///
/// **Assumed:** φM's rise brings a pixel, which settles in 250 ns, and φM is high for 40% to 60%.
pub const TCD1304: LineSensor = LineSensor::ccd(3_648, GREY)
    .with_margins(Margin::new(16, 13, 3), Margin::skipped(14))
    .with_clocks(Clocks::new(
        ShiftClock {
            slowest: Hertz::khz(800),
            fastest: Hertz::mhz(4),
            shortest_half: Nanoseconds(0),
            least_duty: Ratio::percent(40),
            cycles_per_pixel: 4,
            pixel_edge: Edge::Rising,
        },
        Start::Gated {
            lead: Nanoseconds(100),
            longest_lead: Nanoseconds(1_000),
            width: Nanoseconds(1_000),
            lag: Nanoseconds(1_000),
            shortest_exposure: Nanoseconds::micros(10),
        },
        Output::Held { ohms: 1_000, rests_at_black: true },
        Nanoseconds(250),
    ));

/// Sony's ILX511: 2,048 pixels, on the chip's green input. Ground SHSW, which turns its
/// sample-and-hold on.
///
/// `Wire::Clock` is φCLK and `Start` is φROG.
///
/// **Assumed:** φCLK has no lowest frequency.
pub const ILX511: LineSensor = LineSensor::ccd(2_048, GREY)
    .with_margins(Margin::new(13, 18, 2), Margin::skipped(6))
    .with_clocks(Clocks {
        // A line needs 2,088 pulses after the one that spans φROG.
        extra_pixels: 2,
        ..Clocks::new(
            ShiftClock {
                slowest: Hertz(0),
                fastest: Hertz::mhz(2),
                shortest_half: Nanoseconds(0),
                least_duty: Ratio::percent(40),
                cycles_per_pixel: 1,
                pixel_edge: Edge::Falling,
            },
            Start::Transfer {
                level: ActiveLevel::Low,
                clock_level: ActiveLevel::High,
                before: Nanoseconds(0),
                width: Nanoseconds(3_000),
                after: Nanoseconds(1_000),
                has_line_clamp: false,
            },
            Output::Held { ohms: 250, rests_at_black: true },
            Nanoseconds(240),
        )
    });

/// Toshiba's TCD2905D with SW low: 5,400 pixels of each colour.
///
/// `Wire::Clock` is φ1, `InverseClock` is φ2, `Reset` is RS, `Start` is all three SH and `Gate` is CP.
///
/// **Assumed:** the red row reaches the page first, a row of the scan is as high as a pixel is wide,
/// and a pixel settles in 35 ns, as the reference does. For another direction or pitch, use
/// [`with_row_offsets`](LineSensor::with_row_offsets).
pub const TCD2905D_600DPI: LineSensor = LineSensor::ccd(5_400, Colors::ThreeRows)
    .with_margins(Margin::new(6, 24, 2), Margin::skipped(7))
    .with_row_offsets(Rgb::new(0, 12, 24))
    .with_clocks(tcd2905d_clocks(1));

/// The same with pixels summed in pairs, by a reset for every second cycle: 2,700 of each colour.
pub const TCD2905D_300DPI: LineSensor = LineSensor::ccd(2_700, Colors::ThreeRows)
    .with_margins(Margin::new(3, 12, 1), Margin::skipped(4))
    .with_row_offsets(Rgb::new(0, 6, 12))
    .with_clocks(tcd2905d_clocks(2));

const fn tcd2905d_clocks(cycles_per_pixel: u8) -> Clocks {
    Clocks::new(
        ShiftClock {
            slowest: Hertz::khz(150),
            fastest: Hertz::mhz(5),
            shortest_half: Nanoseconds(0),
            least_duty: Ratio::percent(0),
            cycles_per_pixel,
            pixel_edge: Edge::Falling,
        },
        Start::Transfer {
            level: ActiveLevel::High,
            clock_level: ActiveLevel::High,
            before: Nanoseconds(110),
            width: Nanoseconds(3_000),
            after: Nanoseconds(800),
            has_line_clamp: true,
        },
        Output::ResetLevel {
            level: ActiveLevel::Low,
            width: Nanoseconds(15),
            recovery: Nanoseconds(35),
            slowest: Hertz::khz(300),
        },
        Nanoseconds(35),
    )
}

/// ROHM's LSH3008-CA10A contact image sensor at 300 dpi: 2,544 pixels and three LEDs, on the chip's
/// green input.
///
/// `Wire::Clock` is CLK and `Start` is SP. The chip clamps on the 82 clocks in which the output is at
/// VREF, and the dummy pixels are skipped, since they may not be shielded.
///
/// **Assumed**, since the datasheet has typical values alone: CLK runs from 500 kHz to its typical
/// 8 MHz and is high for 40% to 60%, and the output has 100 Ω and returns to VREF after a line. The
/// start's 20 and 25 ns and the 155 ns of settling are a similar chip's, the AMIS-720658.
pub const LSH3008: LineSensor = LineSensor::cis(2_544, Colors::Leds)
    .with_margins(Margin::new(82, 0, 28), Margin::skipped(20))
    .with_clocks(Clocks::new(
        ShiftClock {
            slowest: Hertz::khz(500),
            fastest: Hertz::mhz(8),
            shortest_half: Nanoseconds(0),
            least_duty: Ratio::percent(40),
            cycles_per_pixel: 1,
            pixel_edge: Edge::Rising,
        },
        Start::Latched { edge: Edge::Falling, setup: Nanoseconds(20), hold: Nanoseconds(25) },
        Output::Held { ohms: 100, rests_at_black: true },
        Nanoseconds(155),
    ));

/// ams's TSL1401CL: 128 pixels, on the chip's green input.
///
/// `Wire::Clock` is CLK and `Start` is SI. It has no dark pixels, so the chip clamps between lines,
/// while the output floats. Give it the datasheet's 330 Ω to ground.
///
/// **Assumed:** a pixel settles to 0.1% in 180 ns, since it typically takes 120 ns to 1%.
pub const TSL1401CL: LineSensor = LineSensor::cis(128, GREY).with_clocks(Clocks {
    extra_pixels: 1,
    rest: Nanoseconds::micros(20),
    blind_pixels: 18,
    longest_exposure: Nanoseconds::millis(100),
    ..Clocks::new(
        ShiftClock {
            slowest: Hertz::khz(5),
            fastest: Hertz::mhz(8),
            shortest_half: Nanoseconds(50),
            least_duty: Ratio::percent(0),
            cycles_per_pixel: 1,
            pixel_edge: Edge::Rising,
        },
        Start::Latched { edge: Edge::Rising, setup: Nanoseconds(20), hold: Nanoseconds(0) },
        Output::Held { ohms: 330, rests_at_black: true },
        Nanoseconds(180),
    )
});
