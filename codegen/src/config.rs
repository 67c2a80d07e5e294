//! The build-script API.

use crate::rust::{self, Options};
use crate::{Checked, Error, check, worker};
use std::path::{Path, PathBuf};
use std::{env, fs};

/// Compiles specs to Rust, usually in a build script.
///
/// ```no_run
/// binspec_codegen::Config::new().serde(true).compile(&["station.bspec"]).unwrap();
/// ```
#[derive(Debug, Clone)]
pub struct Config {
    options: Options,
    out_dir: Option<PathBuf>,
}

impl Default for Config {
    fn default() -> Config {
        Config::new()
    }
}

impl Config {
    /// Codecs alone, written to `OUT_DIR`.
    pub fn new() -> Config {
        Config { options: Options::default(), out_dir: None }
    }

    /// Whether types implement `Serialize` and `Deserialize`, which needs the runtime's `serde` feature.
    #[must_use]
    pub fn serde(mut self, on: bool) -> Config {
        self.options.serde = on;
        self
    }

    /// Whether types implement `Arbitrary`, with values that encode, and the module has `derived::SPEC` for fuzz targets.
    /// It implies [`serde`](Self::serde), and the crate must depend on `binspec-interpreter`.
    #[must_use]
    pub fn arbitrary(mut self, on: bool) -> Config {
        self.options.arbitrary = on;
        self
    }

    /// Whether `cargo test` runs the tests that are derived from the spec. The crate must have `binspec-interpreter`, with
    /// its `derived-tests` feature, as a dev-dependency. Other builds do not change.
    #[must_use]
    pub fn derived_tests(mut self, on: bool) -> Config {
        self.options.derived_tests = on;
        self
    }

    /// Whether types with pointers or long lists have a `…View` and a `view` function. They do by default.
    #[must_use]
    pub fn views(mut self, on: bool) -> Config {
        self.options.views = on;
        self
    }

    /// Whether each field has a `with_…` method. It does by default.
    #[must_use]
    pub fn setters(mut self, on: bool) -> Config {
        self.options.setters = on;
        self
    }

    /// Whether types can be written, which they can by default. Without writers they implement neither `BinWrite` nor
    /// `Codec`, and [`arbitrary`](Self::arbitrary) and [`derived_tests`](Self::derived_tests) are errors.
    #[must_use]
    pub fn writers(mut self, on: bool) -> Config {
        self.options.writers = on;
        self
    }

    /// The path of the module that has the Rust side of each `extern`, as seen from the generated code. The default is
    /// `super`.
    #[must_use]
    pub fn extensions(mut self, module: impl Into<String>) -> Config {
        self.options.extensions = module.into();
        self
    }

    /// Writes to this folder instead of `OUT_DIR`.
    #[must_use]
    pub fn out_dir(mut self, folder: impl Into<PathBuf>) -> Config {
        self.out_dir = Some(folder.into());
        self
    }

    /// The Rust for one spec.
    pub fn generate(&self, spec: &Checked) -> Result<String, Error> {
        worker::run(|| rust::generate(spec, &self.options).map_err(Error::new))
    }

    /// Writes `NAME.rs` for each spec, where `NAME` is its `format`, unless the file is the same already. If any spec
    /// has a fault, the error has the faults of all and nothing is written.
    ///
    /// In a build script it also tells cargo to watch exactly the files that it read, and passes on the specs' warnings.
    pub fn compile(&self, specs: &[impl AsRef<Path>]) -> Result<(), Error> {
        let folder = self.out_dir.clone().or_else(|| env::var_os("OUT_DIR").map(PathBuf::from));
        let folder = folder.ok_or_else(|| {
            Error::new("OUT_DIR is not set: call this from a build script, or use `Config::out_dir`".into())
        })?;
        let (mut files, mut reports, mut watched) = (Vec::<(PathBuf, &Path, String)>::new(), Vec::new(), Vec::new());
        let mut warnings = std::collections::BTreeSet::new();
        for path in specs.iter().map(AsRef::as_ref) {
            match check(path).and_then(|checked| Ok((self.generate(&checked)?, checked))) {
                Ok((code, checked)) => {
                    let file = folder.join(format!("{}.rs", checked.spec.name));
                    if let Some((_, other, _)) = files.iter().find(|(taken, other, _)| *taken == file && *other != path)
                    {
                        reports.push(format!(
                            "{} and {} are both `format {}`",
                            other.display(),
                            path.display(),
                            checked.spec.name
                        ));
                    }
                    warnings.extend(checked.warnings());
                    watched.extend(checked.sources.paths().map(Path::to_owned));
                    files.push((file, path, code));
                }
                Err(error) => reports.push(error.to_string()),
            }
        }
        if !reports.is_empty() {
            return Err(Error::new(reports.join("\n\n")));
        }
        if is_build_script() {
            warnings.iter().for_each(|warning| println!("cargo::warning={warning}"));
            watched.sort();
            watched.dedup();
            watched.iter().for_each(|path| println!("cargo::rerun-if-changed={}", path.display()));
        }
        files.iter().try_for_each(|(file, _, code)| {
            write_if_changed(&folder, file, code)
                .map_err(|error| Error::new(format!("cannot write {}: {error}", file.display())))
        })
    }
}

/// `cargo run` and `cargo test` set `OUT_DIR` too, but not this.
fn is_build_script() -> bool {
    env::var_os("CARGO_CFG_TARGET_OS").is_some()
}

fn write_if_changed(folder: &Path, file: &Path, code: &str) -> std::io::Result<()> {
    if fs::read(file).is_ok_and(|old| old == code.as_bytes()) {
        return Ok(());
    }
    fs::create_dir_all(folder)?;
    fs::write(file, code)
}
