//! Checks of generated code that need nothing but its spec. The derived tests and fuzz targets are made of them.
//!
//! `derived_tests!` runs them from fixed seeds, and a fuzz target with the fuzzer's bytes.

mod checks;
mod damage;
mod failure;
mod reach;
mod snapshot;
mod subject;
mod suite;

pub use failure::Failure;
pub(crate) use subject::Subject;
pub use subject::tight_limits;
pub(crate) use suite::versions;
pub use suite::{check_laws, check_shares, snapshots};

#[cfg(feature = "derived-tests")]
#[doc(hidden)]
pub use insta;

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
