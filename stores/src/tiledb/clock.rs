//! The present, in milliseconds since 1970.

use std::time::{Duration, SystemTime};

pub(super) fn now() -> u64 {
    SystemTime::UNIX_EPOCH.elapsed().map_or(0, |since| since.as_millis() as u64)
}

/// Now, or a moment later if this millisecond is taken.
pub(super) fn next_free(is_taken: impl Fn(u64) -> bool) -> u64 {
    let time = now();
    while is_taken(time) && now() == time {
        std::thread::sleep(Duration::from_micros(100));
    }
    now()
}
