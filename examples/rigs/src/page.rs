//! From lines to a page, on any chip.

use anyhow::Result;
use lm981x_core::calibration::{Averaging, Calibration, Corrector, workspace_words};
use lm981x_core::{Channel, Realigner, Rgb};
use lm981x_model::{Fault, Scene};

use crate::{Rig, firmware};

/// A picture of interleaved 16-bit samples.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Page {
    pub width: usize,
    /// 1 or 3.
    pub channels: usize,
    pub samples: Vec<u16>,
}

impl Page {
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

/// Scans pages in a mode where every column has every wanted colour.
pub struct PageScanner<'r, 'w> {
    rig: &'r mut dyn Rig,
    color: bool,
    /// One for all colours, or one for each behind a multiplexer. Empty before calibration.
    calibrations: Vec<Calibration<'w>>,
    /// The multiplexer's settings, or a single `None`.
    passes: Vec<Option<Channel>>,
    line: Vec<u16>,
}

impl<'r, 'w> PageScanner<'r, 'w> {
    pub fn new(rig: &'r mut dyn Rig, color: bool) -> Self {
        let passes =
            if color && rig.select(Channel::Green) { Channel::ALL.map(Some).to_vec() } else { vec![None] };
        Self { line: vec![0; rig.shape().samples()], rig, color, calibrations: Vec::new(), passes }
    }

    /// Calibrates each pass in its own part of `memory`, and gives the settings that each ended with.
    pub fn calibrate(&mut self, memory: &'w mut Vec<u32>) -> Result<Vec<String>> {
        let words = workspace_words(self.rig.mode().pattern, self.rig.shape(), Averaging::Robust);
        memory.resize(words * self.passes.len(), 0);
        self.rig.bench().sensor().look_at(Scene::Strip);
        let mut settings = Vec::new();
        for (pass, workspace) in self.passes.iter().zip(memory.chunks_exact_mut(words)) {
            if let Some(channel) = *pass {
                self.rig.select(channel);
            }
            self.calibrations.push(firmware::calibrate(self.rig, &mut self.line, workspace)?);
            settings.push(self.rig.describe_settings());
        }
        Ok(settings)
    }

    pub fn calibrations(&self) -> &[Calibration<'w>] {
        &self.calibrations
    }

    /// Scans `rows` rows of the document, or of the strip. Before calibration the samples are the
    /// ADC's, shifted up to 16 bits.
    pub fn scan(&mut self, document: bool, rows: usize, mut progress: impl FnMut()) -> Result<Page> {
        let Self { rig, calibrations, passes, line, color } = self;
        let width = rig.shape().active() / rig.samples_per_pixel();
        let staggered = rig.bench().sensor().spec().faults.contains(&Fault::LineDistance);
        let distance = if staggered { Fault::LINE_DISTANCE } else { 0 };
        let delays = Rgb::new(2 * distance, distance, 0);
        let mut ring = vec![0; Realigner::ring_len(width, delays)];
        let mut realigner = Realigner::new(width, delays, &mut ring)?;

        let mut correctors: Vec<Option<Corrector<'_, '_>>> = passes.iter().map(|_| None).collect();
        let mut page = Page { width, channels: if *color { 3 } else { 1 }, samples: Vec::new() };
        let mut pixels = vec![0; 3 * width];
        for row in 0..rows + usize::from(2 * distance) {
            rig.bench().sensor().look_at(if document { Scene::Row(row) } else { Scene::Strip });
            for (index, (pass, corrector)) in passes.iter().zip(&mut correctors).enumerate() {
                let switched = pass.is_some_and(|channel| rig.select(channel));
                if let Some(calibration) = calibrations.get(index) {
                    if switched {
                        rig.apply_calibration(calibration)?;
                    }
                    if corrector.is_none() {
                        *corrector = Some(rig.corrector(calibration)?);
                    }
                }
                capture_row(&mut **rig, corrector.as_mut(), line, &mut pixels)?;
            }
            if let Some(aligned) = realigner.push(&mut pixels)? {
                page.samples.extend(aligned.iter().skip(usize::from(!*color)).step_by(4 - page.channels));
                progress();
            }
        }
        Ok(page)
    }
}

/// Captures one line of each phase, and puts the samples in their places among the RGB `pixels`.
fn capture_row(
    rig: &mut dyn Rig,
    mut corrector: Option<&mut Corrector<'_, '_>>,
    line: &mut [u16],
    pixels: &mut [u16],
) -> Result<()> {
    let (mode, black, per_pixel) = (rig.mode(), rig.shape().black(), rig.samples_per_pixel());
    for _ in 0..mode.pattern.rows() {
        let (phase, shift) = match corrector.as_deref_mut() {
            Some(corrector) => (firmware::scan_line(rig, corrector, line)?, 0),
            None => (rig.capture(line)?, 16 - mode.bits),
        };
        for (index, sample) in line[black..].iter().enumerate() {
            pixels[index / per_pixel * 3 + mode.pattern.channel(phase, index) as usize] = sample << shift;
        }
    }
    Ok(())
}
