//! A `PageScanner` on any chip.

use std::convert::Infallible;
use std::error::Error;
use std::io::Read;

use lm981x_core::blocking::{FramingOf, ScannerChip};
use lm981x_core::calibration::{Lamp, Misfit, Setting};
use lm981x_core::scan::{PageReport, ScanError};
use lm981x_core::{Channel, Phase, Rgb};
use lm981x_model::{Bench, Scene};
use lm981x_rigs::{LineSource, ModelScanner, Page};

/// Each method is the scanner's own, and panics on an error that it does not give.
pub trait Machine {
    fn bench(&self) -> &Bench;
    fn calibrate(&mut self) -> Result<(), String>;
    fn refresh(&mut self) -> Result<(), Misfit>;
    fn power_down(&mut self);
    fn save(&self) -> Vec<u8>;
    fn load(&mut self, record: &[u8]);
    /// Scans `rows` of the document, and goes back to the strip.
    fn page(&mut self, rows: usize) -> (Page, PageReport);
    /// Raw rows from `scene` on, at the calibration's lowest gain. `before_row` comes before each.
    fn raw_page(&mut self, scene: Scene, rows: usize, before_row: &dyn Fn(usize)) -> Page;
}

impl<F: ScannerChip<Error: Error>, S: LineSource<F> + AsMut<FramingOf<F>>> Machine for ModelScanner<F, S> {
    fn bench(&self) -> &Bench {
        &self.head().board.bench
    }

    fn calibrate(&mut self) -> Result<(), String> {
        self.calibrate().map_err(|error| error.to_string())
    }

    fn refresh(&mut self) -> Result<(), Misfit> {
        self.refresh()
            .map_err(|error| if let ScanError::Misfit(misfit) = error { misfit } else { panic!("{error}") })
    }

    fn power_down(&mut self) {
        self.power_down().unwrap();
    }

    fn save(&self) -> Vec<u8> {
        let mut record = Vec::new();
        let keep = |piece: &[u8]| {
            record.extend_from_slice(piece);
            Ok::<_, Infallible>(())
        };
        self.save(&mut [0; 256], keep).unwrap();
        record
    }

    fn load(&mut self, mut record: &[u8]) {
        self.load(&mut [0; 256], |piece| record.read(piece)).unwrap();
    }

    fn page(&mut self, rows: usize) -> (Page, PageReport) {
        self.head_mut().go_to(Scene::Row(0));
        self.start_page().unwrap();
        let page = Page::read_from(self, 0..rows).unwrap();
        self.head_mut().go_to(Scene::Strip);
        (page, self.page_report().unwrap())
    }

    fn raw_page(&mut self, scene: Scene, rows: usize, before_row: &dyn Fn(usize)) -> Page {
        if self.calibrations().count() > 1 {
            let settings = self.calibrations().map(|calibration| {
                calibration.report().settings[calibration.key().mode().pattern.channel(Phase::First, 0)]
            });
            let lowest = settings.min_by_key(|setting| setting.gain_step).unwrap();
            let settings = Rgb::splat(Setting::new(lowest.gain_step, lowest.offset));
            self.start_raw_lines(Lamp::On, Channel::Green, &settings).unwrap();
        }
        self.head_mut().go_to(scene);
        self.start_raw_page().unwrap();
        Page::read_from(self, (0..rows).inspect(|&row| before_row(row))).unwrap()
    }
}
