//! Reading a MultiFile.

use super::{Content, DataFile};
use crate::ctds::data::stored::text;
use crate::ctds::error::InFile;
use crate::ctds::{Result, spec};
use crate::storage::address::local_path;
use binspec_runtime::Text;
use std::collections::HashSet;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::{fmt, io};

/// How deeply MultiFiles may be nested.
const MAX_DEPTH: usize = 32;
/// Enough for either `MultiFileLead`.
const LEAD_SIZE: u64 = 64;

/// Casacore's container of many files, such as a table's `table.mf`.
pub struct MultiFile {
    blocks: Arc<Blocks>,
    entries: Vec<Entry>,
    depth: usize,
}

struct Entry {
    name: String,
    size: u64,
    runs: Arc<[Run]>,
}

/// Consecutive blocks of a member.
struct Run {
    /// The member's offset just after them.
    end: u64,
    size: u64,
    first_block: u64,
}

struct Blocks {
    file: DataFile,
    size: u64,
    /// By block number: the CRC, and whether it has been verified.
    crcs: Option<Vec<(u32, AtomicBool)>>,
}

impl MultiFile {
    /// Reads the header. Where blocks have CRCs, each is verified when it is first read.
    pub fn open(path: impl AsRef<Path>) -> Result<MultiFile> {
        let path = path.as_ref();
        MultiFile::read(DataFile::open(&local_path(path).in_file(path)?)?, 0)
    }

    fn read(file: DataFile, depth: usize) -> Result<MultiFile> {
        let header = spec::MultiFileHeader::from_bytes(&gather_header(&file)?).in_file(&file.path)?;
        let (size, crcs, entries): (_, _, Result<Vec<_>>) = match header {
            spec::MultiFileHeader::V1(header) => {
                let entries = header.index.members.iter().map(|member| {
                    let runs = member.blocks.iter().map(|&block| (block, 1));
                    Entry::new(&file, header.block_size, &member.name, member.size, runs)
                });
                (header.block_size, None, entries.collect())
            }
            spec::MultiFileHeader::V2(header) => {
                let entries = header.members.iter().zip(&header.member_blocks).map(|(member, runs)| {
                    let runs = runs.iter().map(|run| (run.first as u64, run.more.unwrap_or(0) as u64 + 1));
                    Entry::new(&file, header.block_size, &member.name, member.size, runs)
                });
                let crcs = header.crcs.iter().map(|&crc| (crc, AtomicBool::new(false)));
                (header.block_size, header.has_crcs.then(|| crcs.collect()), entries.collect())
            }
            _ => return Err(file.invalid("the version is unknown")),
        };
        let entries = entries?.into_iter().filter(|entry| !entry.name.is_empty()).collect();
        Ok(MultiFile { blocks: Arc::new(Blocks { file, size, crcs }), entries, depth })
    }

    /// The size of a block in bytes.
    pub fn block_size(&self) -> u64 {
        self.blocks.size
    }

    /// The name and size of each member, in the header's order.
    pub fn members(&self) -> impl Iterator<Item = (&str, u64)> {
        self.entries.iter().map(|entry| (entry.name.as_str(), entry.size))
    }

    /// Opens a member.
    pub fn member(&self, name: &str) -> Result<Member> {
        let container = &self.blocks.file;
        let entry = self.entries.iter().find(|entry| entry.name == name);
        let entry = entry.ok_or_else(|| container.invalid(format_args!("there is no member {name:?}")))?;
        let content = Arc::new(Scattered { blocks: self.blocks.clone(), runs: entry.runs.clone() });
        let mut path = container.path.as_os_str().to_owned();
        path.push(format!("/{}", name.escape_debug()));
        Ok(Member { file: DataFile { path: Path::new(&path).into(), size: entry.size, content }, position: 0 })
    }

    /// Opens a member that is itself a MultiFile.
    pub fn nested(&self, name: &str) -> Result<MultiFile> {
        let file = self.member(name)?.file;
        if self.depth == MAX_DEPTH {
            return Err(file.invalid(format_args!("MultiFiles nest deeper than the limit of {MAX_DEPTH}")));
        }
        MultiFile::read(file, self.depth + 1)
    }
}

impl fmt::Debug for MultiFile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("MultiFile").field("path", &self.blocks.file.path).finish_non_exhaustive()
    }
}

/// Joins the pieces of the header.
fn gather_header(file: &DataFile) -> Result<Vec<u8>> {
    let lead = file.read("MultiFileLead", 0, file.size.min(LEAD_SIZE))?;
    match spec::MultiFileLead::decode_prefix(&lead, Default::default()).in_file(&file.path)?.0 {
        spec::MultiFileLead::V1(lead) => {
            let mut header = file.read("HeaderV1", 0, lead.header_size.min(lead.block_size))?;
            if lead.header_size > lead.block_size {
                let mut path = file.path.as_os_str().to_owned();
                path.push("_hdrext");
                header.extend(DataFile::open(path.as_ref())?.read(
                    "HeaderV1",
                    0,
                    lead.header_size - lead.block_size,
                )?);
            }
            Ok(header)
        }
        spec::MultiFileLead::V2(lead) => {
            let mut header = file.read("HeaderV2", 0, lead.header_size.min(lead.block_size))?;
            let (mut next, mut seen) = (lead.first_continuation, HashSet::new());
            while (header.len() as u64) < lead.header_size {
                let block = next.ok_or_else(|| file.invalid("the header's chain of blocks ends too soon"))?;
                let offset = block.saturating_mul(lead.block_size);
                if !seen.insert(block) {
                    return Err(file.invalid(format_args!("HeaderContinuation at offset {offset}: the chain loops")));
                }
                let bytes = file.read("HeaderContinuation", offset, lead.block_size)?;
                let piece = spec::HeaderContinuation::from_bytes(&bytes).in_file(&file.path)?;
                header.extend(piece.data);
                next = piece.next;
            }
            header.truncate(lead.header_size as usize);
            Ok(header)
        }
        _ => Err(file.invalid("the version is unknown")),
    }
}

impl Entry {
    /// `blocks` are runs of a first block and a count.
    fn new(
        file: &DataFile,
        block_size: u64,
        name: &Text,
        size: u64,
        blocks: impl Iterator<Item = (u64, u64)>,
    ) -> Result<Entry> {
        let (name, mut runs, mut end) = (String::from(text(name)), Vec::new(), 0_u64);
        for (first_block, count) in blocks {
            let size = count.saturating_mul(block_size).min(u64::MAX - end);
            end += size;
            runs.push(Run { end, size, first_block });
        }
        let room = end.min(file.size);
        if size > room && !name.is_empty() {
            return Err(file.invalid(format_args!("member {name:?} has {size} bytes, but there is room for {room}")));
        }
        Ok(Entry { name, size, runs: runs.into() })
    }
}

impl Blocks {
    fn fill(&self, offset: u64, buffer: &mut [u8]) -> Result<()> {
        self.file.expect("a member's blocks", offset, buffer.len() as u64)?;
        if let Some(crcs) = &self.crcs {
            for block in offset / self.size..(offset + buffer.len() as u64).div_ceil(self.size) {
                let start = block * self.size;
                let fault = |what: String| self.file.invalid(format_args!("block {block} at offset {start}: {what}"));
                let (expected, verified) = crcs.get(block as usize).ok_or_else(|| fault("it has no CRC".into()))?;
                if !verified.load(Ordering::Relaxed) {
                    let found =
                        spec::block_crc(&self.file.read("a block", start, self.size)?).in_file(&self.file.path)?;
                    if found != *expected {
                        return Err(fault(format!("expected CRC {expected:#010x}, found {found:#010x}")));
                    }
                    verified.store(true, Ordering::Relaxed);
                }
            }
        }
        self.file.content.fill(offset, buffer)
    }
}

/// The content of a member.
struct Scattered {
    blocks: Arc<Blocks>,
    runs: Arc<[Run]>,
}

impl Content for Scattered {
    fn fill(&self, mut offset: u64, mut buffer: &mut [u8]) -> Result<()> {
        while !buffer.is_empty() {
            let run = &self.runs[self.runs.partition_point(|run| run.end <= offset)];
            let (piece, rest) = buffer.split_at_mut((run.end - offset).min(buffer.len() as u64) as usize);
            let start = run.first_block.saturating_mul(self.blocks.size).saturating_add(offset - (run.end - run.size));
            self.blocks.fill(start, piece)?;
            (offset, buffer) = (offset + piece.len() as u64, rest);
        }
        Ok(())
    }
}

/// The bytes of a member of a [`MultiFile`].
pub struct Member {
    pub(super) file: DataFile,
    position: u64,
}

impl io::Read for Member {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = (self.file.size - self.position).min(buffer.len() as u64) as usize;
        self.file.content.fill(self.position, &mut buffer[..length]).map_err(io::Error::other)?;
        self.position += length as u64;
        Ok(length)
    }
}

impl fmt::Debug for Member {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Member").field("path", &self.file.path).field("position", &self.position).finish()
    }
}
