//! OpenSearch's remote store, through the library.

#![cfg(feature = "opensearch")]

mod files;
mod gc;
mod node;
mod restore;
mod upload;
