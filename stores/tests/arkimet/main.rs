//! arkimet datasets through the library.

#![cfg(feature = "arkimet")]

mod absence;
mod concurrency;
mod importing;
mod index_files;
mod removal;
mod rules;
mod safety;
mod support;
mod times;

use binspec_stores::arkimet;
