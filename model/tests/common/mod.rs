#![allow(dead_code, reason = "each test binary uses a part")]

use binspec_model::Analysis;
use std::path::{Path, PathBuf};

/// The analysis of these items, in a little-endian spec.
pub fn analysis_of(items: &str) -> Analysis {
    Analysis::of_texts(&[("spec.bspec", &format!("format test;\nendian little;\n{items}"))])
}

/// The rendered errors and warnings.
pub fn report_of(analysis: &Analysis) -> String {
    binspec_model::render(&analysis.sources, &analysis.diagnostics)
}

/// The rendered errors of a spec; empty if it has none.
pub fn faults_of(text: &str) -> String {
    binspec_model::check_texts(&[("spec.bspec", text)]).err().map(|error| error.to_string()).unwrap_or_default()
}

/// The codes of rendered faults, in order.
pub fn codes(faults: &str) -> Vec<&str> {
    faults.lines().filter_map(|line| Some(line.strip_prefix("error[")?.split_once(']')?.0)).collect()
}

/// The files under `directory` with this extension, sorted.
pub fn files_in(directory: &Path, extension: &str) -> Vec<PathBuf> {
    let mut files = Vec::new();
    for entry in std::fs::read_dir(directory).unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            files.extend(files_in(&path, extension));
        } else if path.extension().is_some_and(|own| own == extension) {
            files.push(path);
        }
    }
    files.sort();
    files
}

/// The `bspec` blocks of the README and the manual, with their pages.
pub fn documented_specs() -> Vec<(PathBuf, String)> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let pages =
        files_in(&root.join("docs"), "md").into_iter().chain(Some(root.join("README.md")).filter(|page| page.exists()));
    let mut specs = Vec::new();
    for page in pages {
        let text = std::fs::read_to_string(&page).unwrap().replace("\r\n", "\n");
        let blocks = text.split("```bspec\n").skip(1).map(|rest| rest.split_once("```").unwrap().0);
        specs.extend(blocks.map(|block| (page.clone(), block.to_owned())));
    }
    specs
}
