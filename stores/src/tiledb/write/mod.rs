//! Writing to an array, and the files of one fragment.

mod change;
#[cfg(test)]
mod crash_tests;
mod metadata;
mod plan;
mod summary;
mod ties;

pub(super) use change::{add, create};
pub(super) use metadata::generic_encoding;

use super::column::{Column, PADDING};
use super::error::{Checked, Error, InFile, Result, ensure};
use super::fragment::{Field, FieldLayout, tiles_at_once};
use super::values::Values;
use super::{MAX_TILE_SIZE, WRITTEN_VERSION};
use crate::Location;
use binspec_formats::tiledb::{Datatype, FilePart, METADATA_FILE, Tile};
use plan::Plan;
use rayon::prelude::*;
use std::io::Write;
use summary::Summary;

/// A generic tile of the named type around `content`, encoded as TileDB does.
macro_rules! generic_tile {
    ($tile:ty, $content:expr) => {
        <$tile>::default()
            .with_written_by($crate::tiledb::WRITTEN_VERSION)
            .with_encoding($crate::tiledb::write::generic_encoding())
            .with_content($content)
    };
}
pub(super) use generic_tile;

const PARTS: [FilePart; 3] = [FilePart::Fixed, FilePart::Var, FilePart::Validity];

/// What the metadata must tell of one field's files, each in the order of [`PARTS`].
#[derive(Default)]
struct WrittenField {
    file_sizes: [u64; 3],
    tiles: Vec<WrittenTile>,
}

#[derive(Default)]
struct WrittenTile {
    offsets: [u64; 3],
    var_size: u64,
    summary: Summary,
}

impl Plan<'_> {
    /// Writes the data files and the metadata to `folder`.
    fn write(&self, folder: &Location, schema_name: &str) -> Result<()> {
        let mut files = Vec::new();
        // Nothing uncommitted is read, so what cannot be removed does no harm.
        self.write_files(folder, schema_name, &mut files)
            .inspect_err(|_| files.iter().chain([folder]).for_each(|file| drop(file.delete())))
    }

    fn write_files(&self, folder: &Location, schema_name: &str, files: &mut Vec<Location>) -> Result<()> {
        let mut write = |field, column| self.write_field(folder, field, column, files);
        let attributes =
            self.attributes.iter().enumerate().map(|(index, column)| write(Field::Attribute(index), column));
        let attributes = attributes.collect::<Result<Vec<_>>>()?;
        let stored_dimensions = self.dimensions.iter().enumerate().filter(|_| !self.schema.is_dense());
        let dimensions = stored_dimensions.map(|(index, column)| write(Field::Dimension(index), column));
        let dimensions = dimensions.collect::<Result<Vec<_>>>()?;
        let file = folder.join(METADATA_FILE);
        file.put(&metadata::encode(self, schema_name, &attributes, &dimensions).in_file(&file)?).in_file(&file)
    }

    fn write_field(
        &self,
        folder: &Location,
        field: Field,
        column: &Column,
        files: &mut Vec<Location>,
    ) -> Result<WrittenField> {
        let layout = FieldLayout::new(self.schema, WRITTEN_VERSION, false, field);
        let mut uploads = Vec::new();
        for (index, part) in PARTS.into_iter().enumerate().filter(|&(_, part)| layout.has(part)) {
            let file = layout.file(folder, part)?;
            uploads.push((index, file.create().in_file(&file)?, file.clone()));
            files.push(file);
        }
        let mut written = WrittenField::default();
        for start in (0..self.tile_count).step_by(tiles_at_once()) {
            let tiles = (start..self.tile_count.min(start + tiles_at_once())).into_par_iter();
            for encoded in tiles.map(|tile| encode_tile(&layout, column, &self.cells_of(tile))).collect::<Vec<_>>() {
                let (parts, tile) =
                    encoded.map_err(|fault| Error::request(format_args!("{:?}: {fault}", layout.name)))?;
                written.tiles.push(WrittenTile { offsets: written.file_sizes, ..tile });
                for (index, upload, file) in &mut uploads {
                    upload.write_all(&parts[*index]).in_file(file)?;
                    written.file_sizes[*index] += parts[*index].len() as u64;
                }
            }
        }
        uploads.into_iter().try_for_each(|(_, upload, file)| upload.commit().in_file(&file))?;
        Ok(written)
    }
}

/// The stored bytes of these cells for each of [`PARTS`].
fn encode_tile(layout: &FieldLayout<'_>, column: &Column, cells: &[usize]) -> Checked<([Vec<u8>; 3], WrittenTile)> {
    let (cell_type, datatype) = (layout.cell_type, layout.cell_type.datatype);
    let tile = column.take(cell_type, cells);
    let real: Vec<usize> = cells.iter().copied().filter(|&cell| cell != PADDING).collect();
    let unpadded = (real.len() < cells.len()).then(|| column.take(cell_type, &real));
    let summary = Summary::of(unpadded.as_ref().unwrap_or(&tile), cell_type);
    let stored = |tile: Tile| tile.to_bytes().map_err(|error| error.to_string());
    let filtered = |part, content: &[u8], starts| stored(layout.filters(part)?.encode(content, starts)?);

    let validity = tile.validity().map_or(Ok(Vec::new()), |validity| filtered(FilePart::Validity, validity, None))?;
    let starts = tile.starts(datatype);
    let content = tile.into_values().encode(datatype)?;
    let size = content.len() as u64;
    ensure(size <= MAX_TILE_SIZE, || format!("a tile has {size} bytes, above the limit of {MAX_TILE_SIZE}"))?;
    let (fixed, var) = match &starts {
        None => (filtered(FilePart::Fixed, &content, None)?, Vec::new()),
        Some(starts) if layout.filters(FilePart::Var)?.encodes_strings() => {
            (stored(Tile::default())?, stored(layout.filters(FilePart::Var)?.encode_strings(&content, starts)?)?)
        }
        Some(starts) => {
            let offsets = Values::from(starts.clone()).encode(Datatype::Uint64)?;
            (filtered(FilePart::Fixed, &offsets, None)?, filtered(FilePart::Var, &content, Some(starts))?)
        }
    };
    let var_size = if starts.is_some() { size } else { 0 };
    Ok(([fixed, var, validity], WrittenTile { offsets: [0; 3], var_size, summary }))
}
