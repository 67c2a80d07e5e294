//! Algorithms that a spec names and Rust supplies.

use crate::{Error, ErrorKind, Int, Num, Result, Text};

/// The Rust side of an `extern fn` or an `extern transform`. Generated code and the interpreter both call it.
///
/// A function implements [`call`](Self::call); a transform, the other two. An error is a sentence, to which the codec
/// adds the field and offset. No input may make one panic.
pub trait Extension: Sync {
    /// Computes a function.
    fn call(&self, arguments: &[Argument<'_>]) -> Result<Answer, String> {
        let _ = arguments;
        Err("it is not a function".into())
    }

    /// Undoes a transform. It should stop early once it has more than `limit` bytes; the codec refuses such a result.
    fn decode(&self, stored: &[u8], arguments: &[Argument<'_>], limit: usize) -> Result<Vec<u8>, String> {
        let _ = (stored, arguments, limit);
        Err("it is not a transform".into())
    }

    /// Applies a transform.
    fn encode(&self, content: &[u8], arguments: &[Argument<'_>]) -> Result<Vec<u8>, String> {
        let _ = (content, arguments);
        Err("it is not a transform".into())
    }
}

/// What an [`Extension`] is given, in the order of its declaration.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Argument<'a> {
    /// An integer, a boolean as 0 or 1, or an enum's number.
    Int(i128),
    /// Bytes, or the UTF-8 of text.
    Bytes(&'a [u8]),
}

impl<'a> Argument<'a> {
    /// Argument `index`, as an integer.
    pub fn int<T: TryFrom<i128>>(arguments: &[Argument<'_>], index: usize) -> Result<T, String> {
        match arguments.get(index) {
            Some(&Argument::Int(value)) => T::try_from(value).map_err(|_| format!("{value} is out of range")),
            _ => Err(format!("argument {index} is not an integer")),
        }
    }

    /// Argument `index`, as bytes.
    pub fn bytes(arguments: &[Argument<'a>], index: usize) -> Result<&'a [u8], String> {
        match arguments.get(index) {
            Some(Argument::Bytes(bytes)) => Ok(bytes),
            _ => Err(format!("argument {index} is not bytes or text")),
        }
    }
}

/// What an `extern fn` returns.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Answer {
    /// An integer.
    Int(i128),
    /// Bytes, or the UTF-8 of text.
    Bytes(Vec<u8>),
}

#[doc(hidden)]
impl Answer {
    pub fn of(name: &str, function: &dyn Extension, arguments: &[Argument<'_>]) -> Result<Answer> {
        function.call(arguments).map_err(|fault| failed(name, &fault))
    }

    pub fn int<T: Int>(self) -> Result<T> {
        match self {
            Answer::Int(value) => Num(value).to(),
            Answer::Bytes(_) => Err(Error::mismatch("an integer from the function", "bytes")),
        }
    }

    pub fn bytes(self) -> Result<Vec<u8>> {
        match self {
            Answer::Bytes(bytes) => Ok(bytes),
            Answer::Int(_) => Err(Error::mismatch("bytes from the function", "an integer")),
        }
    }

    pub fn text(self) -> Result<Text> {
        crate::rules::utf8(&self.bytes()?)
    }
}

#[cold]
pub(crate) fn failed(name: &str, fault: &str) -> Error {
    Error::new(ErrorKind::Invalid, format_args!("{name}: {fault}"))
}
