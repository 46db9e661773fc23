//! Links a firmware for the Raspberry Pi Pico.

fn main() {
    println!("cargo::rustc-link-search={}/../rp2040", env!("CARGO_MANIFEST_DIR"));
    println!("cargo::rustc-link-arg=--nmagic");
    println!("cargo::rustc-link-arg=-Tlink.x");
}
