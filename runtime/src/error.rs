//! Errors that say where.

use std::fmt::{self, Display, Write as _};

/// The result of reading or writing.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a value could not be read or written, and at which field and byte.
///
/// Through binrw it arrives as `binrw::Error::Custom`; `custom_err::<binspec_runtime::Error>()` gives it back.
pub struct Error(Box<Details>);

struct Details {
    kind: ErrorKind,
    message: String,
    /// Innermost first, as they are added while unwinding.
    path: Vec<Segment>,
    offset: Option<u64>,
    /// Offsets in decoded regions, innermost first.
    decoded_offsets: Vec<u64>,
    /// The offset is of a pointer's target, so transforms between here and the frame do not contain it.
    in_frame: bool,
    cause: Option<std::io::Error>,
    limit: Option<&'static str>,
}

/// The broad cause of an [`Error`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The input or a region of it ends too soon.
    Truncated,
    /// The bytes or the value break the spec.
    Invalid,
    /// The version is unknown or missing, or lacks what the value has.
    Version,
    /// One of the [`Limits`](crate::Limits) was reached.
    Limit,
    /// The reader or writer failed.
    Io,
}

/// One step of a field path.
#[derive(Debug, Clone)]
pub enum Segment {
    /// A type, field or variant. An empty name is left out.
    Name(std::borrow::Cow<'static, str>),
    /// An element of a list.
    Index(u64),
}

impl Segment {
    fn append_to(&self, path: &mut String) {
        let _ = match self {
            Segment::Name(name) if path.is_empty() => write!(path, "{name}"),
            Segment::Name(name) => write!(path, ".{name}"),
            Segment::Index(index) => write!(path, "[{index}]"),
        };
    }
}

impl Error {
    #[cold]
    #[doc(hidden)]
    pub fn new(kind: ErrorKind, message: impl Display) -> Error {
        let (message, path, decoded_offsets) = (message.to_string(), Vec::new(), Vec::new());
        let (offset, cause, limit) = (None, None, None);
        Error(Box::new(Details { kind, message, path, offset, decoded_offsets, in_frame: false, cause, limit }))
    }

    /// `name` is that of a field of `Limits`.
    #[cold]
    #[doc(hidden)]
    pub fn over_limit(name: &'static str, message: impl Display) -> Error {
        let mut error = Error::new(ErrorKind::Limit, message);
        error.0.limit = Some(name);
        error
    }

    /// The field of `Limits` that was reached.
    #[doc(hidden)]
    pub fn limit(&self) -> Option<&'static str> {
        self.0.limit
    }

    #[cold]
    #[doc(hidden)]
    pub fn mismatch(expected: impl Display, found: impl Display) -> Error {
        Error::new(ErrorKind::Invalid, format_args!("expected {expected}, found {found}"))
    }

    #[cold]
    pub(crate) fn truncated(wanted: u64, left: u64) -> Error {
        Error::new(ErrorKind::Truncated, format_args!("expected {}, found only {left}", ByteCount(wanted)))
    }

    /// The broad cause.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// What was expected and found, without the place.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The field, such as `Log.samples[2].time`. It is whole, while `Display` leaves out the middle of a long one.
    pub fn path(&self) -> String {
        let mut path = String::new();
        self.segments().for_each(|segment| segment.append_to(&mut path));
        path
    }

    /// Outermost first.
    fn segments(&self) -> impl Iterator<Item = &Segment> {
        self.0.path.iter().rev().filter(|segment| !matches!(segment, Segment::Name(name) if name.is_empty()))
    }

    /// Where the field starts in the input or, if it is in a transformed region, where that starts. Errors in writing
    /// have none.
    pub fn offset(&self) -> Option<u64> {
        self.0.offset
    }

    /// The offset within each decoded region around the field, outermost first.
    pub fn decoded_offsets(&self) -> impl Iterator<Item = u64> + '_ {
        self.0.decoded_offsets.iter().rev().copied()
    }

    /// The reader's or writer's own error, if the kind is [`ErrorKind::Io`].
    pub fn io_error(&self) -> Option<&std::io::Error> {
        self.0.cause.as_ref()
    }

    /// Moves the offset on, for bytes that were taken from `origin` in a larger file.
    #[must_use]
    pub fn shifted(mut self, origin: u64) -> Error {
        self.0.offset = self.0.offset.map(|offset| offset.saturating_add(origin));
        self
    }

    #[cold]
    #[doc(hidden)]
    pub fn within(mut self, segment: Segment) -> Error {
        self.0.path.push(segment);
        self
    }

    #[cold]
    #[doc(hidden)]
    pub fn named(self, name: &'static str) -> Error {
        self.within(Segment::Name(name.into()))
    }

    /// The innermost offset wins.
    #[cold]
    #[doc(hidden)]
    pub fn at(mut self, offset: u64) -> Error {
        self.0.offset.get_or_insert(offset);
        self
    }

    #[cold]
    pub(crate) fn decoded_from(mut self, start: u64) -> Error {
        if !self.0.in_frame {
            let inner = self.0.offset.replace(start);
            self.0.decoded_offsets.push(inner.unwrap_or(0));
        }
        self
    }

    #[cold]
    pub(crate) fn in_frame(mut self, in_frame: bool) -> Error {
        self.0.in_frame = in_frame;
        self
    }
}

impl From<std::io::Error> for Error {
    #[cold]
    fn from(cause: std::io::Error) -> Error {
        let mut error = Error::new(ErrorKind::Io, &cause);
        error.0.cause = Some(cause);
        error
    }
}

impl From<Error> for binrw::Error {
    fn from(error: Error) -> binrw::Error {
        binrw::Error::Custom { pos: error.offset().unwrap_or(0), err: Box::new(error) }
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (mut place, segments) = (String::new(), Vec::from_iter(self.segments()));
        let (first, left_out, last) = abridged(&segments, 32, 5);
        first.iter().for_each(|segment| segment.append_to(&mut place));
        if left_out > 0 {
            write!(place, ".({left_out} more)")?;
        }
        last.iter().for_each(|segment| segment.append_to(&mut place));
        if let Some(offset) = self.offset() {
            write!(place, " at offset {offset}")?;
        }
        let offsets = Vec::from_iter(self.decoded_offsets());
        let (first, left_out, last) = abridged(&offsets, 8, 2);
        first.iter().try_for_each(|offset| write!(place, ", decoded offset {offset}"))?;
        if left_out > 0 {
            write!(place, ", ({left_out} more)")?;
        }
        last.iter().try_for_each(|offset| write!(place, ", decoded offset {offset}"))?;
        match place.trim_start() {
            "" => f.write_str(self.message()),
            place => write!(f, "{place}: {}", self.message()),
        }
    }
}

/// The first items, how many are left out, and the last: of more than `most`, only `kept` at each end.
fn abridged<T>(items: &[T], most: usize, kept: usize) -> (&[T], usize, &[T]) {
    if items.len() <= most {
        return (items, 0, &[]);
    }
    (&items[..kept], items.len() - 2 * kept, &items[items.len() - kept..])
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Display::fmt(self, f)
    }
}

impl std::error::Error for Error {}

#[cold]
pub(crate) fn empty_element() -> Error {
    Error::mismatch("an element of at least one byte", "an empty one")
}

pub(crate) struct ByteCount(pub u64);

impl Display for ByteCount {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} byte{}", self.0, if self.0 == 1 { "" } else { "s" })
    }
}

/// Bytes from a file in a message: quoted, escaped and cut short.
pub struct Shown<'a>(pub &'a [u8]);

impl Display for Shown<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const LONGEST: usize = 64;
        let more = if self.0.len() > LONGEST { "..." } else { "" };
        write!(f, "\"{}\"{more}", self.0[..self.0.len().min(LONGEST)].escape_ascii())
    }
}
