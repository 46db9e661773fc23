//! A scanner that borrows its record, and scans.
#![no_std]
#![no_main]

footprint::firmware!(footprint::scan_only(|_| Some(())));
