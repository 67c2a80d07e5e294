//! Compiles the spec of each system whose feature is on.

use std::path::Path;
use std::process::ExitCode;

fn main() -> ExitCode {
    let enabled = |feature: &str| std::env::var_os(format!("CARGO_FEATURE_{}", feature.to_uppercase())).is_some();
    println!("cargo::rerun-if-changed=build.rs");
    let mut outcome = ExitCode::SUCCESS;
    for system in ["arkimet", "ctds", "opensearch", "sharded", "tiledb"].into_iter().filter(|system| enabled(system)) {
        let spec = format!("spec/{system}/{system}.bspec");
        if !Path::new(&spec).exists() {
            println!("cargo::rerun-if-changed=spec");
            continue;
        }
        let compiled = binspec_codegen::Config::new()
            .serde(enabled("serde"))
            .arbitrary(enabled("arbitrary"))
            .extensions(format!("crate::{system}::algorithms"))
            .compile(&[&spec]);
        if let Err(error) = compiled {
            eprintln!("{error}");
            outcome = ExitCode::FAILURE;
        }
    }
    outcome
}
