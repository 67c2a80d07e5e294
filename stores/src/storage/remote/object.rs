//! Reading an object by byte ranges.

use super::fetch::{Fetched, fetch};
use super::task::{self, Task};
use crate::read_ahead::{Reach, Window};
use crate::storage::{Object, changed, check_range};
use binspec_runtime::view::ReadAt;
use object_store::path::Path;
use object_store::{Attribute, Attributes, ObjectMeta, ObjectStore, ObjectStoreExt};
use std::collections::VecDeque;
use std::io;
use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

/// What opening an object reads. That costs no more than asking for its size, and is all of a small one.
pub(super) const FIRST_READ: u64 = 64 << 10;
/// The most that one request asks for.
const LARGEST_REQUEST: u64 = 8 << 20;
/// Ranges this close are read in one request, along with the gap.
const LARGEST_GAP: u64 = 256 << 10;
const REACH: Reach = Reach { least: 0, most: LARGEST_REQUEST };
const CONCURRENT_REQUESTS: usize = 8;

pub(super) struct RemoteObject {
    store: Arc<dyn ObjectStore>,
    path: Path,
    meta: ObjectMeta,
    attributes: Attributes,
    /// The bytes first read, from a server that gives neither an ETag nor a time.
    sample: Option<Window>,
    /// The bytes last read.
    window: Mutex<Arc<Window>>,
}

impl RemoteObject {
    pub fn open(store: Arc<dyn ObjectStore>, path: Path, first: Range<u64>) -> io::Result<RemoteObject> {
        let start = first.start;
        let first = start..first.end.clamp(start.saturating_add(1), start.saturating_add(LARGEST_REQUEST));
        let Fetched { bytes, meta, attributes } = match task::run(fetch(store.clone(), path.clone(), Some(first))) {
            Err(error) if error.kind() == io::ErrorKind::Other => {
                // A range that starts past the end, as any does in an empty object, has no error of its own.
                let (store, path) = (store.clone(), path.clone());
                let found = task::run(async move { store.head(&path).await }).ok().filter(|meta| meta.size <= start);
                Fetched { bytes: Vec::new(), meta: found.ok_or(error)?, attributes: Attributes::new() }
            }
            result => result?,
        };
        let is_unmarked = meta.e_tag.is_none() && meta.last_modified.timestamp() == 0 && !bytes.is_empty();
        let sample =
            is_unmarked.then(|| Window { start, bytes: bytes[..bytes.len().min(FIRST_READ as usize)].to_vec() });
        Ok(RemoteObject {
            store,
            path,
            meta,
            attributes,
            sample,
            window: Mutex::new(Arc::new(Window { start, bytes })),
        })
    }

    fn window(&self) -> Arc<Window> {
        self.window.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// Fetches `spans` concurrently, and hands their bytes to `take` in order, a request's worth at a time.
    fn stream(&self, spans: impl IntoIterator<Item = Range<u64>>, mut take: impl FnMut(Window)) -> io::Result<()> {
        let mut requests = spans.into_iter().flat_map(|Range { start, end }| {
            (start..end)
                .step_by(LARGEST_REQUEST as usize)
                .map(move |at| at..end.min(at.saturating_add(LARGEST_REQUEST)))
        });
        let (mut running, mut fetched_any) = (VecDeque::new(), false);
        loop {
            for range in requests.by_ref().take(CONCURRENT_REQUESTS - running.len()) {
                running
                    .push_back((range.start, Task::start(fetch(self.store.clone(), self.path.clone(), Some(range)))?));
            }
            let Some((start, request)) = running.pop_front() else {
                return if fetched_any { self.compare_sample() } else { Ok(()) };
            };
            let Fetched { bytes, meta, .. } = request.wait()?;
            if stamp(&meta) != stamp(&self.meta) {
                return Err(changed());
            }
            fetched_any = true;
            take(Window { start, bytes });
        }
    }

    fn compare_sample(&self) -> io::Result<()> {
        let Some(sample) = &self.sample else { return Ok(()) };
        let again = task::run(fetch(self.store.clone(), self.path.clone(), Some(sample.start..sample.end())))?;
        if again.bytes == sample.bytes { Ok(()) } else { Err(changed()) }
    }
}

/// The time serves only for want of an ETag, since mirrors of one object may differ in it.
fn stamp(meta: &ObjectMeta) -> String {
    format!("{} {}", meta.size, meta.e_tag.clone().unwrap_or_else(|| meta.last_modified.to_string()))
}

impl ReadAt for RemoteObject {
    fn size(&self) -> io::Result<u64> {
        Ok(self.meta.size)
    }

    fn read_exact_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        let end = offset.saturating_add(buffer.len() as u64);
        check_range(&(offset..end), self.meta.size)?;
        let mut filled = 0;
        let mut fill = |bytes: &[u8]| {
            let count = bytes.len().min(buffer.len() - filled);
            buffer[filled..][..count].copy_from_slice(&bytes[..count]);
            filled += count;
        };
        let window = self.window();
        let missing = match window.from(offset) {
            _ if offset == end => return Ok(()),
            Some(known) => {
                fill(known);
                if window.end() >= end {
                    return Ok(());
                }
                REACH.extend(window.end()..end, window.start..window.end(), self.meta.size)
            }
            None => offset..end,
        };
        self.stream([missing], |fetched| {
            fill(&fetched.bytes);
            *self.window.lock().unwrap_or_else(PoisonError::into_inner) = Arc::new(fetched);
        })
    }
}

impl Object for RemoteObject {
    fn read_ranges(&self, ranges: &[Range<u64>]) -> io::Result<Vec<Vec<u8>>> {
        ranges.iter().try_for_each(|range| check_range(range, self.meta.size))?;
        let window = self.window();
        let mut results: Vec<Vec<u8>> = ranges
            .iter()
            .map(|range| window.get(range.start, range.end - range.start).unwrap_or_default().into())
            .collect();
        let mut wanted: Vec<usize> =
            (0..ranges.len()).filter(|&i| !ranges[i].is_empty() && results[i].is_empty()).collect();
        wanted.sort_unstable_by_key(|&i| ranges[i].start);
        let spans = coalesce(wanted.iter().map(|&i| ranges[i].clone()));
        let (mut waiting, mut begun) = (wanted.into_iter().peekable(), Vec::new());
        self.stream(spans, |fetched| {
            begun.extend(std::iter::from_fn(|| waiting.next_if(|&i| ranges[i].start < fetched.end())));
            begun.retain(|&i| {
                let overlap = ranges[i].start.max(fetched.start)..ranges[i].end.min(fetched.end());
                results[i]
                    .extend_from_slice(fetched.get(overlap.start, overlap.end - overlap.start).unwrap_or_default());
                ranges[i].end > fetched.end()
            });
        })?;
        Ok(results)
    }

    fn stamp(&self) -> String {
        stamp(&self.meta)
    }

    fn attribute(&self, key: &'static str) -> Option<&str> {
        self.attributes.get(&Attribute::Metadata(key.into())).map(AsRef::as_ref)
    }
}

/// `ranges` are sorted by their starts.
fn coalesce(ranges: impl Iterator<Item = Range<u64>>) -> Vec<Range<u64>> {
    let mut spans: Vec<Range<u64>> = Vec::new();
    for range in ranges {
        match spans.last_mut() {
            Some(span) if range.start <= span.end.saturating_add(LARGEST_GAP) => span.end = span.end.max(range.end),
            _ => spans.push(range),
        }
    }
    spans
}

#[cfg(test)]
mod tests {
    use super::*;
    use object_store::memory::InMemory;

    const MIB: u64 = 1 << 20;

    fn put(store: &Arc<dyn ObjectStore>, bytes: Vec<u8>) {
        let store = store.clone();
        task::run(async move { store.put(&"file".into(), bytes.into()).await }).unwrap();
    }

    fn stored(size: u64) -> (Vec<u8>, RemoteObject) {
        let mut bytes = (0..251).collect::<Vec<u8>>().repeat(size as usize / 251 + 1);
        bytes.truncate(size as usize);
        let store: Arc<dyn ObjectStore> = Arc::new(InMemory::new());
        put(&store, bytes.clone());
        (bytes, RemoteObject::open(store, "file".into(), 0..FIRST_READ).unwrap())
    }

    #[test]
    fn near_ranges_share_a_request() {
        let far = 30 + LARGEST_GAP + 1;
        assert_eq!(coalesce([0..30, 5..10, 20..25, far..far + 1].into_iter()), [0..30, far..far + 1]);
    }

    #[test]
    fn ranges_may_overlap_repeat_and_cross_requests() {
        let (bytes, object) = stored(20 * MIB);
        let ranges = [19 * MIB..20 * MIB, 3..9, 100..17 * MIB, 9 * MIB..9 * MIB, 8 * MIB..8 * MIB + 200, 3..9];
        for (range, found) in ranges.iter().zip(object.read_ranges(&ranges).unwrap()) {
            assert!(found == bytes[range.start as usize..range.end as usize], "{range:?}");
            assert!(found == object.read_range(range.clone()).unwrap(), "{range:?}");
        }
        assert_eq!(object.read_ranges(&[0..1, 1..u64::MAX]).unwrap_err().kind(), io::ErrorKind::UnexpectedEof);
    }

    #[test]
    fn small_steps_read_ahead_within_a_bound() {
        let (bytes, object) = stored(30 * MIB);
        let (mut step, mut largest) = ([0; 50_000], 0);
        for (index, expected) in bytes.chunks_exact(step.len()).enumerate() {
            object.read_exact_at((index * step.len()) as u64, &mut step).unwrap();
            assert!(step == expected);
            largest = largest.max(object.window().bytes.len() as u64);
        }
        assert_eq!(largest, LARGEST_REQUEST);
    }

    #[test]
    fn an_empty_object_opens() {
        assert_eq!(stored(0).1.read_range(0..0).unwrap(), b"");
    }

    #[test]
    fn an_object_that_is_replaced_is_not_mixed_with_the_old_one() {
        let (_, object) = stored(MIB);
        put(&object.store, vec![0; MIB as usize]);
        assert!(object.read_range(MIB - 1..MIB).unwrap_err().to_string().contains("changed"));
    }
}
