//! What is written reads back, and what cannot be written leaves nothing.

use crate::{assert_fails, files, read_all, write};
use binspec_stores::ctds::{
    Array, Cells, ColumnDescription, Complex32, DataManager, DataType, Definition, Endian, Record, Storage, Table,
    TableWriter, Value, Values,
};

const ROWS: usize = 70;

fn element(data_type: DataType, seed: usize) -> Value {
    match data_type {
        DataType::Bool => seed.count_ones().is_multiple_of(2).into(),
        DataType::Short => (seed as i16).into(),
        DataType::Complex => Complex32::new(seed as f32, -0.5).into(),
        DataType::Record => Record::from_iter([("seed".into(), Value::Int(seed as i32))]).into(),
        _ => "é".repeat(seed % 7).as_str().into(),
    }
}

/// Values last for three rows.
fn cell(column: &ColumnDescription, row: usize) -> Option<Value> {
    let seed = row / 3;
    let shape = match &column.shape {
        Some(shape) => shape.clone(),
        None if column.is_scalar() => return Some(element(column.data_type, seed)),
        None if seed % 5 == 1 => return None,
        None => vec![1 + seed % 2, 5],
    };
    let mut values = Values::new(column.data_type);
    (0..shape.iter().product()).for_each(|at: usize| values.push(element(column.data_type, seed * 31 + at)).unwrap());
    Some(Value::Array(Array::new(shape, values).unwrap()))
}

fn batch(definition: &Definition, rows: std::ops::Range<usize>) -> Vec<Cells> {
    let column = |column: &ColumnDescription| {
        let mut cells = Cells::new(column.data_type);
        rows.clone().for_each(|row| cells.push(cell(column, row)).unwrap());
        cells
    };
    definition.columns.iter().map(column).collect()
}

/// Every form of column in every manager that can hold it, with small buckets and tiles.
pub fn every_manager() -> (Definition, Vec<Cells>) {
    let mut definition = Definition::default();
    for (number, class) in
        (0..).zip(["StandardStMan", "IncrementalStMan", "TiledColumnStMan", "TiledShapeStMan", "TiledCellStMan"])
    {
        let (mut manager, is_tiled) = (DataManager::new(number, class), number >= 2);
        manager.name = Some(format!("M{number}"));
        (manager.bucket_size, manager.tile_shape) =
            if is_tiled { (None, Some([5, 2, 3][usize::from(number == 4)..].into())) } else { (Some(900), None) };
        definition.data_managers.push(manager);
        for data_type in [DataType::Bool, DataType::Short, DataType::Complex, DataType::String, DataType::Record] {
            let new = |form| ColumnDescription::new(format!("{number} {form} {data_type}"), data_type);
            let mut direct = new("direct").with_shape([3, 5]);
            direct.direct = true;
            let (fixed, varying) = (new("fixed").with_shape([3, 5]), new("varying").with_rank(Some(2)));
            let columns = match data_type {
                DataType::String | DataType::Record if is_tiled => vec![],
                _ if is_tiled => vec![if number == 2 { fixed } else { varying }],
                DataType::Record => vec![new("scalar")],
                _ => vec![new("scalar"), direct, fixed, varying],
            };
            definition.columns.extend(columns.into_iter().map(|column| column.with_data_manager(number)));
        }
    }
    definition.keywords.insert("VERSION", 2.0_f32);
    definition.private_keywords.insert("OWN", true);
    definition.description.comment = "every manager".into();
    (definition.columns[0].default, definition.columns[0].default_is_undefined) = (Some(true.into()), true);
    let cells = batch(&definition, 0..ROWS);
    (definition, cells)
}

#[test]
fn batches_of_any_size_read_back_in_any_range() {
    let (mut definition, cells) = every_manager();
    for (endian, storage, step) in [(Endian::Little, Storage::Separate, 1), (Endian::Big, Storage::MultiFile, 7)] {
        (definition.endian, definition.storage) = (endian, storage);
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("table");
        let mut writer = TableWriter::create(&path, &definition).unwrap();
        assert_eq!(writer.warnings(), [""; 0]);
        (0..ROWS).step_by(step).for_each(|row| writer.append(&batch(&definition, row..row + step)).unwrap());
        assert!(!path.exists());
        writer.finish().unwrap();

        let table = Table::open(&path).unwrap();
        assert_eq!(table.definition().unwrap(), definition);
        assert_eq!(read_all(&path).unwrap(), cells);
        for (description, expected) in definition.columns.iter().zip(batch(&definition, 13..41)) {
            let mut column = table.column(&description.name).unwrap();
            assert_eq!(column.read(13..41).unwrap(), expected);
            (0..ROWS).rev().for_each(|row| assert_eq!(column.cell(row as u64).unwrap(), cell(description, row)));
            assert_fails(column.cell(ROWS as u64), &["not among its 70 rows"]);
        }
    }
}

#[test]
fn a_failed_write_leaves_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let (path, mut definition) = (folder.path().join("table"), Definition::default());
    definition.columns.push(ColumnDescription::new("UVW", DataType::Double).with_shape([3]));
    let mut writer = TableWriter::create(&path, &definition).unwrap();
    writer.append(&[ndarray::Array2::<f64>::zeros([2, 3]).into()]).unwrap();
    let wrong = writer.append(&[ndarray::Array2::<f64>::zeros([1, 4]).into()]);
    assert_fails(wrong, &["row 2, column \"UVW\": expected shape [3], found shape [4]"]);
    assert_fails(writer.finish(), &["an earlier batch"]);
    assert_fails(write(&path, &definition, &[vec![1].into()]), &["expected double, found int"]);
    assert_eq!(std::fs::read_dir(&folder).unwrap().count(), 0);

    write(&path, &definition, &[Cells::new(DataType::Double)]).unwrap();
    let before = files(&path);
    assert_fails(TableWriter::create(&path, &definition), &["already exists"]);
    assert_eq!(files(&path), before);
}

#[test]
fn a_manager_that_cannot_be_written_becomes_a_standard_one() {
    let folder = tempfile::tempdir().unwrap();
    for class in ["DyscoStMan", "TiledColumnStMan"] {
        let (path, mut definition) = (folder.path().join(class), Definition::default());
        definition.columns.push(ColumnDescription::new("N", DataType::Int).with_data_manager(4));
        definition.data_managers.push(DataManager::new(4, class));
        let writer = TableWriter::create(&path, &definition).unwrap();
        assert!(writer.warnings()[0].contains(&format!("{class} of column \"N\" becomes a StandardStMan")));
        writer.finish().unwrap();
        assert_eq!(Table::open(&path).unwrap().definition().unwrap().data_managers[0].class, "StandardStMan");
    }
}
