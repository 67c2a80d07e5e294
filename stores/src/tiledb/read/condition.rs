//! The conditions of delete commits.

use crate::tiledb::column::{CellType, Column};
use crate::tiledb::error::{Checked, ensure};
use crate::tiledb::values::{Values, each_pair};
use binspec_formats::tiledb::{Combination, Comparison, Condition, Operator};
use std::cmp::Ordering;
use std::collections::HashMap;

/// The names of the fields that a condition tests.
pub(super) fn fields(condition: &Condition) -> Vec<&str> {
    match condition {
        Condition::Branch(branch) => branch.children.iter().flat_map(fields).collect(),
        Condition::Comparison(comparison) => vec![&comparison.field],
        _ => Vec::new(),
    }
}

/// Whether each of `count` cells passes. As in TileDB, no cell passes a test of a field that its fragment lacks.
pub(super) fn evaluate(
    condition: &Condition,
    columns: &HashMap<&str, (Column, CellType)>,
    count: usize,
) -> Checked<Vec<bool>> {
    match condition {
        Condition::Comparison(comparison) => {
            let Some((column, cell_type)) = columns.get(&*comparison.field) else { return Ok(vec![false; count]) };
            compare(comparison, column, *cell_type)
                .map_err(|fault| format!("the test of {:?}: {fault}", comparison.field))
        }
        Condition::Branch(branch) => {
            let any = branch.combination == Combination::Or;
            let mut passes = vec![!any; count];
            for child in &branch.children {
                for (passes, child) in passes.iter_mut().zip(evaluate(child, columns, count)?) {
                    *passes = if any { *passes || child } else { *passes && child };
                }
            }
            Ok(passes.into_iter().map(|passes| passes != (branch.combination == Combination::Not)).collect())
        }
        _ => Err(format!("{condition:?} is not supported")),
    }
}

fn compare(comparison: &Comparison, column: &Column, cell_type: CellType) -> Checked<Vec<bool>> {
    let (operator, cells) = (comparison.operator, 0..column.len());
    if matches!(operator, Operator::AlwaysTrue | Operator::AlwaysFalse) {
        return Ok(cells.map(|cell| operator == Operator::AlwaysTrue && !column.is_null(cell)).collect());
    }
    let value = Values::decode(&comparison.value, cell_type.datatype)?;
    if let Some(starts) = &comparison.offsets {
        let set = Column::from_starts(value, starts, cell_type.datatype)?;
        return Ok(each_pair!((column.values(), set.values()), (values, members) => {
            let members = (0..set.len()).map(|member| &members[set.span(member)]);
            let is_member = membership(members);
            cells.map(|cell| !column.is_null(cell) && is_member(&values[column.span(cell)]) == (operator == Operator::In)).collect()
        }));
    }
    if value.is_empty() && !cell_type.is_var() {
        // No value stands for null.
        ensure(matches!(operator, Operator::Equal | Operator::NotEqual), || "null has no order".into())?;
        return Ok(cells.map(|cell| column.is_null(cell) == (operator == Operator::Equal)).collect());
    }
    Ok(each_pair!((column.values(), &value), (values, value) => {
        cells.map(|cell| !column.is_null(cell) && holds(operator, values[column.span(cell)].partial_cmp(&value[..]))).collect()
    }))
}

fn membership<'a, T: PartialOrd + 'a>(members: impl Iterator<Item = &'a [T]>) -> impl Fn(&[T]) -> bool {
    let mut members: Vec<_> = members.filter(|member| member.partial_cmp(member).is_some()).collect();
    members.sort_by(|one, other| one.partial_cmp(other).unwrap_or(Ordering::Equal));
    move |cell| members.get(members.partition_point(|&member| member < cell)) == Some(&cell)
}

/// A NaN has no ordering, and is only unequal.
fn holds(operator: Operator, ordering: Option<Ordering>) -> bool {
    ordering.map_or(operator == Operator::NotEqual, |ordering| match operator {
        Operator::Less => ordering.is_lt(),
        Operator::LessOrEqual => ordering.is_le(),
        Operator::Greater => ordering.is_gt(),
        Operator::GreaterOrEqual => ordering.is_ge(),
        Operator::Equal => ordering.is_eq(),
        _ => ordering.is_ne(),
    })
}
