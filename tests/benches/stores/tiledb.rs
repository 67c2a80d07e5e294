//! Opening an array of many fragments, and reading a large sparse one. libtiledb reads the arrays that we write.

use crate::harness::{Pass, ours};
use binspec_stores::tiledb::{
    Array, ArrayType, Attribute, CellType, Cells, Datatype, Dimension, Filter, Query, Schema, Values,
};
use tempfile::tempdir;

const SIDE: i64 = 1 << 20;

pub fn run(pass: &mut Pass) {
    let (count, folder) = (1000 * pass.scale, tempdir().unwrap());
    let mut array = Array::create(folder.path(), &schema(), None).unwrap();
    (1..=count as u64).for_each(|time| array.write(&cells(100, time), Some(time)).unwrap());
    let opening = ours(|| Array::open(folder.path()).unwrap(), digest_fragments);
    let data = format!("{count} fragments");
    pass.compare(
        format!("metadata of {data}"),
        opening,
        "libtiledb",
        &[&"tiledb_peer.py", &"metadata", &folder.path()],
    );
    pass.stream(&data, folder.path(), "tiledb cat .");

    let (count, folder) = (10_000_000 * pass.scale, tempdir().unwrap());
    Array::create_with(folder.path(), &schema(), &cells(count, 1), None).unwrap();
    let reading = ours(|| Array::open(folder.path()).unwrap().read(&Query::default()).unwrap(), digest_cells);
    let data = format!("{count} sparse cells, zstd");
    pass.compare(format!("read {data}"), reading, "libtiledb", &[&"tiledb_peer.py", &"read", &folder.path()]);
    pass.stream(&data, folder.path(), "tiledb cat .");
}

fn schema() -> Schema {
    let dimension = |name| Dimension::new(name, Datatype::Int64).with_domain(0, SIDE - 1).with_tile_extent(SIDE / 64);
    let attribute = |(name, datatype)| {
        let mut attribute = Attribute::new(name, CellType::new(datatype)).unwrap();
        attribute.filters = vec![Filter::Zstd(3)];
        attribute
    };
    let attributes = [("count", Datatype::Int32), ("level", Datatype::Float64)].map(attribute);
    Schema::new(ArrayType::Sparse, ["x", "y"].map(dimension).into(), attributes.into())
}

/// Each cell is somewhere in its own stretch of the domain, so that no two meet.
fn cells(count: usize, seed: u64) -> Cells {
    let (mut random, stretch) = (fastrand::Rng::with_seed(seed), SIDE * SIDE / count as i64);
    let places: Vec<i64> = (0..count as i64).map(|index| index * stretch + random.i64(0..stretch)).collect();
    Cells::default()
        .with("x", places.iter().map(|place| place / SIDE).collect::<Vec<_>>())
        .with("y", places.iter().map(|place| place % SIDE).collect::<Vec<_>>())
        .with("count", (0..count).map(|_| random.i32(0..1000)).collect::<Vec<_>>())
        .with("level", (0..count).map(|_| random.f64()).collect::<Vec<_>>())
}

fn digest_fragments(array: Array) -> u32 {
    let mut crc = crc32fast::Hasher::new();
    for fragment in array.fragments() {
        let sides = fragment.non_empty_domain().iter().map(|side| format!(" {} {}", side.start(), side.end()));
        crc.update(format!("{} {}{}\n", fragment.name(), fragment.cell_count(), sides.collect::<String>()).as_bytes());
    }
    crc.finalize()
}

fn digest_cells(cells: Cells) -> u32 {
    let mut crc = crc32fast::Hasher::new();
    for (_, column) in cells.columns() {
        match column.values() {
            Values::I32(values) => values.iter().for_each(|value| crc.update(&value.to_ne_bytes())),
            Values::I64(values) => values.iter().for_each(|value| crc.update(&value.to_ne_bytes())),
            Values::F64(values) => values.iter().for_each(|value| crc.update(&value.to_ne_bytes())),
            _ => unreachable!("the schema has no other type"),
        }
    }
    crc.finalize()
}
