//! The stores against their formats' own software, side by side, with results checked to be equal.
//!
//! ```text
//! pip install -r tests/benches/stores/requirements.txt
//! cargo bench -p binspec-tests --bench stores --all-features
//! ```
//!
//! `PYTHON` names the interpreter, and `SCALE` multiplies the sizes. A system has a feature, a module that times our
//! side, and a script that times the peer.

mod harness;

#[cfg(feature = "store-ctds")]
mod ctds;

#[cfg(feature = "store-sharded")]
mod sharded;

#[cfg(feature = "store-tiledb")]
mod tiledb;

fn main() {
    harness::print_header();

    #[cfg(feature = "store-ctds")]
    ctds::run();

    #[cfg(feature = "store-sharded")]
    sharded::run();

    #[cfg(feature = "store-tiledb")]
    tiledb::run();
}
