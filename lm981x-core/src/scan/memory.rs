//! A scanner's memory: where its line, its workspace and its tables lie.

use super::plan::Plan;
use super::sensor::{Inputs, LineSensor};
use crate::calibration::{Averaging, Calibration, Options, workspace_words};
use crate::math::groups_of;
use crate::slices::{halves_mut, part, part_mut};

/// The memory of a [`PageScanner`](crate::blocking::PageScanner): any array, slice or vector of
/// words, or a [`ScanOnly`].
pub trait ScannerMemory: Memory {}

impl<M: Memory> ScannerMemory for M {}

/// The memory `M` of a scanner that only scans, from a record that it borrows for `'r`.
///
/// Such a [`PageScanner`](crate::blocking::PageScanner) needs only the driver's `scan_only_words`. It
/// has [`borrow_record`](crate::blocking::PageScanner::borrow_record) in place of `calibrate` and `load`,
/// and gets its record by [`send_references`](crate::blocking::PageScanner::send_references).
#[derive(Debug, Clone)]
pub struct ScanOnly<'r, M> {
    words: M,
    pub(crate) record: &'r [u32],
}

impl<M: AsRef<[u32]> + AsMut<[u32]>> ScanOnly<'_, M> {
    /// With no record yet.
    pub const fn new(words: M) -> Self {
        Self { words, record: &[] }
    }

    /// Gives back the words.
    pub fn release(self) -> M {
        self.words
    }
}

impl LineSensor {
    /// The words of memory that a [`PageScanner`](crate::blocking::PageScanner) needs for it, on a
    /// chip with such `inputs`. Each driver has this as `memory_words`.
    pub const fn memory_words(&self, inputs: Inputs) -> usize {
        self.memory_words_for(inputs, &Options::new(self.shape(inputs)))
    }

    /// The same for `options` that allow or list more defects than the defaults.
    pub const fn memory_words_for(&self, inputs: Inputs, options: &Options) -> usize {
        let plan = Plan::new(self, inputs);
        MemoryMap::new(&plan, Role::Calibrating).words(&plan, &plan.completed(options))
    }

    /// The same for a scanner whose memory is [`ScanOnly`](super::ScanOnly). Each driver has this as
    /// `scan_only_words`.
    pub const fn scan_only_words(&self, inputs: Inputs) -> usize {
        let plan = Plan::new(self, inputs);
        MemoryMap::new(&plan, Role::OnlyScanning).words(&plan, &Options::new(plan.shape))
    }
}

/// What a scanner does with its memory.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Calibrating,
    OnlyScanning,
}

/// The parts that a page or a refresh uses, or with `T` as `&mut [u32]`, a calibration.
#[derive(Debug)]
pub struct Parts<'m, T = &'m [u32]> {
    pub line: &'m mut [u16],
    /// Calibration's workspace. During a page it holds the row and the rows that wait, and during a
    /// refresh the pixels' votes.
    pub scratch: &'m mut [u32],
    /// The finished calibrations, which therefore outlive a failed one.
    pub table_memory: T,
}

impl<'m> Parts<'m> {
    /// The row that is being put together, and the rows that wait to be realigned.
    pub(crate) fn row_and_ring(self, plan: &Plan) -> (&'m mut [u16], &'m mut [u16]) {
        let (row, ring) = halves_mut(bytemuck::must_cast_slice_mut(self.scratch), plan.row_samples());
        (if plan.row_is_in_line() { part_mut(self.line, plan.shape.image()) } else { row }, ring)
    }
}

/// Seals [`ScannerMemory`].
pub trait Memory {
    const ROLE: Role;

    fn words(&self) -> &[u32];

    fn parts(&mut self, map: &MemoryMap) -> Parts<'_>;

    fn table_memory(&self, map: &MemoryMap) -> &[u32];
}

impl<M: AsRef<[u32]> + AsMut<[u32]>> Memory for M {
    const ROLE: Role = Role::Calibrating;

    fn words(&self) -> &[u32] {
        self.as_ref()
    }

    fn parts(&mut self, map: &MemoryMap) -> Parts<'_> {
        let Parts { line, scratch, table_memory } = map.split(self.as_mut());
        Parts { line, scratch, table_memory }
    }

    fn table_memory(&self, map: &MemoryMap) -> &[u32] {
        part(self.as_ref(), map.line_words() + map.scratch_words..)
    }
}

impl<M: AsRef<[u32]> + AsMut<[u32]>> Memory for ScanOnly<'_, M> {
    const ROLE: Role = Role::OnlyScanning;

    fn words(&self) -> &[u32] {
        self.words.as_ref()
    }

    fn parts(&mut self, map: &MemoryMap) -> Parts<'_> {
        let Parts { line, scratch, .. } = map.split(self.words.as_mut());
        Parts { line, scratch, table_memory: self.record }
    }

    fn table_memory(&self, _: &MemoryMap) -> &[u32] {
        self.record
    }
}

/// The sizes of the [`Parts`].
#[derive(Debug, Clone, Copy)]
pub struct MemoryMap {
    role: Role,
    line_samples: usize,
    scratch_words: usize,
}

impl MemoryMap {
    pub(crate) const fn new(plan: &Plan, role: Role) -> Self {
        let scanning = groups_of::<2>(plan.row_samples() + plan.delays.ring_len());
        let on_strip = match role {
            Role::Calibrating => workspace_words(plan.pattern, plan.shape, Averaging::Robust),
            // A vote is a byte.
            Role::OnlyScanning => groups_of::<4>(plan.format.samples()),
        };
        let scratch_words = if scanning > on_strip { scanning } else { on_strip };
        Self { role, line_samples: plan.shape.samples(), scratch_words }
    }

    const fn line_words(&self) -> usize {
        groups_of::<2>(self.line_samples)
    }

    /// For a calibration of every pass, with `options` that the plan has completed.
    pub(crate) const fn table_words(&self, plan: &Plan, options: &Options) -> usize {
        match self.role {
            Role::Calibrating => {
                let defects = options.most_defects(plan.pattern);
                plan.passes.len() * Calibration::words_for(plan.pattern, plan.shape, defects)
            }
            Role::OnlyScanning => 0,
        }
    }

    pub(crate) const fn words(&self, plan: &Plan, options: &Options) -> usize {
        self.line_words() + self.scratch_words + self.table_words(plan, options)
    }

    /// `memory` has at least its [`words`](Self::words). Any more go to the tables.
    pub fn split<'m>(&self, memory: &'m mut [u32]) -> Parts<'m, &'m mut [u32]> {
        let (line, rest) = halves_mut(memory, self.line_words());
        let (scratch, table_memory) = halves_mut(rest, self.scratch_words);
        Parts {
            line: part_mut(bytemuck::must_cast_slice_mut(line), ..self.line_samples),
            scratch,
            table_memory,
        }
    }
}
