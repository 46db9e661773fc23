//! The sRGB curve of IEC 61966-2-1, as tables that the compiler works out.
#![allow(
    clippy::float_arithmetic,
    clippy::indexing_slicing,
    reason = "done by the compiler, or in range by type"
)]

/// The top bits of a sample that find its place in the tables.
const INDEX_BITS: u32 = 12;
pub const STEPS: usize = 1 << INDEX_BITS;

/// The curve at even steps from black to white.
pub static POINTS: [u16; STEPS + 1] = points();

/// The 8-bit code for the middle of each step, where the curve rises by at most 0.8 codes.
pub static BYTES: [u8; STEPS] = {
    let points = points();
    let mut bytes = [0; STEPS];
    let mut step = 0;
    while step < STEPS {
        bytes[step] = ((points[step] as u32 + points[step + 1] as u32 + 257) / (2 * 257)) as u8;
        step += 1;
    }
    bytes
};

/// The code for `sample` in `table`, which is [`BYTES`].
#[inline(always)]
pub fn byte(table: &[u8; STEPS], sample: u16) -> u8 {
    table[usize::from(sample >> (u16::BITS - INDEX_BITS))]
}

const fn points() -> [u16; STEPS + 1] {
    const END_OF_TOE: f64 = 0.003_130_8;
    /// Each root starts from the last, which is within a few parts in a thousand.
    const NEWTON_STEPS: u32 = 3;
    // The twelfth root of the light, whose fifth power is the light to the power of 1 / 2.4.
    let mut points = [0; STEPS + 1];
    let mut step = 0;
    let mut root = 0.618_47;
    while step <= STEPS {
        let light = step as f64 / STEPS as f64;
        let mut encoded = 12.92 * light;
        if light > END_OF_TOE {
            let mut tries = 0;
            while tries < NEWTON_STEPS {
                root = (11.0 * root + light / (fifth_power(root) * fifth_power(root) * root)) / 12.0;
                tries += 1;
            }
            encoded = 1.055 * fifth_power(root) - 0.055;
        }
        points[step] = (65_535.0 * encoded + 0.5) as u16;
        step += 1;
    }
    points
}

const fn fifth_power(x: f64) -> f64 {
    x * x * x * x * x
}
