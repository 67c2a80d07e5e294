//! The derived tests of the shipped specs.

macro_rules! derived {
    ($($system:ident)*) => {$(
        mod $system {
            binspec_interpreter::derived_tests!(binspec_formats::$system);
        }
    )*};
}
derived!(arkimet ctds opensearch sharded tiledb);
