//! The error of every call that takes a spec.

use std::fmt;

/// Why a spec did not compile. It prints as every fault, each with its file, line, column and source line.
#[derive(Clone)]
pub struct Error(String);

impl Error {
    #[doc(hidden)]
    pub fn new(report: String) -> Error {
        Error(report)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0.trim_end())
    }
}

/// A build script's `unwrap` prints this, so it is the report too.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\n{self}")
    }
}

impl std::error::Error for Error {}
