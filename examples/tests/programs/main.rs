//! The example programs, run as a user runs them.

mod formats;
#[cfg(unix)]
mod grab;
mod logs;
mod mutations;
mod real_data;
mod record;
mod replay;
mod scan;
mod shade;
mod storage;
mod text;
mod waveform;

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;

use lm981x_examples::picture;
use lm981x_rigs::Page;
use tempfile::TempDir;

const CHIPS: [&str; 5] = ["lm9810", "lm9811", "lm9812", "lm9820", "lm9823"];

/// A folder to run the programs in.
struct Folder(TempDir);

impl Folder {
    fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(
        &self,
        name: &str,
        (width, height, channels): (usize, usize, usize),
        level: impl Fn(usize, usize) -> u16,
    ) {
        let row = width * channels;
        let samples = (0..row * height).map(|at| level(at % row, at / row)).collect();
        picture::write(&self.path(name), Page { width, channels, samples }).unwrap();
    }

    fn read(&self, name: impl AsRef<Path>) -> Page {
        picture::read(&self.0.path().join(name), None).unwrap()
    }

    /// What the program prints, or its error, which must be one line.
    fn run(&self, program: &str, arguments: &[impl AsRef<OsStr>]) -> Result<String, String> {
        let done = Command::new(program).args(arguments).current_dir(&self.0).output().unwrap();
        let [printed, error] = [done.stdout, done.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        if done.status.success() {
            return Ok(printed);
        }
        assert!(error.starts_with("error: ") && error.lines().count() == 1, "{error}");
        Err(error)
    }

    /// Scans into `out`.
    fn scan(&self, chip: &str, input: &str, more: &[&str]) -> Result<String, String> {
        self.run(
            env!("CARGO_BIN_EXE_scan"),
            &[&["--chip", chip, "--input", input, "--out", "out"], more].concat(),
        )
    }

    /// A folder in which a small colour picture has been scanned into `out`.
    fn scanned(chip: &str) -> Self {
        let folder = Self::new();
        folder.write("in.png", (40, 1, 3), |_, _| 30_000);
        folder.scan(chip, "in.png", &[]).unwrap();
        folder
    }

    /// Shades into `out.png`.
    fn shade(&self, [dark, white, input]: [&str; 3], more: &[&str]) -> Result<String, String> {
        let files = ["--dark", dark, "--white", white, "--input", input, "--out", "out.png"];
        self.run(env!("CARGO_BIN_EXE_shade"), &[&files, more].concat())
    }
}
