//! A scanned picture, and what is measured on it.

use lm981x_core::blocking::{PageScanner, ScanErrorOf, ScanHead, ScannerChip};
use lm981x_core::scan::ScannerMemory;

/// A picture of interleaved 16-bit samples.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Page {
    pub width: usize,
    /// 1 or 3.
    pub channels: usize,
    pub samples: Vec<u16>,
}

impl Page {
    /// Collects a row of the page that `scanner` has started for each of `rows`.
    pub fn read_from<F: ScannerChip, H: ScanHead<F>, M: ScannerMemory>(
        scanner: &mut PageScanner<F, H, M>,
        rows: impl Iterator,
    ) -> Result<Self, ScanErrorOf<F, H>> {
        let (format, mut samples) = (scanner.row_format(), Vec::new());
        for _ in rows {
            samples.extend_from_slice(scanner.next_row()?);
        }
        Ok(Self { width: format.pixels().into(), channels: format.channels(), samples })
    }

    pub fn height(&self) -> usize {
        self.samples.len() / (self.width * self.channels)
    }

    pub fn rows(&self) -> impl Iterator<Item = &[u16]> {
        self.samples.chunks_exact(self.width * self.channels)
    }

    /// Its first `width` columns at most, and without `color` their green alone.
    pub fn cut_to(self, width: usize, color: bool) -> Self {
        let (width, kept) =
            (width.min(self.width), if color || self.channels == 1 { 0..self.channels } else { 1..2 });
        let pixels = self.rows().flat_map(|row| row.chunks(self.channels).take(width));
        Self {
            width,
            channels: kept.len(),
            samples: pixels.flat_map(|pixel| &pixel[kept.clone()]).copied().collect(),
        }
    }

    /// The mean of each sample of a row, from 0 to 1.
    pub fn column_means(&self) -> Vec<f64> {
        let mut sums = vec![0.0; self.width * self.channels];
        self.rows()
            .for_each(|row| sums.iter_mut().zip(row).for_each(|(sum, &sample)| *sum += f64::from(sample)));
        sums.into_iter().map(|sum| sum / self.height() as f64 / 65535.0).collect()
    }

    /// The peak signal-to-noise ratio against `truth`, in decibels.
    pub fn psnr(&self, truth: &Self) -> f64 {
        let squares =
            self.samples.iter().zip(&truth.samples).map(|(&a, &b)| f64::from(a.abs_diff(b)).powi(2));
        10.0 * (65535f64.powi(2) * truth.samples.len() as f64 / squares.sum::<f64>()).log10()
    }
}
