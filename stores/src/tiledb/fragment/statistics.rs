//! The statistics that a fragment stores. They are only reported: some releases of TileDB wrote wrong ones.

use super::Fragment;
use crate::tiledb::column::{CellType, Column};
use crate::tiledb::error::{Checked, InFile, Result};
use crate::tiledb::values::{Scalar, Values};
use binspec_formats::tiledb::{Datatype, Extremes, SlotStatistics, sum_type};

/// What is stored about one attribute in a tile or a fragment. Nulls count only in `null_count`.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Statistics {
    /// The least cell, for single numbers and for `char` and ASCII strings.
    pub min: Option<Scalar>,
    /// The greatest cell, likewise.
    pub max: Option<Scalar>,
    /// For single numbers. It stops at the limits of a 64-bit number.
    pub sum: Option<Scalar>,
    /// For a nullable attribute.
    pub null_count: Option<u64>,
}

impl CellType {
    fn is_single_number(self) -> bool {
        use Datatype::{
            Any, Blob, GeomWkb, GeomWkt, StringAscii, StringUcs2, StringUcs4, StringUtf8, StringUtf16, StringUtf32,
        };
        let is_string =
            matches!(self.datatype, StringAscii | StringUtf8 | StringUtf16 | StringUtf32 | StringUcs2 | StringUcs4);
        self.values_per_cell == Some(1) && !is_string && !matches!(self.datatype, Any | Blob | GeomWkb | GeomWkt)
    }

    /// Whether TileDB keeps the least and the greatest cell of such an attribute.
    pub(in crate::tiledb) fn has_extremes(self) -> bool {
        self.is_ordered_text() || self.is_single_number()
    }

    /// The type of its sums, if TileDB keeps any.
    pub(in crate::tiledb) fn sum_type(self) -> Option<Datatype> {
        sum_type(self.datatype).ok().filter(|_| self.is_single_number())
    }
}

impl Fragment {
    /// The statistics of each attribute of the fragment's own schema, from version 12.
    pub fn statistics(&self) -> Result<Option<Vec<Statistics>>> {
        self.with_metadata(|metadata| {
            let Some(section) = metadata.footer().and_then(|footer| footer.statistics.as_ref()) else {
                return Ok(None);
            };
            let slots = section.get().in_file(metadata.file)?.tile.content;
            let attributes = self.schema.attributes.iter().zip(&slots);
            let all = attributes.map(|(attribute, slot)| overall(attribute.cell_type, slot)).collect::<Checked<_>>();
            all.map(Some).map_err(|fault| format!("statistics: {fault}")).in_file(metadata.file)
        })
    }

    /// For each tile in stored order, the statistics of each attribute of the fragment's own schema, from version 11.
    pub fn tile_statistics(&self) -> Result<Option<Vec<Vec<Statistics>>>> {
        self.with_metadata(|metadata| {
            let (Some(footer), file) = (metadata.footer(), metadata.file) else { return Ok(None) };
            let (Some(mins), Some(maxes), Some(sums), Some(null_counts)) =
                (&footer.tile_mins, &footer.tile_maxes, &footer.tile_sums, &footer.tile_null_counts)
            else {
                return Ok(None);
            };
            // The count of tiles is believed only once a stored list bears it out.
            let offsets = metadata.per_tile("tile_offsets[0]", metadata.section(&footer.tile_offsets, 0)?.content)?;
            let mut tiles = vec![Vec::new(); offsets.len()];
            for (slot, attribute) in self.schema.attributes.iter().enumerate() {
                let cell_type = attribute.cell_type;
                let list = |name: &str, list: Checked<Vec<Scalar>>| -> Result<_> {
                    let name = format!("{name}[{slot}]");
                    let list = list.map_err(|fault| format!("{name}: {fault}")).in_file(file)?;
                    Ok(if list.is_empty() { list } else { metadata.per_tile(&name, list)? }.into_iter())
                };
                let mut mins = list("tile_mins", extremes(cell_type, metadata.section(mins, slot)?.content))?;
                let mut maxes = list("tile_maxes", extremes(cell_type, metadata.section(maxes, slot)?.content))?;
                let sums = metadata.section(sums, slot)?.content.values;
                let mut sums = list(
                    "tile_sums",
                    cell_type.sum_type().map_or(Ok(Vec::new()), |datatype| numbers(&sums, datatype)),
                )?;
                let mut null_counts =
                    metadata.section(null_counts, slot)?.content.into_iter().filter(|_| cell_type.nullable);
                for tile in &mut tiles {
                    tile.push(Statistics {
                        min: mins.next(),
                        max: maxes.next(),
                        sum: sums.next(),
                        null_count: null_counts.next(),
                    });
                }
            }
            Ok(Some(tiles))
        })
    }
}

fn numbers(bytes: &[u8], datatype: Datatype) -> Checked<Vec<Scalar>> {
    let values = Values::decode(bytes, datatype)?;
    Ok((0..values.len()).filter_map(|index| values.get(index)).collect())
}

fn extremes(cell_type: CellType, stored: Extremes) -> Checked<Vec<Scalar>> {
    let cells = match cell_type.values_per_cell {
        _ if !cell_type.has_extremes() => return Ok(Vec::new()),
        _ if !cell_type.is_ordered_text() => return numbers(&stored.fixed, cell_type.datatype),
        Some(count) => Column::fixed(stored.fixed, count).map_err(|error| error.to_string())?,
        None => {
            let starts = Values::decode(&stored.fixed, Datatype::Uint64)?;
            Column::from_starts(stored.var.into(), starts.unsigned(), cell_type.datatype)?
        }
    };
    Ok((0..cells.len()).map(|cell| Scalar::Text(cells.text(cell).to_vec())).collect())
}

fn overall(cell_type: CellType, stored: &SlotStatistics) -> Checked<Statistics> {
    let extreme = |bytes: &[u8]| match cell_type {
        _ if cell_type.is_ordered_text() => Ok(Some(Scalar::Text(bytes.to_vec()))),
        _ if cell_type.has_extremes() => Values::decode(bytes, cell_type.datatype).map(|values| values.get(0)),
        _ => Ok(None),
    };
    let sum = cell_type.sum_type().map(|datatype| Values::decode(&stored.sum, datatype)).transpose()?;
    Ok(Statistics {
        min: extreme(&stored.min)?,
        max: extreme(&stored.max)?,
        sum: sum.and_then(|sum| sum.get(0)),
        null_count: cell_type.nullable.then_some(stored.null_count),
    })
}
