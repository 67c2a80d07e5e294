//! Runs [binspec](https://docs.rs/binspec-codegen) specs without generating code: decoding, encoding, explaining which
//! bytes are which field, and making valid values. It agrees with generated code on values, bytes and errors.
//!
//! ```
//! use binspec_interpreter::{Arguments, Interpreter};
//!
//! let spec = "format demo; endian little; struct Greeting { count: u8, text: str[count] }";
//! let interpreter = Interpreter::new(binspec_codegen::check_texts(&[("demo.bspec", spec)])?, []);
//! let greeting = interpreter.find("Greeting")?;
//!
//! let value = greeting.decode(b"\x02hi", &Arguments::default())?;
//! assert_eq!(serde_json::to_string(&greeting.json(&value))?, r#"{"text":"hi"}"#);
//!
//! let value = greeting.parse_json(r#"{"text": "hello"}"#)?;
//! assert_eq!(greeting.encode(&value, &Arguments::default())?, b"\x05hello");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![warn(missing_docs, missing_debug_implementations)]
// A new construct must not fall into a `_` arm unnoticed.
#![deny(clippy::wildcard_enum_match_arm)]
#![forbid(unsafe_code)]

mod arguments;
mod embedded;
mod env;
mod eval;
pub mod fuzz;
mod generate;
mod interpreter;
mod json;
mod loaded;
mod nested;
mod patterns;
mod run;
mod show;
mod stack;
#[doc(hidden)]
pub mod testing;
mod trace;
mod types;
mod value;
mod walk;

pub use arguments::{Arguments, Sample};
pub use embedded::{Described, Embedded, WithArgs};
pub use interpreter::Interpreter;
pub use trace::{Label, Part, Region, Trace};
pub use types::Type;
pub use value::Value;
#[doc(hidden)]
pub use {arbitrary, embedded::Erased, value::Variant};
