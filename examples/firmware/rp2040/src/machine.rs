//! The scanner with its settings, and what it has to tell.

use core::fmt::{self, Write};

use heapless::String;
use lm981x_pico::answer::WARNING;
use lm981x_pico::settings::{Change, Latency, Settings};
use lm9823_serial::PageScanner;
use lm9823_serial::scan::PageReport;

use crate::board::Chip;
use crate::failure::Failure;
use crate::features::SENSOR;
use crate::head::Head;
use crate::link::say;
use crate::storage::Storage;

pub type Scanner = PageScanner<Chip, Head, &'static mut [u32]>;

/// The longest of the errors, with a few words before it.
const LONGEST_REMARK: usize = 384;

pub struct Machine {
    /// Only `None` while it is made anew.
    scanner: Option<Scanner>,
    pub settings: Settings,
    pub storage: Storage,
    /// The last thing that went wrong unasked, as at start-up.
    remark: String<LONGEST_REMARK>,
    pub last_page: Option<PageReport>,
}

impl Machine {
    pub fn new(chip: Chip, head: Head, memory: &'static mut [u32], storage: Storage) -> Self {
        let settings = head.settings;
        let scanner = Some(new_scanner(chip, head, memory));
        Self { scanner, settings, storage, remark: String::new(), last_page: None }
    }

    pub fn scanner(&mut self) -> &mut Scanner {
        self.scanner.as_mut().expect("it is there between commands")
    }

    pub fn head(&mut self) -> &mut Head {
        self.scanner().head_mut()
    }

    /// Tells whether flash had one.
    pub fn load_calibration(&mut self) -> bool {
        let scanner = self.scanner.as_mut().expect("it is there between commands");
        self.storage.load_calibration(scanner)
    }

    pub fn save_calibration(&mut self) -> Result<(), Failure> {
        self.storage.save_calibration(self.scanner.as_ref().expect("it is there between commands"))
    }

    pub fn set(&mut self, change: &Change) -> Result<(), Failure> {
        let settings = self.settings.with(change);
        self.check_exposure(settings.exposure_us)?;
        if change.order.is_some() && settings.latency == Latency::Auto {
            return Err(Failure::OrderWithoutLatency);
        }
        self.adopt(settings)?;
        say(format_args!("settings: {settings}"));
        Ok(())
    }

    pub fn check_exposure(&mut self, exposure_us: u32) -> Result<(), Failure> {
        let shortest_us = *self.head().exposures_us.start();
        if exposure_us < shortest_us { Err(Failure::Exposure { shortest_us }) } else { Ok(()) }
    }

    /// Keeps and uses `settings`, with the calibration if it still holds.
    pub fn adopt(&mut self, settings: Settings) -> Result<(), Failure> {
        if settings != self.settings {
            self.storage.replace_settings(&self.settings, &settings)?;
            self.settings = settings;
            self.renew_scanner(settings);
            self.load_calibration();
        }
        Ok(())
    }

    /// A scanner takes its framing and its sensor only when it is made.
    pub fn renew_scanner(&mut self, settings: Settings) {
        self.scanner = self.scanner.take().map(|scanner| {
            let (chip, mut head, memory) = scanner.release();
            head.settings = settings;
            new_scanner(chip, head, memory)
        });
    }

    /// Keeps `remark` for `status`, in place of the last.
    pub fn note(&mut self, remark: fmt::Arguments<'_>) {
        self.remark.clear();
        // What does not fit is left off.
        let _ = self.remark.write_fmt(remark);
    }

    pub fn forget_remark(&mut self) {
        self.remark.clear();
    }

    pub fn say_report(&mut self) {
        self.scanner().calibrations().for_each(|calibration| say(format_args!("{}", calibration.report())));
    }

    pub fn say_status(&mut self) {
        say(format_args!("sensor: {}\nsettings: {}", SENSOR.name, self.settings));
        if !self.scanner().is_calibrated() {
            say(format_args!("there is no calibration"));
        }
        self.say_report();
        if let Some(report) = self.last_page {
            say(format_args!("last page: {report}"));
        }
        if !self.remark.is_empty() {
            say(format_args!("{WARNING}{}", self.remark));
        }
    }
}

fn new_scanner(chip: Chip, head: Head, memory: &'static mut [u32]) -> Scanner {
    let sensor = SENSOR.mounted(head.settings.first_row);
    PageScanner::new(chip, head, &sensor, memory).expect("the chip suits the sensor")
}
