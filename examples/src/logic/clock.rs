//! From a file's own count of time to picoseconds, and the sample rate that its times imply.

use anyhow::{Context, Result, ensure};

const PS_A_SECOND: f64 = 1e12;
/// About 53 days, which leaves the models' clock room.
const LONGEST_PS: f64 = (1u64 << 62) as f64;

/// What a file's times count.
#[derive(Debug, Clone, Copy)]
pub enum Ticks {
    /// Samples, of so many ticks each.
    Samples(f64),
    Picoseconds(f64),
}

#[derive(Debug)]
pub struct Clock {
    /// The tick of the first sample.
    pub origin: i64,
    tick_ps: f64,
    sample_ps: f64,
    /// Whether the times are a known rate's samples, which the file has rounded.
    snaps: bool,
}

impl Clock {
    /// `rate` is the true sample rate, and `stored_rate` the one by which the file worked out its times.
    pub fn new(ticks: Ticks, stored_rate: Option<f64>, rate: Option<f64>) -> Result<Self> {
        let tick_ps = match (ticks, rate) {
            (Ticks::Samples(ticks), _) => {
                PS_A_SECOND / rate.context("it has no times and no sample rate; give --rate")? / ticks
            }
            (Ticks::Picoseconds(ps), Some(rate)) => ps * stored_rate.unwrap_or(rate) / rate,
            (Ticks::Picoseconds(ps), None) => ps,
        };
        let sample_ps = rate.map_or(tick_ps, |rate| PS_A_SECOND / rate);
        Ok(Self { origin: 0, tick_ps, sample_ps, snaps: stored_rate.is_some() })
    }

    pub fn infer_sample(&mut self, grid: &Grid) {
        self.sample_ps = grid.spacing_ps(self.tick_ps);
    }

    pub fn sample_ps(&self) -> u64 {
        self.sample_ps.max(self.tick_ps).ceil() as u64
    }

    pub fn origin_ps(&self) -> i64 {
        (self.origin as f64 * self.tick_ps).round() as i64
    }

    pub fn since_origin(&self, tick: i64) -> Result<u64> {
        let ps = tick.saturating_sub(self.origin) as f64 * self.tick_ps;
        ensure!(ps < LONGEST_PS, "it lasts for more than 50 days; if its sample rate is wrong, give --rate");
        Ok(if self.snaps { (ps / self.sample_ps).round() * self.sample_ps } else { ps }.round() as u64)
    }
}

/// The times of a file's changes, which lie on its samples.
#[derive(Debug, Default)]
pub struct Grid(Vec<i64>);

impl Grid {
    /// Exports round their times to a nanosecond, or better.
    const ROUNDING_PS: f64 = 1_000.0;
    /// Above this, any times would fit a rate within that rounding.
    const FASTEST_MHZ: u32 = 250;

    pub fn add(&mut self, tick: i64) {
        self.0.push(tick);
    }

    pub fn first(&self) -> Option<i64> {
        self.0.first().copied()
    }

    /// The widest grid that fits: an exact one, or that of a whole number of megahertz, such as 24.
    fn spacing_ps(&self, tick_ps: f64) -> f64 {
        // The first time is the capture's start, which may have been cut anywhere.
        let gaps = || self.0.windows(2).skip(1).map(|pair| pair[1].abs_diff(pair[0])).filter(|&gap| gap > 0);
        let exact = gaps().fold(0, greatest_common_divisor).max(1) as f64 * tick_ps;
        let fits = |&period: &f64| {
            gaps().map(|gap| gap as f64 * tick_ps / period).all(|samples| {
                samples >= 0.5 && (samples - samples.round()).abs() * period <= Self::ROUNDING_PS.max(tick_ps)
            })
        };
        let periods = (1..=Self::FASTEST_MHZ).map(|mhz| 1e6 / f64::from(mhz));
        periods.take_while(|&period| period > exact.max(4.0 * tick_ps)).find(fits).unwrap_or(exact)
    }
}

fn greatest_common_divisor(a: u64, b: u64) -> u64 {
    if a == 0 { b } else { greatest_common_divisor(b % a, a) }
}
