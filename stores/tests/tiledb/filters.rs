//! The filters by themselves.

use binspec_formats::tiledb::pipeline::Filters;
use binspec_formats::tiledb::{Datatype, DeltaOptions, DoubleDeltaOptions, Filter, Tile};

fn lossless() -> [Filter; 14] {
    [
        Filter::Gzip(1),
        Filter::Zstd(1),
        Filter::Lz4(1),
        Filter::Bzip2(1),
        Filter::Rle(0),
        Filter::Delta(DeltaOptions::default().with_reinterpret(Datatype::Any)),
        Filter::DoubleDelta(DoubleDeltaOptions::default().with_reinterpret(Datatype::Any)),
        Filter::BitWidthReduction(24),
        Filter::PositiveDelta(24),
        Filter::Bitshuffle,
        Filter::Byteshuffle,
        Filter::Xor,
        Filter::ChecksumMd5,
        Filter::ChecksumSha256,
    ]
}

/// Values of `width` bytes whose second differences need about `bits` bits.
fn values(count: u64, width: usize, bits: u32) -> Vec<u8> {
    let value =
        |index: u64| index.wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(index as u32).unbounded_shr(64 - bits);
    (0..count).flat_map(|index| value(index).wrapping_sub(3).to_le_bytes().into_iter().take(width)).collect()
}

#[test]
fn each_filter_undoes_itself() {
    for filter in lossless() {
        for (datatype, width) in
            [(Datatype::Int8, 1), (Datatype::Uint16, 2), (Datatype::Int32, 4), (Datatype::Uint64, 8)]
        {
            let filters = Filters::new(std::slice::from_ref(&filter), datatype, width, 22).unwrap();
            for (count, bits) in [(0, 0), (1, 64), (2, 64), (3, 5), (66, 0), (67, 4), (90, 28), (90, 60), (1100, 64)] {
                let content = values(count, width, bits);
                let decoded = filters.decode(filters.encode(&content, None).unwrap(), content.len());
                assert_eq!(decoded.unwrap(), content, "{filter:?} {datatype:?} {count} {bits}");
            }
        }
    }
}

#[test]
fn a_damaged_tile_is_refused_or_keeps_its_size() {
    let content = values(20, 4, 6);
    for filter in lossless() {
        let filters = Filters::new(std::slice::from_ref(&filter), Datatype::Int32, 4, 22).unwrap();
        let stored = filters.encode(&content, None).unwrap().to_bytes().unwrap();
        for (at, byte) in (0..stored.len()).flat_map(|at| [(at, 0), (at, 0x3e), (at, 0xff)]) {
            let damaged = [&stored[..at], &[byte], &stored[at + 1..]].concat();
            if let Ok(Ok(decoded)) = Tile::from_bytes(&damaged).map(|tile| filters.decode(tile, content.len())) {
                let is_checked = matches!(filter, Filter::ChecksumMd5 | Filter::ChecksumSha256);
                assert!(decoded.len() == content.len() && (decoded == content || !is_checked), "{filter:?} {at}");
            }
        }
    }
}

#[test]
fn var_sized_cells_are_not_split_between_chunks() {
    let filters = Filters::new(&[], Datatype::Char, 1, 22).unwrap();
    let tile = filters.encode(&vec![0; 200_000], Some(&[0, 0, 60_000, 70_000, 190_000])).unwrap();
    assert_eq!(
        tile.chunks.iter().map(|chunk| chunk.original_size).collect::<Vec<_>>(),
        [60_000, 10_000, 120_000, 10_000]
    );
}
