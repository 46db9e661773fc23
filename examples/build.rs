//! Lets the tests that need the reference files show as ignored without them.

fn main() {
    println!("cargo::rerun-if-env-changed=LM981X_DATA");
    println!("cargo::rustc-check-cfg=cfg(reference_data)");
    if std::env::var_os("LM981X_DATA").is_some_and(|folder| !folder.is_empty()) {
        println!("cargo::rustc-cfg=reference_data");
    }
}
