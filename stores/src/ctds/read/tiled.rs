//! Reading the tiled managers.

use super::Source;
use super::managers::{Context, StorageManager};
use super::tiled_rows::{Place, RowMap};
use crate::ctds::data::records::record;
use crate::ctds::data::stored::{array_shape, axes, text};
use crate::ctds::error::InFile;
use crate::ctds::files::{Container, Reader};
use crate::ctds::layout::{HYPERCOLUMN_PREFIX, Layout};
use crate::ctds::spec::{self, FileRole};
use crate::ctds::tiling::{Tiling, block_offsets};
use crate::ctds::{Cells, DataManager, DataType, Endian, Error, Record, Result, Value, Values, paths};
use binspec_runtime::Text;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

pub struct Manager {
    path: Arc<Path>,
    name: String,
    default_tile: Option<Vec<usize>>,
    rows: RowMap,
    row_count: u64,
    cubes: Vec<Cube>,
    /// The names of the columns that are in tiles, and of each axis's coordinate column.
    data: Vec<Text>,
    coordinates: Vec<Text>,
}

/// Its axes are in stored order.
struct Cube {
    shape: Vec<u64>,
    tile: Vec<u64>,
    /// In C order.
    cell_shape: Vec<usize>,
    values: Record,
    file: Option<u32>,
    offset: u64,
    tile_size: u64,
    blocks: Vec<u64>,
}

impl Manager {
    pub fn open(context: Context<'_>) -> Result<Manager> {
        let file = context.file(FileRole::Main)?;
        let (rows, header, default_tile) =
            RowMap::of(file.decode_all(spec::TiledFile::from_bytes)?.manager).in_file(&file.path)?;
        context.check_byte_order(&file, header.big_endian)?;
        let name = String::from(text(&header.name));
        let names = |role: &str| match context.table.private_keywords.get(&format!("{HYPERCOLUMN_PREFIX}{name}")) {
            Some(Value::Record(roles)) => match roles.get(role) {
                Some(Value::Array(names)) => names.values().as_slice::<Text>().map(<[Text]>::to_vec),
                _ => None,
            },
            _ => None,
        };
        let data = names("data").unwrap_or_else(|| context.columns.iter().map(|it| Text::from(&it.name)).collect());
        let coordinates = names("coord").unwrap_or_default();
        let columns = data.iter().map(|name| {
            let column = context.columns.iter().find(|column| column.name == *name && column.element.stored_bits() > 0);
            column.ok_or_else(|| file.invalid(format_args!("{name:?} is not a column of numbers in this manager")))
        });
        let columns = columns.collect::<Result<Vec<_>>>()?;
        let types: Vec<DataType> = columns.iter().map(|column| column.element).collect();
        let cell_rank = match rows {
            RowMap::Cell => header.rank as usize,
            RowMap::Data { .. } => columns.first().and_then(|column| column.rank).unwrap_or(0),
            _ => (header.rank as usize).saturating_sub(1),
        };
        let cubes = header.cubes.iter().enumerate().map(|(number, cube)| {
            let cube = Cube::new(cube, header.rank as usize, cell_rank, &types, &context.table.folder);
            cube.map_err(|fault| file.invalid(format_args!("cubes[{number}]: {fault}")))
        });
        let cubes = cubes.collect::<Result<_>>()?;
        let default_tile = default_tile.map(|tile| axes(&tile.axes)).transpose().in_file(&file.path)?;
        Ok(Manager { path: file.path, name, default_tile, rows, row_count: header.rows, cubes, data, coordinates })
    }
}

impl Cube {
    fn new(
        stored: &spec::Hypercube,
        rank: usize,
        cell_rank: usize,
        types: &[DataType],
        folder: &Path,
    ) -> Result<Cube, String> {
        let unsigned =
            |shape: &spec::Shape| shape.axes.iter().map(|&axis| axis.try_into().ok()).collect::<Option<Vec<u64>>>();
        let unsound =
            || format!("shape {:?} and tile {:?} do not suit {rank} axes", stored.shape.axes, stored.tile.axes);
        let (shape, tile) = unsigned(&stored.shape).zip(unsigned(&stored.tile)).ok_or_else(unsound)?;
        let mut cube = Cube {
            shape,
            tile,
            cell_shape: Vec::new(),
            values: record(&stored.values, folder)?,
            file: stored.file,
            offset: stored.offset,
            tile_size: 0,
            blocks: Vec::new(),
        };
        if cube.shape.is_empty() {
            return Ok(cube);
        }
        if cube.shape.len() != rank || cube.tile.len() != rank || cell_rank > rank || cube.tile.contains(&0) {
            return Err(unsound());
        }
        if cell_rank > 0 {
            cube.cell_shape = array_shape(&cube.shape[..cell_rank])?;
        }
        let elements = cube.tile.iter().try_fold(1_u64, |count, &axis| count.checked_mul(axis)).ok_or_else(unsound)?;
        (cube.blocks, cube.tile_size) = block_offsets(types, elements);
        let size = cube.tiling().tile_count().max(1).checked_mul(cube.tile_size);
        size.and_then(|size| i64::try_from(size.checked_add(cube.offset)?).ok()).ok_or_else(unsound)?;
        Ok(cube)
    }

    fn tiling(&self) -> Tiling<'_> {
        Tiling { shape: &self.shape, tile: &self.tile }
    }

    /// The region of the cube that holds the first of `rows` rows, and how many of them it holds.
    fn region(&self, place: &Place, rows: u64) -> Option<(Vec<Range<u64>>, u64)> {
        let (cell_axes, row_axes) = self.shape.split_at(self.cell_shape.len());
        let mut region: Vec<_> = cell_axes.iter().map(|&axis| 0..axis).collect();
        let Some((&last_axis, inner_axes)) = row_axes.split_last() else { return Some((region, 1)) };
        let mut skipped = place.skipped;
        for &axis in inner_axes {
            let position = skipped.checked_rem(axis)?;
            region.push(position..position + 1);
            skipped /= axis;
        }
        let (start, rows) = (place.position.checked_add(skipped)?, if inner_axes.is_empty() { rows } else { 1 });
        region.push(start..start.checked_add(rows).filter(|&end| end <= last_axis)?);
        Some((region, rows))
    }
}

impl StorageManager for Manager {
    fn rows(&self) -> u64 {
        self.row_count
    }

    fn describe(&self, description: &mut DataManager) {
        description.name = Some(self.name.clone());
        description.tile_shape.clone_from(&self.default_tile);
    }

    fn column(self: Arc<Self>, context: Context<'_>, index: usize) -> Result<Box<dyn Source>> {
        let layout = context.columns[index].clone();
        let among = |names: &[Text]| names.iter().position(|name| *name == layout.name);
        let role = match among(&self.data) {
            Some(block) => Role::Data(Tiles {
                block,
                container: context.container()?,
                sequence_number: context.sequence_number,
                endian: context.table.endian,
                open: None,
            }),
            None => Role::Label { axis: among(&self.coordinates) },
        };
        Ok(Box::new(Column { manager: self, layout, role }))
    }
}

struct Column {
    manager: Arc<Manager>,
    layout: Layout,
    role: Role,
}

enum Role {
    Data(Tiles),
    /// The coordinates of an axis, or else an id. Both are in the cube's values.
    Label {
        axis: Option<usize>,
    },
}

impl Source for Column {
    fn read(&mut self, rows: Range<u64>, out: &mut Cells) -> Result<()> {
        let (manager, layout) = (&*self.manager, &self.layout);
        let mut row = rows.start;
        while row < rows.end {
            let fault =
                |what: &str| Error::invalid(&manager.path, format!("row {row}, column {:?}: {what}", layout.name));
            let place = manager.rows.place(row).ok_or_else(|| fault("the runs of rows do not cover it"))?;
            let count = place.rows.min(rows.end - row);
            let Some(cube) = place.cube.and_then(|cube| manager.cubes.get(cube)).filter(|cube| !cube.shape.is_empty())
            else {
                if layout.is_scalar() || !matches!(manager.rows, RowMap::Cell) && place.cube.is_some() {
                    return Err(fault("it is in no cube"));
                }
                out.push_shape(None, count as usize);
                row += count;
                continue;
            };
            let (region, count) = cube.region(&place, count).ok_or_else(|| fault("it is outside its cube"))?;
            match &mut self.role {
                Role::Data(_) if !layout.admits(&cube.cell_shape) => return Err(fault("its cube has another shape")),
                Role::Data(tiles) => {
                    let file = cube.file.ok_or_else(|| fault("its cube has no file"))?;
                    tiles.read(cube, file, region, &mut out.values)?;
                    out.push_shape(Some(&cube.cell_shape), count as usize);
                }
                Role::Label { axis } => {
                    let positions =
                        axis.filter(|&axis| axis >= cube.cell_shape.len()).and_then(|axis| region.get(axis));
                    label(cube, layout, *axis, positions, count as usize, out)
                        .ok_or_else(|| fault("its cube's value has another type or shape"))?;
                }
            }
            row += count;
        }
        Ok(())
    }
}

/// Appends cells of an id or coordinate column. `positions` are those of the rows, if the axis is not a cell's.
fn label(
    cube: &Cube,
    layout: &Layout,
    axis: Option<usize>,
    positions: Option<&Range<u64>>,
    rows: usize,
    out: &mut Cells,
) -> Option<()> {
    let value = cube.values.get(&layout.name);
    match (value, positions) {
        // Coordinates that were never put are zeros.
        (None, Some(_)) if layout.is_scalar() => {
            out.values.extend_blank(rows);
            out.push_shape(Some(&[]), rows);
        }
        (None, None) if axis.is_some() && !layout.is_scalar() => out.push_shape(None, rows),
        (Some(Value::Array(all)), Some(positions)) if layout.is_scalar() => {
            for position in positions.clone() {
                out.push(Some(all.values().get(usize::try_from(position).ok()?)?)).ok()?;
            }
        }
        (Some(value), None) => {
            let shape = if let Value::Array(array) = value { array.shape() } else { &[] };
            layout.admits(shape).then_some(())?;
            (0..rows).try_for_each(|_| out.push(Some(value.clone()))).ok()?;
        }
        _ => return None,
    }
    Some(())
}

/// One data column's blocks.
struct Tiles {
    block: usize,
    container: Arc<Container>,
    sequence_number: u32,
    endian: Endian,
    /// The file last read.
    open: Option<(u32, Reader)>,
}

impl Tiles {
    fn read(&mut self, cube: &Cube, file: u32, mut region: Vec<Range<u64>>, out: &mut Values) -> Result<()> {
        let reader = match &mut self.open {
            Some((number, reader)) if *number == file => reader,
            open => {
                let name = paths::manager_file(self.sequence_number, FileRole::Tiles(file));
                &mut open.insert((file, Reader::new(self.container.file(&name)?, self.endian))).1
            }
        };
        let (tiling, last, mut span) = (cube.tiling(), region.len() - 1, Values::new(out.data_type()));
        for layer in tiling.layers(region[last].clone()) {
            region[last] = layer;
            let count = region.iter().fold(1_u64, |count, range| count.saturating_mul(range.end - range.start));
            reader.file.expect("a layer of tiles", cube.offset, out.data_type().stored_size(count))?;
            let start = out.len();
            for piece in tiling.pieces(&region) {
                let block = cube.offset + piece.tile * cube.tile_size + cube.blocks[self.block];
                if piece.line as u64 == count {
                    reader.values(block, piece.span, out)?;
                    continue;
                }
                span.clear();
                reader.values(block, piece.span.clone(), &mut span)?;
                out.extend_blank(start + count as usize - out.len());
                out.copy_lines(
                    &span,
                    piece.line,
                    piece.lines().map(|(in_span, in_region)| (start + in_region, in_span)),
                );
            }
        }
        Ok(())
    }
}
