//! Bytes that can be read at any offset.

use std::io;
use std::sync::Arc;

/// Bytes that can be read at any offset: a file, a buffer, an object in a store.
pub trait ReadAt: Send + Sync {
    /// The length in bytes.
    fn size(&self) -> io::Result<u64>;

    /// Fills `buffer` with the bytes from `offset`.
    fn read_exact_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()>;

    /// All the bytes, if they are in memory, which saves copying them.
    fn as_slice(&self) -> Option<&[u8]> {
        None
    }
}

fn copy_out(bytes: &[u8], offset: u64, buffer: &mut [u8]) -> io::Result<()> {
    let mut rest = usize::try_from(offset).ok().and_then(|offset| bytes.get(offset..)).unwrap_or_default();
    io::Read::read_exact(&mut rest, buffer)
}

macro_rules! in_memory {
    ($($buffer:ty),*) => {$(
        impl ReadAt for $buffer {
            fn size(&self) -> io::Result<u64> {
                Ok(self.len() as u64)
            }

            fn read_exact_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
                copy_out(self, offset, buffer)
            }

            fn as_slice(&self) -> Option<&[u8]> {
                Some(self)
            }
        }
    )*};
}
in_memory!(Vec<u8>, &[u8]);

impl ReadAt for std::fs::File {
    fn size(&self) -> io::Result<u64> {
        Ok(self.metadata()?.len())
    }

    #[cfg(unix)]
    fn read_exact_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        std::os::unix::fs::FileExt::read_exact_at(self, buffer, offset)
    }

    #[cfg(not(unix))]
    fn read_exact_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        // The position is shared, so a seek and its read must not be split.
        static TURN: std::sync::Mutex<()> = std::sync::Mutex::new(());
        let (_turn, mut file) = (TURN.lock(), self);
        io::Seek::seek(&mut file, io::SeekFrom::Start(offset))?;
        io::Read::read_exact(&mut file, buffer)
    }
}

#[derive(Clone)]
pub(crate) enum Source<'a> {
    /// `origin` is the offset of the first byte.
    Slice {
        bytes: &'a [u8],
        origin: u64,
    },
    Copy {
        bytes: Arc<[u8]>,
        origin: u64,
    },
    Remote(&'a dyn ReadAt),
}

impl Source<'_> {
    pub fn read_exact_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        match self {
            Source::Slice { bytes, origin } => copy_out(bytes, offset - origin, buffer),
            Source::Copy { bytes, origin } => copy_out(bytes, offset - origin, buffer),
            Source::Remote(source) => source.read_exact_at(offset, buffer),
        }
    }
}
