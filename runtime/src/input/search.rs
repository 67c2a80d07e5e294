//! Looking for a delimiter or a needle.

use super::state::{BLOCK, Input};
use crate::copies::BYTES_PER_STEP;
use crate::error::Result;

/// A search that passed over more bytes than this is remembered, so that the next need not pass over them again.
const LONG: u64 = 256;
const MOST_REMEMBERED: usize = 16;

impl Input<'_> {
    /// The distance to the first `needle` in the region.
    pub(super) fn search(&mut self, needle: &[u8]) -> Result<Option<usize>> {
        let start = self.position();
        let known =
            self.searches.iter().find(|it| *it.needle == *needle && it.end.is_none() && it.clear.contains(&start));
        let skipped = known.map_or(0, |known| usize::try_from(known.clear.end - start).unwrap_or(usize::MAX));
        let mut from = skipped;
        let found = loop {
            let ready = self.ready();
            let seen = ready.len();
            if let Some(found) = memchr::memmem::find(&ready[from.min(seen)..], needle) {
                from += found;
                break Some(from);
            }
            from = from.max((seen + 1).saturating_sub(needle.len()));
            // No more than a needle that has begun lacks: on a socket, what follows it may be long in coming.
            let begun = (1..needle.len()).rev().find(|&length| ready.ends_with(&needle[..length])).unwrap_or(0);
            self.fetch_ahead(seen + needle.len() - begun, seen.min(BLOCK))?;
            if self.ready().len() == seen {
                break None;
            }
        };
        self.remember(needle, None, start..start + from as u64, (from - skipped) as u64)?;
        Ok(found)
    }

    /// The distance to the first or last `needle`, or else to the end of the region.
    pub fn find(&mut self, needle: &[u8], last: bool) -> Result<u64> {
        if !last {
            return Ok(self.search(needle)?.unwrap_or(self.ready().len()) as u64);
        }
        let (start, left) = (self.position(), self.remaining()?);
        let end = start + left;
        // No needle starts in `clear`, and if it does not reach back to where that search began, one starts just before.
        let known = self.searches.iter().find(|it| *it.needle == *needle && it.end == Some(end));
        if known.is_some_and(|known| known.clear.start <= start) {
            return Ok(left);
        }
        let mut clear = known.map_or(0, |known| end - known.clear.start);
        let (skipped, mut found) = (clear, None);
        while clear < left && found.is_none() {
            let tail = left.min(clear + (clear - skipped).max(LONG));
            let size = (tail - clear + needle.len() as u64).min(tail);
            found = self.peek(left - tail, |input| Ok(memchr::memmem::rfind(input.slice(size)?, needle)))?;
            clear = found.map_or(tail, |found| tail - found as u64 - 1);
        }
        self.remember(needle, Some(end), end - clear..end, clear.saturating_sub(skipped))?;
        Ok(if found.is_some() { left - clear - 1 } else { left })
    }

    fn remember(&mut self, needle: &[u8], end: Option<u64>, clear: std::ops::Range<u64>, searched: u64) -> Result<()> {
        if searched <= LONG {
            return Ok(());
        }
        self.searches.retain(|it| *it.needle != *needle || it.end != end);
        self.searches.truncate(MOST_REMEMBERED - 1);
        self.searches.insert(0, super::state::Search { needle: needle.into(), end, clear });
        self.budget().spend_steps(searched / BYTES_PER_STEP, 1)
    }
}
