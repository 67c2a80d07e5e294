//! The guard on released versions: a test that compares a spec with a copy made at its release.

use super::specs::diff;
use binspec_model::{Checked, Error, check};
use std::path::{Component, Path, PathBuf};
use std::{env, fs};

/// Names the formats whose records are to be written.
const VARIABLE: &str = "BINSPEC_FREEZE";
/// In a record, the file that has the path of the main spec.
const INDEX: &str = "main.txt";

/// Panics if `spec` has changed a released version's bytes or the generated API. New versions pass.
///
/// `released` is a folder with a copy of the spec as it was released. To write it, and later to accept a release or a
/// correction, run the test with `BINSPEC_FREEZE` set to the spec's `format` name, or to `all`.
///
/// ```no_run
/// binspec_codegen::assert_frozen("station.bspec", "tests/released/station");
/// ```
#[track_caller]
pub fn assert_frozen(spec: impl AsRef<Path>, released: impl AsRef<Path>) {
    if let Err(error) = guard(spec.as_ref(), released.as_ref(), &env::var(VARIABLE).unwrap_or_default()) {
        panic!("{error}");
    }
}

fn guard(path: &Path, record: &Path, accepted: &str) -> Result<(), Error> {
    let spec = check(path)?;
    let name = &spec.spec.name;
    if accepted.split(',').any(|accepted| accepted == name || accepted == "all") {
        freeze(&spec, record).map_err(|error| Error::new(format!("cannot write {}: {error}", record.display())))?;
    }
    let step = format!("run this test once with {VARIABLE}={name}, and commit {}", record.display());
    let main = main_of(record).map_err(|error| {
        Error::new(format!("cannot read {}: {error}\nTo make it, {step}", record.join(INDEX).display()))
    })?;
    let diff = diff(&check(main)?, &spec)?;
    if diff.breaks.is_empty() && diff.api_changes.is_empty() {
        return Ok(());
    }
    Err(Error::new(format!(
        "{} changes what was released.\n\n{diff}\nPut the change in a new version, with `since` or `before`.\n\
         If it is a correction, {step}",
        path.display()
    )))
}

fn main_of(record: &Path) -> std::io::Result<PathBuf> {
    Ok(record.join(fs::read_to_string(record.join(INDEX))?.trim_end()))
}

/// Copies the spec's files, with the folders between them, in the place of the record's.
fn freeze(spec: &Checked, record: &Path) -> std::io::Result<()> {
    let paths: Vec<PathBuf> = spec.sources.paths().map(lexical).collect::<Result<_, _>>()?;
    let base = paths[0].ancestors().skip(1).find(|base| paths.iter().all(|path| path.starts_with(base)));
    let base = base.ok_or_else(|| std::io::Error::other("the spec's files have no folder in common"))?;
    fs::create_dir_all(record)?;
    let record = record.canonicalize()?;
    if paths.iter().any(|path| path.canonicalize().is_ok_and(|path| path.starts_with(&record))) {
        return Err(std::io::Error::other("the spec itself is in that folder"));
    }
    let earlier = main_of(&record).ok().and_then(|main| check(main).ok());
    let relative: Vec<_> = paths.iter().filter_map(|path| path.strip_prefix(base).ok()).collect();
    let copies: Vec<_> = relative.iter().map(|path| record.join(path)).collect();
    for (path, copy) in paths.iter().zip(&copies) {
        fs::create_dir_all(copy.parent().unwrap_or(&record))?;
        fs::write(copy, fs::read(path)?)?;
    }
    let main: Vec<_> = relative[0].iter().map(|part| part.to_string_lossy()).collect();
    fs::write(record.join(INDEX), main.join("/") + "\n")?;
    for stale in earlier.iter().flat_map(|earlier| earlier.sources.paths()).map(lexical) {
        let stale = stale?;
        if stale.starts_with(&record) && !copies.contains(&stale) {
            fs::remove_file(stale)?;
        }
    }
    // Otherwise the record would follow the spec, and the guard could never fail.
    let copy = check(main_of(&record)?).map_err(std::io::Error::other)?;
    match copy.sources.paths().find(|path| !path.canonicalize().is_ok_and(|path| path.starts_with(&record))) {
        Some(outside) => Err(std::io::Error::other(format!("import {} by a relative path", outside.display()))),
        None => Ok(()),
    }
}

/// An absolute path without `..`, in which links are not followed.
fn lexical(path: &Path) -> std::io::Result<PathBuf> {
    let mut tidied = PathBuf::new();
    for part in std::path::absolute(path)?.components() {
        if part == Component::ParentDir {
            tidied.pop();
        } else {
            tidied.push(part);
        }
    }
    Ok(tidied)
}

#[cfg(test)]
mod tests {
    use super::*;

    const MAIN: &str = "format f; endian little; import \"../common/part.bspec\";
        root struct File { version: u8 versions 1..=1, part: Part }";
    const PART: &str = "format f; endian little; struct Part { version: u8 versions 1..=1, size: u16 }";

    #[test]
    fn only_a_deliberate_step_accepts_a_change() {
        let folder = tempfile::tempdir().unwrap();
        let [main, part, record] =
            ["spec/f/f.bspec", "spec/common/part.bspec", "released"].map(|it| folder.path().join(it));
        for (path, text) in [(&main, MAIN), (&part, PART)] {
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }
        let fault = |accepted| guard(&main, &record, accepted).unwrap_err().to_string();
        assert!(fault("").contains("To make it, run this test once with BINSPEC_FREEZE=f"));
        guard(&main, &record, "f").unwrap();

        fs::write(&part, PART.replace("1..=1", "1..=2").replace("u16", "u16, more: u8 since 2")).unwrap();
        guard(&main, &record, "").unwrap();
        fs::write(&part, PART.replace("size", "length")).unwrap();
        assert!(fault("").contains("Part.size: was renamed to `length`"));
        fs::write(&part, PART.replace("u16", "u16be")).unwrap();
        assert!(fault("another").contains("Part.size, version 1: was little-endian, and is now big-endian"));
        guard(&main, &record, "all").unwrap();
        guard(&main, &record, "").unwrap();

        fs::write(&main, "format f; endian little; root struct File { size: u8 }").unwrap();
        guard(&main, &record, "f").unwrap();
        assert!(!record.join("common/part.bspec").exists());
        let error = guard(&main, main.parent().unwrap(), "f").unwrap_err().to_string();
        assert!(error.ends_with("the spec itself is in that folder"), "{error}");
    }
}
