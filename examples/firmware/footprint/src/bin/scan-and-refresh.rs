//! A scanner that borrows its record, refreshes, and scans.
#![no_std]
#![no_main]

footprint::firmware!(footprint::scan_only(|scanner| scanner.refresh().ok()));
