//! `index.sqlite`, whose end times are exclusive.

use super::disk::{self, Disk};
use super::error::{InFile, Result};
use super::manifest::{Entries, Entry};
use super::spec::SqlTime;
use super::time::{Span, Time};
use crate::cause::Cause;
use rusqlite::{Connection, ErrorCode, OpenFlags};
use std::path::Path;
use std::time::Duration;

const SCHEMA: &str = "
    CREATE TABLE IF NOT EXISTS files (
        id INTEGER PRIMARY KEY, file TEXT NOT NULL UNIQUE, mtime INTEGER NOT NULL,
        start_time TEXT NOT NULL, end_time TEXT NOT NULL
    );
    CREATE INDEX IF NOT EXISTS idx_files_start ON files (start_time);
    CREATE INDEX IF NOT EXISTS idx_files_end ON files (end_time);";

/// How long to wait for another program's transaction.
const PATIENCE: Duration = Duration::from_secs(60);

impl From<rusqlite::Error> for Cause {
    fn from(error: rusqlite::Error) -> Cause {
        match error.sqlite_error_code() {
            None | Some(ErrorCode::NotADatabase | ErrorCode::DatabaseCorrupt) => Cause::Invalid(error.to_string()),
            Some(_) => Cause::Io(std::io::Error::other(error)),
        }
    }
}

type Row = (String, i64, String, String);

/// `None` if the database was never given its table.
pub(super) fn read(path: &Path) -> Result<Option<Entries>> {
    // Only a connection that may write removes the `-wal` and `-shm` files that it makes.
    let rows = match Connection::open_with_flags(path, OpenFlags::SQLITE_OPEN_READ_WRITE).and_then(rows) {
        // Where those files cannot be made and there is no log, the database file holds everything.
        Err(error)
            if matches!(error.sqlite_error_code(), Some(ErrorCode::ReadOnly | ErrorCode::CannotOpen))
                && !disk::exists(&path.with_extension("sqlite-wal"))? =>
        {
            let flags = OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI;
            Connection::open_with_flags(immutable_uri(path), flags).and_then(rows)
        }
        rows => rows,
    };
    let entry = |(name, modified, begin, end): Row| {
        let time = |text: &str| text.parse::<SqlTime>().map(|time| Time::from(&time)).in_file(path);
        let (begin, end) = (time(&begin)?, time(&end)?);
        Ok((name, Entry { modified, span: Span { begin, end: end.plus_seconds(-1).unwrap_or(end).max(begin) } }))
    };
    rows.in_file(path)?.map(|rows| rows.into_iter().map(entry).collect()).transpose()
}

fn rows(database: Connection) -> rusqlite::Result<Option<Vec<Row>>> {
    database.busy_timeout(PATIENCE)?;
    if !database.table_exists(None, "files")? {
        return Ok(None);
    }
    let mut select = database.prepare("SELECT file, mtime, start_time, end_time FROM files")?;
    select.query_map([], |row| row.try_into())?.collect::<rusqlite::Result<_>>().map(Some)
}

fn immutable_uri(path: &Path) -> String {
    let escaped: String = path.as_os_str().as_encoded_bytes().iter().map(|byte| format!("%{byte:02x}")).collect();
    format!("file:{escaped}?immutable=1")
}

/// Sets or removes entries in one transaction.
pub(super) fn update<'a>(
    disk: Disk,
    path: &Path,
    changes: impl Iterator<Item = (&'a str, Option<&'a Entry>)>,
) -> Result<()> {
    disk.announce(path)?;
    let flags = OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_CREATE;
    let mut database = Connection::open_with_flags(path, flags).in_file(path)?;
    database.busy_timeout(PATIENCE).in_file(path)?;
    database.pragma_update(None, "synchronous", if disk.durability.syncing { "FULL" } else { "OFF" }).in_file(path)?;
    database.pragma_update(None, "journal_mode", "WAL").in_file(path)?;
    let transaction = database.transaction_with_behavior(rusqlite::TransactionBehavior::Immediate).in_file(path)?;
    transaction.execute_batch(SCHEMA).in_file(path)?;
    for (name, entry) in changes {
        transaction.execute("DELETE FROM files WHERE file = ?", [name]).in_file(path)?;
        if let Some(Entry { modified, span }) = entry {
            let [begin, end] = [span.begin, span.end.plus_seconds(1).unwrap_or(span.end)].map(SqlTime::from);
            let insert = "INSERT INTO files (file, mtime, start_time, end_time) VALUES (?, ?, ?, ?)";
            transaction.execute(insert, (name, modified, begin.to_string(), end.to_string())).in_file(path)?;
        }
    }
    disk.announce(path)?;
    transaction.commit().in_file(path)
}
