//! `replay`, on what an analyser would record of the drivers and the models.

mod assumptions;
mod boards;
mod damage;
mod files;
mod rules;
mod settings;
mod waves;

use crate::Folder;

impl Folder {
    /// Replays `capture`, with the registers going to `found.txt`.
    fn replay(&self, chip: &str, capture: &str, more: &[&str]) -> Result<String, String> {
        self.run(
            env!("CARGO_BIN_EXE_replay"),
            &[&["--chip", chip, capture, "--registers", "found.txt"], more].concat(),
        )
    }

    fn text(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }
}
