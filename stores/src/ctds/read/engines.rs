//! Virtual columns, which their keywords define in terms of other columns.

use super::{Resolver, Source, unsupported};
use crate::ctds::{Cells, DataType, Error, Result, Table, Value, Values, paths};
use num_complex::{Complex, Complex32, Complex64};
use std::ops::{Add, Mul, Range};

pub fn open(resolver: &mut Resolver, table: &Table, position: usize, class: &str) -> Result<Box<dyn Source>> {
    let engine = Engine { table: table.clone(), position };
    let family = class.split_once('<').map_or(class, |(family, _)| family);
    let rule = match (family, table.columns()[position].data_type) {
        ("ForwardColumnEngine", _) => return engine.forward(resolver),
        ("VirtualTaQLColumn", _) => {
            let expression = engine.text("_VirtualTaQLEngine_CalcExpr").unwrap_or_default();
            return Err(unsupported(table, position, format!("it is the TaQL expression {expression:?}")));
        }
        ("ScaledArrayEngine", DataType::Float | DataType::Double) => Rule::Real,
        ("ScaledComplexData", DataType::Complex | DataType::DComplex) => Rule::Pairs,
        ("CompressFloat", DataType::Float) => Rule::CompressedFloat,
        ("CompressComplex", DataType::Complex) => Rule::CompressedComplex,
        ("CompressComplexSD", DataType::Complex) => Rule::CompressedSingleDish,
        _ => return Err(unsupported(table, position, format!("its data manager {class:?} is not supported"))),
    };
    // The single-dish engine is a kind of CompressComplex, and has its keywords.
    let prefix = if rule == Rule::CompressedSingleDish { "CompressComplex" } else { family };
    let (stored, stored_type) = engine.named_column(resolver, "_BaseMappedArrayEngine_Name", false)?;
    let scale = engine.factor(resolver, prefix, "Scale")?;
    let offset = engine.factor(resolver, prefix, "Offset")?;
    Ok(Box::new(Scaled { engine, rule, stored, cells: Cells::new(stored_type), scale, offset }))
}

struct Engine {
    table: Table,
    position: usize,
}

impl Engine {
    fn fault(&self, message: &str) -> Error {
        self.table.invalid(format_args!("virtual column {:?}: {message}", self.table.columns()[self.position].name))
    }

    fn keyword(&self, name: &str) -> Option<&Value> {
        self.table.columns()[self.position].keywords.get(name)
    }

    fn text(&self, keyword: &str) -> Result<&str> {
        match self.keyword(keyword) {
            Some(Value::String(text)) => Ok(text),
            _ => Err(self.fault(&format!("it has no string keyword {keyword}"))),
        }
    }

    fn forward(&self, resolver: &mut Resolver) -> Result<Box<dyn Source>> {
        let column = &self.table.columns()[self.position];
        let target =
            resolver.opener.open(&paths::resolve(self.text("_ForwardColumn_TableName")?, self.table.path()))?;
        let alike = target.position(&column.name).ok().filter(|&position| {
            let other = &target.columns()[position];
            other.data_type == column.data_type && other.is_scalar() == column.is_scalar()
        });
        let position = alike.filter(|_| target.rows() >= self.table.rows());
        let fault = || self.fault(&format!("{} has no such column, or too few rows", target.path().display()));
        let source = resolver.source(&target, position.ok_or_else(fault)?)?;
        Ok(Box::new(Forwarded { source, _locked: target }))
    }

    fn named_column(
        &self,
        resolver: &mut Resolver,
        keyword: &str,
        scalar: bool,
    ) -> Result<(Box<dyn Source>, DataType)> {
        let (name, columns) = (self.text(keyword)?, self.table.columns());
        let position = self.table.position(name).ok().filter(|&position| columns[position].is_scalar() == scalar);
        let position =
            position.ok_or_else(|| self.fault(&format!("{keyword} is {name:?}, which is no suitable column")))?;
        Ok((resolver.source(&self.table, position)?, columns[position].data_type))
    }

    fn factor(&self, resolver: &mut Resolver, engine: &str, what: &str) -> Result<Factor> {
        let fixed =
            self.keyword(&format!("_{engine}_Fixed{what}")).or_else(|| self.keyword(&format!("_{engine}_Fixed")));
        let keyword = format!("_{engine}_{what}");
        if fixed == Some(&Value::Bool(false)) {
            let (source, data_type) = self.named_column(resolver, &format!("{keyword}Name"), true)?;
            return Ok(Factor::Column(source, Cells::new(data_type)));
        }
        let number = self.keyword(&keyword).and_then(number);
        number.map(Factor::Fixed).ok_or_else(|| self.fault(&format!("it has no numeric keyword {keyword}")))
    }
}

struct Forwarded {
    source: Box<dyn Source>,
    _locked: Table,
}

impl Source for Forwarded {
    fn read(&mut self, rows: Range<u64>, out: &mut Cells) -> Result<()> {
        self.source.read(rows, out)
    }
}

/// A scale or an offset.
enum Factor {
    Fixed(Complex64),
    Column(Box<dyn Source>, Cells),
}

impl Factor {
    fn at(&mut self, row: u64) -> Result<Option<Complex64>> {
        match self {
            Factor::Fixed(number) => Ok(Some(*number)),
            Factor::Column(source, cell) => {
                cell.clear();
                source.read(row..row + 1, cell)?;
                Ok(cell.values.get(0).as_ref().and_then(number))
            }
        }
    }
}

fn number(value: &Value) -> Option<Complex64> {
    match *value {
        Value::Float(real) => Some(f64::from(real).into()),
        Value::Double(real) => Some(real.into()),
        Value::Complex(z) => Some(Complex::new(z.re.into(), z.im.into())),
        Value::DComplex(z) => Some(z),
        _ => None,
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Rule {
    Real,
    /// The stored array has an extra fastest axis for the two parts.
    Pairs,
    CompressedFloat,
    CompressedComplex,
    CompressedSingleDish,
}

struct Scaled {
    engine: Engine,
    rule: Rule,
    stored: Box<dyn Source>,
    cells: Cells,
    scale: Factor,
    offset: Factor,
}

impl Source for Scaled {
    fn read(&mut self, rows: Range<u64>, out: &mut Cells) -> Result<()> {
        for row in rows {
            self.cells.clear();
            self.stored.read(row..row + 1, &mut self.cells)?;
            let unsuited = || self.engine.fault(&format!("the stored values of row {row} do not suit its engine"));
            let shape = match (self.cells.iter().next().and_then(|cell| cell.shape), self.rule) {
                (None, _) => {
                    out.push_shape(None, 1);
                    continue;
                }
                (Some([shape @ .., 2]), Rule::Pairs) if !shape.is_empty() => shape,
                (Some(_), Rule::Pairs) => return Err(unsuited()),
                (Some(shape), _) => shape,
            };
            let (scale, offset) = self.scale.at(row)?.zip(self.offset.at(row)?).ok_or_else(unsuited)?;
            compute(self.rule, &self.cells.values, scale, offset, &mut out.values).ok_or_else(unsuited)?;
            out.push_shape(Some(shape), 1);
        }
        Ok(())
    }
}

/// The arithmetic is in the virtual column's precision, as casacore's is.
fn compute(rule: Rule, stored: &Values, scale: Complex64, offset: Complex64, out: &mut Values) -> Option<()> {
    let narrow = |z: Complex64| Complex::new(z.re as f32, z.im as f32);
    let (scale32, offset32) = (narrow(scale), narrow(offset));
    match (rule, stored, out) {
        (Rule::Real, _, Values::Float(out)) => {
            out.extend(reals(stored)?.iter().map(|&x| linear(x as f32, scale32.re, offset32.re)));
        }
        (Rule::Real, _, Values::Double(out)) => {
            out.extend(reals(stored)?.iter().map(|&x| linear(x, scale.re, offset.re)))
        }
        (Rule::Pairs, _, Values::Complex(out)) => {
            out.extend(
                reals(stored)?.as_chunks().0.iter().map(|&[re, im]| pair(re as f32, im as f32, scale32, offset32)),
            );
        }
        (Rule::Pairs, _, Values::DComplex(out)) => {
            out.extend(reals(stored)?.as_chunks().0.iter().map(|&[re, im]| pair(re, im, scale, offset)));
        }
        (Rule::CompressedFloat, Values::Short(stored), Values::Float(out)) => {
            out.extend(
                stored.iter().map(|&x| if x == i16::MIN { f32::NAN } else { f32::from(x) * scale32.re + offset32.re }),
            );
        }
        (Rule::CompressedComplex | Rule::CompressedSingleDish, Values::Int(stored), Values::Complex(out)) => {
            let single_dish = rule == Rule::CompressedSingleDish;
            out.extend(stored.iter().map(|&x| expand(x, single_dish, scale32.re, offset32.re)));
        }
        _ => return None,
    }
    Some(())
}

fn reals(stored: &Values) -> Option<Vec<f64>> {
    fn widen<T: Copy + Into<f64>>(list: &[T]) -> Vec<f64> {
        list.iter().map(|&x| x.into()).collect()
    }
    Some(match stored {
        Values::UChar(list) => widen(list),
        Values::Short(list) => widen(list),
        Values::UShort(list) => widen(list),
        Values::Int(list) => widen(list),
        Values::UInt(list) => widen(list),
        Values::Float(list) => widen(list),
        Values::Double(list) => widen(list),
        _ => return None,
    })
}

/// Adding no offset keeps a negative zero.
fn linear<T: Copy + Default + PartialEq + Add<Output = T> + Mul<Output = T>>(x: T, scale: T, offset: T) -> T {
    if offset == T::default() { x * scale } else { x * scale + offset }
}

fn pair<T>(re: T, im: T, scale: Complex<T>, offset: Complex<T>) -> Complex<T>
where
    T: Copy + Default + PartialEq + Add<Output = T> + Mul<Output = T>,
{
    Complex::new(linear(re, scale.re, offset.re), linear(im, scale.im, offset.im))
}

/// An integer is 65,536 times the real part plus the imaginary part. For a single dish, an even one is all real.
fn expand(x: i32, single_dish: bool, scale: f32, offset: f32) -> Complex32 {
    let im = x as i16;
    let re = ((i64::from(x) - i64::from(im)) >> 16) as f32 * scale + offset;
    match single_dish {
        true if x % 2 == 0 => Complex::new((x >> 1) as f32 * (scale / 32768.0) + offset, 0.0),
        true => Complex::new(re, f32::from(im >> 1) * (scale * 2.0) + offset),
        false if x == i32::MIN => Complex::new(f32::NAN, f32::NAN),
        false => Complex::new(re, f32::from(im) * scale + offset),
    }
}
