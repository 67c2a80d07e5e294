//! Checks of generated code that need nothing but its spec. The derived tests and fuzz targets are made of them.
//!
//! `derived_tests!` runs them from fixed seeds, and a fuzz target with the fuzzer's bytes.

mod checks;
mod damage;
mod reach;
mod snapshot;
mod suite;

pub(crate) use suite::versions;
pub use suite::{check_laws, check_shares, snapshots};

#[cfg(feature = "derived-tests")]
#[doc(hidden)]
pub use insta;

use crate::Type;
use crate::embedded::{Embedded, Erased};
use binspec_runtime::Limits;
use std::fmt;

/// One type of a spec, both as generated code and in the interpreter.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Subject<'s> {
    ty: Type<'s>,
    generated: &'s Erased,
}

impl Embedded {
    /// Each type that can be read and written by itself.
    pub(crate) fn subjects(&self) -> impl Iterator<Item = Subject<'_>> {
        let subject =
            |generated: &'static Erased| Some(Subject { ty: self.interpreter().find(generated.name).ok()?, generated });
        self.codecs.iter().filter_map(subject)
    }
}

impl<'s> Subject<'s> {
    /// The type in the interpreter, which has its name, its versions and its samples.
    pub fn ty(&self) -> Type<'s> {
        self.ty
    }
}

/// Limits under which no damaged input takes long: 1 MiB of decoded bytes and 4,096 empty elements.
pub fn tight_limits() -> Limits {
    Limits::default().with_decoded_size(1 << 20).with_empty_elements(1 << 12)
}

/// A law that was broken, with the input that shows it.
pub struct Failure(String);

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl fmt::Debug for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Failure {}

/// Defines the tests of a generated module: snapshots, the laws, and the share of arbitrary values that encode.
///
/// `Config::derived_tests` calls it. To have the tests in another crate than the module, generate that with
/// `Config::arbitrary`, and write `derived_tests!(other_crate::station);`. Snapshots are kept in
/// `tests/snapshots/FORMAT/` of the crate that has the tests.
#[cfg(feature = "derived-tests")]
#[macro_export]
macro_rules! derived_tests {
    ($($module:ident)::+) => {
        #[test]
        fn snapshots() -> ::core::result::Result<(), $crate::testing::Failure> {
            let spec = &$($module)::+::derived::SPEC;
            let mut settings = $crate::testing::insta::Settings::clone_current();
            let folder = ::std::path::Path::new(::core::env!("CARGO_MANIFEST_DIR")).join("tests/snapshots");
            settings.set_snapshot_path(folder.join(spec.interpreter().name()));
            settings.set_prepend_module_to_snapshot(false);
            settings.set_omit_expression(true);
            let _bound = settings.bind_to_scope();
            for (name, text) in $crate::testing::snapshots(spec)? {
                $crate::testing::insta::assert_snapshot!(name, text);
            }
            ::core::result::Result::Ok(())
        }

        #[test]
        fn laws() -> ::core::result::Result<(), $crate::testing::Failure> {
            $crate::testing::check_laws(&$($module)::+::derived::SPEC)
        }

        #[test]
        fn values_encode() -> ::core::result::Result<(), $crate::testing::Failure> {
            $crate::testing::check_shares(&$($module)::+::derived::SPEC)
        }
    };
}
