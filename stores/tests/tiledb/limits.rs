//! Stated limits, just inside and outside.

use binspec_formats::tiledb::{Branch, Combination, Comparison, Condition};
use binspec_runtime::{Args, ErrorKind, Limits};
use binspec_stores::tiledb::{Attribute, CellType, Datatype};

#[test]
fn nesting_of_a_condition() {
    let nested = |depth| {
        let negate =
            |inner, _| Condition::Branch(Branch::default().with_combination(Combination::Not).with_children([inner]));
        let condition = (1..depth).fold(Condition::Comparison(Comparison::default()), negate);
        let bytes = condition.encode(Args::default().with_limits(Limits::default().with_depth(1000))).unwrap();
        Condition::from_bytes(&bytes).map(|read| read == condition).map_err(|error| error.kind())
    };
    assert_eq!([32, 33, 200].map(nested), [Ok(true), Err(ErrorKind::Limit), Err(ErrorKind::Limit)]);
}

#[test]
fn size_of_a_cell() {
    let fits = |count| Attribute::new("a", CellType::new(Datatype::Int64).with_values_per_cell(Some(count))).is_ok();
    assert_eq!([2 << 20, (2 << 20) + 1, u32::MAX - 1].map(fits), [true, false, false]);
}
