//! Filters that add digests and change nothing.

use super::{Outcome, Stage, Streams, all_used, take};
use crate::tiledb::algorithms::{Md5, Sha256};
use crate::tiledb::{Checksum, ChecksumHeader, ChecksumHeaderParams, Filter};
use binspec_runtime::{Answer, Argument, Extension};

fn algorithm(stage: &Stage<'_>) -> (&'static dyn Extension, ChecksumHeaderParams) {
    match stage.filter {
        Filter::ChecksumMd5 => (&Md5, ChecksumHeaderParams::new(16)),
        _ => (&Sha256, ChecksumHeaderParams::new(32)),
    }
}

fn digest(algorithm: &dyn Extension, bytes: &[u8]) -> Outcome<Vec<u8>> {
    match algorithm.call(&[Argument::Bytes(bytes)])? {
        Answer::Bytes(digest) => Ok(digest),
        _ => Err("a digest must be bytes".into()),
    }
}

pub(super) fn verify(stage: &Stage<'_>, streams: &mut Streams) -> Outcome {
    let (algorithm, params) = algorithm(stage);
    let header: ChecksumHeader = streams.pop_header(params)?;
    let hex = |digest: &[u8]| digest.iter().map(|byte| format!("{byte:02x}")).collect::<String>();
    for (sums, mut rest) in [(&header.metadata, &streams.metadata[..]), (&header.data, &streams.data[..])] {
        for sum in sums {
            let found = digest(algorithm, take(&mut rest, sum.covered)?)?;
            if found != sum.digest {
                return Err(format!("expected the digest {}, found {}", hex(&sum.digest), hex(&found)));
            }
        }
        all_used(rest)?;
    }
    Ok(())
}

pub(super) fn add(stage: &Stage<'_>, streams: &mut Streams) -> Outcome {
    let (algorithm, params) = algorithm(stage);
    let sums = |bytes: &[u8]| -> Outcome<Option<Checksum>> {
        let sum = Checksum::default().with_covered(bytes.len() as u64).with_digest(digest(algorithm, bytes)?);
        Ok((!bytes.is_empty()).then_some(sum))
    };
    let (metadata, data) = (Vec::from_iter(sums(&streams.metadata)?), Vec::from_iter(sums(&streams.data)?));
    streams.push_header(&ChecksumHeader::default().with_metadata(metadata).with_data(data), params)
}
