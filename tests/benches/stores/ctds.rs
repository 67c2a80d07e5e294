//! Whole columns of a table that casacore wrote. Both sides open the table each time.

use crate::harness::{ours, peer, print_row, scale};
use binspec_stores::ctds::{Cells, Table, Values};

pub fn run() {
    let (rows, folder) = (1_000_000 * scale(), tempfile::tempdir().unwrap());
    for (column, what) in [
        ("DOUBLE", "doubles"),
        ("SCAN", "doubles in an IncrementalStMan"),
        ("NAME", "strings of 20 bytes"),
        ("DATA", "tiled cells of 64 complex numbers"),
    ] {
        // The script makes the table before it times anything.
        let path = folder.path().join(column);
        let theirs = peer("ctds.py", &[&path, &column, &rows.to_string()]);
        let reading = ours(|| Table::open(&path).unwrap().column(column).unwrap().read(..).unwrap(), digest);
        print_row(&format!("read {rows} {what}"), "casacore", &reading, &theirs);
        std::fs::remove_dir_all(path).unwrap();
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
