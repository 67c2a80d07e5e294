//! One request for an object's bytes.

use super::connect::RETRIES;
use futures_util::TryStreamExt;
use object_store::path::Path;
use object_store::{Attribute, Attributes, GetOptions, ObjectMeta, ObjectStore};
use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

/// What is reserved on a server's word alone.
const MOST_RESERVED: u64 = 8 << 20;

pub(super) struct Fetched {
    pub bytes: Vec<u8>,
    pub meta: ObjectMeta,
    pub attributes: Attributes,
}

fn failure(message: String) -> object_store::Error {
    object_store::Error::Generic { store: "storage", source: message.into() }
}

/// Reads a range, or as much of it as there is, or all of the object. All of it may be in gzip, if it is served so.
pub(super) async fn fetch(
    store: Arc<dyn ObjectStore>,
    path: Path,
    range: Option<Range<u64>>,
) -> object_store::Result<Fetched> {
    let mut retries = 0;
    'request: loop {
        let options = GetOptions { range: range.clone().map(Into::into), ..Default::default() };
        let response = store.get_opts(&path, options).await?;
        let (meta, attributes) = (response.meta.clone(), response.attributes.clone());
        refuse_encoded(&attributes, range.is_some())?;
        let expected = response.range.end - response.range.start;
        let mut bytes = Vec::with_capacity(expected.min(MOST_RESERVED) as usize);
        let mut body = response.into_stream();
        while bytes.len() as u64 <= expected {
            match body.try_next().await {
                Ok(Some(chunk)) => bytes.extend_from_slice(&chunk),
                Ok(None) => break,
                // The client resumes only with an ETag. Without one, two answers might be of two objects, so none of
                // the first is kept.
                Err(_) if meta.e_tag.is_none() && retries < RETRIES => {
                    tokio::time::sleep(Duration::from_millis(100 << retries)).await;
                    retries += 1;
                    continue 'request;
                }
                Err(error) => return Err(error),
            }
        }
        // The client does not count the bytes of a response that ends cleanly.
        if bytes.len() as u64 != expected {
            return Err(failure(format!("expected {expected} bytes, received {}", bytes.len())));
        }
        return Ok(Fetched { bytes, meta, attributes });
    }
}

/// A range of an object that is served compressed is a range of the compressed bytes.
fn refuse_encoded(attributes: &Attributes, is_range: bool) -> object_store::Result<()> {
    let encoding = attributes.get(&Attribute::ContentEncoding).map(|name| name.to_ascii_lowercase());
    match encoding.as_deref() {
        Some("gzip" | "x-gzip") if !is_range => Ok(()),
        Some(name @ ("gzip" | "x-gzip" | "br" | "deflate" | "zstd" | "xz" | "bz2")) => {
            Err(failure(format!("it is served with `Content-Encoding: {name}`; store it uncompressed")))
        }
        _ => Ok(()),
    }
}
