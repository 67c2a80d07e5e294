//! Views read only what is asked for.

use binspec_runtime::Args;
use binspec_runtime::view::ReadAt;
use binspec_tests::{places, shapes};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

struct Metered(Vec<u8>, AtomicUsize);

impl ReadAt for Metered {
    fn size(&self) -> std::io::Result<u64> {
        self.0.size()
    }

    fn read_exact_at(&self, offset: u64, buffer: &mut [u8]) -> std::io::Result<()> {
        self.1.fetch_add(buffer.len(), Relaxed);
        self.0.read_exact_at(offset, buffer)
    }
}

fn noise(seed: u32) -> Vec<u8> {
    let step = |state: &u32| Some(state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223));
    std::iter::successors(Some(seed), step).map(|state| (state >> 24) as u8).take(10_000).collect()
}

#[test]
fn one_entry_of_a_large_file_costs_its_own_bytes() {
    let entries: Vec<_> = (0..100).map(|seed| places::Entry::default().with_body(noise(seed))).collect();
    let file = places::Indexed::default().with_footer(places::Footer::default().with_title("t").with_entries(entries));
    let source = Metered(file.to_bytes().unwrap(), AtomicUsize::new(0));
    assert!(source.0.len() > 1_000_000);

    let view = places::Indexed::view(&source, Args::default()).unwrap();
    assert_eq!((view.footer.entries.count(), view.footer_size), (Some(100), 805));
    let entry = view.footer.entries.get(42).unwrap();
    assert_eq!((entry.body.offset(), entry.body.stored_size()), (entry.offset.into(), Some(entry.length.into())));
    assert_eq!(entry.body.get().unwrap(), noise(42));
    assert!(source.1.load(Relaxed) < 12_000, "{} bytes read", source.1.load(Relaxed));
    assert!(view.footer.entries.get(100).is_err());
}

#[test]
fn iteration_tells_offsets_and_stops_at_a_fault() {
    let bytes = b"\x00\x00\x04\x01\x00\x00\x02\x03\x00\x00".to_vec();
    let view = shapes::Repeats::view(&bytes, Args::default()).unwrap();
    let mut points = view.rest.iter();
    let first = points.next().unwrap().unwrap();
    assert_eq!((first.value.y, first.offset, first.size), (2, 3, 4));
    assert_eq!(
        points.next().unwrap().unwrap_err().to_string(),
        "rest[1].y at offset 9: expected 2 bytes, found only 1"
    );
    assert!(points.next().is_none());
}

#[test]
fn a_bad_pointer_fails_only_when_followed() {
    let bytes = b"TB\x07\x00\x0c\x00\xaa\x01\x00\x01\x00\x06\x00\xff\x00\x01\x00\x01\x00".to_vec();
    let rows = places::Table::view(&bytes, Args::default()).unwrap().rows.unwrap().get().unwrap();
    assert_eq!(rows.get(0).unwrap().value.get().unwrap(), [0xaa]);
    assert_eq!(
        rows.get(1).unwrap().value.get().unwrap_err().message(),
        "expected an offset within 19 bytes, found 262"
    );
}
