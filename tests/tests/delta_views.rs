//! A list of pointers is put off even when it is transformed and has deltas.

use binspec_runtime::Args;
use binspec_tests::places::{Row, Table};

#[test]
fn rows_come_one_at_a_time() {
    let rows = [(7, "seven"), (3, ""), (9, "nine")].map(|(key, value)| Row::default().with_key(key).with_value(value));
    let bytes = Table::default().with_rows(rows).to_bytes().unwrap();
    let rows = Table::view(&bytes, Args::default()).unwrap().rows.unwrap().get().unwrap();
    assert_eq!(rows.iter().map(|row| row.unwrap().value.key).collect::<Vec<_>>(), [7, 3, 9]);
    assert_eq!(rows.get(2).unwrap().value.get().unwrap(), b"nine");
    let error = rows.get(3).unwrap_err();
    assert_eq!((error.offset(), error.decoded_offsets().collect()), (Some(15), vec![0]));
}
