//! Picks the pixel kernel from the target's name, because stable Rust never sets
//! `cfg(target_feature = "dsp")`.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!(r#"cargo::rustc-check-cfg=cfg(kernel, values("armv6m", "armv7em"))"#);
    let target = std::env::var("TARGET").unwrap_or_default();
    if target.starts_with("thumbv6m-") {
        println!(r#"cargo::rustc-cfg=kernel="armv6m""#);
    } else if target.starts_with("thumbv7em-") {
        println!(r#"cargo::rustc-cfg=kernel="armv7em""#);
    }
}
