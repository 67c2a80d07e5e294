//! Checks cells against a schema, and shares them out among tiles.

use crate::tiledb::MAX_TILE_SIZE;
use crate::tiledb::column::{CellType, Cells, Column, PADDING};
use crate::tiledb::error::{Checked, Error, Result, ensure};
use crate::tiledb::grid::{Block, Grid};
use crate::tiledb::order::GlobalOrder;
use crate::tiledb::schema::{Attribute, Schema};
use crate::tiledb::values::{Bounds, Values, covers, is_float};
use binspec_formats::tiledb::{DataOrder, Filter, Layout};
use std::borrow::Cow;
use std::cmp::Ordering;

/// Cells that fit a schema, and the tile that each goes to.
pub(super) struct Plan<'a> {
    pub(super) schema: &'a Schema,
    pub(super) dimensions: Vec<&'a Column>,
    pub(super) attributes: Vec<&'a Column>,
    pub(super) non_empty_domain: Vec<Bounds>,
    pub(super) tile_count: usize,
    /// The cells' indexes: in global order if sparse, and in row-major order if dense.
    order: Vec<usize>,
    dense: Option<(Grid, Block)>,
}

impl<'a> Plan<'a> {
    /// `None` if there are no cells.
    pub fn new(schema: &'a Schema, cells: &'a Cells) -> Result<Option<Plan<'a>>> {
        if cells.columns().iter().all(|(_, column)| column.is_empty()) {
            return Ok(None);
        }
        Plan::arrange(schema, cells).map(Some).map_err(Error::Request)
    }

    fn arrange(schema: &'a Schema, cells: &'a Cells) -> Checked<Plan<'a>> {
        let mut dimensions = columns_of(schema, cells)?;
        let attributes = dimensions.split_off(schema.dimensions.len());
        let non_empty_domain = bounds_of(schema, &dimensions)?;
        for (attribute, column) in schema.attributes.iter().zip(&attributes) {
            check_scaling(&attribute.name, &attribute.filters, column)?;
        }
        for (index, (dimension, column)) in schema.dimensions.iter().zip(&dimensions).enumerate() {
            check_scaling(&dimension.name, schema.dimension_filters(index), column)?;
        }
        let (order, dense, tile_count, tile_cells) = if schema.is_dense() {
            let (grid, block) = (Grid::new(schema)?, Block::from_bounds(&non_empty_domain)?);
            let order = row_major_order(&block, &dimensions)?;
            for (attribute, column) in schema.attributes.iter().zip(&attributes) {
                check_order(attribute, column, &order)?;
            }
            let (tiles, tile_cells) = (grid.tiles_over(&block).volume().unwrap_or(0), grid.cells);
            (order, Some((grid, block)), tiles, tile_cells)
        } else {
            let capacity = usize::try_from(schema.capacity).unwrap_or(usize::MAX).min(cells.len());
            (global_order(schema, &dimensions)?, None, cells.len().div_ceil(capacity), capacity)
        };
        let fixed_size = |cell_type: CellType| if cell_type.is_var() { size_of::<u64>() } else { cell_type.size() };
        let stored = schema.fields().skip(if schema.is_dense() { dimensions.len() } else { 0 });
        let size = stored.map(|(_, cell_type)| fixed_size(cell_type)).max().unwrap_or(0) as u128 * tile_cells as u128;
        ensure(size <= MAX_TILE_SIZE.into(), || {
            format!("a tile has {size} bytes, above the limit of {MAX_TILE_SIZE}")
        })?;
        Ok(Plan { schema, dimensions, attributes, non_empty_domain, tile_count, order, dense })
    }

    /// The index of each cell of a tile, in stored order, or [`PADDING`].
    pub(super) fn cells_of(&self, tile: usize) -> Cow<'_, [usize]> {
        let Some((grid, block)) = &self.dense else {
            let capacity = usize::try_from(self.schema.capacity).unwrap_or(usize::MAX);
            return self.order.chunks(capacity).nth(tile).unwrap_or_default().into();
        };
        let whole = grid.tile(&grid.tiles_over(block).point(tile, self.schema.tile_order));
        let mut cells = vec![PADDING; grid.cells];
        if let Some(part) = whole.intersect(block) {
            let places = part.positions_in(&whole, self.schema.cell_order);
            places
                .into_iter()
                .zip(part.positions_in(block, Layout::RowMajor))
                .for_each(|(place, at)| cells[place] = self.order[at]);
        }
        cells.into()
    }
}

fn columns_of<'a>(schema: &Schema, cells: &'a Cells) -> Checked<Vec<&'a Column>> {
    for (name, _) in cells.columns() {
        ensure(schema.fields().any(|(known, _)| known == name), || format!("the array has no field {name:?}"))?;
    }
    let column = |(name, cell_type): (&str, CellType)| {
        let column = cells.column(name).ok_or_else(|| format!("the cells lack the field {name:?}"))?;
        ensure(column.fits(cell_type), || {
            format!("the column {name:?} does not have the field's type, {cell_type:?}")
        })?;
        ensure(column.len() == cells.len(), || {
            format!("the column {name:?} has {} of {} cells", column.len(), cells.len())
        })?;
        Ok(column)
    };
    schema.fields().map(column).collect()
}

/// The box around the cells, which must be in the domain.
fn bounds_of(schema: &Schema, coordinates: &[&Column]) -> Checked<Vec<Bounds>> {
    let sides = schema.dimensions.iter().zip(coordinates).enumerate().map(|(index, (dimension, column))| {
        let name = &dimension.name;
        let has_nan =
            is_float(dimension.datatype) && (0..column.len()).any(|cell| column.coordinate(cell).float().is_nan());
        let side = column.extremes(dimension.cell_type().is_var()).filter(|_| !has_nan);
        let side = side.ok_or_else(|| format!("a coordinate of {name:?} is NaN"))?;
        let current = schema.current_domain.as_ref().map(|sides| &sides[index]);
        for (kind, limit) in [("domain", dimension.domain.as_ref()), ("current domain", current)] {
            if let Some(limit) = limit.filter(|limit| !covers(limit, &side)) {
                let stray = if side.start() < limit.start() { side.start() } else { side.end() };
                return Err(format!("{stray} is outside the {kind} of {name:?}, {} to {}", limit.start(), limit.end()));
            }
        }
        Ok(side)
    });
    sides.collect()
}

/// `scale_float` rounds, as it is meant to, but a value beyond its integers would be lost altogether.
fn check_scaling(name: &str, filters: &[Filter], column: &Column) -> Checked {
    let Some(Filter::ScaleFloat(options)) = filters.iter().find(|filter| **filter != Filter::None) else {
        return Ok(());
    };
    if !matches!(column.values(), Values::F32(_) | Values::F64(_)) {
        return Ok(());
    }
    let limit = (8.0 * options.byte_width as f64 - 1.0).exp2();
    let indexes = (0..column.len()).filter(|&cell| !column.is_null(cell)).flat_map(|cell| column.span(cell));
    let mut values = indexes.filter_map(|index| column.values().get(index));
    match values.find(|value| !(-limit..limit).contains(&((value.float() - options.offset) / options.scale).round())) {
        Some(value) => Err(format!("{value} does not fit the scale_float filter of {name:?}")),
        None => Ok(()),
    }
}

/// TileDB finds a label by bisection.
fn check_order(attribute: &Attribute, column: &Column, cells: &[usize]) -> Checked {
    let (expected, word) = match attribute.order {
        DataOrder::Increasing => (Ordering::Less, "increase"),
        DataOrder::Decreasing => (Ordering::Greater, "decrease"),
        _ => return Ok(()),
    };
    let mut pairs = cells.array_windows().map(|pair: &[usize; 2]| pair.map(|cell| column.coordinate(cell)));
    match pairs.find(|[one, next]| one.partial_cmp(next) != Some(expected)) {
        Some([one, next]) => Err(format!("{:?} must {word}, but {next} follows {one}", attribute.name)),
        None => Ok(()),
    }
}

pub(super) fn point(coordinates: &[&Column], cell: usize) -> String {
    let point: Vec<_> = coordinates.iter().map(|column| column.coordinate(cell).to_string()).collect();
    format!("({})", point.join(", "))
}

fn repeated(coordinates: &[&Column], cell: usize) -> String {
    format!("the coordinates {} are repeated, and the array does not allow duplicates", point(coordinates, cell))
}

fn global_order(schema: &Schema, coordinates: &[&Column]) -> Checked<Vec<usize>> {
    let order = GlobalOrder::new(schema, coordinates);
    let cells = order.sorted();
    match cells.array_windows().find(|&&[one, next]| !schema.allows_duplicates && order.compare(one, next).is_eq()) {
        Some(&[cell, _]) => Err(repeated(coordinates, cell)),
        None => Ok(cells),
    }
}

fn row_major_order(block: &Block, coordinates: &[&Column]) -> Checked<Vec<usize>> {
    let count = coordinates[0].len();
    let volume = block.volume().filter(|&volume| volume <= count).ok_or_else(|| {
        let sides: Vec<_> = block.0.iter().map(|(low, high)| format!("{low} to {high}")).collect();
        format!("dense cells must fill a box, but {count} cells leave gaps in ({})", sides.join(", "))
    })?;
    let (mut order, strides) = (vec![PADDING; volume], block.strides(Layout::RowMajor));
    for cell in 0..count {
        let axes = coordinates.iter().zip(&block.0).zip(&strides);
        let steps = axes.map(|((column, side), stride)| {
            (column.coordinate(cell).int().unwrap_or(side.0) - side.0) as usize * stride
        });
        if std::mem::replace(&mut order[steps.sum::<usize>()], cell) != PADDING {
            return Err(repeated(coordinates, cell));
        }
    }
    Ok(order)
}
