//! Codecs generated from the specs in `specs/`, each of which tries a few constructs of the language.

pub mod algorithms;

macro_rules! generated {
    ($($name:ident)*) => {$(
        pub mod $name {
            include!(concat!(env!("OUT_DIR"), "/", stringify!($name), ".rs"));
        }
    )*};
}
generated!(copies corners marks names places shapes station streams values versions);

/// The examples of `docs/language.md`.
pub mod manual {
    include!(concat!(env!("OUT_DIR"), "/manual.rs"));
}
