//! Links a firmware for the boards in `memory.x`.

fn main() {
    println!("cargo::rustc-link-search={}/../mps2", env!("CARGO_MANIFEST_DIR"));
    println!("cargo::rustc-link-arg=-Tlink.x");
    if std::env::var_os("CARGO_FEATURE_DEFMT").is_some() {
        println!("cargo::rustc-link-arg=-Tdefmt.x");
    }
}
