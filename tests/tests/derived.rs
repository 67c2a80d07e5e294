//! The derived tests of the specs in `specs/`.

macro_rules! derived {
    ($($name:ident)*) => {$(
        mod $name {
            binspec_interpreter::derived_tests!(binspec_tests::$name);
        }
    )*};
}
derived!(copies corners marks names places shapes station values versions);
