//! Links a firmware for the QEMU board that runs its target.

fn main() {
    let target = std::env::var("TARGET").unwrap_or_default();
    let board = match target.split(['-', '.']).next() {
        Some("thumbv8m") => "an505",
        Some("riscv32imac") => "virt",
        _ => "an385",
    };
    println!("cargo::rustc-link-search={}/../boards/{board}", env!("CARGO_MANIFEST_DIR"));
    if board == "virt" {
        println!("cargo::rustc-link-arg=-Tmemory.x");
    }
    println!("cargo::rustc-link-arg=-Tlink.x");
    if std::env::var_os("CARGO_FEATURE_DEFMT").is_some() {
        println!("cargo::rustc-link-arg=-Tdefmt.x");
    }
    println!("cargo::rustc-check-cfg=cfg(cortex_m0)");
    if target.starts_with("thumbv6m") {
        println!("cargo::rustc-cfg=cortex_m0");
    }
}
