//! The settings and the calibration in flash, each safe against a power cut.

use core::convert::identity;

use lm981x_pico::settings::{STORED_BYTES, Settings};
use lm981x_pico::slots::Slots;
use lm9823_serial::scan::StoreError;

use crate::failure::Failure;
use crate::features::SENSOR;
use crate::flash::{self, Flash, PAGE_BYTES};
use crate::machine::Scanner;

pub struct Storage {
    settings: Slots<Flash>,
    calibration: Slots<Flash>,
}

impl Storage {
    /// With the settings that it has, or the sensor's own.
    pub fn open() -> (Self, Settings) {
        let mut slots = Slots::new(flash::FOR_SETTINGS);
        let mut stored = None;
        slots.load(|mut cursor| {
            let mut bytes = [0; STORED_BYTES];
            stored = cursor.read(&mut bytes).ok().and_then(|_| Settings::from_stored(&SENSOR, &bytes));
            stored.is_some()
        });
        let mut settings = stored.unwrap_or(Settings::new(&SENSOR));
        // With `slow-clock` a line takes longer.
        settings.exposure_us = settings.exposure_us.max(*SENSOR.exposures().start());
        (Self { settings: slots, calibration: Slots::new(flash::FOR_CALIBRATION) }, settings)
    }

    /// A calibration that holds only with the `old` ones goes first, so that it is never loaded beside the `new`.
    pub fn replace_settings(&mut self, old: &Settings, new: &Settings) -> Result<(), Failure> {
        if !old.calibrates_as(new) {
            self.calibration.clear().map_err(|_| Failure::NotKept)?;
        }
        let saved =
            self.settings.save(identity, |mut cursor| cursor.write::<PAGE_BYTES>(&new.to_stored(&SENSOR)));
        saved.map_err(|_| Failure::NotKept)
    }

    pub fn load_calibration(&mut self, scanner: &mut Scanner) -> bool {
        self.calibration
            .load(|mut cursor| scanner.load(&mut [0; PAGE_BYTES], |buffer| cursor.read(buffer)).is_ok())
    }

    pub fn save_calibration(&mut self, scanner: &Scanner) -> Result<(), Failure> {
        let saved = self.calibration.save(StoreError::Storage, |mut cursor| {
            scanner.save(&mut [0; PAGE_BYTES], |piece| cursor.write::<PAGE_BYTES>(piece))
        });
        saved.map_err(|_| Failure::NotKept)
    }
}
