//! arkimet's "simple" datasets: GRIB, BUFR and VM2 messages in segments, each with index files beside it.
//!
//! ```no_run
//! use binspec_stores::arkimet::{Dataset, Error, Options, TimeRange};
//!
//! let dataset = Dataset::open("forecasts")?;
//! dataset.import(&["today.grib"], &Options::default(), |_| {})?;
//! dataset.query(TimeRange::new("2020-03-01T00:00:00Z".parse().ok(), None), |record| {
//!     println!("{:?}", record.reftime());
//!     Ok::<(), Error>(())
//! })?;
//! # Ok::<(), Error>(())
//! ```

/// A generated struct with these fields, and defaults in the others.
macro_rules! make {
    ($type:ty { $($field:ident: $value:expr),* $(,)? }) => {{
        let mut made = <$type>::default();
        $(made.$field = $value;)*
        made
    }};
}

mod append;
mod check;
mod config;
#[cfg(test)]
mod crash_tests;
mod data;
mod dataset;
mod disk;
mod error;
mod fix;
mod format;
mod import;
mod index;
mod json;
mod lines;
mod lock;
mod maintenance;
mod manifest;
mod omissions;
mod query;
mod record;
mod recovery;
mod removed;
mod repack;
mod rescan;
mod retry;
mod root;
mod scan;
mod segment;
mod show;
mod sqlite;
mod step;
mod summary;
mod time;
mod typed_time;
mod writer;

pub use check::{SegmentCheck, State};
pub use dataset::{Dataset, Info, SegmentInfo};
pub use error::{Error, Result};
pub use import::Imported;
pub use maintenance::{Action, Event, Options};
pub use manifest::ManifestKind;
pub use record::Record;
pub use show::{IndexEntry, read_index_file};
pub use summary::SummaryRow;
pub use time::{Time, TimeRange};
pub use typed_time::ParseTimeError;

use binspec_formats::arkimet as spec;
