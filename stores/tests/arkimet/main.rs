//! arkimet datasets through the library.

#![cfg(feature = "arkimet")]

mod concurrency;
mod importing;
mod index_files;
mod rules;
mod safety;
mod support;

use binspec_stores::arkimet;
