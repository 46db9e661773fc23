//! From lines to a page, on any chip.

use anyhow::Result;
use lm981x_core::calibration::{Averaging, Calibration, Corrector, Options, workspace_words};
use lm981x_core::{Channel, Realigner, Rgb};
use lm981x_model::{Color, Fault, Outputs, Scene};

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

/// What is switched between the lines of one row of the page.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Pass {
    /// Nothing: one line of each phase has all the wanted colours.
    Only,
    Multiplexer(Channel),
    Led(Channel),
}

/// Scans pages in a mode where every column has every wanted colour.
pub struct PageScanner<'r, 'w> {
    rig: &'r mut dyn Rig,
    color: bool,
    /// One for each pass. Empty before calibration.
    calibrations: Vec<Calibration<'w>>,
    passes: Vec<Pass>,
    line: Vec<u16>,
}

impl<'r, 'w> PageScanner<'r, 'w> {
    pub fn new(rig: &'r mut dyn Rig, color: bool) -> Self {
        let has_leds = rig.bench().sensor().spec().outputs == Outputs::Leds;
        let passes = if color && has_leds {
            Channel::ALL.map(Pass::Led).to_vec()
        } else if color && rig.select(Channel::Green) {
            Channel::ALL.map(Pass::Multiplexer).to_vec()
        } else {
            vec![Pass::Only]
        };
        Self { line: vec![0; rig.shape().samples()], rig, color, calibrations: Vec::new(), passes }
    }

    /// Calibrates each pass in its own part of `memory`, and gives the settings that each ended with.
    pub fn calibrate(&mut self, memory: &'w mut Vec<u32>) -> Result<Vec<String>> {
        let words = workspace_words(self.rig.mode().pattern, self.rig.shape(), Averaging::Robust);
        memory.resize(words * self.passes.len(), 0);
        self.rig.bench().sensor().look_at(Scene::Strip);
        let mut settings = Vec::new();
        if let [Pass::Led(_), ..] = self.passes[..] {
            let all = self.rig.calibrate_leds(&Options::new(self.rig.shape()), &mut self.line, memory)?;
            for led in Channel::ALL {
                self.rig.switch_led(led, &all[led])?;
                self.calibrations.push(all[led].clone());
                settings.push(format!("under the {led} LED, {}", self.rig.describe_settings()));
            }
            return Ok(settings);
        }
        for (pass, workspace) in self.passes.iter().zip(memory.chunks_exact_mut(words)) {
            if let Pass::Multiplexer(channel) = *pass {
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
                let calibration = calibrations.get(index);
                pass.begin(&mut **rig, calibration)?;
                if let (Some(calibration), None) = (calibration, &corrector) {
                    *corrector = Some(rig.corrector(calibration)?);
                }
                capture_row(&mut **rig, *pass, corrector.as_mut(), line, &mut pixels)?;
            }
            if let Some(aligned) = realigner.push(&mut pixels)? {
                page.samples.extend(aligned.iter().skip(usize::from(!*color)).step_by(4 - page.channels));
                progress();
            }
        }
        Ok(page)
    }
}

impl Pass {
    fn begin(self, rig: &mut dyn Rig, calibration: Option<&Calibration<'_>>) -> Result<()> {
        match (self, calibration) {
            (Self::Only, _) => {}
            (Self::Multiplexer(channel), _) => {
                rig.select(channel);
                calibration.map_or(Ok(()), |calibration| rig.apply_calibration(calibration))?;
            }
            (Self::Led(led), Some(calibration)) => rig.switch_led(led, calibration)?,
            (Self::Led(led), None) => rig.bench().sensor().select_led(Color::ALL[led as usize]),
        }
        Ok(())
    }
}

/// Captures one line of each phase, and puts the samples in their places among the RGB `pixels`.
fn capture_row(
    rig: &mut dyn Rig,
    pass: Pass,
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
            let channel = if let Pass::Led(led) = pass { led } else { mode.pattern.channel(phase, index) };
            pixels[index / per_pixel * 3 + channel as usize] = sample << shift;
        }
    }
    Ok(())
}
