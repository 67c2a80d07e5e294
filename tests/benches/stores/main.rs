//! The stores against their formats' own software, side by side, with results checked to be equal.
//!
//! ```text
//! pip install -r tests/benches/stores/requirements.txt
//! cargo run --profile bench -p binspec-bench-stores
//! ```
//!
//! `PYTHON` names the interpreter, and `SCALE` multiplies the sizes. A system has a feature, a module that times our
//! side, and a script that times the peer.

mod harness;

#[cfg(feature = "ctds")]
mod ctds;

#[cfg(feature = "sharded")]
mod sharded;

#[cfg(feature = "tiledb")]
mod tiledb;

fn main() {
    harness::print_header();

    #[cfg(feature = "ctds")]
    ctds::run();

    #[cfg(feature = "sharded")]
    sharded::run();

    #[cfg(feature = "tiledb")]
    tiledb::run();
}
