//! OpenSearch's remote store, through the library.

#![cfg(feature = "opensearch")]

mod busy;
mod files;
mod gc;
mod layouts;
mod node;
mod restore;
mod snapshots;
mod upload;
