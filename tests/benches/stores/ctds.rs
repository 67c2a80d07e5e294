//! Whole columns of a table that casacore wrote. Both sides open the table each time.

use crate::harness::{Pass, ours, python};
use binspec_stores::ctds::{Cells, Table, Values};

pub fn run(pass: &mut Pass) {
    let rows = 1_000_000 * pass.scale;
    for (column, what) in [
        ("DOUBLE", "doubles"),
        ("SCAN", "doubles in an IncrementalStMan"),
        ("NAME", "strings of 20 bytes"),
        ("DATA", "tiled cells of 64 complex numbers"),
    ] {
        let (folder, data) = (tempfile::tempdir().unwrap(), format!("{rows} {what}"));
        let path = folder.path().join("table");
        python(&[&"ctds.py", &"make", &path, &column, &rows.to_string()]);
        let reading = ours(|| Table::open(&path).unwrap().column(column).unwrap().read(..).unwrap(), digest);
        pass.compare(format!("read {data}"), reading, "casacore", &[&"ctds.py", &"read", &path, &column]);
        pass.stream(&data, folder.path(), "ctds info table > info");
        pass.stream(&data, folder.path(), "ctds cat table | ctds write copy --info info");
    }
}

fn digest(cells: Cells) -> u32 {
    let mut crc = crc32fast::Hasher::new();
    match cells.values() {
        Values::Double(list) => list.iter().for_each(|number| crc.update(&number.to_ne_bytes())),
        Values::String(list) => list.iter().for_each(|text| crc.update(text.as_bytes())),
        Values::Complex(list) => list.chunks(1024).for_each(|chunk| {
            crc.update(
                chunk.iter().flat_map(|z| [z.re, z.im]).map(f32::to_ne_bytes).collect::<Vec<_>>().as_flattened(),
            );
        }),
        other => panic!("no column has type {}", other.data_type()),
    }
    crc.finalize()
}
