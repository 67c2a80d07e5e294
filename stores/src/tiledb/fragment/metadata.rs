//! A fragment's metadata file, a section at a time.

use super::Fragment;
use crate::Location;
use crate::storage::{Object, if_present};
use crate::tiledb::directory::{FragmentEntry, schema_file};
use crate::tiledb::error::{Checked, Error, InFile, Result, ensure};
use crate::tiledb::grid::{Block, Grid};
use crate::tiledb::schema::Schema;
use crate::tiledb::values::{Bounds, box_from};
use binspec_formats::tiledb::{
    self as format, FilePart, FooterView, FragmentMetadata, FragmentMetadataParams, FragmentName, FragmentSchemaName,
    LEGACY_SCHEMA_FILE, LegacyMetadata, LegacyMetadataFile, LegacyMetadataFileParams, METADATA_FILE,
    ProcessedCondition, TimestampedName, UNNAMED_VERSIONS,
};
use binspec_runtime::Args;
use binspec_runtime::view::{Items, Pointer, ReadAt};
use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

/// From this version a footer names its schema.
const NAMED_SCHEMA_VERSION: u64 = 10;
/// From this version the file has a footer.
const FOOTER_VERSION: u32 = 3;
/// A smaller file costs less in one read than in pieces.
const WHOLE_FILE_SIZE: u64 = 64 << 10;

/// The schemas that fragments name, each read once.
pub(in crate::tiledb) struct Schemas<'a> {
    array: &'a Location,
    current: Arc<Schema>,
    known: Mutex<HashMap<String, Arc<Schema>>>,
}

impl<'a> Schemas<'a> {
    pub fn new(array: &'a Location, name: &str, schema: &Schema) -> Schemas<'a> {
        let current = Arc::new(schema.clone());
        Schemas { array, known: Mutex::new(HashMap::from([(name.to_owned(), current.clone())])), current }
    }

    fn get(&self, name: &str) -> Result<Arc<Schema>> {
        let mut known = self.known.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(schema) = known.get(name) {
            return Ok(schema.clone());
        }
        let file = schema_file(self.array, name);
        let schema = Arc::new(Schema::load(&file)?.0);
        let alike =
            schema.dimension_types() == self.current.dimension_types() && schema.array_type == self.current.array_type;
        ensure(alike, || "its dimensions or its type differ from those of the array's schema".into()).in_file(&file)?;
        known.insert(name.to_owned(), schema.clone());
        Ok(schema)
    }
}

/// An open metadata file.
enum Source {
    Whole(Vec<u8>),
    Pieces(Box<dyn Object>),
}

impl Source {
    fn open(file: &Location) -> Result<Source> {
        let object = file.open().in_file(file)?;
        Ok(match object.size().in_file(file)? {
            size @ ..=WHOLE_FILE_SIZE => Source::Whole(object.read_range(0..size).in_file(file)?),
            _ => Source::Pieces(object),
        })
    }

    fn bytes(&self) -> &dyn ReadAt {
        match self {
            Source::Whole(bytes) => bytes,
            Source::Pieces(object) => &**object,
        }
    }

    fn with_index<T>(
        &self,
        file: &Location,
        schema: &Schema,
        version: u32,
        read: impl FnOnce(Index<'_, '_>) -> Result<T>,
    ) -> Result<T> {
        let (attributes, dimensions) = (schema.attributes.len() as u32, schema.dimension_types());
        if version >= FOOTER_VERSION {
            let args = Args::new(FragmentMetadataParams::new(attributes, &dimensions)).with_version(version.into());
            return read(Index::Footer(&FragmentMetadata::view(self.bytes(), args).in_file(file)?.footer));
        }
        let args = Args::new(LegacyMetadataFileParams::new(attributes, &dimensions));
        read(Index::Legacy(&LegacyMetadataFile::decode(&file.read().in_file(file)?, args).in_file(file)?.tile.content))
    }
}

#[derive(Clone, Copy)]
enum Index<'a, 'source> {
    Footer(&'a FooterView<'source>),
    Legacy(&'a LegacyMetadata),
}

impl Fragment {
    pub(in crate::tiledb) fn open(entry: FragmentEntry, schemas: &Schemas<'_>) -> Result<Fragment> {
        let file = entry.folder.join(METADATA_FILE);
        let source = Source::open(&file)?;
        let schema_name = match entry.version {
            Some(version @ NAMED_SCHEMA_VERSION..) => {
                let start = FragmentSchemaName::view(source.bytes(), Args::default().with_version(version));
                start.in_file(&file)?.schema_name.to_string()
            }
            _ => LEGACY_SCHEMA_FILE.to_owned(),
        };
        let is_name = schema_name == LEGACY_SCHEMA_FILE || schema_name.parse::<TimestampedName>().is_ok();
        ensure(is_name, || format!("{schema_name:?} is not the name of a schema")).in_file(&file)?;
        let schema = schemas.get(&schema_name)?;
        let read = |version| {
            source.with_index(&file, &schema, version, |index| {
                Fragment::from_index(&entry, &schema_name, &schema, &file, version, index)
            })
        };
        match (&entry.parsed, entry.version) {
            (FragmentName::Legacy(_), _) => read(schema.version.min(FOOTER_VERSION - 1)),
            (_, Some(version)) => read((version as u32).max(FOOTER_VERSION)),
            (_, None) => {
                let likely = UNNAMED_VERSIONS.iter().copied().min_by_key(|version| version.abs_diff(schema.version));
                let mut others = UNNAMED_VERSIONS.iter().filter(|&&version| Some(version) != likely);
                read(likely.unwrap_or(FOOTER_VERSION))
                    .or_else(|error| others.find_map(|&version| read(version).ok()).ok_or(error))
            }
        }
    }

    fn from_index(
        entry: &FragmentEntry,
        schema_name: &str,
        schema: &Arc<Schema>,
        file: &Location,
        version: u32,
        index: Index<'_, '_>,
    ) -> Result<Fragment> {
        let (version, is_dense, domain, tiles, last_cells, has_timestamps, has_delete_metadata) = match index {
            Index::Footer(footer) => (
                version,
                footer.dense,
                if footer.is_empty { &[][..] } else { &footer.non_empty_domain },
                footer.sparse_tile_count,
                footer.last_tile_cell_count,
                footer.has_timestamps,
                footer.has_delete_metadata,
            ),
            Index::Legacy(legacy) => {
                let coords = super::FieldLayout::new(schema, legacy.version, false, super::Field::Dimension(0));
                let coords = coords.file(&entry.folder, FilePart::Fixed)?;
                let is_dense = legacy.mbrs.is_empty() && if_present(coords.metadata()).in_file(&coords)?.is_none();
                let tiles = legacy.mbrs.len() as u64;
                (
                    legacy.version,
                    is_dense,
                    &legacy.non_empty_domain[..],
                    tiles,
                    legacy.last_tile_cell_count,
                    false,
                    false,
                )
            }
        };
        let mut fragment = Fragment {
            name: entry.name.clone(),
            folder: entry.folder.clone(),
            timestamps: (entry.start, entry.end),
            version,
            schema_name: schema_name.to_owned(),
            schema: schema.clone(),
            is_dense,
            non_empty_domain: box_from(domain).in_file(file)?,
            tile_count: 0,
            tile_cells: (schema.capacity, last_cells),
            has_timestamps,
            has_delete_metadata,
        };
        fragment.count_tiles(tiles).in_file(file)?;
        Ok(fragment)
    }

    fn count_tiles(&mut self, sparse_tiles: u64) -> Checked {
        if self.non_empty_domain.is_empty() {
            return Ok(());
        }
        let mut tiles = usize::try_from(sparse_tiles).ok();
        if self.schema.is_dense() {
            let (grid, cells) = (Grid::new(&self.schema)?, Block::from_bounds(&self.non_empty_domain)?);
            let inside = cells.intersect(&grid.domain).as_ref() == Some(&cells);
            ensure(inside, || "non_empty_domain reaches outside the array's domain".into())?;
            if self.is_dense {
                (tiles, self.tile_cells) = (grid.tiles_over(&cells).volume(), (grid.cells as u64, grid.cells as u64));
            }
        }
        ensure(self.schema.is_dense() || !self.is_dense, || "a sparse array cannot have a dense fragment".into())?;
        let (full, last) = self.tile_cells;
        ensure(last <= full, || format!("last_tile_cell_count: expected at most {full}, found {last}"))?;
        let tiles = tiles.filter(|&tiles| (tiles as u64).checked_mul(full).is_some());
        self.tile_count = tiles.ok_or("it has too many cells to count")?;
        Ok(())
    }

    pub(in crate::tiledb) fn with_metadata<T>(&self, read: impl FnOnce(&Metadata<'_, '_>) -> Result<T>) -> Result<T> {
        let file = &self.folder.join(METADATA_FILE);
        let source = Source::open(file)?;
        source.with_index(file, &self.schema, self.version, |index| read(&Metadata { fragment: self, file, index }))
    }
}

/// The sections of one fragment's metadata.
pub(in crate::tiledb) struct Metadata<'a, 'source> {
    fragment: &'a Fragment,
    pub file: &'a Location,
    index: Index<'a, 'source>,
}

impl<'source> Metadata<'_, 'source> {
    pub fn footer(&self) -> Option<&FooterView<'source>> {
        if let Index::Footer(footer) = self.index { Some(footer) } else { None }
    }

    pub fn mbrs(&self) -> Result<Vec<Vec<Bounds>>> {
        if self.fragment.is_dense || self.fragment.tile_count == 0 {
            return Ok(Vec::new());
        }
        let leaves: &[Vec<format::Range>] = match self.index {
            Index::Footer(footer) => &footer.rtree.get().in_file(self.file)?.content.levels.pop().unwrap_or_default(),
            Index::Legacy(legacy) => &legacy.mbrs,
        };
        self.per_tile("rtree", leaves.iter().map(|mbr| box_from(mbr)).collect::<Checked<_>>().in_file(self.file)?)
    }

    /// Where each tile of a file starts, and then where the file ends.
    pub fn tile_offsets(&self, slot: usize, part: FilePart) -> Result<Vec<u64>> {
        let (offsets, size) = match self.index {
            Index::Footer(footer) => {
                let lists = match part {
                    FilePart::Var => Some((&footer.var_tile_offsets, &footer.var_file_sizes)),
                    FilePart::Validity => {
                        footer.validity_tile_offsets.as_ref().zip(footer.validity_file_sizes.as_ref())
                    }
                    _ => Some((&footer.tile_offsets, &footer.file_sizes)),
                };
                let (offsets, sizes) =
                    lists.ok_or_else(|| Error::invalid(self.file, "its version has no nullable fields"))?;
                (Some(self.section(offsets, slot)?.content), Some(sizes.get(slot as u64).in_file(self.file)?))
            }
            Index::Legacy(legacy) => match part {
                FilePart::Validity => (None, None),
                FilePart::Var => (legacy.var_tile_offsets.get(slot).cloned(), legacy.var_file_sizes.get(slot).copied()),
                _ => (legacy.tile_offsets.get(slot).cloned(), legacy.file_sizes.get(slot).copied()),
            },
        };
        let name = format!("the offsets of slot {slot}");
        let mut offsets = self.per_tile(&name, offsets.unwrap_or_default())?;
        offsets.push(size.unwrap_or(0));
        ensure(offsets.is_sorted(), || format!("{name} do not rise to the size of their file")).in_file(self.file)?;
        Ok(offsets)
    }

    /// The bytes in each tile of var-sized values, before filtering.
    pub fn var_tile_sizes(&self, slot: usize) -> Result<Vec<u64>> {
        let sizes = match self.index {
            Index::Footer(footer) => Some(self.section(&footer.var_tile_sizes, slot)?.content),
            Index::Legacy(legacy) => legacy.var_tile_sizes.get(slot).cloned(),
        };
        self.per_tile(&format!("var_tile_sizes[{slot}]"), sizes.unwrap_or_default())
    }

    /// The deletes that the fragment already reflects.
    pub fn processed_deletes(&self) -> Result<Vec<TimestampedName>> {
        let Some(section) = self.footer().and_then(|footer| footer.processed_conditions.as_ref()) else {
            return Ok(Vec::new());
        };
        let paths = section.get().in_file(self.file)?.content;
        paths.iter().map(|path| Ok(path.parse::<ProcessedCondition>().in_file(self.file)?.path.name.name)).collect()
    }

    /// One slot's section out of a list of them.
    pub fn section<T>(&self, sections: &Items<'_, Pointer<'_, T>>, slot: usize) -> Result<T> {
        sections.get(slot as u64).and_then(|section| section.get()).in_file(self.file)
    }

    /// Checks that a list has an entry for each tile.
    pub fn per_tile<T>(&self, name: &str, list: Vec<T>) -> Result<Vec<T>> {
        let (expected, found) = (self.fragment.tile_count, list.len());
        if found != expected {
            return Err(Error::invalid(self.file, format_args!("{name}: expected {expected} tiles, found {found}")));
        }
        Ok(list)
    }
}
