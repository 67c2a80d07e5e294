//! A program written against TileDB's version 22 types. No later version may need an edit here.

#![cfg(feature = "tiledb")]

use binspec_formats::tiledb::*;
use binspec_runtime::Args;

const ARRAY: &str = "../tests/fixtures/tiledb/v22-dense";
const SCHEMA: &str = "__schema/__1797847108809_1797847108809_615a9560600e17bc82f584d89f2531e8";
const FRAGMENT: &str = "__fragments/__1000_1000_12c4e0291b28f5d310152a1d0a26e6a1_22";

fn read(path: &str) -> Vec<u8> {
    std::fs::read(format!("{ARRAY}/{path}")).unwrap()
}

fn args(attributes: usize, dimensions: &[Datatype]) -> Args<FragmentMetadataParams<'_>> {
    Args::new(FragmentMetadataParams::new(attributes as u32, dimensions)).with_version(22)
}

#[test]
fn reads_edits_and_writes_what_libtiledb_wrote() {
    let mut file = SchemaFile::from_bytes(&read(SCHEMA)).unwrap();
    let Schema { version, attributes, dimensions, .. } = &file.tile.content;
    let names: Vec<&str> = attributes.iter().map(|attribute| &*attribute.name).collect();
    assert_eq!((*version, names), (22, vec!["count", "level", "label", "maybe"]));

    let types: Vec<Datatype> = dimensions.iter().map(|dimension| dimension.datatype).collect();
    let metadata = FragmentMetadata::decode(&read(&format!("{FRAGMENT}/{METADATA_FILE}")), args(4, &types)).unwrap();
    let Footer { dense, file_sizes, .. } = &metadata.footer;
    assert_eq!((*dense, file_sizes[0]), (true, read(&format!("{FRAGMENT}/a0.tdb")).len() as u64));
    let written = metadata.encode(args(4, &types)).unwrap();
    assert_eq!(FragmentMetadata::decode(&written, args(4, &types)).unwrap(), metadata);

    let added = Attribute::default().with_name("wind").with_datatype(Datatype::Uint8).with_cell_val_num(1);
    file.tile.content.attributes.push(added.with_fill_value([0]).with_enumeration(""));
    assert_eq!(SchemaFile::from_bytes(&file.to_bytes().unwrap()).unwrap().tile.content.attributes[4].name, "wind");
}

#[test]
fn builds_fragment_metadata_from_nothing() {
    macro_rules! tile {
        ($type:ty) => {
            <$type>::default().with_written_by(22)
        };
    }
    // With no attributes and no dimensions, only the slot of the coordinates is left.
    let numbers = || [tile!(NumberSection).with_content([7])];
    let statistics = tile!(StatisticsSectionTile).with_content([SlotStatistics::default().with_sum([0; 8])]);
    let footer = Footer::default()
        .with_schema_name("schema")
        .with_file_sizes([1])
        .with_var_file_sizes([2])
        .with_validity_file_sizes([3])
        .with_rtree(tile!(FooterRtree))
        .with_tile_offsets(numbers())
        .with_var_tile_offsets(numbers())
        .with_var_tile_sizes(numbers())
        .with_validity_tile_offsets(numbers())
        .with_tile_mins([tile!(ExtremeSection)])
        .with_tile_maxes([tile!(ExtremeSection)])
        .with_tile_sums([tile!(SumSection)])
        .with_tile_null_counts(numbers())
        .with_statistics(StatisticsSection::default().with_tile(statistics))
        .with_processed_conditions(tile!(ConditionSection));
    let metadata = FragmentMetadata::default().with_footer(footer);
    let bytes = metadata.encode(args(0, &[])).unwrap();

    // The version, the name, two flags, two counts, two flags, three sizes and eleven offsets.
    let footer_size: u64 = 4 + (8 + 6) + 2 + 16 + 2 + 3 * 8 + 11 * 8;
    assert!(bytes.ends_with(&footer_size.to_le_bytes()));
    assert_eq!(FragmentMetadata::decode(&bytes, args(0, &[])).unwrap(), metadata);
}
