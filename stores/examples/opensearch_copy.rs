//! Copies the newest state of an OpenSearch shard to another repository, by a restore and an upload.
//!
//!     cargo run -p binspec-stores --features object-store --example opensearch_copy -- repo/UUID/0 s3://bucket/UUID/0
//!
//! Older states and snapshots stay behind, and the copy has fixed paths. If the state itself is not whole, as when its
//! translog is not found, the copy is refused unless a third argument is `--partial`.

use binspec_stores::opensearch::{PathType, RestoreOptions, Shard, Writer};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let (from, to, partial) = match &arguments[..] {
        [from, to] => (from, to, false),
        [from, to, option] if option == "--partial" => (from, to, true),
        _ => return Err("usage: opensearch_copy FROM_SHARD TO_SHARD [--partial]".into()),
    };
    let (from, to) = (Shard::open(from)?, Shard::open_or_create(to, PathType::Fixed)?);
    let local = tempfile::tempdir()?;
    let restored = from.restore(&local, &RestoreOptions::default())?;
    restored.warnings.iter().for_each(|warning| eprintln!("warning: {warning}"));
    if !restored.warnings.is_empty() && !partial {
        return Err("nothing was copied; --partial copies what there is".into());
    }
    let writer = Writer::new("copier").with_checkpoint_as_metadata(restored.checkpoint_as_metadata);

    if let Some(name) = &restored.translog {
        let oldest = from.translog_metadata(name)?.min_translog_generation.try_into()?;
        to.upload_translog(local.path().join("translog"), name.primary_term, oldest..=name.generation, &writer)?;
    }
    // A restore replaces the listed commit point with the segment infos, which the metadata holds anyway.
    let mut metadata = from.segment_metadata(&restored.segments)?;
    metadata.files.retain(|file| !file.name.starts_with("segments_"));
    let translog_generation = restored.segments.translog_generation.unwrap_or_default();
    println!("{}", to.upload_segments(local.path().join("index"), metadata, translog_generation, &writer)?.name);
    Ok(())
}
