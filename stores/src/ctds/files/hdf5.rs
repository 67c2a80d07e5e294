//! MultiHDF5: an HDF5 file with a dataset of blocks for each member.

use super::{Content, DataFile};
use crate::ctds::{Error, Result};
use hdf5_reader::{Dataset, Hdf5File, SliceInfo, SliceInfoElem};
use std::path::Path;
use std::sync::Arc;

pub struct MultiHdf5 {
    path: Arc<Path>,
    file: Hdf5File,
    members: Vec<(String, i64)>,
}

impl MultiHdf5 {
    pub fn open(path: &Path) -> Result<MultiHdf5> {
        let path = DataFile::open(path)?.path;
        let open = || -> hdf5_reader::error::Result<MultiHdf5> {
            let file = Hdf5File::open(&path)?;
            let header = file.group("__MultiHDF5_Header__")?;
            let (names, sizes) = (header.attribute("names")?.read_strings()?, header.attribute("sizes")?.read_1d()?);
            Ok(MultiHdf5 { path: path.clone(), file, members: names.into_iter().zip(sizes).collect() })
        };
        open().map_err(|error| Error::invalid(&path, error))
    }

    pub fn file(&self, name: &str) -> Result<DataFile> {
        let found = self.members.iter().find(|member| member.0 == name);
        let &(_, size) =
            found.ok_or_else(|| Error::invalid(&self.path, format_args!("there is no member {name:?}")))?;
        let path = Arc::<Path>::from(self.path.join(name));
        let blocks = self.file.dataset(&format!("{name}/FileData")).map_err(|error| Error::invalid(&path, error))?;
        match (blocks.shape(), u64::try_from(size)) {
            (&[count, block_size], Ok(size)) if size <= count.saturating_mul(block_size) => {
                Ok(DataFile { path: path.clone(), size, content: Arc::new(Blocks { path, blocks, block_size }) })
            }
            (shape, _) => {
                Err(Error::invalid(&path, format_args!("blocks of shape {shape:?} cannot hold {size} bytes")))
            }
        }
    }
}

struct Blocks {
    path: Arc<Path>,
    blocks: Dataset,
    block_size: u64,
}

impl Content for Blocks {
    fn fill(&self, mut offset: u64, mut buffer: &mut [u8]) -> Result<()> {
        while !buffer.is_empty() {
            let (block, start) = (offset / self.block_size, offset % self.block_size);
            let length = (self.block_size - start).min(buffer.len() as u64);
            let within = SliceInfoElem::Slice { start, end: start + length, step: 1 };
            let selection = SliceInfo { selections: vec![SliceInfoElem::Index(block), within] };
            let failed =
                |fault: &dyn std::fmt::Display| Error::invalid(&self.path, format_args!("block {block}: {fault}"));
            let bytes = self.blocks.read_slice::<u8>(&selection).map_err(|error| failed(&error))?;
            let bytes =
                bytes.as_slice().filter(|bytes| bytes.len() as u64 == length).ok_or_else(|| failed(&"cut short"))?;
            let (filled, rest) = buffer.split_at_mut(bytes.len());
            filled.copy_from_slice(bytes);
            (offset, buffer) = (offset + length, rest);
        }
        Ok(())
    }
}
