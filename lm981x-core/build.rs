//! Picks the pixel kernels from the target's name, because stable Rust never sets
//! `cfg(target_feature = "dsp")`.

/// Cores that may lack the DSP extension. It is optional on a Cortex-M33, so there the `dsp` feature says.
const WITHOUT_DSP: [&str; 3] = ["thumbv6m-", "thumbv7m-", "thumbv8m."];

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!(r#"cargo::rustc-check-cfg=cfg(kernel, values("thumb", "dsp"))"#);
    println!("cargo::rustc-check-cfg=cfg(cortex_m33)");
    let target = std::env::var("TARGET").unwrap_or_default();
    let is_m33_with_dsp =
        target.starts_with("thumbv8m.main-") && std::env::var_os("CARGO_FEATURE_DSP").is_some();
    if is_m33_with_dsp {
        println!("cargo::rustc-cfg=cortex_m33");
    }
    if is_m33_with_dsp || target.starts_with("thumbv7em-") {
        println!(r#"cargo::rustc-cfg=kernel="dsp""#);
    } else if WITHOUT_DSP.iter().any(|family| target.starts_with(family)) {
        println!(r#"cargo::rustc-cfg=kernel="thumb""#);
    }
}
