//! Packing a new table's files into a MultiFile.

use super::output::Folder;
use crate::ctds::error::InFile;
use crate::ctds::{Result, paths, spec};
use std::fs::{self, File};
use std::io::{self, Seek, SeekFrom, Write};

const LEAST_BLOCK_SIZE: u64 = 32 << 10;

/// Moves all the files so far into `table.mf`. Each gets consecutive blocks, and the header the first.
pub fn pack(folder: &Folder) -> Result<()> {
    let path = folder.target.join(paths::MULTI_FILE);
    let sized = |name: String| Ok((fs::metadata(folder.scratch.join(&name)).in_file(&path)?.len(), name));
    let members = folder.names()?.into_iter().map(sized).collect::<Result<Vec<_>>>()?;
    let mut block_size = LEAST_BLOCK_SIZE;
    let (header, bytes) = loop {
        let header = header(&members, block_size);
        let bytes = header.to_bytes().in_file(&path)?;
        if bytes.len() as u64 <= block_size {
            break (header, bytes);
        }
        block_size *= 2;
    };
    let write = || -> io::Result<()> {
        let mut container = File::create_new(folder.scratch.join(paths::MULTI_FILE))?;
        container.write_all(&bytes)?;
        for ((_, name), runs) in members.iter().zip(&header.member_blocks) {
            if let Some(run) = runs.first() {
                container.seek(SeekFrom::Start(run.first as u64 * block_size))?;
                io::copy(&mut File::open(folder.scratch.join(name))?, &mut container)?;
            }
            fs::remove_file(folder.scratch.join(name))?;
        }
        container.set_len(header.block_count * block_size)
    };
    write().in_file(&path)
}

fn header(members: &[(u64, String)], block_size: u64) -> spec::HeaderV2 {
    let mut header = spec::HeaderV2::default().with_write_count(1_u64).with_block_size(block_size);
    (header.block_count, header.continuations, header.continuations_used) = (1, vec![Vec::new(); 2], vec![0; 2]);
    for (size, name) in members {
        let (blocks, mut run) = (size.div_ceil(block_size), spec::BlockRun::default());
        (run.first, run.more) = (header.block_count as i64, (blocks > 1).then(|| blocks as i64 - 1));
        header.members.push(spec::MemberV2::default().with_name(name).with_size(*size));
        header.member_blocks.push(if blocks > 0 { vec![run] } else { Vec::new() });
        header.block_count += blocks;
    }
    header
}
