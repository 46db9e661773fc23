//! A scanned picture, and what is measured on it.

use lm981x_core::blocking::{PageScanner, ScanErrorOf, ScanHead, ScannerChip};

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
    pub fn read_from<F: ScannerChip, H: ScanHead<F>>(
        scanner: &mut PageScanner<F, H, Vec<u32>>,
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
