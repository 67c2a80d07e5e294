//! Putting out the rows of a struct, once every derived field is known.

use super::Writer;
use super::record::Progress;
use crate::eval::{Evaluator, Site, equal};
use crate::read::bytes_touched;
use crate::{Value, layout, named};
use binspec_model::spec::{Field, Kind, Origin, Ty};
use binspec_runtime::{self as rt, Error, Output, Result};
use std::borrow::Cow;
use std::ops::Range;

impl Writer<'_, '_> {
    pub(super) fn rows(&mut self, output: &mut Output<'_>, progress: &mut Progress<'_>) -> Result<()> {
        let (record, mut unpatched) = (progress.record, Vec::new());
        let in_row = |index| move |error| named(error, layout::path_name(record, index));
        for (index, row) in record.rows.iter().enumerate() {
            let start = output.position();
            progress.govern(row.governor, output)?;
            self.row(index, output, progress).map_err(in_row(index))?;
            progress.extents.push(start..output.position());
            if row.versions.is_some() {
                progress.govern(Some(index), output)?;
            }
            if progress.written.last() == Some(&index) && is_patched(progress, index) {
                unpatched.push(index);
            }
            for waiting in unpatched.extract_if(.., |waiting| record.rows[*waiting].verify_after == index) {
                let extent = progress.extents[waiting].clone();
                output.patch(extent, |output| self.measured(waiting, output, progress)).map_err(in_row(waiting))?;
            }
        }
        for &index in &progress.written {
            if let Some(base) = &record.rows[index].delta {
                let base = self.int(base, output, &mut progress.env).map_err(in_row(index))?;
                output.scope.set_carry(layout::carry_of(record, index), base);
            }
        }
        Ok(())
    }

    fn row(&mut self, index: usize, output: &mut Output<'_>, progress: &mut Progress<'_>) -> Result<()> {
        let (record, row) = (progress.record, &progress.record.rows[index]);
        let (field, version) = (record.field_of(row), output.scope.version);
        if matches!(row.ty, Ty::Let(_)) && row.constraint.is_none() {
            return Ok(());
        }
        let is_present = row.gate.admits(version)
            && match &row.condition {
                None => true,
                Some(condition) if condition.looks_ahead() => {
                    field.origin != Origin::Stored || !self.stands_for_absent(field, output, progress)?
                }
                Some(condition) => self.value(condition, output, &mut progress.env)?.bool()?,
            };
        if is_present {
            progress.written.push(index);
            return self.present_row(index, output, progress);
        }
        let is_unwritten =
            field.rows.last() == Some(&index) && !field.rows.iter().any(|row| progress.written.contains(row));
        if !is_unwritten || field.origin != Origin::Stored || self.stands_for_absent(field, output, progress)? {
            return Ok(());
        }
        let mut rows = field.rows.iter().map(|&row| &record.rows[row]);
        Err(match rows.any(|row| row.condition.is_some() && row.gate.admits(version)) {
            true => rt::unwanted_value(),
            false => rt::not_in_version(&format!("`{}`", field.name), version),
        })
    }

    /// Whether a field has the value that it gets when no row is present.
    fn stands_for_absent(&self, field: &Field, output: &Output<'_>, progress: &mut Progress<'_>) -> Result<bool> {
        let value = progress.env.get(field.local).clone();
        let Some(default) = field.default.as_ref().filter(|_| !value.is_absent()) else {
            return Ok(value.is_absent() && field.default.is_none());
        };
        Ok(equal(&value, &self.value(default, output, &mut progress.env)?.convert(&self.spec[field.local].kind)?))
    }

    fn present_row(&mut self, index: usize, output: &mut Output<'_>, progress: &mut Progress<'_>) -> Result<()> {
        let (record, row) = (progress.record, &progress.record.rows[index]);
        if is_patched(progress, index) {
            return output.zeros(self.spec.min_size(&row.ty));
        } else if record.field_of(row).origin == Origin::Measured {
            return self.measured(index, output, progress);
        }
        self.stored_value(index, progress)?;
        if !progress.env.get(record.field_of(row).local).is_absent() {
            self.evaluate(output, |evaluator| layout::check_constraint(record, row, evaluator, &mut progress.env))?;
        }
        match progress.prepared.iter().find(|(prepared, _)| *prepared == index) {
            Some((_, bytes)) => output.bytes(bytes),
            None => self.row_value(index, output, progress),
        }
    }

    /// What a row that is present stores for its field.
    fn stored_value(&self, index: usize, progress: &Progress<'_>) -> Result<Value> {
        let row = &progress.record.rows[index];
        let field = progress.record.field_of(row);
        let value = Some(progress.env.get(field.local)).filter(|value| !value.is_absent());
        match row.null {
            Some(null) => rt::or_null(value.map(Value::int).transpose()?, null).map(Value::Int),
            None if self.spec[field.local].kind == Kind::Unit => Ok(Value::Unit),
            None => rt::present(value.cloned(), &field.name),
        }
    }

    /// Encodes the value of a row's field.
    pub(super) fn row_value(
        &mut self,
        index: usize,
        output: &mut Output<'_>,
        progress: &mut Progress<'_>,
    ) -> Result<()> {
        let mut value = self.stored_value(index, progress)?;
        let (record, env) = (progress.record, &mut progress.env);
        let row = &record.rows[index];
        for (slot, local, _) in &row.lifts {
            output.scope.lift(*slot, env.get(*local).int()?);
        }
        if record.field_of(row).rows.len() > 1 {
            value = value.convert(&self.spec.kind_of(&row.ty))?;
        }
        if row.delta.is_some() {
            let difference = output.scope.remove_carry(layout::carry_of(record, index), value.int()?);
            value = layout::wrapped_in(self.spec, &row.ty, difference);
        }
        match &row.ty {
            Ty::Let(_) => Ok(()),
            Ty::Align(alignment) => output.align(progress.start, self.int(alignment, output, env)?),
            Ty::Heap { size: Some(size), .. } if !size.looks_ahead() => {
                rt::expect_length(self.int(size, output, env)?, output.heap(progress.start)?, "bytes")
            }
            Ty::Heap { .. } => output.heap(progress.start).map(drop),
            // Bit fields share bytes, and a patch must keep its size.
            ty if self.tamper.is_none() || bytes_touched(ty) > 0 || record.field_of(row).origin == Origin::Measured => {
                self.write(ty, &value, output, env)
            }
            ty => self.tampered(output, |writer, output| writer.write(ty, &value, output, env)),
        }
    }

    /// Computes a field from stored bytes, and writes it.
    fn measured(&mut self, index: usize, output: &mut Output<'_>, progress: &mut Progress<'_>) -> Result<()> {
        let (record, row) = (progress.record, &progress.record.rows[index]);
        let (local, Some(equals)) = (record.field_of(row).local, &row.equals) else { return Ok(()) };
        let mut site = Written { output, extents: &progress.extents };
        let mut evaluator = Evaluator { interpreter: self.interpreter, site: &mut site };
        let value = evaluator.value(equals, &mut progress.env)?.convert(&self.spec[local].kind)?;
        progress.env.set(local, value);
        layout::check_constraint(record, row, &mut evaluator, &mut progress.env)?;
        self.row_value(index, output, progress)
    }
}

fn is_patched(progress: &Progress<'_>, index: usize) -> bool {
    let row = &progress.record.rows[index];
    progress.record.field_of(row).origin == Origin::Measured && row.is_patched(index)
}

/// Where a writer evaluates a checksum or a size. The interpreter's output has no sink, so it keeps every byte.
struct Written<'p, 'o> {
    output: &'p Output<'o>,
    extents: &'p [Range<u64>],
}

impl Site for Written<'_, '_> {
    fn version(&self) -> u64 {
        self.output.scope.version
    }

    fn stored(&self, first: usize, last: usize) -> Result<Cow<'_, [u8]>> {
        match (self.extents.get(first), self.extents.get(last)) {
            (Some(first), Some(last)) => Ok(self.output.stored(first.start..last.end).into()),
            _ => Err(Error::mismatch("stored bytes", "none yet")),
        }
    }
}
