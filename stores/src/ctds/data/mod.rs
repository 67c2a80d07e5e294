//! Values as users see them, and their conversion to and from the spec's types.

mod cells;
pub(super) mod records;
pub(super) mod stored;
mod value;
mod values;

pub use cells::{Cell, Cells};
pub use value::{Array, Record, Value};
pub use values::{DataType, Element, Values};

/// The most axes that an array may have.
const MAX_RANK: usize = 32;
/// The most elements that an array may have, as in casacore's files.
const MAX_ELEMENTS: usize = u32::MAX as usize;
/// The most elements or empty rows that an array may have where a file holds nothing for them.
pub(super) const MAX_UNSTORED_ELEMENTS: usize = 1 << 20;

/// The number of elements in an array of this shape, if that is within the limits.
pub(super) fn element_count(shape: &[usize]) -> Result<usize, String> {
    if shape.len() > MAX_RANK {
        return Err(format!("an array has {} axes, and the limit is {MAX_RANK}", shape.len()));
    }
    let limit = if shape.contains(&0) { MAX_UNSTORED_ELEMENTS } else { MAX_ELEMENTS };
    match shape.iter().try_fold(1_usize, |product, &axis| product.checked_mul(axis.max(1))) {
        Some(product) if product <= limit => Ok(shape.iter().product()),
        _ => Err(format!("the axes of shape {shape:?} multiply to more than the limit of {limit}")),
    }
}
