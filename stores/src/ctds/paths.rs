//! The names of a table's files, and how one table names another.

use super::spec::{FileRole, ManagerFileName, StoredPath};
use std::path::{Component, Path, PathBuf};

pub const TABLE_FILE: &str = "table.dat";
pub const INFO_FILE: &str = "table.info";
pub const LOCK_FILE: &str = "table.lock";
pub const MULTI_FILE: &str = "table.mf";
pub const MULTI_HDF5_FILE: &str = "table.mfh5";

pub fn manager_file(sequence_number: u32, role: FileRole) -> String {
    ManagerFileName::default().with_sequence_number(sequence_number).with_role(role).to_string()
}

/// The table that the one in `folder`, an absolute path, names.
pub fn resolve(stored: &str, folder: &Path) -> PathBuf {
    let path = match stored.parse() {
        Ok(StoredPath::Inside(name)) => folder.join(&*name),
        Ok(StoredPath::Beside(name)) => folder.join("..").join(&*name),
        Ok(StoredPath::Above(tail)) => Path::new(&*tail).iter().fold(folder.to_owned(), |path, _| path.join("..")),
        _ => std::path::absolute(stored).unwrap_or_else(|_| folder.into()),
    };
    let mut normal = PathBuf::new();
    for component in path.components() {
        match component {
            Component::ParentDir => drop(normal.pop()),
            component => normal.push(component),
        }
    }
    normal
}

/// How a table names `path`, which is absolute or relative to that table.
pub fn store(path: &Path) -> Result<String, String> {
    let text = |path: &Path| path.to_str().map(Into::into).ok_or_else(|| format!("the path {path:?} is not UTF-8"));
    let stored = match path.strip_prefix("..") {
        Ok(name) if name != "" => StoredPath::Beside(text(name)?),
        _ if path.is_absolute() => StoredPath::Other(text(path)?),
        _ => StoredPath::Inside(text(path)?),
    };
    Ok(String::from_utf8_lossy(&stored.to_bytes().map_err(|error| error.to_string())?).into_owned())
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn stored_paths_resolve_against_the_table() {
        let folder = Path::new("/data/obs.ms/SORTED");
        for (stored, path) in [
            ("././ANTENNA", "/data/obs.ms/SORTED/ANTENNA"),
            ("./FIELD", "/data/obs.ms/FIELD"),
            ("SORTED/.", "/data/obs.ms"),
            ("obs.ms/SORTED/.", "/data"),
            ("/other/./table", "/other/table"),
        ] {
            assert_eq!(resolve(stored, folder), Path::new(path));
        }
        for (relative, path) in [("A/B", "/data/obs.ms/SORTED/A/B"), ("..", "/data/obs.ms"), ("../../x", "/data/x")] {
            assert_eq!(resolve(&store(Path::new(relative)).unwrap(), folder), Path::new(path));
        }
    }
}
