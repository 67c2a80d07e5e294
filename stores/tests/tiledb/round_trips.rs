//! What TileDB wrote decodes and encodes to the same bytes, and copies to an array with the same cells.
//!
//! These run over the fixtures, and over the conformance cases in the folder that `TILEDB_CORPUS` names.

use crate::{FIXTURES, entries, files_under, name_of};
use binspec_formats::tiledb::*;
use binspec_runtime::{Args, Codec, Extension, codecs::Zlib};
use binspec_stores::tiledb::{Array, Cells, Query};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

fn for_each_array(check: impl Fn(&Path)) {
    entries(Path::new(FIXTURES)).iter().filter(|path| path.is_dir()).for_each(|array| check(array));
    let cases = std::env::var_os("TILEDB_CORPUS").map_or(Vec::new(), |corpus| entries(Path::new(&corpus)));
    for case in cases.iter().filter(|case| !name_of(case).starts_with("damaged") && case.join("data.tar.gz").exists()) {
        let folder = tempfile::Builder::new().prefix(name_of(case)).tempdir().unwrap();
        let unpacked = Command::new("tar").arg("xzf").arg(case.join("data.tar.gz")).current_dir(&folder).status();
        assert!(unpacked.unwrap().success());
        check(&folder.path().join("array"));
    }
}

/// A file as its generic tiles without their compression, where each started, and the bytes after them.
/// It is taken apart without the spec, which is what is under test.
fn take_apart(file: &[u8]) -> (Vec<Vec<u8>>, Vec<u64>, &[u8]) {
    const HEADER_SIZE: usize = 52;
    let number =
        |at: usize, size: usize| file[at..at + size].iter().rfold(0, |sum, &byte| sum << 8 | usize::from(byte));
    let (mut tiles, mut starts, mut start) = (Vec::new(), Vec::new(), 0);
    while file.len() > start + HEADER_SIZE && file[start + 20..].starts_with(b"\x04\x01\0\0\0\0\0\0\0\0\x12\0\0\0") {
        let mut tile = [&file[start..start + 4], &file[start + 12..start + HEADER_SIZE + 8]].concat();
        let mut chunk = start + HEADER_SIZE + 8;
        for _ in 0..number(start + HEADER_SIZE, 8) {
            let (data, size) = (chunk + 12 + number(chunk + 8, 4), number(chunk + 4, 4));
            tile.extend([&file[chunk..chunk + 4], &file[chunk + 8..data - 4]].concat());
            tile.extend(Zlib.decode(&file[data..data + size], &[], usize::MAX).unwrap());
            chunk = data + size;
        }
        assert_eq!(chunk, start + HEADER_SIZE + number(start + 4, 8));
        tiles.push(tile);
        starts.push(start as u64);
        start = chunk;
    }
    (tiles, starts, &file[start..])
}

fn assert_round_trip<T: Codec>(file: &Path, args: Args<T::Params<'_>>) {
    let old = fs::read(file).unwrap();
    let new =
        T::decode(&old, args).and_then(|value| value.encode(args)).unwrap_or_else(|error| panic!("{file:?}: {error}"));
    let ((old_tiles, old_starts, old_footer), (new_tiles, new_starts, new_footer)) =
        (take_apart(&old), take_apart(&new));
    assert!(!old_tiles.is_empty() && old_tiles == new_tiles, "{file:?}");
    assert_eq!(old_footer.len(), new_footer.len(), "{file:?}");
    let place = |word: &[u8], starts: &[u64]| starts.iter().position(|start| start.to_le_bytes() == word);
    for (old, new) in old_footer.rchunks(8).zip(new_footer.rchunks(8)) {
        let same_section = place(old, &old_starts).is_some_and(|section| Some(section) == place(new, &new_starts));
        assert!(old == new || same_section, "{file:?}");
    }
}

fn assert_metadata_round_trip(array: &Path, file: &Path) {
    let bytes = fs::read(file).unwrap();
    let name: FragmentName = name_of(file.parent().unwrap()).parse().unwrap();
    let named_version = if let FragmentName::Timestamped(name) = &name { name.format_version } else { None };
    let schema_file: PathBuf = match named_version {
        Some(version @ 10..) => {
            let start = FragmentSchemaName::decode(&bytes, Args::default().with_version(version)).unwrap();
            array.join(SCHEMA_FOLDER).join(&*start.schema_name)
        }
        _ => array.join(LEGACY_SCHEMA_FILE),
    };
    let schema = SchemaFile::from_bytes(&fs::read(schema_file).unwrap()).unwrap().tile.content;
    let attributes = schema.attributes.len() as u32;
    let dimensions: Vec<_> = schema.dimensions.iter().map(|dimension| dimension.datatype).collect();
    if let FragmentName::Legacy(_) = name {
        return assert_round_trip::<LegacyMetadataFile>(
            file,
            Args::new(LegacyMetadataFileParams::new(attributes, &dimensions)),
        );
    }
    let args = Args::new(FragmentMetadataParams::new(attributes, &dimensions));
    assert_round_trip::<FragmentMetadata>(file, args.with_version(named_version.unwrap_or(schema.version.into())));
}

fn assert_exact<T: Codec<Params<'static> = ()>>(file: &Path) {
    let bytes = fs::read(file).unwrap();
    assert_eq!(T::decode(&bytes, Args::default()).unwrap().encode(Args::default()).unwrap(), bytes, "{file:?}");
}

#[test]
fn every_file_encodes_to_the_same_bytes() {
    for_each_array(|array| {
        for file in &files_under(array) {
            let (name, extension) = (name_of(file), file.extension().and_then(|extension| extension.to_str()));
            match (name_of(file.parent().unwrap()), extension) {
                _ if name == METADATA_FILE => assert_metadata_round_trip(array, file),
                (folder, _) if folder == SCHEMA_FOLDER || name == LEGACY_SCHEMA_FILE => {
                    assert_round_trip::<SchemaFile>(file, Args::default());
                }
                ("__enumerations", _) => assert_round_trip::<EnumerationFile>(file, Args::default()),
                (_, Some("del")) => assert_round_trip::<DeleteFile>(file, Args::default()),
                (_, Some("meta")) => assert_round_trip::<FooterCacheFile>(file, Args::default()),
                (_, Some("ign")) => assert_exact::<IgnoreFile>(file),
                (_, Some("vac")) => assert_exact::<VacuumFile>(file),
                (_, Some("tdb")) => assert_exact::<DataFile>(file),
                (_, Some("con")) => {
                    let commits = ConsolidatedCommitsFile::from_bytes(&fs::read(file).unwrap()).unwrap();
                    assert_eq!(ConsolidatedCommitsFile::from_bytes(&commits.to_bytes().unwrap()).unwrap(), commits);
                }
                _ => assert_eq!(name.parse::<CommitName>().unwrap().to_string(), name),
            }
        }
    });
}

/// Each cell as text, sorted. NaNs are then equal, and the values under a null do not count.
fn described(cells: &Cells) -> Vec<String> {
    let describe = |cell| {
        let columns = cells.columns().iter().map(|(_, column)| {
            (!column.is_null(cell))
                .then(|| column.span(cell).map(|index| column.values().get(index)).collect::<Vec<_>>())
        });
        format!("{:?}", columns.collect::<Vec<_>>())
    };
    let mut described: Vec<_> = (0..cells.len()).map(describe).collect();
    described.sort();
    described
}

#[test]
fn every_array_can_be_copied() {
    for_each_array(|path| {
        let (old, folder) = (Array::open(path).unwrap(), tempfile::tempdir().unwrap());
        let cells = old.read(&Query::default()).unwrap();
        let new = Array::create_with(folder.path(), old.schema(), &cells, None);
        if old.schema().attributes.iter().any(|attribute| attribute.name.starts_with("__")) {
            return assert!(new.unwrap_err().to_string().contains("TileDB reserves"));
        }
        let new = new.unwrap_or_else(|error| panic!("{path:?}: {error}"));
        assert!(described(&new.read(&Query::default()).unwrap()) == described(&cells), "{path:?}");
        if let [original] = old.fragments()
            && original.cell_count() == cells.len() as u64
            && original.version() > 13
        {
            assert_eq!(new.fragments()[0].mbrs().unwrap(), original.mbrs().unwrap(), "{path:?}");
        }
    });
}

#[test]
fn version_8_escapes_file_names() {
    let name = |version| {
        let args = Args::new(DataFileNameParams::new(FilePart::Var)).with_version(version);
        let name = DataFileName::default().with_stem(DataFileStem::default().with_name("a <b>|\\ 5%"));
        String::from_utf8(name.encode(args).unwrap()).unwrap()
    };
    assert_eq!(name(7), "a <b>|\\ 5%_var.tdb");
    assert_eq!(name(8), "a %20b%2D%3C%30 5%25_var.tdb");
}
