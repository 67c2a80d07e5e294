//! The statistics of the cells that are being written.

use crate::tiledb::column::{CellType, Column};
use crate::tiledb::error::{Checked, ensure};
use crate::tiledb::values::{Bounds, Scalar, Values, each, enclose};
use binspec_formats::tiledb::Datatype;

/// Of a tile or of a whole fragment. Padding is left out, and nulls are only counted.
#[derive(Debug, Clone, Default)]
pub(super) struct Summary {
    /// `None` if no cell has a value, or if the type has no order.
    pub extremes: Option<Bounds>,
    int_sum: i128,
    float_sum: f64,
    pub null_count: u64,
}

impl Summary {
    pub fn of(column: &Column, cell_type: CellType) -> Summary {
        let mut summary = Summary {
            extremes: cell_type.has_extremes().then(|| column.extremes(cell_type.is_ordered_text())).flatten(),
            null_count: column.validity().unwrap_or_default().iter().filter(|&&valid| valid == 0).count() as u64,
            ..Summary::default()
        };
        if cell_type.sum_type().is_some() {
            let cells = (0..column.len()).filter(|&cell| !column.is_null(cell));
            each!(column.values(), values => cells.for_each(|cell| match values[cell].into() {
                // C's `char` is signed.
                Scalar::Int(byte) if cell_type.datatype == Datatype::Char => summary.int_sum += i128::from(byte as i8),
                Scalar::Int(number) => summary.int_sum += number,
                number => summary.float_sum += number.float(),
            }));
        }
        summary
    }

    pub fn total<'a>(parts: impl Iterator<Item = &'a Summary> + Clone) -> Summary {
        Summary {
            extremes: enclose(parts.clone().filter_map(|part| part.extremes.as_ref().map(std::slice::from_ref))).pop(),
            int_sum: parts.clone().map(|part| part.int_sum).sum(),
            float_sum: parts.clone().fold(0.0, |sum, part| sum + part.float_sum),
            null_count: parts.map(|part| part.null_count).sum(),
        }
    }

    /// The stored form of the sum, which stops at the limits of its type.
    pub fn sum(&self, datatype: Datatype) -> Checked<Vec<u8>> {
        let sum: Values = match datatype {
            Datatype::Int64 => vec![self.int_sum.clamp(i64::MIN.into(), i64::MAX.into()) as i64].into(),
            Datatype::Uint64 => vec![self.int_sum.min(u64::MAX.into()) as u64].into(),
            _ => vec![self.float_sum].into(),
        };
        sum.encode(datatype)
    }

    /// The stored form of the cell at one end of the extremes, or of zeros if there are none.
    pub fn extreme(&self, cell_type: CellType, end: fn(&Bounds) -> &Scalar) -> Checked<Vec<u8>> {
        let Some(cell) = self.extremes.as_ref().map(end) else {
            return Ok(vec![0; if cell_type.is_var() { 0 } else { cell_type.size() }]);
        };
        let mut values = Values::new(cell_type.datatype);
        ensure(values.push(cell), || format!("{cell} does not fit {}", cell_type.datatype.name()))?;
        values.encode(cell_type.datatype)
    }
}
