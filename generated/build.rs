//! Compiles the spec of each system whose feature is on.

use std::path::Path;
use std::process::ExitCode;

fn main() -> ExitCode {
    let enabled = |feature: &str| std::env::var_os(format!("CARGO_FEATURE_{}", feature.to_uppercase())).is_some();
    println!("cargo::rerun-if-changed=build.rs");
    // `spec` is a link to the workspace's folder, which `cargo package` copies. Not every checkout has links.
    let folder = if Path::new("spec").is_dir() { "spec" } else { "../spec" };
    let mut outcome = ExitCode::SUCCESS;
    for system in ["arkimet", "ctds", "opensearch", "sharded", "tiledb"].into_iter().filter(|system| enabled(system)) {
        let spec = format!("{folder}/{system}/{system}.bspec");
        let compiled = binspec_codegen::Config::new()
            .serde(enabled("serde"))
            .arbitrary(enabled("arbitrary"))
            .extensions(format!("crate::{system}::algorithms"))
            .compile(&[&spec]);
        if let Err(error) = compiled {
            eprintln!("the `{system}` feature needs {spec}, which does not compile:\n{error}");
            outcome = ExitCode::FAILURE;
        }
    }
    outcome
}
