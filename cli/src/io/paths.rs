//! Arguments that name files.

use binspec_stores::Location;
use binspec_stores::for_commands::{local_path, shown};
use clap::builder::{PathBufValueParser, TypedValueParser};
use std::any::TypeId;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::{fmt, io};

static DATASETS: Mutex<Vec<Location>> = Mutex::new(Vec::new());

/// For clap's `value_parser`, on an argument that names a dataset.
pub fn location() -> impl TypedValueParser<Value = Location> {
    PathBufValueParser::new().map(dataset::<PathBuf>)
}

/// A location that [`warn_of_unlisted`] will ask.
pub fn dataset<P: AsRef<Path>>(path: P) -> Location {
    let location = Location::from(path);
    DATASETS.lock().unwrap_or_else(PoisonError::into_inner).push(location.clone());
    location
}

/// Tells what the listings of the command's datasets have left out.
pub fn warn_of_unlisted() {
    DATASETS.lock().unwrap_or_else(PoisonError::into_inner).iter().flat_map(Location::warnings).for_each(super::warn);
}

/// A URL where only a local file will do.
#[derive(Debug)]
pub struct NotLocal(String, io::Error);

impl fmt::Display for NotLocal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.0, self.1)
    }
}

impl std::error::Error for NotLocal {}

/// Has every `PathBuf` argument of every command take a `file://` URL, and refuse any other as [`NotLocal`].
pub fn paths_are_local(command: clap::Command) -> clap::Command {
    let local =
        || PathBufValueParser::new().try_map(|path| local_path(&path).map_err(|why| NotLocal(shown(&path), why)));
    let is_path = |argument: &clap::Arg| argument.get_value_parser().type_id() == TypeId::of::<PathBuf>();
    let command =
        command.mut_args(|argument| if is_path(&argument) { argument.value_parser(local()) } else { argument });
    command.mut_subcommands(paths_are_local)
}
