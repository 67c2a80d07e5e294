//! What the stores' error types have in common.
//!
//! An error's message tells its cause, so `source()` must not give that again. `thiserror` leaves a field out of
//! `source()` if it is spelled `r#source`, which to everyone else is the same name.

use std::io;

/// A failure that does not yet name its file.
pub(crate) enum Cause {
    /// The storage failed, perhaps under a codec. The file may be sound.
    Io(io::Error),
    /// Bytes or a value break the spec.
    Codec(binspec_runtime::Error),
    /// What is wrong, in a sentence.
    Invalid(String),
}

impl From<io::Error> for Cause {
    fn from(error: io::Error) -> Cause {
        Cause::Io(error)
    }
}

impl From<binspec_runtime::Error> for Cause {
    fn from(error: binspec_runtime::Error) -> Cause {
        match error.io_error().map(io::Error::kind) {
            Some(kind) => Cause::Io(io::Error::new(kind, error)),
            None => Cause::Codec(error),
        }
    }
}

impl From<String> for Cause {
    fn from(reason: String) -> Cause {
        Cause::Invalid(reason)
    }
}

/// Declares a store's `InFile` trait, from its `Error::caused(file: &$file, cause: Cause)`. With one trait for all
/// stores, `?` could not tell which error is meant.
#[allow(unused_macros, reason = "a build may have no store")]
macro_rules! in_file_trait {
    ($error:ty, $file:ty) => {
        /// Names the file at fault.
        pub(super) trait InFile<T> {
            fn in_file(self, file: &$file) -> std::result::Result<T, $error>;
        }

        impl<T, C: Into<$crate::cause::Cause>> InFile<T> for std::result::Result<T, C> {
            #[inline]
            fn in_file(self, file: &$file) -> std::result::Result<T, $error> {
                self.map_err(|cause| <$error>::caused(file, cause.into()))
            }
        }
    };
}
#[allow(unused_imports, reason = "a build may have no store")]
pub(crate) use in_file_trait;
