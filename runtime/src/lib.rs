//! The runtime that [binspec](https://docs.rs/binspec-codegen)'s generated codecs call.
//!
//! Users meet the [`Error`] that codecs return, the [`Args`] and [`Limits`] that they take, the [`Text`] in their
//! fields, the [`view`]s of large files and the [`Extension`] trait for algorithms written in Rust.
//!
//! ```
//! use binspec_runtime::{Args, Limits};
//!
//! let args = Args::default().with_version(3).with_limits(Limits::default().with_depth(16));
//! assert_eq!(args.limits.depth, 16);
//! ```

#![warn(missing_docs)]
#![deny(unsafe_code)]

mod args;
mod at;
mod budget;
mod checksum;
mod codec;
pub mod codecs;
mod copies;
mod entry_points;
mod error;
mod extension;
mod input;
#[cfg(feature = "serde")]
#[doc(hidden)]
pub mod json;
mod machine;
mod num;
mod number;
mod output;
mod rules;
mod source;
mod text;
mod varint;
mod widths;

pub mod view;

pub use args::{Args, Limits};
pub use codec::Codec;
pub use error::{Error, ErrorKind, Result};
pub use extension::{Answer, Argument, Extension};
pub use text::Text;

// What follows is for generated code and the interpreter only, and changes with them.
#[doc(hidden)]
pub use {
    at::{At, fields},
    binrw,
    budget::Budget,
    checksum::*,
    codec::{decode, decode_prefix, display, read_stream, write_stream},
    copies::{Copied, compared, copied, scanned},
    error::{Segment, Shown},
    input::Input,
    machine::about_to_fill,
    num::{Convert, Int, Num, convert, num},
    number::{Number, Same, be, get, le, put, put_be, put_le, same},
    output::Output,
    rules::*,
};

#[cfg(feature = "serde")]
#[doc(hidden)]
pub use serde;
